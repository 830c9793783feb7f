"""Raw samples, up to half a minute to a row, each row tied to the clock at both ends."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.signals import Signal
from storage.recording import rows
from storage.recording.packing import Counts, decode_samples, encode_samples, encode_tightly

_MAX_CHUNK_S = 3600


@dataclass(frozen=True)
class Chunk:
    """Sample k lies at `start_s + k * step_s`."""

    signal: Signal
    start_s: float
    end_s: float
    rate_hz: float
    """As the engine measured it."""
    follows: bool
    """No sample was lost since the chunk before."""
    samples: Counts

    @property
    def step_s(self) -> float:
        return (self.end_s - self.start_s) / len(self.samples)


def as_counts(samples: ArrayLike) -> Counts:
    """A copy, in int32 where that holds every value."""
    raw = np.asarray(samples)
    if raw.ndim == 1 and raw.dtype == np.int32:
        return raw.copy()
    if raw.ndim != 1 or not np.isfinite(raw).all():
        raise ValueError("Samples must be one row of whole numbers or finite fractions")
    counts = raw.astype(np.float64).clip(-(2**31), 2**31 - 1).astype(np.int32)
    return counts if np.array_equal(raw, counts) else raw.astype(np.float64)


def write_chunk(db: sqlite3.Connection, chunk: Chunk, *, tightly: bool) -> int:
    """Store it, or store it again now that it has grown. Returns its size in bytes."""
    data = (encode_tightly if tightly else encode_samples)(chunk.samples)
    count = len(chunk.samples)
    rows.put(
        db, "chunks", [(chunk.signal, chunk.start_s, chunk.end_s, count, chunk.rate_hz, chunk.follows, data)]
    )
    extend_runs(db, chunk)
    return len(data)


def extend_runs(db: sqlite3.Connection, chunk: Chunk) -> None:
    """With the newest chunk of its signal."""
    last = rows.select(db, "runs", "WHERE signal = ? ORDER BY start_s DESC LIMIT 1", (chunk.signal,))
    start_s = last[0][1] if last and last[0][2] >= chunk.start_s else chunk.start_s
    rows.put(db, "runs", [(chunk.signal, start_s, chunk.end_s)])


def _overlapping(
    db: sqlite3.Connection, table: str, signal: Signal, start_s: float, end_s: float
) -> list[rows.Row]:
    """The rows that touch a span, found by the index alone."""
    clauses = f"""WHERE signal = :signal AND start_s < :end AND end_s > :start AND start_s >= coalesce(
        (SELECT max(start_s) FROM {table} WHERE signal = :signal AND start_s <= :start), :start)
        ORDER BY start_s"""
    return rows.select(db, table, clauses, {"signal": signal, "start": start_s, "end": end_s})


def from_row(row: rows.Row) -> Chunk:
    signal, start_s, end_s, count, rate_hz, follows, data = row
    if not 0 < end_s - start_s < _MAX_CHUNK_S:
        raise ValueError("a chunk has impossible times")
    return Chunk(Signal(signal), start_s, end_s, rate_hz, bool(follows), decode_samples(data, count))


def read_chunks(db: sqlite3.Connection, signal: Signal, start_s: float, end_s: float) -> Iterator[Chunk]:
    return map(from_row, _overlapping(db, "chunks", signal, start_s, end_s))


def last_start_s(db: sqlite3.Connection, signal: Signal) -> float:
    """Of the newest chunk."""
    return float(db.execute("SELECT max(start_s) FROM chunks WHERE signal = ?", (signal,)).fetchone()[0] or 0)


def read_gaps(
    db: sqlite3.Connection, signal: Signal, start_s: float, end_s: float
) -> list[tuple[float, float]]:
    runs = _overlapping(db, "runs", signal, start_s, end_s)
    starts_s, ends_s = [start_s, *(run[2] for run in runs)], [*(run[1] for run in runs), end_s]
    return [(first_s, last_s) for first_s, last_s in zip(starts_s, ends_s, strict=True) if last_s > first_s]
