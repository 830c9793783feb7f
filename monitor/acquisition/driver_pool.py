"""Keeps one driver running for each link that the ward's settings name."""

import time
from collections.abc import Callable, Container, Sequence
from typing import Protocol as Interface

from drivers.catalog import make_link, make_protocol
from drivers.driver import Driver, Patience
from drivers.events import Delivery
from drivers.settings import DeviceSettings
from monitor.acquisition.device_watch import LinkView
from monitor.model.pace import extra_rest_s
from monitor.model.ward import Ward

_CLOSING_S = 3.0
_NUMBERS_READ_EVERY_S, _FASTEST_READ_S = 0.1, 0.02


class RunningDriver(LinkView, Interface):
    extra_rest_s: float

    def fetch(self) -> None: ...

    def take(self) -> list[Delivery]: ...

    def stop(self) -> None: ...

    def join(self, timeout_s: float) -> None: ...


StartDriver = Callable[[Sequence[DeviceSettings]], RunningDriver]


def start_driver(devices: Sequence[DeviceSettings]) -> Driver:
    driver = Driver(make_link(devices[0]), make_protocol(devices), name=devices[0].place)
    driver.start()
    return driver


def _extra_rest_s(devices: Sequence[DeviceSettings], beds: int) -> float:
    """Sets every link's pace. Waking a thread for nothing is most of what a link costs."""
    if devices[0].signals:
        return extra_rest_s(beds)
    # Numbers come once a second from each of the devices that share the link.
    return max(_NUMBERS_READ_EVERY_S / len(devices), _FASTEST_READ_S) - Patience().read_every_s


class DriverPool:
    def __init__(self, start: StartDriver = start_driver) -> None:
        self._start = start
        self._drivers: dict[tuple[DeviceSettings, ...], RunningDriver] = {}

    def apply(self, ward: Ward) -> dict[DeviceSettings, RunningDriver]:
        """Starts and stops only the drivers whose settings changed. Returns each device's driver."""
        on_link: dict[str, tuple[DeviceSettings, ...]] = {}
        for _, device in ward.devices():
            on_link[device.link_key] = (*on_link.get(device.link_key, ()), device)
        for devices in self._drivers.keys() - on_link.values():
            self._drivers.pop(devices).stop()
        for devices in on_link.values():
            if devices not in self._drivers:
                self._drivers[devices] = self._start(devices)
            self._drivers[devices].extra_rest_s = _extra_rest_s(devices, len(ward.bed))
        return {device: driver for devices, driver in self._drivers.items() for device in devices}

    def take(self, visited: Container[LinkView] = ()) -> dict[LinkView, list[Delivery]]:
        """The `visited` links are read now, which is fresher and cheaper than waking their threads."""
        for driver in self._drivers.values():
            if driver in visited:
                driver.fetch()
        return {driver: taken for driver in self._drivers.values() if (taken := driver.take())}

    def close(self) -> None:
        for driver in self._drivers.values():
            driver.stop()
        deadline_s = time.monotonic() + _CLOSING_S
        for driver in self._drivers.values():
            driver.join(max(deadline_s - time.monotonic(), 0))
