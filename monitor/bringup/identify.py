"""Probes a port or a Bluetooth address, and turns what was found into settings."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from drivers.bringup.finding import Diagnosis, Finding
from drivers.bringup.line import Line, TunableLink, has_baud_rate, is_virtual
from drivers.bringup.probe import Hints, probe
from drivers.links.adapters import identity_keys
from drivers.links.link import Link, LinkError
from drivers.links.paired import paired_devices
from drivers.links.ports import serial_ports
from drivers.links.rfcomm_link import RfcommLink
from drivers.protocols import health_services as health
from drivers.protocols import polar
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.protocols.protocol import Rejected
from drivers.setting_types import NORDIC_UART, UartService, port_key
from drivers.settings import HeartRateSettings, PolarSettings
from dsp.signals import Signal
from monitor.bringup.target import DEFAULT_BAUD, Target, checked_place, is_ble_address, make_device, origin_of

_MEASUREMENTS = {
    f"{uuid:08x}" for uuid in (health.HEART_RATE, health.TEMPERATURE, health.INTERMEDIATE_TEMPERATURE)
}
_UARTS = dict.fromkeys([NORDIC_UART, *(each for model in OXIMETERS.values() for each in model.services)])
_POLAR_ANSWERS_IN_S = 1.0

_Result = Finding | Diagnosis
_Probing = Callable[[Link, Hints], _Result]


@dataclass(frozen=True)
class Identity:
    result: Finding | Diagnosis
    target: Target
    """After a diagnosis, the best way to look at the bytes."""

    @property
    def account(self) -> list[str]:
        if isinstance(self.result, Diagnosis):
            return [self.result.text]
        doubts = [f"Not settled: {doubt}" for doubt in self.result.doubts]
        return [self._found(self.result), *self.result.evidence, *doubts]

    @property
    def summary(self) -> str:
        """The account without its evidence."""
        if isinstance(self.result, Diagnosis):
            return self.result.text
        if self.asks_for_signal:
            return f"{self.account[1]} Nothing says what they measure."
        return " ".join([self._found(self.result), *self.result.doubts])

    @property
    def is_found(self) -> bool:
        return isinstance(self.result, Finding)

    @property
    def asks_for_signal(self) -> bool:
        """A wave was found, but nothing says what it measures."""
        return isinstance(self.result, Finding) and bool(self.result.choices)

    def measuring(self, signal: Signal) -> "Identity":
        """The answer to `asks_for_signal`."""
        assert isinstance(self.result, Finding)
        return _identity(self.target.place, self.result.choices[signal].verdict(), self.target.baud)

    def _found(self, finding: Finding) -> str:
        return f"Found: {finding.title}{f' ({self.target.origin})' if self.target.origin else ''}."


def identify(
    place: str,
    hints: Hints = Hints(),
    progress: Callable[[str], object] = lambda _: None,
    stopped: Callable[[], bool] = lambda: False,
) -> Identity:
    """Raises LinkError where the link cannot be used, and SetupError for a name that is no port's."""
    place = checked_place(place)

    def probe_wireless(link: Link, hints: Hints) -> _Result:
        with contextlib.closing(link):
            link.open()
            return probe(Line(link, None, stopped=stopped), hints, progress)

    if is_ble_address(place):
        return _identity(place, _probe_address(place, hints, probe_wireless, progress), DEFAULT_BAUD)
    link = TunableLink(place, hints.baud or DEFAULT_BAUD, dtr=hints.dtr, rts=hints.rts)
    with contextlib.closing(link):
        link.open()
        set_baud, retune = (link.set_baud, link.retune) if has_baud_rate(place) else (None, None)
        line = Line(link, set_baud, virtual=is_virtual(place), stopped=stopped, retune=retune)
        result = probe(line, hints, progress, patient=True)
    return _identity(place, result, line.heard.baud or hints.baud or DEFAULT_BAUD)


def _identity(place: str, result: _Result, baud: int) -> Identity:
    if isinstance(result, Finding):
        tables = [table | _adapter_keys(place) for table in result.tables]
    else:
        baud = result.baud or baud
        tables = [result.likely | {"baud": baud}] if result.likely else []
    return Identity(
        result, Target(place, tuple(make_device(place, t) for t in tables), baud, origin_of(place))
    )


def _adapter_keys(place: str) -> dict[str, str]:
    ports = [] if "://" in place or is_ble_address(place) else serial_ports()
    adapter = next((port for port in ports if port_key(port.name) == port_key(place)), None)
    return identity_keys(adapter, ports) if adapter else {}


def _probe_address(
    address: str, hints: Hints, probing: _Probing, progress: Callable[[str], object]
) -> _Result:
    paired: dict[str, str] = {}
    with contextlib.suppress(LinkError):  # the BLE link says the same, if that matters
        paired = dict(paired_devices())
    if address not in paired:
        return _probe_ble(address, hints, probing, progress)
    try:
        return _over_bluetooth(probing(RfcommLink(address), hints), None)
    except LinkError:
        with contextlib.suppress(LinkError):  # Windows lists paired BLE devices too
            return _probe_ble(address, hints, probing, progress)
        raise


def _probe_ble(address: str, hints: Hints, probing: _Probing, progress: Callable[[str], object]) -> _Result:
    from drivers.bringup.gatt import list_services
    from drivers.links.ble_link import UartLink

    progress("Reading its services")
    services = list_services(address)
    offered = {each.uuid: each.name for service in services for each in service.characteristics}
    names = [name for uuid, name in offered.items() if uuid[:8] in _MEASUREMENTS]
    # Polar's optical sensors have the same service, but no ECG.
    if polar.DATA_UUID in offered and _sends_ecg(address):
        return Finding(PolarSettings.title, [{"type": "polar_h10"}], ["It starts an ECG when it is asked."])
    if uart := next((each for each in _UARTS if each.notify_uuid in offered), None):
        link = UartLink(address, **asdict(uart))
        result = _over_bluetooth(probing(link, replace(hints, baud=None, user_ids=(0,))), uart)
        if isinstance(result, Finding) or not names:
            return result
    if names:
        return Finding(
            HeartRateSettings.title, [{"type": "heart_rate"}], [f"It offers {' and '.join(names)}."]
        )
    return Diagnosis(
        "format",
        f"None of its {len(services)} services is Nordic UART, Heart Rate, Health Thermometer or that of a "
        "known oximeter. Find its own in the bench's GATT browser, and set service_uuid, write_uuid and "
        "notify_uuid.",
    )


def _sends_ecg(address: str) -> bool:
    from drivers.links.ble_link import PolarLink

    with contextlib.closing(PolarLink(address)) as link:
        link.open()
        link.write(polar.START)
        time.sleep(_POLAR_ANSWERS_IN_S)
        return not any(
            isinstance(polar.decode(each), Rejected) for each in health.RecordDecoder().feed(link.read())
        )


def _over_bluetooth(result: _Result, uart: UartService | None) -> _Result:
    """Not every type can be set up with an address. `uart` is None for Bluetooth serial."""

    def is_reached(table: dict[str, Any]) -> bool:
        if table["type"] == "oximeter":
            services = OXIMETERS[table["model"]].services
            return uart in services if uart else not services
        return bool(table["type"] == ("stethoscope" if uart else "rftag"))

    if isinstance(result, Diagnosis):
        if result.trouble == "silence" and uart:
            return Diagnosis(
                "silence", "It connects, but sends nothing. Put it on the patient and try again."
            )
        return result if result.likely and is_reached(result.likely) else replace(result, likely=None)
    if not (result.tables and is_reached(result.tables[0])):
        cure = "Use its cable." if uart else "Give the port that the system makes for it, such as a COM port."
        return Diagnosis(
            "format", f"It speaks as this, which Bedbeat takes only on a port: {result.title}. {cure}"
        )
    if uart and result.tables[0]["type"] == "stethoscope":
        result.tables[0] |= asdict(uart)
    return result
