"""The ECG stream of a Polar H10. Its link hands on each notification as a health service's record."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.events import Battery, Event, Restart, SampleBlock
from drivers.protocols.health_services import BATTERY, Record, RecordDecoder, decode_record, encode_record
from drivers.protocols.protocol import Flaw, Protocol, Rejected
from dsp.signals import Signal

SERVICE_UUID, CONTROL_UUID, DATA_UUID = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
CONTROL, DATA = 0x5C81, 0x5C82
RATE_HZ = 130
COUNTS_PER_MV = 1000
START, STOP = bytes.fromhex("02 00 00 01 82 00 01 01 0E 00"), bytes.fromhex("03 00")
STARTED, ALREADY_RUNNING, MTU_TOO_SMALL = 0, 6, 10

_HEADER = struct.Struct("<BQB")
_REPLY, _ECG, _PLAIN_FRAME = 0xF0, 0, 0
_LONGEST_COUNTED_GAP_S = 60


@dataclass(frozen=True, slots=True)
class EcgPacket:
    last_ns: int
    """When the last sample was taken, on a clock that may never have been set."""
    microvolts: tuple[int, ...]


def encode_packet(last_ns: int, microvolts: Sequence[int]) -> bytes:
    samples = b"".join(value.to_bytes(3, "little", signed=True) for value in microvolts)
    return encode_record(Record(DATA, _HEADER.pack(_ECG, last_ns, _PLAIN_FRAME) + samples))


def encode_reply(request: bytes, status: int) -> bytes:
    return encode_record(Record(CONTROL, bytes([_REPLY, *request[:2], status])))


def decode(record: Record) -> EcgPacket | Battery | Rejected | None:
    """None for what needs no action: a reply that all is well, or another measurement's packet."""
    value = record.value
    if record.uuid == BATTERY and isinstance(battery := decode_record(record), Battery):
        return battery
    if record.uuid == CONTROL:
        refused = value[:3] == bytes([_REPLY, *START[:2]]) and len(value) > 3
        if not refused or value[3] in (STARTED, ALREADY_RUNNING):
            return None
        return Rejected(Flaw.MALFORMED, encode_record(record), _refusal(value[3]))
    if record.uuid == DATA and len(value) > _HEADER.size:
        measurement, last_ns, frame_type = _HEADER.unpack_from(value)
        if (measurement, frame_type) != (_ECG, _PLAIN_FRAME):
            return None
        if (len(value) - _HEADER.size) % 3 == 0:
            starts = range(_HEADER.size, len(value), 3)
            return EcgPacket(
                last_ns, tuple(int.from_bytes(value[k : k + 3], "little", signed=True) for k in starts)
            )
    return Rejected(Flaw.MALFORMED, encode_record(record), "a notification is not a whole ECG packet")


def _refusal(status: int) -> str:
    if status == MTU_TOO_SMALL:
        return "the strap needs larger Bluetooth packets (MTU) for its ECG; use a newer Bluetooth adapter"
    return f"the strap refuses to start its ECG, with status {status}; close other programs that use it"


class PolarProtocol(Protocol):
    def __init__(self) -> None:
        super().__init__()
        self.start_commands = (START,)
        self._index = 0
        self._last_ns: int | None = None
        self.reconnect()

    def reconnect(self) -> None:
        super().reconnect()
        self._decoder = RecordDecoder()

    def why_silent(self, user_id: int = 0) -> str:
        return super().why_silent() if self.complaint else "No ECG arrives. Wet the strap, and put it on."

    def feed(self, data: bytes) -> list[Event]:
        events: list[Event] = []
        for item in map(decode, self._decoder.feed(data)):
            if isinstance(item, Rejected):
                self._reject(item)
            elif isinstance(item, EcgPacket):
                events += self._number(item)
            elif item:
                events.append(item)
        return events

    def _number(self, packet: EcgPacket) -> list[Event]:
        """The stamps show what was lost. They cannot number each sample, as the rate is only near 130 Hz."""
        count, events = len(packet.microvolts), list[Event]()
        if self._last_ns is not None:
            elapsed_s = (packet.last_ns - self._last_ns) / 1e9
            if elapsed_s == 0:
                self.counts["repeats"] += 1
                return []
            missing = round(elapsed_s * RATE_HZ) - count
            if not 0 < elapsed_s < _LONGEST_COUNTED_GAP_S:
                self.counts["restarts"] += 1
                events, self._index = [Restart()], 0
            elif missing > count / 4:  # only whole packets get lost
                self.counts["gaps"] += 1
                self._index += missing
        self._accept()
        events.append(SampleBlock(Signal.ECG, self._index, np.array(packet.microvolts, np.int32)))
        self._index, self._last_ns = self._index + count, packet.last_ns
        return events
