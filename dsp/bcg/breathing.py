"""Breathing rate, and pauses, from the bed's slow swing."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np

from dsp.bcg.breath_rate import breath_rate
from dsp.bcg.double_breaths import DoubleBreathJudge
from dsp.bcg.parameters import BREATH_HZ, WORK_HZ, AutoBcgParameters
from dsp.results import Samples

_STEP = WORK_HZ // BREATH_HZ
_SLOPE_SPAN = 4  # samples at BREATH_HZ; a difference over them takes out drift
_LEAST_REMAINDER = 0.25  # of the swing, once the heart is taken out; less is only what leaked
_SAME_RATE = 0.08
_HIDDEN_RATE = 0.3  # taking out the heart also shrinks breaths this near its rate
_SETTLING_S = 3  # what a movement leaves in the filters


@dataclass(frozen=True, slots=True)
class Breath:
    rate_per_min: float | None = None
    pause_s: float = 0.0
    sure: bool = False
    """So regular that it proves a person is there."""
    faint: bool = False
    """The last seconds' swing is too small for a breath."""
    swing: float = math.inf


def _swing(values: Samples) -> float:
    listed: list[float] = values.tolist()
    return max(listed) - min(listed)


class BreathTracker:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        size = parameters.breath_window_s * BREATH_HZ
        self._chest = np.zeros(size + _SLOPE_SPAN)
        self._usable = np.zeros(size)
        self._swings: deque[float] = deque(maxlen=30)
        self._humps = DoubleBreathJudge(parameters)
        self._moved_since_breath = False
        self._still_s = 0
        self._unread_s = 0
        self._pause_s = 0
        self._span_s = parameters.shortest_pause_s
        self._rate_per_min: float | None = None
        self._last_rate_per_min = 0.0
        self._similarity = self._quietest = 0.0
        self._beat_samples = 0

    @property
    def latest(self) -> Samples:
        """The last second of the breathing wave, at `BREATH_HZ`."""
        return self._chest[-BREATH_HZ:].copy()

    def forget(self) -> None:
        """The next person breathes differently."""
        self._swings.clear()
        self._humps.forget()
        self._pause_s = 0

    def interrupt(self, *, moved: bool) -> None:
        """Lets a second pass that cannot be read."""
        self._append(np.full(BREATH_HZ, self._chest[-1]), usable=False)
        self._moved_since_breath |= moved
        self._still_s = 0
        self._unread_s += 1
        # A few lost packets must not put off the alarm for a long pause.
        goes_on = self._pause_s and not moved and self._unread_s <= _SETTLING_S
        self._pause_s = self._pause_s + 1 if goes_on else 0
        self._rate_per_min = None

    def update(self, slow: Samples, hr_bpm: float | None, heart_level: float) -> Breath:
        """Takes the last four seconds of the low-passed signal, once a second."""
        self._still_s += 1
        self._unread_s = 0
        self._append(self._without_heart(slow, hr_bpm), usable=self._still_s > _SETTLING_S)
        if self._still_s <= self._span_s and not self._pause_s:
            if self._still_s <= _SETTLING_S:
                return Breath()
            self._find_rate()
            return Breath(self._rate_per_min if self._swings else None)
        parameters = self._parameters
        swing = _swing(self._chest[-self._span_s * BREATH_HZ :])
        usual = median(self._swings) if self._swings else 0.0
        self._quietest = min(self._quietest, swing) if self._pause_s else swing
        still_paused = self._pause_s and swing < parameters.stirring_swing * self._quietest
        share = parameters.resume_swing if still_paused else parameters.pause_swing
        # A new posture can make the same breath much smaller.
        paused = swing < share * usual * (0.5 if self._moved_since_breath else 1)
        if paused and self._is_near_heart_rate(self._last_rate_per_min, _HIDDEN_RATE):
            paused = _swing(slow[::_STEP]) < 2 * share * usual
        # The second added to a new pause is the filters' delay.
        self._pause_s = max(self._pause_s, self._span_s) + 1 if paused else 0
        too_small = swing < parameters.least_breath_swing * heart_level
        if self._still_s % 2 == 0:
            self._find_rate()
        sure = self._similarity > parameters.sure_breath_similarity
        if paused and sure and not too_small and self._pause_s > parameters.breath_window_s:
            self.forget()  # shallow breaths, not a pause
            paused = False
        if (
            paused
            or too_small
            or self._rate_per_min is None
            or self._is_heart(slow, swing, self._rate_per_min)
        ):
            return Breath(pause_s=float(self._pause_s), faint=paused or too_small, swing=swing)
        if sure and self._moved_since_breath and self._still_s > 4 * self._span_s:
            self._moved_since_breath = False
        self._swings.append(swing)
        self._last_rate_per_min = self._rate_per_min
        self._span_s = max(parameters.shortest_pause_s, round(0.75 * 60 / self._rate_per_min))
        return Breath(self._rate_per_min, sure=sure, swing=swing)

    def _is_heart(self, slow: Samples, swing: float, rate_per_min: float) -> bool:
        """Whether what looks like breathing may be the remains of a slow heartbeat."""
        leaked = swing < _LEAST_REMAINDER * _swing(slow[::_STEP])
        return leaked or self._is_near_heart_rate(rate_per_min, _SAME_RATE)

    def _is_near_heart_rate(self, rate_per_min: float, share: float) -> bool:
        return abs(rate_per_min * self._beat_samples / (60 * WORK_HZ) - 1) < share

    def _without_heart(self, slow: Samples, hr_bpm: float | None) -> Samples:
        """A slow heart lies in the breathing band. A mean over exactly one beat removes it."""
        if hr_bpm:
            self._beat_samples = min(round(60 / hr_bpm * WORK_HZ), 2 * WORK_HZ + _STEP)
        length = self._beat_samples or _STEP
        sums = slow[-WORK_HZ - length :].cumsum()
        return np.asarray((sums[length + _STEP - 1 :: _STEP] - sums[_STEP - 1 : WORK_HZ : _STEP]) / length)

    def _append(self, chest: Samples, *, usable: bool) -> None:
        self._chest = np.concatenate((self._chest[BREATH_HZ:], chest))
        self._usable[:-BREATH_HZ] = self._usable[BREATH_HZ:]
        self._usable[-BREATH_HZ:] = usable

    def _find_rate(self) -> None:
        slope = (self._chest[_SLOPE_SPAN:] - self._chest[:-_SLOPE_SPAN]) * self._usable
        humps_per_min, self._similarity = breath_rate(slope, self._usable, self._parameters)
        self._rate_per_min = humps_per_min and self._humps.breaths_per_min(humps_per_min, slope, self._usable)
