"""Sets a patient's flags and SpO2 scale."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from gui import theme
from gui.dialogs.form_dialog import FormDialog
from gui.text import confirm, hint
from monitor.model.care import Flag
from monitor.model.commands import Respond, SetCare
from monitor.model.status import BedStatus

_ORDER = (Flag.FALLS_RISK, Flag.ISOLATION, Flag.NOT_FOR_RESUSCITATION, Flag.PREGNANT)
_NOTES = {
    Flag.NOT_FOR_RESUSCITATION: "Only with a signed order. Every alarm still sounds.",
    Flag.PREGNANT: "NEWS2 is not for pregnancy, so there is no score and no alarm for it.",
}
_SCALE_NOTE = "Only where a doctor has prescribed 88 to 92 %. The SpO2 alarm limits stay as they are."


class CareDialog(FormDialog):
    def __init__(
        self, parent: QWidget, status: BedStatus, who: str, send: Callable[[SetCare, Respond], None]
    ) -> None:
        super().__init__(parent, f"Flags of bed {status.name}", "Save")
        self._status, self._who, self._send = status, who, send
        self.form.setVerticalSpacing(theme.em(0.1))
        self.flags = {
            flag: self._add_box(f"&{flag.label}", flag in status.stay.flags, _NOTES.get(flag))
            for flag in _ORDER
        }
        self.scale_2 = self._add_box("&SpO2 scale 2", status.stay.spo2_scale == 2, _SCALE_NOTE)

    def submit(self) -> None:
        stay, flags = self._status.stay, tuple(flag for flag in Flag if self.flags[flag].isChecked())
        command = SetCare(self._status.name, stay.id, flags, 2 if self.scale_2.isChecked() else 1)
        save = partial(self._send, command, self.take_answer)
        if Flag.NOT_FOR_RESUSCITATION in set(flags) - set(stay.flags):
            confirm(
                self, f"Is there an order that {self._who} is not for resuscitation?", "Yes, flag it", save
            )
        else:
            save()

    def _add_box(self, text: str, checked: bool, note: str | None) -> QCheckBox:
        box = QCheckBox(text)
        box.setChecked(checked)
        box.setMinimumHeight(theme.em(2.1))
        self.form.addRow(box)
        if note:
            label = hint(note)
            label.setIndent(theme.em(1.6))
            self.form.addRow(label)
        return box
