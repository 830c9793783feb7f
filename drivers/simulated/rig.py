"""Runs simulated devices in real time."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.faults import Faults
from drivers.simulated.outlets import Outlet

_STEP_S = 0.02


@dataclass
class Simulator:
    """One device on one outlet."""

    device: SimulatedDevice
    outlet: Outlet
    faults: Faults = field(default_factory=Faults)
    _device_s: float = 0.0
    _stepped_s: float = 0.0

    def step(self, t: float) -> None:
        self._device_s += (t - self._stepped_s) * self.faults.clock_speed
        self._stepped_s = t
        self.outlet.set_plugged(not self.faults.disconnected(t))
        self.device.faults = self.faults
        frames = self.device.exchange(self.outlet.read(), self._device_s)
        if data := self.faults.apply(frames, t, ever_later=not self.device.numbered):
            self.outlet.write(data)


class Rig:
    """As a context manager, steps its simulators on a thread, and closes their outlets at the end."""

    def __init__(self, simulators: Sequence[Simulator]) -> None:
        self._simulators = simulators
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulators", daemon=True)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        for simulator in self._simulators:
            simulator.outlet.close()

    def _run(self) -> None:
        started_s = time.monotonic()
        while not self._stopping.wait(_STEP_S - (time.monotonic() - started_s) % _STEP_S):
            for simulator in self._simulators:
                simulator.step(time.monotonic() - started_s)
