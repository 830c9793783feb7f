"""Asks where a patient goes, and which worn devices go too."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.text import button_text, hint, plain_label
from monitor.model.commands import Respond, Transfer
from monitor.model.status import BedStatus


class TransferDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        status: BedStatus,
        who: str,
        free_beds: Sequence[BedStatus],
        send: Callable[[Transfer, Respond], None],
    ) -> None:
        super().__init__(parent, f"Transfer from bed {status.name}", "Transfer")
        self._status, self._send = status, send
        self.patient = plain_label(who, wrap=True)
        self.bed = QComboBox(placeholderText="Choose a free bed" if free_beds else "No bed is free")
        self.bed.addItems([bed.name for bed in free_beds])
        self.bed.currentIndexChanged.connect(lambda index: self._warn_of(free_beds[index]))
        self.answer_field = self.bed
        self.warning = plain_label("", wrap=True)
        self.warning.hide()
        self.form.addRow("Patient", self.patient)
        self.form.addRow("To &bed", self.bed)
        self.form.addRow(self.warning)
        self.devices = {
            device.place: QCheckBox(button_text(f"{device.title} ({device.place})"))
            for device in status.devices
            if device.worn
        }
        if self.devices:
            self.form.addRow(plain_label("Which devices does the patient go on wearing?"))
        for box in self.devices.values():
            box.setChecked(True)
            box.setMinimumHeight(theme.em(2))
            self.form.addRow(box)
        note = (
            f"Alarms go with the patient. Any other device stays at bed {status.name}, which becomes vacant."
        )
        self.form.addRow(hint(note))

    def _warn_of(self, bed: BedStatus) -> None:
        """A bed is monitored with nobody admitted, so one that is free may still have someone in it."""
        alarming = any(alarm.present and not alarm.kind.is_technical for alarm in bed.alarms)
        sign = "has an alarm" if alarming else "shows a heart rate"
        self.warning.setText(f"Bed {bed.name} {sign}. Make sure that nobody else is in it.")
        self.warning.setVisible(alarming or bed.vitals.hr_bpm is not None)

    def submit(self) -> None:
        if self.bed.currentIndex() < 0:
            self.refuse("Choose the bed that the patient goes to.", self.bed)
            return
        going = tuple(place for place, box in self.devices.items() if box.isChecked())
        command = Transfer(self._status.name, self._status.stay.id, self.bed.currentText(), going)
        self._send(command, self.take_answer)
