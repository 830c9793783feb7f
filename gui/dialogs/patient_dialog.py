"""Admits a patient, or corrects their details."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from gui.text import plain_label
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
        self.answer_field = self.patient_id
        self.category = QComboBox()
        for example in (Patient(name="", category="adult"), Patient(name="", category="child")):
            limits = example.default_limits(bed_limits)
            text = f"pulse {span_text(limits.hr)}, breathing {span_text(limits.rr)}"
            self.category.addItem(f"{example.category.capitalize()}: {text}", example.category)
        self.category.setCurrentIndex(self.category.findData(patient.category if patient else "adult"))
        self.same_person = QComboBox(placeholderText="Choose…")
        self.same_person.addItem("Yes: keep the trends and alarms so far", True)
        self.same_person.addItem("No, someone else: start afresh", False)
        self._question = plain_label(wrap=True)
        self.form.addRow("&Name", self.name)
        self.form.addRow("&ID", self.patient_id)
        self.form.addRow("&Limits", self.category)
        self.form.addRow(self._question)
        self.form.addRow("&Same person", self.same_person)
        for widget in (self._question, self.same_person):
            self.form.setRowVisible(widget, False)

    def ask_if_same_person(self, since: str) -> None:
        self._question.setText(f"Someone has been monitored in this bed since {since}. Was it this patient?")
        for widget in (self._question, self.same_person):
            self.form.setRowVisible(widget, True)

    def submit(self) -> None:
        patient = Patient(
            name=self.name.text(), id=self.patient_id.text(), category=self.category.currentData()
        )
        if not (patient.name or patient.id):
            self.refuse("Give the patient's name or ID.", self.name)
        elif self._question.text() and self.same_person.currentIndex() < 0:
            self.refuse("Say whether it was this patient: type Y or N.", self.same_person)
        else:
            self._save(patient, self.take_answer)
