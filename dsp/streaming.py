"""Building blocks whose output does not depend on how their input was cut into blocks."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from dsp.results import Samples

_LARGEST_SAMPLE = 1e15  # beyond any converter, and its square still fits a float32


class GapBridge:
    """Repeats the last real sample across lost ones, so that filters neither ring nor turn to NaN."""

    def __init__(self) -> None:
        self._last = 0.0

    def process(self, samples: Samples) -> tuple[Samples, NDArray[np.bool_]]:
        """Returns the bridged samples, and which of them were lost."""
        lost = ~(np.abs(samples) < _LARGEST_SAMPLE)
        if np.count_nonzero(lost):  # several times quicker than `any` on a short block
            source = np.maximum.accumulate(np.where(lost, -1, np.arange(len(samples))))
            samples = np.where(source < 0, self._last, samples[source])
        if len(samples):
            self._last = float(samples[-1])
        return samples, lost


# Designing a filter takes longer than running it over a short file.
@lru_cache(maxsize=256)
def _butterworth(order: int, rate_hz: float, low_hz: float | None, high_hz: float | None) -> Samples:
    if low_hz and high_hz:
        return signal.butter(order, [low_hz, high_hz], "bandpass", fs=rate_hz, output="sos")
    if low_hz:
        return signal.butter(order, low_hz, "highpass", fs=rate_hz, output="sos")
    assert high_hz, "a filter needs at least one edge"
    return signal.butter(order, high_hz, "lowpass", fs=rate_hz, output="sos")


@lru_cache(maxsize=256)
def _delay_s(sections: bytes, at_hz: float, rate_hz: float) -> float:
    step_hz = 1e-3
    around_hz = np.array([at_hz, at_hz + step_hz])
    _, response = signal.sosfreqz(np.frombuffer(sections).reshape(-1, 6), worN=around_hz, fs=rate_hz)
    return float(-np.angle(response[1] / response[0]) / (2 * math.pi * step_hz))


class Filter:
    """A causal filter of second-order sections. It starts settled on its first sample."""

    def __init__(self, sections: NDArray[np.float64]) -> None:
        self._sections = sections
        self._state: NDArray[np.float64] | None = None

    @classmethod
    def butterworth(
        cls, order: int, rate_hz: float, *, low_hz: float | None = None, high_hz: float | None = None
    ) -> "Filter":
        """Passes `low_hz` to `high_hz`; leave one out for a low-pass or a high-pass."""
        return cls(_butterworth(order, rate_hz, low_hz, high_hz).copy())

    def delay_s(self, at_hz: float, rate_hz: float) -> float:
        """The group delay at one frequency."""
        return _delay_s(self._sections.tobytes(), at_hz, rate_hz)

    def process(self, samples: Samples) -> Samples:
        if not len(samples):
            return samples
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections) * samples[0]
        filtered, self._state = signal.sosfilt(self._sections, samples, zi=self._state)
        return filtered


class QuickFilter(Filter):
    """For many short blocks: `lfilter` costs a fifth of `sosfilt` a call. It starts at rest on zero.

    Sections are joined only in pairs, since longer polynomials lose precision.
    """

    def __init__(self, sections: Samples) -> None:
        super().__init__(sections)
        self._stages = [signal.sos2tf(sections[first : first + 2]) for first in range(0, len(sections), 2)]
        self._states = [np.zeros(len(poles) - 1) for _, poles in self._stages]

    def process(self, samples: Samples) -> Samples:
        if len(samples):
            for index, (zeros, poles) in enumerate(self._stages):
                samples, self._states[index] = signal.lfilter(zeros, poles, samples, zi=self._states[index])
        return samples


class Resampler:
    """Changes the rate causally: an anti-alias filter where needed, then linear interpolation.

    Output `k` stands for time `k / to_hz - delay_s`. It comes once the input has reached `k / to_hz`.
    """

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._step = from_hz / to_hz
        self._anti_alias = (
            QuickFilter.butterworth(8, from_hz, high_hz=0.42 * to_hz) if from_hz > to_hz else None
        )
        self.delay_s = self._anti_alias.delay_s(0.1 * to_hz, from_hz) if self._anti_alias else 0.0
        self._taken = 0
        self._given = 0
        self._origin = self._last = 0.0

    def process(self, samples: Samples) -> Samples:
        if self._step == 1 or not len(samples):
            return samples
        if self._anti_alias:
            if not self._taken:
                self._origin = float(samples[0])  # so that the filter starts settled
            samples = self._anti_alias.process(samples - self._origin) + self._origin
        first = self._taken - 1
        self._taken += len(samples)
        due = math.floor((self._taken - 1) / self._step) + 1
        known = np.concatenate(([self._last], samples))
        positions = np.arange(self._given, due) * self._step
        self._given, self._last = due, float(samples[-1])
        return np.asarray(np.interp(positions, np.arange(first, self._taken), known))
