"""Signals stacked on one time axis, each scaled to its own lane."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from drivers.bringup.signal_window import KEPT_S
from dsp.results import Mark, Samples
from gui import theme
from gui.bench import look
from gui.bench.plots import still_plot

_TRACE_SHARE, _FLOOR_SHARE = 0.68, 0.03
_MOST_LETTERED_MARKS = 40


@dataclass(frozen=True)
class Lane:
    name: str
    times_s: Samples
    values: Samples
    colour: QColor


class Lanes:
    """Time runs to 0 at the right. The wheel zooms it, and dragging moves it."""

    def __init__(self) -> None:
        self.plot = still_plot("Seconds before the latest sample")
        self.plot.hideAxis("left")
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.setLimits(xMin=-KEPT_S, xMax=0, minXRange=0.02)
        self.plot.disableAutoRange()
        self.titles: list[pg.TextItem] = []
        self._curves: list[pg.PlotCurveItem] = []
        self._letters: list[pg.TextItem] = []
        self._mark_lines = self._added(pg.PlotCurveItem(pen=theme.RESTING))
        self._rails = self._added(pg.PlotCurveItem(pen=pg.mkPen(look.WRONG, style=Qt.PenStyle.DashLine)))
        self._count = 0

    def set_span(self, span_s: float) -> None:
        self.plot.setXRange(-span_s, 0, padding=0)

    def draw(
        self,
        lanes: Sequence[Lane],
        now_s: float,
        marks: Sequence[Mark],
        rails: tuple[float, float] | None,
        *,
        retitle: bool,
    ) -> None:
        """`rails` are the first lane's limits, which are drawn where it reaches them."""
        left_s, right_s = self.plot.viewRange()[0]
        retitle |= self._make_room(len(lanes))
        for number, lane in enumerate(lanes):
            times_s, values = _in_view(lane, now_s + left_s, now_s + right_s, self.plot.width())
            values = np.where(np.abs(values) < 1e100, values, np.nan)
            finite = values[np.isfinite(values)]
            low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
            floor = _FLOOR_SHARE - number - 1
            heights = (values - low) / (high - low) if high > low else values * 0 + 0.5
            pen = {"pen": lane.colour} if retitle else {}
            self._curves[number].setData(
                times_s - now_s, floor + _TRACE_SHARE * heights, connect="finite", **pen
            )
            self.titles[number].setPos(left_s, -number)
            if retitle:
                span = _describe_span(low, high)
                self.titles[number].setText(f"{lane.name}    {span if len(finite) else 'nothing in view'}")
            if number == 0:
                rails = rails or (-np.inf, np.inf)
                reached = [floor] * int(low <= rails[0]) + [floor + _TRACE_SHARE] * int(high >= rails[1])
                reached = reached if len(finite) else []
                self._rails.setData([left_s, right_s] * len(reached), np.repeat(reached, 2), connect="pairs")
        self._draw_marks([mark for mark in marks if left_s <= mark.t - now_s <= right_s], now_s)

    def _added(self, item: pg.GraphicsObject) -> pg.GraphicsObject:
        self.plot.addItem(item, ignoreBounds=True)
        return item

    def _make_room(self, count: int) -> bool:
        while len(self._curves) < count:
            self._curves.append(self._added(pg.PlotCurveItem()))
            self.titles.append(self._added(pg.TextItem(color=theme.TEXT, anchor=(0, 0.1))))
        if count == self._count:
            return False
        self._count = count
        for number, (curve, title) in enumerate(zip(self._curves, self.titles, strict=True)):
            curve.setVisible(number < count)
            title.setVisible(number < count)
        self.plot.setYRange(-max(count, 1), 0.22, padding=0)
        return True

    def _draw_marks(self, marks: Sequence[Mark], now_s: float) -> None:
        times_s = np.repeat([mark.t - now_s for mark in marks], 2)
        self._mark_lines.setData(times_s, np.tile([0.0, -self._count], len(marks)), connect="pairs")
        lettered = marks if len(marks) <= _MOST_LETTERED_MARKS else []
        while len(self._letters) < len(lettered):
            self._letters.append(self._added(pg.TextItem(color=theme.MUTED, anchor=(0.5, 0))))
        for number, letters in enumerate(self._letters):
            letters.setVisible(number < len(lettered))
            if number < len(lettered):
                letters.setPos(lettered[number].t - now_s, 0.22)
                letters.setText(lettered[number].kind)


def _describe_span(low: float, high: float) -> str:
    size = max(abs(low), abs(high))
    form = ".3g" if not 0.01 <= size < 1e9 else ".0f" if size >= 100 else ".3f"
    return f"{low:{form}} to {high:{form}}"


def _in_view(lane: Lane, left_s: float, right_s: float, width_px: int) -> tuple[Samples, Samples]:
    """Where there are more values than pixels, each pixel's lowest and highest."""
    first, end = np.searchsorted(lane.times_s, [left_s, right_s]) + np.array([-1, 1])
    times_s, values = lane.times_s[max(first, 0) : end], lane.values[max(first, 0) : end]
    group = 2 * len(values) // max(width_px, 1)
    if group < 8:
        return times_s, values
    groups = values[len(values) % group :].reshape(-1, group)
    extremes = np.column_stack([groups.min(axis=1), groups.max(axis=1)]).ravel()
    return np.repeat(times_s[len(values) % group :: group], 2), extremes
