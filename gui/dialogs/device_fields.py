"""The settings of one kind of device, as a form made from the settings' own definition."""

from typing import Any, Literal, get_args, get_origin

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from drivers.settings import DeviceSettings

_LABELS = {
    "user_id": "User ID",
    "format": "Format",
    "column": "Column of a line",
    "baud": "Baud rate",
    "rate_hz": "Sample rate, Hz",
    "pcg_rate_hz": "PCG rate, Hz",
    "ppg_rate_hz": "PPG rate, Hz",
    "ppg_inverted": "PPG pulse points down",
    "byte_order": "Byte order",
    "date_time": "Date and time",
    "temperature": "Temperature",
    "checksum_from": "Checksum from byte",
    "service_uuid": "Service UUID",
    "write_uuid": "Write UUID",
    "notify_uuid": "Notify UUID",
    "simulated": "Label as simulated",
}


class DeviceFields(QWidget):
    def __init__(
        self, kind: type[DeviceSettings], keys: tuple[str, ...], current: DeviceSettings | None
    ) -> None:
        super().__init__()
        self.editors: dict[str, QWidget] = {}
        self._kind = kind
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for key in keys:
            field = kind.model_fields[key]
            value = getattr(current, key) if current else None if field.is_required() else field.default
            self.editors[key] = _editor(field.annotation, value)
            form.addRow(field.title or _LABELS.get(key, key), self.editors[key])

    def values(self) -> dict[str, Any]:
        """An empty field is left out, so that its default holds."""
        values: dict[str, Any] = {}
        for key, editor in self.editors.items():
            if isinstance(editor, QComboBox):
                values[key] = editor.currentData()
            elif isinstance(editor, QCheckBox):
                values[key] = editor.isChecked()
            elif isinstance(editor, QLineEdit) and (text := editor.text().strip()):
                values[key] = text if self._kind.model_fields[key].annotation is str else _number(text)
        return values


def _editor(annotation: Any, value: Any) -> QWidget:
    if get_origin(annotation) is Literal:
        box = QComboBox()
        for choice in get_args(annotation):
            box.addItem(str(choice), choice)
        box.setCurrentIndex(box.findData(value))
        return box
    if annotation is bool:
        check = QCheckBox()
        check.setChecked(value)
        return check
    return QLineEdit("" if value is None else str(value).removesuffix(".0"), maxLength=60)


def _number(text: str) -> int | float | str:
    """What is no number goes on as text, for the settings to refuse by name."""
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text
