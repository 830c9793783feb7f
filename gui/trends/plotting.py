"""Draws one line of a trend into a box: its median, its spread, and nothing where there was no value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRect
from PySide6.QtGui import QColor, QPainter, QPen

from gui import theme
from gui.widgets.polyline import draw_line
from monitor.model.trend import TrendLines
from monitor.model.vital_signs import VitalSign

MOST_POINTS = 720
_SPREAD_ALPHA = 110


def step_for(hours: float) -> int:
    """About one point for each pixel or two."""
    return math.ceil(hours * 3600 / MOST_POINTS)


def value_span(
    sign: VitalSign, values: Sequence[NDArray[np.floating]], limits: Sequence[float] = ()
) -> tuple[float, float]:
    """It holds the values and the limits, and is never so narrow that noise looks like a change."""
    shown = np.concatenate([*values, limits])
    shown = shown[np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (sign.usual, sign.usual)
    margin = max(sign.least_trend_span - (high - low), 0) / 2 + (high - low) / 10
    return low - margin, high + margin


@dataclass(frozen=True)
class Plot:
    box: QRect
    length_s: float
    """The right edge is now."""
    span: tuple[float, float]

    def x(self, ago_s: float) -> float:
        return self.box.right() - min(max(ago_s / self.length_s, 0), 1) * (self.box.width() - 1)

    def y(self, value: float) -> float:
        low, high = self.span
        return self.box.bottom() - (value - low) / (high - low) * (self.box.height() - 1)

    def draw(self, painter: QPainter, lines: TrendLines, name: str, colour: QColor) -> None:
        count = min(lines.count, math.floor(self.length_s / lines.step_s))
        lows, medians, highs = ([self.y(v) for v in line[-count:].tolist()] for line in lines.spread(name))
        step_x = lines.step_s / self.length_s * (self.box.width() - 1)
        first_x = self.box.right() - (count - 0.5) * step_x
        faded = QColor(colour.red(), colour.green(), colour.blue(), _SPREAD_ALPHA)
        for number, (low, high) in enumerate(zip(lows, highs, strict=True)):
            if not math.isnan(low):  # this also shows a value that stands alone
                left, right = (round(first_x + (number + side) * step_x) for side in (-0.5, 0.5))
                painter.fillRect(left, round(high) - 1, max(right - left, 1), round(low - high) + 2, faded)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, max(1.5, theme.em() / 10)))
        draw_line(painter, first_x, step_x, medians)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, on=False)

    def level(self, painter: QPainter, value: float, pen: QPen) -> None:
        painter.setPen(pen)
        painter.drawLine(QPointF(self.box.left(), self.y(value)), QPointF(self.box.right(), self.y(value)))
