"""What the rows above a table's data say about it."""

import re
from dataclasses import dataclass
from datetime import date, datetime

from storage.formats.dates import CLOCK, from_unix, moment_on, parse_iso, split_moment

NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,3})?"
SECONDS = {"us": 1e-6, "µs": 1e-6, "usec": 1e-6, "ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0}

_RATE = re.compile(
    r"(?:sampl\w+[ _]?(?:rate|freq\w*)|(?<![a-z])(?:fs|srate|sfreq)|abtast(?:rate|frequenz)|샘플링 ?\w*|"
    r"^\W*(?:rate|frequency)(?=.*hz))"
    rf"[ _]?[(\[]?(?P<before>k?hz)?[^\w.]{{0,6}}(?P<value>{NUMBER})(?![\d.]) ?(?P<after>[a-zµ]*)",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"(?:^\W*|sampl\w+[ _]?)(?:interval|period|dt) ?[(\[]?(?P<before>[mµu]?s(?:ec)?)?\W{1,6}"
    rf"(?P<value>{NUMBER}) ?(?P<after>[mµu]?s(?:ec)?\b)?",
    re.IGNORECASE,
)
_START = re.compile(
    r"\W*(?:(?:recording|session|acquisition|measurement)[ _])?"
    r"(?:start\w*|begin\w*|record(?:ed|ing)(?: on| at)?|date|time|datum|시작)"
    r"(?:[ _/-]?(?:date|time|stamp|시각|시간))*"
    r"(?: ?\([^)]*\))?[\s:=,;\"]+(?P<value>.*\d.*)",
    re.IGNORECASE,
)
_RATE_UNITS = {"": 1, "hz": 1, "hertz": 1, "sps": 1, "samples": 1, "khz": 1000}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""
    sensor: str = ""
    is_spare: bool = False
    """Another column holds the same signal, and is the one to analyse."""


@dataclass(frozen=True)
class Heading:
    tool: str = ""
    """Empty for title rows of no known program."""
    lines: int = 0
    rate_hz: float | None = None
    start: datetime | None = None
    columns: tuple[Column, ...] = ()
    """From the first on, or with `time_comes_first` those that follow any number of columns of times."""
    delimiter: str | None = None
    time_comes_first: bool = False
    possible_days: tuple[date, ...] = ()
    """Of the start, as `days_in` gives them."""


def number(text: str) -> float:
    return float(text.replace(",", "."))


def read_titles(lines: list[str]) -> Heading:
    """From rows such as `Sampling rate: 100 Hz`. Of two rates, neither is used."""
    lines = [line[:300] for line in lines]
    rates_hz = {round(rate_hz, 9) for line in lines if (rate_hz := _rate_hz(line))}
    tool = "OpenBCI" if any(line.startswith("%OpenBCI") for line in lines[:1]) else ""
    start, days = _start(lines)
    return Heading(tool, 0, rates_hz.pop() if len(rates_hz) == 1 else None, start, possible_days=days)


def _rate_hz(line: str) -> float | None:
    if found := _RATE.search(line):
        unit = (found["after"] or found["before"] or "").lower()
        # In a row with a rate for each column, a comma is no decimal mark.
        value, _, other = found["value"].partition(",")
        if other and not unit and (len(other) > 1 or line[found.start("value") - 1] == ","):
            return (
                float(value) if len(set(re.findall(r"[\d.]+", line[found.start("value") :]))) == 1 else None
            )
        if unit in _RATE_UNITS:
            others = re.findall(rf"[;\t] *({NUMBER})", line[found.end("value") :])
            return number(found["value"]) * _RATE_UNITS[unit] if set(others) <= {found["value"]} else None
    found = _INTERVAL.search(line)
    if found and (unit := found["after"] or found["before"]) and number(found["value"]):
        return 1 / (number(found["value"]) * SECONDS.get(unit.lower(), 1e-6))
    return None


def _start(lines: list[str]) -> tuple[datetime | None, tuple[date, ...]]:
    """The date and the time may each have a row."""
    values = [found["value"].strip(' \t,;"') for line in lines if (found := _START.fullmatch(line))]
    values = [value for value in values if "birth" not in value.lower()]
    for value in values:
        if re.fullmatch(r"\d{10}(\.\d+)?", value):
            return from_unix(float(value)), ()
    for value in filter(CLOCK.search, values):
        days, seconds = split_moment(value)
        days = days or next(filter(None, (split_moment(other)[0] for other in values)), ())
        if start := parse_iso(value) or moment_on(days, seconds):
            return start, days
    return None, ()
