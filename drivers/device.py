"""What each type of device declares about itself, and the settings that most types share."""

from dataclasses import dataclass
from typing import ClassVar, Self

from pydantic import Field, model_validator

from drivers.setting_types import Baud, BleAddress, Command, Name, Parity, Port, Table, port_key
from dsp.signals import Signal

RATE_TOLERANCE = 0.03


def rate_limits_hz(signal: Signal) -> tuple[int, int]:
    """The sample rates that a device may have."""
    return signal.traits.rates_hz[0], signal.traits.fastest_device_hz


@dataclass(frozen=True)
class SerialLine:
    baud: int
    parity: Parity = "none"
    dtr: bool | None = None
    rts: bool | None = None


class Device(Table):
    title: ClassVar[str]
    main_keys: ClassVar[tuple[str, ...]] = ()
    """The settings that most users need, beside the port or address."""
    rate_tolerance: ClassVar[float] = RATE_TOLERANCE
    """How far a measured sample rate may be from `rates_hz`, as a fraction."""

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
        """Its jobs. A device that comes to a bed takes the place of one with the same job."""
        return tuple(signal.name for signal in self.signals) or (self.title,)

    @property
    def worn(self) -> bool:
        return not self.signals or any(signal.traits.worn for signal in self.signals)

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

    @property
    def ecg_counts_per_mv(self) -> float | None:
        """None where the gain is not known."""
        return None

    def is_inverted(self, signal: Signal) -> bool | None:
        """Whether its beats point down. None where that must be found from the signal."""
        return False


class SerialDevice(Device):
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


class WirelessDevice(SerialDevice):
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
