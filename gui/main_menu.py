"""The menu in the top bar, and the keys that work anywhere in the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from gui.actions.action_context import ActionContext
from gui.actions.recording import review_nights
from gui.dialogs.pin_dialogs import SetPinDialog
from gui.dialogs.sound_dialog import SoundDialog
from gui.dialogs.startup_dialog import StartupDialog
from gui.text import tell
from gui.ward_choice import choose_ward_file
from monitor.model.folders import config_folder
from monitor.sound.alarm_sound import AlarmSound


class MainMenu:
    """The window connects the actions that are its own business."""

    def __init__(
        self, context: ActionContext, sound: AlarmSound, switch_ward: Callable[[Path], object]
    ) -> None:
        self._context, self._sound = context, sound
        self._preferences = QSettings(str(config_folder() / "window.ini"), QSettings.Format.IniFormat)
        self.history = self._action("History", "H")
        self.hide_names = self._switch("Hide names", "N", "hide_names")
        self.night_mode = self._switch("Night mode", "Ctrl+N", "night_mode")
        self.by_score = self._switch("List beds by score", "Ctrl+L", "by_score")
        self.full_screen = self._action("Full screen on or off", "F11")
        self.next_bed = self._action("Next bed", "PgDown")
        self.previous_bed = self._action("Previous bed", "PgUp")
        self.add_device = self._action("Add a device…", "Ctrl+D")
        self.close = self._action("Close Bedbeat…", "Ctrl+Q")
        self._handover = self._action("Vitals and hand-over", "V")
        self._handover.triggered.connect(self._open_handover)
        self._review = self._action("Review nights", "Ctrl+R")
        self._open_ward = self._action("Open another ward…", "Ctrl+O")
        self._review.triggered.connect(lambda: review_nights(context))
        self._open_ward.triggered.connect(
            lambda: context.with_pin(partial(choose_ward_file, context.window, switch_ward))
        )
        for action in (self._review, self.add_device, self._open_ward):
            action.setVisible(context.client.launch is not None)

    def fill(self, menu: QMenu) -> None:
        context = self._context
        menu.addActions([self.by_score, self.history, self._handover, self._review])
        sound = menu.addMenu("Sound")
        sound.addAction("Test the alarm sound", self._test_sound)
        sound.addAction("Outputs…", lambda: SoundDialog(context.window, context.with_pin).open())
        screen = menu.addMenu("Screen")
        screen.addActions(
            [self.hide_names, self.night_mode, self.full_screen, self.next_bed, self.previous_bed]
        )
        set_up = menu.addMenu("Set-up")
        set_up.addActions([self.add_device, self._open_ward])
        set_up.addAction("PIN…", partial(context.with_pin, self._set_pin))
        if context.client.launch:
            set_up.addAction("Unanswered alarms…", partial(context.with_pin, self._set_escalation))
        if path := self._own_file():
            set_up.addAction("Desktop and log-in…", partial(context.with_pin, partial(self._set_start, path)))
        menu.addAction(self.close)

    def _open_handover(self) -> None:
        from gui.handover.window import HandoverWindow, open_handover  # slow to load, and seldom needed

        if not any(window.isVisible() for window in self._context.window.findChildren(HandoverWindow)):
            open_handover(self._context)

    def _test_sound(self) -> None:
        self._sound.test()
        heard = (
            "You should now hear an alarm of each priority, unless a real one is sounding.\n"
            "If they are not clear from where you work, turn the volume up, or choose another output."
        )
        tell(self._context.window, "Sound test", "\n\n".join(filter(None, [self._sound.problem, heard])))

    def _own_file(self) -> Path | None:
        """The ward file, or a station's. The demo has none."""
        client = self._context.client
        if client.launch:
            return None if client.launch.demo else client.launch.ward_path
        return getattr(client, "settings_path", None)

    def _set_start(self, path: Path) -> None:
        StartupDialog(self._context.window, path).open()

    def _set_escalation(self) -> None:
        from gui.dialogs.escalation_dialog import EscalationDialog  # slow to load, and seldom needed

        context = self._context
        if launch := context.client.launch:
            path = None if launch.demo else launch.ward_path
            EscalationDialog(context.window, path, launch.ward, context.apply).open()

    def _set_pin(self) -> None:
        SetPinDialog(self._context.window, self._context.pin).open()

    def _action(self, text: str, key: str) -> QAction:
        action = QAction(text, self._context.window, shortcut=QKeySequence(key), autoRepeat=False)
        self._context.window.addAction(action)
        return action

    def _switch(self, text: str, key: str, preference: str) -> QAction:
        action = self._action(text, key)
        action.setCheckable(True)
        action.setChecked(self._preferences.value(preference) in (True, "true"))
        action.toggled.connect(partial(self._preferences.setValue, preference))
        return action
