"""Shows text as text. Left to itself, Qt takes anything that looks like HTML for HTML."""

import functools
from collections.abc import Callable

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPalette
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget

from gui import theme
from gui.dialogs.dialog_area import show_dialog

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

_SMALLEST_SHARE = 0.8


def draw_text(
    painter: QPainter,
    box: QRect,
    text: str,
    colour: QColor,
    pixels: float,
    align: Qt.AlignmentFlag = LEFT,
    *,
    bold: bool = False,
) -> int:
    """Shrinks a little, then shortens, to fit the box. Returns the width used."""
    if not text or box.width() <= 0:
        return 0
    font = theme.font(round(pixels), bold=bold)
    width = text_width(text, pixels, bold=bold)
    if width > box.width():
        font = theme.font(int(pixels * max(box.width() / width, _SMALLEST_SHARE)), bold=bold)
        text = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        width = QFontMetrics(font).horizontalAdvance(text)
    painter.setFont(font)
    painter.setPen(colour)
    painter.drawText(box, align | Qt.TextFlag.TextSingleLine, text)
    return width


@functools.lru_cache(maxsize=4096)
def text_width(text: str, pixels: float, *, bold: bool = False) -> int:
    return QFontMetrics(theme.font(round(pixels), bold=bold)).horizontalAdvance(text)


def plain_label(text: str = "", *, colour: QColor | None = None, wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    if colour is not None:
        palette = label.palette()
        palette.setColor(QPalette.ColorRole.WindowText, colour)
        label.setPalette(palette)
    return label


def bold_label(text: str, size_em: float, *, colour: QColor | None = None, wrap: bool = False) -> QLabel:
    label = plain_label(text, colour=colour, wrap=wrap)
    label.setFont(theme.font(theme.em(size_em), bold=True))
    return label


def hint(text: str = "") -> QLabel:
    return plain_label(text, colour=theme.MUTED, wrap=True)


def button_text(text: str) -> str:
    """In a button or a menu, a lone ampersand would vanish."""
    return text.replace("&", "&&")


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 0), 60)
    return f"{minutes}:{rest:02}"


def tell(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    """The message belongs to the whole window, so it outlasts the dialog that it is about."""
    box = _message_box(parent.window() if parent else None, title, text, QMessageBox.StandardButton.Ok)
    show_dialog(box)
    return box


def confirm(parent: QWidget, question: str, action: str, then: Callable[[], object]) -> None:
    """Enter and Escape both mean no."""
    box = _message_box(parent, action, question, QMessageBox.StandardButton.Cancel)
    box.addButton(action, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda: then())
    show_dialog(box)


def _message_box(
    parent: QWidget | None, title: str, text: str, harmless: QMessageBox.StandardButton
) -> QMessageBox:
    """A button must never be removed from a box that is open: Qt would still send Escape to it."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, "", harmless, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDefaultButton(harmless)
    box.setEscapeButton(harmless)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box
