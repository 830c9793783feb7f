"""Marks a stretch as artefact, adds an event, or changes one."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from gui.review.feed import Feed
from gui.review.questions import TimeField
from gui.text import hint
from monitor.night.edits import LONGEST_TEXT, Addition, Artefact, Scope
from monitor.night.episodes import SCORED_EVENTS
from monitor.night.scoring import stored_kind
from storage.errors import StorageError

_ARTEFACTS = {scope.label.capitalize(): Artefact(0, 0, "", scope) for scope in Scope}
_ADDITIONS = {
    **{kind.value: Addition(0, 0, "", stored_kind(kind)) for kind in SCORED_EVENTS},
    "Breathing pause": Addition(0, 0, "", "pause"),
    "Desaturation of 3 points": Addition(0, 0, "", "desaturation"),
    "Desaturation of 4 points or more": Addition(0, 0, "", "desaturation", 1),
    "Tachycardia": Addition(0, 0, "", "tachycardia"),
    "Bradycardia": Addition(0, 0, "", "bradycardia"),
    "Bed exit": Addition(0, 0, "", "exit"),
    "Note": Addition(0, 0, "", "note"),
}


class EditDialog(FormDialog):
    def __init__(self, parent: QWidget, feed: Feed, edit: Addition | Artefact, *, is_new: bool) -> None:
        is_artefact = isinstance(edit, Artefact)
        title = "Mark an artefact" if is_artefact else "Add an event"
        super().__init__(
            parent, title if is_new else "Change the artefact" if is_artefact else "Change the event", "Save"
        )
        self._feed, self._replaced = feed, None if is_new else edit
        self._kinds: Mapping[str, Addition | Artefact] = _ARTEFACTS if is_artefact else _ADDITIONS
        self.kind = QComboBox()
        self.kind.addItems(list(self._kinds))
        self._former_kind = edit.replaces if isinstance(edit, Addition) else None
        blank = replace(edit, start_s=0, end_s=0, text="")
        blank = replace(blank, replaces=None) if isinstance(blank, Addition) else blank
        self.kind.setCurrentText(next((name for name, kind in self._kinds.items() if kind == blank), ""))
        self.start, self.end = TimeField(feed.study, edit.start_s), TimeField(feed.study, edit.end_s)
        self.text = QLineEdit(edit.text, maxLength=LONGEST_TEXT)
        self.form.addRow("&Spoils" if is_artefact else "&Type", self.kind)
        self.form.addRow("&From", self.start)
        self.form.addRow("&Until", self.end)
        self.form.addRow("&Reason" if is_artefact else "&Words", self.text)
        effect = "The report leaves this stretch out" if is_artefact else "The report takes it in"
        self.form.addRow(hint(f"{effect}. The raw data is not changed."))
        if self._is_note:
            self.text.setFocus()

    @property
    def _is_note(self) -> bool:
        chosen = self._kinds.get(self.kind.currentText())
        return isinstance(chosen, Addition) and chosen.kind == "note"

    def submit(self) -> None:
        is_note, text = self._is_note, self.text.text().strip()
        try:
            start_s = self.start.t()
            end_s = max(self.end.t(), start_s) if is_note else self.end.t()
            if is_note and not text:
                raise StorageError("Write the note first.")
            if end_s <= start_s and not is_note:
                raise StorageError("It must end after it begins; change one of the times.")
            edit = replace(self._kinds[self.kind.currentText()], start_s=start_s, end_s=end_s, text=text)
            edit = replace(edit, replaces=self._former_kind) if isinstance(edit, Addition) else edit
            self._feed.edit(lambda edits: edits.without(self._replaced).with_edit(edit))
        except StorageError as error:
            self.refuse(str(error))
        else:
            self.accept()
