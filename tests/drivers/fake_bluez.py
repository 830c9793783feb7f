"""As much of BlueZ as bleak needs, on a private D-Bus, in front of simulated devices."""

import asyncio
import os
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from dbus_fast import DBusError, PropertyAccess
from dbus_fast.aio import MessageBus
from dbus_fast.service import ServiceInterface, dbus_property, method

ADAPTER_PATH = "/org/bluez/hci0"
UART_SERVICE, UART_WRITE, UART_NOTIFY = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))

_BUS_CONFIG = """<busconfig><listen>{address}</listen><auth>EXTERNAL</auth>
<policy context="default">
<allow user="*"/><allow own="*"/>
<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


def _property(name, signature, access=PropertyAccess.READ):
    def get(self):
        return self.values[name]

    get.__annotations__["return"] = signature
    get.__name__ = name
    return dbus_property(access)(get)


def _method(**signatures):
    def decorate(function):
        function.__annotations__.update({key.rstrip("_"): value for key, value in signatures.items()})
        return method()(function)

    return decorate


class _Object(ServiceInterface):
    def __init__(self, interface, **values):
        self.values = values
        super().__init__(f"org.bluez.{interface}")

    def change(self, **values):
        self.values.update(values)
        self.emit_properties_changed(values)


class _Adapter(_Object):
    Powered, Roles = _property("Powered", "b"), _property("Roles", "as")
    scanning = False

    @_method(options="a{sv}")
    def SetDiscoveryFilter(self, options):
        pass

    @_method()
    def StartDiscovery(self):
        if self.scanning:
            raise DBusError("org.bluez.Error.InProgress", "Operation already in progress")
        self.scanning = True

    @_method()
    def StopDiscovery(self):
        if not self.scanning:
            raise DBusError("org.bluez.Error.Failed", "No discovery started")
        self.scanning = False


class _Service(_Object):
    UUID, Device, Primary = _property("UUID", "s"), _property("Device", "o"), _property("Primary", "b")


class Characteristic(_Object):
    UUID, Service, Flags = _property("UUID", "s"), _property("Service", "o"), _property("Flags", "as")
    Value, MTU = _property("Value", "ay"), _property("MTU", "q")

    def __init__(self, uuid, flags, value=b""):
        super().__init__("GattCharacteristic1", UUID=uuid, Flags=flags, Value=value, MTU=23)
        self.notifying = False
        self.locked = False
        self.written = b""

    def notify(self, data):
        if self.notifying:
            self.change(Value=data)

    @_method()
    def StartNotify(self):
        if self.locked:
            raise DBusError("org.bluez.Error.NotPermitted", "Not paired")
        self.notifying = True

    @_method()
    def StopNotify(self):
        self.notifying = False

    @_method(options="a{sv}", return_="ay")
    def ReadValue(self, options):
        return self.values["Value"]

    @_method(data="ay", options="a{sv}")
    def WriteValue(self, data, options):
        self.written += data


class Peripheral(_Object):
    Address, Name, Alias = _property("Address", "s"), _property("Name", "s"), _property("Alias", "s")
    Adapter, RSSI, UUIDs = _property("Adapter", "o"), _property("RSSI", "n"), _property("UUIDs", "as")
    Connected, ServicesResolved = _property("Connected", "b"), _property("ServicesResolved", "b")
    Paired = _property("Paired", "b")
    Trusted = _property("Trusted", "b", PropertyAccess.READWRITE).setter(lambda self, value: None)

    def __init__(self, address, name, services):
        """`services` maps each UUID to its characteristics."""
        flags = dict.fromkeys(("Connected", "ServicesResolved", "Paired", "Trusted"), False)
        names = {"Address": address, "Name": name, "Alias": name}
        super().__init__("Device1", Adapter=ADAPTER_PATH, RSSI=-60, UUIDs=list(services), **names, **flags)
        self.path = f"{ADAPTER_PATH}/dev_{address.replace(':', '_')}"
        self.services = services
        self.in_range = True
        self.connections = 0

    @_method()
    def Connect(self):
        if not self.in_range:
            raise DBusError("org.bluez.Error.Failed", "Host is down")
        self.connections += 1
        self.change(Connected=True, ServicesResolved=True)

    @_method()
    def Pair(self):
        self.change(Paired=True)
        for characteristics in self.services.values():
            for characteristic in characteristics:
                characteristic.locked = False

    @_method()
    def Disconnect(self):
        self._drop()

    def step(self, t, *, scanning):
        if not self.in_range and self.values["Connected"]:
            self._drop()
        if self.in_range and scanning and not self.values["Connected"]:
            self.change(RSSI=-60 - int(t * 50) % 5)

    def _drop(self):
        for characteristics in self.services.values():
            for characteristic in characteristics:
                characteristic.notifying = False
        self.change(Connected=False, ServicesResolved=False)


class UartPeripheral(Peripheral):
    """Sends a simulated device's bytes in notifications of 20, cut wherever they fall."""

    def __init__(self, address, device, name="Mouse stethoscope"):
        self.inlet = Characteristic(UART_WRITE, ["write", "write-without-response"])
        self.outlet = Characteristic(UART_NOTIFY, ["notify"])
        super().__init__(address, name, {UART_SERVICE: [self.inlet, self.outlet]})
        self._device = device

    def step(self, t, *, scanning):
        super().step(t, scanning=scanning)
        received, self.inlet.written = self.inlet.written, b""
        data = b"".join(self._device.exchange(received, t))
        for start in range(0, len(data), 20):
            self.outlet.notify(data[start : start + 20])


class FakeBluez:
    def __init__(self):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._peripherals = {}
        self.adapter = _Adapter("Adapter1", Powered=True, Roles=["central"])
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result(10)

    def do(self, work):
        async def run():
            return work()

        return asyncio.run_coroutine_threadsafe(run(), self._loop).result(10)

    def set_adapter_present(self, present):
        self.do(lambda: (self._bus.export if present else self._bus.unexport)(ADAPTER_PATH, self.adapter))

    def add(self, peripheral):
        self.do(lambda: self._export(peripheral))
        return peripheral

    def clear(self):
        for peripheral in self._peripherals:
            peripheral.in_range = False

    def close(self):
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result(10)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _export(self, peripheral):
        self._bus.export(peripheral.path, peripheral)
        for number, (uuid, characteristics) in enumerate(peripheral.services.items(), 1):
            path = f"{peripheral.path}/service{16 * number:04x}"
            self._bus.export(path, _Service("GattService1", UUID=uuid, Device=peripheral.path, Primary=True))
            for offset, characteristic in enumerate(characteristics, 1):
                characteristic.values["Service"] = path
                self._bus.export(f"{path}/char{16 * number + offset:04x}", characteristic)
        self._peripherals[peripheral] = time.monotonic()

    async def _start(self):
        self._bus = await MessageBus(os.environ["DBUS_SYSTEM_BUS_ADDRESS"]).connect()
        self._bus.export(ADAPTER_PATH, self.adapter)
        await self._bus.request_name("org.bluez")
        self._stepping = asyncio.create_task(self._step())

    async def _stop(self):
        self._stepping.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _step(self):
        while True:
            for peripheral, added_s in self._peripherals.items():
                if peripheral.in_range or peripheral.values["Connected"]:
                    peripheral.step(time.monotonic() - added_s, scanning=self.adapter.scanning)
            await asyncio.sleep(0.02)


@contextmanager
def fake_bluez(folder):
    """Listens at DBUS_SYSTEM_BUS_ADDRESS, which the tests have pointed at a private socket."""
    address = os.environ["DBUS_SYSTEM_BUS_ADDRESS"]
    config = folder / "bus.conf"
    config.write_text(_BUS_CONFIG.format(address=address))
    command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as daemon:
        try:
            daemon.stdout.readline()
            bluez = FakeBluez()
            yield bluez
            bluez.close()
        finally:
            daemon.terminate()
    Path(address.removeprefix("unix:path=")).unlink(missing_ok=True)
