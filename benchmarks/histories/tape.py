"""What a history's devices deliver. It costs more to make than to monitor, so histories share it."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from benchmarks.histories.patients import StagedPatient
from benchmarks.histories.script import ECG, Scene
from benchmarks.rehearsal import START_S, Rehearsal, Wire, ward_of
from drivers.catalog import make_simulator
from drivers.events import Delivery
from drivers.settings import DeviceSettings
from drivers.simulated.patient import SyntheticPatient
from monitor.model.ward import Ward


def _ward(scene: Scene) -> Ward:
    return ward_of({"1": scene.devices, "2": []})


class _Tape(Wire):
    """Runs its device and protocol through the whole scene at once, and then hands out each second."""

    def __init__(self, device: DeviceSettings, scene: Scene, patient: SyntheticPatient) -> None:
        super().__init__([device], make_simulator([device], patient))
        self._seconds: list[list[Delivery]] = [[]]
        mishaps = [mishap for mishap in scene.mishaps if mishap.device == device.type]
        # The strap's packets are long, and would seem to arrive at an unsteady rate in whole seconds.
        steps = 10 if device.type == ECG else 1
        for t in range(scene.length_s):
            self.simulator.faults.active = {m.fault for m in mishaps if m.start_s <= t < m.end_s}
            for step in range(1, steps + 1):
                super().step(START_S + t + step / steps)
            self._seconds.append(self.take())

    def step(self, now_s: float) -> None:
        second = round(now_s - START_S)
        self._deliveries += self._seconds[second] if second < len(self._seconds) else []


@lru_cache(maxsize=1)
def _tapes(scene: Scene, data: Path | None) -> dict[str, _Tape]:
    patient = StagedPatient(scene, data)
    return {device.place: _Tape(device, scene, patient) for _, device in _ward(scene).devices()}


class TapedWard(Rehearsal):
    """Bed 1 has the scene's patient and devices, and bed 2 is spare."""

    def __init__(self, scene: Scene, folder: Path, data: Path | None = None) -> None:
        self._scene, self._data = scene, data
        super().__init__(_ward(scene), folder, tick_s=1.0)

    def _connect(self, devices: Sequence[DeviceSettings]) -> Wire:
        tape = self.wires[devices[0].place] = _tapes(self._scene, self._data)[devices[0].place]
        tape.take()  # what was sent before the port was opened is gone
        return tape
