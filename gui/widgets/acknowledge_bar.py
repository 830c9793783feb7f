"""The Acknowledge button, and beside it the alarms that it will silence."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QFontMetrics, QPainter
from PySide6.QtWidgets import QWidget

from gui import theme
from gui.layout import hbox
from gui.text import LEFT, button_text, draw_text
from gui.widgets.alarm_band import AlarmBand
from gui.widgets.buttons import alarm_button, set_urgent
from gui.widgets.notices import Notice, age_text, alarm_text
from monitor.model.alarm import Alarm

_LONGEST_BED_NAME = 12
_BETWEEN = " " * 6
_WRAPPED = LEFT | Qt.TextFlag.TextWordWrap


class _WrappingBand(AlarmBand):
    def fits(self, text: str) -> bool:
        """On two lines."""
        metrics = QFontMetrics(theme.font(theme.em(0.9), bold=True))
        needed = metrics.boundingRect(self._words(), _WRAPPED, text)
        return needed.height() <= 2.5 * metrics.height() and needed.width() <= self._words().width()

    def paint(self, painter: QPainter) -> None:
        ink, box, text = (
            self._paint_ground(painter, self.rect(), self.content),
            self._words(),
            self.content.text,
        )
        if QFontMetrics(theme.font(theme.em(1.15), bold=True)).horizontalAdvance(text) <= box.width():
            draw_text(painter, box, text, ink, theme.em(1.15), bold=True)
        else:
            text = self.content.short or text
            painter.setFont(theme.font(theme.em(0.9 if self.fits(text) else 0.72), bold=True))
            painter.setPen(ink)
            painter.drawText(box, _WRAPPED, text)

    def _words(self) -> QRect:
        return self.rect().adjusted(theme.em(0.4), 0, -theme.em(0.4), 0)


class AcknowledgeBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.band = _WrappingBand()
        self.button = alarm_button("Acknowledge")
        self.button.setToolTip("Key: A, or F8 while you type")
        hbox((self.band, 1), self.button, on=self, margin=0, gap=theme.em(0.3))

    @property
    def is_alarming(self) -> bool:
        return self.band.is_alarming

    def offer(self, bed: str, alarms: Sequence[Alarm], utc_s: float) -> Sequence[Alarm]:
        """Returns the alarms that there was room to name. The others wait for the next press."""
        if len(bed) > _LONGEST_BED_NAME:  # names often differ only at their ends
            bed = f"{bed[:5]}…{bed[-6:]}"
        self.button.setText(button_text(f"Acknowledge bed {bed}" if alarms else "Acknowledge"))
        self.button.setEnabled(bool(alarms))
        if layout := self.layout():
            layout.activate()
        count = len(alarms)
        while count > 1 and not self.band.fits(_notice(bed, alarms[:count], utc_s).short):
            count -= 1
        self.band.show_content(_notice(bed, alarms[:count], utc_s) if alarms else Notice())
        return alarms[:count]

    def advance(self, now_s: float, *, ready: bool) -> None:
        self.band.advance(now_s)
        set_urgent(self.button, ready)


def _notice(bed: str, alarms: Sequence[Alarm], utc_s: float) -> Notice:
    """With the bed's name, since another bed may be open right under it. It wraps between alarms."""
    texts = [" · ".join(filter(None, [alarm_text(alarm), age_text(alarm, utc_s)])) for alarm in alarms]
    texts[0] = f"Bed {bed}:  {texts[0]}"
    unbroken = [text.replace(" ", "\N{NO-BREAK SPACE}") for text in texts] if len(texts) > 1 else texts
    return Notice(_BETWEEN.join(texts), priority=alarms[0].priority, short=_BETWEEN.join(unbroken))


class FloatingAcknowledgeBar(AcknowledgeBar):
    """Stands in for the bar, on top of every other program, while the monitor is not in front."""

    def __init__(self) -> None:
        super().__init__()
        kind = Qt.WindowType
        self.setWindowFlags(
            kind.Tool | kind.FramelessWindowHint | kind.WindowStaysOnTopHint | kind.WindowDoesNotAcceptFocus
        )
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setWindowTitle("Bedbeat alarm")
        self.band.setCursor(Qt.CursorShape.PointingHandCursor)
