"""Makes a simulated device misbehave."""

import random
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Fault(StrEnum):
    FLIP = "flip"
    LOSE = "lose"
    REPEAT = "repeat"
    SILENCE = "silence"
    DISCONNECT = "disconnect"
    DRIFT = "drift"
    FREEZE = "freeze"
    HOLD = "hold"
    LATE = "late"
    STALL = "stall"
    DROP = "drop"
    STORED = "stored"
    OFF = "off"

    @property
    def label(self) -> str:
        return _LABELS[self]


CLOCK_ERROR = 0.005
LATE_BY_S = 20.0
STALL_S, STALL_EVERY_S = 1.5, 10.0
DROP_ONE_IN = 13  # which raises a heart rate by 8 %

_LATER_EACH_S = 0.5
_MOST_HELD_WRITES = 50_000
_LABELS = {
    Fault.FLIP: "Flip bytes",
    Fault.LOSE: "Lose frames",
    Fault.REPEAT: "Repeat frames",
    Fault.SILENCE: "Fall silent",
    Fault.DISCONNECT: "Disconnect",
    Fault.DRIFT: f"Run {100 * CLOCK_ERROR:g} % fast",
    Fault.FREEZE: "Repeat the last buffer",
    Fault.HOLD: "Hold the last numbers",
    Fault.LATE: "Run late",
    Fault.STALL: "Stall and catch up",
    Fault.DROP: "Drop samples unseen",
    Fault.STORED: "Send stored readings",
    Fault.OFF: "Come off the body",
}
LINK_FAULTS = frozenset(
    {
        Fault.FLIP,
        Fault.LOSE,
        Fault.REPEAT,
        Fault.SILENCE,
        Fault.DISCONNECT,
        Fault.DRIFT,
        Fault.LATE,
        Fault.STALL,
    }
)
"""Those that any device can have."""


@dataclass(frozen=True)
class Outage:
    """When silence and disconnection come and go, so that recovery can be watched too."""

    first_s: float = 10.0
    """A device that freezes, holds, runs late or comes off also works until then."""
    lasts_s: float = 10.0
    every_s: float = 30.0

    def covers(self, t: float) -> bool:
        return t >= self.first_s and (t - self.first_s) % self.every_s < self.lasts_s


ALWAYS = Outage(first_s=0, lasts_s=1, every_s=1)


class Faults:
    """`active` may be changed at any time."""

    def __init__(
        self,
        active: Iterable[Fault] = (),
        *,
        outage: Outage = Outage(),
        chance: float = 0.02,
        seed: int = 0,
        buffer_s: float = 0.64,
    ) -> None:
        """`chance` is that of a flipped, lost or repeated frame. A frozen device repeats `buffer_s`."""
        self.active = set(active)
        self.outage = outage
        self.buffer_s = buffer_s
        self._chance = chance
        self._random = random.Random(seed)
        self._late_since_s: float | None = None
        self._held: deque[tuple[float, bytes]] = deque(maxlen=_MOST_HELD_WRITES)

    @property
    def clock_speed(self) -> float:
        return 1 + CLOCK_ERROR * (Fault.DRIFT in self.active)

    def disconnected(self, t: float) -> bool:
        return Fault.DISCONNECT in self.active and self.outage.covers(t)

    def has_begun(self, fault: Fault, t: float) -> bool:
        return fault in self.active and t >= self.outage.first_s

    def apply(self, frames: list[bytes], t: float, *, ever_later: bool = False) -> bytes:
        """The bytes that reach the host now. Late ones come `ever_later`, or else at a fixed delay."""
        if Fault.SILENCE in self.active and self.outage.covers(t):
            return b""
        if data := b"".join(map(self._damage, frames) if self.active else frames):
            self._held.append((t, data))
        sent_by_s = t - self._delay_s(t, ever_later)
        arriving = []
        while self._held and self._held[0][0] <= sent_by_s:
            arriving.append(self._held.popleft()[1])
        return b"".join(arriving)

    def _delay_s(self, t: float, ever_later: bool) -> float:
        if Fault.STALL in self.active and t % STALL_EVERY_S >= STALL_EVERY_S - STALL_S:
            return float("inf")
        if not self.has_begun(Fault.LATE, t):
            self._late_since_s = None
            return 0.0
        if self._late_since_s is None:
            self._late_since_s = t
        return _LATER_EACH_S * (t - self._late_since_s) if ever_later else LATE_BY_S

    def _damage(self, frame: bytes) -> bytes:
        if self._strikes(Fault.LOSE):
            return b""
        if self._strikes(Fault.FLIP):
            flipped = bytearray(frame)
            flipped[self._random.randrange(len(frame))] ^= self._random.randrange(1, 256)
            frame = bytes(flipped)
        return frame * 2 if self._strikes(Fault.REPEAT) else frame

    def _strikes(self, fault: Fault) -> bool:
        return fault in self.active and self._random.random() < self._chance
