"""Listening at the open bed: its menu, its volume, and when it stops."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu, QPushButton

from dsp import signals
from dsp.listening.modes import ListeningMode
from gui.actions.action_context import ActionContext
from gui.listening.listener import UNDER_ALARM, Listener
from gui.text import tell
from gui.widgets.buttons import menu_button
from monitor.model.status import BedStatus, LinkState

VOLUMES = (1.0, 0.5, 0.25, 0.12)

_SOUND_DEVICES = ("stethoscope", "microphone")


def no_sound_reason(
    context: ActionContext, status: BedStatus, *, only_while_live: bool = False
) -> str | None:
    """Why the bed gives no heart sound that can be trusted."""
    device = next((each for each in status.devices if each.type in _SOUND_DEVICES), None)
    if only_while_live:
        return device.problem if device and device.state is LinkState.LIVE else None
    if context.model.engine_lost:
        return "The engine is not running, so no sound comes."
    if device is None:
        return "This bed has no stethoscope or microphone. Add one under Devices."
    return device.problem or (None if device.state is LinkState.LIVE else f"{device.title}: connecting…")


class Listening(QObject):
    """Its owner calls `advance` often."""

    _renamed = Signal(str)

    def __init__(self, context: ActionContext) -> None:
        super().__init__(context.window)
        self.listener: Listener | None = None
        self._context = context
        self._volume = VOLUMES[1]
        self._text = "Listen"

    @property
    def under_alarm(self) -> bool:
        return self._context.model.loudest(time.monotonic()) is not None

    @property
    def volume(self) -> float:
        return min(self._volume / 2, UNDER_ALARM) if self.under_alarm else self._volume

    def make_button(self, add_to_menu: Callable[[QMenu], None] = lambda _: None) -> QPushButton:
        def fill(menu: QMenu) -> None:
            self._fill_menu(menu)
            add_to_menu(menu)

        button = menu_button(self._text, "U", fill)
        self._renamed.connect(button.setText)
        return button

    def start(self, mode: ListeningMode) -> None:
        if self.listener:
            self.listener.mode = mode
        elif bed := self._context.open_bed():
            self.listener = Listener(self._context.client, bed.name, bed.status.stay.id, mode)

    def stop(self) -> None:
        if self.listener:
            self.listener.stop()
            self.listener = None

    def advance(self, *, muted: bool = False) -> None:
        bed, text = self._context.open_bed(), "Listen"
        if listener := self.listener:
            if listener.problem:
                self.stop()
                tell(self._context.window, "Cannot listen", listener.problem)
            elif bed is None or (bed.name, bed.status.stay.id) != (listener.tap.bed, listener.tap.stay):
                self.stop()
            else:
                listener.tend(0.0 if muted else self.volume)
                state = f"{listener.mode}, lowered" if self.under_alarm else listener.mode
                # Silence in the headphones must not pass for a silent heart.
                text = f"Listening: {'NO SOUND' if listener.tap.is_silent else state}"
        if text != self._text:
            self._text = text
            self._renamed.emit(f"{text} ▾")

    def _fill_menu(self, menu: QMenu) -> None:
        bed = self._context.open_bed()
        has_sound = bed is not None and signals.Signal.PCG in bed.status.signals
        if not has_sound:
            menu.addAction("This bed has no stethoscope or microphone").setEnabled(False)
        for mode in ListeningMode:
            action = menu.addAction(f"&{mode.description}", partial(self.start, mode))
            action.setCheckable(True)
            action.setChecked(self.listener is not None and self.listener.mode is mode)
            action.setEnabled(has_sound)
        menu.addAction("&Stop listening", self.stop).setEnabled(self.listener is not None)
        menu.addSeparator()
        for volume in VOLUMES:
            action = menu.addAction(f"Volume {100 * volume:.0f} %", partial(setattr, self, "_volume", volume))
            action.setCheckable(True)
            action.setChecked(volume == self._volume)
