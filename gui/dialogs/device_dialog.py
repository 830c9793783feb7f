"""Adds a device to a bed, or changes one, and saves it to the ward file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from drivers.links.adapters import identity_keys
from drivers.setting_types import port_key
from drivers.settings import DeviceSettings
from dsp.signals import Signal as Wave
from gui import theme
from gui.dialogs.device_fields import SIGNAL_CHOICES, DeviceFields, scrolling
from gui.dialogs.device_finder import DeviceFinder
from gui.dialogs.device_kinds import KINDS, Kind
from gui.dialogs.device_preview import DevicePreview
from gui.dialogs.form_dialog import FormDialog
from gui.layout import hbox, vbox
from gui.text import hint, plain_label
from monitor.model.placement import WardError, devices_of, rivals_of
from monitor.model.ward import LONGEST_NAME, Ward
from monitor.model.ward_file import add_device, describe_invalid

if TYPE_CHECKING:
    from monitor.bringup.identify import Identity

_UNKNOWN = {"port": "Find out for me: on a cable or port", "address": "Find out for me: over Bluetooth"}
_EXAMPLES = {"port": "COM5 or /dev/ttyUSB0", "address": "C4:64:E3:00:11:22", "input": "default"}
_INTRODUCTION = "Click your device in the list. Bedbeat asks it what it is, and shows its wave here."


class DeviceDialog(FormDialog):
    saved = Signal(object)
    """Carries the ward as it now stands in the file."""

    def __init__(
        self,
        parent: QWidget | None,
        path: Path,
        ward: Ward,
        bed: str = "",
        current: DeviceSettings | None = None,
    ) -> None:
        super().__init__(parent, f"{current.title} of bed {bed}" if current else "Add a device", "Save")
        self.setMinimumWidth(theme.em(64))
        self._path, self._ward, self._current = path, ward, current
        self._known = next(
            (d for d in devices_of(ward, bed) if current and d.place == current.place), current
        )
        """What the fields are filled from: the device that is being changed, or the one that was found."""
        self._identity: Identity | None = None
        self._kind_was_found = False
        self._tried_place = ""
        self._watched: DeviceSettings | None = None
        self._fields: list[DeviceFields] = []
        self._make_widgets(bed)
        self._lay_out()
        if current:
            self.kind.setCurrentText(Kind.of(current).text)
            self.place.setText(current.place)
            self.bed.setEnabled(False)
        self.finder.picked.connect(self.place.setText)
        self.finder.list.itemClicked.connect(lambda _: self._try_place())
        self.place.textChanged.connect(lambda _: self._forget_trial())
        self.identify.clicked.connect(self._identify)
        self.preview.identified.connect(self._take_identity)
        self.measures.currentIndexChanged.connect(lambda _: self._take_answer())
        self.kind.currentIndexChanged.connect(lambda _: self._show_kind(found=False))
        self.more.toggled.connect(lambda _: self._show_fields())
        self._forget_trial()
        self._show_kind(found=False)

    def _make_widgets(self, bed: str) -> None:
        beds = self._ward.bed
        self.bed = QComboBox(editable=True)
        self.bed.addItems([settings.name for settings in beds])
        self.bed.setEditText(bed or (beds[0].name if beds else "1"))
        if editor := self.bed.lineEdit():
            editor.setMaxLength(LONGEST_NAME)
        self.bed.setCompleter(None)  # type: ignore[arg-type]  # or typing "1" would become "12A"
        self.kind = QComboBox(maxVisibleItems=20)
        self.kind.addItems([*_UNKNOWN.values(), *(kind.text for kind in KINDS)])
        self.finder = DeviceFinder({device.place: each.name for each, device in self._ward.devices()})
        self.place, self._place_label = QLineEdit(), plain_label()
        self.identify = QPushButton("&Identify", autoDefault=False)
        self.preview, self.found = DevicePreview(), plain_label(wrap=True)
        self.measures = QComboBox(placeholderText="Choose what it measures…")
        self.measures.setAccessibleName("What the board measures")
        self.measures.addItems(list(SIGNAL_CHOICES.values()))
        self.more = QCheckBox("More settings")
        self._usual, self._rare = QVBoxLayout(), scrolling(7)
        self._rare.hide()

    def _lay_out(self) -> None:
        left = QFormLayout()
        left.addRow("&Bed", self.bed)
        left.addRow("&Device", self.kind)
        left.addRow("Found", self.finder)
        left.addRow(self._place_label, hbox((self.place, 1), self.identify))
        left.addRow("", self._usual)
        left.addRow("Saved to", hint(str(self._path)))
        left.setSpacing(theme.em(0.4))
        right = vbox(
            (self.preview, 1), self.found, self.measures, self.more, (self._rare, 2), gap=theme.em(0.4)
        )
        self.form.addRow(hbox((left, 1), (right, 1), gap=theme.em(1)))

    @property
    def fields(self) -> list[DeviceFields]:
        """The usual settings, then the rare ones."""
        return self._fields

    @property
    def _kind(self) -> Kind | None:
        """None until it has been found out."""
        number = self.kind.currentIndex() - len(_UNKNOWN)
        return KINDS[number] if number >= 0 else None

    @property
    def _place_key(self) -> str:
        return self._kind.place_key if self._kind else list(_UNKNOWN)[self.kind.currentIndex()]

    @property
    def _place(self) -> str:
        return self.place.text().strip()

    def submit(self) -> None:
        bed = self.bed.currentText().strip()
        if not bed:
            self.refuse("Give the bed a name.", self.bed)
        elif not self._place:
            self.refuse(f"Pick or type the device's {self._place_key}.", self.place)
        elif self._kind:
            self._save(bed)
        elif self._identity and self._identity.asks_for_signal:
            self.refuse("Choose what the board measures.")
        elif self.identify.isEnabled():
            self._identify()

    def done(self, result: int) -> None:
        self._tried_place = ""  # or a field that loses the focus would open it again
        self.preview.stop()
        super().done(result)

    def _save(self, bed: str) -> None:
        replacing = [self._current] if self._current else []
        try:
            device = self._device()
            others = [each for each in devices_of(self._ward, bed) if each not in replacing]
            if rivals := [each for each in rivals_of(device, others) if each.type == device.type != "text"]:
                self.refuse(
                    f"Bed {bed} already has one for this job: the {rivals[0].title} at {rivals[0].place}. "
                    "Change it under Devices at that bed, or name another bed."
                )
                return
            ward = add_device(self._path, bed, device, replacing=replacing)
        except ValidationError as error:
            editors = {key: editor for fields in self._fields for key, editor in fields.editors.items()}
            named = [editors[key] for key in error.errors()[0]["loc"] if key in editors]
            reason = describe_invalid(error, in_form=True)
            self.refuse(reason, next((editor for editor in named if editor.isVisible()), None))
        except WardError as error:
            self.refuse(str(error))
        else:
            self.saved.emit(ward)
            self.accept()

    def _device(self) -> DeviceSettings:
        kind = self._kind
        assert kind is not None
        values = kind.unshown_values(self._known) | self._fields[0].values() | self._fields[1].values()
        adapter = self._adapter_keys() if kind.place_key == "port" else {}
        return kind.settings.model_validate({**values, **adapter, kind.place_key: self._place})

    def _adapter_keys(self) -> dict[str, Any]:
        ports = self.finder.ports
        if adapter := next((port for port in ports if port_key(port.name) == port_key(self._place)), None):
            return identity_keys(adapter, ports)
        if self._known and self._known.place == self._place:
            return self._known.model_dump(include={"usb_serial", "usb_location"})
        return {}

    def _set_kind(self, kind: Kind | None) -> None:
        self.kind.blockSignals(True)
        self.kind.setCurrentText(kind.text if kind else _UNKNOWN[self._place_key])
        self.kind.blockSignals(False)
        self._show_kind(found=kind is not None)

    def _show_kind(self, *, found: bool) -> None:
        kind, place_key, self._kind_was_found = self._kind, self._place_key, found
        for fields in self._fields:
            fields.hide()
            fields.deleteLater()
        self._fields = []
        if kind:
            known = self._known if isinstance(self._known, kind.settings) else None
            self._fields = [
                DeviceFields(kind.settings, keys, known) for keys in (kind.usual_keys, kind.rare_keys)
            ]
            self._usual.addWidget(self._fields[0])
            self._rare.takeWidget()
            self._rare.setWidget(self._fields[1])
        for fields in self._fields:
            fields.changed.connect(self._watch)
        self._show_fields()
        self.identify.setVisible(place_key != "input")
        self._place_label.setText(place_key.capitalize())
        self.place.setPlaceholderText(_EXAMPLES[place_key])
        wanted = "paired" if kind and kind.type == "rftag" and place_key == "address" else place_key
        if wanted != self.finder.wanted and not found:
            self.finder.search(wanted)
        self._watch()

    def _show_fields(self) -> None:
        """What the probe has filled in needs no second look."""
        self.more.setVisible(bool(self._fields))
        self._rare.setVisible(bool(self._fields) and self.more.isChecked())
        for usual in self._fields[:1]:
            usual.setVisible(self.more.isChecked() or not self._kind_was_found)

    def _forget_trial(self) -> None:
        self._identity, self._tried_place, self._watched = None, "", None
        self.preview.stop("" if self._current else _INTRODUCTION)
        self.found.hide()
        self.measures.hide()
        self.identify.setEnabled(True)
        if self._kind_was_found:
            self._set_kind(None)

    def _is_free(self) -> bool:
        """A bed's device must not lose its bytes to a trial."""
        keys = {port_key(self._place), self._place.upper(), f"sound input {self._place}"}
        if user := next((bed for bed, device in self._ward.devices() if device.link_key in keys), None):
            self.preview.stop(
                f"Bed {user.name} is using it, so it cannot be tried here. Choose its type yourself."
            )
        return user is None

    def _try_place(self) -> None:
        if self._place == self._tried_place:
            return
        if self._kind is None:
            self._identify()
        elif self._is_free():
            self._tried_place = self._place
            self._watch()

    def _identify(self) -> None:
        self._forget_trial()
        self.error.hide()
        if not self._place or self._place_key == "input":
            self.refuse(f"Pick or type the device's {self._place_key}.", self.place)
        elif self._is_free():
            typed = {key: value for fields in self._fields for key, value in fields.values().items()}
            user_id = typed.get("user_id") if self._kind and self._kind.type == "rftag" else None
            self._tried_place = self._place
            self.identify.setEnabled(False)
            self.preview.identify(self._place, user_ids=(user_id,) if user_id in range(0x10000) else ())

    def _take_identity(self, identity: "Identity | Exception") -> None:
        self.identify.setEnabled(True)
        if isinstance(identity, Exception):
            self._tried_place = ""
            self.refuse(str(identity))
            return
        self._identity = identity
        self.measures.setVisible(identity.asks_for_signal)
        self.measures.setCurrentIndex(-1)
        self._show_identity(identity)

    def _take_answer(self) -> None:
        if self._identity and self._identity.asks_for_signal and self.measures.currentIndex() >= 0:
            self._show_identity(
                self._identity.measuring(Wave(list(SIGNAL_CHOICES)[self.measures.currentIndex()]))
            )

    def _show_identity(self, identity: "Identity") -> None:
        self.error.hide()
        self.found.setText(identity.summary)
        self.found.setVisible(identity.is_found)
        device = identity.target.device if identity.is_found else None
        self._known, self._watched = device or self._current, None
        self.preview.stop()
        if not identity.is_found:
            self.refuse(f"No device was recognised. {identity.summary}")
        if identity.is_found or self._kind_was_found:
            self._set_kind(Kind.of(device) if device else None)

    def _watch(self) -> None:
        """Only a place that the user has clicked or had identified is opened."""
        if not (self._kind and self._tried_place and self.identify.isEnabled()):
            return
        try:
            device = self._device()
        except ValidationError:
            self._watched = None
            self.preview.stop("Fill in its settings to see what it sends.")
            return
        if device != self._watched:
            self._watched = device
            self.preview.watch(device)
