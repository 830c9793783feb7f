"""One signal at the bedside: its caption and its trace."""

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QVBoxLayout, QWidget

from dsp.results import Signal
from gui import theme
from gui.bedside.controls import DEFAULT_SPEED_MM_S
from gui.text import CENTRE, RIGHT, draw_text
from gui.widgets.painted import Painted
from gui.widgets.sweep import SweepTrace
from monitor.model.reasons import Reason, in_words
from monitor.model.status import BedStatus


class _Caption(Painted[tuple[str, bool, str]]):
    """Holds the signal's state, whether that is good, and the note that the trace is frozen."""

    def __init__(self, signal: Signal) -> None:
        super().__init__(("", True, ""))
        self._signal = signal
        self.setFixedHeight(theme.em(1.5))

    def paint(self, painter: QPainter) -> None:
        state, good, frozen = self.content
        box = self.rect().adjusted(6, 2, -6, 0)
        colour = theme.SIGNAL_COLOURS[self._signal]
        used = draw_text(painter, box, self._signal.name, colour, theme.em(), bold=True) + theme.em(0.6)
        draw_text(
            painter,
            box.adjusted(used, 0, 0, 0),
            self._signal.traits.title.lower(),
            theme.MUTED,
            theme.em(0.9),
        )
        draw_text(
            painter, box, state, theme.MUTED if good else theme.TEXT, theme.em(0.95), RIGHT, bold=not good
        )
        if frozen:
            badge = QRect(box.center().x() - theme.em(7), box.top(), theme.em(14), box.height())
            painter.fillRect(badge, theme.TEXT)
            draw_text(painter, badge, frozen, theme.GROUND, theme.em(0.95), CENTRE, bold=True)


class SignalRow(QWidget):
    def __init__(self, signal: Signal) -> None:
        super().__init__()
        self._signal = signal
        self.caption = _Caption(signal)
        self.trace = SweepTrace(signal, speed_mm_s=DEFAULT_SPEED_MM_S)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(0)
        column.addWidget(self.caption)
        column.addWidget(self.trace, 1)

    def refresh(self, status: BedStatus, frozen_note: str) -> None:
        reason = in_words(status.signals.get(self._signal, Reason.NO_SENSOR if status.stay.id else None))
        verdict = status.vitals.verdicts.get(self._signal)
        state = reason
        if verdict and verdict.reading.hr_bpm is not None:
            state = f"{verdict.reading.hr_bpm:.0f} bpm, quality {100 * verdict.reading.quality:.0f} %"
        self.caption.show_content((state, not reason, frozen_note))
        self.trace.set_stale(status.is_stale(self._signal))
