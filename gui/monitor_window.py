"""The monitor's window: the top bar over either the ward view or one bedside."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QStackedWidget, QVBoxLayout, QWidget

from gui.actions.action_context import ActionContext
from gui.actions.bed_buttons import bed_buttons
from gui.actions.devices import edit_device
from gui.actions.recording import review_nights
from gui.alarm_sound import AlarmSound
from gui.bedside.bedside_view import BedsideView
from gui.history.history_window import HistoryWindow
from gui.text import confirm
from gui.top_bar import TopBar
from gui.ward.ward_view import WardView
from gui.ward_choice import add_to_own_ward, choose_ward_file
from gui.ward_model import BedModel, WardModel
from monitor.ipc.ward_client import WardClient
from monitor.model import commands
from monitor.model.folders import config_folder
from monitor.model.pace import drawn_later_s
from monitor.model.trend import TREND_STEP_S, TrendLines

FRAME_MS = 33
_REFRESH_AT_LEAST_S = 1.1
_NO_BEDS = "This ward has no beds yet. Press Ctrl+D to add a device."


class MonitorWindow(QWidget):
    def __init__(self, client: WardClient, sound: AlarmSound) -> None:
        super().__init__()
        self.next_ward: Path | None = None
        self.problems: list[str] = []
        """What is wrong with the window itself."""
        self.model = WardModel(client.expected_ward, time.monotonic())
        self._client, self._sound = client, sound
        self._preferences = QSettings(str(config_folder() / "window.ini"), QSettings.Format.IniFormat)
        self._is_demo = bool(client.launch and client.launch.demo)
        self._may_close = False
        self._refreshed_s, self._trend_due_s = -math.inf, math.inf
        self._history: HistoryWindow | None = None
        self._acknowledging: BedModel | None = None
        self.context = ActionContext(self, client, self.model, lambda: self.bedside.bed)
        self.top_bar = TopBar(self._fill_menu)
        self.ward_view = WardView(_NO_BEDS if client.launch else "Looking for this ward's beds…")
        self.bedside = BedsideView(bed_buttons(self.context, self._add_device))
        self._pages = QStackedWidget()
        self._pages.addWidget(self.ward_view)
        self._pages.addWidget(self.bedside)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.setSpacing(4)
        column.addWidget(self.top_bar)
        column.addWidget(self._pages, 1)
        self.setWindowTitle(f"Bedbeat: {self.model.ward.name}")
        self._connect()
        self._refresh()
        self.frame_timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self.frame_timer.timeout.connect(self.draw_frame)
        self.frame_timer.start(FRAME_MS)

    def draw_frame(self) -> None:
        news = False
        for update in self._client.take():
            news |= self.model.apply(update)
        now_s = time.monotonic()
        news |= self.model.check_age(now_s, engine_failed=self._client.failures > 0)
        if news or now_s - self._refreshed_s > _REFRESH_AT_LEAST_S:
            self._refresh()
        self.top_bar.advance(now_s)
        later_s = drawn_later_s(len(self.model.beds))
        (self.bedside if self.bedside.bed else self.ward_view).advance(now_s - later_s)

    def open_bed(self, name: str | None) -> None:
        """None goes back to the ward view."""
        left, self.bedside.bed = self.bedside.bed, self.model.beds.get(name or "")
        self.bedside.controls.freeze.setChecked(False)
        self._pages.setCurrentWidget(self.bedside if self.bedside.bed else self.ward_view)
        self._client.look_at(self.bedside.bed.name if self.bedside.bed else None)
        self._trend_due_s = time.monotonic()
        self._refresh()
        tile = self.ward_view.tiles.get(left.name) if left else None
        (self.bedside if self.bedside.bed else tile or self.ward_view).setFocus()

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close:
            self.frame_timer.stop()
            if self._history:
                self._history.close()
        else:
            event.ignore()
            question = "Close Bedbeat?\nThis screen will show no patient and sound no alarm."
            if self._client.launch and any(bed.status.recording for bed in self.model.beds.values()):
                question += "\nThe demo's recordings are deleted." if self._is_demo else "\nRecording stops."
            confirm(self, question, "Close", self.close_without_asking)

    def _connect(self) -> None:
        self.ward_view.bed_chosen.connect(self.open_bed)
        self.bedside.bed_chosen.connect(self.open_bed)
        self.bedside.controls.back.clicked.connect(lambda: self.open_bed(None))
        self.top_bar.acknowledge.clicked.connect(self._acknowledge)
        self.top_bar.pause.clicked.connect(self._toggle_pause)
        self.top_bar.history.clicked.connect(self.open_history)
        self.hide_names = self._action("Hide names", "N", checkable=True)
        self.hide_names.setChecked(self._preferences.value("hide_names") in (True, "true"))
        self.model.names_hidden = self.hide_names.isChecked()
        self.hide_names.toggled.connect(self._set_names_hidden)
        actions: list[tuple[str, str, Callable[[], object]]] = [
            ("Full screen on or off", "F11", self._toggle_full_screen),
            ("Next bed", "PgDown", lambda: self._step_bed(1)),
            ("Previous bed", "PgUp", lambda: self._step_bed(-1)),
        ]
        if self._client.launch:
            actions += [
                ("Review nights", "Ctrl+R", lambda: review_nights(self.context)),
                ("Add a device…", "Ctrl+D", self._add_device),
                ("Open another ward…", "Ctrl+O", lambda: choose_ward_file(self, self._switch_ward)),
            ]
        for text, key, act in [*actions, ("Close Bedbeat…", "Ctrl+Q", self.close)]:
            self._action(text, key).triggered.connect(act)

    def _action(self, text: str, key: str, *, checkable: bool = False) -> QAction:
        action = QAction(text, self, checkable=checkable, shortcut=QKeySequence(key))
        self.addAction(action)
        return action

    def _fill_menu(self, menu: QMenu) -> None:
        menu.addActions(self.actions())

    def _refresh(self) -> None:
        now_s = self._refreshed_s = time.monotonic()
        bed, beds = self.bedside.bed, self.model.beds
        if (bed and beds.get(bed.name) is not bed) or (bed is None and len(beds) == 1):
            self.open_bed(next(iter(beds)) if len(beds) == 1 else None)
            return
        self._sound.play(self.model.loudest(now_s))
        problems = [*filter(None, [self._sound.problem]), *self.model.ward.notices, *self.problems]
        self.top_bar.refresh(self.model, now_s, self._bed_to_acknowledge(), problems)
        (self.bedside if bed else self.ward_view).refresh(self.model)
        if bed and now_s >= self._trend_due_s:
            self._ask_for_trend(bed, now_s)

    def _ask_for_trend(self, bed: BedModel, now_s: float) -> None:
        stay = bed.status.stay.id

        def show(lines: object) -> None:
            if isinstance(lines, TrendLines) and len(lines.hr_bpm) > 1:
                self.bedside.show_trend(stay, lines)

        self._trend_due_s = now_s + TREND_STEP_S
        self._client.send(commands.AskTrend(bed.name, stay), show)

    def _bed_to_acknowledge(self) -> BedModel | None:
        """The open or selected bed if it has a new alarm, or else the most urgent. The button names it."""
        near = self.bedside.bed or self.model.beds.get(self.ward_view.focused_bed or "")
        beds = [*filter(None, [near]), *self.model.alarming()]
        self._acknowledging = (
            None if self.model.engine_lost else next((b for b in beds if b.unacknowledged), None)
        )
        return self._acknowledging

    def _acknowledge(self) -> None:
        if bed := self._acknowledging:
            ids = frozenset(alarm.id for alarm in bed.unacknowledged)
            self.context.send(commands.Acknowledge(bed.name, bed.status.stay.id, ids))

    def _toggle_pause(self) -> None:
        now_s = time.monotonic()
        # An alarm that broke through is paused too; only a quiet ward has its sound resumed.
        paused = not self.model.pause_left_s(now_s) or self.model.loudest(now_s) is not None
        if self.model.engine_lost:
            self.model.pause_engine_alarm(now_s, paused=paused)
            self._refresh()
        else:
            self.context.send(commands.PauseSound(paused))

    def open_history(self) -> HistoryWindow:
        self._history = self._history or HistoryWindow(self, self.model, self._client.send)
        self._history.open_for(self.bedside.bed)
        return self._history

    def _set_names_hidden(self, hidden: bool) -> None:
        self.model.names_hidden = hidden
        self._preferences.setValue("hide_names", hidden)
        self._refresh()
        if self._history:
            self._history.reload()

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _step_bed(self, step: int) -> None:
        if names := list(self.model.beds):
            bed = self.bedside.bed
            self.open_bed(names[(names.index(bed.name) + step) % len(names)] if bed else names[0])

    def _add_device(self) -> None:
        if self._is_demo:
            add_to_own_ward(self, self._switch_ward)
        else:
            edit_device(self.context, self.bedside.bed.name if self.bedside.bed else "")

    def _switch_ward(self, path: Path) -> None:
        def switch() -> None:
            self.next_ward = path
            self.close_without_asking()

        if self._is_demo:
            switch()
        else:
            confirm(self, f"Stop monitoring {self.model.ward.name} and open {path.name}?", "Open", switch)
