"""What the bench looks at, and how that is written into a capture or a ward file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from drivers.bringup.line import has_baud_rate
from drivers.setting_types import Baud, BleAddress, Table
from drivers.settings import DEVICE_TYPES, MOST_TAGS_A_PORT, DeviceSettings, MicrophoneSettings
from monitor.acquisition.simulator_notice import running_simulators
from monitor.model.status import Origin
from monitor.model.ward_file import describe_invalid, device_table
from storage.errors import SetupError

DEFAULT_BAUD = 115_200
PLACE_KEYS = ("port", "address", "input")


class _Setup(Table):
    place: Annotated[str, Field(max_length=500)]
    baud: Baud = DEFAULT_BAUD
    origin: Origin | None = None
    devices: list[Annotated[DeviceSettings, Field(discriminator="type")]] = Field(
        default=[], max_length=MOST_TAGS_A_PORT
    )


@dataclass(frozen=True)
class Target:
    place: str
    devices: tuple[DeviceSettings, ...] = ()
    """Those that share the link. With none, the bench shows plain bytes."""
    plain_baud: int = DEFAULT_BAUD
    origin: Origin | None = None

    @property
    def device(self) -> DeviceSettings | None:
        return self.devices[0] if self.devices else None

    @property
    def baud(self) -> int:
        line = self.device.serial_line if self.device else None
        return line.baud if line else self.plain_baud

    @property
    def wire_baud(self) -> int | None:
        """None where the baud rate means nothing."""
        wired = not is_ble_address(self.place) and not isinstance(self.device, MicrophoneSettings)
        return self.baud if wired and has_baud_rate(self.place) else None

    @property
    def title(self) -> str:
        return f"{variant_title(self.device) if self.device else 'Plain bytes'} on {self.place}"


def variant_title(device: DeviceSettings) -> str:
    """With its format, model or signal."""
    first = getattr(device, device.main_keys[0]) if device.main_keys else None
    return f"{device.title} ({first})" if isinstance(first, str) else device.title


def is_ble_address(place: str) -> bool:
    try:
        TypeAdapter(BleAddress).validate_python(place)
    except ValidationError:
        return False
    return True


def origin_of(place: str) -> Origin | None:
    return running_simulators().get(place)


def checked_place(place: str) -> str:
    """Raises SetupError for a name that is no port's or address."""
    return plain_device(place).place


def plain_device(place: str, baud: int = DEFAULT_BAUD) -> DeviceSettings:
    """For opening a link to something unknown. The stethoscope has both kinds of link."""
    return make_device(place, {"type": "stethoscope", "baud": baud})


def make_device(place: str, table: Mapping[str, Any], *, in_form: bool = False) -> DeviceSettings:
    kind = DEVICE_TYPES[table["type"]]
    key = "input" if "input" in kind.model_fields else "address" if is_ble_address(place) else "port"
    if key not in kind.model_fields:
        raise SetupError(f"The {kind.title} needs a serial port, and {place} is a BLE address.")
    if unknown := sorted(table.keys() - kind.model_fields.keys()):
        keys = ", ".join(each for each in kind.model_fields if each not in ("type", *PLACE_KEYS))
        raise SetupError(f"{table['type']} has no setting {unknown[0]}; expected one of {keys}.")
    try:
        return kind.model_validate({**table, key: place})
    except ValidationError as error:
        raise SetupError(f"{describe_invalid(error, in_form=in_form)}.") from error


def encode_setup(target: Target) -> bytes:
    devices = [device_table(device) for device in target.devices]
    setup = {"place": target.place, "baud": target.baud, "origin": target.origin, "devices": devices}
    return json.dumps(setup).encode()


def decode_setup(data: bytes) -> Target:
    try:
        setup = _Setup.model_validate_json(data)
    except ValidationError as error:
        raise SetupError("Its device settings cannot be read, so it is shown as plain bytes.") from error
    return Target(setup.place, tuple(setup.devices), setup.baud, setup.origin)


def ward_lines(devices: Sequence[DeviceSettings], bed: str = "1") -> str:
    """A whole ward file, with a bed for each device."""
    import tomlkit

    beds = []
    for number, device in enumerate(devices, 1):
        table = device_table(device)
        leading = {
            key: getattr(device, key, None) for key in ("type", "port", "address", *device.main_keys[:1])
        }
        table = {key: value for key, value in leading.items() if value is not None} | table
        beds.append({"name": bed if number == 1 else f"{bed}-{number}", "device": [table]})
    return tomlkit.dumps({"bed": beds})
