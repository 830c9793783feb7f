"""The headings that acquisition programs write above their tables.

Each reader takes the file's first lines, and gives None unless they are its program's.
"""

import json
import math
import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import takewhile

from storage.errors import StorageError
from storage.formats import labchart
from storage.formats.cells import parse_number
from storage.formats.dates import from_unix, parse_iso, read_moment
from storage.formats.heading import NUMBER, SECONDS, Column, Heading, number, read_titles
from storage.formats.punctuation import ONE_COLUMN

_CODE = re.compile(r"\bCH\d", re.IGNORECASE)
_MOST_TITLES = 8
_PADDING = ' \t,;"'
"""What a spreadsheet adds around a line when it saves the file again."""


def read_tool_heading(lines: list[str], file_name: str, notes: list[str]) -> Heading | None:
    """Someone may have typed a few titles above it."""
    for titles in range(min(len(lines), _MOST_TITLES + 1)):
        rest = lines[titles:]
        found = (
            labchart.read_heading(rest)
            or _biopac(rest)
            or _opensignals(rest)
            or _shimmer(rest)
            or _somnomedics(rest, notes)
            or _apple_watch(rest)
            or _empatica(rest, file_name)
        )
        if found:
            return replace(found, lines=titles + found.lines)
        if re.match(r'[\s"]*-?\d', rest[0]):
            break
    return None


def _delimiter(line: str) -> str | None:
    return next((mark for mark in "\t;," if mark in line), None)


def _cells(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip(' "') for cell in line.rstrip(_PADDING).split(delimiter or "\n")]


def _biopac(lines: list[str]) -> Heading | None:
    """The interval, the number of channels, a name and a unit for each, their codes, and their lengths."""
    texts = [line.strip(_PADDING) for line in lines]
    intervals = ((at, re.match(rf"({NUMBER}) ?(\w+)/sample", text)) for at, text in enumerate(texts[:10]))
    at, interval = next(((at, found) for at, found in intervals if found), (0, None))
    counted = re.fullmatch(r"(\d{1,4}) channels?", "".join(texts[at + 1 : at + 2]))
    if not (interval and counted and interval[2].lower() in SECONDS and number(interval[1])):
        return None
    end = at + 2 + 2 * int(counted[1])
    columns = list(map(Column, texts[at + 2 : end : 2], texts[at + 3 : end : 2]))
    delimiter = None
    if _CODE.search("".join(texts[end : end + 1])):
        codes = _cells(lines[end], delimiter := _delimiter(lines[end]))
        columns = [Column("time", code) for code in takewhile(lambda c: not _CODE.match(c), codes)] + columns
        lengths = [
            parse_number(cell.removesuffix("samples"), ".")
            for cell in _cells("".join(lines[end + 1 : end + 2]), delimiter)
        ]
        # Under a column of times, the row of lengths is the one that has no time.
        has_time = len(columns) > int(counted[1])
        end += 1 + (
            not math.isfinite(lengths[0] or 0) if has_time else all(n and n % 1 == 0 for n in lengths)
        )
    rate_hz = 1 / (number(interval[1]) * SECONDS[interval[2].lower()])
    found = Heading("Biopac", end, rate_hz, None, tuple(columns), delimiter, not delimiter)
    titles = read_titles(lines[:at])
    return replace(found, start=titles.start, possible_days=titles.possible_days)


def _opensignals(lines: list[str]) -> Heading | None:
    """A line of JSON describes each device, and their columns stand side by side."""
    if "opensignals" not in lines[0].lower():
        return None
    with suppress(ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        described = json.loads(lines[1].strip("#\t "))
        devices = sorted(described.values(), key=lambda device: device.get("position", 0))
        columns = []
        for device in devices:
            sensors = dict(zip(device.get("label", ()), device.get("sensor", ()), strict=False))
            columns += [Column(str(name), sensor=str(sensors.get(name, ""))) for name in device["column"]]
        start = (
            read_moment(f"{devices[0].get('date', '')} {devices[0]['time']}")
            if "time" in devices[0]
            else None
        )
        end = next(at for at, line in enumerate([*lines, ""]) if not line.startswith("#"))
        (rate_hz,) = {float(device["sampling rate"]) for device in devices}
        return Heading(
            "OpenSignals", end, rate_hz, start, tuple(columns), _delimiter("".join(lines[end : end + 1]))
        )
    return None


def _shimmer(lines: list[str]) -> Heading | None:
    """Names and units. Older programs put the device above the names, and RAW or CAL below them."""
    delimiter = _delimiter(lines[0])
    rows = [_cells(line, delimiter) for line in lines[:4]]
    kinds_at = next((at for at, row in enumerate(rows) if {*row} <= {"RAW", "CAL", "UNCAL"}), None)
    if kinds_at in (1, 2) and len(rows[0]) == len(rows[kinds_at]) and len(rows) > kinds_at + 1:
        names = list(map(" ".join, zip(rows[kinds_at - 1], rows[kinds_at], strict=False)))
        units_at = kinds_at + 1
    elif len(rows) > 1 and any(re.search(r"timestamp.*_(UN)?CAL$", name, re.IGNORECASE) for name in rows[0]):
        names, units_at = rows[0], 1
    else:
        return None
    has_units = not any(re.fullmatch(rf"-?{NUMBER}", cell) for cell in rows[units_at])
    units = [re.sub(r"no.units", "", unit, flags=re.IGNORECASE) for unit in rows[units_at] if has_units]
    columns = [
        Column(name, unit, is_spare=re.sub("(RAW|UNCAL)$", "CAL", name) in {*names} - {name})
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]
    return Heading("Shimmer", units_at + has_units, columns=tuple(columns), delimiter=delimiter)


def _somnomedics(lines: list[str], notes: list[str]) -> Heading | None:
    """One signal in each file, under lines of `Key: value`."""
    if not re.match(r'"?Signal (Type|ID):', lines[0]):
        return None
    end = next((at for at, line in enumerate(lines) if re.match(r'[\s"]*-?\d', line)), len(lines))
    stated = {
        key: value.strip() for key, _, value in (line.strip(_PADDING).partition(":") for line in lines[:end])
    }
    name = (stated.get("Signal ID") or stated.get("Signal Type", "")).removesuffix("_Type")
    delimiter = ";" if ";" in "".join(lines[end : end + 1]) else None
    titles = read_titles(lines[:end])
    if titles.start and len(set(titles.possible_days)) > 1 and stated.get("Start Time", "").endswith("M"):
        # With AM or PM, DOMINO writes the month first. Dates in the rows outrank this.
        titles = replace(titles, start=datetime.combine(titles.possible_days[1], titles.start.time()))
        notes += [] if delimiter else [f"The start was read with its month first, as {titles.start}."]
    columns = (Column(name, stated.get("Unit", "")),)
    return replace(
        titles, tool="SOMNOmedics", lines=end, columns=columns, delimiter=delimiter, time_comes_first=True
    )


def _apple_watch(lines: list[str]) -> Heading | None:
    """One ECG lead under rows of a key and a value. The keys are in the phone's language."""
    titles = list(takewhile(lambda line: not re.match(r'[\s"]*[-−]?\d', line), lines[:30]))
    values = [re.sub(r"^[^,;\t]*.?", "", line).strip(_PADDING) for line in titles]
    rates = [found for value in values if (found := re.fullmatch(rf"(?i)({NUMBER})\s*h(ert)?z", value))]
    if not (rates and any(re.match(r"Watch\d|Apple Watch", value) for value in values)):
        return None
    start = next(filter(None, map(parse_iso, values)), None)
    has_commas = any(re.fullmatch(r"[-−]?\d+,\d+", line) for line in lines[len(titles) :])
    columns, delimiter = (Column("ECG", "µV"),), ONE_COLUMN if has_commas else None
    return Heading("Apple Watch", len(titles), number(rates[0][1]), start, columns, delimiter)


def _empatica(lines: list[str], file_name: str) -> Heading | None:
    """The start in UTC and then the rate, once for every column. Only the file's name tells the signal."""
    if len(lines) < 3:
        return None
    starts, rates = (
        [cell.strip() for cell in re.split(r"[;\t]|,(?!0+\b)", line.strip(_PADDING))] for line in lines[:2]
    )
    start = from_unix(number(starts[0])) if re.fullmatch(NUMBER, starts[0]) else parse_iso(starts[0])
    if start and starts[1:] == ["IBI"]:
        raise StorageError(f"{file_name} holds the intervals between beats; open BVP.csv for the pulse wave.")
    if not (start and len({*starts}) == len({*rates}) == 1 and re.fullmatch(NUMBER, rates[0])):
        return None
    if len(starts) != len(rates) or not 0 < number(rates[0]) <= 10_000:
        return None
    named = re.search(r"(?<![A-Z])(BVP|EDA|TEMP|ACC|HR)(?![A-Z])", file_name.upper())
    name = named[1] if named else ""
    names = [f"{name} {axis}" for axis in "xyz"] if name and len(starts) == 3 else [name] * len(starts)
    start = start if start.tzinfo else start.replace(tzinfo=UTC)
    return Heading("Empatica", 2, number(rates[0]), start, tuple(map(Column, names)))
