"""Stream packets: A5 5A, type, length, index, payload, CRC."""

import functools
import struct
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from drivers.dialects import PacketDialect
from drivers.events import RawSamples, exact_samples
from drivers.protocols.checksums import WORD_RULES
from drivers.protocols.framing import FrameDecoder
from drivers.protocols.protocol import Flaw, Rejected
from dsp.signals import Signal

SYNC = b"\xa5\x5a"
STATUS_TYPE = 4
INDEX_SPAN = 2**32
LARGEST_PAYLOAD = 255
SIGNAL_OF_TYPE = {1: Signal.PCG, 2: Signal.PPG, 3: Signal.BCG}

_FIELD_CODES = {"type": "B", "length": "B", "index": "I"}
_CRC_BYTES = 2


@dataclass(frozen=True)
class SampleFormat:
    type: int
    width: int
    lowest: int
    highest: int


@dataclass(frozen=True, slots=True)
class Packet:
    type: int
    index: int
    payload: bytes
    raw: bytes = field(default=b"", compare=False)


class PacketLayout:
    """One dialect's packets: where each field lies, and how samples are packed."""

    def __init__(self, dialect: PacketDialect) -> None:
        self.sync = bytes.fromhex(dialect.sync)
        self.spans = {"sync": slice(0, len(self.sync))}
        end = len(self.sync)
        for name in dialect.packet_fields.split():
            self.spans[name] = slice(end, end := end + struct.calcsize(f"<{_FIELD_CODES[name]}"))
        self.spans |= {"payload": slice(end, -_CRC_BYTES), "crc": slice(-_CRC_BYTES, None)}
        self.overhead = end + _CRC_BYTES
        self.checked = slice(
            {"sync": 0, "type": len(self.sync), "payload": end}[dialect.crc_from], -_CRC_BYTES
        )
        self.rule = WORD_RULES[dialect.crc]
        self.order, self.crc_order = dialect.packet_order, dialect.crc_order
        self.formats = {
            signal: _format(kind, signal, getattr(dialect, f"{signal}_bits"))
            for kind, signal in SIGNAL_OF_TYPE.items()
        }

    def encode(self, packet: Packet) -> bytes:
        raw = bytearray(self.overhead + len(packet.payload))
        raw[self.spans["sync"]], raw[self.spans["payload"]] = self.sync, packet.payload
        raw[self.spans["type"].start], raw[self.spans["length"].start] = packet.type, len(packet.payload)
        raw[self.spans["index"]] = (packet.index % INDEX_SPAN).to_bytes(4, self.order)
        raw[self.spans["crc"]] = self.rule(bytes(raw[self.checked])).to_bytes(_CRC_BYTES, self.crc_order)
        return bytes(raw)

    def encode_samples(self, signal: Signal, samples: NDArray[np.number]) -> bytes:
        octets = samples.astype("<i8").view(np.uint8).reshape(-1, 8)[:, : self.formats[signal].width]
        return (octets if self.order == "little" else octets[:, ::-1]).tobytes()

    def decode_samples(self, signal: Signal, payload: bytes) -> RawSamples:
        width, signed = self.formats[signal].width, signal is Signal.PCG
        if width <= 2 or (width == 4 and signed):
            code = f"{'<' if self.order == 'little' else '>'}{'i' if signed else 'u'}{width}"
            return np.frombuffer(payload, code).astype(np.int32)
        starts = range(0, len(payload), width)
        values = [int.from_bytes(payload[at : at + width], self.order, signed=signed) for at in starts]
        return np.array(values, np.int32) if width == 3 else exact_samples(values)

    def payload_fault(self, packet_type: int, payload: bytes) -> str | None:
        if packet_type == STATUS_TYPE:
            return (
                None if payload and payload[0] <= 100 else "a status packet holds no battery level of 0-100"
            )
        if not (signal := SIGNAL_OF_TYPE.get(packet_type)):
            return None
        span = self.formats[signal]
        if len(payload) % span.width:
            return (
                f"a {signal.name} payload of {len(payload)} bytes is no whole number of samples; "
                f"check {signal}_bits"
            )
        if payload and span.highest - span.lowest + 1 < 256**span.width:
            samples = self.decode_samples(signal, payload).tolist()
            if max(samples) > span.highest or min(samples) < span.lowest:
                return f"a {signal.name} sample is above {span.highest} or too low; check {signal}_bits"
        return None


def _format(kind: int, signal: Signal, bits: int) -> SampleFormat:
    lowest = -(2 ** (bits - 1)) if signal is Signal.PCG else 0
    return SampleFormat(kind, -(-bits // 8), lowest, lowest + 2**bits - 1)


@functools.lru_cache(maxsize=256)
def packet_layout(dialect: PacketDialect | None = None) -> PacketLayout:
    # The defaults are taken unchecked, since building the checks would slow every start.
    return PacketLayout(dialect or PacketDialect.model_construct())


FORMATS = packet_layout().formats


def encode_packet(packet: Packet) -> bytes:
    return packet_layout().encode(packet)


def encode_samples(signal: Signal, samples: NDArray[np.number]) -> bytes:
    return packet_layout().encode_samples(signal, samples)


class PacketDecoder(FrameDecoder[Packet]):
    def __init__(self, dialect: PacketDialect | None = None) -> None:
        self._layout = packet_layout(dialect)
        spans = self._layout.spans
        self._type_at, self._length_at = spans["type"].start, spans["length"].start
        self._index, self._payload = spans["index"], spans["payload"]
        super().__init__(start=self._layout.sync[:2])

    def _size(self, buffer: bytes, start: int) -> int | None:
        if start + self._length_at >= len(buffer):
            return None
        is_packet = buffer.startswith(self._layout.sync, start)
        return buffer[start + self._length_at] + self._layout.overhead if is_packet else 0

    def _decode(self, raw: bytes) -> Packet | Rejected:
        at = self._layout
        found, expected = int.from_bytes(raw[-_CRC_BYTES:], at.crc_order), at.rule(raw[at.checked])
        if found != expected:
            reason = (
                f"CRC 0x{found:04X} where 0x{expected:04X} was expected: packets arrive cut short "
                "or damaged, or have another CRC, which bedbeat probe can name"
            )
            return Rejected(Flaw.CHECKSUM, raw, reason)
        packet_type, payload = raw[self._type_at], raw[self._payload]
        if fault := at.payload_fault(packet_type, payload):
            return Rejected(Flaw.MALFORMED, raw, fault)
        return Packet(packet_type, int.from_bytes(raw[self._index], at.order), payload, raw)
