"""An ECG on the usual grid of 1 mm and 5 mm squares, at 25 mm/s."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from dsp.signals import plain_mark, source_of_mark
from dsp.trace import Strip, TraceChunk
from gui.text import CENTRE, draw_text
from gui.widgets.polyline import draw_line

MM_PER_S, MM_PER_MV = 25, 10
_ROW_MM, _LABELS_MM, _PULSE_MM = 40, 6, 10
_FITTED_MM = 15
_FINE, _BOLD, _INK = QColor("#f6cfcf"), QColor("#e08a8a"), QColor("black")


def scale_words(strip: Strip, chunk: TraceChunk) -> str:
    gain = f"{MM_PER_MV} mm/mV" if chunk.signal in strip.counts_per_mv else "height not calibrated"
    low_hz, high_hz = chunk.signal.traits.trace.band_hz
    return f"{chunk.signal.name}, {MM_PER_S} mm/s, {gain}, {low_hz:g} to {high_hz:g} Hz. Print at full size."


@dataclass(frozen=True)
class EcgPaper:
    painter: QPainter
    box: QRect
    strip: Strip
    chunk: TraceChunk
    mm: float
    """In the painter's units."""

    @property
    def _row_s(self) -> int:
        return max(min(int((self.box.width() / self.mm - _PULSE_MM) / MM_PER_S), 10), 1)

    def draw(self) -> None:
        """A small sheet holds the rows nearest to the alarm."""
        fitting = max(int(self.box.height() / self.mm / (_ROW_MM + _LABELS_MM)), 1)
        rows = math.ceil((self.strip.end_s - self.strip.start_s) / self._row_s - 1e-6)
        first = max(min(rows - fitting, int((self.strip.event_s - self.strip.start_s) / self._row_s)), 0)
        for place, row in enumerate(range(first, min(rows, first + fitting))):
            top = self.box.top() + place * (_ROW_MM + _LABELS_MM) * self.mm
            width_mm = _PULSE_MM + self._row_s * MM_PER_S
            grid = QRectF(self.box.left(), top, width_mm * self.mm, _ROW_MM * self.mm)
            self._draw_grid(grid, width_mm)
            self._draw_row(grid, self.strip.start_s + row * self._row_s)

    def _mm_per_count(self) -> float:
        if gain := self.strip.counts_per_mv.get(self.chunk.signal):
            return MM_PER_MV / gain
        low, high = np.nanpercentile(self.chunk.values, [0.2, 99.8])
        # Magnified, the noise of a stopped heart would look like fibrillation.
        span = max(float(high - low), self.chunk.signal.traits.trace.least_span * (not self._marks()))
        return _FITTED_MM / (span or 1)

    def _marks(self) -> list[tuple[float, str]]:
        signal = self.chunk.signal
        marks = [mark for mark in self.strip.marks if source_of_mark(mark.kind) is signal]
        return [(mark.t, signal.traits.marks[plain_mark(mark.kind)]) for mark in marks]

    def _draw_grid(self, grid: QRectF, width_mm: int) -> None:
        for step, colour, thickness_mm in ((1, _FINE, 0.08), (5, _BOLD, 0.16)):
            self.painter.setPen(QPen(colour, thickness_mm * self.mm))
            xs = (grid.left() + k * self.mm for k in range(0, width_mm + 1, step))
            ys = (grid.top() + k * self.mm for k in range(0, _ROW_MM + 1, step))
            self.painter.drawLines([QLineF(x, grid.top(), x, grid.bottom()) for x in xs])
            self.painter.drawLines([QLineF(grid.left(), y, grid.right(), y) for y in ys])

    def _draw_row(self, grid: QRectF, start_s: float) -> None:
        painter, chunk, mm = self.painter, self.chunk, self.mm
        zero_y, rate_hz = grid.top() + 25 * mm, chunk.signal.traits.trace.rate_hz

        def x_of(t: float) -> float:
            return grid.left() + (_PULSE_MM + (t - start_s) * MM_PER_S) * mm

        def write(text: str, t: float, top: float) -> None:
            place = QRectF(x_of(t) - 10 * mm, top, 20 * mm, 4 * mm).toRect()
            draw_text(painter, place, text, _INK, 2.8 * mm, CENTRE)

        first = max(round(start_s * rate_hz) - chunk.first, 0)
        values = chunk.values[first : first + self._row_s * rate_hz + 1]
        ys = (zero_y - values * self._mm_per_count() * mm).clip(grid.top(), grid.bottom())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(_INK, 0.25 * mm))
        draw_line(painter, x_of((chunk.first + first) / rate_hz), MM_PER_S * mm / rate_hz, ys.tolist())
        if chunk.signal in self.strip.counts_per_mv:
            pulse_mm = ((1, 0), (2.5, 0), (2.5, MM_PER_MV), (7.5, MM_PER_MV), (7.5, 0), (9, 0))
            painter.drawPolyline([QPointF(grid.left() + x * mm, zero_y - y * mm) for x, y in pulse_mm])
        if 0 <= self.strip.event_s - start_s <= self._row_s:
            painter.setPen(QPen(_INK, 0.3 * mm, Qt.PenStyle.DashLine))
            painter.drawLine(
                QLineF(x_of(self.strip.event_s), grid.top(), x_of(self.strip.event_s), grid.bottom())
            )
        for second in range(
            round(start_s - self.strip.event_s), round(start_s - self.strip.event_s) + self._row_s
        ):
            write(f"{second:+d}" if second else "alarm", self.strip.event_s + second, grid.bottom())
        for t, text in self._marks():
            if 0 <= t - start_s < self._row_s:
                write(text, t, grid.top())
