"""Each way to connect each type of device, and which of its settings a form shows."""

from dataclasses import dataclass
from typing import Any

from drivers.dialects import Dialect, PacketDialect, TagDialect
from drivers.settings import DEVICE_TYPES, DeviceSettings
from monitor.bringup.target import PLACE_KEYS

_ADAPTER_KEYS = ("usb_serial", "usb_location")
_LINE_KEYS = ("baud", "parity", "dtr", "rts")
_DIALECT_KEYS = (*TagDialect.model_fields, *PacketDialect.model_fields)
_WAYS = {"port": "on a cable or port", "address": "over Bluetooth", "input": "on the sound card"}
_NAMES = {
    "text": "Board that prints numbers",
    "oximeter": "Finger oximeter",
    "emfit": "Emfit bed sensor",
    "heart_rate": "Heart-rate strap or thermometer",
    "polar_h10": "Polar H10 ECG strap",
    "microphone": "Microphone or wired stethoscope",
}
"""Where a type's title says too little for choosing it."""


@dataclass(frozen=True)
class Kind:
    settings: type[DeviceSettings]
    place_key: str

    @property
    def type(self) -> str:
        return str(self.settings.model_fields["type"].default)

    @property
    def text(self) -> str:
        return f"{_NAMES.get(self.type, self.settings.title)}, {_WAYS[self.place_key]}"

    @property
    def usual_keys(self) -> tuple[str, ...]:
        return self.settings.main_keys

    @property
    def rare_keys(self) -> tuple[str, ...]:
        """The type's own first, then the link's, then the layout of its frames."""
        hidden = {"type", *PLACE_KEYS, *_ADAPTER_KEYS, *self.usual_keys}
        hidden |= set(_LINE_KEYS) if self.place_key == "address" else set()
        hidden |= set() if issubclass(self.settings, TagDialect) else set(Dialect.model_fields)
        keys = [key for key in self.settings.model_fields if key not in hidden]
        keys = [key for key in keys if not key.endswith("_uuid") or self.place_key == "address"]
        later = (*_LINE_KEYS, "start", "simulated", *_DIALECT_KEYS)
        return tuple(sorted(keys, key=lambda key: later.index(key) if key in later else -1))

    def unshown_values(self, device: DeviceSettings | None) -> dict[str, Any]:
        """What must outlive a form that has no field for it."""
        if device is None or Kind.of(device) != self:
            return {}
        shown = {*PLACE_KEYS, *_ADAPTER_KEYS, *self.usual_keys, *self.rare_keys}
        return device.model_dump(exclude=shown, exclude_defaults=True)

    @staticmethod
    def of(device: DeviceSettings) -> "Kind":
        return Kind(DEVICE_TYPES[device.type], next(key for key in PLACE_KEYS if getattr(device, key, None)))


KINDS = sorted(
    (Kind(kind, key) for kind in DEVICE_TYPES.values() for key in PLACE_KEYS if key in kind.model_fields),
    key=lambda kind: (kind.text.partition(",")[0], PLACE_KEYS.index(kind.place_key)),
)
