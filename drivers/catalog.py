"""The link, the protocol and the simulator of each type of device."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Generic, TypeVar

from drivers.device import SerialDevice
from drivers.dialects import Dialect
from drivers.links.link import Link
from drivers.links.serial_link import SerialLink
from drivers.protocols.bare_samples import BareSampleProtocol
from drivers.protocols.health_services import HealthServicesProtocol
from drivers.protocols.lines import LineDecoder
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.protocols.oximeters.protocol import OximeterProtocol
from drivers.protocols.polar import PolarProtocol
from drivers.protocols.protocol import Protocol
from drivers.protocols.rftag import RfTagProtocol
from drivers.protocols.stream import StreamProtocol
from drivers.protocols.text import TextProtocol
from drivers.protocols.words import WordDecoder
from drivers.setting_types import UartService, command_bytes
from drivers.settings import (
    DeviceSettings,
    EmfitSettings,
    HeartRateSettings,
    MicrophoneSettings,
    OximeterSettings,
    PolarSettings,
    RfTagSettings,
    StethoscopeSettings,
    TextSettings,
)
from drivers.simulated.devices import AwaitingStart, BareBoard, PacketDevice, SimulatedDevice, TagLine
from drivers.simulated.health_sensor import HealthSensor
from drivers.simulated.oximeter import SimulatedOximeter
from drivers.simulated.polar_strap import PolarStrap
from drivers.simulated.source import Source
from drivers.simulated.text_board import board_for
from dsp.signals import Signal

Settings = TypeVar("Settings", bound=DeviceSettings)


@dataclass(frozen=True)
class _Parts(Generic[Settings]):
    """A protocol and a simulator get all the devices that share a link. Only tags can be more than one."""

    settings: type[Settings]
    protocol: Callable[[Sequence[Settings]], Protocol]
    simulator: Callable[[Sequence[Settings], Source], SimulatedDevice] | None
    portless_link: Callable[[Settings], Link] | None = None
    """For a device that is not set up with a port."""
    examples: tuple[dict[str, Any], ...] = ({},)
    """The settings of each simulator that is worth trying."""


# A link's library is loaded only by a ward that needs it.
def _bluetooth_link(address: str, services: Sequence[UartService] = ()) -> Link:
    """BLE where there are `services` to look for, and Bluetooth serial otherwise."""
    if not services:
        from drivers.links.rfcomm_link import RfcommLink

        return RfcommLink(address)
    from drivers.links.ble_link import UartLink

    return UartLink(address, **asdict(services[0]), otherwise=services[1:])


def _health_link(sensor: HeartRateSettings) -> Link:
    from drivers.links.ble_link import HealthServicesLink

    return HealthServicesLink(sensor.place)


def _polar_link(strap: PolarSettings) -> Link:
    from drivers.links.ble_link import PolarLink

    return PolarLink(strap.place)


def _microphone_link(microphone: MicrophoneSettings) -> Link:
    from drivers.links.microphone_link import MicrophoneLink

    return MicrophoneLink(microphone.input)


def _bed_board_protocol(board: EmfitSettings) -> Protocol:
    if board.format == "framed":
        return StreamProtocol(board.rates_hz, board.user_id, board)
    if board.format == "lines":
        return BareSampleProtocol(LineDecoder(board.column, bits=board.bcg_bits))
    return BareSampleProtocol(
        WordDecoder("little" if board.format == "u16le" else "big", bits=board.bcg_bits)
    )


def _bed_board(board: EmfitSettings, source: Source) -> SimulatedDevice:
    if board.format == "framed":
        return PacketDevice(source, board.rates_hz, dialect=board)
    return BareBoard(source, board.format, board.rate_hz, column=board.column or 1, bits=board.bcg_bits)


def _stethoscope(settings: StethoscopeSettings, source: Source) -> SimulatedDevice:
    rates_hz = {signal: settings.rates_hz[signal] for signal in (Signal.PPG, Signal.PCG)}
    return PacketDevice(source, rates_hz, battery_percent=87, dialect=settings)


_TYPES: tuple[_Parts[Any], ...] = (
    _Parts(
        StethoscopeSettings,
        lambda on: StreamProtocol(on[0].rates_hz, on[0].user_id, on[0]),
        lambda on, source: _stethoscope(on[0], source),
        lambda it: _bluetooth_link(it.place, [UartService(it.service_uuid, it.write_uuid, it.notify_uuid)]),
    ),
    _Parts(
        EmfitSettings,
        lambda on: _bed_board_protocol(on[0]),
        lambda on, source: _bed_board(on[0], source),
        examples=tuple({"format": name} for name in ("lines", "u16le", "u16be", "framed")),
    ),
    _Parts(
        RfTagSettings,
        lambda on: RfTagProtocol([tag.user_id for tag in on], on[0]),
        lambda on, source: TagLine({tag.user_id: source for tag in on}, on[0]),
        lambda it: _bluetooth_link(it.place),
        examples=({"user_id": 7},),
    ),
    _Parts(
        TextSettings,
        lambda on: TextProtocol(on[0].fields, on[0].temp_field),
        lambda on, source: board_for(on[0], source),
        examples=({"signal": "ppg", "field": "ir"}, {"signal": "bcg"}, {"signal": "pcg"}, {"signal": "ecg"}),
    ),
    _Parts(
        OximeterSettings,
        lambda on: OximeterProtocol(OXIMETERS[on[0].model], wave=on[0].wave),
        lambda on, source: SimulatedOximeter(source, OXIMETERS[on[0].model]),
        lambda it: _bluetooth_link(it.place, OXIMETERS[it.model].services),
        examples=tuple({"model": name} for name in OXIMETERS),
    ),
    _Parts(
        HeartRateSettings,
        lambda on: HealthServicesProtocol(),
        lambda on, source: HealthSensor(source),
        _health_link,
    ),
    _Parts(PolarSettings, lambda on: PolarProtocol(), lambda on, source: PolarStrap(source), _polar_link),
    _Parts(
        MicrophoneSettings,
        lambda on: StreamProtocol(on[0].rates_hz, 0, Dialect()),
        None,
        _microphone_link,
        examples=(),
    ),
)
_PARTS = {parts.settings: parts for parts in _TYPES}

SIMULATED_EXAMPLES: dict[str, dict[str, Any]] = {
    ", ".join(
        [parts.settings.title, *(f"user ID {v}" if key == "user_id" else v for key, v in example.items())]
    ): {"type": parts.settings.model_fields["type"].default, **example}
    for parts in _TYPES
    for example in parts.examples
}
"""By title, a ward file's table without its port."""


def make_protocol(devices: Sequence[DeviceSettings]) -> Protocol:
    """`devices` share one link; only tags can be more than one."""
    protocol = _PARTS[type(devices[0])].protocol(devices)
    if isinstance(devices[0], SerialDevice) and devices[0].start is not None:
        protocol.start_commands = (command_bytes(devices[0].start),)
    return protocol


def make_link(device: DeviceSettings) -> Link:
    if isinstance(device, SerialDevice) and (line := device.serial_line):
        return SerialLink(
            device.place, **asdict(line), usb_serial=device.usb_serial, usb_location=device.usb_location
        )
    portless_link = _PARTS[type(device)].portless_link
    assert portless_link is not None
    return portless_link(device)


def make_simulator(devices: Sequence[DeviceSettings], source: Source) -> SimulatedDevice:
    """The other end of the link that `devices` share, sensing `source`."""
    device = devices[0]
    simulator = _PARTS[type(device)].simulator
    if simulator is None:
        raise ValueError(f"A {device.type} has no simulator. Choose another type.")
    simulated = simulator(devices, source)
    if isinstance(device, SerialDevice) and device.start and not isinstance(device, OximeterSettings):
        return AwaitingStart(simulated, command_bytes(device.start))
    return simulated
