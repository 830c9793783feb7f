"""Buttons that each have a key."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton

from gui import theme


def keyed_button(text: str, key: str, *, checkable: bool = False) -> QPushButton:
    """Its key outlives a change of text, which a button's own shortcut does not."""
    button = QPushButton(text)
    button.setCheckable(checkable)
    button.setToolTip(f"Key: {key}")
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    QShortcut(QKeySequence(key), button, button.click).setAutoRepeat(False)
    return button


def alarm_button(text: str) -> QPushButton:
    """Large enough for a finger. It never has the focus, so a stray Space or Enter cannot press it."""
    button = QPushButton(text)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setMinimumHeight(theme.em(2.7))
    return button


def set_urgent(button: QPushButton, urgent: bool) -> None:
    if bool(button.property("urgent")) != urgent:
        button.setProperty("urgent", urgent)
        button.style().polish(button)
        button.update()


def menu_button(text: str, key: str, fill: Callable[[QMenu], None]) -> QPushButton:
    """The menu is filled each time it opens."""
    button = keyed_button(f"{text} ▾", key)
    menu = QMenu(button)

    def refill() -> None:
        for submenu in menu.findChildren(QMenu):  # which clear() would leave behind
            submenu.deleteLater()
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)
    button.setMenu(menu)
    return button
