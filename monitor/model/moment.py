"""A point in time, on both clocks."""

import time
from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Moment:
    now_s: float
    """Monotonic: all durations use it, so a clock that is set changes none."""
    utc_s: float

    @classmethod
    def now(cls) -> "Moment":
        return cls(time.monotonic(), time.time())

    @property
    def local_time(self) -> datetime:
        return datetime.fromtimestamp(self.utc_s).astimezone()
