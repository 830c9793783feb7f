"""Stored minima and maxima at several scales, so that a plot costs the same whatever it spans."""

import math
import sqlite3

import numpy as np
from numpy.typing import NDArray

from dsp.signals import Signal
from storage.envelope import Columns, Envelope
from storage.recording import database, packing, rows
from storage.recording.chunks import Chunk, last_start_s, read_chunks
from storage.recording.schema import PACKED_FROM_FORMAT

_BINS_S = (1 / 16, 1 / 2, 4.0, 32.0, 256.0)
_TILE_BINS = 250
_MIN_BIN_SAMPLES = 32


def _scales(rate_hz: float) -> list[float]:
    return [bin_s for bin_s in _BINS_S if bin_s * rate_hz >= _MIN_BIN_SAMPLES]


class _Joined:
    """Chunks end to end, so that many cost little more than one."""

    def __init__(self, chunks: list[Chunk]) -> None:
        self._samples = np.concatenate([chunk.samples for chunk in chunks])
        self._times_s = np.ravel([(chunk.start_s, chunk.end_s) for chunk in chunks])
        self._positions = np.cumsum([count for chunk in chunks for count in (0, len(chunk.samples))])

    def add_to(self, columns: Columns) -> None:
        columns.add_at(
            np.interp(columns.edges_s, self._times_s, self._positions), self._samples, self._samples
        )


def add_chunks(db: sqlite3.Connection, chunks: list[Chunk], nominal_rate_hz: float) -> None:
    """One signal's, in order. Adding a chunk twice does no harm."""
    joined, is_packed = _Joined(chunks), _packs_tiles(db)
    for bin_s in _scales(nominal_rate_hz):
        tile_s = bin_s * _TILE_BINS
        tiles = {t for c in chunks for t in range(int(c.start_s // tile_s), math.ceil(c.end_s / tile_s))}
        for tile in sorted(tiles):
            key = (chunks[0].signal, bin_s, tile)
            bins = Columns(tile * tile_s, (tile + 1) * tile_s, _TILE_BINS)
            if stored := rows.select(db, "envelopes", "WHERE signal = ? AND bin_s = ? AND tile = ?", key):
                bins.low[:], bins.high[:] = decode_tile(stored[0][-1], is_packed=is_packed)
            joined.add_to(bins)
            with np.errstate(over="ignore"):
                extremes = np.array([bins.low, bins.high], "<f4")
            data = packing.deflate(extremes) if is_packed else extremes.tobytes()
            rows.put(db, "envelopes", [(*key, data)], in_place=True)


def _packs_tiles(db: sqlite3.Connection) -> bool:
    return database.format_version(db) >= PACKED_FROM_FORMAT


def decode_tile(data: bytes, *, is_packed: bool) -> NDArray[np.floating]:
    """The minima and the maxima."""
    shape = 2, _TILE_BINS
    return packing.inflate(data, "<f4", shape) if is_packed else np.frombuffer(data, "<f4").reshape(shape)


def read_envelope(db: sqlite3.Connection, signal: Signal, rate_hz: float, columns: Columns) -> Envelope:
    if columns.width_s * rate_hz < 2:
        return _samples(db, signal, columns.start_s - 1 / rate_hz, columns.end_s + 1 / rate_hz)
    raw_from_s = columns.start_s
    if fitting := [bin_s for bin_s in _scales(rate_hz) if bin_s <= columns.width_s]:
        _add_tiles(db, signal, fitting[-1], columns)
        # The newest chunk enters the tiles only once it is full.
        raw_from_s = max(raw_from_s, last_start_s(db, signal))
    if chunks := list(read_chunks(db, signal, raw_from_s, columns.end_s)):
        _Joined(chunks).add_to(columns)
    return columns.envelope()


def _add_tiles(db: sqlite3.Connection, signal: Signal, bin_s: float, columns: Columns) -> None:
    tile_s = bin_s * _TILE_BINS
    clauses = "WHERE signal = ? AND bin_s = ? AND tile BETWEEN ? AND ? ORDER BY tile"
    span = columns.start_s // tile_s, columns.end_s // tile_s
    if stored := rows.select(db, "envelopes", clauses, (signal, bin_s, *span)):
        first, last = stored[0][2], stored[-1][2]
        if first < span[0] or last > span[1]:
            raise ValueError("a tile is out of place")
        tiles = np.full((2, last - first + 1, _TILE_BINS), np.nan, np.float32)
        is_packed = _packs_tiles(db)
        for _, _, tile, data in stored:
            tiles[:, tile - first] = decode_tile(data, is_packed=is_packed)
        columns.add(first * tile_s + bin_s / 2, bin_s, tiles[0].ravel(), tiles[1].ravel())


def _samples(db: sqlite3.Connection, signal: Signal, start_s: float, end_s: float) -> Envelope:
    times, values, last_s = [np.empty(0)], [np.empty(0)], None
    for chunk in read_chunks(db, signal, start_s, end_s):
        if last_s is not None and (chunk.start_s > last_s or not chunk.follows):
            times.append(np.array([last_s]))
            values.append(np.array([np.nan]))
        times.append(chunk.start_s + np.arange(len(chunk.samples)) * chunk.step_s)
        values.append(chunk.samples.astype(np.float64))
        last_s = chunk.end_s
    t = np.concatenate(times)
    inside = (t >= start_s) & (t <= end_s)
    samples = np.concatenate(values)[inside]
    return Envelope(t[inside], samples, samples)
