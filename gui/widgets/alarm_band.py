"""One line that tells an alarm by colour, flashing and words together, or else a quiet remark."""

from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.text import RIGHT, clock_text, draw_text
from gui.widgets.painted import Painted
from monitor.model.alarm import Alarm, Priority
from monitor.model.status import BedStatus

FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.6}


@dataclass(frozen=True)
class Notice:
    text: str = ""
    aside: str = ""
    priority: Priority | None = None
    acknowledged: bool = False
    resting: bool = False


def alarm_notice(alarm: Alarm, *, prefix: str = "", more: int = 0) -> Notice:
    text = f"{prefix}{alarm.priority.name}  {alarm.text}{'' if alarm.present else ' (earlier)'}"
    asides = [
        "technical" if alarm.kind.is_technical else "",
        "✓" * alarm.acknowledged,
        f"+{more}" * bool(more),
    ]
    return Notice(text, " ".join(filter(None, asides)), alarm.priority, alarm.acknowledged)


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
        notice, ink = self.content, theme.MUTED
        if notice.priority:
            ink = theme.ALARM_COLOURS[notice.priority]
            if self.lit and not notice.acknowledged:
                painter.fillRect(self.rect(), ink)
                ink = theme.GROUND
            else:
                painter.setPen(QPen(ink, 2))
                painter.drawRect(self.rect().adjusted(1, 1, -1, -1))
        elif notice.resting:
            painter.fillRect(self.rect(), theme.RESTING)
            ink = theme.TEXT
        size = 0.64 * self.height()
        box = self.rect().adjusted(6, 0, -6, 0)
        box.setRight(box.right() - draw_text(painter, box, notice.aside, ink, 0.75 * size, RIGHT) - 4)
        draw_text(painter, box, notice.text, ink, size, bold=bool(notice.priority or notice.resting))
