"""A number that can be typed, or stepped by touch. Unlike a spin box, it never changes what was typed."""

from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QPushButton, QSizePolicy, QWidget

from gui import theme
from gui.dialogs.field_error import FieldError
from gui.layout import hbox
from gui.text import CENTRE


class DigitsEdit(QLineEdit):
    """It has no use for the letter A, which therefore still acknowledges."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_A and not event.modifiers():
            event.ignore()
            return False
        return super().event(event)


class NumberField(QWidget):
    def __init__(self, name: str, span: tuple[float, float], unit: str, digits: int = 0) -> None:
        super().__init__()
        self._name, self._span, self._unit, self._digits = name, span, unit, digits
        self.edit = DigitsEdit(maxLength=8, alignment=CENTRE)
        self.edit.setAccessibleName(name)
        self.edit.setFixedSize(theme.em(4), theme.em(2.3))
        self.edit.setFont(theme.font(theme.em(1.15), bold=True))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.setFocusProxy(self.edit)
        self.less, self.more = self._step_button("−", -1), self._step_button("+", 1)
        hbox(self.less, self.edit, self.more, on=self, margin=0, gap=2)

    def setValue(self, value: float) -> None:
        self.edit.setText(
            f"{value:.{self._digits}f}" if value == round(value, self._digits) else f"{value:g}"
        )

    def value(self) -> float:
        """Without a value that is allowed, it raises FieldError with the reason."""
        value, (lowest, highest) = self._typed(), self._span
        if value is None or not lowest <= value <= highest:
            typed = f"“{self.edit.text()}” is not allowed" if self.edit.text() else "it is empty"
            raise FieldError(self, f"{self._name}: {typed}. Enter {lowest:g} to {highest:g} {self._unit}.")
        return value

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """No key that moves about a form changes a value."""
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.focusNextPrevChild(event.key() == Qt.Key.Key_Down)
        else:
            event.ignore()

    def _typed(self) -> float | None:
        try:
            return float(self.edit.text().replace(",", "."))
        except ValueError:
            return None

    def _step(self, steps: int) -> None:
        value, (lowest, highest) = self._typed(), self._span
        stepped = lowest if value is None else round(value + steps * 10**-self._digits, self._digits)
        self.setValue(min(highest, max(lowest, stepped)))

    def _step_button(self, text: str, steps: int) -> QPushButton:
        button = QPushButton(text, autoDefault=False)
        button.setAutoRepeat(True)
        button.setAccessibleName(f"{self._name} {text}")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setFixedSize(theme.em(2.8), theme.em(2.3))
        button.setFont(theme.font(theme.em(1.15), bold=True))
        button.clicked.connect(partial(self._step, steps))
        return button
