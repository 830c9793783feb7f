"""A form that stays open, with the reason, until what was entered has been accepted."""

from itertools import product

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLayoutItem,
    QLineEdit,
    QWidget,
)
from shiboken6 import isValid

from gui import theme
from gui.dialogs.dialog_area import scroll_to, show_dialog
from gui.layout import vbox
from gui.text import bold_label, plain_label
from monitor.model.commands import Refusal


class FormDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(theme.em(30))
        self.form = QFormLayout()
        self.answer_field: QWidget | None = None
        """Where a refusal that comes from the engine is shown."""
        self._refused: QWidget | None = None
        self._error_form: QFormLayout | None = None
        self.error = plain_label(wrap=True)
        self.error.setParent(self)
        self.error.setStyleSheet(
            f"background: {theme.TEXT.name()}; color: {theme.GROUND.name()}; padding: 0.3em"
        )
        self.error.hide()
        self._heading = bold_label(title, 1.2)
        buttons = self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.submit_button = buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        self.submit_button.setDefault(True)
        buttons.accepted.connect(self.submit)
        buttons.rejected.connect(self.reject)
        self._finished = False
        self._column = vbox(
            self._heading, self.form, (None, 0), on=self, margin=theme.em(0.7), gap=theme.em(0.5)
        )

    def open(self) -> None:
        show_dialog(self)

    def setVisible(self, visible: bool) -> None:
        # Focus goes in the order of joining. Were the buttons first, a space in a name would press one.
        if visible and self.buttons.parent() is None:
            self._column.addWidget(self.buttons)
            for button in self.buttons.buttons():
                button.setMinimumHeight(theme.em(2.3))
        for kind in (QLineEdit, QComboBox, QAbstractSpinBox):
            for editor in self.findChildren(kind):
                editor.installEventFilter(self)
        self._heading.setVisible(self.isWindow())  # inside the monitor, its frame has the title
        super().setVisible(visible)

    def submit(self) -> None:
        raise NotImplementedError

    def done(self, result: int) -> None:
        self._finished = True
        super().done(result)

    def refuse(self, reason: str, field: QWidget | None = None) -> None:
        """The reason stands under the field, which is framed and takes the focus; or else under the form."""
        self.withdraw_refusal()
        form, row = self._row_of(field) or (self.form, self.form.rowCount() - 1)
        form.insertRow(row + 1, self.error)
        self._error_form = form
        self.error.setText(reason)
        self.error.show()
        # A form gives a wrapped label no more than one line by itself.
        self.error.setMinimumHeight(0)
        self.error.setMinimumHeight(self.error.heightForWidth(form.geometry().width() or self.width()))
        if field:
            editor = self._refused = field.focusProxy() or field
            _mark(editor, refused=True)
            editor.setFocus()
            if isinstance(editor, QLineEdit):
                editor.selectAll()
        QTimer.singleShot(0, self, lambda: scroll_to(self.error))  # once the layout has made room for it

    def withdraw_refusal(self) -> None:
        if self._error_form and isValid(self._error_form):
            self._error_form.takeRow(self.error)
        if self._refused and isValid(self._refused):
            _mark(self._refused, refused=False)
        self._error_form = self._refused = None
        self.error.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Who pages or scrolls through a form means to change nothing in it."""
        pages = isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
        if pages or event.type() is QEvent.Type.Wheel:
            event.ignore()
            return True
        return False

    def take_answer(self, answer: object) -> None:
        if self._finished:
            return
        if isinstance(answer, Refusal):
            self.refuse(answer.reason, self.answer_field)
        else:
            self.accept()

    def _row_of(self, field: QWidget | None) -> tuple[QFormLayout, int] | None:
        """In the innermost form that holds it."""
        for form in self.findChildren(QFormLayout)[::-1] if field else ():
            for row, role in product(range(form.rowCount()), QFormLayout.ItemRole):
                if field and _holds(form.itemAt(row, role), field):
                    return form, row
        return None


def _holds(item: QLayoutItem | None, field: QWidget) -> bool:
    if item and (layout := item.layout()):
        return any(_holds(layout.itemAt(place), field) for place in range(layout.count()))
    return bool(item and (widget := item.widget()) and (widget is field or widget.isAncestorOf(field)))


def _mark(editor: QWidget, *, refused: bool) -> None:
    editor.setStyleSheet(f"border: 2px solid {theme.TEXT.name()}" * refused)
