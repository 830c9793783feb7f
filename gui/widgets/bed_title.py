"""A bed's name and patient, with the label that data is not real."""

from dataclasses import dataclass

from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QPainter

from gui import theme
from gui.text import CENTRE, RIGHT, draw_text, text_width
from gui.ward_model import BEFORE_ID, CHILD_MARK
from gui.widgets.painted import Painted

_SHORT_ORIGINS = {"simulated": "SIM", "replayed": "REPLAY"}


@dataclass(frozen=True)
class Title:
    bed: str = ""
    patient: str = ""
    origin: str | None = None
    recording: str = ""


def draw_patient(painter: QPainter, box: QRect, text: str, colour: QColor, pixels: float) -> None:
    """Where the text does not fit, the name is shortened, and never the ID after it."""
    name = text.partition(BEFORE_ID)[0].removesuffix(CHILD_MARK)
    rest = text.removeprefix(name)
    name_box = box.adjusted(0, 0, -text_width(rest, pixels), 0)
    used = draw_text(painter, name_box, name, colour, pixels) if name_box.width() > pixels else 0
    rest = rest if used else rest.removeprefix(BEFORE_ID)
    # An ID is of no use unless it is whole, so it shrinks as far as it must.
    share = min((box.width() - used) / max(text_width(rest, pixels), 1), 1)
    draw_text(painter, box.adjusted(used, 0, 0, 0), rest, colour, int(share * round(pixels)))


class BedTitle(Painted[Title]):
    def paint(self, painter: QPainter) -> None:
        title, height, margin = self.content, self.height(), self.height() // 4
        painter.fillRect(self.rect(), theme.PANEL)
        box = self.rect().adjusted(margin, 0, -margin, 0)
        small, narrow = max(0.46 * height, min(0.62 * height, theme.em(0.75))), self.width() < 15.5 * height
        if title.recording and self.width() > 10 * height:
            used = draw_text(painter, box, title.recording, theme.MUTED, small, RIGHT)
            box.setRight(box.right() - used - margin)
        if title.origin:
            label = _SHORT_ORIGINS.get(title.origin, title.origin) if narrow else title.origin.upper()
            width = text_width(label, small, bold=True) + 2 * margin
            badge = QRect(box.right() - width, height // 8, width, height - 2 * (height // 8))
            painter.fillRect(badge, theme.NOT_REAL)
            draw_text(painter, badge, label, theme.WHITE, small, CENTRE, bold=True)
            box.setRight(badge.left() - margin)
        name_box = box.adjusted(0, 0, -box.width() // (2 if BEFORE_ID in title.patient else 3), 0)
        used = draw_text(painter, name_box, title.bed, theme.TEXT, 0.74 * height, bold=True)
        rest = box.adjusted(used + height // 2, 0, 0, 0)
        draw_patient(painter, rest, title.patient, theme.TEXT, 0.6 * height)
