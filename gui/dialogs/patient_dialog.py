"""Admits a patient, or corrects their details."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from monitor.model.commands import Respond
from monitor.model.encounter import LONGEST_PATIENT_TEXT, Patient
from monitor.model.limits import Limits, span_text


class PatientDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        bed: str,
        patient: Patient | None,
        bed_limits: Limits,
        save: Callable[[Patient, Respond], None],
    ) -> None:
        super().__init__(
            parent,
            f"Patient of bed {bed}" if patient else f"Admit to bed {bed}",
            "Save" if patient else "Admit",
        )
        self._save = save
        self.name = QLineEdit(patient.name if patient else "", maxLength=LONGEST_PATIENT_TEXT)
        self.patient_id = QLineEdit(patient.id if patient else "", maxLength=LONGEST_PATIENT_TEXT)
        self.category = QComboBox()
        for example in (Patient(name="", category="adult"), Patient(name="", category="child")):
            limits = example.default_limits(bed_limits)
            text = f"{example.category.capitalize()}: HR {span_text(limits.hr)}, Resp {span_text(limits.rr)}"
            self.category.addItem(text, example.category)
        self.category.setCurrentIndex(self.category.findData(patient.category if patient else "adult"))
        self.form.addRow("&Name", self.name)
        self.form.addRow("&ID", self.patient_id)
        self.form.addRow("&Limits", self.category)

    def submit(self) -> None:
        patient = Patient(
            name=self.name.text(), id=self.patient_id.text(), category=self.category.currentData()
        )
        self._save(patient, self.take_answer)
