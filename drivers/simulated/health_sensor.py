"""A simulated BLE chest strap with a thermometer. It sends the records that the BLE link hands on."""

from datetime import datetime, timedelta

from drivers.protocols.health_services import (
    BATTERY,
    Record,
    encode_heart_rate,
    encode_record,
    encode_temperature,
)
from drivers.simulated.devices import ROOM_TEMP_C, SimulatedDevice
from drivers.simulated.faults import LINK_FAULTS, Fault
from drivers.simulated.source import Source, recent_rate_bpm

_STORED_FROM = datetime(2019, 3, 4, 5, 6)  # noqa: DTZ001 - a thermometer keeps local time
_STORED_TEMP_C = 40.2
_BATTERY_EVERY_S = 30


class HealthSensor(SimulatedDevice):
    # The radio checks and repeats what it carries, so records are never damaged.
    possible_faults = LINK_FAULTS - {Fault.FLIP} | {Fault.FREEZE, Fault.HOLD, Fault.STORED, Fault.OFF}

    def __init__(self, source: Source, *, strap: bool = True, temp_every_s: int | None = 10) -> None:
        self._source = source
        self._strap = strap
        self._temp_every_s = temp_every_s
        self._second = 0
        self._hr_bpm = 0
        self._intervals_s: list[float] = []

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        if int(device_s) <= self._second:
            return []
        self._second = second = int(device_s)
        worn = self._source.is_worn(second) and not self.faults.has_begun(Fault.OFF, device_s)
        records = [self._heart_rate(second, worn)] if self._strap else []
        if self._temp_every_s and (second - 1) % self._temp_every_s == 0:
            if Fault.STORED in self.faults.active:
                records.append(encode_temperature(_STORED_TEMP_C, _STORED_FROM + timedelta(seconds=second)))
            elif temp_c := self._source.temp_c(second):
                records.append(encode_temperature(temp_c if worn else ROOM_TEMP_C))
        if (second - 1) % _BATTERY_EVERY_S == 0:
            records.append(encode_record(Record(BATTERY, bytes([76]))))
        return records

    def _heart_rate(self, second: int, worn: bool) -> bytes:
        """Off the body, or holding, it sends its last rate. Frozen, it repeats the intervals too."""
        if worn and not (self.holds_numbers(second) and self._hr_bpm):
            self._hr_bpm = round(recent_rate_bpm(self._source, second) or 0)
            self._intervals_s = [beat.interval_s for beat in self._source.beats(second - 1, second)]
        elif not (worn and self.faults.has_begun(Fault.FREEZE, second)):
            self._intervals_s = []
        return encode_heart_rate(self._hr_bpm, self._intervals_s, contact=worn)
