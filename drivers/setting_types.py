"""The kinds of value that a device's settings hold."""

import os
import re
from dataclasses import dataclass
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

_MAC_ADDRESS = re.compile(r"([0-9A-F]{2}:){5}[0-9A-F]{2}")
_HEX_PREFIX = "hex:"


class Table(BaseModel):
    """A table of the ward file. A misspelt key is refused, since ignoring it would hide the mistake."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class UartService:
    """A BLE service that carries a byte stream."""

    service_uuid: str
    write_uuid: str
    notify_uuid: str


NORDIC_UART = UartService(*(f"6e40000{part}-b5a3-f393-e0a9-e50e24dcca9e" for part in "123"))


def port_key(port: str) -> str:
    """Equal for two spellings of one port."""
    if "://" in port:
        return port.lower().replace("//localhost:", "//127.0.0.1:")
    return os.path.realpath(port) if port.startswith("/") else port.upper().removeprefix("\\\\.\\")


def command_bytes(command: str) -> bytes:
    """A command is text, or bytes after `hex:`."""
    if not command.startswith(_HEX_PREFIX):
        return command.encode()
    try:
        return bytes.fromhex(command.removeprefix(_HEX_PREFIX))
    except ValueError:
        raise ValueError('expected pairs of hex digits, as in "hex:02 70 03"') from None


def _command(text: str) -> str:
    command_bytes(text)
    return text


def _hex_bytes(text: str) -> str:
    try:
        data = bytes.fromhex(text)
    except ValueError:
        data = b""
    if not 1 <= len(data) <= 4:
        raise ValueError('expected 1 to 4 bytes in hex, as in "A5 5A"')
    return data.hex(" ").upper()


def _uuid(text: str) -> str:
    try:
        return str(UUID(text))
    except ValueError:
        raise ValueError("expected a UUID such as 6E400001-B5A3-F393-E0A9-E50E24DCCA9E") from None


def _bluetooth_address(text: str) -> str:
    address = text.strip().upper()
    if _MAC_ADDRESS.fullmatch(address):
        return address
    try:
        return str(UUID(address)).upper()  # macOS hides addresses behind UUIDs
    except ValueError:
        raise ValueError("expected a Bluetooth address such as C4:64:E3:00:11:22") from None


def _port_name(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError("expected a port such as COM5, /dev/ttyUSB0 or socket://127.0.0.1:7000")
    return text.strip()


Parity = Literal["none", "odd", "even"]
Port = Annotated[str, Field(max_length=500), AfterValidator(_port_name)]
BleAddress = Annotated[str, AfterValidator(_bluetooth_address)]
Uuid = Annotated[str, AfterValidator(_uuid)]
Baud = Annotated[int, Field(ge=300, le=4_000_000)]
UserId = Annotated[int, Field(ge=0, le=0xFFFF)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Column = Annotated[int, Field(ge=1, le=32)]
Command = Annotated[str, Field(max_length=200), AfterValidator(_command)]
HexBytes = Annotated[str, AfterValidator(_hex_bytes)]
