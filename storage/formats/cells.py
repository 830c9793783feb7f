"""Numbers, dates and times of day, as people spell them in a table's cells."""

import math
import re
import unicodedata
from datetime import UTC, datetime

MISSING = frozenset(["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "–", "—"]) | frozenset(
    ["#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"]
)

_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3})")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
CLOCK = re.compile(
    r"(?<![\d:+])(?:(?P<hours>\d{1,3}):(?!\d\d?:\d{3}))?(?P<minutes>\d\d?):(?P<seconds>\d\d?)"
    r"(?:[.,](?P<fraction>\d+)|:(?P<colon_fraction>\d{1,6}))?(?![\d:])"
)
_HALF_DAY = re.compile(r"(?<![a-z])([ap])\.?m\b|(오전|오후)", re.IGNORECASE)


def parse_number(cell: str, decimal: str) -> float | None:
    """NaN for a cell that marks a missing value, and None for one that is no number."""
    if decimal == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = unicodedata.normalize("NFKC", cell).strip()
    if cell.lower() in MISSING:
        return math.nan
    cell = _GROUPING.sub("", cell.strip("'=\"\u200b\ufeff").replace("−", "-"))
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    if _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace("," if decimal == "." else ".", "")
    try:
        return None if "_" in cell else float(cell.replace(decimal, "."))
    except ValueError:
        return None


def parse_date(cell: str) -> datetime | None:
    """A date with a time, in ISO 8601."""
    try:
        return datetime.fromisoformat(cell.strip()) if ":" in cell else None
    except ValueError:
        return None


def parse_moment(cell: str, fraction_digits: int = 3) -> float | None:
    """Seconds since 1970 for an ISO date, and since midnight for any other cell with a time in it.

    A fraction after a colon may lack its leading zeros, so `fraction_digits` says how long a full one is.
    """
    if date := parse_date(cell):
        return (date if date.tzinfo else date.replace(tzinfo=UTC)).timestamp()
    clock = CLOCK.search(cell)
    if clock is None:
        return math.nan if cell.strip().lower() in MISSING else None
    hours, minutes, seconds = int(clock["hours"] or 0), int(clock["minutes"]), float(clock["seconds"])
    if clock["fraction"]:
        seconds = float(f"{clock['seconds']}.{clock['fraction']}")
    elif digits := clock["colon_fraction"]:
        seconds += int(digits) / 10 ** max(fraction_digits, len(digits))
    elif clock["hours"] is None and (re.search(r"\d[-/.]", cell[: clock.start()]) or _HALF_DAY.search(cell)):
        hours, minutes, seconds = minutes, int(seconds), 0.0
    if half := _HALF_DAY.search(cell):
        hours = hours % 12 + (12 if (half[1] or half[2]).lower() in ("p", "오후") else 0)
    return hours * 3600 + minutes * 60 + seconds
