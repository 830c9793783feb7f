"""Adds a device to a bed, or changes one, and saves it to the ward file."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QWidget

from drivers.settings import (
    DeviceSettings,
    Dialect,
    EmfitSettings,
    HeartRateSettings,
    MicrophoneSettings,
    RfTagSettings,
    StethoscopeSettings,
)
from gui import theme
from gui.dialogs.device_fields import DeviceFields
from gui.dialogs.device_finder import DeviceFinder
from gui.dialogs.form_dialog import FormDialog
from gui.text import plain_label
from monitor.model.ward import LONGEST_NAME, Ward
from monitor.model.ward_file import WardError, add_device, describe_invalid


@dataclass(frozen=True)
class _Kind:
    text: str
    settings: type[DeviceSettings]
    place_key: str
    usual: tuple[str, ...]
    rare: tuple[str, ...]


_STETHOSCOPE = ("pcg_rate_hz", "ppg_rate_hz", "ppg_inverted", "user_id")
_UUIDS = ("service_uuid", "write_uuid", "notify_uuid")
_KINDS = (
    _Kind("Stethoscope, over its USB cable", StethoscopeSettings, "port", (), ("baud", *_STETHOSCOPE)),
    _Kind("Stethoscope, over Bluetooth LE", StethoscopeSettings, "address", (), (*_STETHOSCOPE, *_UUIDS)),
    _Kind("Emfit bed sensor", EmfitSettings, "port", ("format",), ("baud", "rate_hz", "column", "user_id")),
    _Kind("RF-Tag", RfTagSettings, "port", ("user_id",), ("baud", *Dialect.model_fields)),
    _Kind("Heart-rate strap or thermometer, over Bluetooth LE", HeartRateSettings, "address", (), ()),
    _Kind("Microphone or wired stethoscope, on the sound card", MicrophoneSettings, "input", (), ()),
)
_EXAMPLES = {"port": "COM5 or /dev/ttyUSB0", "address": "C4:64:E3:00:11:22", "input": "default"}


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
        self.setMinimumWidth(theme.em(40))
        self._path, self._ward, self._current = path, ward, current
        self.bed = QComboBox(editable=True)
        self.bed.addItems([settings.name for settings in ward.bed])
        self.bed.setEditText(bed or (ward.bed[0].name if ward.bed else "1"))
        if editor := self.bed.lineEdit():
            editor.setMaxLength(LONGEST_NAME)
        self.bed.setCompleter(None)  # type: ignore[arg-type]  # or typing "1" would become "12A"
        self.kind = QComboBox()
        self.kind.addItems([kind.text for kind in _KINDS])
        self.finder = DeviceFinder({device.place: each.name for each, device in ward.devices()})
        self.place = QLineEdit(current.place if current else "")
        self._place_label = plain_label()
        self.more = QCheckBox("More settings")
        self._fields: list[DeviceFields] = []
        self._field_places = (QHBoxLayout(), QHBoxLayout())
        self.form.addRow("&Bed (new or existing)", self.bed)
        self.form.addRow("&Device", self.kind)
        self.form.addRow("Found", self.finder)
        self.form.addRow(self._place_label, self.place)
        self.form.addRow("", self._field_places[0])
        self.form.addRow("", self.more)
        self.form.addRow("", self._field_places[1])
        self.form.addRow("Saved to", plain_label(str(path), colour=theme.MUTED, wrap=True))
        if current:
            fits = [
                isinstance(current, kind.settings) and bool(getattr(current, kind.place_key))
                for kind in _KINDS
            ]
            self.kind.setCurrentIndex(fits.index(True))
            self.bed.setEnabled(False)
        self.finder.picked.connect(self.place.setText)
        self.kind.currentIndexChanged.connect(self._show_kind)
        self.more.toggled.connect(lambda shown: self.fields[1].setVisible(shown))
        self._show_kind()

    @property
    def fields(self) -> list[DeviceFields]:
        """The usual settings, then the rare ones."""
        return self._fields

    def submit(self) -> None:
        kind, bed = _KINDS[self.kind.currentIndex()], self.bed.currentText().strip()
        place = self.place.text().strip()
        if not bed or not place:
            self.refuse(f"Pick or type the device's {kind.place_key}." if bed else "Give the bed a name.")
            return
        edited = self._current if isinstance(self._current, kind.settings) else None
        unshown = edited.model_dump(include=set(Dialect.model_fields)) if edited else {}
        values = {**unshown, kind.place_key: place, **self._fields[0].values(), **self._fields[1].values()}
        if kind.place_key == "port" and (usb_serial := self._usb_serial(place)):
            values["usb_serial"] = usb_serial
        try:
            device = kind.settings.model_validate(values)
            if not edited and self._has(bed, device):
                self.refuse(
                    f"Bed {bed} already has one. Change it under Devices at that bed, or name another bed."
                )
                return
            self.saved.emit(add_device(self._path, bed, device))
        except ValidationError as error:
            self.refuse(describe_invalid(error).replace("this key is missing", "please fill this in"))
        except WardError as error:
            self.refuse(str(error))
        else:
            self.accept()

    def _has(self, bed: str, device: DeviceSettings) -> bool:
        return any(
            b.name.casefold() == bed.casefold() and d.type == device.type for b, d in self._ward.devices()
        )

    def _usb_serial(self, place: str) -> str | None:
        """Only a serial number that no other port has can find this one again."""
        serial = next((port.usb_serial for port in self.finder.ports if port.name == place), None)
        if serial is None and self._current and place == self._current.place:
            return getattr(self._current, "usb_serial", None)
        return serial if sum(port.usb_serial == serial for port in self.finder.ports) == 1 else None

    def _show_kind(self) -> None:
        kind = _KINDS[self.kind.currentIndex()]
        current = self._current if isinstance(self._current, kind.settings) else None
        for fields in self._fields:
            fields.hide()
            fields.deleteLater()
        self._fields = [
            DeviceFields(kind.settings, keys, current) for keys in (kind.usual, (*kind.rare, "simulated"))
        ]
        for place, fields in zip(self._field_places, self._fields, strict=True):
            place.addWidget(fields)
        self._fields[1].setVisible(self.more.isChecked())
        self._place_label.setText(kind.place_key.capitalize())
        self.place.setPlaceholderText(_EXAMPLES[kind.place_key])
        self.finder.search(kind.place_key)
