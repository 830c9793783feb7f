"""A time in which no bed was monitored."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Gap:
    start_utc_s: float
    length_s: float
    cause: str
    """Such as "the computer slept"."""
    asleep_s: float = 0.0
    """The part of it that the monotonic clock did not count."""

    @property
    def text(self) -> str:
        return f"Not monitored for {duration_text(self.length_s)}: {self.cause}"


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 48:
        return f"{hours // 24} days"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
