"""Opens the bench on a device that is in use on a bed.

The bench is a program of its own, so neither its work nor its crash can hold up the monitor's window.
"""

import contextlib
from collections.abc import Callable

from PySide6.QtCore import QTimer

from drivers.settings import DeviceSettings
from gui.actions.action_context import ActionContext
from gui.text import tell
from monitor.bringup.relay import Bench, Relay, start_bench
from monitor.bringup.target import Target
from monitor.model.commands import Refusal, TapWire
from monitor.model.status import BedStatus

_RENEW_MS = 2000


def open_for_device(
    context: ActionContext,
    status: BedStatus,
    device: DeviceSettings,
    *,
    start: Callable[[], Bench] = start_bench,
) -> None:
    ward = context.client.launch.ward.devices() if context.client.launch else ()
    neighbours = [other for _, other in ward if other.link_key == device.link_key and other != device]
    relay = Relay(Target(device.place, (device, *neighbours), origin=status.origin), status.name, start)
    timer = QTimer(context.window)

    def renew() -> None:
        if relay.running:
            tap = TapWire(status.name, status.stay.id, device.type, place=device.place)
            context.client.send(
                tap, lambda answer: relay.say(answer.reason if isinstance(answer, Refusal) else None)
            )
            return
        timer.stop()
        timer.deleteLater()
        if relay.failure:
            tell(context.window, "No bench", relay.failure)

    def end() -> None:
        relay.stop()
        with contextlib.suppress(ValueError):
            context.client.eavesdroppers.remove(relay.overhear)

    context.client.eavesdroppers.append(relay.overhear)
    timer.destroyed.connect(end)
    timer.timeout.connect(renew)
    timer.start(_RENEW_MS)
    renew()
