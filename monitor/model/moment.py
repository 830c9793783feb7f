"""A point in time, on both clocks."""

import sys
import time
from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Moment:
    now_s: float
    """Monotonic: all durations use it, so a clock that is set changes none."""
    utc_s: float
    asleep_s: float = 0.0
    """How long the computer has slept without `now_s` counting it."""

    @classmethod
    def now(cls) -> "Moment":
        return cls(time.monotonic(), time.time(), _asleep_s())

    @property
    def local_time(self) -> datetime:
        return datetime.fromtimestamp(self.utc_s).astimezone()


def _asleep_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC) - time.monotonic()
    return 0.0  # Windows' monotonic clock runs on, so sleep shows as a stall
