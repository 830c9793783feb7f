"""Links over BLE: a byte stream on two characteristics, the standard health services, or a Polar strap."""

import contextlib
import re
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence

from bleak import BleakClient
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_16

from drivers.links.link import LinkError
from drivers.links.radio import radio
from drivers.protocols import health_services as health
from drivers.protocols import polar
from drivers.setting_types import UartService

_SEARCH_S = 5.0
_CONNECT_S = 20.0
_PAIR_S = 30.0
_EXCHANGE_S = 2.0
_DISCONNECT_S = 3.0
_MOST_WAITING_NOTIFICATIONS = 10_000
# Each system has its own words for a device that answers only once it is bonded.
_WANTS_BONDING = re.compile(
    r"authenticat|authori[sz]|encryption|not ?paired|access ?denied|ATT error: 0x0[58cf]", re.I
)


class BleLink(ABC):
    def __init__(self, address: str) -> None:
        self.notification_sizes: deque[int] = deque(maxlen=1000)
        self._address = address
        self._client: BleakClient | None = None
        self._notifications: deque[bytes] = deque(maxlen=_MOST_WAITING_NOTIFICATIONS)

    def open(self) -> None:
        self._notifications.clear()
        radio().call(self._connect(), _SEARCH_S + _CONNECT_S + _PAIR_S)

    def read(self) -> bytes:
        assert self._client is not None
        data = b"".join(self._notifications.popleft() for _ in range(len(self._notifications)))
        if not data and not self._client.is_connected:
            raise LinkError(f"{self._address} disconnected. Check that it is charged and in range.")
        return data

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            # Also after a lost link: otherwise a descriptor leaks, and packets come twice on the next one.
            with contextlib.suppress(LinkError):
                radio().call(client.disconnect(), _DISCONNECT_S)

    @abstractmethod
    async def _subscribe(self, client: BleakClient) -> None: ...

    async def _connect(self) -> None:
        device = await radio().find(self._address, _SEARCH_S)
        if device is None:
            raise LinkError(f"{self._address} was not found. Switch it on and bring it within range.")
        client = self._client = BleakClient(device, timeout=_CONNECT_S)
        await client.connect()
        try:
            await self._subscribe(client)
        except (BleakError, OSError) as error:
            if not _WANTS_BONDING.search(str(error)):
                raise
            await self._pair(client)
            await self._subscribe(client)

    async def _pair(self, client: BleakClient) -> None:
        try:
            await client.pair()
        except (BleakError, OSError, NotImplementedError) as error:
            raise LinkError(
                f"{self._address} must be paired, and did not accept. Put it into pairing mode; "
                "if it asks for a code, pair it in the system's Bluetooth settings."
            ) from error


class UartLink(BleLink):
    """As the Nordic UART service offers."""

    def __init__(
        self,
        address: str,
        *,
        service_uuid: str,
        write_uuid: str,
        notify_uuid: str,
        otherwise: Sequence[UartService] = (),
    ) -> None:
        """`otherwise` are services to try where the device lacks the first."""
        super().__init__(address)
        self._services = [UartService(service_uuid, write_uuid, notify_uuid), *otherwise]
        self._outlet: BleakGATTCharacteristic | None = None

    def write(self, data: bytes) -> None:
        assert self._client is not None
        if self._outlet is not None and self._client.is_connected:
            needs_response = "write-without-response" not in self._outlet.properties
            radio().call(
                self._client.write_gatt_char(self._outlet, data, response=needs_response), _EXCHANGE_S
            )

    async def _subscribe(self, client: BleakClient) -> None:
        offered = (each for each in self._services if client.services.get_service(each.service_uuid))
        uuids = next(offered, self._services[0])
        service = client.services.get_service(uuids.service_uuid)
        inlet = service.get_characteristic(uuids.notify_uuid) if service else None
        if service is None or inlet is None:
            missing = f"characteristic {uuids.notify_uuid}" if service else f"service {uuids.service_uuid}"
            raise LinkError(f"{self._address} has no {missing}. Check the address and the UUID settings.")
        self._outlet = service.get_characteristic(uuids.write_uuid)  # a device may ignore polls, and lack it
        await client.start_notify(inlet, self._keep)

    def _keep(self, _: BleakGATTCharacteristic, data: bytearray) -> None:
        self.notification_sizes.append(len(data))
        self._notifications.append(bytes(data))


class HealthServicesLink(BleLink):
    def __init__(self, address: str) -> None:
        super().__init__(address)
        self._battery: BleakGATTCharacteristic | None = None
        self._battery_due_s = 0.0

    def read(self) -> bytes:
        if self._client and self._battery and time.monotonic() >= self._battery_due_s:
            self._battery_due_s = time.monotonic() + health.BATTERY_READ_EVERY_S
            with contextlib.suppress(LinkError):  # the heart rate matters more than the battery
                self._keep(
                    self._battery, radio().call(self._client.read_gatt_char(self._battery), _EXCHANGE_S)
                )
        return super().read()

    def write(self, data: bytes) -> None:
        """These services take no requests."""

    async def _subscribe(self, client: BleakClient) -> None:
        offered = {each.uuid: each for each in client.services.characteristics.values()}
        wanted = map(
            normalize_uuid_16, (health.HEART_RATE, health.TEMPERATURE, health.INTERMEDIATE_TEMPERATURE)
        )
        measurements = [offered[uuid] for uuid in wanted if uuid in offered]
        if not measurements:
            raise LinkError(
                f"{self._address} has no Heart Rate or Health Thermometer service. Check the address."
            )
        if interval := offered.get(normalize_uuid_16(health.MEASUREMENT_INTERVAL)):
            with contextlib.suppress(BleakError):  # the interval can be learned from the readings too
                self._keep(interval, await client.read_gatt_char(interval))
        for characteristic in measurements:
            await client.start_notify(characteristic, self._keep)
        self._watch_battery(client)

    def _watch_battery(self, client: BleakClient) -> None:
        self._battery = client.services.get_characteristic(normalize_uuid_16(health.BATTERY))
        self._battery_due_s = 0.0

    def _keep(self, characteristic: BleakGATTCharacteristic, value: bytearray) -> None:
        self.notification_sizes.append(len(value))
        self._notifications.append(
            health.encode_record(health.Record(int(characteristic.uuid[4:8], 16), bytes(value)))
        )


class PolarLink(HealthServicesLink):
    """Its ECG alone. The strap's own heart rate runs on for a while off the body, and adds nothing."""

    def write(self, data: bytes) -> None:
        if self._client is not None and self._client.is_connected:
            radio().call(self._client.write_gatt_char(polar.CONTROL_UUID, data, response=True), _EXCHANGE_S)

    def close(self) -> None:
        with contextlib.suppress(LinkError):
            self.write(polar.STOP)  # or it may stream until its battery is flat
        super().close()

    async def _subscribe(self, client: BleakClient) -> None:
        if client.services.get_service(polar.SERVICE_UUID) is None:
            raise LinkError(
                f'{self._address} offers no Polar ECG. For another strap, use type = "heart_rate".'
            )
        for uuid in (polar.CONTROL_UUID, polar.DATA_UUID):
            await client.start_notify(uuid, self._keep)
        self._watch_battery(client)
