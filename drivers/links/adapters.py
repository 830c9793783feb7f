"""Follows a device's USB adapter from port to port, and never takes another bed's for it."""

import os
import threading
import weakref
from collections.abc import Sequence
from itertools import combinations

from drivers.links.link import LinkError
from drivers.links.ports import PortInfo

# What whole batches of adapters leave the factory with.
_FACTORY_SERIALS = frozenset({"0", "0001", "00000000", "0123456789", "0123456789ABCDEF", "A50285BI"})
_FTDI_CHANNELS = "ABCD"  # FTDI's Windows driver adds one of these letters to a serial number

_lock = threading.Lock()
_shared_serials: set[str] = set()
_claims: "weakref.WeakSet[AdapterClaim]" = weakref.WeakSet()


def identity_keys(adapter: PortInfo, ports: Sequence[PortInfo]) -> dict[str, str]:
    """The settings that find `adapter` again, whatever its port is called then."""
    _note_twins(ports)
    if adapter.usb_serial and _is_unique(adapter.usb_serial):
        return {"usb_serial": adapter.usb_serial}
    return {"usb_location": adapter.usb_location} if adapter.usb_location else {}


def _note_twins(ports: Sequence[PortInfo]) -> None:
    """Once two adapters have been seen with one number, it never again tells which is which."""
    for one, other in combinations(ports, 2):
        sockets = {port.usb_location.partition(":")[0] for port in (one, other)}
        one_adapter = len(sockets) == 1 and one.usb_interface != other.usb_interface
        if one.usb_serial and one.usb_serial == other.usb_serial and not one_adapter:
            _shared_serials.add(one.usb_serial)


def _is_unique(usb_serial: str) -> bool:
    printed = usb_serial.upper()
    spellings = {printed, *(printed.removesuffix(letter) for letter in _FTDI_CHANNELS)}
    return not (usb_serial in _shared_serials or spellings & _FACTORY_SERIALS or _is_made_up(usb_serial))


def _is_made_up(usb_serial: str | None) -> bool:
    """Where a number is absent or taken, Windows makes up one like 6&1a2b&0&2. pyserial keeps the 6."""
    return usb_serial is not None and len(usb_serial) == 1


def _may_be_swapped(adapter: PortInfo, ports: Sequence[PortInfo]) -> bool:
    """FTDI's Windows driver hides the socket, and gives a number's port to whichever twin came first."""
    if adapter.usb_location or not adapter.usb_serial or _is_unique(adapter.usb_serial):
        return False
    return any(
        other.usb_id == adapter.usb_id
        and other.usb_serial
        and _is_made_up(other.usb_serial) != _is_made_up(adapter.usb_serial)
        for other in ports
    )


class AdapterClaim:
    """Port names are handed out anew at each plug-in, so another bed's device may hold ours."""

    def __init__(self, name: str, usb_serial: str | None, usb_location: str | None) -> None:
        self._name = name
        self._usb_serial = usb_serial
        self._usb_location = usb_location
        self._adapter: PortInfo | None = None
        with _lock:
            _claims.add(self)

    def find(self, ports: Sequence[PortInfo]) -> str:
        """The name of the port to open."""
        with _lock:
            _note_twins(ports)
            adapter = self._choose(ports)
            self._adapter = adapter or self._adapter
        return adapter.name if adapter and not self._names(adapter) else self._name

    def _names(self, port: PortInfo) -> bool:
        name = os.path.realpath(self._name) if self._name.startswith("/") else self._name
        return port.name.lower() == name.lower()

    def _choose(self, ports: Sequence[PortInfo]) -> PortInfo | None:
        known = self._adapter
        usb_serial = self._usb_serial or (known and known.usb_serial)
        if usb_serial and not self._usb_location and _is_unique(usb_serial):
            return self._by_serial(usb_serial, ports)
        if location := self._usb_location or (known and known.usb_location):
            adapter = next((port for port in ports if port.usb_location == location), None)
            if adapter is None:
                raise LinkError(
                    f"No adapter is in USB socket {location}. It can be told from others only by its socket, "
                    "so plug it in there, or set the device up again."
                )
        else:
            adapter = next(filter(self._names, ports), None)
        if adapter and (
            (known and (adapter.usb_id, adapter.usb_serial) != (known.usb_id, known.usb_serial))
            or (usb_serial and adapter.usb_serial != usb_serial)
        ):
            raise LinkError(f"{adapter.name} is now another adapter. Set the device up again.")
        if adapter and _may_be_swapped(adapter, ports):
            raise LinkError(
                f"The adapter at {adapter.name} and another of its kind cannot be told apart, so beds could "
                "be swapped. Give it a serial number of its own with FTDI's FT_Prog, or use another adapter."
            )
        return adapter

    def _by_serial(self, usb_serial: str, ports: Sequence[PortInfo]) -> PortInfo:
        matches = [port for port in ports if port.usb_serial == usb_serial and not self._is_anothers(port)]
        if self._adapter and len(matches) > 1:
            matches = [port for port in matches if port.usb_interface == self._adapter.usb_interface]
        if not matches:
            raise LinkError(
                f"The USB adapter with serial number {usb_serial} is not plugged in. "
                "Plug it in, or set the device up again if it was replaced."
            )
        named = next(filter(self._names, matches), None)
        if named is None and len(matches) > 1:
            raise LinkError(f"Several ports have USB serial number {usb_serial}. Set the device up again.")
        return named or matches[0]

    def _is_anothers(self, port: PortInfo) -> bool:
        """An adapter at another device's port or socket may be that device's, with our number."""
        if self._adapter and self._adapter.usb_location and port.usb_location == self._adapter.usb_location:
            return False
        return any(other._name != self._name and other._may_own(port) for other in _claims)

    def _may_own(self, port: PortInfo) -> bool:
        if self._adapter:
            return (
                self._adapter.usb_serial == port.usb_serial
                and self._adapter.usb_interface == port.usb_interface
            )
        if self._usb_location:
            return port.usb_location == self._usb_location
        return self._names(port) and self._usb_serial in (None, port.usb_serial)
