"""Draws the waveforms around an alarm, on the screen or on paper."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPagedPaintDevice, QPainter, QPen

from dsp.signals import plain_mark, source_of_mark
from dsp.trace import Strip, TraceChunk
from gui import theme
from gui.history.ecg_paper import EcgPaper, scale_words
from gui.text import CENTRE, RIGHT, draw_text
from gui.widgets.bed_title import draw_patient
from gui.widgets.polyline import draw_line, extremes
from monitor.model.heart_rate import source_title

_LINE_S = 15.0
_NAME_LINES = 5  # the width of a wave's name
_MM_PER_INCH = 25.4
_BEATLESS_SHARE = 0.15
_BLACK, _GREY, _PALE = QColor("black"), QColor("#555555"), QColor("#d5d5d5")


@dataclass(frozen=True)
class Captioned:
    strip: Strip
    heading: str
    details: str
    origin: str
    patient: str = ""


def print_strip(paper: QPagedPaintDevice, captioned: Captioned) -> bool:
    """Each ECG gets a page of ECG paper first. Returns False where the printer or file cannot be written."""
    painter = QPainter()
    if not painter.begin(paper):
        return False
    page, strip = QRect(0, 0, paper.width(), paper.height()), captioned.strip
    ecgs = [chunk for chunk in strip.chunks if chunk.signal.traits.electrical]
    for number, chunk in enumerate(ecgs, 1):
        body, _ = _draw_captions(painter, page, captioned, scale_words(strip, chunk), on_paper=True)
        EcgPaper(painter, body, strip, chunk, paper.logicalDpiX() / _MM_PER_INCH).draw()
        if number < len(strip.chunks):
            paper.newPage()
    if not ecgs or len(ecgs) < len(strip.chunks):
        draw_strip(painter, page, captioned, on_paper=True)
    return painter.end()


def _draw_captions(
    painter: QPainter, box: QRect, captioned: Captioned, scale: str, *, on_paper: bool
) -> tuple[QRect, int]:
    """Returns the room between them, and the height of a line."""
    ink, muted = (_BLACK, _GREY) if on_paper else (theme.TEXT, theme.MUTED)
    line = box.height() // 36 if on_paper else theme.em(1.3)
    top = QRect(box.left(), box.top(), box.width(), line)
    label = f"{captioned.origin.upper()} DATA" if captioned.origin else ""
    used = draw_text(
        painter, top, label, _BLACK if on_paper else theme.NOT_REAL, 0.8 * line, RIGHT, bold=True
    )
    draw_text(painter, top.adjusted(0, 0, -used - line, 0), captioned.heading, ink, 0.8 * line, bold=True)
    second = top.translated(0, line)
    used = draw_text(
        painter, second.adjusted(box.width() // 3, 0, 0, 0), captioned.details, ink, 0.68 * line, RIGHT
    )
    draw_patient(painter, second.adjusted(0, 0, -used - line, 0), captioned.patient, ink, 0.68 * line)
    footer = f"Seconds from the alarm. {scale} Bedbeat is not a certified medical device."
    draw_text(painter, top.translated(0, box.height() - line), footer, muted, 0.6 * line)
    return box.adjusted(0, int(2.3 * line), 0, -line), line


def draw_strip(painter: QPainter, box: QRect, captioned: Captioned, *, on_paper: bool = False) -> None:
    body, line = _draw_captions(painter, box, captioned, "Filtered, and scaled to fit.", on_paper=on_paper)
    strip, muted = captioned.strip, _GREY if on_paper else theme.MUTED
    if not strip.chunks:
        draw_text(painter, body, "No waveform arrived around this time.", muted, line, CENTRE)
        return
    lines = math.ceil((strip.end_s - strip.start_s) / _LINE_S - 1e-6)
    for number in range(lines):
        band = QRect(
            body.left(), body.top() + number * body.height() // lines, body.width(), body.height() // lines
        )
        _Band(painter, band, strip, strip.start_s + number * _LINE_S, line, on_paper).draw()


@dataclass(frozen=True)
class _Band:
    """All signals over one stretch of the strip."""

    painter: QPainter
    box: QRect
    strip: Strip
    start_s: float
    line: int
    on_paper: bool

    @property
    def plot(self) -> QRect:
        return self.box.adjusted(_NAME_LINES * self.line, 0, -self.line, -int(1.2 * self.line))

    def draw(self) -> None:
        self._draw_seconds()
        height = self.plot.height() // len(self.strip.chunks)
        for number, chunk in enumerate(self.strip.chunks):
            self._draw_trace(
                chunk, QRect(self.plot.left(), self.plot.top() + number * height, self.plot.width(), height)
            )

    def _x(self, t: float) -> float:
        return self.plot.left() + (t - self.start_s) / _LINE_S * self.plot.width()

    def _draw_seconds(self) -> None:
        first = round(self.start_s - self.strip.event_s)
        ink, grid, muted = (_BLACK, _PALE, _GREY) if self.on_paper else (theme.TEXT, theme.LINE, theme.MUTED)
        for second in range(first, first + int(_LINE_S) + 1):
            x = round(self._x(self.strip.event_s + second))
            style = Qt.PenStyle.SolidLine if second else Qt.PenStyle.DashLine
            self.painter.setPen(QPen(grid if second else ink, max(self.line / 20, 1), style))
            self.painter.drawLine(x, self.plot.top(), x, self.plot.bottom())
            label = QRect(x - 2 * self.line, self.plot.bottom(), 4 * self.line, int(0.8 * self.line))
            text = f"{second:+d}" if second else "alarm"
            draw_text(
                self.painter, label, text, muted if second else ink, 0.58 * self.line, CENTRE, bold=not second
            )

    def _draw_trace(self, chunk: TraceChunk, box: QRect) -> None:
        colour = _BLACK if self.on_paper else theme.SIGNAL_COLOURS[chunk.signal]
        name_box = QRect(self.box.left(), box.top(), _NAME_LINES * self.line, box.height())
        draw_text(self.painter, name_box, source_title(chunk.signal), colour, 0.62 * self.line)
        rate_hz, letters = chunk.signal.traits.trace.rate_hz, int(0.7 * self.line)
        first = max(round(self.start_s * rate_hz) - chunk.first, 0)
        values = chunk.values[first : first + int(_LINE_S * rate_hz)]
        step_x = box.width() / (_LINE_S * rate_hz)
        low, high = np.nanpercentile(chunk.values, [0.05, 99.95])
        shares = ((values - low) / (high - low or 1)).clip(0, 1)
        marks = [mark for mark in self.strip.marks if source_of_mark(mark.kind) is chunk.signal]
        if not marks:  # magnified, the noise of a stopped heart looks like a pulse
            shares = 0.5 + _BEATLESS_SHARE * (shares - 0.5)
            note = QRect(box.left() + 4, box.top(), box.width(), letters)
            draw_text(self.painter, note, "No beat was found, so this is drawn small.", colour, 0.8 * letters)
        ys = (box.bottom() - 2 - shares * (box.height() - letters - 4)).tolist()
        if (group := int(1 / step_x)) > 2:
            ys, step_x = extremes(ys, group), step_x * group / 2
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.painter.setPen(QPen(colour, max(self.line / 30, 1)))
        draw_line(self.painter, self._x((chunk.first + first) / rate_hz), step_x, ys)
        for mark in marks:
            if 0 <= mark.t - self.start_s < _LINE_S:
                place = QRect(round(self._x(mark.t)) - self.line, box.top(), 2 * self.line, letters)
                draw_text(
                    self.painter,
                    place,
                    chunk.signal.traits.marks[plain_mark(mark.kind)],
                    colour,
                    min(0.68 * letters, 0.115 * box.width() / _LINE_S),
                    CENTRE,
                )
