"""One line that tells an alarm by colour, flashing and words together, or else a quiet remark."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRect, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import CENTRE, RIGHT, clock_text, draw_text, text_width
from gui.widgets.painted import Painted
from monitor.model.alarm import Alarm, Priority
from monitor.model.status import BedStatus

_TECHNICAL = "technical"
FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.6}


@dataclass(frozen=True)
class Notice:
    text: str = ""
    aside: str = ""
    priority: Priority | None = None
    acknowledged: bool = False
    resting: bool = False
    stressed: bool = False
    """A remark that is worth a look."""
    sounding: Alarm | None = None
    """A lesser alarm that waits behind an acknowledged one."""


def alarm_notice(alarm: Alarm, *, prefix: str = "", more: int = 0) -> Notice:
    text = f"{prefix}{alarm.priority.name}  {alarm.text}{'' if alarm.present else ' (earlier)'}"
    asides = [
        _TECHNICAL if alarm.kind.is_technical else "",
        "✓" * alarm.acknowledged,
        f"+{more}" * bool(more),
    ]
    return Notice(text, " ".join(filter(None, asides)), alarm.priority, alarm.acknowledged)


def gravest_notice(alarms: Sequence[Alarm], *, prefix: str = "") -> Notice:
    """The first alarm keeps the band even when it is acknowledged. A new one then stands beside it."""
    first, *rest = alarms
    sounding = next((alarm for alarm in rest if first.acknowledged and not alarm.acknowledged), None)
    notice = alarm_notice(first, prefix=prefix, more=len(rest) - bool(sounding))
    return replace(notice, sounding=sounding)


def silent_notice(status: BedStatus, *, prefix: str = "") -> Notice:
    """An arrest with the alarms off is red, but steady like an alarm that has been silenced."""
    if status.unsounded_arrest:
        return Notice(prefix + status.notice, priority=Priority.HIGH, acknowledged=True)
    return Notice(prefix + status.notice, stressed=True)


def resting_notice(status: BedStatus) -> Notice | None:
    if status.standby_left_s:
        return Notice(f"STANDBY  Alarms off for {clock_text(status.standby_left_s)}", resting=True)
    return (
        Notice("VACANT  Alarms off until a heartbeat is found", resting=True) if status.stay.vacant else None
    )


class AlarmBand(Painted[Notice]):
    clicked = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Notice(), parent)
        self.lit = True

    @property
    def is_alarming(self) -> bool:
        return self.content.priority is not None

    def advance(self, now_s: float) -> None:
        """All bands flash in step, since they go by one clock."""
        notice = self.content
        flash_hz = FLASH_HZ.get(notice.priority) if notice.priority and not notice.acknowledged else None
        lit = flash_hz is None or now_s * flash_hz % 1 < 0.5
        if lit != self.lit:
            self.lit = lit
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()
        event.ignore()

    def paint(self, painter: QPainter) -> None:
        notice, size, box = self.content, 0.64 * self.height(), self.rect()
        bold, margin = bool(notice.priority or notice.resting), theme.em(0.4)
        spare = box.width() - text_width(notice.text, size, bold=bold) - 3 * margin
        if notice.sounding:
            width = self._paint_sounding(painter, notice.sounding, spare - self.height())
            box.setRight(box.right() - width)
            spare -= width
        ink = self._paint_ground(painter, box)
        box.adjust(margin, 0, -margin, 0)
        fits = text_width(notice.aside, 0.75 * size) <= spare
        aside = notice.aside if fits else notice.aside.removeprefix(_TECHNICAL).strip()
        box.setRight(box.right() - draw_text(painter, box, aside, ink, 0.75 * size, RIGHT) - 2)
        draw_text(painter, box, notice.text, ink, size, bold=bold)

    def _paint_ground(self, painter: QPainter, box: QRect) -> QColor:
        """Returns the colour for the words."""
        notice = self.content
        if notice.priority is None:
            if notice.resting:
                painter.fillRect(box, theme.RESTING)
            return theme.TEXT if notice.resting or notice.stressed else theme.MUTED
        colour = theme.ALARM_COLOURS[notice.priority]
        if self.lit and not notice.acknowledged:
            painter.fillRect(box, colour)
            return theme.GROUND
        painter.setPen(QPen(colour, 2))
        painter.drawRect(box.adjusted(1, 1, -1, -1))
        return colour

    def _paint_sounding(self, painter: QPainter, alarm: Alarm, room: int) -> int:
        """In as many words as fit. Returns the width used."""
        size, margin = 0.54 * self.height(), theme.em(0.5)
        texts = (alarm_notice(alarm).text, f"+{alarm.priority.name}")
        text = next((each for each in texts if text_width(each, size, bold=True) + margin <= room), "+1")
        width = text_width(text, size, bold=True) + margin
        box = QRect(self.width() - width, 0, width, self.height())
        painter.fillRect(box, theme.ALARM_COLOURS[alarm.priority])
        draw_text(painter, box, text, theme.GROUND, size, CENTRE, bold=True)
        return width + 2
