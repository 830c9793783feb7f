"""The RF-Tag's 18-byte request and reply. The request is also the poll of the streaming devices."""

import functools
from dataclasses import dataclass, field
from datetime import datetime

from drivers.dialects import Dialect, TagDialect
from drivers.protocols.checksums import BYTE_RULES, Rule
from drivers.protocols.framing import FrameDecoder
from drivers.protocols.protocol import Flaw, Rejected
from drivers.setting_types import command_bytes

FRAME_BYTES = 18
LARGEST_SEND_COUNT = 0xFFFFFF

_READ_CODE = b"R\x00"


@dataclass(frozen=True)
class TagLayout:
    """Where each field lies, and the bytes that are the same in every frame."""

    request_header: bytes
    reply_header: bytes
    frame_end: bytes
    rule: Rule
    summed: slice
    hr: slice
    temperature: slice
    header = slice(0, 3)
    user_id = slice(3, 5)
    date = slice(5, 8)
    time = slice(8, 11)
    stamp = slice(date.start, time.stop)
    code = slice(11, 13)
    send_count = slice(13, 16)
    checksum = slice(16, 17)
    end = slice(17, 18)


@functools.lru_cache(maxsize=256)
def layout(dialect: Dialect = Dialect()) -> TagLayout:
    tag = dialect if isinstance(dialect, TagDialect) else TagDialect()
    rate_first = tag.field_order == "rate_first"
    return TagLayout(
        command_bytes(tag.request_header),
        command_bytes(tag.reply_header),
        command_bytes(tag.frame_end),
        BYTE_RULES[tag.checksum],
        summed=slice(dialect.checksum_from, TagLayout.checksum.start),
        hr=slice(11, 13) if rate_first else slice(14, 16),
        temperature=slice(13, 16) if rate_first else slice(11, 14),
    )


@dataclass(frozen=True, slots=True)
class Request:
    user_id: int
    stamp: bytes
    """Date and time, as on the wire."""
    send_count: int
    raw: bytes = field(default=b"", compare=False)


@dataclass(frozen=True, slots=True)
class Reply:
    user_id: int
    stamp: bytes
    hr_bpm: int
    """0 when the tag found none."""
    temp_tenths_c: int
    raw: bytes = field(default=b"", compare=False)


def encode_stamp(time: datetime, dialect: Dialect) -> bytes:
    parts = [(time.year - 2000) % 100, time.month, time.day, time.hour, time.minute, time.second]
    return (
        bytes(part // 10 * 16 + part % 10 for part in parts) if dialect.date_time == "bcd" else bytes(parts)
    )


def decode_stamp(stamp: bytes, dialect: Dialect) -> datetime | None:
    """None where it is no time."""
    try:
        year, month, day, hour, minute, second = (
            int(f"{byte:x}") if dialect.date_time == "bcd" else byte for byte in stamp
        )
        return datetime(2000 + year, month, day, hour, minute, second)  # noqa: DTZ001 - local time
    except ValueError:
        return None


def checksum(frame: bytes, dialect: Dialect) -> int:
    at = layout(dialect)
    return at.rule(frame[at.summed])


def encode_request(request: Request, dialect: Dialect) -> bytes:
    at = layout(dialect)
    count = request.send_count.to_bytes(3, dialect.byte_order)
    return _encode(
        request, dialect, (at.header, at.request_header), (at.code, _READ_CODE), (at.send_count, count)
    )


def encode_reply(reply: Reply, dialect: Dialect) -> bytes:
    at = layout(dialect)
    if dialect.temperature == "ascii":
        temperature = b"%03d" % reply.temp_tenths_c
    else:
        temperature = reply.temp_tenths_c.to_bytes(3, dialect.byte_order)
    rate = reply.hr_bpm.to_bytes(2, dialect.byte_order)
    return _encode(reply, dialect, (at.header, at.reply_header), (at.hr, rate), (at.temperature, temperature))


def _encode(frame: Request | Reply, dialect: Dialect, *fields: tuple[slice, bytes]) -> bytes:
    at, raw = layout(dialect), bytearray(FRAME_BYTES)
    user_id = frame.user_id.to_bytes(2, dialect.byte_order)
    for span, value in (*fields, (at.user_id, user_id), (at.stamp, frame.stamp), (at.end, at.frame_end)):
        raw[span] = value
    raw[at.checksum.start] = at.rule(bytes(raw[at.summed]))
    return bytes(raw)


class TagFrameDecoder(FrameDecoder[Request | Reply]):
    """Frames by header, length and checksum, because heart rates 69 and 83 are the letters E and S."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._at = layout(dialect)
        self._headers = (self._at.request_header, self._at.reply_header)
        first, other_first = (header[:1] for header in self._headers)
        super().__init__(start=first if first == other_first else b"")

    def _size(self, buffer: bytes, start: int) -> int | None:
        header = buffer[start : start + self._at.header.stop]
        if len(header) < self._at.header.stop:
            return None
        return FRAME_BYTES if header in self._headers else 0

    def _decode(self, raw: bytes) -> Request | Reply | Rejected:
        at, order = self._at, self._dialect.byte_order
        if raw[at.end] != at.frame_end:
            reason = f"a frame ends in 0x{raw[-1]:02X} where {at.frame_end.decode('latin-1')} was expected"
            return Rejected(Flaw.MALFORMED, raw, reason)
        if (found := raw[at.checksum.start]) != (expected := at.rule(raw[at.summed])):
            reason = f"checksum 0x{found:02X} where 0x{expected:02X} was expected; check checksum_from"
            return Rejected(Flaw.CHECKSUM, raw, reason)
        user_id, stamp = int.from_bytes(raw[at.user_id], order), raw[at.stamp]
        if raw[at.header] == at.request_header:
            if raw[at.code] != _READ_CODE:
                return Rejected(Flaw.MALFORMED, raw, f"request code {raw[at.code].hex(' ')} is not 52 00")
            return Request(user_id, stamp, int.from_bytes(raw[at.send_count], order), raw)
        temperature = raw[at.temperature]
        if (self._dialect.temperature == "ascii") != temperature.isdigit():
            reason = f"the temperature is not {self._dialect.temperature}; check the temperature setting"
            return Rejected(Flaw.MALFORMED, raw, reason)
        tenths = int(temperature) if temperature.isdigit() else int.from_bytes(temperature, order)
        return Reply(user_id, stamp, int.from_bytes(raw[at.hr], order), tenths, raw)
