"""Format 1 has checksums only inside its samples, so its tables are held against each other instead."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from storage.recording import pyramid, rows, vitals

_BEND_S = 0.02
"""How far a chunk's length strays from what its rate gives, unless its blocks came unevenly."""
_SECONDS_AT_ONCE = 8 * vitals.BINS_S[-1]
_SCALE_STEP = 8


def doubtful_chunks(db: sqlite3.Connection) -> Iterator[tuple[str, float]]:
    """The keys of those whose times nothing confirms. A chunk meets another, or the end of its run."""
    found = db.execute("SELECT signal, start_s, end_s, count, rate_hz FROM chunks").fetchall()
    runs = rows.select(db, "runs")
    for signal in {row[0] for row in found}:
        own, own_runs = ([row for row in table if row[0] == signal] for table in (found, runs))
        ends_s = np.unique([row[2] for row in own] + [run[1] for run in own_runs])
        starts_s = np.unique([row[1] for row in own] + [run[2] for run in own_runs])
        for _, start_s, end_s, count, rate_hz in own:
            fits_rate = abs((end_s - start_s) * rate_hz - count) < _BEND_S * rate_hz
            # A neighbour that is lost confirms nothing, but one that is nearly met contradicts.
            misses_s = _distance(ends_s, start_s), _distance(starts_s, end_s)
            if any(miss_s and not (fits_rate and miss_s > 2 * _BEND_S) for miss_s in misses_s):
                yield signal, start_s


def _distance(ordered: Any, value: float) -> float:
    at = int(np.searchsorted(ordered, value))
    return float(abs(ordered[max(at - 1, 0) : at + 1] - value).min(initial=np.inf))


def doubtful_seconds(db: sqlite3.Connection, bins_s: tuple[int, ...], *, all_trends: bool) -> list[range]:
    """The bins whose vitals do not add up to their stored trend. With `all_trends`, each must have one."""
    query = "SELECT t / ?1 FROM vitals UNION SELECT bin * bin_s / ?1 FROM trends WHERE bin >= 0"
    doubtful = _misspelt_sources(db)
    for (part,) in db.execute(query, (_SECONDS_AT_ONCE,)).fetchall():
        first, last = part * _SECONDS_AT_ONCE, (part + 1) * _SECONDS_AT_ONCE
        with np.errstate(all="ignore"):
            summaries = vitals.summarise(rows.select(db, "vitals", "WHERE t >= ? AND t < ?", (first, last)))
            for bin_s in bins_s:
                clauses, values = (
                    "WHERE bin_s = ? AND bin >= ? AND bin < ?",
                    (bin_s, first / bin_s, last / bin_s),
                )
                stored = {row[1]: row[2] for row in rows.select(db, "trends", clauses, values)}
                made = dict(zip(*summaries.get(bin_s, ([], [])), strict=True))
                for index in stored.keys() | made.keys() if all_trends else stored:
                    if not _agree(made.get(index), stored.get(index), bin_s):
                        doubtful.append(range(index * bin_s, (index + 1) * bin_s))
    return doubtful


def _agree(made: Any, data: bytes | None, bin_s: int) -> bool:
    if made is None or data is None or len(data) != 4 * made.size:
        return False
    stored = vitals.decode_trend(data)
    # A stored sum was rounded to float32 once for each second.
    return bool(
        ((abs(made - stored) <= 7e-8 * bin_s * abs(made)) | (np.isnan(made) & np.isnan(stored))).all()
    )


def _misspelt_sources(db: sqlite3.Connection) -> list[range]:
    """A source of the heart rate that is named only once, and one bit away from another."""
    seconds = db.execute("SELECT t, hr_source FROM vitals WHERE hr_source IS NOT NULL").fetchall()
    counts = Counter(source for _, source in seconds)
    bits = {source: int.from_bytes(source.encode()) for source in counts}
    return [
        range(t, t + 1)
        for t, source in seconds
        if counts[source] == 1 and any((bits[source] ^ other).bit_count() == 1 for other in bits.values())
    ]


def starts_agree(start_utc: str, first_reading: str) -> bool:
    try:
        return datetime.fromisoformat(start_utc) == datetime.fromisoformat(first_reading)
    except ValueError:
        return False


def envelopes_agree(db: sqlite3.Connection) -> bool:
    """Whether each scale's extremes are those of the next finer one."""
    scales: defaultdict[tuple[str, float], dict[int, Any]] = defaultdict(dict)
    for signal, bin_s, tile, data in rows.select(db, "envelopes"):
        scales[signal, bin_s][tile] = pyramid.decode_tile(data, is_packed=False)
    for (signal, bin_s), coarse in scales.items():
        if fine := scales.get((signal, bin_s / _SCALE_STEP)):
            for tile, extremes in coarse.items():
                empty = np.full_like(extremes, np.nan)
                parts = [fine.get(tile * _SCALE_STEP + part, empty) for part in range(_SCALE_STEP)]
                low, high = np.hstack(parts).reshape(2, -1, _SCALE_STEP)
                if not np.array_equal([np.fmin.reduce(low, 1), np.fmax.reduce(high, 1)], extremes, True):
                    return False
    return True
