"""This computer's Bluetooth radio: one event loop on one thread, and one scan that all searches share."""

import asyncio
import contextlib
import functools
import sys
import threading
from collections.abc import AsyncIterator, Callable, Coroutine
from dataclasses import dataclass
from typing import TypeVar

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakError
from bleak.exc import BleakBluetoothNotAvailableReason as Reason

from drivers.links.link import LinkError

Result = TypeVar("Result")
_Listener = Callable[[BLEDevice, AdvertisementData], None]

_MOST_SIGHTINGS = 500
_SETTLE_S = 10.0
_TRUSTED_SCAN_S = 4.0  # BlueZ drops a scan without a word when the adapter goes off or is unplugged
_DENIED = "Bedbeat may not use Bluetooth. Allow it in the system's settings."
_UNAVAILABLE = {
    Reason.NO_BLUETOOTH: "There is no Bluetooth adapter. Plug one in, or use the cable.",
    Reason.NO_BLE_CENTRAL_ROLE: "The Bluetooth adapter has no BLE. Use a newer one.",
    Reason.POWERED_OFF: "Bluetooth is switched off. Switch it on.",
    Reason.DENIED_BY_USER: _DENIED,
    Reason.DENIED_BY_SYSTEM: _DENIED,
    Reason.DENIED_BY_UNKNOWN: _DENIED,
}


@dataclass(frozen=True)
class Sighting:
    address: str
    name: str
    rssi_dbm: int
    service_uuids: tuple[str, ...]


class Radio:
    """bleak hangs on a window's thread under Windows, and BlueZ refuses a second scan beside the first."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="bluetooth", daemon=True).start()
        self._listeners: list[_Listener] = []
        self._scanner: BleakScanner | None = None
        self._scan_began_s = 0.0
        self._scanner_lock = asyncio.Lock()

    def call(self, work: Coroutine[object, object, Result], timeout_s: float) -> Result:
        """Runs `work` on the radio's thread and waits for it. Every failure becomes a LinkError."""
        future = asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, timeout_s), self._loop)
        try:
            return future.result(timeout_s + _SETTLE_S)
        except LinkError:
            raise
        except Exception as error:  # each system's back end has errors of its own
            future.cancel()
            raise LinkError(_explain(error)) from error

    def scan(self, duration_s: float) -> list[Sighting]:
        """The BLE devices in range, nearest first."""
        return self.call(self._scan(duration_s), duration_s + _SETTLE_S)

    async def find(self, address: str, timeout_s: float) -> BLEDevice | None:
        found: asyncio.Future[BLEDevice] = self._loop.create_future()

        def listen(device: BLEDevice, _: AdvertisementData) -> None:
            if device.address.upper() == address and not found.done():
                found.set_result(device)

        async with self._scanning(listen):
            await asyncio.wait([found], timeout=timeout_s)
        return found.result() if found.done() else await _left_connected(address)

    async def _scan(self, duration_s: float) -> list[Sighting]:
        seen: dict[str, Sighting] = {}

        def listen(device: BLEDevice, data: AdvertisementData) -> None:
            if len(seen) < _MOST_SIGHTINGS:
                name = data.local_name or device.name or ""
                seen[device.address] = Sighting(device.address, name, data.rssi, tuple(data.service_uuids))

        async with self._scanning(listen):
            await asyncio.sleep(duration_s)
        return sorted(seen.values(), key=lambda sighting: -sighting.rssi_dbm)

    @contextlib.asynccontextmanager
    async def _scanning(self, listener: _Listener) -> AsyncIterator[None]:
        self._listeners.append(listener)
        try:
            async with self._scanner_lock:
                if self._loop.time() - self._scan_began_s > _TRUSTED_SCAN_S:
                    await self._stop_scanner()
                if self._scanner is None:
                    scanner = BleakScanner(self._heard)
                    await scanner.start()
                    self._scanner, self._scan_began_s = scanner, self._loop.time()
            yield
        finally:
            self._listeners.remove(listener)
            async with self._scanner_lock:
                if not self._listeners:
                    await self._stop_scanner()

    async def _stop_scanner(self) -> None:
        scanner, self._scanner = self._scanner, None
        if scanner is not None:
            with contextlib.suppress(BleakError, OSError, EOFError):  # the system may have ended it already
                await scanner.stop()

    def _heard(self, device: BLEDevice, data: AdvertisementData) -> None:
        for listener in self._listeners:
            listener(device, data)


_first_use = threading.Lock()
_one_radio = functools.cache(Radio)


def radio() -> Radio:
    with _first_use:
        return _one_radio()


async def _left_connected(address: str) -> BLEDevice | None:
    """BlueZ keeps a connection when its program is killed, and a connected device does not advertise."""
    if sys.platform != "linux":
        return None
    from bleak.backends.bluezdbus.manager import get_global_bluez_manager

    manager = await get_global_bluez_manager()
    path = f"{manager.get_default_adapter()}/dev_{address.replace(':', '_')}"
    return BLEDevice(address, None, {"path": path, "props": {}}) if manager.is_connected(path) else None


def _explain(error: Exception) -> str:
    if isinstance(error, BleakBluetoothNotAvailableError) and error.reason in _UNAVAILABLE:
        return _UNAVAILABLE[error.reason]
    if isinstance(error, FileNotFoundError | ConnectionRefusedError) or "ServiceUnknown" in str(error):
        return "There is no Bluetooth service on this computer. Install and start BlueZ, or use the cable."
    if isinstance(error, PermissionError) or "AccessDenied" in str(error):
        return "No permission to use Bluetooth. Add your user to the bluetooth group, then log in again."
    if isinstance(error, TimeoutError):
        return "Bluetooth did not answer in time. Bring the device closer, or switch it off and on."
    return f"Bluetooth failed: {error or type(error).__name__}. Switch the device off and on."
