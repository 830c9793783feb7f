"""The scale of a rate's trend: the same from night to night, unless a value needs more room."""

import math
from dataclasses import dataclass

import numpy as np

from dsp.results import Samples
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2

_USUAL = {HEART_RATE.field: (30, 100), BREATHING.field: (0, 25), SPO2.field: (80, 100)}
_HIGHEST = 1000


@dataclass(frozen=True)
class RateScale:
    low: int
    high: int

    @property
    def ticks(self) -> range:
        """Two to four round values, clear of the edges."""
        step = next((step for step in (5, 10, 20, 50, 100) if (self.high - self.low) / step <= 4), 250)
        return range((self.low // step + 1) * step, self.high, step)

    def share(self, values: Samples) -> Samples:
        return np.asarray(((values - self.low) / (self.high - self.low)).clip(0, 1))


def rate_scale(name: str, lows: Samples, highs: Samples) -> RateScale:
    low, high = _USUAL[name]
    lowest, highest = np.fmin.reduce(lows, initial=low), np.fmax.reduce(highs, initial=high)
    return RateScale(
        math.floor(max(lowest, 0) / 5) * 5, math.ceil(min(highest + (highest > high), _HIGHEST) / 5) * 5
    )
