"""A bed's name and patient, with the label that data is not real."""

from dataclasses import dataclass

from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QPainter

from gui import theme
from gui.text import CENTRE, draw_text, text_width
from gui.ward_model import BEFORE_ID, CHILD_MARK
from gui.widgets.care_words import Badge, badges
from gui.widgets.painted import Painted
from gui.widgets.readouts import recording_badge
from monitor.model.status import BedStatus

_SHORT_ORIGINS = {"simulated": "SIM", "replayed": "REPLAY"}
_GAP_PX = 3


@dataclass(frozen=True)
class Title:
    bed: str = ""
    patient: str = ""
    origin: str | None = None
    recording: str = ""
    badges: tuple[Badge, ...] = ()


def title_of(status: BedStatus, bed: str, patient: str, utc_s: float) -> Title:
    return Title(bed, patient, status.origin, recording_badge(status.recording), badges(status, utc_s))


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
        title, height = self.content, self.height()
        painter.fillRect(self.rect(), theme.PANEL)
        box = self.rect().adjusted(height // 4, 0, -height // 8, 0)
        small = max(0.46 * height, min(0.62 * height, theme.em(0.8)))
        for text, ground, ink in reversed(self.labels(small)):
            width = _label_width(text, small)
            place = QRect(
                box.right() - width + _GAP_PX, height // 8, width - _GAP_PX, height - 2 * (height // 8)
            )
            painter.fillRect(place, ground)
            draw_text(painter, place, text, ink, small, CENTRE, bold=ground is not theme.PANEL)
            box.setRight(box.right() - width)
        name_box = box.adjusted(0, 0, -box.width() // (2 if BEFORE_ID in title.patient else 3), 0)
        used = draw_text(painter, name_box, title.bed, theme.TEXT, 0.74 * height, bold=True)
        rest = box.adjusted(used + height // 3, 0, 0, 0)
        draw_patient(painter, rest, title.patient, theme.TEXT, 0.6 * height)

    def labels(self, pixels: float) -> list[tuple[str, QColor, QColor]]:
        """Each with its ground and ink, in the fullest words that leave room for the names."""
        title, height = self.content, self.height()
        names = text_width(f"{title.bed}  ", 0.74 * height, bold=True) + text_width(
            title.patient, 0.6 * height
        )
        room = self.width() - min(names + height // 2, 0.55 * self.width())
        for level in range(3):
            labels = [
                (
                    each.wordings[level],
                    *((theme.TEXT, theme.GROUND) if each.stressed else (theme.PANEL, theme.MUTED)),
                )
                for each in title.badges
            ]
            if title.recording:
                labels.append(
                    (title.recording if level < 2 else title.recording[0], theme.PANEL, theme.MUTED)
                )
            if origin := title.origin:
                labels.append(
                    (
                        _SHORT_ORIGINS.get(origin, origin) if level else origin.upper(),
                        theme.NOT_REAL,
                        theme.WHITE,
                    )
                )
            if sum(_label_width(text, pixels) for text, *_ in labels) <= room:
                break
        return labels


def _label_width(text: str, pixels: float) -> int:
    return text_width(text, pixels, bold=True) + round(pixels / 2) + _GAP_PX
