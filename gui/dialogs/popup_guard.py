"""An open menu or list takes every key and click. This keeps the alarms in sight and within reach."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu, QPushButton, QWidget


class PopupGuard(QObject):
    def __init__(
        self, window: QWidget, acknowledge: QPushButton, pause: QPushButton, highest_y: Callable[[], int]
    ) -> None:
        """`highest_y` gives the height in the window at which the alarms end."""
        super().__init__(window)
        self.popup: QWidget | None = None
        self._window, self._acknowledge, self._pause, self._highest_y = window, acknowledge, pause, highest_y

    def advance(self) -> bool:
        """Call it for each frame. Returns whether the first popup has just opened, or the last has closed."""
        before, self.popup = self.popup, QApplication.activePopupWidget()
        if popup := self.popup:
            if popup is not before:
                popup.installEventFilter(self)
            top = self._window.geometry().top() + self._highest_y()
            if popup.y() < top:
                lowest = popup.screen().geometry().bottom() + 1 - popup.height()
                popup.move(popup.x(), max(min(top, lowest), popup.y()))
        return (before is None) != (popup is None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() is QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_F8 or (isinstance(watched, QMenu) and event.key() == Qt.Key.Key_A):
                if not event.isAutoRepeat():
                    self._acknowledge.click()
                return True
        elif isinstance(event, QMouseEvent) and event.type() is QEvent.Type.MouseButtonPress:
            for button in (self._acknowledge, self._pause):
                if button.rect().contains(button.mapFromGlobal(event.globalPosition().toPoint())):
                    _close_popups()
                    button.click()
                    return True
        return False


def _close_popups() -> None:
    while popup := QApplication.activePopupWidget():
        popup.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)  # or the button would be pressed twice
        popup.close()
