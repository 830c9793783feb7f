"""One large number, with its unit, limits and source small beside it. The words give way to the number."""

from dataclasses import dataclass
from typing import Self

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import LEFT, RIGHT, draw_text, text_width
from gui.widgets.notices import WARNING
from gui.widgets.painted import Painted
from gui.widgets.readouts import DASHES, Readout
from monitor.model.vital_signs import VitalSign

_DIGIT_WIDTH = 0.7  # of the type size, in bold
_WORDS_WIDTH = 6.9  # in lines
_TYPE_SHARE = 0.8  # of a line


@dataclass(frozen=True)
class _Places:
    title: QRect
    value: QRect
    limits: QRect | None = None
    note: QRect | None = None


class NumberPanel(Painted[Readout]):
    def __init__(
        self, title: str, unit: str, colour: QColor, *, digits: float = 3, parent: QWidget | None = None
    ) -> None:
        """`digits` is the usual width of the value, so that its size does not jump as it changes."""
        super().__init__(Readout(), parent)
        self.setAccessibleName(title)
        self.is_covered = False
        self._short_title = title
        self._title, self._unit, self._colour, self._digits = title, unit, colour, digits

    @classmethod
    def of(cls, sign: VitalSign, *, parent: QWidget | None = None) -> Self:
        colour = theme.SIGN_COLOURS[sign.colour]
        panel = cls(sign.spoken, sign.unit, colour, digits=3.6 if sign.digits else 3, parent=parent)
        panel._short_title = sign.short_title.split()[0]
        return panel

    @property
    def is_alarming(self) -> bool:
        return self.content.alarm is not None

    def set_covered(self, covered: bool) -> None:
        """Half of 160 would read as 60, so a panel that is partly covered shows no number."""
        if covered != self.is_covered:
            self.is_covered = covered
            self.update()

    def paint(self, painter: QPainter) -> None:
        readout, places = self.content, self._places()
        if readout.alarm or readout.raised:
            ground = theme.ALARM_COLOURS[readout.alarm] if readout.alarm else theme.TEXT
            painter.fillRect(self.rect().adjusted(1, 1, -1, -1), ground)
        self._paint_heading(painter, places)
        if places.limits:
            self._write(painter, places.limits, readout.limits, LEFT, stressed=readout.wide)
        if places.note:
            note = f"{readout.age} ago" if readout.age else readout.note
            align = RIGHT if places.note.width() == places.value.width() else LEFT
            self._write(painter, places.note, note, align, stressed=readout.is_stressed)
        if not self.is_covered:
            self._paint_value(painter, places.value)

    def _ink(self, colour: QColor) -> QColor:
        return theme.GROUND if self.content.alarm or self.content.raised else colour

    def _places(self) -> _Places:
        """The words stand over and under the number, or to its left where that leaves it larger."""
        margin = min(theme.em(0.4), self.height() // 20)
        side = margin + min(3, self.width() // 30)
        box = self.rect().adjusted(side, margin, -side, -margin)
        least = min(max(theme.smallest_text_px(), min(theme.em(), box.height() / 3.6)), box.height() / 2.4)
        line = round(max(least, min(box.height() / 4.5, box.width() / 15, theme.em(1.35))))
        heading = QRect(box.left(), box.top(), box.width(), line)
        if box.height() >= 5.5 * line:
            foot = heading.translated(0, box.height() - line)
            over = _Places(heading, box.adjusted(0, line, 0, -line), note=foot)
        else:
            over = _Places(heading, box.adjusted(0, line, 0, 0))
        width = round(
            max(_WORDS_WIDTH * line, box.width() - 1.15 * box.height() * _DIGIT_WIDTH * self._digits)
        )
        lines = [QRect(box.left(), box.top() + k * line, width, line) for k in range(box.height() // line)]
        title, *rest = lines or [heading]
        readout = self.content
        if rest and (not readout.limits or (len(rest) == 1 and readout.is_stressed and not readout.wide)):
            beside = _Places(title, box.adjusted(width, 0, 0, 0), note=rest[0])
        else:
            beside = _Places(title, box.adjusted(width, 0, 0, 0), *rest[:2])
        return max(
            over, beside, key=lambda places: self._usual_px(places.value) * (1.1 if places is over else 1)
        )

    def _usual_px(self, box: QRect) -> float:
        return min(1.15 * box.height(), box.width() / (_DIGIT_WIDTH * self._digits))

    def _write(
        self, painter: QPainter, box: QRect, text: str, align: Qt.AlignmentFlag, *, stressed: bool
    ) -> int:
        colour = self._ink(theme.TEXT if stressed else theme.MUTED)
        return draw_text(painter, box, text, colour, _TYPE_SHARE * box.height(), align, bold=stressed)

    def _paint_heading(self, painter: QPainter, places: _Places) -> None:
        """What has no line of its own stands here: an age always, and else whatever fits."""
        readout, box = self.content, QRect(places.title)
        size = _TYPE_SHARE * box.height()
        must = [readout.age * (places.note is None), WARNING * readout.wide]
        if aside := " ".join(filter(None, must)):
            box.setRight(box.right() - self._write(painter, box, aside, RIGHT, stressed=True) - 3)
        fits = text_width(self._title, 0.85 * size, bold=True) <= box.width()
        title = self._title if fits else self._short_title
        used = draw_text(painter, box, title, self._ink(self._colour), size, bold=True)
        box.setLeft(box.left() + used + box.height() // 3)
        doubt = readout.note if readout.is_stressed and not (places.note or readout.age) else ""
        for text, align, stressed in (
            (doubt, RIGHT, True),
            (readout.limits * (places.limits is None), RIGHT, readout.wide),
            (self._unit, LEFT, False),
        ):
            if text and text_width(text, size, bold=stressed) <= box.width():
                box.setRight(box.right() - self._write(painter, box, text, align, stressed=stressed) - 6)

    def _paint_value(self, painter: QPainter, box: QRect) -> None:
        text = self.content.value + ("?" if self.content.doubtful else "")
        pixels = int(self._usual_px(box))
        while pixels > 1 and text_width(text, pixels, bold=True) > box.width():  # a number is never shortened
            pixels = min(pixels - 1, int(0.95 * pixels))
        colour = self._ink(
            theme.MUTED if self.content.value == DASHES or self.content.partial else self._colour
        )
        tall = box.adjusted(0, -box.height(), 0, box.height())  # digits use only part of their line's height
        draw_text(painter, tall, text, colour, pixels, RIGHT, bold=True)
