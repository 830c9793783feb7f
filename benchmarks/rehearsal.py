"""A ward run faster than real time: simulated devices speak to the real protocols and engine."""

import contextlib
import queue
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from drivers.catalog import make_protocol, make_simulator
from drivers.driver import ByteTap
from drivers.events import Delivery
from drivers.settings import DeviceSettings
from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.faults import ALWAYS, Faults
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Simulator
from drivers.simulated.source import Source
from monitor.beds.engine import Engine
from monitor.model.commands import Command
from monitor.model.moment import Moment
from monitor.model.status import BedStatus, WardUpdate
from monitor.model.ward import Ward

ALL_DEVICES = ("stethoscope", "emfit", "rftag")
START_S = 1000.0
START_UTC_S = datetime(2026, 1, 5, 22, 0, tzinfo=UTC).timestamp()


_SOME_KEYS: dict[str, dict[str, object]] = {
    "oximeter": {"model": "contec9"},
    "text": {"signal": "ppg"},
    "heart_rate": {},
    "polar_h10": {},
}


def ward_of(beds: Mapping[str, Sequence[str]], **bed_keys: Any) -> Ward:
    """`beds` gives each bed's device types. Ports are named BED/TYPE."""

    def table(bed: str, kind: str) -> dict[str, object]:
        return {"type": kind, "port": f"{bed}/{kind}", **_SOME_KEYS.get(kind, {"user_id": 7})}

    tables = [{"name": bed, "device": [table(bed, kind) for kind in kinds]} for bed, kinds in beds.items()]
    return Ward.model_validate({"bed": [each | bed_keys for each in tables]})


class Wire:
    """Stands in for both the link and the driver's thread between one device and its protocol."""

    def __init__(self, devices: Sequence[DeviceSettings], device: SimulatedDevice) -> None:
        self.port = devices[0].place
        self.protocol = make_protocol(devices)
        self.problem: str | None = None
        self.tap: ByteTap | None = None
        self.hurry_until_s = self.extra_rest_s = 0.0
        self.simulator = Simulator(device, self, Faults(outage=ALWAYS))
        self._now_s = START_S
        self._deliveries: list[Delivery] = []

    def step(self, now_s: float) -> None:
        self._now_s = now_s
        self.simulator.step(now_s - START_S)

    def reopen(self, devices: Sequence[DeviceSettings]) -> None:
        """The device runs on, and what it sent while the port was closed is gone."""
        self.protocol, self._deliveries = make_protocol(devices), []

    def read(self) -> bytes:
        return self.protocol.due(
            self._now_s, datetime.fromtimestamp(START_UTC_S + self._now_s - START_S, UTC)
        )

    def write(self, data: bytes) -> None:
        if self.tap:
            self.tap(self._now_s, False, data)
        if not self.problem and (events := self.protocol.feed(data)):
            self._deliveries.append(Delivery(self._now_s, events))

    def set_plugged(self, plugged: bool) -> None:
        self.problem = None if plugged else f"{self.port} was disconnected."

    def take(self) -> list[Delivery]:
        taken, self._deliveries = self._deliveries, []
        return taken

    def fetch(self) -> None: ...

    def close(self) -> None: ...

    def stop(self) -> None: ...

    def join(self, timeout_s: float) -> None: ...


class Rehearsal:
    def __init__(
        self, ward: Ward, folder: Path, patients: Mapping[str, Source] | None = None, *, tick_s: float = 0.2
    ) -> None:
        """A bed that `patients` does not name gets a healthy one."""
        self.wires: dict[str, Wire] = {}
        self.statuses: dict[str, BedStatus] = {}
        self.utc_offset_s = START_UTC_S - START_S
        self._patients = patients or {}
        self._tick_s = tick_s
        self._ticks = 0
        self._connected: dict[str, tuple[DeviceSettings, ...]] = {}
        self.asleep_s = 0.0
        self._ward_path = folder / "ward.toml"
        self.engine = Engine(ward, self._ward_path, self.moment, start=self._connect)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.engine.close()

    @property
    def t(self) -> float:
        """Seconds since the start."""
        return round(self._ticks * self._tick_s, 6)

    @property
    def moment(self) -> Moment:
        return Moment(START_S + self.t, START_S + self.t + self.utc_offset_s + self.asleep_s, self.asleep_s)

    def tick(self) -> WardUpdate:
        self._step_devices()
        update = self.engine.tick(self.moment)
        self.statuses.update({bed.bed: bed.status for bed in update.beds if bed.status})
        return update

    def seconds(self, count: float) -> Iterator[dict[str, BedStatus]]:
        """Runs on, and yields every bed's status once a second."""
        ends_at = self.t + count
        while self.t < ends_at:
            if self.tick().stepped:
                yield self.statuses

    def run(self, count: float) -> dict[str, BedStatus]:
        for _ in self.seconds(count):
            pass
        return self.statuses

    def send(self, command: Command) -> list[object]:
        """Returns the list into which the answer comes."""
        answers: list[object] = []
        self.engine.execute(command, self.moment, answers.append)
        self.tick()
        return answers

    def ask(self, question: Command) -> object:
        """Waits for an answer that comes from another thread."""
        answers: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.engine.execute(question, self.moment, answers.put)
        return answers.get(timeout=30)

    @contextlib.contextmanager
    def stopped(
        self, seconds: float, *, ward: Ward | None = None, on_purpose: bool = False
    ) -> Iterator[None]:
        """Restarts the engine around the block, while the devices and their patients go on."""
        self.engine.close(on_purpose=on_purpose)
        yield
        for _ in range(round(seconds / self._tick_s)):
            self._step_devices()
        self.engine = Engine(ward or self.engine.ward, self._ward_path, self.moment, start=self._connect)

    def _step_devices(self) -> None:
        self._ticks += 1
        for wire in self.wires.values():
            wire.step(self.moment.now_s)

    def _connect(self, devices: Sequence[DeviceSettings]) -> Wire:
        place = devices[0].place
        if place in self.wires and self._connected[place] == tuple(devices):
            self.wires[place].reopen(devices)
        else:
            patient = self._patients.get(place.partition("/")[0]) or SyntheticPatient()
            self.wires[place] = Wire(devices, make_simulator(devices, patient))
            self._connected[place] = tuple(devices)
        return self.wires[place]
