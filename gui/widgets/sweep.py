"""A trace that sweeps behind an erase bar. Each frame repaints only the strip that is new."""

import copy
import math

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from dsp.results import Mark
from dsp.signals import Signal, plain_mark
from dsp.trace import KEPT_S, TraceRing
from gui import theme
from gui.text import CENTRE, draw_text
from gui.widgets.gain import Range, fitting_range
from gui.widgets.polyline import draw_line, extremes

LAG_S = 0.09
"""The pen runs this far behind the clock, so that samples which come in packets are drawn at an even pace."""

_PX_A_MM = 96 / 25.4
_FIT_EVERY_S = 0.5
_EDGE_PX = 2
_SHORTEST_SWEEP_S, _SLOWEST_PX_A_S = 3.6, 64


class SweepTrace(QWidget):
    def __init__(self, signal: Signal, *, speed_mm_s: float, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName(f"{signal.traits.title} wave")
        self.drawn_s = -math.inf
        """The time of the newest sample that has been handed to the screen."""
        self._live = self._ring = TraceRing(signal)
        self._colour = theme.SIGNAL_COLOURS[signal]
        self._pen = QPen(self._colour, max(2, theme.em(0.12)))
        self._pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
        self._pen.setCapStyle(Qt.PenCapStyle.FlatCap)  # so that where a stroke ends cannot be seen
        self._speed_mm_s = speed_mm_s
        self._gain: float | None = None
        self._range: Range | None = None
        self._given_range: Range | None = None
        self._fitted_s = -math.inf
        self._pen_s = 0.0
        self._newest_mark: Mark | None = None
        self._marked = True
        self._measure()

    @property
    def frozen(self) -> bool:
        return self._ring is not self._live

    def show_ring(self, ring: TraceRing, value_range: Range | None = None) -> None:
        """Without a range, the trace is fitted to whatever the ring holds."""
        self._given_range = value_range
        if ring is not self._live:
            self._live = self._ring = ring
            self._range, self._fitted_s = None, -math.inf
            self.update()

    def set_frozen(self, frozen: bool) -> None:
        self._ring = copy.deepcopy(self._live) if frozen else self._live
        self.update()

    def set_stale(self, stale: bool) -> None:
        colour = theme.STALE if stale else self._colour
        if colour != self._pen.color():
            self._pen.setColor(colour)
            self.update()

    def set_speed(self, speed_mm_s: float) -> None:
        if speed_mm_s != self._speed_mm_s:
            self._speed_mm_s = speed_mm_s
            self._measure()
            self.update()

    def set_marked(self, marked: bool) -> None:
        if marked != self._marked:
            self._marked = marked
            self._measure()
            self.update()

    def set_gain(self, gain: float | None) -> None:
        """A multiple of what automatic gain had reached, or None for automatic."""
        if gain != self._gain:
            self._gain = gain
            self.update()

    def advance(self, now_s: float) -> None:
        if self.frozen:
            return
        was_s, self._pen_s = self._pen_s, now_s - LAG_S
        reached_s = min(self._pen_s, self._ring.end / self._ring.rate_hz)
        from_s = min(self.drawn_s, was_s) if reached_s > self.drawn_s else was_s
        self.drawn_s = reached_s
        self._fit_range()
        self._invalidate(from_s * self._px_a_s - _EDGE_PX, self._pen_s * self._px_a_s + self._bar_px)
        marks = self._ring.marks
        if self._marked and marks and marks[-1] is not self._newest_mark:
            for mark in reversed(marks):
                if mark is self._newest_mark:
                    break
                at_px, reach_px = mark.t * self._px_a_s, self._reach_px
                self._invalidate(at_px - reach_px, at_px + reach_px)
            self._newest_mark = marks[-1]

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen_px = self._pen_s * self._px_a_s
        sweep_px = pen_px // self._width * self._width
        oldest_px = pen_px - self._width + self._bar_px
        for box in event.region():  # type: ignore[attr-defined]  # iterable, whatever its stub says
            painter.setClipRect(box)
            painter.fillRect(box, theme.GROUND)
            for origin_px in (sweep_px, sweep_px - self._width):
                left_px, right_px = origin_px + box.left(), origin_px + box.right() + 1
                if left_px < pen_px and right_px > oldest_px + 1:
                    start_px, end_px = max(left_px - _EDGE_PX, oldest_px), min(right_px + _EDGE_PX, pen_px)
                    self._draw_trace(painter, start_px, end_px, origin_px)
                    if self._marked:
                        self._draw_marks(
                            painter, max(left_px - self._reach_px, oldest_px), right_px, origin_px
                        )
        painter.end()

    def _measure(self) -> None:
        self._width, self._height = max(self.width(), 1), self.height()
        screen_scale = max(theme.em() / 16, 1)
        self._px_a_s = self._speed_mm_s * _PX_A_MM * screen_scale
        if (
            self._width < _SHORTEST_SWEEP_S * _SLOWEST_PX_A_S * 1.5
        ):  # a small tile must still show a few beats
            self._px_a_s = min(self._px_a_s, max(self._width / _SHORTEST_SWEEP_S, _SLOWEST_PX_A_S))
        self._px_a_s = max(self._px_a_s / self._live.signal.traits.trace.slowness, self._width / (KEPT_S - 2))
        self._bar_px = min(theme.em(1.4), self._width // 16)
        # S1 and S2 must not run into each other, even at a fast rate.
        self._band_px = max(theme.em(0.85), min(self._height // 7, theme.em(1.25), int(0.15 * self._px_a_s)))
        self._reach_px = round(1.3 * self._band_px)
        samples_a_px = int(self._ring.rate_hz / self._px_a_s)
        self._group = samples_a_px if samples_a_px > 2 else 1

    def _fit_range(self) -> None:
        settled = self._range is not None
        if settled and (self._gain or self._pen_s - self._fitted_s < _FIT_EVERY_S):
            return
        if self._ring.end:
            self._fitted_s = self._pen_s
            fitted = self._given_range or fitting_range(self._ring, self._range)
            if fitted != self._range:
                self._range = fitted
                self.update()

    def _invalidate(self, from_px: float, to_px: float) -> None:
        if to_px - from_px >= self._width:
            self.update()
            return
        left = math.floor(from_px) % self._width
        width = math.floor(to_px) - math.floor(from_px)
        self.update(left, 0, width, self._height)
        if left + width > self._width:
            self.update(0, 0, left + width - self._width, self._height)

    def _draw_trace(self, painter: QPainter, start_px: float, end_px: float, origin_px: float) -> None:
        if self._range is None:
            return
        # Groups are tied to sample numbers, so a strip drawn alone matches the whole drawn at once.
        px_a_group = self._px_a_s / self._ring.rate_hz * self._group
        first = math.floor(start_px / px_a_group)
        end = min(math.floor(end_px / px_a_group) + 2, self._ring.end // self._group)
        if end <= first:
            return
        values = self._ring.read(first * self._group, end * self._group).tolist()
        if self._group > 1:
            values = extremes(values, self._group)
        top, bottom = self._band_px * self._marked + 2, self._height - 2
        low, high = self._range
        scale = (self._gain or 1) * (bottom - top) / (high - low)
        zero = (top + bottom) / 2 + scale * (low + high) / 2
        ys = [top if (y := zero - scale * value) < top else bottom if y > bottom else y for value in values]
        painter.setPen(self._pen)
        draw_line(painter, first * px_a_group - origin_px, px_a_group / min(self._group, 2), ys)

    def _draw_marks(self, painter: QPainter, start_px: float, end_px: float, origin_px: float) -> None:
        band = self._band_px
        for mark in reversed(self._ring.marks):
            at_px = mark.t * self._px_a_s
            if at_px < start_px:
                break
            if (
                at_px < end_px + self._reach_px
                and mark.t <= self._pen_s
                and 0 <= at_px - origin_px < self._width
            ):
                inset = round(0.6 * band)
                box = QRect(
                    max(inset, min(round(at_px - origin_px), self._width - inset)) - band, 0, 2 * band, band
                )
                traits, kind = self._live.signal.traits, plain_mark(mark.kind)
                text, is_beat = traits.marks[kind], kind not in traits.between_beats
                size = band * (0.85 if text.isalnum() else 0.6)
                colour, bold = self._colour if is_beat else theme.TEXT, is_beat and bool(traits.between_beats)
                draw_text(painter, box, text, colour, size, CENTRE, bold=bold)
