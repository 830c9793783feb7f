"""Adds a note to the recording, at the time when this dialog opened."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from monitor.model.commands import LONGEST_NOTE, Respond


class NoteDialog(FormDialog):
    def __init__(self, parent: QWidget, bed: str, save: Callable[[str, float, Respond], None]) -> None:
        """`save` takes the text and its age in seconds."""
        super().__init__(parent, f"Note for bed {bed} at {time.strftime('%H:%M:%S')}", "Add note")
        self._save = save
        self._opened_s = time.monotonic()
        self.text = QLineEdit(maxLength=LONGEST_NOTE)
        self.answer_field = self.text
        self.form.addRow("&Note", self.text)

    def submit(self) -> None:
        self._save(self.text.text().strip(), time.monotonic() - self._opened_s, self.take_answer)
