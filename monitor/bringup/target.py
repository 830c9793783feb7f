"""What the bench looks at, and how that is written into a capture or a ward file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import Field, TypeAdapter, ValidationError

from drivers.bringup.line import has_baud_rate
from drivers.settings import (
    MOST_TAGS_A_PORT,
    Baud,
    BleAddress,
    DeviceSettings,
    HeartRateSettings,
    MicrophoneSettings,
    Table,
)
from monitor.acquisition.simulator_notice import running_simulators
from monitor.model.status import Origin
from monitor.model.ward_file import describe_invalid

DEFAULT_BAUD = 115_200
DEVICE_TYPES: dict[str, type[DeviceSettings]] = {
    kind.model_fields["type"].default: kind for kind in get_args(DeviceSettings)
}


class SetupError(Exception):
    """The message names the setting and what was expected."""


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
        return getattr(self.device, "baud", self.plain_baud)

    @property
    def wire_baud(self) -> int | None:
        """None where the baud rate means nothing."""
        wired = not is_ble_address(self.place) and not isinstance(self.device, MicrophoneSettings)
        return self.baud if wired and has_baud_rate(self.place) else None

    @property
    def title(self) -> str:
        format = getattr(self.device, "format", None)
        kind = self.device.title if self.device else "Plain bytes"
        return f"{kind}{f' ({format})' if format else ''} on {self.place}"


def is_ble_address(place: str) -> bool:
    try:
        TypeAdapter(BleAddress).validate_python(place)
    except ValidationError:
        return False
    return True


def origin_of(place: str) -> Origin | None:
    return running_simulators().get(place)


def make_device(place: str, table: Mapping[str, Any]) -> DeviceSettings:
    kind = DEVICE_TYPES[table["type"]]
    if kind is MicrophoneSettings:
        key = "input"
    else:
        key = "address" if is_ble_address(place) or kind is HeartRateSettings else "port"
    if key not in kind.model_fields:
        raise SetupError(f"The {kind.title} needs a serial port, and {place} is a BLE address.")
    if unknown := sorted(table.keys() - kind.model_fields.keys()):
        keys = ", ".join(each for each in kind.model_fields if each not in ("type", "port", "address"))
        raise SetupError(f"{table['type']} has no setting {unknown[0]}; expected one of {keys}.")
    try:
        return kind.model_validate({**table, key: place})
    except ValidationError as error:
        raise SetupError(f"{describe_invalid(error)}.") from error


def _table(device: DeviceSettings) -> dict[str, Any]:
    return {"type": device.type, **device.model_dump(exclude_defaults=True)}


def encode_setup(target: Target) -> bytes:
    devices = [_table(device) for device in target.devices]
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
        table = _table(device)
        leading = {key: getattr(device, key, None) for key in ("type", "port", "address", "format")}
        table = {key: value for key, value in leading.items() if value} | table
        beds.append({"name": bed if number == 1 else f"{bed}-{number}", "device": [table]})
    return tomlkit.dumps({"bed": beds})
