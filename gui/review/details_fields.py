"""The sex, birth date and technician, which reach the report and the header of an EDF."""

from dataclasses import replace
from datetime import date, datetime

from PySide6.QtWidgets import QComboBox, QLabel, QLineEdit, QWidget

from gui import theme
from gui.layout import hbox
from monitor.night.study import Study
from storage.errors import StorageError
from storage.patient import PatientDetails

_SEXES = {"": "Not given", "F": "Female", "M": "Male"}
_LONGEST_NAME = 80


class DetailsFields(QWidget):
    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study, known = study, study.details
        self.notes: list[str] = []
        self.sex = QComboBox()
        for key, text in _SEXES.items():
            self.sex.addItem(text, key)
        self.sex.setCurrentIndex(self.sex.findData(known.sex))
        self.birth_date = QLineEdit(str(known.birth_date or ""), placeholderText="YYYY-MM-DD")
        self.birth_date.setFixedWidth(theme.em(8))
        self.technician = QLineEdit(known.technician, maxLength=_LONGEST_NAME)
        row = hbox(on=self, margin=0)
        for title, field in (
            ("Se&x", self.sex),
            ("B&orn", self.birth_date),
            ("Tech&nician", self.technician),
        ):
            row.addWidget(label := QLabel(title))
            row.addWidget(field)
            label.setBuddy(field)

    def keep(self) -> None:
        """They are used even if they cannot be saved, as on a disk that is only for reading."""
        if not self.isEnabled():
            return
        study, known = self._study, self._study.details
        sex, born, technician = self.sex.currentData(), self._born(), self.technician.text().strip()
        if (sex, born, technician) == (known.sex, known.birth_date, known.technician):
            return
        study.request = replace(study.request, details=PatientDetails("", "", sex, born, technician))
        try:
            study.change_edits(lambda edits: replace(edits, sex=sex, birth_date=born, technician=technician))
        except StorageError as error:
            self.notes = [f"The sex, birth date and technician were used, but not kept. {error}"]

    def _born(self) -> date | None:
        if not (text := self.birth_date.text().strip()):
            return None
        try:
            born = date.fromisoformat(text)
        except ValueError:
            born = date.min
        if not date(1900, 1, 1) <= born <= datetime.now().astimezone().date():
            raise StorageError(f"{text!r} is no birth date; give one from 1900 to today, as YYYY-MM-DD.")
        return born
