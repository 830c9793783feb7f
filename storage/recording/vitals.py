"""The vitals of each second, and their summaries over longer bins for zooming out."""

import math
import sqlite3
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsp.results import Condition, Samples
from dsp.signals import all_sources
from storage.envelope import Columns, Envelope
from storage.recording import database, packed_vitals
from storage.recording import rows as stored_rows
from storage.recording.entries import FIRST_SOURCES, Vitals
from storage.recording.rows import Row
from storage.recording.schema import PACKED_FROM_FORMAT, is_words

_PLAIN = (
    *("hr_bpm", "rr_per_min", "temp_c", "occupied", "moving"),
    *("breath_pause_s", "rmssd_ms", "sdnn_ms", "irregular", "transit_ms"),
)
_FLAGS = ("occupied", "moving", "irregular")
NUMBERS = (*_PLAIN, *(f"quality_{signal}" for signal in FIRST_SOURCES))
"""The numeric columns of every night. A flag is 0 or 1, so its mean is the share of the time that it held."""
COLUMNS = ("t", *NUMBERS, "hr_source", *(f"condition_{signal}" for signal in FIRST_SOURCES))
"""A night's `extra_columns` follow these."""

CONDITION_CODES = {condition: code for code, condition in enumerate(Condition)}

BINS_S = (4, 16, 64, 256, 1024)
_MAX_UNBINNED_S = 700


@dataclass(frozen=True)
class Trend(Envelope):
    mean: Samples
    coverage: Samples
    """The share of the column's seconds that had a value."""


def extra_columns(db: sqlite3.Connection) -> list[str]:
    return stored_rows.column_names(db, "vitals")[len(COLUMNS) :]


def number_columns(db: sqlite3.Connection) -> list[str]:
    return [*NUMBERS, *(name for name in extra_columns(db) if not is_words(name))]


def as_row(vitals: Vitals, extra: Sequence[str] = ()) -> Row:
    """The values of `COLUMNS`, and of the `extra` ones."""
    named: dict[str, Any] = {name: getattr(vitals, name) for name in _PLAIN} | dict(vitals.extra)
    named |= {f"quality_{source}": quality for source, quality in vitals.quality.items()}
    words = {f"condition_{source}": str(condition) for source, condition in vitals.condition.items()}
    if vitals.hr_source is not None:
        words["hr_source"] = str(vitals.hr_source)
    return int(vitals.t), *(words.get(name) or _finite(named.get(name)) for name in (*COLUMNS[1:], *extra))


def _finite(number: float | None) -> float | None:
    return None if number is None or not math.isfinite(number) else float(number)


def _from_row(row: Row, extra: list[str]) -> Vitals:
    named = dict(zip((*COLUMNS, *extra), row, strict=True))
    plain: dict[str, Any] = {
        n: bool(named[n]) if n in _FLAGS else named[n] for n in _PLAIN if named[n] is not None
    }
    sources = [source for source in all_sources() if f"condition_{source}" in named]
    quality = {s: value for s in sources if (value := named.pop(f"quality_{s}")) is not None}
    condition = {s: Condition(word) for s in sources if (word := named.pop(f"condition_{s}"))}
    return Vitals(
        t=int(named["t"]),
        hr_source=named["hr_source"],
        quality=quality,
        condition=condition,
        extra={name: named[name] for name in extra if named.get(name) is not None},
        **plain,
    )


def write_vitals(db: sqlite3.Connection, rows: Iterable[Row]) -> None:
    """A second that is stored already keeps its first row."""
    new = {row[0]: row for row in reversed(list(rows))}
    if new:
        newest = [t for (t,) in db.execute("SELECT t FROM vitals ORDER BY t DESC LIMIT 1")]
        for (t,) in db.execute("SELECT t FROM vitals WHERE t BETWEEN ? AND ?", (min(new), max(new))):
            new.pop(t, None)
        added = [new[t] for t in sorted(new)]
        stored_rows.put(db, "vitals", added)
        add_to_trends(db, added)
        packed_vitals.pack(db, [*newest, *new])


def _stored_bins_s(db: sqlite3.Connection) -> tuple[int, ...]:
    """Packed seconds are as quick to read as the finest bins."""
    return BINS_S[1:] if database.format_version(db) >= PACKED_FROM_FORMAT else BINS_S


def add_to_trends(db: sqlite3.Connection, rows: list[Row]) -> None:
    """Rows of vitals in order of time, none of which was added before."""
    changed = []
    extra_numbers = len(number_columns(db)) - len(NUMBERS)
    for bin_s, (bins, parts) in summarise(rows, extra_numbers, _stored_bins_s(db)).items():
        clauses = "WHERE bin_s = ? AND bin BETWEEN ? AND ?"
        for _, index, data in stored_rows.select(db, "trends", clauses, (bin_s, bins[0], bins[-1])):
            if index in bins:
                at = bins.index(index)
                parts[at] = _merge(np.stack([parts[at], decode_trend(data)]), [0])[0]
        changed += [
            (bin_s, index, part.astype("<f4").tobytes()) for index, part in zip(bins, parts, strict=True)
        ]
    stored_rows.put(db, "trends", changed)


def summarise(
    rows: list[Row], extra_numbers: int = 0, bins_s: tuple[int, ...] = BINS_S
) -> dict[int, tuple[list[int], Samples]]:
    """For each size of bin: the bins that these rows fall into, and the summary of each."""
    if not rows:
        return {}
    seconds = _summaries(
        np.array([(*row[1 : 1 + len(NUMBERS)], *row[len(COLUMNS) :][:extra_numbers]) for row in rows], float)
    )
    summaries = {}
    for bin_s in bins_s:
        bins = [row[0] // bin_s for row in rows]
        starts = [at for at, index in enumerate(bins) if not at or index != bins[at - 1]]
        summaries[bin_s] = [bins[at] for at in starts], _merge(seconds, starts)
    return summaries


def _summaries(values: Samples) -> Samples:
    """For each row: the lowest, the highest, the sum and the count of each number."""
    known = ~np.isnan(values)
    return np.stack([values, values, np.where(known, values, 0), known], axis=1)


def decode_trend(data: bytes) -> Samples:
    return np.frombuffer(data, "<f4").reshape(4, -1).astype(np.float64)


def _merge(parts: Samples, starts: Any) -> Samples:
    merged = np.add.reduceat(parts, starts)
    merged[:, 0] = np.fmin.reduceat(parts[:, 0], starts)
    merged[:, 1] = np.fmax.reduceat(parts[:, 1], starts)
    return merged


def read_rows(db: sqlite3.Connection, start_s: float, end_s: float) -> list[Row]:
    """As `as_row` gives them, but with the time as a float."""
    names, found = stored_rows.column_names(db, "vitals"), list[Row]()
    for block in packed_vitals.read(db, start_s, end_s):
        words = {stored_rows.stand_in(word): word for word in block.words}
        cells = block.values.astype(object)
        cells[np.isinf(block.values)] = None
        columns = [
            map(words.get, values) if is_words(name) or name == "hr_source" else values
            for name, values in zip(names, cells, strict=True)
        ]
        found += zip(*columns, strict=True)
    return found


def read_vitals(db: sqlite3.Connection, start_s: float, end_s: float) -> list[Vitals]:
    extra = extra_columns(db)
    return [_from_row(row, extra) for row in read_rows(db, start_s, end_s)]


def read_table(db: sqlite3.Connection, first: int, last: int) -> dict[str, Samples]:
    """The `number_columns` and the conditions' codes, for every second from `first` up to `last`.

    NaN stands where a value is unknown.
    """
    names = stored_rows.column_names(db, "vitals")
    values = np.full((len(names), max(0, last - first)), np.inf)
    for block in packed_vitals.read(db, first, last):
        values[:, block.values[0].astype(np.intp) - first] = block.values
    values[np.isinf(values)] = np.nan
    stored = dict(zip(names, values, strict=True))
    table = {name: stored[name] for name in number_columns(db)}
    for name in filter(is_words, names):
        table[name] = np.full_like(stored[name], np.nan)
        for condition, code in CONDITION_CODES.items():
            table[name][stored[name] == stored_rows.stand_in(condition)] = code
    return table


def check_seconds(db: sqlite3.Connection, but: range) -> None:
    """The checksums of all seconds but some. A wrong one raises ValueError."""
    for first, last in ((-math.inf, but.start), (but.stop, math.inf)):
        deque(packed_vitals.read(db, first, last), maxlen=0)


def _summarise_seconds(db: sqlite3.Connection, first: int, last: int, column_s: int) -> Samples:
    """The lowest, the highest, the sum and the count of each number, in each column of a plot."""
    table = read_table(db, first, last)
    values = np.array([table[name].reshape(-1, column_s).T for name in number_columns(db)])
    known = ~np.isnan(values)
    return np.array(
        [np.fmin.reduce(values, 1), np.fmax.reduce(values, 1), values.sum(1, where=known), known.sum(1)]
    )


def read_trends(db: sqlite3.Connection, start_s: float, end_s: float, count: int) -> dict[str, Trend]:
    width_s = Columns(start_s, end_s, count).width_s
    bin_s = max((size for size in BINS_S if size <= 2 * width_s), default=BINS_S[0])
    if end_s - start_s <= _MAX_UNBINNED_S:
        bin_s = 1
    # Columns are whole bins counted from time 0, so a trend does not shimmer while it is panned.
    bins_per_column = math.ceil(width_s / bin_s)
    column_s = bins_per_column * bin_s
    first, last = int(start_s // column_s) * bins_per_column, (int(end_s // column_s) + 1) * bins_per_column
    names = number_columns(db)
    starts = np.arange(0, last - first, bins_per_column)
    if bin_s in _stored_bins_s(db):
        parts = _summaries(np.full((last - first, len(names)), np.nan))
        clauses = "WHERE bin_s = ? AND bin >= ? AND bin < ?"
        if rows := stored_rows.select(db, "trends", clauses, (bin_s, first, last)):
            data = np.frombuffer(b"".join(row[2] for row in rows), "<f4")
            parts[[row[1] - first for row in rows]] = data.reshape(len(rows), 4, len(names))
        low, high, total, known = _merge(parts, starts).transpose(1, 2, 0)
    else:
        low, high, total, known = _summarise_seconds(db, first * bin_s, last * bin_s, column_s)
    mean = total / np.where(known, known, np.nan)
    t = (first + starts).astype(np.float64) * bin_s + (column_s - 1) / 2
    return {name: Trend(t, low[k], high[k], mean[k], known[k] / column_s) for k, name in enumerate(names)}
