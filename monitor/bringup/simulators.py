"""A simulated device that the bench runs itself, so that its faults can be switched."""

import contextlib
from collections.abc import Callable

from drivers.catalog import SIMULATED_EXAMPLES, make_simulator
from drivers.simulated.faults import ALWAYS, Fault, Faults
from drivers.simulated.outlets import LoopbackOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Rig, Simulator
from monitor.acquisition.simulator_notice import announcing
from monitor.bringup.target import Target, make_device

_FAULT_CHANCE = 0.05
_RARE_FRAME_FAULT_CHANCE = 0.3  # for a device that sends one frame a second


class BenchSimulator:
    def __init__(self, name: str) -> None:
        outlet = LoopbackOutlet()
        settings = make_device(outlet.port, SIMULATED_EXAMPLES[name] | {"simulated": True})
        device = make_simulator([settings], SyntheticPatient())
        self.possible_faults = device.possible_faults
        self.faults = Faults(
            outage=ALWAYS, chance=_FAULT_CHANCE if settings.signals else _RARE_FRAME_FAULT_CHANCE
        )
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
