"""Turns raw samples into the trace on the screen: filtered, and on a grid of time that all beds share."""

import math

import numpy as np
from scipy import signal as filters

from dsp.results import Samples, Signal
from dsp.trace import TRACE_RATES_HZ, TraceChunk

# Order and edges. Gentle filters keep a wave's peak under its mark; the bed's must also take out breathing.
_BANDS = {Signal.PCG: (2, 20.0, 200.0), Signal.PPG: (1, 0.35, 12.0), Signal.BCG: (2, 1.3, 18.0)}
_SETTLE_AFTER_GAP_S = 0.5


class TraceMaker:
    def __init__(self, signal: Signal, rate_hz: float) -> None:
        order, low_hz, high_hz = _BANDS[signal]
        self._signal = signal
        self._b, self._a = filters.butter(order, [low_hz, min(high_hz, 0.45 * rate_hz)], "band", fs=rate_hz)
        self._state = np.zeros(len(self._a) - 1)
        self._level = 0.0
        self._last_value = 0.0
        self._last_s = -math.inf

    def process(
        self, samples: Samples, start_s: float, period_s: float, *, follows: bool, inverted: bool = False
    ) -> TraceChunk:
        """`follows` is false after a gap, which the trace then leaves empty. `inverted` turns it over."""
        if start_s - self._last_s > _SETTLE_AFTER_GAP_S:
            self._level = float(samples[0])
            self._state[:] = 0
        filtered, self._state = filters.lfilter(self._b, self._a, samples - self._level, zi=self._state)
        grid_hz = TRACE_RATES_HZ[self._signal]
        end_s = start_s + (len(samples) - 1) * period_s
        first = math.floor(self._last_s * grid_hz) + 1 if follows else math.ceil(start_s * grid_hz)
        positions = (np.arange(first, math.floor(end_s * grid_hz) + 1) / grid_hz - start_s) / period_s
        known = np.concatenate(([self._last_value], filtered))
        self._last_value, self._last_s = float(filtered[-1]), end_s
        values = np.interp(positions, np.arange(-1, len(samples)), known)
        return TraceChunk(self._signal, first, (-values if inverted else values).astype(np.float32))
