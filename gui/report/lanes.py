"""Lanes above one clock, on paper. They read in black and white too."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from dsp.results import Samples
from gui.report.paper import GREY, INK, RULE, SMALL, put_text
from monitor.night.seconds import Flags, runs

SIGN_COLOURS = {
    "heart": QColor("#0b7a33"),
    "pulse": QColor("#06698a"),
    "breath": QColor("#8a6400"),
    "temperature": INK,
}
STRIP_HEIGHT, GAP = 38.0, 9.0
AT_AXIS = replace(SMALL, align=Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
CENTRED = replace(SMALL, align=Qt.AlignmentFlag.AlignHCenter)

_COLUMN_WIDTH = 2.07
_THINNEST_MARK = 2.0
_UNUSABLE = QColor("#d3d8dd")
_TITLE = replace(SMALL, colour=INK, align=Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)


class Lanes:
    """Values come as `count` rows, evenly spread over `span_s`. Each lane goes below the last."""

    def __init__(
        self,
        painter: QPainter,
        box: QRectF,
        span_s: tuple[float, float],
        count: int,
        ticks: Sequence[tuple[float, str]],
        *,
        gutter: float = 290.0,
    ) -> None:
        """`gutter` is the room for the titles."""
        self._painter, self._box, self._span_s, self._ticks = painter, box, span_s, ticks
        self._left, self._width = box.left() + gutter, box.width() - gutter
        self._edges = np.linspace(0, count, min(round(self._width / _COLUMN_WIDTH), count) + 1).astype(
            np.intp
        )
        self._xs = self._left + self._edges / count * self._width
        self._y = box.top()

    def lane(self, title: str, height: float = STRIP_HEIGHT, usable: Flags | None = None) -> QRectF:
        lane = QRectF(self._left, self._y, self._width, height)
        self._y += height + (GAP if height <= STRIP_HEIGHT else 2 * GAP)
        put_text(
            self._painter,
            QRectF(self._box.left(), lane.top(), self._left - self._box.left(), height),
            title,
            _TITLE,
        )
        if usable is not None:
            self.bars(lane, self.shares(~usable), _UNUSABLE)
        self._painter.setPen(QPen(RULE, 1.5))
        self._painter.drawRect(lane)
        for t, _ in self._ticks:
            self._painter.drawLine(QPointF(self._x(t), lane.top()), QPointF(self._x(t), lane.bottom()))
        return lane

    def clock(self) -> None:
        for t, text in self._ticks:
            put_text(self._painter, QRectF(self._x(t) - 100, self._y, 200, 30), text, CENTRED)

    def strip(self, title: str, spans_s: Iterable[tuple[float, float]]) -> None:
        self.marks(self.lane(title), spans_s)

    def marks(self, lane: QRectF, spans_s: Iterable[tuple[float, float]]) -> None:
        for start_s, end_s in spans_s:
            if end_s >= self._span_s[0] and start_s <= self._span_s[1]:
                left, width = self._x(start_s), max(self._x(end_s) - self._x(start_s), _THINNEST_MARK)
                self._painter.fillRect(QRectF(left, lane.top() + 4, width, lane.height() - 8), INK)

    def steps(self, lane: QRectF, steps: Sequence[tuple[float, float, float]], bold_share: float) -> None:
        """Each has its start, its end and its share of the height. Those that touch are joined."""
        last: QPointF | None = None
        for start_s, end_s, share in steps:
            y = lane.bottom() - share * lane.height()
            left, right = QPointF(self._x(start_s), y), QPointF(self._x(end_s), y)
            if left == right:
                continue
            if last is not None and left.x() - last.x() < 0.5:
                self._painter.setPen(QPen(GREY, 1.5))
                self._painter.drawLine(last, left)
            self._painter.setPen(QPen(INK, 12 if share == bold_share else 4, c=Qt.PenCapStyle.FlatCap))
            self._painter.drawLine(left, right)
            last = right

    def shares(self, flags: Flags) -> Samples:
        return np.asarray(np.add.reduceat(flags.astype(float), self._edges[:-1]) / np.diff(self._edges))

    def bars(self, lane: QRectF, shares: Samples, colour: QColor) -> None:
        self._band(lane.bottom() - shares * lane.height(), np.full(len(shares), lane.bottom()), colour)

    def level(self, lane: QRectF, share: float, text: str, *, dashed: bool = False) -> None:
        y = lane.bottom() - share * lane.height()
        self._painter.setPen(QPen(GREY, 1.5, Qt.PenStyle.DashLine) if dashed else QPen(RULE, 1))
        self._painter.drawLine(QPointF(lane.left(), y), QPointF(lane.right(), y))
        put_text(self._painter, QRectF(lane.left() - 80, y - 20, 70, 40), text, AT_AXIS)

    def spread(self, lane: QRectF, shares: Samples, colour: QColor) -> None:
        """A band from each column's lowest to its highest. `shares` are of the lane's height."""
        ys = lane.bottom() - shares * lane.height()
        tops, bottoms = np.fmin.reduceat(ys, self._edges[:-1]), np.fmax.reduceat(ys, self._edges[:-1])
        self._band(tops - 1, bottoms + 1, colour)

    def line(self, lane: QRectF, shares: Samples, pen: QPen) -> None:
        """Through each column's mean."""
        counts = np.add.reduceat(np.isfinite(shares).astype(float), self._edges[:-1])
        means = np.add.reduceat(np.nan_to_num(shares), self._edges[:-1]) / np.where(counts, counts, np.nan)
        centres, ys = (self._xs[1:] + self._xs[:-1]) / 2, lane.bottom() - means * lane.height()
        self._painter.setPen(pen)
        for first, last in runs(counts > 0):
            self._painter.drawPolyline([QPointF(centres[k], ys[k]) for k in range(first, last)])

    def trend(self, lane: QRectF, shares: Samples, colour: QColor) -> None:
        self.spread(lane, shares, QColor.fromHslF(colour.hslHueF(), min(colour.hslSaturationF(), 0.5), 0.75))
        self.line(lane, shares, QPen(colour, 2.5))

    def _x(self, t: float) -> float:
        start_s, end_s = self._span_s
        return self._left + min(max((t - start_s) / (end_s - start_s), 0), 1) * self._width

    def _band(self, tops: Samples, bottoms: Samples, colour: QColor) -> None:
        """One shape for each unbroken stretch, since a viewer shows seams between touching bars."""
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(colour)
        for first, last in runs(bottoms > tops):
            xs = np.repeat(self._xs[first : last + 1], 2)[1:-1].tolist()
            upper, lower = (
                list(map(QPointF, xs, np.repeat(ys[first:last], 2).tolist())) for ys in (tops, bottoms)
            )
            self._painter.drawPolygon(upper + lower[::-1])
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
