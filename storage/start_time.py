"""When a file began, which may be known only as a time of day."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta

from storage.errors import StorageError

UNKNOWN_DATE = date(1985, 1, 1)
"""Stands in where only the time of day is known, as it does in EDF."""


def parse_start_time(text: str) -> datetime | time:
    day, _, clock = text.strip().replace("T", " ").rpartition(" ")
    if ":" in clock:
        with suppress(ValueError):
            moment = time.fromisoformat(clock if clock.index(":") > 1 else f"0{clock}")
            start = datetime.combine(date.fromisoformat(day.strip()), moment) if day else moment
            if not isinstance(start, datetime) or 1900 <= start.year < 3000:
                return start
    raise StorageError(f"{text!r} is no start time; give one such as 22:30 or '2025-03-06 22:30:00'.")


def corrected_start(stated: datetime | None, given: datetime | time) -> datetime:
    """A time of day takes the date that brings it nearest to the start that the file states."""
    if isinstance(given, datetime):
        return given
    if stated is None or stated.date() == UNKNOWN_DATE:
        return datetime.combine(UNKNOWN_DATE, given)
    same_day = datetime.combine(stated.date(), given)
    days = (stated.replace(tzinfo=None) - same_day.replace(tzinfo=None)) / timedelta(days=1)
    return same_day + timedelta(days=round(days))
