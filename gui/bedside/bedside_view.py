"""One bed in full, with the other beds' alarms still in sight."""

import math
import time
from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QWidget

from gui import theme
from gui.bedside.alarm_row import BedAlarmRow
from gui.bedside.controls import GAINS, SPEEDS_MM_S, Controls
from gui.bedside.device_strip import DeviceStrip
from gui.layout import hbox, vbox
from gui.text import clock_text, plain_label
from gui.trends.glance import Glance
from gui.ward_model import BedModel, WardModel
from gui.widgets.alarm_band import AlarmBand
from gui.widgets.bed_title import BedTitle, Title, title_of
from gui.widgets.care_words import charted_text, score_text
from gui.widgets.lanes import shown_signs
from gui.widgets.notices import Notice, bed_notice
from gui.widgets.vitals_board import VitalsBoard
from monitor.model.trend import TrendLines

_LONGEST_FREEZE_S = 180.0


class BedsideView(QWidget):
    bed_chosen = Signal(str)

    def __init__(self, bed_buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.bed: BedModel | None = None
        self.title = BedTitle(Title())
        self.alarms = AlarmBand()
        self.other_beds = BedAlarmRow("No alarms on the other beds")
        self.body = QWidget()
        """All that a dialog may cover."""
        self.board = VitalsBoard(brief=False)
        self.glance = Glance(self.board)
        self.care = plain_label(wrap=True)
        self.care.setContentsMargins(6, 0, 6, 0)
        self.devices = DeviceStrip()
        self.controls = Controls(bed_buttons)
        self._stay = ""
        self._frozen_s = math.inf
        self._lay_out()
        self.controls.freeze.toggled.connect(self._freeze)
        self.controls.details.toggled.connect(self._show_details)
        self.controls.speed.currentIndexChanged.connect(self._show_board)
        self.controls.gain.currentIndexChanged.connect(self._show_board)
        self.glance.clicked.connect(self.controls.trends.click)
        self.other_beds.bed_chosen.connect(self.bed_chosen)

    def refresh(self, model: WardModel) -> None:
        if self.bed is None:
            return
        status = self.bed.status
        if status.stay.id != self._stay:
            self._stay = status.stay.id
            self.controls.freeze.setChecked(False)
            self.controls.gain.setCurrentIndex(0)
            self.glance.show_lines(None, ())
        patient = model.patient_text(status.stay.patient, with_id=True)
        self.title.show_content(title_of(status, f"Bed {status.name}", patient, model.utc_s))
        remarks = [Notice(f"Limits: {status.stay.profile}")] if status.stay.profile else []
        notice = bed_notice(status, model.unnamed_alarms(self.bed), model.utc_s, remarks)
        self.alarms.show_content(notice)
        self.alarms.setVisible(bool(notice.text))
        self.other_beds.show_beds(model, but=self.bed)
        for widget in (self.other_beds, self.controls.back):
            widget.setVisible(len(model.beds) > 1)
        if time.monotonic() - self._frozen_s > _LONGEST_FREEZE_S:
            self.controls.freeze.setChecked(False)
        self.care.setText("\n".join(filter(None, [score_text(status), charted_text(status, model.utc_s)])))
        self.care.setVisible(bool(self.care.text()))
        self._show_board()

    def advance(self, now_s: float) -> None:
        self.alarms.advance(now_s)
        self.other_beds.advance(now_s)
        self.board.advance(now_s)

    def show_trend(self, stay: str, lines: TrendLines) -> None:
        if stay == self._stay and self.bed:
            self.glance.show_lines(lines, shown_signs(self.bed.status))

    def left_of_numbers(self, body: QRect) -> QRect:
        return body.adjusted(0, 0, -self.board.numbers_width, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.devices.setMaximumHeight(self.height() // 4)  # the numbers come before a long explanation

    def _lay_out(self) -> None:
        for widget in (self.title, self.alarms):
            widget.setFixedHeight(theme.em(2.3))
        heading, gap = hbox((self.title, 5), (self.alarms, 4)), theme.em(0.25)
        vbox((self.board, 1), self.care, self.devices, self.controls, on=self.body, margin=0, gap=gap)
        vbox(self.other_beds, heading, (self.body, 1), on=self, margin=0, gap=gap)

    def _freeze(self, frozen: bool) -> None:
        self._frozen_s = time.monotonic() if frozen else math.inf
        for row in self.board.rows.values():
            row.trace.set_frozen(frozen)
        self._show_board()

    def _show_details(self) -> None:
        """No wave stays frozen or magnified once the means to undo that have gone."""
        self.controls.freeze.setChecked(False)
        self.controls.gain.setCurrentIndex(0)
        self._show_board()

    def _show_board(self) -> None:
        if self.bed is None:
            return
        controls, frozen_for_s = self.controls, max(time.monotonic() - self._frozen_s, 0)
        self.board.detailed = controls.details.isChecked()
        self.devices.show_status(self.bed.status, detailed=self.board.detailed)
        self.board.refresh(self.bed, self.glance, f"FROZEN {clock_text(frozen_for_s)} ago")
        for row in self.board.rows.values():
            row.trace.set_speed(SPEEDS_MM_S[controls.speed.currentIndex()])
            row.trace.set_gain(GAINS[controls.gain.currentIndex()])
