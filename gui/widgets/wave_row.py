"""One wave, under its name and whatever is wrong with it."""

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter, QResizeEvent
from PySide6.QtWidgets import QWidget

from dsp.signals import Signal
from gui import theme
from gui.text import CENTRE, RIGHT, draw_text
from gui.widgets.painted import Painted
from gui.widgets.sweep import SweepTrace
from monitor.model.heart_rate import source_title
from monitor.model.reasons import in_words
from monitor.model.status import BedStatus

USUAL_SPEED_MM_S = 25.0


class _Caption(Painted[tuple[str, str, bool, str]]):
    """Holds the wave's name, its state, whether that is good, and the note that it is frozen."""

    def __init__(self, wave: Signal, parent: QWidget) -> None:
        super().__init__(("", "", True, ""), parent)
        self._colour = theme.SIGNAL_COLOURS[wave]

    def paint(self, painter: QPainter) -> None:
        name, state, good, frozen = self.content
        box, size = self.rect().adjusted(theme.em(0.3), 0, -theme.em(0.3), 0), 0.76 * self.height()
        used = draw_text(painter, box, state, theme.MUTED if good else theme.TEXT, size, RIGHT, bold=not good)
        draw_text(painter, box.adjusted(0, 0, -used - 4, 0), name, self._colour, size)
        if frozen:
            badge = QRect(box.center().x() - theme.em(7), box.top(), theme.em(14), box.height())
            painter.fillRect(badge, theme.TEXT)
            draw_text(painter, badge, frozen, theme.GROUND, size, CENTRE, bold=True)


class WaveRow(QWidget):
    def __init__(self, wave: Signal, parent: QWidget) -> None:
        super().__init__(parent)
        self._wave = wave
        self.caption = _Caption(wave, self)
        self.trace = SweepTrace(wave, speed_mm_s=USUAL_SPEED_MM_S, parent=self)

    def refresh(self, status: BedStatus, *, detailed: bool, frozen_note: str) -> None:
        wave, source = self._wave, self._wave.origin
        reason, verdict = status.signals.get(source), status.vitals.verdicts.get(source)
        name, state = source_title(wave), in_words(reason)
        if wave is not source:  # whether its source finds a beat says nothing of it
            state = "" if verdict and not status.is_stale(source) else state
        elif detailed:
            name += f" ({wave.name})" * (wave.name != name)
            if verdict and verdict.reading.hr_bpm is not None:
                state = f"{verdict.reading.hr_bpm:.0f} bpm, quality {100 * verdict.reading.quality:.0f} %"
        self.caption.show_content((name, state, not reason, frozen_note))
        self.trace.set_marked(detailed or wave.traits.electrical)  # whose marks tell a ventricular beat
        self.trace.set_stale(status.is_stale(source))

    def resizeEvent(self, event: QResizeEvent) -> None:
        line = round(min(max(self.height() / 5.5, 1.05 * theme.smallest_text_px()), theme.em(1.3)))
        self.caption.setGeometry(0, 0, self.width(), line)
        self.trace.setGeometry(0, line, self.width(), self.height() - line)
