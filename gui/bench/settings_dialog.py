"""Says by hand which device is on the link, and with which settings."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from drivers.settings import StethoscopeSettings
from gui import theme
from gui.dialogs.device_fields import DeviceFields, scrolling
from gui.dialogs.device_kinds import KINDS, Kind
from gui.dialogs.form_dialog import FormDialog
from monitor.bringup.target import Target, is_ble_address, make_device
from storage.errors import SetupError


class SettingsDialog(FormDialog):
    chosen = Signal(object)

    def __init__(self, parent: QWidget, target: Target) -> None:
        super().__init__(parent, "Device settings", "Apply")
        self.setMinimumWidth(theme.em(36))
        self._target = target
        self._place_key = "address" if is_ble_address(target.place) else "port"
        self._kinds = {kind.type: kind for kind in KINDS if kind.place_key == self._place_key}
        self.kind = QComboBox()
        self.kind.addItem("Unknown: show plain bytes", "")
        for name, kind in self._kinds.items():
            self.kind.addItem(kind.settings.title, name)
        self.kind.setCurrentIndex(max(self.kind.findData(target.device.type if target.device else ""), 0))
        self._area = scrolling(20)
        self.form.addRow("&Device", self.kind)
        self.form.addRow(self._area)
        self.kind.currentIndexChanged.connect(lambda _: self._show_kind())
        self._show_kind()

    def submit(self) -> None:
        target, kind = self._target, self._kinds.get(self.kind.currentData())
        table = (kind.unshown_values(target.device) if kind else {}) | self.fields.values()
        try:
            device = make_device(
                target.place, table | {"type": kind.type if kind else "stethoscope"}, in_form=True
            )
        except SetupError as error:
            self.refuse(str(error))
            return
        baud = device.serial_line.baud if device.serial_line else target.baud
        self.chosen.emit(replace(target, devices=(device,) if kind else (), plain_baud=baud))
        self.accept()

    def _show_kind(self) -> None:
        kind, device = self._kinds.get(self.kind.currentData()), self._target.device
        keys = (*kind.usual_keys, *kind.rare_keys) if kind else ("baud",) * (self._place_key == "port")
        settings = (kind or Kind(StethoscopeSettings, self._place_key)).settings
        if not isinstance(device, settings):
            device = settings.model_construct(baud=self._target.baud, user_id=0)
        self.fields = DeviceFields(settings, tuple(key for key in keys if key != "simulated"), device)
        self._area.setWidget(self.fields)
