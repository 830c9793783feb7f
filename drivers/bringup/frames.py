"""Cuts both directions of a link into frames, with the drivers' own decoders."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from itertools import groupby
from typing import Literal

from drivers.bringup import oximeter_frames
from drivers.bringup.notation import as_text
from drivers.dialects import Dialect, PacketDialect
from drivers.events import Battery, Report
from drivers.protocols import polar
from drivers.protocols.health_services import RecordDecoder, decode_record, encode_record
from drivers.protocols.lines import LONGEST_LINE, LineDecoder
from drivers.protocols.oximeters.frames import OximeterFrame
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.protocols.packets import (
    SIGNAL_OF_TYPE,
    STATUS_TYPE,
    Packet,
    PacketDecoder,
    PacketLayout,
    packet_layout,
)
from drivers.protocols.protocol import Flaw, Rejected
from drivers.protocols.tag_frames import FRAME_BYTES, Reply, Request, TagFrameDecoder, layout
from drivers.protocols.words import WordDecoder
from drivers.settings import (
    DeviceSettings,
    EmfitSettings,
    HeartRateSettings,
    OximeterSettings,
    PolarSettings,
    RfTagSettings,
    TextSettings,
)
from dsp import text_lines

LOOSE_BYTES_A_FRAME = 32
_WORDS_A_FRAME = 16

Content = Packet | Request | Reply | Report | Battery | OximeterFrame | Rejected


class Layout(Enum):
    LOOSE = auto()
    TAG = auto()
    PACKET = auto()
    LINE = auto()
    WORDS = auto()
    RECORD = auto()
    OXIMETER = auto()


@dataclass(slots=True)
class Frame:
    t: float
    """When its last byte was read, or when it was sent."""
    sent: bool
    raw: bytes
    layout: Layout
    summary: str
    content: Content | None = None

    @property
    def rejected(self) -> bool:
        return isinstance(self.content, Rejected) and self.content.flaw is not Flaw.BANNER


def dialect_of(device: DeviceSettings | None) -> Dialect:
    return device if isinstance(device, Dialect) else Dialect()


def packets_of(device: DeviceSettings | None) -> PacketLayout:
    return packet_layout(device if isinstance(device, PacketDialect) else None)


def word_order(device: DeviceSettings | None) -> Literal["little", "big"]:
    return "big" if isinstance(device, EmfitSettings) and device.format == "u16be" else "little"


def loose_frames(t: float, sent: bool, data: bytes, flaw: Rejected | None = None) -> list[Frame]:
    summary = flaw.reason if flaw else ""
    return [
        Frame(t, sent, data[start : start + LOOSE_BYTES_A_FRAME], Layout.LOOSE, summary, flaw)
        for start in range(0, len(data), LOOSE_BYTES_A_FRAME)
    ]


class Dissector:
    """With no device, bytes stay loose."""

    def __init__(self, device: DeviceSettings | None) -> None:
        self._device = device
        self._cut = _cutter(device)

    def received(self, t: float, data: bytes) -> list[Frame]:
        return list(self._cut(t, data))

    def sent(self, t: float, data: bytes) -> list[Frame]:
        """A start command may stand before the requests."""
        dialect, split = dialect_of(self._device), len(data) % FRAME_BYTES
        if not data.startswith(layout(dialect).request_header, split):
            split = len(data)
        frames = loose_frames(t, True, data[:split])
        if isinstance(self._device, OximeterSettings) and frames:
            frames[0].summary = oximeter_frames.describe_command(self._device.model, data)
        return [*frames, *_framed(t, True, TagFrameDecoder(dialect).feed(data[split:]), Layout.TAG)]


def _cutter(device: DeviceSettings | None) -> Callable[[float, bytes], Iterable[Frame]]:
    match device:
        case None:
            return lambda t, data: loose_frames(t, False, data)
        case RfTagSettings():
            tags = TagFrameDecoder(device)
            return lambda t, data: _framed(t, False, tags.feed(data), Layout.TAG)
        case EmfitSettings(format="lines"):
            return _Lines(_BedBoardLines(device.column, bits=device.bcg_bits).judge, LONGEST_LINE).cut
        case TextSettings():
            return _Lines(partial(_judge_text, text_lines.LineReader()), text_lines.LONGEST_LINE).cut
        case EmfitSettings(format="u16le" | "u16be"):
            words = WordDecoder(order := word_order(device), bits=device.bcg_bits)
            return lambda t, data: _words(t, words.feed(data), order)
        case HeartRateSettings():
            records = RecordDecoder()
            return lambda t, data: _records(t, records, data)
        case PolarSettings():
            packets_of_strap = RecordDecoder()
            return lambda t, data: _polar_records(t, packets_of_strap, data)
        case OximeterSettings():
            oximeter = OXIMETERS[device.model].decoder()
            return lambda t, data: _framed(t, False, oximeter.feed(data), Layout.OXIMETER)
        case _:
            packets = PacketDecoder(device if isinstance(device, PacketDialect) else None)
            return lambda t, data: _framed(t, False, packets.feed(data), Layout.PACKET, packets_of(device))


def _framed(
    t: float,
    sent: bool,
    items: Iterable[Packet | Request | Reply | OximeterFrame | Rejected],
    kind: Layout,
    packets: PacketLayout | None = None,
) -> Iterator[Frame]:
    for item in items:
        if isinstance(item, Rejected) and item.flaw is Flaw.NOISE:
            yield from loose_frames(t, sent, item.raw, item)
        else:
            yield Frame(t, sent, item.raw, kind, _summary(item, packets), item)


class _BedBoardLines(LineDecoder):
    def judge(self, line: bytes) -> str | Rejected:
        return item if isinstance(item := self._parse(line), Rejected) else f"sample {item}"


def _judge_text(reader: text_lines.LineReader, line: bytes) -> str | Rejected:
    if (text := text_lines.as_text(line)) is None:
        return Rejected(Flaw.NOISE, line, "bytes that are not text")
    if text.strip() == text_lines.LEADS_OFF_LINE:
        return "a lead is off"
    if not (rows := reader.read(text)):
        return Rejected(Flaw.BANNER, line, "text with no numbers")
    pairs = (pair for row in rows for pair in zip(reader.names(row), row.values, strict=True))
    return as_text(", ".join(f"{name}: {value:.10g}" for name, value in pairs).encode())


class _Lines:
    """Judges each line by itself, where a driver first waits for several good ones."""

    def __init__(self, judge: Callable[[bytes], str | Rejected], longest: int) -> None:
        self._judge = judge
        self._line = re.compile(rb"[^\r\n]{0,%d}[\r\n]{1,8}|[^\r\n]{%d}" % (longest, longest + 1))
        self._rest = b""

    def cut(self, t: float, data: bytes) -> Iterator[Frame]:
        buffer, end = self._rest + data, 0
        while match := self._line.match(buffer, end):
            raw, end = match[0], match.end()
            line = raw.rstrip(b"\r\n")
            if not line.strip():
                yield Frame(t, False, raw, Layout.LINE, "")
            elif not isinstance(item := self._judge(line), Rejected):
                yield Frame(t, False, raw, Layout.LINE, item)
            else:
                summary = "text, skipped" if item.flaw is Flaw.BANNER else item.reason
                yield Frame(t, False, raw, Layout.LINE, summary, item)
        self._rest = buffer[end:]


def _words(t: float, items: list[int | Rejected], order: Literal["little", "big"]) -> Iterator[Frame]:
    for _, group in groupby(items, type):
        run = list(group)
        words = [item for item in run if isinstance(item, int)]
        for start in range(0, len(words), _WORDS_A_FRAME):
            some = words[start : start + _WORDS_A_FRAME]
            raw = b"".join([word.to_bytes(2, order) for word in some])
            yield Frame(t, False, raw, Layout.WORDS, f"samples {' '.join(map(str, some))}")
        for item in run if not words else []:
            if isinstance(item, Rejected):
                yield from loose_frames(t, False, item.raw, item)


def _records(t: float, decoder: RecordDecoder, data: bytes) -> Iterator[Frame]:
    for record in decoder.feed(data):
        if isinstance(item := decode_record(record), Report | Battery | Rejected):
            yield Frame(t, False, encode_record(record), Layout.RECORD, _summary(item), item)


def _polar_records(t: float, decoder: RecordDecoder, data: bytes) -> Iterator[Frame]:
    for record in decoder.feed(data):
        raw, item = encode_record(record), polar.decode(record)
        if isinstance(item, polar.EcgPacket):
            yield Frame(t, False, raw, Layout.RECORD, f"ECG, {len(item.microvolts)} samples")
        else:
            yield Frame(t, False, raw, Layout.RECORD, _summary(item) if item else "a reply, or skipped", item)


def _summary(item: Content, packets: PacketLayout | None = None) -> str:
    match item:
        case Rejected():
            return item.reason
        case Packet():
            return _packet_summary(item, packets or packet_layout())
        case OximeterFrame():
            return oximeter_frames.describe(item)
        case Request():
            return f"request to ID {item.user_id}, send count {item.send_count}"
        case Reply():
            rate = f"{item.hr_bpm} bpm" if item.hr_bpm else "no rate"
            return f"reply from ID {item.user_id}, {rate}, {item.temp_tenths_c / 10:.1f} °C"
        case Battery():
            return f"battery {item.percent} %"
        case Report(has_temp=True):
            return "no temperature" if item.temp_c is None else f"temperature {item.temp_c:.1f} °C"
        case _:
            intervals = "".join(f", RR {1000 * each:.0f} ms" for each in item.intervals_s)
            return f"heart rate {item.hr_bpm:.0f} bpm{intervals}" if item.hr_bpm else "no rate, or no contact"


def _packet_summary(packet: Packet, packets: PacketLayout) -> str:
    if packet.type == STATUS_TYPE:
        return f"status, battery {packet.payload[0]} %"
    if signal := SIGNAL_OF_TYPE.get(packet.type):
        count = len(packet.payload) // packets.formats[signal].width
        return f"{signal.name}, {count} samples from {packet.index}"
    return f"unknown type {packet.type}, skipped"
