"""The shape that every device protocol has."""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from drivers.events import Event

POSSIBLE_HR_BPM = range(15, 301)
POSSIBLE_TEMP_TENTHS_C = range(100, 501)
START_AGAIN_AFTER_S = 1.5


def possible_temp_c(temp_c: float) -> float | None:
    possible = abs(temp_c) < 1000 and round(10 * temp_c) in POSSIBLE_TEMP_TENTHS_C
    return round(temp_c, 2) if possible else None


class Flaw(StrEnum):
    NOISE = "noise"
    CHECKSUM = "checksum"
    MALFORMED = "malformed"
    BANNER = "banner"


_JUDGED_BYTES = 256
_TELLING = {Flaw.NOISE: 1, Flaw.BANNER: 1, Flaw.CHECKSUM: 8, Flaw.MALFORMED: 8}
_TEXT_LINES = re.compile(rb"(?=.{24})(?=.*[\r\n])[\t\r\n -~]+", re.DOTALL)
_TEXT_ARRIVES = 'lines of text arrive, and no frames; check the device type, which may be "text"'


@dataclass(frozen=True, slots=True)
class Rejected:
    """Bytes that a decoder could not use, and why. The reason never quotes the device's own text."""

    flaw: Flaw
    raw: bytes
    reason: str


class _Rejections:
    """Which reason fits most of the bytes. Noise now and then looks like a broken frame, or like a word."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self._weights: dict[Flaw, float] = {}
        self._reasons: dict[Flaw, str] = {}
        self._noise = b""

    def add(self, rejected: Rejected) -> None:
        flaw, size = rejected.flaw, len(rejected.raw)
        fading = 0.5 ** (size / _JUDGED_BYTES)
        self._weights = {each: weight * fading for each, weight in self._weights.items()}
        self._weights[flaw] = self._weights.get(flaw, 0) + size * _TELLING[flaw]
        self._reasons[flaw] = rejected.reason
        if flaw is Flaw.NOISE:
            self._noise = (self._noise + rejected.raw)[-_JUDGED_BYTES:]
            if _TEXT_LINES.fullmatch(self._noise):
                self._reasons[flaw] = _TEXT_ARRIVES
        self.reason = self._reasons[max(self._weights, key=self._weights.__getitem__)]


class Protocol(ABC):
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        """Frames, flaws, gaps and repeats so far."""
        self.complaint: str | None = None
        """What was wrong with the bytes since the last good frame."""
        self.warning: str | None = None
        """What the user should put right although measurements arrive."""
        self.start_commands: tuple[bytes, ...] = ()
        """The first is sent when the link opens. They are then sent in turn while no measurement comes."""
        self._rejections = _Rejections()
        self._now_s: float | None = None
        self._starts_sent = 0
        self._start_due_s = -math.inf
        self._measured = False

    @property
    def quiet_for_s(self) -> float:
        """How long the device may rightly send nothing."""
        return 0.0

    @abstractmethod
    def feed(self, data: bytes) -> list[Event]:
        """Takes bytes in pieces of any size, and never raises."""

    def reconnect(self) -> None:
        """Forgets any half frame, since the link has been opened again."""
        self._starts_sent, self._start_due_s, self._measured = 0, -math.inf, False

    def note_time(self, now_s: float) -> None:
        """Either this or `due` comes before each `feed`. Without them nothing is judged by its time."""
        self._now_s = now_s

    @property
    def due_at_s(self) -> float:
        """When `due` must next be called, if that cannot wait half a second."""
        return math.inf

    def due(self, now_s: float, local_time: datetime) -> bytes:
        """The bytes to send now."""
        self.note_time(now_s)
        if self._measured:
            self._measured, self._start_due_s = False, now_s + START_AGAIN_AFTER_S
        if not self.start_commands or now_s < self._start_due_s:
            return b""
        self._start_due_s = now_s + START_AGAIN_AFTER_S
        self._starts_sent += 1
        return self.start_commands[(self._starts_sent - 1) % len(self.start_commands)]

    def why_silent(self, user_id: int = 0) -> str:
        """For a device that gives no measurement although its link is open."""
        if self.complaint:
            return f"{self.complaint[0].upper()}{self.complaint[1:]}."
        return "No data arrives. Check that the device is on, and its cable or range."

    def unanswered(self, user_id: int) -> int:
        """The send count: requests to one device since its last answer."""
        return 0

    def _accept(self, frames: int = 1) -> None:
        self.counts["frames"] += frames
        self.complaint = None
        self._measured = True
        if self._rejections.reason:
            self._rejections = _Rejections()

    def _reject(self, rejected: Rejected) -> None:
        self.counts[rejected.flaw] += len(rejected.raw) if rejected.flaw is Flaw.NOISE else 1
        said = self._rejections.reason
        self._rejections.add(rejected)
        # Noise must not hide what a protocol has found wrong with whole frames.
        if rejected.flaw is not Flaw.NOISE or self.complaint in (None, said):
            self.complaint = self._rejections.reason
