"""Asks for the PIN, and sets it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QGridLayout, QLineEdit, QPushButton, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.pin import LONGEST, SHORTEST, Pin, PinError
from gui.text import hint
from gui.widgets.number_field import DigitsEdit


def _pin_field() -> QLineEdit:
    return DigitsEdit(maxLength=LONGEST, echoMode=QLineEdit.EchoMode.Password)


def _keypad() -> QGridLayout:
    """For a screen without a keyboard. It types into the field that has the focus."""

    def press(key: str) -> None:
        if isinstance(field := QApplication.focusWidget(), QLineEdit):
            field.insert(key) if key.isdigit() else field.clear()

    grid = QGridLayout()
    for place, key in enumerate([*"123456789", "Clear", "0"]):
        button = QPushButton(key, autoDefault=False)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setMinimumHeight(theme.em(2.4))
        button.clicked.connect(partial(press, key))
        grid.addWidget(button, *divmod(place, 3))
    return grid


class AskPinDialog(FormDialog):
    def __init__(self, parent: QWidget, pin: Pin, then: Callable[[], object]) -> None:
        super().__init__(parent, "This needs the PIN", "Unlock")
        self._pin, self._then = pin, then
        self.digits = _pin_field()
        self.form.addRow("PIN", self.digits)
        self.form.addRow(_keypad())

    def submit(self) -> None:
        digits = self.digits.text()
        self.digits.clear()
        self.digits.setFocus()
        if not digits:
            self.refuse("Enter the PIN.", self.digits)
            return
        try:
            self._pin.unlock(digits)
        except PinError as error:
            self.refuse(str(error), self.digits)
        else:
            self.accept()
            self._then()


class SetPinDialog(FormDialog):
    def __init__(self, parent: QWidget, pin: Pin) -> None:
        super().__init__(parent, "The PIN of this computer", "Set the PIN")
        self._pin = pin
        self.digits, self.again = _pin_field(), _pin_field()
        guards = "It guards limits, standby, discharge, devices and Close. Acknowledge never needs it."
        self.form.addRow(hint(guards))
        self.form.addRow(f"New PIN, {SHORTEST} to {LONGEST} digits", self.digits)
        self.form.addRow("The same again", self.again)
        self.form.addRow(_keypad())
        if pin.is_set:
            remove = self.buttons.addButton("Use no PIN", QDialogButtonBox.ButtonRole.ResetRole)
            remove.clicked.connect(lambda: self._do(pin.remove))

    def submit(self) -> None:
        if self.digits.text() == self.again.text():
            self._do(partial(self._pin.set, self.digits.text()))
        else:
            self.refuse("The two PINs differ. Enter the same one twice.", self.again)

    def _do(self, change: Callable[[], None]) -> None:
        try:
            change()
        except PinError as error:
            self.refuse(str(error), self.digits)
        else:
            self.accept()
