"""One large number, with its unit, limits and source small beside it. The words give way to the number."""

from dataclasses import dataclass
from typing import Self

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import RIGHT, draw_text, text_width
from gui.widgets.painted import Painted
from gui.widgets.readouts import DASHES, Readout, label
from monitor.model.vital_signs import VitalSign

_DIGIT_WIDTH = 0.7  # of the type size, in bold
_AMPLE_EM = 2.4
_LABEL_EM = 0.78
_LABEL_WIDTH_EM = 2.45


@dataclass(frozen=True)
class _Places:
    title: QRect
    value: QRect
    note: QRect | None = None


class NumberPanel(Painted[Readout]):
    def __init__(
        self, title: str, unit: str, colour: QColor, *, digits: float = 3, parent: QWidget | None = None
    ) -> None:
        """`digits` is the usual width of the value, so that its size does not jump as it changes."""
        super().__init__(Readout(), parent)
        self.setAccessibleName(title)
        self.is_covered = False
        self.text_px: float = theme.em()
        """What the smallest words are measured by."""
        self._title, self._unit, self._colour, self._digits = title, unit, colour, digits

    @classmethod
    def of(cls, sign: VitalSign, *, digits: float | None = None, parent: QWidget | None = None) -> Self:
        usual = digits or (3.6 if sign.digits else 3)
        return cls(label(sign), sign.unit, theme.SIGN_COLOURS[sign.colour], digits=usual, parent=parent)

    @property
    def is_alarming(self) -> bool:
        return self.content.alarm is not None

    def digits_px(self, size: QSize) -> float:
        """The type size of a usual value, in a panel of that size."""
        return self._usual_px(self._places(size).value)

    def set_covered(self, covered: bool) -> None:
        """Half of 160 would read as 60, so a panel that is partly covered shows no number."""
        if covered != self.is_covered:
            self.is_covered = covered
            self.update()

    def paint(self, painter: QPainter) -> None:
        readout, places = self.content, self._places(self.size())
        if readout.alarm:
            painter.setPen(QPen(theme.ALARM_COLOURS[readout.alarm], max(self._margin(self.size()) // 2, 2)))
            painter.drawRect(self.rect().adjusted(1, 1, -2, -2))
        if places.title.top() == places.value.top():
            self._paint_label(painter, places.title)
        else:
            self._paint_heading(painter, places.title, has_note=places.note is not None)
        if places.note:
            stressed = readout.doubtful or readout.value == DASHES or readout.age
            note = f"{readout.age} ago" if readout.age else readout.note
            colour = theme.TEXT if stressed else theme.MUTED
            draw_text(painter, places.note, note, colour, 0.8 * places.note.height(), RIGHT)
        if not self.is_covered:
            self._paint_value(painter, places.value)

    @staticmethod
    def _margin(size: QSize) -> int:
        return min(theme.em(0.45), size.height() // 18)

    def _places(self, size: QSize) -> _Places:
        """The title stands over the number, or to its left where the number needs the height."""
        margin = self._margin(size)
        box = QRect(QPoint(), size).adjusted(margin + 2, margin, -margin - 2, -margin)
        line = max(
            round(self.text_px * _LABEL_EM / 0.82), min(box.height() // 6, theme.em(1.35), box.width() // 7)
        )
        heading = QRect(box.left(), box.top(), box.width(), line)
        if box.height() >= 5.5 * line:
            return _Places(
                heading, box.adjusted(0, line, 0, -line), heading.translated(0, box.height() - line)
            )
        width = round(self.text_px * _LABEL_WIDTH_EM * max(len(self._title) / 4.5, 1))
        over = _Places(heading, box.adjusted(0, line, 0, 0))
        beside = _Places(QRect(box.left(), box.top(), width, box.height()), box.adjusted(width, 0, 0, 0))
        return max(over, beside, key=lambda places: min(self._usual_px(places.value), theme.em(_AMPLE_EM)))

    def _usual_px(self, box: QRect) -> float:
        return min(1.15 * box.height(), box.width() / (_DIGIT_WIDTH * self._digits))

    def _paint_heading(self, painter: QPainter, box: QRect, *, has_note: bool) -> None:
        readout, line = self.content, box.height()
        # A small panel has one line of text, and a value's age or source matters more than its limits.
        aside = readout.limits if has_note else readout.age or readout.note
        used = draw_text(painter, box, self._title, self._colour, 0.82 * line, bold=True)
        rest = box.adjusted(used + line // 3, 0, 0, 0)
        is_age = aside == readout.age
        if is_age or text_width(aside, 0.62 * line) <= rest.width():
            used = draw_text(painter, rest, aside, theme.TEXT if is_age else theme.MUTED, 0.76 * line, RIGHT)
            rest.setRight(rest.right() - used - 4)
        if rest.width() >= text_width(self._unit, 0.76 * line):
            draw_text(painter, rest, self._unit, theme.MUTED, 0.76 * line)

    def _paint_label(self, painter: QPainter, box: QRect) -> None:
        size, age = self.text_px * _LABEL_EM, self.content.age
        if age and box.height() >= 1.8 * size:
            half = box.height() // 2
            draw_text(painter, box.adjusted(0, 0, 0, -half), self._title, self._colour, size, bold=True)
            box = box.adjusted(0, half, 0, 0)
        draw_text(painter, box, age or self._title, theme.TEXT if age else self._colour, size, bold=not age)

    def _paint_value(self, painter: QPainter, box: QRect) -> None:
        text = self.content.value + ("?" if self.content.doubtful else "")
        pixels = int(self._usual_px(box))
        while pixels > 1 and text_width(text, pixels, bold=True) > box.width():  # a number is never shortened
            pixels = min(pixels - 1, int(0.95 * pixels))
        colour = theme.MUTED if self.content.value == DASHES else self._colour
        tall = box.adjusted(0, -box.height(), 0, box.height())  # digits use only part of their line's height
        draw_text(painter, tall, text, colour, pixels, RIGHT, bold=True)
