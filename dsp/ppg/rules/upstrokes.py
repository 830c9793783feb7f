"""Finds every steep rise of the pulse wave. Which of them are heartbeats is decided later."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal

from dsp.detector import StageTap
from dsp.ppg.intake import WORK_HZ
from dsp.ppg.rules.parameters import RulesPpgParameters
from dsp.results import Samples
from dsp.streaming import Filter

_HISTORY = 12 * WORK_HZ
_SECOND_HUMP = round(0.1 * WORK_HZ)
_STEEP_SHARE = 0.6
_PEAK_HZ = 3.0  # the part of the spectrum that decides where a peak lies
_TINIEST = 1e-100  # its square is still a number
_ROUNDING = 1e-12  # of the level: what the filters' arithmetic leaves of a constant


class Upstroke(NamedTuple):
    t: float
    """The steepest moment."""
    steepness: float
    sample: int


class Outline(NamedTuple):
    """The wave around one upstroke."""

    peak_s: float
    level: float
    height: float
    shape: Samples
    """The slope, with mean 0 and length 1, so that a dot product is a correlation."""
    core: Samples
    """The middle half of `shape`, which neighbouring beats leave alone even at a fast rate."""


@cache
def _design(smoothing_hz: float, wander_hz: float) -> tuple[Samples, Samples, Samples, Samples, float]:
    """Plain coefficients: at these low orders they are stable, and a call costs a quarter of `Filter`'s."""
    smooth_b, smooth_a = signal.butter(4, smoothing_hz, fs=WORK_HZ)
    wander_b, wander_a = signal.butter(1, wander_hz, "highpass", fs=WORK_HZ)
    delay_s = Filter.butterworth(4, WORK_HZ, high_hz=smoothing_hz).delay_s(_PEAK_HZ, WORK_HZ)
    return smooth_b, smooth_a, wander_b, wander_a, delay_s


class UpstrokeFinder:
    def __init__(self, parameters: RulesPpgParameters, delay_s: float) -> None:
        *self._coefficients, smoothing_delay_s = _design(parameters.smoothing_hz, parameters.wander_hz)
        self._smoothing_state, self._wander_state = np.zeros(4), np.zeros(1)
        self._delay_s = delay_s + smoothing_delay_s
        self._before = round(parameters.shape_before_s * WORK_HZ)
        self._after = round(parameters.shape_after_s * WORK_HZ)
        self._refractory = round(parameters.refractory_s * WORK_HZ)
        self._longest_rise = round(parameters.longest_rise_s * WORK_HZ)
        self._smooth = np.zeros(0)
        self._slope = np.zeros(_HISTORY)
        self._first = -_HISTORY
        self._waiting: deque[Upstroke] = deque()

    def extend(self, wave: Samples, tap: StageTap | None) -> None:
        smooth_b, smooth_a, wander_b, wander_a = self._coefficients
        if not len(self._smooth):
            self._smooth = np.full(_HISTORY, wave[0])
            self._smoothing_state = signal.lfilter_zi(smooth_b, smooth_a) * wave[0]
        smooth, self._smoothing_state = signal.lfilter(smooth_b, smooth_a, wave, zi=self._smoothing_state)
        self._first += len(self._slope) - _HISTORY
        self._smooth = np.concatenate((self._smooth[-_HISTORY:], smooth))
        steps = smooth - self._smooth[_HISTORY - 1 : -1]
        slope, self._wander_state = signal.lfilter(wander_b, wander_a, steps, zi=self._wander_state)
        self._slope = np.concatenate((self._slope[-_HISTORY:], slope))
        if tap:
            start_s = self.time_s(self._first + _HISTORY)
            tap("smoothed", start_s, WORK_HZ, smooth)
            tap("slope", start_s, WORK_HZ, slope)
        earlier, middle = self._slope[_HISTORY - 2 : -2], self._slope[_HISTORY - 1 : -1]
        for top in ((middle > earlier) & (middle >= slope)).nonzero()[0].tolist():
            index = top + _HISTORY - 1
            left, steepness, right = self._slope[index - 1 : index + 2].tolist()
            if steepness > _ROUNDING * abs(self._smooth.item(index)) + _TINIEST:
                sample = self._first + index
                t = self.time_s(sample + _vertex(left, steepness, right))
                self._waiting.append(Upstroke(t, steepness, sample))

    def time_s(self, sample: float) -> float:
        return sample / WORK_HZ - self._delay_s

    def ripe(self, end: int) -> Iterator[Upstroke]:
        """The upstrokes whose outline is complete by sample `end`, less those next to a steeper one."""
        while self._waiting and self._waiting[0].sample + self._after < end:
            upstroke = self._waiting.popleft()
            index = upstroke.sample - self._first
            if self._slope[index - self._refractory : index + self._refractory].argmax() == self._refractory:
                yield upstroke

    def slope(self, start: int, end: int) -> Samples:
        """Reaches back as far as the longest interval before the oldest beat that can still be marked."""
        return self._slope[start - self._first : end - self._first]

    def wave(self, start: int, end: int) -> Samples:
        return self._smooth[max(start, 0) - self._first : end - self._first]

    def outline(self, upstroke: Upstroke) -> Outline | None:
        """None for what no heart makes: a fast ripple, or a slow swell such as a breath."""
        index = upstroke.sample - self._first
        slope = self._slope[index - self._before : index + self._after]
        steep = (slope > _STEEP_SHARE * upstroke.steepness).tobytes()
        close = steep[self._before - self._refractory - 1 : self._before + self._refractory + 2]
        if (b"\0" + close).count(b"\0\1") > 2 or steep.count(1) > self._longest_rise:
            return None
        wave = self._smooth[index - self._before : index + self._after + 1].tolist()
        top = self._top(wave, slope)
        offset = _vertex(*wave[top - 1 : top + 2])
        return Outline(
            peak_s=self.time_s(upstroke.sample - self._before + top + offset),
            level=wave[top],
            height=wave[top] - min(wave[: top + 1]),
            shape=_standardised(slope),
            core=_standardised(slope[self._before // 2 : self._before + self._after // 2]),
        )

    def _top(self, wave: list[float], slope: Samples) -> int:
        """The first summit, or a higher one just after it. On a rising baseline, where the rise eases."""
        last = len(wave) - 1
        top = self._before
        while top < last and wave[top + 1] > wave[top]:
            top += 1
        if top == last:
            return self._before + int((slope[self._before :] < 0.1 * slope[self._before]).argmax())
        near = wave[top : top + _SECOND_HUMP + 1]
        higher = near.index(max(near))
        return top + higher if higher < len(near) - 1 else top


def _vertex(left: float, middle: float, right: float) -> float:
    """Where a parabola through three neighbouring samples peaks, in samples from the middle one."""
    curvature = left - 2 * middle + right
    return min(max((left - right) / (2 * curvature), -0.5), 0.5) if curvature < 0 else 0.0


def _standardised(values: Samples) -> Samples:
    centred = values - sum(values.tolist()) / len(values)
    return centred / (math.sqrt(centred.dot(centred)) or 1.0)
