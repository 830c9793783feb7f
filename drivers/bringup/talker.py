"""What the bench sends: the driver's polls, the composer's messages, and the check's questions to a tag."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from drivers.catalog import make_protocol
from drivers.dialects import Dialect
from drivers.events import Event
from drivers.protocols.polling import POLL_INTERVAL_S
from drivers.protocols.protocol import Protocol
from drivers.protocols.tag_frames import Reply, Request, TagFrameDecoder, encode_request, encode_stamp, layout
from drivers.settings import DeviceSettings, RfTagSettings

UNLIKELY_USER_ID = 0xD7D7  # the same in either byte order

_BETWEEN_QUESTIONS_S = 0.02
_TRICK_WAIT_S = 0.5
_STRANGER_TURN, _BAD_CHECKSUM_TURN = 5, 10


def compose_request(
    user_id: int, send_count: int, local_time: datetime, dialect: Dialect, *, bad_checksum: bool = False
) -> bytes:
    frame = bytearray(
        encode_request(Request(user_id, encode_stamp(local_time, dialect), send_count), dialect)
    )
    frame[layout().checksum.start] ^= 0xFF * bad_checksum
    return bytes(frame)


class TagExaminer(Protocol):
    """Asks again as soon as it is answered: at one poll a second a rare fault would hardly ever show."""

    def __init__(self, tag: RfTagSettings) -> None:
        super().__init__()
        self._tag = tag
        self._turn = self._send_count = 0
        self._next_s: float | None = None
        self._answered = False
        self.reconnect()

    def reconnect(self) -> None:
        self._decoder = TagFrameDecoder(self._tag)

    def feed(self, data: bytes) -> list[Event]:
        self._answered |= any(isinstance(frame, Reply) for frame in self._decoder.feed(data))
        return []

    def due(self, now_s: float, local_time: datetime) -> bytes:
        if self._next_s is None:  # the answer to the driver's last poll may still be on its way
            self._next_s = now_s + _TRICK_WAIT_S
        if self._answered:
            self._answered, self._send_count, self._next_s = False, 0, now_s + _BETWEEN_QUESTIONS_S
        if now_s < self._next_s:
            return b""
        self._turn += 1
        if self._turn in (_STRANGER_TURN, _BAD_CHECKSUM_TURN):
            self._next_s = now_s + _TRICK_WAIT_S
            stranger = UNLIKELY_USER_ID + (self._tag.user_id == UNLIKELY_USER_ID)
            user_id = stranger if self._turn == _STRANGER_TURN else self._tag.user_id
            return compose_request(user_id, 1, local_time, self._tag, bad_checksum=user_id != stranger)
        self._send_count += 1
        self._next_s = now_s + POLL_INTERVAL_S
        return compose_request(self._tag.user_id, self._send_count, local_time, self._tag)


@dataclass(frozen=True)
class Send:
    message: bytes


@dataclass(frozen=True)
class Repeat:
    message: bytes | None
    """None stops it."""
    every_s: float = 1.0


@dataclass(frozen=True)
class Poll:
    on: bool


@dataclass(frozen=True)
class Examine:
    tag: RfTagSettings | None
    """None ends it."""


Order = Send | Repeat | Poll | Examine


class Talker(Protocol):
    """Stands in a driver where the device's protocol would. Orders may come from another thread."""

    def __init__(self, devices: Sequence[DeviceSettings], *, polled: bool) -> None:
        super().__init__()
        self._polling = True
        self._examiner: TagExaminer | None = None
        protocol = make_protocol(devices) if devices else None
        self._poller = protocol if polled or (protocol and protocol.start_commands) else None
        self._messages: deque[bytes] = deque(maxlen=100)
        self._repeat = Repeat(None)
        self._repeat_due_s = 0.0

    def obey(self, order: Order) -> None:
        match order:
            case Send():
                self._messages.append(order.message)
            case Repeat():
                self._repeat, self._repeat_due_s = order, 0.0
            case Poll():
                self._polling = order.on
            case Examine():
                self._examiner = TagExaminer(order.tag) if order.tag else None

    def reconnect(self) -> None:
        self._messages.clear()  # what was typed for a link that was down must not surprise the device later
        for protocol in filter(None, (self._poller, self._examiner)):
            protocol.reconnect()

    def feed(self, data: bytes) -> list[Event]:
        protocol = self._examiner or self._poller
        return protocol.feed(data) if protocol else []

    def due(self, now_s: float, local_time: datetime) -> bytes:
        if self._messages:
            return self._messages.popleft()
        if examiner := self._examiner:
            return examiner.due(now_s, local_time)
        if self._poller and self._polling and (request := self._poller.due(now_s, local_time)):
            return request
        repeat = self._repeat
        if repeat.message is None or now_s < self._repeat_due_s:
            return b""
        on_time = now_s < self._repeat_due_s + repeat.every_s
        self._repeat_due_s = (self._repeat_due_s if on_time else now_s) + repeat.every_s
        return repeat.message
