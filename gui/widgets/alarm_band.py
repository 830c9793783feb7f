"""One line that tells a bed's alarms by colour, mark, flashing and words together, or else a remark."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import QRect, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import RIGHT, draw_text, text_width
from gui.widgets.notices import Notice
from gui.widgets.painted import Painted
from monitor.model.alarm import Priority

FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.6}
_DARK_PHASE = 260  # per cent darker
_ASIDE_SHARE, _SHRUNK_SHARE = 0.85, 0.85
_GAP_PX = 2


class AlarmBand(Painted[Notice]):
    clicked = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Notice(), parent)
        self._dark: set[Priority] = set()

    @property
    def is_alarming(self) -> bool:
        return self.content.priority is not None

    def advance(self, now_s: float) -> None:
        """All bands flash in step, since they go by one clock."""
        if self.content.priority or self._dark:
            new = {each.priority for each in self.content.parts if not each.acknowledged}
            dark = {each for each, hz in FLASH_HZ.items() if each in new and now_s * hz % 1 >= 0.5}
            if dark != self._dark:
                self._dark = dark
                self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()
        event.ignore()

    def fitted(self) -> tuple[list[Notice], float]:
        """The fullest wording that fits, and its type size."""
        notice = self.content
        usual = self.height() * (0.64 if notice.is_bold or notice.stressed else 0.56)
        for parts in _wordings(self.content.parts):
            for size in (usual, _SHRUNK_SHARE * usual):
                if sum(_width(part, size) for part in parts) <= self.width():
                    return parts, size
        share = self.width() / sum(_width(part, usual) for part in parts)
        return parts, usual * max(share, 0.7)

    def paint(self, painter: QPainter) -> None:
        parts, size = self.fitted()
        widths = [_width(part, size) for part in parts]
        if len(parts) > 1 and sum(widths) > self.width():
            widths = [width * self.width() // sum(widths) for width in widths]
        widths[0] = self.width() - sum(widths[1:])
        left = 0
        for part, width in zip(parts, widths, strict=True):
            box = QRect(left, 0, width - _GAP_PX * (part is not parts[-1]), self.height())
            ink, margin = self._paint_ground(painter, box, part), round(size / 3)
            box.adjust(margin, 0, -margin, 0)
            used = draw_text(painter, box, part.aside, ink, _ASIDE_SHARE * size, RIGHT, bold=True)
            draw_text(painter, box.adjusted(0, 0, -used, 0), part.text, ink, size, bold=part.is_bold)
            left += width

    def _paint_ground(self, painter: QPainter, box: QRect, notice: Notice) -> QColor:
        """An alarm is always filled, acknowledged or not. Returns the colour for the words."""
        if notice.priority is None:
            if notice.resting:
                painter.fillRect(box, theme.RESTING)
            return theme.TEXT if notice.resting or notice.stressed else theme.MUTED
        colour = theme.ALARM_COLOURS[notice.priority]
        is_dark = notice.priority in self._dark and not notice.acknowledged
        painter.fillRect(box, colour.darker(_DARK_PHASE) if is_dark else colour)
        return theme.WHITE if is_dark else theme.GROUND


def _width(part: Notice, size: float) -> int:
    aside = text_width(part.aside, _ASIDE_SHARE * size, bold=True) + size / 2 if part.aside else 0
    return round(text_width(part.text, size, bold=part.is_bold) + aside + 2 * size / 3) + 2 * _GAP_PX


def _wordings(parts: tuple[Notice, ...]) -> Iterator[list[Notice]]:
    """From the fullest to the barest. Only a low or a technical alarm is ever just counted."""
    first, *rest = parts
    yield [first, *rest]
    yield [first, *map(_short, rest)]
    named = [_short(part, ageless=True) for part in rest if not part.is_minor]
    if minor := [part for part in rest if part.is_minor]:
        loudest = max(minor, key=lambda part: (not part.acknowledged, part.priority or 0))
        named.append(replace(loudest, text=f"+{len(minor)}", aside=""))
    yield [first, *named]
    yield [_short(first), *named]


def _short(part: Notice, *, ageless: bool = False) -> Notice:
    return replace(part, text=part.short or part.text, aside="" if ageless else part.aside)
