"""A time in which no bed was monitored."""

from dataclasses import dataclass

SHORTEST_STALL_S = 5.0


@dataclass(frozen=True, slots=True)
class Gap:
    start_utc_s: float
    length_s: float
    cause: str
    """Such as "the computer slept"."""
    asleep_s: float = 0.0
    """The part of it that the monotonic clock did not count."""
    jumped_s: float = 0.0
    """The part of it that only the wall clock shows. That clock may merely have been set."""

    @property
    def text(self) -> str:
        length, certain_s = duration_text(self.length_s), self.length_s - self.jumped_s
        if not self.jumped_s:
            return f"Not monitored for {length}: {self.cause}"
        if certain_s < SHORTEST_STALL_S:
            return (
                f"The clock jumped {length} forward. If the computer was paused, that time was not monitored"
            )
        return (
            f"Not monitored for {duration_text(certain_s)}, or for {length} if the computer was paused: "
            "its clock jumped forward"
        )

    @property
    def measured(self) -> "Gap | None":
        """As far as it took time on a recording's clock, which is never set."""
        certain = Gap(
            self.start_utc_s + self.jumped_s, self.length_s - self.jumped_s, self.cause, self.asleep_s
        )
        return None if self.jumped_s and certain.length_s < SHORTEST_STALL_S else certain


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 48:
        return f"{hours // 24} days"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
