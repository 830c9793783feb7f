"""Dates as people write them, and the columns of a table that hold dates or times of day."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from storage.formats.cells import CLOCK, MISSING, parse_date, parse_moment
from storage.formats.edf_identity import MONTHS
from storage.start_time import UNKNOWN_DATE

_MONTH = f"({'|'.join(MONTHS)})[a-z]*\\.?"
_ORDERS = {
    "ymd": r"(\d{4})(?:[-/.]|년) ?(\d\d?)(?:[-/.]|월) ?(\d\d?)[.일]?",
    "dMy": rf"(\d\d?)\.?[- /]?{_MONTH}[- /,]{{0,2}}(\d{{4}}|\d\d)",
    "Mdy": rf"{_MONTH} (\d\d?),? +(\d{{4}})",
    "dmy": r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)",
}
_PATTERNS = {order: re.compile(rf"(?<![\d.]){text}(?!\d)", re.IGNORECASE) for order, text in _ORDERS.items()}
_EPOCH = date(1970, 1, 1)
_DAY_S = 86_400
_FIRST_DAYS = {(20_000, 80_000): date(1899, 12, 30).toordinal(), (714_000, 774_000): -366}
"""The ordinal of day 0 of Excel and of MATLAB, by the numbers that each gives to the years 1955 to 2118."""


def is_date(cell: str) -> bool:
    """With no time."""
    return any(pattern.fullmatch(cell.strip()) for pattern in _PATTERNS.values())


def _day_order(text: str) -> str | None:
    """None if there is no date, and empty if the day cannot be told from the month."""
    for order, pattern in _PATTERNS.items():
        if found := pattern.search(text):
            if order != "dmy" or found[2] == ".":
                return order
            first, second = int(found[1]), int(found[3])
            return "dmy" if first > 12 and len(found[4]) == 4 else "mdy" if second > 12 >= first else ""
    return None


@lru_cache(maxsize=64)
def _day(text: str, order: str) -> date | None:
    with suppress(ValueError):
        if found := _PATTERNS["dmy" if order == "mdy" else order].search(text):
            parts = dict(zip(order, (part for part in found.groups() if part.isalnum()), strict=True))
            month = MONTHS.index(parts["M"].upper()) + 1 if "M" in parts else int(parts["m"])
            year = int(parts["y"])
            return date(year if year > 99 else year + (1900 if year >= 85 else 2000), month, int(parts["d"]))
    return None


def read_moment(text: str, notes: list[str], fraction_digits: int = 3) -> datetime | None:
    """A date, a time of day, or both. A date that is missing or in doubt is `UNKNOWN_DATE`."""
    if iso := parse_date(text):
        return iso
    rest = CLOCK.sub("", text)
    order, seconds = _day_order(rest), parse_moment(text, fraction_digits)
    if order == "":
        is_american = bool(re.search(r"(?<![a-z])[ap]m\b", rest, re.IGNORECASE))
        day = _day(rest, "mdy" if is_american else "dmy")
        if not (day and day.day == day.month):
            day = day if is_american else None
            notes.append(
                f"The date in {text.strip()[:40]!r} may have its day or its month first, so "
                f"{f'it was read as {day}' if day else 'it was left out'}; --start-time can give it."
            )
    else:
        day = _day(rest, order) if order else None
    if seconds is None or not 0 <= seconds < _DAY_S:
        return datetime.combine(day, time()) if day else None
    return datetime.combine(day or UNKNOWN_DATE, time()) + timedelta(seconds=seconds)


def from_serial_days(days: float) -> datetime | None:
    """Excel and MATLAB count days, with the time as their fraction."""
    for (lowest, highest), day_0 in _FIRST_DAYS.items():
        if lowest < days < highest:
            midnight = datetime.combine(date.fromordinal(day_0 + int(days)), time())
            return midnight + timedelta(seconds=round(days % 1 * _DAY_S, 3))
    return None


def from_unix(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(round(seconds, 6), UTC) if 6e8 < seconds < 4e9 else None


class ClockColumn:
    """Its spelling is judged once, from its first cells, so that 12/03 and 13/03 are read alike."""

    def __init__(self, cells: Iterable[str]) -> None:
        filled = [(row, cell) for row, cell in enumerate(cells) if CLOCK.search(cell) or is_date(cell)]
        self.first_row, self.first_cell = filled[0] if filled else (0, "")
        clocks = [found for _, cell in filled if (found := CLOCK.search(cell))]
        self.fraction_digits = max((len(found["colon_fraction"] or "") for found in clocks), default=3)
        iso = parse_date(self.first_cell)
        self.is_plain_iso = iso is not None and iso.tzinfo is None
        self._order = None if iso else _day_order(CLOCK.sub("", self.first_cell))
        self.has_date = iso is not None or self._order is not None
        self.has_hours = bool(clocks and clocks[0]["hours"])
        # A workbook gives a date as its midnight.
        self.is_date_alone = not clocks or (
            iso is not None and {cell[10:] for _, cell in filled} == {"T00:00:00"}
        )

    def seconds(self, cell: str) -> float | None:
        """Since 1970 where the date is beyond doubt, and else since midnight. None if it is no time."""
        seconds = parse_moment(cell, self.fraction_digits)
        if seconds is None and self.is_date_alone and is_date(cell):
            seconds = 0.0
        if seconds is None or not self._order or cell.strip().lower() in MISSING:
            return seconds
        day = _day(CLOCK.sub("", cell), self._order)
        return seconds % _DAY_S + (day - _EPOCH).days * _DAY_S if day else math.nan
