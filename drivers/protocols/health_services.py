"""The Bluetooth SIG's Heart Rate, Health Thermometer and Battery services.

Their link hands each value on as a record: the characteristic's 16-bit UUID, a length byte, and the value.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from drivers.events import Battery, Event, Report
from drivers.protocols.cadence import LONGEST_INTERVAL_S, Cadence
from drivers.protocols.protocol import POSSIBLE_HR_BPM, Flaw, Protocol, Rejected, possible_temp_c

HEART_RATE, TEMPERATURE, INTERMEDIATE_TEMPERATURE, BATTERY = 0x2A37, 0x2A1C, 0x2A1E, 0x2A19
MEASUREMENT_INTERVAL = 0x2A21
BATTERY_READ_EVERY_S = 30.0
OLDEST_TEMPERATURE_S = 120.0
"""By its own stamp. It allows for a thermometer's clock that is a little slow."""

_HEADER = struct.Struct("<HB")
_WIDE_RATE, _CONTACT, _KNOWS_CONTACT, _HAS_ENERGY, _HAS_INTERVALS = (1 << bit for bit in range(5))
_FAHRENHEIT, _HAS_STAMP = 1, 2
_STAMP, _STAMP_AT = struct.Struct("<H5B"), 5


@dataclass(frozen=True, slots=True)
class Record:
    uuid: int
    value: bytes


def encode_record(record: Record) -> bytes:
    return _HEADER.pack(record.uuid, len(record.value[:255])) + record.value[:255]


class RecordDecoder:
    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Record]:
        buffer, position, records = self._buffer + data, 0, []
        while position + _HEADER.size <= len(buffer):
            uuid, length = _HEADER.unpack_from(buffer, position)
            if (end := position + _HEADER.size + length) > len(buffer):
                break
            records.append(Record(uuid, buffer[end - length : end]))
            position = end
        self._buffer = buffer[position:]
        return records


def decode_record(record: Record) -> Event | Rejected:
    try:
        return _DECODERS[record.uuid](record.value)
    except (KeyError, IndexError, ValueError, struct.error):
        reason = f"characteristic 0x{record.uuid:04X} holds a value that its standard does not allow"
        return Rejected(Flaw.MALFORMED, encode_record(record), reason)


def _heart_rate(value: bytes) -> Report:
    flags = value[0]
    (hr_bpm,) = struct.unpack_from("<H" if flags & _WIDE_RATE else "<B", value, 1)
    rest = (
        value[2 + bool(flags & _WIDE_RATE) + 2 * bool(flags & _HAS_ENERGY) :]
        if flags & _HAS_INTERVALS
        else b""
    )
    intervals_s = tuple(ticks / 1024 for (ticks,) in struct.iter_unpack("<H", rest))
    # A strap that is taken off goes on sending its last rate, with only this flag to say so.
    if flags & _KNOWS_CONTACT and not flags & _CONTACT:
        return Report(has_rate=True, sensor_off=True)
    if hr_bpm not in POSSIBLE_HR_BPM:
        return Report(has_rate=True)
    return Report(has_rate=True, hr_bpm=float(hr_bpm), intervals_s=intervals_s)


def _temperature(value: bytes) -> Report:
    """An IEEE 11073 float. Its codes for "no value" are far out of range."""
    (exponent,) = struct.unpack_from("<b", value, 4)
    degrees = int.from_bytes(value[1:4], "little", signed=True) * 10.0**exponent
    temp_c = (degrees - 32) / 1.8 if value[0] & _FAHRENHEIT else degrees
    return Report(has_temp=True, temp_c=possible_temp_c(temp_c))


def _measured_at(value: bytes) -> datetime | None:
    """A temperature's own stamp, in local time. The standard writes a date that is not known as zeros."""
    try:
        return datetime(*_STAMP.unpack_from(value, _STAMP_AT)) if value[0] & _HAS_STAMP else None  # noqa: DTZ001
    except (ValueError, struct.error):
        return None


def encode_heart_rate(hr_bpm: int, intervals_s: list[float], *, contact: bool) -> bytes:
    flags = _WIDE_RATE | _KNOWS_CONTACT | _CONTACT * contact | _HAS_INTERVALS * bool(intervals_s)
    ticks = [min(round(1024 * interval_s), 0xFFFF) for interval_s in intervals_s]
    return encode_record(Record(HEART_RATE, struct.pack(f"<BH{len(ticks)}H", flags, hr_bpm, *ticks)))


def encode_temperature(temp_c: float, measured_at: datetime | None = None) -> bytes:
    value = bytes([_HAS_STAMP * bool(measured_at)]) + round(100 * temp_c).to_bytes(3, "little") + b"\xfe"
    stamp = _STAMP.pack(*measured_at.timetuple()[:6]) if measured_at else b""
    return encode_record(Record(TEMPERATURE, value + stamp))


def _battery(value: bytes) -> Battery:
    if value[0] > 100:
        raise ValueError(value)
    return Battery(value[0], current_for_s=2.5 * BATTERY_READ_EVERY_S)


_DECODERS: dict[int, Callable[[bytes], Event]] = {
    HEART_RATE: _heart_rate,
    TEMPERATURE: _temperature,
    INTERMEDIATE_TEMPERATURE: _temperature,
    BATTERY: _battery,
}


class HealthServicesProtocol(Protocol):
    def __init__(self) -> None:
        super().__init__()
        self._cadences = {uuid: Cadence() for uuid in (TEMPERATURE, INTERMEDIATE_TEMPERATURE)}
        self._local_time: datetime | None = None
        self._has_sent_rate = self._sensor_off = False
        self.reconnect()

    @property
    def quiet_for_s(self) -> float:
        """A strap reports each second, but a thermometer when it chooses."""
        return 0.0 if self._has_sent_rate else 1.2 * LONGEST_INTERVAL_S

    def reconnect(self) -> None:
        super().reconnect()
        self._decoder = RecordDecoder()

    def due(self, now_s: float, local_time: datetime) -> bytes:
        self._local_time = local_time
        return super().due(now_s, local_time)

    def feed(self, data: bytes) -> list[Event]:
        events: list[Event] = []
        for record in self._decoder.feed(data):
            if record.uuid == MEASUREMENT_INTERVAL:
                self._cadences[TEMPERATURE].stated_s = int.from_bytes(record.value[:2], "little")
            elif isinstance(event := decode_record(record), Rejected):
                self._reject(event)
            elif isinstance(event, Report) and event.has_temp:
                events += self._take_temperature(record, event)
            elif isinstance(event, Report):
                self._accept()
                self._has_sent_rate, self._sensor_off = True, event.sensor_off
                events.append(event)
            else:
                self.counts["frames"] += 1
                events.append(event)
        return events

    def _take_temperature(self, record: Record, report: Report) -> list[Event]:
        age_s = 0.0
        if self._local_time and (measured_at := _measured_at(record.value)):
            age_s = max((self._local_time.replace(tzinfo=None) - measured_at).total_seconds(), 0.0)
            if age_s > OLDEST_TEMPERATURE_S:
                self.counts["stored readings"] += 1
                self.complaint = (
                    f"the thermometer sends a stored reading, stamped {measured_at:%Y-%m-%d %H:%M}; "
                    "take a new one, or set its clock"
                )
                return []
        self._accept()
        cadence = self._cadences[record.uuid]
        cadence.note(self._now_s)
        return [
            replace(report, sensor_off=self._sensor_off, current_for_s=cadence.current_for_s, age_s=age_s)
        ]
