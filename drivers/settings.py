"""Each type of device: its `[[bed.device]]` table in the ward file, and what it measures.

`drivers.catalog` gives each type its link, protocol and simulator.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from drivers.dialects import Dialect as Dialect
from drivers.dialects import PacketDialect as PacketDialect
from drivers.dialects import TagDialect as TagDialect
from drivers.protocols.oximeters.contec9 import ERASE
from drivers.protocols.oximeters.models import OXIMETERS as OXIMETERS
from drivers.protocols.oximeters.models import ModelName
from drivers.setting_types import (
    NORDIC_UART,
    Baud,
    BleAddress,
    Column,
    Command,
    Name,
    Parity,
    Port,
    UserId,
    Uuid,
    command_bytes,
)
from drivers.setting_types import Table as Table
from drivers.setting_types import port_key as port_key
from dsp.results import Signal

MOST_TAGS_A_PORT = 16  # an exchange takes 38 ms at 9600 bit/s, and each tag is polled once a second
MICROPHONE_RATE_HZ = 4000
RATE_TOLERANCE = 0.03
LONGEST_BOOT_S = 15.0
"""Many boards restart when their port is opened, and say nothing for up to this long."""

_RATE_LIMITS_HZ = {Signal.PCG: (1000, 48_000), Signal.PPG: (25, 2000), Signal.BCG: (50, 2000)}
_WIDEST_BARE_WORD_BITS = 14


def _rate(signal: Signal, default: float, title: str) -> float:
    lowest, highest = _RATE_LIMITS_HZ[signal]
    return Field(default=default, ge=lowest, le=highest, title=title)


@dataclass(frozen=True)
class SerialLine:
    baud: int
    parity: Parity = "none"
    dtr: bool | None = None
    rts: bool | None = None


class _Device(Table):
    title: ClassVar[str]
    main_keys: ClassVar[tuple[str, ...]] = ()
    """The settings that most users need, beside the port or address."""
    rate_tolerance: ClassVar[float] = RATE_TOLERANCE
    """How far a measured sample rate may be from `rates_hz`, as a fraction."""
    rate_limits_hz: ClassVar[dict[Signal, tuple[int, int]]] = _RATE_LIMITS_HZ

    simulated: bool = Field(default=False, title="Label as simulated")

    @property
    def rates_hz(self) -> dict[Signal, float]:
        """The sample rates that are known beforehand. Those of other `signals` must be measured."""
        return {}

    @property
    def signals(self) -> tuple[Signal, ...]:
        return tuple(self.rates_hz)

    @property
    def vital_signs(self) -> tuple[str, ...]:
        """The keys of the numbers that are taken from the device's own reports."""
        return ()

    @property
    def roles(self) -> tuple[str, ...]:
        """What a bed may have only one device for."""
        return tuple(signal.name for signal in self.signals) or (self.title,)

    @property
    def worn(self) -> bool:
        return self.signals != (Signal.BCG,)

    @property
    def numbered(self) -> bool:
        """Whether the device numbers its samples itself, so that a jump shows each loss."""
        return False

    @property
    def polled(self) -> bool:
        return False

    @property
    def serial_line(self) -> SerialLine | None:
        return None

    @property
    def first_contact_s(self) -> float:
        """How long a device that works may take to give its first measurement."""
        return 3.9

    def is_inverted(self, signal: Signal) -> bool | None:
        """Whether its beats point down. None where that must be found from the signal."""
        return False


class SerialDevice(_Device):
    """Has a port, or may have one."""

    port: Port | None = Field(default=None, title="Port")
    usb_serial: Name | None = Field(default=None, title="USB serial number")
    """Finds the adapter by its USB serial number, whatever its port is called today."""
    usb_location: Name | None = Field(default=None, title="USB socket")
    """Finds it by the socket that it is plugged into, where serial numbers are missing or alike."""
    baud: Baud | None = Field(default=115_200, title="Baud rate")
    parity: Parity | None = Field(default=None, title="Parity")
    start: Command | None = Field(default=None, title="Start command")
    dtr: bool | None = Field(default=None, title="DTR")
    rts: bool | None = Field(default=None, title="RTS")

    @property
    def place(self) -> str:
        return self.port or ""

    @property
    def link_key(self) -> str:
        return port_key(self.port) if self.port else self.place

    @property
    def serial_line(self) -> SerialLine | None:
        usual = self._usual_line()
        line = SerialLine(self.baud or usual.baud, self.parity or usual.parity, self.dtr, self.rts)
        return line if self.port else None

    @property
    def first_contact_s(self) -> float:
        return 3.9 if self.port else 15.0

    def _usual_line(self) -> SerialLine:
        return SerialLine(115_200)


class _WirelessDevice(SerialDevice):
    address: BleAddress | None = Field(default=None, title="Bluetooth address")

    @model_validator(mode="after")
    def _has_one_link(self) -> Self:
        if (self.port is None) == (self.address is None):
            raise ValueError(
                "expected either address (for BLE) or port (for a cable or a paired port), and not both"
            )
        return self

    @property
    def place(self) -> str:
        return self.port or self.address or ""


class FramedDevice(SerialDevice, Dialect):
    """Speaks one of Bedbeat's own wire protocols."""

    baud: Baud = Field(default=115_200, title="Baud rate")
    user_id: UserId = Field(default=0, title="User ID")

    @property
    def polled(self) -> bool:
        return True


class RfTagSettings(FramedDevice, _WirelessDevice, TagDialect):
    title = "RF-Tag"
    main_keys = ("user_id",)
    line_keys: ClassVar = ("baud", "parity", "start", "dtr", "rts", *TagDialect.model_fields)
    """Tags that share a port must agree in these."""

    type: Literal["rftag"] = "rftag"
    baud: Baud = Field(default=9600, title="Baud rate")
    user_id: UserId = Field(title="User ID")

    @property
    def vital_signs(self) -> tuple[str, ...]:
        return ("hr", "temp")


class EmfitSettings(FramedDevice, PacketDialect):
    title = "Bed sensor"
    main_keys = ("format",)

    type: Literal["emfit"] = "emfit"
    port: Port = Field(title="Port")
    format: Literal["lines", "u16le", "u16be", "framed"] = Field(default="lines", title="Format")
    column: Column | None = Field(default=None, title="Column of a line")
    rate_hz: float = _rate(Signal.BCG, 100, "Sample rate, Hz")

    @model_validator(mode="after")
    def _has_spare_bits(self) -> Self:
        if self.format.startswith("u16") and self.bcg_bits > _WIDEST_BARE_WORD_BITS:
            raise ValueError(
                f"expected bcg_bits of {_WIDEST_BARE_WORD_BITS} at most, since the spare bits show where "
                'a word begins; send wider samples as "lines" or "framed"'
            )
        return self

    @property
    def rates_hz(self) -> dict[Signal, float]:
        return {Signal.BCG: self.rate_hz}

    @property
    def numbered(self) -> bool:
        return self.format == "framed"

    @property
    def polled(self) -> bool:
        return self.format == "framed"


class StethoscopeSettings(FramedDevice, _WirelessDevice, PacketDialect):
    title = "Stethoscope"

    type: Literal["stethoscope"] = "stethoscope"
    pcg_rate_hz: float = _rate(Signal.PCG, 2000, "PCG rate, Hz")
    ppg_rate_hz: float = _rate(Signal.PPG, 100, "PPG rate, Hz")
    ppg_inverted: bool = Field(default=False, title="PPG pulse points down")
    service_uuid: Uuid = Field(default=NORDIC_UART.service_uuid, title="Service UUID")
    write_uuid: Uuid = Field(default=NORDIC_UART.write_uuid, title="Write UUID")
    notify_uuid: Uuid = Field(default=NORDIC_UART.notify_uuid, title="Notify UUID")

    @property
    def rates_hz(self) -> dict[Signal, float]:
        return {Signal.PCG: self.pcg_rate_hz, Signal.PPG: self.ppg_rate_hz}

    @property
    def numbered(self) -> bool:
        return True

    def is_inverted(self, signal: Signal) -> bool | None:
        return (self.ppg_inverted or None) if signal is Signal.PPG else False


class HeartRateSettings(_WirelessDevice):
    """Any BLE device with the standard Heart Rate or Health Thermometer service. Its simulator has a port."""

    title = "BLE sensor"

    type: Literal["heart_rate"] = "heart_rate"

    @property
    def vital_signs(self) -> tuple[str, ...]:
        return ("hr", "temp")


class MicrophoneSettings(_Device):
    """A microphone or a wired stethoscope on the sound card."""

    title = "Microphone"

    type: Literal["microphone"] = "microphone"
    input: Name = Field(default="default", title="Sound input")

    @property
    def rates_hz(self) -> dict[Signal, float]:
        return {Signal.PCG: MICROPHONE_RATE_HZ}

    @property
    def place(self) -> str:
        return self.input

    @property
    def link_key(self) -> str:
        return f"sound input {self.input}"


class TextSettings(SerialDevice):
    """A board that prints lines of numbers."""

    title = "Text board"
    main_keys = ("signal", "field", "column", "baud")
    rate_limits_hz: ClassVar = {Signal.PCG: (500, 48_000), Signal.PPG: (10, 2000), Signal.BCG: (10, 2000)}

    type: Literal["text"] = "text"
    port: Port = Field(title="Port")
    baud: Baud = Field(default=115_200, title="Baud rate")
    signal: Literal["ppg", "bcg", "pcg"] = Field(title="Signal")
    field: Name | None = Field(default=None, title="Label of the number")
    column: Column | None = Field(default=None, title="Column of a line")
    rate_hz: float | None = Field(default=None, title="Sample rate, Hz")
    inverted: bool | None = Field(default=None, title="Pulse points down")
    ppg_field: Name | Column | None = Field(default=None, title="Also a PPG in field")
    bcg_field: Name | Column | None = Field(default=None, title="Also a BCG in field")
    pcg_field: Name | Column | None = Field(default=None, title="Also a PCG in field")
    temp_field: Name | Column | None = Field(default=None, title="Temperature in field")

    @model_validator(mode="after")
    def _names_each_field_once(self) -> Self:
        if self.field and self.column:
            raise ValueError("expected field or column, and not both")
        if getattr(self, f"{self.signal}_field"):
            raise ValueError(f"expected field or column for the {self.signal}, and no {self.signal}_field")
        if len(self.fields) > 1 and not (self.field or self.column):
            raise ValueError(
                f"expected field or column for the {self.signal}, as the board sends several signals"
            )
        chosen = [str(field).casefold() for field in (*self.fields.values(), self.temp_field) if field]
        if len(set(chosen)) < len(chosen):
            raise ValueError("expected another field for each signal")
        lowest, highest = self.rate_limits_hz[Signal(self.signal)]
        if self.rate_hz is not None and not lowest <= self.rate_hz <= highest:
            raise ValueError(f"expected a rate_hz of {lowest} to {highest}, or none, to have it measured")
        return self

    @property
    def fields(self) -> dict[Signal, str | int | None]:
        """Each signal's label or column. None stands for a line's only number."""
        others = {signal: field for signal in Signal if (field := getattr(self, f"{signal}_field"))}
        return {Signal(self.signal): self.field or self.column, **others}

    @property
    def signals(self) -> tuple[Signal, ...]:
        return tuple(self.fields)

    @property
    def rates_hz(self) -> dict[Signal, float]:
        return {Signal(self.signal): self.rate_hz} if self.rate_hz else {}

    @property
    def vital_signs(self) -> tuple[str, ...]:
        return ("temp",) if self.temp_field else ()

    @property
    def first_contact_s(self) -> float:
        return LONGEST_BOOT_S + 3

    def is_inverted(self, signal: Signal) -> bool | None:
        if signal is Signal.PPG:
            return self.inverted
        return bool(self.inverted) and Signal.PPG not in self.signals and signal is Signal(self.signal)


class OximeterSettings(_WirelessDevice):
    """A finger oximeter."""

    title = "Oximeter"
    main_keys = ("model",)
    rate_tolerance = 0.05  # Contec allows itself 60 ± 2 frames a second

    type: Literal["oximeter"] = "oximeter"
    model: ModelName = Field(title="Model")
    baud: Baud | None = Field(default=None, title="Baud rate")
    wave: bool = Field(default=True, title="Use its pulse wave")

    @model_validator(mode="after")
    def _erases_nothing(self) -> Self:
        if ERASE.search(command_bytes(self.start or "")):
            raise ValueError("expected no start command that erases the oximeter's stored night")
        return self

    @property
    def rates_hz(self) -> dict[Signal, float]:
        return {Signal.PPG: OXIMETERS[self.model].rate_hz} if self.wave else {}

    @property
    def vital_signs(self) -> tuple[str, ...]:
        return ("spo2",) if self.wave else ("hr", "spo2")

    @property
    def roles(self) -> tuple[str, ...]:
        return (self.title, *(signal.name for signal in self.signals))

    def _usual_line(self) -> SerialLine:
        return SerialLine(OXIMETERS[self.model].baud, OXIMETERS[self.model].parity)


DeviceSettings = (
    RfTagSettings
    | EmfitSettings
    | StethoscopeSettings
    | HeartRateSettings
    | MicrophoneSettings
    | TextSettings
    | OximeterSettings
)
DEVICE_TYPES: dict[str, type[DeviceSettings]] = {
    kind.model_fields["type"].default: kind for kind in get_args(DeviceSettings)
}


def share_signals(devices: Sequence[DeviceSettings]) -> list[DeviceSettings]:
    """One bed's devices. Beside another PPG, an oximeter gives only its numbers."""
    if sum(Signal.PPG in device.signals for device in devices) < 2:
        return list(devices)
    return [d.model_copy(update={"wave": False}) if isinstance(d, OximeterSettings) else d for d in devices]
