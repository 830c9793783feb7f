"""The last hours of each vital sign in small, under the bedside's waves. A tap asks for the full trends."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.handover.vitals_table import range_text
from gui.text import RIGHT, draw_text
from gui.trends.plotting import Plot, value_span
from gui.widgets.painted import Painted
from monitor.model.trend import TrendLines
from monitor.model.vital_signs import VitalSign

GLANCE_HOURS, GLANCE_STEP_S = 4, 30
_SPANS_S = {"15 min": 900, "1 h": 3600, "4 h": GLANCE_HOURS * 3600}
_NARROWEST_EM = 9


class Glance(Painted[Sequence[VitalSign]]):
    clicked = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__((), parent)
        self.setAccessibleName("Trends of the last hours")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.lines: TrendLines | None = None

    def show_lines(self, lines: TrendLines | None, signs: Sequence[VitalSign]) -> None:
        self.lines, self.content = lines, signs
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()

    def paint(self, painter: QPainter) -> None:
        signs = self.content[: self.width() // theme.em(_NARROWEST_EM)]
        if (lines := self.lines) is None or not signs:
            return
        spans = list(_SPANS_S.items())
        words, length_s = next((span for span in spans if span[1] >= lines.first_value_ago_s), spans[-1])
        width, line, size = self.width() // len(signs), theme.em(1.3), theme.em(0.85)
        for place, sign in enumerate(signs):
            box = QRect(place * width, 0, width, self.height()).adjusted(theme.em(0.3), 2, -theme.em(0.6), -2)
            heading, colour = QRect(box.left(), box.top(), box.width(), line), theme.SIGN_COLOURS[sign.colour]
            lows, _, highs = (each[-(length_s // lines.step_s) :] for each in lines.spread(sign.field))
            used = 0
            if np.isfinite(lows).any():
                spread = range_text(sign, np.r_[lows, highs])
                used = draw_text(painter, heading, spread, theme.MUTED, size, RIGHT)
            draw_text(painter, heading.adjusted(0, 0, -used - 4, 0), f"{sign.spoken}, {words}", colour, size)
            plot = Plot(box.adjusted(0, line, 0, 0), length_s, value_span(sign, [lows, highs]))
            painter.fillRect(plot.box, theme.PANEL)
            plot.draw(painter, lines, sign.field, colour)
