"""One patient's trends, over a period that the nurse chooses."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QButtonGroup, QDialog, QHBoxLayout, QPushButton, QSizePolicy, QWidget

from gui import theme
from gui.handover.gathering import Gathering
from gui.handover.shift import Shift
from gui.layout import vbox
from gui.text import plain_label
from gui.trends.chart import TrendChart
from gui.trends.plotting import step_for
from gui.ward_model import BedModel
from monitor.model.commands import Command, Respond
from monitor.model.trend import TREND_HOURS

HOURS = (1, 4, 12, 24, TREND_HOURS)
_REFRESH_EVERY_MS = 30_000
_ASKING = "Asking the bed…"
_LEGEND = (
    "Dashed: the limits now. Grey: no value. ○ charted. ◆ an event. Keys: ← → cursor, ↑ ↓ event, + − period."
)


class TrendsWindow(QDialog):
    def __init__(self, parent: QWidget, bed: BedModel, send: Callable[[Command, Respond], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Trends of bed {bed.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._bed, self._stay, self._send = bed, bed.status.stay.id, send
        self._gathering: Gathering | None = None
        self.chart, self.periods = TrendChart(), QButtonGroup(self)
        self.events = plain_label(_ASKING, wrap=True)
        self._lay_out()
        self.chart.moved.connect(self._read_events)
        self.periods.idClicked.connect(lambda _: self._gather(at_once=True))
        for key, step in (("+", -1), ("=", -1), ("-", 1)):
            QShortcut(QKeySequence(key), self, partial(self._step_period, step))
        timer = QTimer(self, interval=_REFRESH_EVERY_MS)
        timer.timeout.connect(self._gather)
        timer.start()
        self.chart.setFocus()
        self.periods.button(HOURS[1]).click()

    def follow_bed(self) -> None:
        """One patient's trends must never stand under another's name."""
        if self._bed.status.stay.id != self._stay:
            self.reject()

    def done(self, result: int) -> None:
        if self._gathering:
            self._gathering.cancel()
        super().done(result)

    def _lay_out(self) -> None:
        row = QHBoxLayout()
        for hours in HOURS:
            self.periods.addButton(button := _button(f"{hours} h", row), hours)
            button.setCheckable(True)
        row.addStretch()
        for text, direction in (("◀ Earlier event", -1), ("Later event ▶", 1)):
            _button(text, row).clicked.connect(partial(self.chart.step_to_event, direction))
        legend = plain_label(_LEGEND, colour=theme.MUTED)
        self.events.setFixedHeight(theme.em(2.7))
        for label in (self.events, legend):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        vbox(row, (self.chart, 1), self.events, legend, on=self, margin=theme.em(0.4), gap=theme.em(0.3))

    def _step_period(self, step: int) -> None:
        place = HOURS.index(self.periods.checkedId()) + step
        if 0 <= place < len(HOURS):
            self.periods.button(HOURS[place]).click()

    def _gather(self, *, at_once: bool = False) -> None:
        """`at_once` draws the lines without waiting for the events."""
        if self._gathering:
            self._gathering.cancel()
        hours = self.periods.checkedId()
        early = self.chart.show_shift if at_once else lambda _: None
        self._gathering = Gathering(self._send, [self._bed], 3600 * hours, self._take, step_for(hours), early)
        self._gathering.start()

    def _take(self, shifts: list[Shift]) -> None:
        self.chart.show_shift(shifts[0])

    def _read_events(self) -> None:
        shift = self.chart.shift
        problems = shift.problems if shift and (shift.problems or shift.entries is not None) else [_ASKING]
        self.events.setText("     ".join([*problems, *self.chart.events_at_cursor()]))


def _button(text: str, row: QHBoxLayout) -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setMinimumHeight(theme.em(2.2))
    row.addWidget(button)
    return button
