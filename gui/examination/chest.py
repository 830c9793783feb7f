"""A chest seen from the front, with the five sites to choose from."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPainterPath, QPen, QTransform

from gui import theme
from gui.text import CENTRE, draw_text
from gui.widgets.painted import Painted
from storage.examinations import Site

# The drawing is 200 by 170, with x = 0 on the midline. The patient's left is on the right.
_WIDTH, _HEIGHT = 200, 170
_FIRST_RIB, _RIB_STEP = 40, 19
_RADIUS = 8.6


def _space(number: int, x: float, droop: float = 2) -> QPointF:
    return QPointF(x, _FIRST_RIB + (number - 0.5) * _RIB_STEP + droop)


_SPOTS = {
    Site.AORTIC: _space(2, -16),
    Site.PULMONARY: _space(2, 16),
    Site.ERB: _space(3, 16),
    Site.TRICUSPID: _space(4, 16),
    Site.MITRAL: _space(5, 44, droop=7),
}


@dataclass(frozen=True)
class Sites:
    chosen: Site = Site.AORTIC
    done: frozenset[Site] = frozenset()


class Chest(Painted[Sites]):
    clicked = Signal(object)

    def __init__(self) -> None:
        super().__init__(Sites())
        self.setMinimumSize(theme.em(16), 0)
        self.setAccessibleName("Chest with the five sites")

    def spot_of(self, site: Site) -> QPointF:
        return self._transform().map(_SPOTS[site])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        distances = {site: QLineF(self.spot_of(site), event.position()).length() for site in Site}
        nearest = min(distances, key=distances.__getitem__)
        if distances[nearest] < 2 * _RADIUS * self._transform().m11():
            self.clicked.emit(nearest)

    def paint(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for side in (1, -1):
            painter.setTransform(self._transform().scale(side, 1))
            _draw_half(painter)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.RESTING)
        painter.drawRoundedRect(QRectF(-5.5, 30, 11, 112), 5, 9)
        painter.resetTransform()
        radius = _RADIUS * self._transform().m11()
        for number, site in enumerate(Site, 1):
            chosen, done = site is self.content.chosen, site in self.content.done
            painter.setPen(QPen(theme.HEART if done else theme.TEXT, radius / (5 if done else 10)))
            painter.setBrush(theme.TEXT if chosen else theme.GROUND)
            painter.drawEllipse(self.spot_of(site), radius, radius)
            self._letter(painter, _SPOTS[site], str(number), dark=chosen)
        self._letter(painter, QPointF(-88, 9), "R")
        self._letter(painter, QPointF(88, 9), "L")

    def _letter(self, painter: QPainter, at: QPointF, text: str, *, dark: bool = False) -> None:
        size = round(2 * _RADIUS * self._transform().m11())
        box = QRect(0, 0, size, size)
        box.moveCenter(self._transform().map(at).toPoint())
        draw_text(painter, box, text, theme.GROUND if dark else theme.TEXT, 0.62 * size, CENTRE, bold=True)

    def _transform(self) -> QTransform:
        scale = min(self.width() / _WIDTH, self.height() / _HEIGHT)
        top = (self.height() - scale * _HEIGHT) / 2
        return QTransform().translate(self.width() / 2, top).scale(scale, scale)


def _draw_half(painter: QPainter) -> None:
    outline = QPainterPath(QPointF(19, 0))
    outline.cubicTo(19, 16, 42, 17, 70, 23)
    outline.cubicTo(98, 29, 97, 62, 98, 104)
    outline.lineTo(78, 104)
    outline.lineTo(76, 84)
    outline.cubicTo(75, 120, 70, 145, 68, _HEIGHT)
    body = QPainterPath(outline)
    body.lineTo(-1, _HEIGHT)
    body.lineTo(-1, 0)
    painter.fillPath(body, theme.PANEL)
    painter.strokePath(outline, QPen(theme.RESTING, 1))
    bone = QPen(theme.LINE, 4.5, c=Qt.PenCapStyle.RoundCap)
    for number, reach in enumerate((42, 58, 65, 67, 66, 63)):
        y = _FIRST_RIB + number * _RIB_STEP
        rib = QPainterPath(QPointF(7, y))
        rib.cubicTo(0.45 * reach, y + 2 + number, 0.8 * reach, y + 4 + 2.2 * number, reach, y - 3)
        painter.strokePath(rib, bone)
    clavicle = QPainterPath(QPointF(8, 31))
    clavicle.cubicTo(28, 33, 48, 24, 72, 29)
    bone.setColor(theme.RESTING)
    painter.strokePath(clavicle, bone)
