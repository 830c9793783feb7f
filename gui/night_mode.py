"""Dims the window for a dark room, all but its alarms."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QRegion
from PySide6.QtWidgets import QWidget

_SHADE = QColor(0, 0, 0, 140)


class NightShade(QWidget):
    """Lies over the whole window, with a hole for each widget that `is_alarming` or is urgent."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._bright = QRegion()
        self.hide()

    def follow(self, dialogs: Sequence[QWidget]) -> None:
        """Call it whenever alarms or the layout may have changed."""
        if self.isHidden():
            return
        window, bright = self.window(), QRegion()
        for widget in window.findChildren(QWidget):
            if widget.isVisible() and (getattr(widget, "is_alarming", False) or widget.property("urgent")):
                bright += QRect(widget.mapTo(window, QPoint()), widget.size())
        for dialog in dialogs:
            bright -= QRegion(dialog.geometry())
        self.setGeometry(window.rect())
        self.raise_()
        self.update(bright.xored(self._bright))
        self._bright = bright

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setClipRegion(event.region().subtracted(self._bright))
            painter.fillRect(self.rect(), _SHADE)
