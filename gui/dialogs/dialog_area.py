"""The one way to show a dialog. In the monitor it lies inside the window, under the alarms.

A window of its own could be dragged over an alarm, and a modal one would block Acknowledge.
"""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QRect, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QFrame,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

from gui import theme
from gui.layout import hbox, vbox


def show_dialog(dialog: QDialog, *, fill: bool = False) -> None:
    """With `fill` it takes all the room there is. Outside the monitor it is an ordinary dialog."""
    parent = dialog.parentWidget()
    if parent and (area := parent.window().findChild(DialogArea)):
        area.add(dialog, fill=fill)
    else:
        QDialog.open(dialog)


def scroll_to(part: QWidget) -> None:
    """Brings a part of a dialog into sight, where the dialog is larger than its room."""
    for scroll in part.window().findChildren(QScrollArea):
        if scroll.isAncestorOf(part):
            scroll.ensureWidgetVisible(part)


class Sheet(QFrame):
    """A dialog's frame, with its title and its close button."""

    def __init__(self, window: QWidget, dialog: QDialog, *, fill: bool) -> None:
        super().__init__(window)
        self.setObjectName("sheet")
        self.setAutoFillBackground(True)
        self.dialog, self.fill, self.owner = dialog, fill, dialog.parentWidget()
        self._title = QLabel(dialog.windowTitle(), textFormat=Qt.TextFormat.PlainText)
        self._title.setFont(theme.font(theme.em(1.15), bold=True))
        self._title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.close_button = QPushButton("✕")
        self.close_button.setAccessibleName("Close")
        self.close_button.setToolTip("Key: Esc")
        self.close_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.close_button.setFixedSize(theme.em(3), theme.em(2))
        self._scroll = QScrollArea()
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        heading = hbox((self._title, 1), self.close_button)
        heading.setContentsMargins(theme.em(0.6), 0, 0, 0)
        vbox(heading, (self._scroll, 1), on=self, margin=0, gap=0)
        was_typing = isinstance(QApplication.focusWidget(), QLineEdit)
        self._interrupts_typing = was_typing and isinstance(dialog, QMessageBox)
        self._first_focus: QWidget | None = dialog.focusWidget()  # which a new parent takes away
        dialog.hide()
        dialog.setWindowModality(Qt.WindowModality.NonModal)
        self._scroll.setWidget(dialog)
        self.close_button.clicked.connect(dialog.reject)
        dialog.windowTitleChanged.connect(self._title.setText)
        dialog.destroyed.connect(self.deleteLater)

    def place(self, room: QRect, better: QRect) -> None:
        """It keeps within `better` if it can, and scrolls if even `room` is too small."""
        dialog, frame = self.dialog, QSize(0, self.close_button.height()).grownBy(self.contentsMargins())
        least = dialog.minimumSize().expandedTo(dialog.minimumSizeHint())
        bar = self._scroll.verticalScrollBar().sizeHint().width()
        if least.width() + frame.width() + bar <= better.width():
            room = better
        inner = room.size() - frame
        size = (inner if self.fill else dialog.sizeHint().boundedTo(inner)).expandedTo(least)
        if dialog.hasHeightForWidth():
            wanted = dialog.heightForWidth(size.width())
            wrapped = wanted - dialog.heightForWidth(10 * size.width())  # what wrapped text adds
            size.setHeight(max(size.height(), min(wanted, inner.height()), least.height() + wrapped))
        size = size.boundedTo(dialog.maximumSize())
        if size.height() > inner.height():
            size.setWidth(max(min(size.width(), inner.width() - bar), least.width()))
            frame += QSize(bar, 0)
        dialog.resize(size)
        box = QRect(room.topLeft(), (size + frame).boundedTo(room.size()))
        box.moveCenter(room.center())
        self.setGeometry(box.intersected(room))

    def remember_focus(self) -> None:
        """Before another dialog covers it."""
        if self.isEnabled():
            self._first_focus = self.dialog.focusWidget()

    def take_focus(self) -> None:
        focus, self._first_focus = self._first_focus or self.dialog.focusWidget() or self.dialog, None
        focus.setFocus()
        if focus is self.dialog:
            self.dialog.focusNextChild()

    def event(self, event: QEvent) -> bool:
        # A letter that was meant for a form, such as "a" for "Adult", must not acknowledge an alarm.
        if isinstance(event, QKeyEvent) and event.type() is QEvent.Type.ShortcutOverride:
            is_list = isinstance(self.focusWidget(), QComboBox | QAbstractItemView)
            is_form = self.dialog.testAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            if ((is_list and is_form) or self._interrupts_typing) and event.text().isalpha():
                event.accept()
                return True
        return super().event(event)


class DialogArea(QObject):
    """The open dialogs of one window, the newest on top. Only that one can be worked."""

    changed = Signal()

    def __init__(self, window: QWidget, rooms: Callable[[], tuple[QRect, QRect]]) -> None:
        """`rooms` gives where a dialog may lie, and the part of that where it hides least."""
        super().__init__(window)
        self.sheets: list[Sheet] = []
        self._window, self._rooms = window, rooms
        self._escape = QShortcut(QKeySequence("Esc"), window, autoRepeat=False, enabled=False)
        self._escape.activated.connect(lambda: self.sheets[-1].dialog.reject())

    def add(self, dialog: QDialog, *, fill: bool = False) -> None:
        for covered in self.sheets:
            covered.remember_focus()
        known = (sheet for sheet in self._window.findChildren(Sheet) if sheet.dialog is dialog)
        sheet = next(known, None) or Sheet(self._window, dialog, fill=fill)
        self.sheets = [*(each for each in self.sheets if each is not sheet), sheet]
        dialog.installEventFilter(self)
        dialog.show()
        sheet.show()
        sheet.raise_()
        self._restack()

    def take_in_strays(self) -> None:
        """A dialog that was opened in some other way is brought in too."""
        for dialog in self._window.findChildren(QDialog):
            if dialog.isWindow() and dialog.isVisible():
                self.add(dialog)

    def clear(self) -> None:
        """Questions are answered with no. What can be opened again is only put away."""
        for sheet in reversed(self.sheets):
            if sheet in self.sheets:
                _put_away(sheet.dialog)

    def place(self) -> None:
        for sheet in self.sheets:
            sheet.place(*self._rooms())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.HideToParent:
            self._remove(watched)
        elif event.type() is QEvent.Type.LayoutRequest:
            self.place()
        return False

    def _remove(self, dialog: QObject) -> None:
        if sheet := next((each for each in self.sheets if each.dialog is dialog), None):
            self.sheets = [each for each in self.sheets if each is not sheet]
            for other in self.sheets:
                if other.owner and sheet.isAncestorOf(other.owner):
                    _put_away(other.dialog)
            sheet.hide()
            self._restack()

    def _restack(self) -> None:
        for sheet in self.sheets:
            sheet.setEnabled(sheet is self.sheets[-1])
        self._escape.setEnabled(bool(self.sheets))
        self.changed.emit()
        self.place()
        if self.sheets:
            self.sheets[-1].take_focus()


def _put_away(dialog: QDialog) -> None:
    if dialog.testAttribute(Qt.WidgetAttribute.WA_DeleteOnClose):
        dialog.reject()
    else:
        dialog.hide()
