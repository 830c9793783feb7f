"""Brings a device's samples, which follow its own clock, onto the recording's."""

import math
import sqlite3

import numpy as np

from dsp.results import Samples
from dsp.signals import Signal
from storage.interpolation import interpolate
from storage.recording.chunks import Chunk, read_chunks

_MARGIN_SAMPLES = 4
_NONE = np.empty(0, np.int32)


def first_sample_from(t: float, rate_hz: float) -> int:
    """The first sample of an even grid that lies at or after `t`."""
    return math.ceil(t * rate_hz - 5e-5)


def corrected_samples(
    db: sqlite3.Connection, signal: Signal, rate_hz: float, start: int, count: int
) -> Samples:
    corrected = np.full(count, np.nan)
    span_s = (start - _MARGIN_SAMPLES) / rate_hz, (start + count + _MARGIN_SAMPLES) / rate_hz
    found = list(read_chunks(db, signal, *span_s))
    for index, chunk in enumerate(found):
        first = max(start, first_sample_from(chunk.start_s, rate_hz))
        last = min(start + count, first_sample_from(chunk.end_s, rate_hz))
        if first >= last:
            continue
        before = found[index - 1].samples[-2:] if index and _joins(found[index - 1], chunk) else _NONE
        is_joined = index + 1 < len(found) and _joins(chunk, found[index + 1])
        after = found[index + 1].samples[:2] if is_joined else _NONE
        positions = np.arange(first, last, dtype=np.float64)
        positions -= chunk.start_s * rate_hz
        positions *= 1 / (chunk.step_s * rate_hz)
        positions += len(before)
        samples = np.concatenate([before, chunk.samples, after], dtype=np.float64)
        corrected[first - start : last - start] = interpolate(samples, positions)
    return corrected


def _joins(earlier: Chunk, later: Chunk) -> bool:
    return later.follows and later.start_s == earlier.end_s
