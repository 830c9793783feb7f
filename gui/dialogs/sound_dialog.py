"""Chooses this computer's sound outputs: one for alarms, and one for listening."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from gui.background import run_in_background
from gui.dialogs.form_dialog import FormDialog
from gui.text import hint
from monitor.sound.outputs import Output, Use, choose_output, chosen_output, outputs

_USES: dict[Use, str] = {"alarms": "Alarms", "listening": "Listening"}
_ADVICE = (
    "Give alarms a loudspeaker of their own. The system's default may change to headphones "
    "when they are plugged in. After saving, test the alarm sound."
)


class SoundDialog(FormDialog):
    def __init__(self, parent: QWidget, with_pin: Callable[[Callable[[], object]], None]) -> None:
        super().__init__(parent, "Sound outputs", "Save")
        self._with_pin = with_pin
        self._chosen = {use: chosen_output(use) for use in _USES}
        self.boxes = {use: QComboBox(placeholderText="Looking for outputs…") for use in _USES}
        for use, box in self.boxes.items():
            self.form.addRow(_USES[use], box)
        self.form.addRow(hint(_ADVICE))
        self.submit_button.setEnabled(False)
        run_in_background(self, outputs, self._offer)

    def submit(self) -> None:
        names = {use: box.currentData() for use, box in self.boxes.items()}
        changed = {use: name for use, name in names.items() if name != self._chosen[use]}
        if "alarms" in changed:  # which could be a way to silence them
            self._with_pin(partial(self._save, changed))
        else:
            self._save(changed)

    def _offer(self, found: list[Output] | Exception) -> None:
        if isinstance(found, Exception):
            self.refuse(f"The outputs cannot be listed: {found}")
            found = []
        for use, box in self.boxes.items():
            titles = {"": "The system's default", **{output.name: output.title for output in found}}
            titles.setdefault(self._chosen[use], f"{self._chosen[use]} (not connected)")
            for name, title in titles.items():
                box.addItem(title, name)
            box.setCurrentIndex(box.findData(self._chosen[use]))
        self.submit_button.setEnabled(True)

    def _save(self, names: dict[Use, str]) -> None:
        try:
            for use, name in names.items():
                choose_output(use, name)
        except OSError as error:
            self.refuse(f"Not saved: {error.strerror}. Check this computer's disk.")
        else:
            self.accept()
