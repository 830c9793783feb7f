"""The review's small dialogs: what a file leaves open, a time to go to, and a note."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QLineEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from gui.text import confirm, plain_label
from monitor.night.study import Request, Study
from storage.errors import AmbiguousInputError, StorageError
from storage.recording.database import MAX_NOTE_CHARACTERS
from storage.recording.entries import Note, NoteKind
from storage.recording.reading import Recording

_TITLES = {"start-time": "&Start time", "rate": "&Rate in Hz", "decimal": "&Decimal mark"}
_NOTE_KINDS = {"Note": NoteKind.TEXT, "Lights off": NoteKind.LIGHTS_OFF, "Lights on": NoteKind.LIGHTS_ON}


class FileQuestion(FormDialog):
    """Nothing is chosen beforehand, so that Enter alone never guesses."""

    def __init__(
        self,
        parent: QWidget,
        request: Request,
        question: AmbiguousInputError,
        then: Callable[[Request], object],
    ) -> None:
        super().__init__(parent, f"Which {question.option.replace('-', ' ')}?", "Go on")
        self._request, self._option, self._then = request, question.option, then
        self.answer = QComboBox(editable=not question.choices)
        self.answer.addItems(question.choices)
        self.answer.setCurrentIndex(-1)
        self.form.addRow(plain_label(str(question), wrap=True))
        self.form.addRow(_TITLES.get(question.option, f"&{question.option.capitalize()}"), self.answer)

    def submit(self) -> None:
        if not (answer := self.answer.currentText()).strip():
            self.refuse(f"Give the {self._option}.")
            return
        try:
            request = self._request.answered(
                self._option, answer.strip() if self.answer.isEditable() else answer
            )
        except StorageError as error:
            self.refuse(str(error))
        else:
            self.accept()
            self._then(request)


class TimeQuestion(FormDialog):
    def __init__(self, parent: QWidget, study: Study, then: Callable[[float], object]) -> None:
        super().__init__(parent, "Go to a time", "Go")
        self._study, self._then = study, then
        self.time = QLineEdit(placeholderText="23:30, or seconds from the start")
        self.form.addRow("&Time", self.time)

    def submit(self) -> None:
        try:
            self._then(self._study.clock.parse(self.time.text()))
        except StorageError as error:
            self.refuse(str(error))
        else:
            self.accept()


class TimeField(QLineEdit):
    def __init__(self, study: Study, t: float) -> None:
        super().__init__(study.clock.text(t, 2))
        self._study, self._first = study, (self.text(), t)

    def t(self) -> float:
        """It raises StorageError for a time that is not in the recording."""
        if self.text() == self._first[0]:
            return self._first[1]
        t = self._study.clock.parse(self.text())
        if t > self._study.duration_s:
            raise StorageError(f"The recording ends at {self._study.duration_s:.0f} s; give an earlier time.")
        return t


class NoteEditor(FormDialog):
    def __init__(self, parent: QWidget, study: Study, recording: Recording, note: Note) -> None:
        super().__init__(parent, "Add a note" if note.id is None else "Change the note", "Save")
        self._recording, self._note = recording, note
        self.kind = QComboBox()
        self.kind.addItems(list(_NOTE_KINDS))
        self.kind.setCurrentIndex(list(_NOTE_KINDS.values()).index(note.kind))
        self.time = TimeField(study, note.t)
        self.text = QLineEdit(note.text, maxLength=MAX_NOTE_CHARACTERS)
        self.form.addRow("&Note", self.text)
        self.form.addRow("&Kind", self.kind)
        self.form.addRow("&Time", self.time)
        if note.id is not None:
            self.delete_button = self.buttons.addButton("&Delete…", QDialogButtonBox.ButtonRole.ActionRole)
            self.delete_button.clicked.connect(
                lambda: confirm(self, "Delete this note?", "Delete", self._delete)
            )

    def submit(self) -> None:
        kind, text = _NOTE_KINDS[self.kind.currentText()], self.text.text().strip()
        if kind is NoteKind.TEXT and not text:
            self.refuse("Write the note first.")
            return
        self._change(
            lambda: self._recording.save_note(replace(self._note, t=self.time.t(), text=text, kind=kind))
        )

    def _delete(self) -> None:
        self._change(lambda: self._recording.delete_note(self._note))

    def _change(self, change: Callable[[], object]) -> None:
        try:
            change()
        except StorageError as error:
            self.refuse(str(error))
        else:
            self.accept()
