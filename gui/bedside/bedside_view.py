"""One bed in full, with the other beds' alarms still in sight."""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QRect, Qt
from PySide6.QtCore import Signal as QtSignal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from dsp.results import Signal
from gui import theme
from gui.bedside.alarm_row import AlarmRow, BedAlarmRow
from gui.bedside.controls import GAINS, SPEEDS_MM_S, Controls
from gui.bedside.device_strip import DeviceStrip
from gui.bedside.number_group import NumberGroup
from gui.bedside.signal_row import SignalRow
from gui.text import clock_text
from gui.ward_model import BedModel, WardModel
from gui.widgets import readouts
from gui.widgets.alarm_band import Notice, alarm_notice, resting_notice, silent_notice
from gui.widgets.bed_title import BedTitle, Title
from gui.widgets.number_panel import NumberPanel
from monitor.model.status import BedStatus
from monitor.model.trend import TrendLines
from monitor.model.vital_signs import BREATHING, HEART_RATE, TEMPERATURE, VITAL_SIGNS

if TYPE_CHECKING:
    from gui.bedside.trends import Trends

_TRACE_SHARE = 74  # per cent of the width
_ROOMY_EM = 90
_LONGEST_FREEZE_S = 180.0


class BedsideView(QWidget):
    bed_chosen = QtSignal(str)

    def __init__(self, bed_buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.bed: BedModel | None = None
        self.title = BedTitle(Title())
        self.alarms = AlarmRow(2, theme.em(2.3))
        self.other_beds = BedAlarmRow("No alarms on the other beds")
        self.body = QWidget()
        """All that a dialog may cover."""
        self.rows = {signal: SignalRow(signal) for signal in Signal}
        self.panels = {sign: NumberPanel.of(sign) for sign in VITAL_SIGNS}
        self.heart_rate, self.breathing = self.panels[HEART_RATE], self.panels[BREATHING]
        self.temperature = self.panels[TEMPERATURE]
        self.pulse_rate = NumberPanel("Pulse", "bpm", theme.PULSE)
        self.transit = NumberPanel("Transit", "ms", theme.PULSE, digits=4.5)
        self.variability = NumberPanel("RMSSD", "ms", theme.HEART, digits=4.5)
        further = {"pulse": [self.pulse_rate, self.transit], "temperature": [self.variability]}
        self._groups = {
            colour: NumberGroup(
                [*(self.panels[s] for s in VITAL_SIGNS if s.colour == colour), *further.get(colour, [])]
            )
            for colour in theme.SIGN_COLOURS
        }
        self.devices = DeviceStrip()
        self.controls = Controls(bed_buttons)
        self.trends: Trends | None = None
        self._trend_place = QWidget()
        self._stay = ""
        self._frozen_s = math.inf
        self._lay_out()
        self.controls.freeze.toggled.connect(self._freeze)
        self.controls.speed.currentIndexChanged.connect(self._apply_controls)
        self.controls.gain.currentIndexChanged.connect(self._apply_controls)
        self.other_beds.bed_chosen.connect(self.bed_chosen)

    def refresh(self, model: WardModel) -> None:
        if self.bed is None:
            return
        status = self.bed.status
        if status.stay.id != self._stay:
            self._stay = status.stay.id
            self.controls.freeze.setChecked(False)
            self.controls.gain.setCurrentIndex(0)
            if self.trends:
                self.trends.show_lines(None, status.signs)
        patient = model.patient_text(status.stay.patient, with_id=True)
        self.title.show_content(
            Title(
                f"Bed {status.name}",
                patient,
                status.origin,
                readouts.recording_badge(status.recording),
                False,
            )
        )
        notices = _notices(status)
        self.alarms.show_notices(notices)
        self.alarms.setVisible(bool(notices) or self.width() >= theme.em(_ROOMY_EM))  # room for the name
        self.other_beds.show_beds(model, but=self.bed)
        for widget in (self.other_beds, self.controls.back):
            widget.setVisible(len(model.beds) > 1)
        frozen_for_s = time.monotonic() - self._frozen_s
        if frozen_for_s > _LONGEST_FREEZE_S:
            self.controls.freeze.setChecked(False)
        for signal, row in self.rows.items():
            row.trace.show_ring(*self.bed.trace(signal))
            row.refresh(status, f"FROZEN {clock_text(frozen_for_s)} ago" if row.trace.frozen else "")
        for sign in status.signs:
            self.panels[sign].show_content(readouts.vital_sign(status, sign))
        for group in self._groups.values():
            group.leave_out([panel for sign, panel in self.panels.items() if sign not in status.signs])
        self.pulse_rate.show_content(readouts.pulse_rate(status))
        self.transit.show_content(readouts.transit(status))
        self.variability.show_content(readouts.variability(status))
        self.devices.show_status(status)

    def advance(self, now_s: float) -> None:
        self.alarms.advance(now_s)
        self.other_beds.advance(now_s)
        for row in self.rows.values():
            row.trace.advance(now_s)

    def show_trend(self, stay: str, lines: TrendLines) -> None:
        if stay != self._stay or self.bed is None:
            return
        if self.trends is None:
            from gui.bedside.trends import Trends  # pyqtgraph is slow to load, and the traces come first

            self.trends = Trends()
            place = QHBoxLayout(self._trend_place)
            place.setContentsMargins(0, 0, 0, 0)
            place.addWidget(self.trends)
        self.trends.show_lines(lines, self.bed.status.signs)

    def left_of_numbers(self, body: QRect) -> QRect:
        return body.adjusted(0, 0, -self._groups["heart"].width(), 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.devices.setMaximumHeight(self.height() // 4)  # the numbers come before a long explanation

    def _lay_out(self) -> None:
        self.title.setFixedHeight(theme.em(2.3))
        heading = QHBoxLayout()
        heading.addWidget(self.title, 3)
        heading.addWidget(self.alarms, 4)
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        lines = [
            (self.rows[Signal.PCG], "heart", 14),
            (self.rows[Signal.PPG], "pulse", 10),
            (self.rows[Signal.BCG], "breath", 10),
            (self._trend_place, "temperature", 9),
        ]
        for number, (left, colour, share) in enumerate(lines):
            left.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            grid.addWidget(left, 2 * number, 0)
            grid.addWidget(self._groups[colour], 2 * number, 1)
            grid.setRowStretch(2 * number, share)
            grid.addWidget(_rule(), 2 * number + 1, 0, 1, 2)
        grid.setColumnStretch(0, _TRACE_SHARE)
        grid.setColumnStretch(1, 100 - _TRACE_SHARE)
        column, body = QVBoxLayout(self), QVBoxLayout(self.body)
        for layout in (column, body):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(theme.em(0.25))
        body.addLayout(grid, 1)
        body.addWidget(self.devices)
        body.addWidget(self.controls)
        column.addWidget(self.other_beds)
        column.addLayout(heading)
        column.addWidget(self.body, 1)

    def _freeze(self, frozen: bool) -> None:
        self._frozen_s = time.monotonic() if frozen else math.inf
        for row in self.rows.values():
            row.trace.set_frozen(frozen)
            if self.bed:
                row.refresh(self.bed.status, "FROZEN" * frozen)

    def _apply_controls(self) -> None:
        for row in self.rows.values():
            row.trace.set_speed(SPEEDS_MM_S[self.controls.speed.currentIndex()])
            row.trace.set_gain(GAINS[self.controls.gain.currentIndex()])


def _notices(status: BedStatus) -> list[Notice]:
    """The gravest alarm, and beside it the next that is new. Remarks take what room is left."""
    if status.alarms:
        first, *rest = status.alarms
        notices = [alarm_notice(first)]
        if rest:
            second = next((alarm for alarm in rest if not alarm.acknowledged), rest[0])
            notices.append(alarm_notice(second, more=len(rest) - 1))
    elif resting := resting_notice(status):
        notices = [resting]
    else:
        notices = [] if status.stay.limits.bed_exit else [Notice("Bed-exit alarm is off")]
    return [*notices, silent_notice(status)] if status.notice else notices


def _rule() -> QFrame:
    rule = QFrame()
    rule.setFixedHeight(1)
    rule.setStyleSheet(f"background: {theme.LINE.name()}")
    return rule
