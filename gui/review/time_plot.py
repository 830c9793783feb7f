"""Lanes above one clock. Their curves are pyqtgraph's, made once and given new points in pixels."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QFrame, QGraphicsView

from dsp.results import Samples
from gui import theme
from gui.text import CENTRE, RIGHT, draw_text
from monitor.night.episodes import Kind
from monitor.night.seconds import runs
from monitor.night.study import Study
from storage.errors import StorageError
from storage.recording.vitals import Trend

IN_BED = QColor("#6f93b8")
LAB_COLOUR = QColor("#c4b5fd")
EVENT_COLOURS = {
    Kind.PAUSE: theme.BREATH,
    Kind.TACHYCARDIA: theme.HEART,
    Kind.BRADYCARDIA: theme.HEART,
    Kind.EXIT: IN_BED,
    Kind.ALARM: QColor("#ff6b6b"),
    Kind.TECHNICAL: theme.MUTED,
    Kind.NOTE: theme.TEXT,
    Kind.DESATURATION: theme.PULSE,
    Kind.ARTEFACT: QColor("#d9a066"),
    Kind.DAMAGE: QColor("#ff9de2"),
    Kind.LAB: LAB_COLOUR,
    Kind.OBSTRUCTIVE_APNOEA: QColor("#ffa066"),
    Kind.CENTRAL_APNOEA: QColor("#8fb4ff"),
    Kind.MIXED_APNOEA: QColor("#f0a0d0"),
    Kind.APNOEA: QColor("#e0c0a0"),
    Kind.HYPOPNOEA: QColor("#a8dc8c"),
    Kind.RERA: LAB_COLOUR,
    Kind.AROUSAL: LAB_COLOUR,
}
_GRID = QColor("#1b232c")
_NOTHING = np.empty(0)


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


@dataclass
class Lane:
    title: str
    colour: QColor
    weight: float = 0.0
    """Its share of the height that the others leave."""
    height_em: float = 0.0
    box: QRect = field(default_factory=QRect)
    levels: Sequence[tuple[float, str]] = ()
    """Labels, each at its share of the height."""

    def label(self, levels: Sequence[tuple[float, str]]) -> None:
        """With as many of them as there is room for."""
        self.levels = levels[:: math.ceil(theme.em(0.8) * len(levels) / max(self.box.height(), 1)) or 1]

    def y(self, shares: Samples) -> Samples:
        return self.box.bottom() - shares * (self.box.height() - 1)


class Curve:
    def __init__(self, plot: "TimePlot", colour: QColor) -> None:
        self._canvas, self._colour, self._order = plot.canvas, colour, len(plot.curves)
        self._item: pg.PlotCurveItem | None = None
        plot.curves.append(self)

    @property
    def item(self) -> pg.PlotCurveItem:
        """Made at its first use, since most nights need few of a plot's curves."""
        if self._item is None:
            self._item = pg.PlotCurveItem(_NOTHING, pen=pg.mkPen(self._colour, width=1))
            self._canvas.addItem(self._item, ignoreBounds=True)
            self._item.setZValue(self._order)
        return self._item

    def line(self, xs: Samples, ys: Samples, *, smooth: bool = False) -> None:
        self.item.setData(xs, ys, connect="finite", antialias=smooth)

    def bars(self, xs: Samples, from_ys: Samples, to_ys: Samples) -> None:
        known = np.isfinite(from_ys + to_ys)
        ys = np.column_stack([from_ys[known], to_ys[known]]).ravel()
        self.item.setData(np.repeat(xs[known], 2), ys, connect="pairs", antialias=False, skipFiniteCheck=True)

    def clear(self) -> None:
        if self._item is not None:
            self._item.setData(_NOTHING, _NOTHING)


class TimePlot(pg.GraphicsView):  # type: ignore[misc]
    loaded = Signal()

    def __init__(self, study: Study) -> None:
        self.lanes: list[Lane] = []
        self.curves: list[Curve] = []
        self._due: QTimer | None = None
        super().__init__(background=None)
        self.study = study
        self.problem = ""
        self.held = False
        """Another thread is reading the file."""
        self.awaits_events = False
        self.start_s, self.end_s = 0.0, 1.0
        self.area = QRect(0, 0, 1, 1)
        self._ticks: list[tuple[float, str]] = []
        self.canvas = pg.ViewBox(enableMouse=False, enableMenu=False, invertY=True, defaultPadding=0)
        self.setCentralItem(self.canvas)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self._due = QTimer(self, singleShot=True, interval=0)
        self._due.timeout.connect(self.reload)

    def span(self) -> tuple[float, float]:
        raise NotImplementedError

    def choose_lanes(self) -> list[Lane]:
        raise NotImplementedError

    def load(self) -> None:
        """Reads the span, and hands each curve its points."""
        raise NotImplementedError

    def draw_over(self, painter: QPainter) -> None:
        raise NotImplementedError

    def reload_soon(self) -> None:
        """Many moves of the mouse make one picture."""
        if self._due:
            self._due.start()

    def reload(self) -> None:
        if self.held or self.awaits_events:
            return
        self.lanes = self.choose_lanes()
        self.start_s, self.end_s = self.span()
        self._lay_out()
        self._ticks = self.study.clock.ticks(self.start_s, self.end_s, self.area.width() // theme.em(7.5))
        self.problem = ""
        try:
            self.load()
        except StorageError as error:
            self.problem = str(error)
            for curve in self.curves:
                curve.clear()
        self.viewport().update()
        self.loaded.emit()

    def x_of(self, t: float) -> float:
        share = (t - self.start_s) / (self.end_s - self.start_s)
        return self.area.left() + min(max(share, 0), 1) * self.area.width()

    def xs_of(self, times_s: Samples) -> Samples:
        return self.area.left() + (times_s - self.start_s) / (self.end_s - self.start_s) * self.area.width()

    def time_at(self, x: float) -> float:
        return self.start_s + (x - self.area.left()) / self.area.width() * (self.end_s - self.start_s)

    def boxes_of(self, spans_s: Samples, top: int, height: int) -> list[QRect]:
        """Those that touch become one, so there are never more boxes than pixels."""
        width = self.area.width()
        seen_s = spans_s[(spans_s[:, 0] <= self.end_s) & (spans_s[:, 1] >= self.start_s)]
        if not len(seen_s):
            return []
        lefts, rights = (self.xs_of(seen_s) - self.area.left()).clip(0, width - 2).astype(np.intp).T
        opened, closed = (
            np.bincount(xs, minlength=width + 1) for xs in (lefts, np.maximum(rights, lefts + 2))
        )
        covered = runs(np.cumsum(opened - closed) > 0)
        return [QRect(self.area.left() + left, top, right - left, height) for left, right in covered]

    def each_pixel(self, trend: Trend, values: Samples) -> tuple[Samples, Samples]:
        """A trend may have fewer points than the plot has columns."""
        columns = np.arange(self.area.left(), self.area.right() + 1, 1 / self.devicePixelRatioF())
        xs = self.xs_of(trend.t - 0.5)  # a row tells of the second that ended at its time
        return columns, values[np.searchsorted((xs[1:] + xs[:-1]) / 2, columns)]

    def hatch(self, painter: QPainter, spans_s: Samples, colour: QColor, top: int, bottom: int) -> None:
        for box in self.boxes_of(spans_s, top, bottom - top):
            painter.fillRect(box, QBrush(faded(colour, 130), Qt.BrushStyle.BDiagPattern))

    def upright(
        self, painter: QPainter, t: float, colour: QColor, style: Qt.PenStyle = Qt.PenStyle.SolidLine
    ) -> None:
        if self.start_s <= t <= self.end_s:
            painter.setPen(QPen(colour, 0, style))
            x = self.x_of(t)
            painter.drawLine(QLineF(x, self.area.top(), x, self.area.bottom()))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.reload_soon()

    def drawBackground(self, painter: QPainter, _: QRectF) -> None:
        painter.fillRect(self.viewport().rect(), theme.GROUND)
        self._draw_safely(self._draw_under, painter)

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        self._draw_safely(self.draw_over, painter)

    def _draw_safely(self, draw: Callable[[QPainter], None], painter: QPainter) -> None:
        """An error that leaves these two calls crashes PySide, so it is raised once they are over."""
        try:
            if self.lanes:
                draw(painter)
        except Exception as error:
            QTimer.singleShot(0, partial(sys.excepthook, type(error), error, error.__traceback__))

    def _draw_under(self, painter: QPainter) -> None:
        em = theme.em()
        for t, text in self._ticks:
            self.upright(painter, t, _GRID)
            x = round(self.x_of(t))
            if x + 0.28 * em * len(text) <= self.width():
                box = QRect(x - 4 * em, self.area.bottom(), 8 * em, round(1.5 * em))
                draw_text(painter, box, text, theme.MUTED, 0.85 * em, CENTRE)
        for lane in self.lanes:
            self._draw_lane(painter, lane)

    def _draw_lane(self, painter: QPainter, lane: Lane) -> None:
        painter.setPen(theme.LINE)
        painter.drawRect(lane.box.adjusted(0, 0, -1, 0))
        title_box = QRect(
            0, lane.box.center().y() - theme.em(0.7), self.area.left() - theme.em(0.4), theme.em(1.4)
        )
        if any(0.1 < share < 0.9 for share, _ in lane.levels):
            title_box.setRight(title_box.right() - theme.em(1.8))
        draw_text(painter, title_box, lane.title, lane.colour, theme.em(0.9))
        for share, text in lane.levels:
            y = round(float(lane.y(np.array(share))))
            if 0 < share < 1:
                painter.setPen(_GRID)
                painter.drawLine(lane.box.left(), y, lane.box.right(), y)
            top = min(max(y - theme.em(0.5), lane.box.top()), lane.box.bottom() - theme.em())
            box = QRect(0, top, self.area.left() - theme.em(0.3), theme.em())
            draw_text(painter, box, text, theme.MUTED, theme.em(0.75), RIGHT)

    def _lay_out(self) -> None:
        width, height, gap = self.width(), self.height(), theme.em(0.15)
        self.canvas.setRange(QRectF(0, 0, width, height), padding=0)
        self.area = QRect(theme.em(8), 1, max(width - theme.em(8) - 1, 10), max(height - theme.em(1.5), 10))
        spare = self.area.height() - sum(theme.em(lane.height_em) + gap for lane in self.lanes)
        weight = sum(lane.weight for lane in self.lanes) or 1
        top = self.area.top()
        for lane in self.lanes:
            lane_height = max(theme.em(lane.height_em) + int(spare * lane.weight / weight), 2)
            lane.box = QRect(self.area.left(), top, self.area.width(), lane_height)
            top += lane_height + gap
