"""Dates and times of day as people write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from storage.formats.date_words import meaning_of
from storage.formats.edf_identity import MONTHS
from storage.start_time import UNKNOWN_DATE

DAY_S = 86_400
CLOCK = re.compile(
    r"(?<![\d:+])(?:(?P<hours>\d{1,3}):(?!\d\d?:\d{3}))?(?P<minutes>\d\d?):(?P<seconds>\d\d?)"
    r"(?:[.,](?P<fraction>\d+)(?![-/.]\d|\d)|:(?P<colon_fraction>\d{1,6}))?(?![\d:])"
)
"""Stopwatches and loggers write times that no date library reads, such as 25:00:01:250."""

_NAME = r"[^\d\s.,;:/-]{3,15}\.?"
_DATE_SHAPES = [
    re.compile(rf"(?<![\d.]){shape}(?!\d)".replace(" ", r"\s"))
    for shape in (
        r"(?:\d{4}|\d\d?)(?:[-/.]| ?[年년]) ?\d\d?(?:[-/.]| ?[月월]) ?(?:\d{4}|\d\d?)[.日일]?",
        rf"(?:\d{{4}}|\d\d?)(?:\.|th|st|nd|rd| de)?[-/ ]?{_NAME}(?: de)?[-/ ,]{{0,2}}(?:\d{{4}}|\d\d?)\.?",
        rf"{_NAME}[-/ ]?\d\d?(?:th|st|nd|rd)?[-/ ,]+(?:\d{{4}}|\d\d)",
    )
]
_LONGEST_DATE = 100
_FIRST_DAYS = {(20_000, 80_000): date(1899, 12, 30).toordinal(), (714_000, 774_000): -366}
"""The ordinal of day 0 of Excel and of MATLAB, by the numbers that each gives to the years 1955 to 2118."""


def _date_in(text: str) -> re.Match[str] | None:
    return next(filter(None, (shape.search(text[:_LONGEST_DATE]) for shape in _DATE_SHAPES)), None)


def looks_dated(text: str) -> bool:
    return _date_in(CLOCK.sub(" ", text)) is not None


def is_date(cell: str) -> bool:
    """With no time."""
    found = _date_in(cell)
    return bool(found and not re.search(r"\d", cell.replace(found[0], "")) and days_in(cell))


def is_moment(cell: str) -> bool:
    """Whether it holds a time, and is not several cells of a row that was split at the wrong mark."""
    if not CLOCK.search(cell) or re.search(r"[;\t]", cell):
        return False
    rest = CLOCK.sub(" ", cell, 1)
    if (found := _date_in(rest)) and not re.search(r"\d", rest.replace(found[0], "")):
        return True
    return not re.search(r",.*[,.]|\.\d+,|:\d\d(\.\d+)? +(?!-\d{4}$)-?\d", cell)


def parse_iso(cell: str) -> datetime | None:
    """A date with a time, in ISO 8601."""
    try:
        return datetime.fromisoformat(cell.strip()) if ":" in cell else None
    except ValueError:
        return None


@lru_cache(maxsize=256)
def days_in(text: str) -> tuple[date, ...]:
    """The date in a text without a time, read with its day, its month and its year first. Empty if none."""
    if (found := _date_in(text)) is None:
        return ()
    from dateutil import parser

    parts = re.findall(r"\d+", found[0])
    is_year_first = len(parts[0]) == 4 or len(parts[-1]) == 1 or bool(re.search("[年년]", found[0]))
    # Where points stand between the numbers, the month never comes first.
    is_day_first = len(parts) == 2 or bool(re.search(r"\d\.\d|\.\s.*\d{4}", found[0]))
    if len(parts) == 2:
        if not (month := meaning_of(text).month):
            return ()
        parts.insert(1, MONTHS[month - 1])
    if is_year_first and len(parts[0]) == 1:
        return ()
    days = {}
    for first in ["year"] if is_year_first else ["day"] if is_day_first else ["day", "month", "year"]:
        with suppress(ValueError, OverflowError):
            read = parser.parse("/".join(parts), dayfirst=first == "day", yearfirst=first == "year")
            if 1900 < read.year < 3000 and (first != "year" or read.year % 100 == int(parts[0]) % 100):
                days[first] = read.date()
    return (
        tuple(days.get(first, next(iter(days.values()))) for first in ("day", "month", "year"))
        if days
        else ()
    )


def split_moment(text: str, fraction_digits: int = 3) -> tuple[tuple[date, ...], float | None]:
    """The date as `days_in` gives it, and the seconds since midnight.

    A fraction after a colon may lack its leading zeros, so `fraction_digits` says how long a full one is.
    """
    if (clock := CLOCK.search(text)) is None:
        return days_in(text), None
    rest = f"{text[: clock.start()]} {text[clock.end() :]}"
    days, is_afternoon = days_in(rest), meaning_of(rest).is_afternoon
    hours, minutes, seconds = int(clock["hours"] or 0), int(clock["minutes"]), float(clock["seconds"])
    if clock["fraction"]:
        seconds = float(f"{clock['seconds']}.{clock['fraction']}")
    elif digits := clock["colon_fraction"]:
        seconds += int(digits) / 10 ** max(fraction_digits, len(digits))
    elif clock["hours"] is None and (days or is_afternoon is not None or re.search(r"\d[-/.]", rest)):
        hours, minutes, seconds = minutes, int(seconds), 0.0
    if is_afternoon is not None and hours <= 12:
        hours = hours % 12 + 12 * is_afternoon
    return days, hours * 3600 + minutes * 60 + seconds


def moment_on(days: Iterable[date], seconds: float | None) -> datetime | None:
    """On `UNKNOWN_DATE` unless `days` are all the same."""
    day, *others = set(days) or {UNKNOWN_DATE}
    day = UNKNOWN_DATE if others else day
    if seconds is None or not 0 <= seconds < DAY_S:
        return None if day == UNKNOWN_DATE else datetime.combine(day, time())
    return datetime.combine(day, time()) + timedelta(seconds=seconds)


def read_moment(text: str) -> datetime | None:
    """A date, a time of day, or both. A date that is missing or in doubt is `UNKNOWN_DATE`."""
    return parse_iso(text) or moment_on(*split_moment(text))


def from_serial_days(days: float) -> datetime | None:
    """Excel and MATLAB count days, with the time as their fraction."""
    for (lowest, highest), day_0 in _FIRST_DAYS.items():
        if lowest < days < highest:
            midnight = datetime.combine(date.fromordinal(day_0 + int(days)), time())
            return midnight + timedelta(seconds=round(days % 1 * DAY_S, 3))
    return None


def from_unix(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(round(seconds, 6), UTC) if 6e8 < seconds < 4e9 else None
