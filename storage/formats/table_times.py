"""Which of a table's columns tell the time, and the rate, gaps and start that follow from them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial

import numpy as np

from dsp.results import Samples
from dsp.signals import Signal
from storage.errors import AmbiguousInputError
from storage.formats import time_column
from storage.formats.clock_column import ClockColumn
from storage.formats.dates import DAY_S, from_serial_days, moment_on, read_moment
from storage.formats.heading import Heading
from storage.formats.spool import Spool
from storage.formats.time_column import ReadColumn, Timing
from storage.signal_file import is_oxygen_name, signal_named
from storage.start_time import UNKNOWN_DATE, corrected_start

_HEAD_ROWS = 5000
_LARGEST_STAMP = 2.0**64
_UNIT_NAMES = {DAY_S: "days", 1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_CLOCK_PARTS_S = {"hour": 3600.0, "minute": 60.0, "second": 1.0, "millisecond": 1e-3}
_DATE_PARTS = ("year", "month", "day")
_PACKET_COUNTERS = ("sample index", "nseq")
_BESIDE_OXYGEN = re.compile(
    r"pulse|heart|bpm|motion|stat|qual|remind|perf|resp|temp|s[pa]o2|\b(pr|hr|rr|pi)\b", re.IGNORECASE
)
_FASTEST_PULSE_WAVE_HZ = 2500


@dataclass(frozen=True)
class _Times:
    title: str
    read: ReadColumn
    unit_s: float
    is_stated: bool = True
    wraps: bool = False


class TableTimes:
    """Columns are known by their place in the spool."""

    def __init__(
        self,
        spool: Spool,
        names: list[str],
        clocks: dict[int, ClockColumn],
        heading: Heading,
        file_name: str,
        notes: list[str],
    ) -> None:
        self._spool, self._names, self._clocks = spool, names, clocks
        self._heading, self._file_name, self._notes = heading, file_name, notes
        parts = {name.lower().removesuffix("s"): column for column, name in enumerate(names)}
        is_split = {"hour", "minute", "second"} <= parts.keys()
        self._parts = {p: parts[p] for p in (*_DATE_PARTS, *_CLOCK_PARTS_S) if is_split and p in parts}
        self.columns = [column for column in range(len(names)) if self._is_time(column)]
        self._signals = [name for column, name in enumerate(names) if column not in self.columns]

    def _head(self, column: int) -> Samples:
        values = self._read(column, 0, _HEAD_ROWS)
        return values[np.isfinite(values)]

    def _is_time(self, column: int) -> bool:
        name = self._names[column]
        if column in self._clocks or column in self._parts.values():
            return True
        if self._spool.width == 1 or signal_named(name):
            return False
        if name.lower() in _PACKET_COUNTERS:
            return True
        values = self._head(column)
        steps = np.diff(values)
        if time_column.is_time_name(name):
            return len(steps) < 100 or bool((steps < 0).mean() < 0.25)
        if not (len(steps) and (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.001):
            return False
        if name:
            return time_column.is_counter_name(name) or time_column.is_unit_name(name)
        return column == 0 or time_column.unix_unit_s(values[0]) is not None

    def _candidates(self) -> list[_Times]:
        """Those with a stated unit come first."""
        return sorted([*self._clock_times(), *self._number_times()], key=lambda times: not times.is_stated)

    def _title(self, column: int) -> str:
        return repr(self._names[column]) if self._names[column] else f"column {column + 1}"

    def _sum(self, weights: dict[int, float], start: int, count: int) -> Samples:
        parts = [self._read(column, start, count) * weight for column, weight in weights.items()]
        return sum(parts[1:], parts[0])

    def _read(self, column: int, start: int, count: int) -> Samples:
        values = self._spool.column(column, start, count)
        values[abs(values) > _LARGEST_STAMP] = np.nan
        return self._clocks[column].seconds(values) if column in self._clocks else values

    def _clock_times(self) -> Iterator[_Times]:
        dates = [column for column, clock in self._clocks.items() if clock.is_date_alone][:1]
        for column, clock in self._clocks.items():
            if not clock.is_date_alone:
                weights = dict.fromkeys([column] if clock.has_date else [column, *dates], 1.0)
                yield _Times(self._title(column), partial(self._sum, weights), 1.0, wraps=True)
        if weights := {self._parts[part]: s for part, s in _CLOCK_PARTS_S.items() if part in self._parts}:
            yield _Times("the hours, minutes and seconds", partial(self._sum, weights), 1.0, wraps=True)

    def _number_times(self) -> Iterator[_Times]:
        for column in self.columns:
            name, head = self._names[column], self._head(column)
            if column in self._clocks or column in self._parts.values() or len(head) < 2:
                continue
            stated_s = time_column.stated_unit_s(name)
            is_page = "epoch" in name.lower() and not (stated_s or time_column.unix_unit_s(head[0]))
            if is_page or time_column.is_counter_name(name) or "ticks" in name.lower():
                continue
            if unit_s := stated_s or self._likely_unit_s(head):
                read = partial(self._read, column)
                yield _Times(
                    self._title(column), read, unit_s, bool(stated_s), unit_s == DAY_S and head[0] < 1
                )

    def _likely_unit_s(self, head: Samples) -> float | None:
        unit_s, step = time_column.likely_unit_s(head), float(np.median(np.diff(head)))
        if unit_s == DAY_S or time_column.unix_unit_s(head[0]):
            return unit_s
        # An oximeter stores a value every few seconds, where a wave has one every few milliseconds.
        if any(map(is_oxygen_name, self._signals)) and all(
            is_oxygen_name(name) or _BESIDE_OXYGEN.search(name) for name in self._signals
        ):
            return 1.0 if 0 < step <= 5 else 1e-3 if step > 100 else unit_s
        signals = set(map(signal_named, self._signals)) - {None}
        # Seconds would make this wave absurdly fast, so the unit may be minutes or hours.
        if unit_s == 1 and signals and Signal.PCG not in signals:
            return None if head[-1] - head[0] < (len(head) - 1) / _FASTEST_PULSE_WAVE_HZ else unit_s
        return unit_s

    def timing(self, given_hz: float | None) -> Timing:
        """A rate that is given, or stated by a known program, outranks the times; one in a title does not."""
        stated_hz, source = (
            round(self._heading.rate_hz or 0, 9) or None,
            f"{self._heading.tool} heading".strip(),
        )
        if given_hz is None and stated_hz is None:
            found, note = self._timing_of_columns()
            if found is None:
                raise AmbiguousInputError(
                    f"{self._file_name} has no time column from which its rate follows; give the rate in Hz.",
                    "rate",
                )
            self._notes.append(note)
            return found
        try:
            found, note = self._timing_of_columns()
        except AmbiguousInputError:
            if not (given_hz or self._heading.tool):
                raise
            found, note = None, ""
        rate_hz = given_hz or stated_hz or 0
        agrees = found is not None and abs(found.rate_hz / rate_hz - 1) < 0.02 + found.tolerance
        if found and not (agrees or given_hz or self._heading.tool):
            self._notes.append(f"{note} The {rate_hz:g} Hz in the heading was not used.")
            return found
        if found and not agrees:
            whose = "given" if given_hz else f"of the {source}"
            self._notes.append(
                f"The time column suggests {found.rate_hz:g} Hz; the {rate_hz:g} Hz {whose} was used."
            )
        elif not given_hz:
            self._notes.append(f"The rate, {rate_hz:g} Hz, was taken from the {source}.")
        return Timing(
            rate_hz, found.runs if found and agrees and len(found.runs) > 1 else self._counted_runs()
        )

    def _timing_of_columns(self) -> tuple[Timing | None, str]:
        for times in self._candidates():
            found = time_column.find_timing(
                times.read, self._spool.rows, times.unit_s, times.wraps, self._file_name
            )
            if found and found.rate_hz:
                assumed = "" if times.is_stated else f", taken as {_UNIT_NAMES[times.unit_s]}"
                return found, f"The rate, {found.rate_hz:g} Hz, follows from {times.title}{assumed}."
        return None, ""

    def _counted_runs(self) -> list[tuple[int, int]]:
        for column in self.columns:
            if self._names[column].lower() in _PACKET_COUNTERS:
                return time_column.counted_runs(partial(self._read, column), self._spool.rows)
        return [(0, 0)]

    def start(self, rate_hz: float) -> datetime | None:
        """Of the first row. A time of day takes its date from wherever the file has one."""
        clocks = [clock for clock in self._clocks.values() if not clock.is_date_alone]
        clock = max(clocks, key=lambda clock: clock.has_date, default=None)
        stated, found = self._heading.start or self._numbered_start(rate_hz), self._split_start()
        day = self._day()
        if clock and clock.unread_date:
            self._notes.append(
                f"The date in {clock.unread_date[:40]!r} was not understood; --start-time can give it."
            )
        if clock and (clock.has_date or (clock.has_hours and not self._heading.start)):
            found = clock.first_moment
            if found and not (clock.has_date or day) and found.time() < time(0, 0, 1):
                found = None  # A stopwatch, and no clock.
            if found and (found.date() != UNKNOWN_DATE or found.hour):
                found -= timedelta(seconds=clock.first_row / rate_hz)
        if found and found.date() == UNKNOWN_DATE and stated:
            found = corrected_start(stated, found.time())
        found = found or stated
        if found and found.date() == UNKNOWN_DATE and day:
            return datetime.combine(day.date(), found.time())
        if found and found.tzname() == "UTC":
            self._notes.append(
                f"The start, {found:%Y-%m-%d %H:%M:%S}, is in UTC; --start-time can give the local time."
            )
        return found

    @property
    def possible_days(self) -> tuple[date, ...]:
        """What the start's date may be, as it is written."""
        written = (tuple(clock.first_days) for clock in self._clocks.values())
        return next(filter(None, written), self._heading.possible_days)

    def _first(self, column: int) -> float:
        return float(self._head(column)[0]) if len(self._head(column)) else np.nan

    def _split_start(self) -> datetime | None:
        seconds = sum(self._first(self._parts[p]) * s for p, s in _CLOCK_PARTS_S.items() if p in self._parts)
        return _on_unknown_date(seconds) if self._parts else None

    def _day(self) -> datetime | None:
        """From a column of its own, or three."""
        if set(_DATE_PARTS) <= self._parts.keys():
            return read_moment("-".join(f"{self._first(self._parts[part]):.0f}" for part in _DATE_PARTS))
        days = [clock.first_moment for clock in self._clocks.values() if clock.is_date_alone]
        days += [from_serial_days(self._first(c)) for c in self.columns if self._names[c].lower() == "date"]
        return next(filter(None, days), None)

    def _numbered_start(self, rate_hz: float) -> datetime | None:
        for times in self._number_times():
            values = times.read(0, _HEAD_ROWS)
            row = int(np.isfinite(values).argmax())
            seconds = float(values[row]) * times.unit_s - row / rate_hz
            if found := time_column.stamped_moment(seconds, times.unit_s):
                return found
            if times.unit_s == DAY_S and 1 <= seconds < DAY_S:
                return _on_unknown_date(seconds)
        return None


def _on_unknown_date(seconds: float) -> datetime | None:
    return moment_on((), round(seconds, 3))
