"""Turns raw samples into the trace on the screen: filtered, and on a grid of time that all beds share."""

import math
from functools import lru_cache

import numpy as np
from scipy import signal as filters

from dsp.results import Samples
from dsp.signals import Signal
from dsp.trace import TraceChunk

_SETTLE_AFTER_GAP_S = 0.5
_MAINS_HZ, _NOTCH_WIDTH_HZ, _FASTEST_NOTCHED_HZ = (50, 60), 8, 4000
_LONGEST_SHORT_BLOCK = 32  # up to here one product of matrices costs less than a call of `lfilter`


@lru_cache(maxsize=64)
def _band_filter(signal: Signal, rate_hz: float) -> tuple[Samples, Samples]:
    order, (low_hz, high_hz) = signal.traits.trace.filter_order, signal.traits.trace.band_hz
    b, a = filters.butter(order, [low_hz, min(high_hz, 0.45 * rate_hz)], "band", fs=rate_hz)
    for mains_hz in _MAINS_HZ if signal.traits.trace.notches_mains else ():
        folded_hz = min(abs(mains_hz - rate_hz * round(mains_hz / rate_hz)), 0.499 * rate_hz)
        # Far above the mains, so long a polynomial would lose its precision.
        if high_hz / 2 < folded_hz and rate_hz <= _FASTEST_NOTCHED_HZ:
            notch_b, notch_a = filters.iirnotch(folded_hz, folded_hz / _NOTCH_WIDTH_HZ, fs=rate_hz)
            b, a = np.convolve(b, notch_b), np.convolve(a, notch_a)
    return b, a


@lru_cache(maxsize=512)
def _block_matrix(signal: Signal, rate_hz: float, count: int) -> Samples:
    """Takes the filter's state followed by `count` samples to their outputs followed by its next state."""
    b, a = _band_filter(signal, rate_hz)
    basis = np.eye(len(a) - 1 + count)
    return np.hstack(filters.lfilter(b, a, basis[:, -count:], zi=basis[:, :-count]))


class TraceMaker:
    def __init__(self, signal: Signal, rate_hz: float) -> None:
        self.signal, self._rate_hz = signal, rate_hz
        self._grid_hz = signal.traits.trace.rate_hz
        self._b, self._a = _band_filter(signal, rate_hz)
        self._state = np.zeros(len(self._a) - 1)
        self._level = 0.0
        self._last_value = np.zeros(1)
        self._last_s = -math.inf

    def process(
        self, samples: Samples, start_s: float, period_s: float, *, follows: bool, inverted: bool = False
    ) -> TraceChunk:
        """`follows` is false after a gap, which the trace then leaves empty. `inverted` turns it over."""
        if start_s - self._last_s > _SETTLE_AFTER_GAP_S:
            self._level = float(samples[0])
            self._state[:] = 0
        known = np.concatenate((self._last_value, self._filter(samples - self._level)))
        grid_hz = self._grid_hz
        end_s = start_s + (len(samples) - 1) * period_s
        first = math.floor(self._last_s * grid_hz) + 1 if follows else math.ceil(start_s * grid_hz)
        count = math.floor(end_s * grid_hz) + 1 - first
        self._last_value, self._last_s = known[-1:], end_s
        step, offset = 1 / (grid_hz * period_s), 1 + (first / grid_hz - start_s) / period_s
        positions = np.arange(offset, offset + (count - 0.5) * step, step)
        values = np.interp(positions, np.arange(float(len(known))), known).astype(np.float32)
        return TraceChunk(self.signal, first, -values if inverted else values)

    def _filter(self, samples: Samples) -> Samples:
        count = len(samples)
        if count > _LONGEST_SHORT_BLOCK:
            filtered, self._state = filters.lfilter(self._b, self._a, samples, zi=self._state)
            return np.asarray(filtered)
        both = np.concatenate((self._state, samples)).dot(_block_matrix(self.signal, self._rate_hz, count))
        self._state = both[count:]
        return np.asarray(both[:count])
