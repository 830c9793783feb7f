"""What is wrong with one field of a form."""

from PySide6.QtWidgets import QWidget


class FieldError(ValueError):
    def __init__(self, field: QWidget, reason: str) -> None:
        super().__init__(reason)
        self.field = field
