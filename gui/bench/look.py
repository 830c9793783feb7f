"""The colours, type and small parts that the bench's panes share."""

from collections.abc import Callable

from PySide6.QtGui import QColor, QFont, QFontDatabase
from PySide6.QtWidgets import QLabel, QPushButton, QTreeWidget, QWidget

from gui import theme

SENT = theme.PULSE
WRONG = QColor("#ff9a76")
GOOD = theme.HEART

STYLE = f"""
QTabWidget::pane {{ border: none; border-top: 1px solid {theme.LINE.name()}; }}
QTabBar::tab {{ padding: 0.4em 1em; color: {theme.MUTED.name()}; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {theme.TEXT.name()}; border-bottom-color: {theme.TEXT.name()}; }}
QTabBar::tab:disabled {{ color: {theme.RESTING.name()}; }}
QHeaderView::section {{
    background: {theme.LINE.name()}; color: {theme.MUTED.name()}; border: none; padding: 0.15em 0.2em;
}}
QCheckBox::indicator:unchecked {{
    border: 1px solid {theme.RESTING.name()}; background: {theme.PANEL.name()};
}}
"""


def fixed_font() -> QFont:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setStyleHint(QFont.StyleHint.Monospace)
    font.setPixelSize(theme.em(0.95))
    return font


def button(text: str, action: Callable[[], object], *, checkable: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setCheckable(checkable)
    made.clicked.connect(lambda: action())
    return made


def labelled(text: str, editor: QWidget) -> tuple[QLabel, QWidget]:
    """An ampersand in `text` gives the editor its key."""
    label = QLabel(text)
    label.setBuddy(editor)
    return label, editor


def table(name: str, columns: dict[str, float]) -> QTreeWidget:
    """`columns` holds each title with its width in text heights."""
    made = QTreeWidget()
    made.setAccessibleName(name)
    made.setHeaderLabels(list(columns))
    made.setRootIsDecorated(False)
    made.setUniformRowHeights(True)
    for number, width in enumerate(columns.values()):
        made.setColumnWidth(number, theme.em(width))
    return made
