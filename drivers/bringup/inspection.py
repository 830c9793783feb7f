"""Watches both directions of a link without taking part, and keeps its figures."""

from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from drivers.bringup.frames import Dissector, Frame, Layout, dialect_of, packets_of
from drivers.bringup.rate_meter import EXACT_RATE, RateMeter
from drivers.catalog import make_protocol
from drivers.events import Battery, Event, Report, SampleBlock
from drivers.protocols.packets import SIGNAL_OF_TYPE, STATUS_TYPE, Packet
from drivers.protocols.protocol import POSSIBLE_HR_BPM, POSSIBLE_TEMP_TENTHS_C, Flaw, Rejected
from drivers.protocols.rftag import LATEST_REPLY_S, ReplyLateness
from drivers.protocols.tag_frames import Reply, Request, decode_stamp
from drivers.settings import (
    DeviceSettings,
    HeartRateSettings,
    MicrophoneSettings,
    OximeterSettings,
    RfTagSettings,
    TextSettings,
)
from dsp.signals import Signal

THROUGHPUT_WINDOW_S = 2.0
_REMEMBERED = 2000
_FASTEST_HZ = 48_000
_LONGEST_HALF_FRAME = 265  # a link may open in the middle of a frame, which is no fault of the device
_FROM_PROTOCOL = {"gaps": "gaps", "repeats": "repeats", "restarts": "restarts", "stored readings": "stored"}


@dataclass
class Channel:
    nominal_hz: float
    meter: RateMeter = field(default_factory=RateMeter)
    samples: int = 0
    clipped: int = 0
    end_index: int = 0
    heard_s: float | None = None
    longest_silence_s: float = 0.0
    has_set_rate: bool = True
    """If not, `nominal_hz` follows the measured rate, and means nothing before there is one."""
    rails: tuple[int, int] | None = None
    """The lowest and highest sample, where the format has such limits."""
    measured_s: float = 0.0


def _channel(device: DeviceSettings, signal: Signal) -> Channel:
    span, rate_hz = packets_of(device).formats.get(signal), device.rates_hz.get(signal)
    rails = (
        (span.lowest, span.highest)
        if span and not isinstance(device, TextSettings | OximeterSettings)
        else None
    )
    return Channel(rate_hz or signal.traits.usual_rate_hz, has_set_rate=rate_hz is not None, rails=rails)


class Inspection:
    def __init__(self, devices: Sequence[DeviceSettings], zero_time: datetime | None = None) -> None:
        """`devices` share the link. With none, only bytes are counted."""
        self.zero_time = zero_time
        """The local time when the link's clock read 0. A capture does not know it."""
        self.device = devices[0] if devices else None
        self.counts: Counter[str] = Counter()
        self.first_cases: dict[str, str] = {}
        """For each kind of fault in `counts`, when it first happened and how."""
        self.channels = {s: _channel(self.device, s) for s in self.device.signals} if self.device else {}
        self.round_trips_s: deque[float] = deque(maxlen=_REMEMBERED)
        self.read_sizes: deque[int] = deque(maxlen=_REMEMBERED)
        self.send_counts = {getattr(device, "user_id", 0): 0 for device in devices}
        self.asked_s: dict[int, float] = {}
        """When each user ID was last sent a request that is still unanswered."""
        self.started_s: float | None = None
        self.now_s = 0.0
        self.valid_s: float | None = None
        self.longest_silence_s = 0.0
        self._is_tag = isinstance(self.device, RfTagSettings)
        # A tag's driver keeps count of its own requests, and these are not ours; see `_take_reply`.
        self._protocol = make_protocol(devices) if devices and not self._is_tag else None
        self._dissector = Dissector(self.device)
        self._recent: deque[tuple[float, bool, int]] = deque()
        self._excused_bytes = _LONGEST_HALF_FRAME
        self._stranger_asked: int | None = None
        self._sent_bad_request = False
        self._stamps_sent_s: dict[bytes, float] = {}
        self._lateness: defaultdict[int, ReplyLateness] = defaultdict(ReplyLateness)

    @property
    def duration_s(self) -> float:
        return 0.0 if self.started_s is None else self.now_s - self.started_s

    @property
    def is_polled(self) -> bool:
        return self.device is not None and self.device.polled

    @property
    def is_bare(self) -> bool:
        return (
            self.device is not None
            and bool(self.channels)
            and not self.device.numbered
            and not isinstance(self.device, MicrophoneSettings)
        )

    @property
    def complaint(self) -> str | None:
        """Why the driver would take no measurement from the latest bytes."""
        return self._protocol.complaint if self._protocol else None

    def pass_time(self, t: float) -> None:
        if self.started_s is None:
            self.started_s = self.now_s = t
        self.now_s = max(self.now_s, t)
        while self._recent and self._recent[0][0] <= self.now_s - THROUGHPUT_WINDOW_S:
            self._recent.popleft()

    def bytes_a_second(self, *, sent: bool) -> float:
        return sum(size for _, was_sent, size in self._recent if was_sent == sent) / THROUGHPUT_WINDOW_S

    def silence_s(self, since_s: float | None) -> float:
        """How long ago that was; for something that never was, the whole time."""
        return self.duration_s if since_s is None else self.now_s - since_s

    def link_opened(self, t: float) -> None:
        self.pass_time(t)
        self._dissector = Dissector(self.device)
        self._excused_bytes = _LONGEST_HALF_FRAME
        if self._protocol:
            self._protocol.reconnect()

    def link_lost(self, t: float, reason: str) -> None:
        self.pass_time(t)
        self._count("losses", reason)

    def sent(self, t: float, data: bytes) -> list[Frame]:
        self._count_bytes(t, True, data)
        frames = self._dissector.sent(t, data)
        for frame in frames:
            self._sent_bad_request = frame.rejected
            self.counts["bad requests"] += frame.rejected
            if isinstance(frame.content, Request):
                self._take_request(frame.content)
        return frames

    def received(self, t: float, data: bytes) -> tuple[list[Frame], list[Event]]:
        self._count_bytes(t, False, data)
        self.read_sizes.append(len(data))
        frames = self._dissector.received(t, data)
        for frame in frames:
            if isinstance(frame.content, Rejected):
                self._take_flaw(frame, frame.content)
            elif frame.summary:
                self._take_valid(frame)
        if self._protocol is None:
            replies = [frame.content for frame in frames if isinstance(frame.content, Reply)]
            return frames, [Report.of_tag(each.user_id, each.hr_bpm or None, None) for each in replies]
        if self.zero_time and isinstance(self.device, HeartRateSettings):  # to judge its stamps by
            self._protocol.due(t, self.zero_time + timedelta(seconds=t))
        events = self._protocol.feed(data)
        for counted, kind in _FROM_PROTOCOL.items():
            if fresh := self._protocol.counts[counted] - self.counts[kind]:
                self._count(kind, "its stamp is of long ago" * (kind == "stored"), fresh)
        for event in events:
            if isinstance(event, SampleBlock):
                self._take_samples(event)
        return frames, events

    def _count(self, kind: str, how: str = "", amount: int = 1) -> None:
        self.counts[kind] += amount
        self.first_cases.setdefault(kind, f"first at {self.duration_s:.1f} s{': ' if how else ''}{how}")

    def _count_bytes(self, t: float, sent: bool, data: bytes) -> None:
        self.pass_time(t)
        self._recent.append((t, sent, len(data)))
        self.counts["bytes sent" if sent else "bytes received"] += len(data)

    def _take_flaw(self, frame: Frame, flaw: Rejected) -> None:
        if flaw.flaw is Flaw.NOISE and len(frame.raw) <= self._excused_bytes:
            self._excused_bytes -= len(frame.raw)
        else:
            self._count(flaw.flaw, flaw.reason, len(frame.raw) if flaw.flaw is Flaw.NOISE else 1)

    def _take_valid(self, frame: Frame) -> None:
        content = frame.content
        if isinstance(content, Request):
            self._count("echoes")
            return
        self.counts["frames"] += len(frame.raw) // 2 if frame.layout is Layout.WORDS else 1
        self.longest_silence_s = max(self.longest_silence_s, self.silence_s(self.valid_s))
        self.valid_s, self._excused_bytes = self.now_s, 0
        if isinstance(content, Reply):
            self._take_reply(content)
        elif isinstance(content, Packet):
            if content.type == STATUS_TYPE:
                self.counts["statuses"] += 1
            elif SIGNAL_OF_TYPE.get(content.type) not in self.channels:
                self._count("unknown types", f"type {content.type}")
            for user_id in list(self.asked_s):
                self._answered(user_id)
        elif isinstance(content, Report):
            self.counts["rates" if content.has_rate else "temperatures"] += 1
        elif isinstance(content, Battery):
            self.counts["statuses"] += 1

    def _take_request(self, request: Request) -> None:
        self._stamps_sent_s[request.stamp] = self.now_s
        if len(self._stamps_sent_s) > _REMEMBERED:
            del self._stamps_sent_s[next(iter(self._stamps_sent_s))]
        if request.user_id not in self.send_counts:
            self._stranger_asked = request.user_id
            self.counts["strangers asked"] += 1
            return
        self.counts["requests"] += 1
        if request.user_id in self.asked_s:
            self._count("unanswered")
        self.asked_s[request.user_id] = self.now_s
        self.send_counts[request.user_id] = request.send_count

    def _take_reply(self, reply: Reply) -> None:
        stamp = decode_stamp(reply.stamp, dialect_of(self.device))
        late_s = self._lateness[reply.user_id].of(stamp, self._stamps_sent_s.get(reply.stamp), self.now_s)
        if late_s > LATEST_REPLY_S:
            self._count("late", f"a reply came {late_s:.1f} s after the time that it is stamped with")
        if reply.user_id in self.asked_s:
            self._answered(reply.user_id)
        elif reply.user_id == self._stranger_asked:
            self._count("strangers answered", f"ID {reply.user_id}")
        elif reply.user_id not in self.send_counts:
            self._count("foreign", f"ID {reply.user_id}")
        elif self._sent_bad_request:
            self._count("bad requests answered")
        elif self.counts["requests"]:
            self._count("repeats")
        if reply.hr_bpm and reply.hr_bpm not in POSSIBLE_HR_BPM:
            self._count("impossible values", f"{reply.hr_bpm} bpm; check byte_order and field_order")
        elif reply.temp_tenths_c and reply.temp_tenths_c not in POSSIBLE_TEMP_TENTHS_C:
            self._count(
                "impossible values", f"{reply.temp_tenths_c / 10} °C; check byte_order and field_order"
            )

    def _answered(self, user_id: int) -> None:
        self.round_trips_s.append(self.now_s - self.asked_s.pop(user_id))
        self.send_counts[user_id] = 0

    def _take_samples(self, block: SampleBlock) -> None:
        channel = self.channels[block.signal]
        channel.meter.add(self.now_s, block.end)
        channel.samples += len(block.samples)
        if rails := channel.rails:
            channel.clipped += int(
                np.count_nonzero((block.samples <= rails[0]) | (block.samples >= rails[1]))
            )
        if not channel.has_set_rate and self.now_s - channel.measured_s >= 1:
            channel.measured_s, rate_hz = self.now_s, channel.meter.rate_hz()
            if rate_hz and rate_hz >= 1 and abs(rate_hz / channel.nominal_hz - 1) > EXACT_RATE:
                channel.nominal_hz = min(rate_hz, _FASTEST_HZ)
        channel.longest_silence_s = max(channel.longest_silence_s, self.silence_s(channel.heard_s))
        channel.end_index, channel.heard_s = block.end, self.now_s

    def channel_offset_s(self) -> float | None:
        """How far the PCG's sample numbers are ahead of the PPG's."""
        pair = [self.channels.get(signal) for signal in (Signal.PCG, Signal.PPG)]
        starts_s = [c.heard_s - c.end_index / c.nominal_hz for c in pair if c and c.heard_s is not None]
        return starts_s[1] - starts_s[0] if len(starts_s) == 2 else None
