"""Each type of device: its `[[bed.device]]` table in the ward file, and what it measures.

`drivers.catalog` gives each type its link, protocol and simulator.
"""

from typing import TYPE_CHECKING, ClassVar, Literal, Self, get_args

from pydantic import Field, create_model, model_validator

from drivers.device import Device, SerialDevice, SerialLine, WirelessDevice, rate_limits_hz
from drivers.dialects import Dialect, PacketDialect, TagDialect
from drivers.protocols import polar
from drivers.protocols.oximeters.contec9 import ERASE
from drivers.protocols.oximeters.models import OXIMETERS, ModelName
from drivers.setting_types import (
    NORDIC_UART,
    Baud,
    Column,
    Name,
    Port,
    UserId,
    Uuid,
    command_bytes,
)
from dsp.signals import Signal

MOST_TAGS_A_PORT = 16  # an exchange takes 38 ms at 9600 bit/s, and each tag is polled once a second
MICROPHONE_RATE_HZ = 4000
LONGEST_BOOT_S = 15.0
"""Many boards restart when their port is opened, and say nothing for up to this long."""

_WIDEST_BARE_WORD_BITS = 14
_SLOWEST_BOARD_HZ = 10  # its bed says that it is too slow to analyse, and the rest of the ward starts


def _rate(signal: Signal, default: float, title: str) -> float:
    lowest, highest = rate_limits_hz(signal)
    return Field(default=default, ge=lowest, le=highest, title=title)


class FramedDevice(SerialDevice, Dialect):
    """Speaks one of Bedbeat's own wire protocols."""

    baud: Baud = Field(default=115_200, title="Baud rate")
    user_id: UserId = Field(default=0, title="User ID")

    @property
    def polled(self) -> bool:
        return True


class RfTagSettings(FramedDevice, WirelessDevice, TagDialect):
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


class StethoscopeSettings(FramedDevice, WirelessDevice, PacketDialect):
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


class HeartRateSettings(WirelessDevice):
    """Any BLE device with the standard Heart Rate or Health Thermometer service. Its simulator has a port."""

    title = "BLE sensor"

    type: Literal["heart_rate"] = "heart_rate"

    @property
    def vital_signs(self) -> tuple[str, ...]:
        return ("hr", "temp")


class PolarSettings(WirelessDevice):
    """A Polar H10 chest strap, for its ECG. Its simulator has a port."""

    title = "Polar H10"

    type: Literal["polar_h10"] = "polar_h10"

    @property
    def rates_hz(self) -> dict[Signal, float]:
        return {Signal.ECG: polar.RATE_HZ}

    @property
    def numbered(self) -> bool:
        return True

    @property
    def ecg_counts_per_mv(self) -> float:
        return polar.COUNTS_PER_MV


class MicrophoneSettings(Device):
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


if TYPE_CHECKING:
    _SignalKey = str
    _WithSignalFields = SerialDevice
else:
    _SignalKey = Literal[tuple(signal.value for signal in sorted(Signal, key=lambda s: s is not Signal.PPG))]
    _WithSignalFields = create_model(
        "WithSignalFields",
        __base__=SerialDevice,
        **{
            f"{signal}_field": (Name | Column | None, Field(None, title=f"Also {signal.name} in field"))
            for signal in Signal
        },
    )


class TextSettings(_WithSignalFields):
    """A board that prints lines of numbers."""

    title = "Text board"
    main_keys = ("signal", "field", "column", "baud")

    type: Literal["text"] = "text"
    port: Port = Field(title="Port")
    baud: Baud = Field(default=115_200, title="Baud rate")
    signal: _SignalKey = Field(title="Signal")
    field: Name | None = Field(default=None, title="Label of the number")
    column: Column | None = Field(default=None, title="Column of a line")
    rate_hz: float | None = Field(default=None, title="Sample rate, Hz")
    inverted: bool | None = Field(default=None, title="Pulse points down")
    counts_per_mv: float | None = Field(default=None, ge=1e-6, le=1e9, title="ECG counts for 1 mV")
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
        lowest, highest = rate_limits_hz(Signal(self.signal))
        if self.rate_hz is not None and not _SLOWEST_BOARD_HZ <= self.rate_hz <= highest:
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

    @property
    def ecg_counts_per_mv(self) -> float | None:
        return self.counts_per_mv

    def is_inverted(self, signal: Signal) -> bool | None:
        """The setting is of the pulse, where the board has one, and else of its main signal."""
        meant = Signal.PPG if Signal.PPG in self.signals else Signal(self.signal)
        inverted = self.inverted if signal is meant else None
        return inverted if signal.traits.either_way_up else bool(inverted)


class OximeterSettings(WirelessDevice):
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
        return (self.title,)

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
    | PolarSettings
)
DEVICE_TYPES: dict[str, type[DeviceSettings]] = {
    kind.model_fields["type"].default: kind for kind in get_args(DeviceSettings)
}
