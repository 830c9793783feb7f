"""One bed in full, with the other beds' alarms still in sight."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtCore import Signal as QtSignal
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from dsp.results import Signal
from gui import theme
from gui.bedside.alarm_row import AlarmRow
from gui.bedside.controls import GAINS, SPEEDS_MM_S, Controls
from gui.bedside.device_strip import DeviceStrip
from gui.bedside.signal_row import SignalRow
from gui.text import clock_text
from gui.ward_model import BedModel, WardModel
from gui.widgets import readouts
from gui.widgets.alarm_band import Notice, alarm_notice, resting_notice
from gui.widgets.bed_title import BedTitle, Title
from gui.widgets.number_panel import NumberPanel
from monitor.model.trend import TrendLines

if TYPE_CHECKING:
    from gui.bedside.trends import Trends

_OWN_ALARMS, _OTHER_BEDS = 2, 4
_LONGEST_FREEZE_S = 180.0


class BedsideView(QWidget):
    bed_chosen = QtSignal(str)

    def __init__(self, bed_buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.bed: BedModel | None = None
        self.title = BedTitle(Title())
        self.alarms = AlarmRow(_OWN_ALARMS, theme.em(2.3))
        self.other_beds = AlarmRow(_OTHER_BEDS, theme.em(1.7))
        self.rows = {signal: SignalRow(signal) for signal in Signal}
        self.heart_rate = NumberPanel("HR", "bpm", theme.HEART)
        self.pulse_rate = NumberPanel("Pulse", "bpm", theme.PULSE)
        self.transit = NumberPanel("Transit", "ms", theme.PULSE, digits=4.5)
        self.breathing = NumberPanel("Resp", "/min", theme.BREATH)
        self.temperature = NumberPanel("Skin", "°C", theme.TEMPERATURE, digits=3.6)
        self.variability = NumberPanel("RMSSD", "ms", theme.HEART, digits=4.5)
        self.devices = DeviceStrip()
        self.controls = Controls(bed_buttons)
        self.trends: Trends | None = None
        self._trend_place = QWidget()
        self._stay = ""
        self._frozen_s = math.inf
        self._other_names: list[str] = []
        self._lay_out()
        self.controls.freeze.toggled.connect(self._freeze)
        self.controls.speed.currentIndexChanged.connect(self._apply_controls)
        self.controls.gain.currentIndexChanged.connect(self._apply_controls)
        self.other_beds.clicked.connect(self._go_to_other)

    def refresh(self, model: WardModel) -> None:
        if self.bed is None:
            return
        status = self.bed.status
        if status.stay.id != self._stay:
            self._stay = status.stay.id
            self.controls.freeze.setChecked(False)
            self.controls.gain.setCurrentIndex(0)
            if self.trends:
                self.trends.show_lines(None)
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
        own = [alarm_notice(alarm) for alarm in status.alarms[:_OWN_ALARMS]]
        if more := len(status.alarms[_OWN_ALARMS:]):
            own[-1] = alarm_notice(status.alarms[_OWN_ALARMS - 1], more=more)
        exit_off = Notice("" if status.stay.limits.bed_exit else "Bed-exit alarm is off")
        self.alarms.show_notices(own or [resting_notice(status) or exit_off])
        self._show_other_beds(model)
        frozen_for_s = time.monotonic() - self._frozen_s
        if frozen_for_s > _LONGEST_FREEZE_S:
            self.controls.freeze.setChecked(False)
        for signal, row in self.rows.items():
            row.trace.show_ring(self.bed.traces[signal])
            row.refresh(status, f"FROZEN {clock_text(frozen_for_s)} ago" if row.trace.frozen else "")
        self.heart_rate.show_content(readouts.heart_rate(status))
        self.pulse_rate.show_content(readouts.pulse_rate(status))
        self.transit.show_content(readouts.transit(status))
        self.breathing.show_content(readouts.breathing(status))
        self.temperature.show_content(readouts.temperature(status))
        self.variability.show_content(readouts.variability(status))
        self.devices.show_status(status)

    def advance(self, now_s: float) -> None:
        self.alarms.advance(now_s)
        self.other_beds.advance(now_s)
        for row in self.rows.values():
            row.trace.advance(now_s)

    def show_trend(self, stay: str, lines: TrendLines) -> None:
        if stay != self._stay:
            return
        if self.trends is None:
            from gui.bedside.trends import Trends  # pyqtgraph is slow to load, and the traces come first

            self.trends = Trends()
            place = QHBoxLayout(self._trend_place)
            place.setContentsMargins(0, 0, 0, 0)
            place.addWidget(self.trends)
        self.trends.show_lines(lines)

    def _lay_out(self) -> None:
        self.title.setFixedHeight(theme.em(2.3))
        heading = QHBoxLayout()
        heading.addWidget(self.title, 2)
        heading.addWidget(self.alarms, 3)
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        self._trend_place.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        lines: list[tuple[QWidget, list[NumberPanel], int]] = [
            (self.rows[Signal.PCG], [self.heart_rate], 14),
            (self.rows[Signal.PPG], [self.transit, self.pulse_rate], 10),
            (self.rows[Signal.BCG], [self.breathing], 10),
            (self._trend_place, [self.variability, self.temperature], 9),
        ]
        for number, (left, panels, share) in enumerate(lines):
            grid.addWidget(left, 2 * number, 0)
            for place, panel in enumerate(panels):
                grid.addWidget(panel, 2 * number, 1 + place, 1, 3 - len(panels))
            grid.setRowStretch(2 * number, share)
            grid.addWidget(_rule(), 2 * number + 1, 0, 1, 3)
        for number, share in enumerate((74, 11, 15)):
            grid.setColumnStretch(number, share)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.other_beds)
        column.addLayout(heading)
        column.addLayout(grid, 1)
        column.addWidget(self.devices)
        column.addWidget(self.controls)

    def _show_other_beds(self, model: WardModel) -> None:
        others = [bed for bed in model.alarming() if bed is not self.bed]
        self._other_names = [bed.name for bed in others]
        notices = [alarm_notice(bed.status.alarms[0], prefix=f"Bed {bed.name}:  ") for bed in others]
        if len(notices) > _OTHER_BEDS:
            rest = self._other_names[_OTHER_BEDS - 1 :]
            notices[_OTHER_BEDS - 1] = replace(
                notices[_OTHER_BEDS - 1], text=f"{len(rest)} more beds: {', '.join(rest)}", aside=""
            )
        self.other_beds.show_notices(notices or [Notice("No alarms on the other beds")])
        for widget in (self.other_beds, self.controls.back):
            widget.setVisible(len(model.beds) > 1)

    def _go_to_other(self, place: int) -> None:
        if place < len(self._other_names):
            self.bed_chosen.emit(self._other_names[place])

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


def _rule() -> QFrame:
    rule = QFrame()
    rule.setFixedHeight(1)
    rule.setStyleSheet(f"background: {theme.LINE.name()}")
    return rule
