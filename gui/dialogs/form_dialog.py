"""A form that stays open, with the reason, until what was entered has been accepted."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QVBoxLayout, QWidget

from gui import theme
from gui.dialogs.dialog_area import scroll_to, show_dialog
from gui.text import plain_label
from monitor.model.commands import Refusal


class FormDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(theme.em(30))
        self.form = QFormLayout()
        self.error = plain_label(wrap=True)
        self.error.setStyleSheet(f"border: 1px solid {theme.TEXT.name()}; padding: 0.4em")
        self.error.hide()
        heading = self._heading = plain_label(title)
        heading.setFont(theme.font(theme.em(1.2), bold=True))
        buttons = self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.submit_button = buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        self.submit_button.setDefault(True)
        buttons.accepted.connect(self.submit)
        buttons.rejected.connect(self.reject)
        self._finished = False
        column = QVBoxLayout(self)
        column.setSpacing(theme.em(0.5))
        column.setContentsMargins(*[theme.em(0.7)] * 4)
        column.addWidget(heading)
        column.addLayout(self.form)
        column.addWidget(self.error)
        column.addStretch()
        self._column = column

    def open(self) -> None:
        show_dialog(self)

    def setVisible(self, visible: bool) -> None:
        # Focus goes in the order of joining. Were the buttons first, a space in a name would press one.
        if visible and self.buttons.parent() is None:
            self._column.addWidget(self.buttons)
            for button in self.buttons.buttons():
                button.setMinimumHeight(theme.em(2.3))
        self._heading.setVisible(self.isWindow())  # inside the monitor, its frame has the title
        super().setVisible(visible)

    def submit(self) -> None:
        raise NotImplementedError

    def done(self, result: int) -> None:
        self._finished = True
        super().done(result)

    def refuse(self, reason: str) -> None:
        self.error.setText(reason)
        self.error.show()
        QTimer.singleShot(0, self, lambda: scroll_to(self.error))  # once the layout has made room for it

    def take_answer(self, answer: object) -> None:
        if self._finished:
            return
        if isinstance(answer, Refusal):
            self.refuse(answer.reason)
        else:
            self.accept()
