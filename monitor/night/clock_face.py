"""How the times of a night are written, and read back. Durations never come from the wall clock."""

import math
import re
from collections.abc import Callable
from datetime import datetime

from storage.errors import StorageError

_DAY_S = 86_400
_TICK_STEPS_S = (
    *(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12, 24)),
)
_NEEDS_DATE_S = 20 * 3600
_TIME_OF_DAY = re.compile(
    r"(?:\d\d-\d\d |D\d+ )?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: UTC[-+\d:]+)?"
)


def duration_text(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    if seconds < 3599.5:
        minutes, rest = divmod(round(seconds), 60)
        return f"{minutes} min {rest:02} s" if rest else f"{minutes} min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min"


def share_text(part: float, whole: float) -> str:
    """Only all is 100 %, and only nothing is 0 %."""
    percent = 100 * part / whole if whole else 0
    return "<1 %" if 0 < percent < 1 else ">99 %" if 99 < percent < 100 else f"{percent:.0f} %"


def zone_text(time: datetime) -> str:
    offset = f"{time:%z}"
    return offset and f"UTC{offset[0]}{int(offset[1:3])}{'' if offset[3:5] == '00' else ':' + offset[3:5]}"


class ClockFace:
    """A file that does not tell when it began gets the time since its start."""

    def __init__(
        self, local_time: Callable[[float], datetime | None], duration_s: float, *, shows_date: bool = True
    ) -> None:
        """Without its date, a long recording counts its days: D1, D2."""
        self._local_time, self._duration_s, self.shows_date = local_time, duration_s, shows_date
        first, last = local_time(0), local_time(duration_s)
        self.is_wall_clock = first is not None
        self.changes_zone = bool(shows_date and first and last and first.utcoffset() != last.utcoffset())

    def text(self, t: float, digits: int = 0) -> str:
        """With the day and the zone wherever the time alone could mean two moments."""
        time = self._local_time(t)
        parts = [self._reading(t, digits)]
        if time and self._duration_s > _NEEDS_DATE_S:
            parts.insert(0, self._day(time))
        if time and self.changes_zone:
            parts.append(zone_text(time))
        return " ".join(parts)

    def dated(self, t: float) -> str:
        time = self._local_time(t)
        if time is None or not self.shows_date:
            return self.text(t)
        return f"{time:%Y-%m-%d %H:%M:%S} {zone_text(time)}".strip()

    def ticks(self, start_s: float, end_s: float, most: int) -> list[tuple[float, str]]:
        """At round times on the wall, so an hour that came twice stands twice."""
        least_s = (end_s - start_s) / max(most, 1)
        step_s = next((step_s for step_s in _TICK_STEPS_S if step_s >= least_s), _DAY_S)
        ticks = []
        t = start_s - step_s / 100
        while (t := t + (-self._shown_s(t) % step_s)) <= end_s:
            if t >= start_s and abs(math.remainder(self._shown_s(t), step_s)) < step_s / 100:
                ticks.append((t, self._tick_text(t + min(step_s, 1) / 1000, step_s)))
            t += step_s / 100
        return ticks[:: math.ceil(least_s / step_s)]

    def parse(self, text: str) -> float:
        """Takes seconds from the start, or a time as `text` writes it, with or without its day and zone."""
        if match := _TIME_OF_DAY.fullmatch(text.strip()):
            shown_s = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0)
            return self._moment_of(shown_s, text) if self.is_wall_clock else shown_s
        if re.fullmatch(r"\d{1,12}(\.\d*)?", text.strip()):
            return float(text)
        raise StorageError(f"{text!r} is no time; give seconds from the start, or a time such as 23:30.")

    def _moment_of(self, shown_s: float, text: str) -> float:
        probes_s = [*range(0, math.ceil(self._duration_s), 60), self._duration_s]
        near_s = {round(t + math.remainder(shown_s - self._shown_s(t), _DAY_S), 3) for t in probes_s}
        found_s = sorted(
            max(t, 0.0)
            for t in near_s
            if -1 < t <= self._duration_s and abs(self._shown_s(t + 0.002) - shown_s) < 0.01
        )
        day_and_zone = {word for word in text.split() if not word[0].isdigit() or "-" in word}
        found_s = [t for t in found_s if day_and_zone <= set(self.text(t).split())]
        if not found_s:
            raise StorageError(
                f"The clock never showed {text} in this recording; "
                f"give a time from {self.text(0)} to {self.text(self._duration_s)}."
            )
        if len(found_s) > 1:
            choices = " or ".join(f"{self.text(t)} ({t:.0f})" for t in found_s[:4])
            raise StorageError(
                f"The clock showed {text} more than once; give one of these, or its seconds: {choices}."
            )
        return found_s[0]

    def _day(self, time: datetime) -> str:
        if self.shows_date:
            return f"{time:%m-%d}"
        return f"D{(time.date() - (self._local_time(0) or time).date()).days + 1}"

    def _shown_s(self, t: float) -> float:
        time = self._local_time(t)
        return (
            t if time is None else 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
        )

    def _reading(self, t: float, digits: int) -> str:
        whole, part = divmod(math.floor(self._shown_s(t) * 10**digits + 1e-3), 10**digits)
        hours = f"{whole // 3600 % 24:02}" if self.is_wall_clock else whole // 3600
        return f"{hours}:{whole // 60 % 60:02}:{whole % 60:02}" + (f".{part:0{digits}}" if digits else "")

    def _tick_text(self, t: float, step_s: float) -> str:
        time = self._local_time(t)
        text = self._reading(t, 2 if step_s < 0.1 else 1 if step_s < 1 else 0)
        if time is None or step_s < 60:
            return text
        return self._day(time) if text.startswith("00:00") and self._duration_s > _NEEDS_DATE_S else text[:5]
