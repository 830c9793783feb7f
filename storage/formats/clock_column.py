"""A table's column of dates or times of day."""

import math
from collections.abc import Iterable
from datetime import UTC, date, datetime

import numpy as np

from dsp.results import Samples
from storage.formats.cells import is_missing
from storage.formats.dates import CLOCK, DAY_S, is_date, looks_dated, moment_on, parse_iso, split_moment

_EPOCH = date(1970, 1, 1)


class ClockColumn:
    """Its dates are numbered as they come, since only the last row may tell the day from the month."""

    def __init__(self, cells: Iterable[str]) -> None:
        """`cells` are its first."""
        filled = [(row, cell) for row, cell in enumerate(cells) if CLOCK.search(cell) or is_date(cell)]
        self.first_row, first = filled[0] if filled else (0, "")
        clocks = [found for _, cell in filled if (found := CLOCK.search(cell))]
        self._fraction_digits = max((len(found["colon_fraction"] or "") for found in clocks), default=3)
        self._iso = parse_iso(first)
        days, self._first_s = ((), None) if self._iso else split_moment(first, self._fraction_digits)
        self._numbers = {days: 0} if days else {}
        self.is_plain_iso = self._iso is not None and self._iso.tzinfo is None
        self.has_date = bool(self._iso or days)
        self.unread_date = first if looks_dated(first) and not self.has_date else ""
        self.has_hours = bool(clocks and clocks[0]["hours"])
        # A workbook gives a date as its midnight.
        self.is_date_alone = not clocks or (
            self._iso is not None and {cell[10:] for _, cell in filled} == {"T00:00:00"}
        )

    def stamp(self, cell: str) -> float | None:
        """A number for `seconds` to read once all rows are in. None if the cell is no time."""
        if self._iso and (iso := parse_iso(cell)):
            return (iso if iso.tzinfo else iso.replace(tzinfo=UTC)).timestamp()
        days, seconds = split_moment(cell, self._fraction_digits)
        if seconds is None and not (days and self.is_date_alone):
            return math.nan if is_missing(cell) else None
        if not self.has_date:
            return seconds
        if not days or (self._iso and len(set(days)) > 1):
            return math.nan
        number = (days[0] - _EPOCH).days if self._iso else self._numbers.setdefault(days, len(self._numbers))
        return number * DAY_S + (seconds or 0) % DAY_S

    def _readings(self) -> list[tuple[date, ...]]:
        """The column's dates in each order of day, month and year that puts them closest together."""
        readings = list(zip(*self._numbers, strict=True))
        spans = [np.abs(np.diff([day.toordinal() for day in days])).sum() for days in readings]
        return [days for days, span in zip(readings, spans, strict=True) if span == min(spans)]

    def seconds(self, stamps: Samples) -> Samples:
        """Since 1970 where there is a date, and else since midnight."""
        if not self._numbers:
            return stamps
        shifts = np.array([(day - _EPOCH).days - number for number, day in enumerate(self._readings()[0])])
        shifts_s: Samples = DAY_S * shifts[np.nan_to_num(stamps // DAY_S).astype(np.intp)]
        return stamps + shifts_s

    @property
    def first_days(self) -> list[date]:
        """What the first row's date may be."""
        return [days[0] for days in self._readings()]

    @property
    def first_moment(self) -> datetime | None:
        return self._iso or moment_on(self.first_days, self._first_s)
