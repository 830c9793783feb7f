"""The monitor's window: the top bar over either the ward view or one bedside."""

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QRect, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QLayout, QStackedWidget, QWidget

from gui import theme
from gui.actions.action_context import ActionContext
from gui.actions.bed_buttons import bed_buttons
from gui.actions.devices import edit_device
from gui.bedside.alarm_row import BedAlarmRow
from gui.bedside.bedside_view import BedsideView
from gui.dialogs.dialog_area import DialogArea, show_dialog
from gui.dialogs.popup_guard import PopupGuard
from gui.layout import vbox
from gui.main_menu import MainMenu
from gui.night_mode import NightShade
from gui.text import confirm
from gui.top_bar import TopBar
from gui.trends.glance import GLANCE_HOURS, GLANCE_STEP_S
from gui.ward.ward_view import WardView
from gui.ward_choice import add_to_own_ward
from gui.ward_model import BedModel, WardModel
from gui.widgets.number_panel import NumberPanel
from monitor.ipc.ward_client import WardClient
from monitor.model import commands
from monitor.model.pace import drawn_later_s
from monitor.model.trend import TrendLines
from monitor.sound.alarm_sound import AlarmSound

if TYPE_CHECKING:
    from gui.history.history_window import HistoryWindow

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
        self._is_demo = bool(client.launch and client.launch.demo)
        self._may_close = False
        self._refreshed_s, self._trend_due_s = -math.inf, math.inf
        self._history: HistoryWindow | None = None
        self._focused_bed = ""
        self.context = ActionContext(self, client, self.model, lambda: self.bedside.bed)
        self.menu = MainMenu(self.context, sound, self._switch_ward)
        self.hide_names = self.menu.hide_names
        self.model.names_hidden = self.hide_names.isChecked()
        self.model.by_score = self.menu.by_score.isChecked()
        self.top_bar = TopBar(self.menu.fill)
        self.covered_beds = BedAlarmRow("No alarms")
        """Stands in for the tiles while a dialog or a menu lies over them."""
        self.ward_view = WardView(_NO_BEDS if client.launch else "Looking for this ward's beds…")
        self.bedside = BedsideView(bed_buttons(self.context, self._add_device))
        self._pages = QStackedWidget()
        self.dialogs = DialogArea(self, self._rooms_for_dialogs)
        self._popups = PopupGuard(
            self, self.top_bar.acknowledge, self.top_bar.pause, lambda: self._rooms_for_dialogs()[0].top()
        )
        self.shade = NightShade(self)
        self.shade.setVisible(self.menu.night_mode.isChecked())
        self._lay_out()
        self.setWindowTitle(f"Bedbeat: {self.model.ward.name}")
        self._connect()
        self._refresh()
        self._focus_page()
        self.frame_timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self.frame_timer.timeout.connect(self.draw_frame)
        self.frame_timer.start(FRAME_MS)

    def draw_frame(self) -> None:
        news = False
        for update in self._client.take():
            news |= self.model.apply(update)
        now_s = time.monotonic()
        news |= self.model.check_age(now_s, engine_failed=self._client.failures > 0)
        news |= self._popups.advance()
        if news or now_s - self._refreshed_s > _REFRESH_AT_LEAST_S:
            self._refresh()
        self.top_bar.advance(now_s)
        self.covered_beds.advance(now_s)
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
        self._focused_bed = left.name if left else ""
        self._focus_page()

    def go_to_bed(self, name: str | None) -> None:
        """As the nurse asks for it: whatever lies over the bed is put away."""
        self.dialogs.clear()
        self.open_bed(name)

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close:
            self.frame_timer.stop()
            self.dialogs.clear()
            self.top_bar.floating_bar.hide()
        else:
            event.ignore()
            self._come_to_front()
            self.dialogs.clear()
            self.context.with_pin(self._ask_to_close)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_layers()

    def _ask_to_close(self) -> None:
        question = "Close Bedbeat?\nThis screen will show no patient and sound no alarm."
        if self._client.launch and any(bed.status.recording for bed in self.model.beds.values()):
            question += "\nThe demo's recordings are deleted." if self._is_demo else "\nRecording stops."
        confirm(self, question, "Close", self.close_without_asking)

    def _lay_out(self) -> None:
        self._pages.addWidget(self.ward_view)
        self._pages.addWidget(self.bedside)
        parts, gap = (self.top_bar, self.covered_beds, (self._pages, 1)), theme.em(0.25)
        self._column = vbox(*parts, on=self, margin=gap, gap=gap)
        # No long text may make the window larger than its screen, which would push beds out of sight.
        self._column.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setMinimumSize(theme.em(48), theme.em(28))

    def _connect(self) -> None:
        for view in (self.ward_view, self.bedside, self.covered_beds):
            view.bed_chosen.connect(self.go_to_bed)
        self.bedside.controls.back.clicked.connect(lambda: self.open_bed(None))
        self.bedside.controls.trends.clicked.connect(self._open_trends)
        self.bedside.alarms.clicked.connect(self.dialogs.clear)
        self.dialogs.changed.connect(self._give_way_to_dialogs)
        bar, menu = self.top_bar, self.menu
        bar.acknowledge.clicked.connect(self._acknowledge)
        bar.pause.clicked.connect(self._toggle_pause)
        bar.history.clicked.connect(self.open_history)
        bar.bar.band.clicked.connect(self._go_to_alarm)
        bar.floating_bar.band.clicked.connect(self._come_to_front)
        menu.history.triggered.connect(self.open_history)
        menu.hide_names.toggled.connect(self._set_names_hidden)
        menu.by_score.toggled.connect(self._list_by_score)
        menu.night_mode.toggled.connect(self._set_night_mode)
        menu.full_screen.triggered.connect(self._toggle_full_screen)
        menu.next_bed.triggered.connect(lambda: self._step_bed(1))
        menu.previous_bed.triggered.connect(lambda: self._step_bed(-1))
        menu.add_device.triggered.connect(self._add_device)
        menu.close.triggered.connect(self.close)

    def _refresh(self) -> None:
        now_s = self._refreshed_s = time.monotonic()
        bed, beds = self.bedside.bed, self.model.beds
        if (bed and beds.get(bed.name) is not bed) or (bed is None and len(beds) == 1):
            self.open_bed(next(iter(beds)) if len(beds) == 1 else None)
            return
        self._sound.play(self.model.loudest(now_s))
        failures = filter(None, [self._client.problem, self._sound.problem])
        problems = [*failures, *self.model.ward.notices, *self.problems]
        self.top_bar.refresh(self.model, now_s, self._bed_to_acknowledge(), problems)
        (self.bedside if bed else self.ward_view).refresh(self.model)
        self.covered_beds.show_beds(self.model, but=bed)
        self.dialogs.take_in_strays()
        for sheet in self.dialogs.sheets:
            if follow_bed := getattr(sheet.dialog, "follow_bed", None):  # those that are of one patient
                follow_bed()
        self._fit_layers()
        if bed and now_s >= self._trend_due_s:
            self._ask_for_trend(bed, now_s)

    def _rooms_for_dialogs(self) -> tuple[QRect, QRect]:
        """Under every alarm, and under the patient's name."""
        page = self.bedside.body if self.bedside.bed else self.ward_view
        room = QRect(page.mapTo(self, QPoint()), page.size())
        return room, self.bedside.left_of_numbers(room) if self.bedside.bed else room

    def _fit_layers(self) -> None:
        self.covered_beds.setVisible(not self.bedside.bed and bool(self.dialogs.sheets or self._popups.popup))
        for layout in (self.top_bar.layout(), self._column, self.bedside.layout()):
            if layout:
                layout.activate()
        self.dialogs.place()
        covers = [sheet.geometry() for sheet in self.dialogs.sheets]
        for panel in self.findChildren(NumberPanel):
            box = QRect(panel.mapTo(self, QPoint()), panel.size()) if covers else QRect()
            panel.set_covered(any(map(box.intersects, covers)))
        self.shade.follow(self.dialogs.sheets)

    def _give_way_to_dialogs(self) -> None:
        """What lies under a dialog goes on showing, but takes no key and no click."""
        free = not self.dialogs.sheets
        self._focused_bed = self.ward_view.focused_bed or self._focused_bed
        for part in (self.ward_view, self.bedside.body, self.menu.next_bed, self.menu.previous_bed):
            part.setEnabled(free)
        self._fit_layers()
        self._focus_page()

    def _focus_page(self) -> None:
        if not self.dialogs.sheets:
            tile = self.ward_view.tiles.get(self._focused_bed)
            (self.bedside if self.bedside.bed else tile or self.ward_view).setFocus()

    def _come_to_front(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.raise_()
        self.activateWindow()

    def _ask_for_trend(self, bed: BedModel, now_s: float) -> None:
        stay = bed.status.stay.id

        def show(lines: object) -> None:
            if isinstance(lines, TrendLines):
                self.bedside.show_trend(stay, lines)

        self._trend_due_s = now_s + GLANCE_STEP_S / 2
        self._client.send(commands.AskTrend(bed.name, stay, GLANCE_HOURS, GLANCE_STEP_S), show)

    def _bed_to_acknowledge(self) -> BedModel | None:
        # Behind another program only the floating bar is seen, so it must name the gravest alarm.
        near = self.bedside.bed if self.top_bar.is_in_front else None
        return self.model.to_acknowledge(near, self.model.beds.get(self.ward_view.focused_bed or ""))

    def _go_to_alarm(self) -> None:
        if bed := self._bed_to_acknowledge():
            self.go_to_bed(bed.name)

    def _acknowledge(self) -> None:
        if command := self.top_bar.take_press(time.monotonic()):
            self.context.send(command)

    def _toggle_pause(self) -> None:
        now_s = time.monotonic()
        # An alarm that broke through is paused too; only a quiet ward has its sound resumed.
        paused = not self.model.pause_left_s(now_s) or self.model.loudest(now_s) is not None
        if self.model.engine_lost:
            self.model.pause_engine_alarm(now_s, paused=paused)
            self._refresh()
        else:
            self.context.send(commands.PauseSound(paused))

    def open_history(self) -> "HistoryWindow":
        from gui.history.history_window import HistoryWindow  # the first picture need not wait for it

        self._history = self._history or HistoryWindow(self, self.model, self._client.send)
        self._history.open_for(self.bedside.bed)
        return self._history

    def _open_trends(self) -> None:
        from gui.trends.window import TrendsWindow  # the first picture need not wait for it

        if self.bedside.bed:
            show_dialog(TrendsWindow(self, self.bedside.bed, self._client.send), fill=True)

    def _set_names_hidden(self, hidden: bool) -> None:
        self.model.names_hidden = hidden
        self._refresh()
        for sheet in self.dialogs.sheets:
            if reload := getattr(sheet.dialog, "reload", None):  # the lists that show names
                reload()

    def _list_by_score(self, by_score: bool) -> None:
        self.model.by_score = by_score
        self._refresh()

    def _set_night_mode(self, dimmed: bool) -> None:
        self.shade.setVisible(dimmed)
        self.shade.follow(self.dialogs.sheets)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _step_bed(self, step: int) -> None:
        if names := [bed.name for bed in self.model.listed()]:
            bed = self.bedside.bed
            self.open_bed(names[(names.index(bed.name) + step) % len(names)] if bed else names[0])

    def _add_device(self) -> None:
        bed = self.bedside.bed.name if self.bedside.bed else ""
        if self._is_demo:
            self.context.with_pin(lambda: add_to_own_ward(self, self._switch_ward))
        else:
            self.context.with_pin(lambda: edit_device(self.context, bed))

    def _switch_ward(self, path: Path) -> None:
        def switch() -> None:
            self.next_ward = path
            self.close_without_asking()

        if self._is_demo:
            switch()
        else:
            confirm(self, f"Stop monitoring {self.model.ward.name} and open {path.name}?", "Open", switch)
