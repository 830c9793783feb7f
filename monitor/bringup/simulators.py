"""A simulated device that the bench runs itself, so that its faults can be switched."""

import contextlib
from collections.abc import Callable
from typing import Any

from drivers.simulated.devices import SimulatedDevice, TagLine, bed_board, stethoscope
from drivers.simulated.faults import ALWAYS, Fault, Faults
from drivers.simulated.outlets import LoopbackOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Rig, Simulator
from monitor.acquisition.simulator_notice import announcing
from monitor.bringup.target import Target, make_device

_TAG_ID = 7
_FAULT_CHANCE = 0.05
_TAG_FAULT_CHANCE = 0.3  # it sends one frame a second

SIMULATORS: dict[str, dict[str, Any]] = {
    "Stethoscope": {"type": "stethoscope"},
    "Bed sensor, lines": {"type": "emfit", "format": "lines"},
    "Bed sensor, u16le": {"type": "emfit", "format": "u16le"},
    "Bed sensor, u16be": {"type": "emfit", "format": "u16be"},
    "Bed sensor, framed": {"type": "emfit", "format": "framed"},
    f"RF-Tag, user ID {_TAG_ID}": {"type": "rftag", "user_id": _TAG_ID},
}


class BenchSimulator:
    def __init__(self, name: str) -> None:
        table = SIMULATORS[name]
        chance = _TAG_FAULT_CHANCE if table["type"] == "rftag" else _FAULT_CHANCE
        self.faults = Faults(outage=ALWAYS, chance=chance)
        device, outlet = _device(table), LoopbackOutlet()
        settings = make_device(outlet.port, table | {"simulated": True})
        self.target = Target(outlet.port, (settings,), origin="simulated")
        self._running = contextlib.ExitStack()
        self._running.enter_context(Rig([Simulator(device, outlet, self.faults)]))
        self._refresh: Callable[[], None] = lambda: None
        with contextlib.suppress(OSError):  # its settings label it anyway
            self._refresh = self._running.enter_context(announcing(outlet.port, "simulated"))

    def switch(self, fault: Fault, on: bool) -> None:
        self.faults.active = self.faults.active | {fault} if on else self.faults.active - {fault}

    def announce(self) -> None:
        """Call it every second or so, and monitors will label this port's data as simulated."""
        with contextlib.suppress(OSError):
            self._refresh()

    def close(self) -> None:
        self._running.close()


def _device(table: dict[str, Any]) -> SimulatedDevice:
    patient = SyntheticPatient()
    if table["type"] == "rftag":
        return TagLine({_TAG_ID: patient})
    return bed_board(patient, table["format"]) if table["type"] == "emfit" else stethoscope(patient)
