"""Breathing in and out can each make a hump, large and small by turns, which doubles the rate."""

from collections import deque
from statistics import median

import numpy as np

from dsp.bcg.parameters import BREATH_HZ, AutoBcgParameters
from dsp.results import Samples

_SPECTRUM_SIZE = 1024
_PER_MIN = np.fft.rfftfreq(_SPECTRUM_SIZE, 1 / (60 * BREATH_HZ))
_BAND = 0.08  # either side, as a share of the rate
_WINDOWS_REMEMBERED = 45


class DoubleBreathJudge:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._undertones: deque[float] = deque(maxlen=_WINDOWS_REMEMBERED)

    def forget(self) -> None:
        self._undertones.clear()

    def breaths_per_min(self, humps_per_min: float, slope: Samples, usable: Samples) -> float | None:
        """None where it cannot be told whether a breath has one hump or two."""
        parameters = self._parameters
        if humps_per_min < parameters.two_humps_from_per_min:
            self.forget()
            return humps_per_min
        self._undertones.append(self._undertone(humps_per_min, slope - usable * (slope.sum() / usable.sum())))
        undertone = median(self._undertones)
        if undertone >= parameters.sure_undertone:
            return humps_per_min / 2
        return None if undertone >= parameters.doubtful_undertone else humps_per_min

    def _undertone(self, humps_per_min: float, slope: Samples) -> float:
        """How far the power at half the rate stands above that beside it; 0 where there is next to none."""
        powers = np.abs(np.fft.rfft(slope, _SPECTRUM_SIZE)) ** 2
        shares = _PER_MIN / humps_per_min
        below, half, above, whole = (
            float(powers[abs(shares - at) < _BAND].sum()) for at in (0.3, 0.5, 0.72, 1)
        )
        return 2 * half / (below + above) if half > self._parameters.least_undertone_share * whole else 0.0
