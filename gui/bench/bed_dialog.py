"""Puts a device that works on the bench onto a bed of a ward file."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from gui import theme
from gui.bench import look
from gui.dialogs.form_dialog import FormDialog
from gui.layout import hbox
from gui.text import hint
from gui.ward_choice import choose_ward_file
from monitor.bringup.target import Target
from monitor.model.folders import default_ward_path, last_ward_path, remember_ward
from monitor.model.placement import WardError, devices_of, rivals_of
from monitor.model.ward import LONGEST_NAME, Ward
from monitor.model.ward_file import add_device, load_ward


class BedDialog(FormDialog):
    saved = Signal(object, bool)
    """Carries the ward file's path, and whether to open the monitor."""

    def __init__(self, parent: QWidget, target: Target) -> None:
        super().__init__(parent, "Use on a bed", "Save")
        self.setMinimumWidth(theme.em(40))
        self.device = QComboBox()
        for device in target.devices:
            tag = f", user ID {device.user_id}" if device.type == "rftag" else ""
            self.device.addItem(f"{target.title}{tag}")
        self._devices = target.devices
        last = last_ward_path()
        self.path = QLineEdit(str(last if last and last.exists() else default_ward_path()))
        other = look.button(
            "Other…", lambda: choose_ward_file(self, lambda path: self.path.setText(str(path)))
        )
        other.setAutoDefault(False)
        self.bed = QComboBox(editable=True)
        self.bed.setCompleter(None)  # type: ignore[arg-type]  # or typing "1" would become "12A"
        if editor := self.bed.lineEdit():
            editor.setMaxLength(LONGEST_NAME)
        self.replace = QCheckBox("Replace the one that this bed has")
        self.replace.hide()
        self.open_monitor = QCheckBox("Then open the monitor")
        self.open_monitor.setChecked(True)
        self.form.addRow("&Device", self.device)
        self.form.addRow("Ward file", hbox(self.path, other))
        self.form.addRow("&Bed (new or existing)", self.bed)
        self.form.addRow("", self.replace)
        self.form.addRow("", self.open_monitor)
        self.form.addRow("", hint("The bench lets go of the device, since only one program can have it."))
        self.path.textChanged.connect(lambda _: self._list_beds())
        self.bed.editTextChanged.connect(lambda _: self.replace.setChecked(False))
        self._list_beds()

    def submit(self) -> None:
        bed, device = self.bed.currentText().strip(), self._devices[self.device.currentIndex()]
        if not bed or self._path.suffix.lower() != ".toml":
            self.refuse("Give the ward file a name that ends in .toml." if bed else "Give the bed a name.")
            return
        try:
            present = devices_of(self._ward(), bed)
            rivals = [each for each in present if each.place == device.place] or rivals_of(device, present)
            if rivals and not self.replace.isChecked():
                self.replace.show()
                self.refuse(f"Bed {bed} already has one. Name another bed, or tick the box to replace it.")
                return
            add_device(self._path, bed, device, replacing=rivals)
        except WardError as error:
            self.refuse(str(error))
            return
        remember_ward(self._path)
        self.saved.emit(self._path, self.open_monitor.isChecked())
        self.accept()

    @property
    def _path(self) -> Path:
        return Path(self.path.text().strip())

    def _ward(self) -> Ward:
        return (
            load_ward(self._path) if self._path.suffix.lower() == ".toml" and self._path.is_file() else Ward()
        )

    def _list_beds(self) -> None:
        """Offers a new bed, so that a board under test does not land beside a patient's by accident."""
        try:
            names = [bed.name for bed in self._ward().bed]
        except (WardError, OSError):  # saving says why
            names = []
        self.bed.clear()
        self.bed.addItems(names)
        self.bed.setEditText(next(str(n) for n in range(1, len(names) + 2) if str(n) not in names))
