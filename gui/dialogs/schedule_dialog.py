"""Sets when a bed is recorded by itself, and saves that to the ward file."""

from pathlib import Path

from PySide6.QtCore import QTime, Signal
from PySide6.QtWidgets import QRadioButton, QTimeEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from gui.layout import hbox
from gui.text import plain_label
from monitor.model.placement import WardError
from monitor.model.ward import BedSettings
from monitor.model.ward_file import set_recording

_CLOCK = "HH:mm"


class ScheduleDialog(FormDialog):
    saved = Signal(object)

    def __init__(self, parent: QWidget, path: Path, bed: BedSettings) -> None:
        super().__init__(parent, f"When to record bed {bed.name}", "Save")
        self._path, self._bed = path, bed.name
        self.by_hand = QRadioButton("Only when started by &hand")
        self.always = QRadioButton("&Always, from the moment Bedbeat starts")
        self.nightly = QRadioButton("&Every day from")
        self.times = [
            QTimeEdit(QTime.fromString(text[:5], _CLOCK)) for text in bed.record_between or ("22:00", "07:00")
        ]
        for editor in self.times:
            editor.setDisplayFormat(_CLOCK)
            editor.timeChanged.connect(lambda: self.nightly.setChecked(True))
        self.form.addRow(self.by_hand)
        self.form.addRow(self.always)
        self.form.addRow(hbox(self.nightly, self.times[0], plain_label("to"), self.times[1], None))
        (self.always if bed.record else self.nightly if bed.record_between else self.by_hand).setChecked(True)

    def submit(self) -> None:
        start, end = (editor.time().toString(_CLOCK) for editor in self.times)
        between = (start, end) if self.nightly.isChecked() else None
        try:
            self.saved.emit(
                set_recording(self._path, self._bed, always=self.always.isChecked(), between=between)
            )
        except WardError as error:
            self.refuse(str(error), self.times[1] if between else None)
        else:
            self.accept()
