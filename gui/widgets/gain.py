"""Chooses the range of values that fills a trace's height."""

import math

import numpy as np

from dsp.results import Condition
from dsp.trace import TraceRing

_BLOCKS, _BLOCK_S = 5, 1.6
_HEADROOM = 1.2
_SHRINK_BELOW = 0.5
_NOISE_SHARE = 0.1  # of the height, where no heartbeat has been seen to compare the noise with
_GONE = (Condition.NO_BEAT, Condition.NO_SIGNAL, Condition.EMPTY_BED)
_UNSURE = (Condition.STARTING, Condition.NOISY)

Range = tuple[float, float]


class AutomaticGain:
    """Follows one signal of one patient, in sight or not, so that noise is never drawn as tall as a beat."""

    def __init__(self) -> None:
        self.range: Range | None = None
        self._good: Range | None = None
        self._fitted: Range | None = None

    def follow(self, ring: TraceRing, condition: Condition | None) -> None:
        if self._good and condition not in (Condition.GOOD, *_UNSURE):
            self.range = self._good
            return
        self.range = fitted = self._fitted = fitting_range(ring, self._fitted)
        if fitted is None or condition is Condition.GOOD:
            self._good = fitted or self._good
        elif self._good:
            self.range = max(self._good, fitted, key=lambda span: span[1] - span[0])
        elif condition in _GONE:
            middle, half = sum(fitted) / 2, (fitted[1] - fitted[0]) / 2 / _NOISE_SHARE
            self.range = middle - half, middle + half


def fitting_range(ring: TraceRing, current: Range | None) -> Range | None:
    """Keeps `current` while it fits. One jolt does not widen the range, and one pause does not narrow it."""
    block = int(_BLOCK_S * ring.signal.traits.trace.slowness * ring.rate_hz)
    blocks = ring.read(ring.end - _BLOCKS * block, ring.end).reshape(_BLOCKS, block)
    highs = sorted(high for high in np.fmax.reduce(blocks, axis=1).tolist() if not math.isnan(high))
    lows = sorted(
        (low for low in np.fmin.reduce(blocks, axis=1).tolist() if not math.isnan(low)), reverse=True
    )
    if not highs:
        return current
    usual = -2 if len(highs) > 3 else -1
    low, high = lows[usual], highs[usual]
    if current is not None:
        outgrown = low < current[0] or high > current[1]
        widest = max(highs[-1] - lows[-1], ring.signal.traits.trace.least_span)
        if not outgrown and widest > _SHRINK_BELOW * (current[1] - current[0]):
            return current
    middle, half = (low + high) / 2, _HEADROOM * max(high - low, ring.signal.traits.trace.least_span) / 2
    return middle - half, middle + half
