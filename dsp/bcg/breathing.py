"""Breathing rate, and pauses, from the bed's slow swing."""

import math
from collections import deque
from functools import cache
from statistics import median
from typing import NamedTuple

import numpy as np

from dsp.arrays import push, swing_of
from dsp.bcg import fast_breaths
from dsp.bcg.bands import Bands
from dsp.bcg.breath_rate import alternation, find_humps
from dsp.bcg.parameters import BREATH_HZ, WORK_HZ, AutoBcgParameters
from dsp.bcg.slow_breaths import slow_rate_per_min
from dsp.results import Samples

_STEP = WORK_HZ // BREATH_HZ
_SLOW_KEPT = 4 * WORK_HZ
_LOOK_S, _STEADY_LOOK_S = 2, 4
_SLOPE_SPAN = 4  # samples at BREATH_HZ; a difference over them takes out drift
_LEAST_REMAINDER = 0.25  # of the swing, once the heart is taken out; less is only what leaked
_SAME_RATE = 0.08
_LIKE_RATE = 0.3
_RIDING = 0.6  # of the slow wave's swing
_STILL_FAST = 0.6  # of the fast breaths' own swing
_OTHER_RATE = 1.5  # times a rate
_HIDDEN_RATE = 0.3  # taking out the heart also shrinks breaths this near its rate
_SETTLING_S = 3  # what a movement leaves in the filters
_LONGEST_SPAN_S = 9  # a pause must be known by the shortest limit that can be set for it
_SMOOTHING = np.full(6, 1 / 6)
_RECENT_S = 30
_LOOKS_REMEMBERED = 25
_SURE_SWINGS = 8  # fewer may all be one sigh


class Breath(NamedTuple):
    rate_per_min: float | None = None
    pause_s: float = 0.0
    sure: bool = False
    """So regular that it proves a person is there."""
    faint: bool = False
    """The last seconds' swing is too small for a breath."""
    swing: float = math.inf


@cache
def _beat_means(length: int) -> Samples:
    """The matrix that gives a second at `BREATH_HZ`, each value the mean of so many samples."""
    ages = np.arange(_SLOW_KEPT - WORK_HZ + _STEP - 1, _SLOW_KEPT, _STEP)[:, None] - np.arange(_SLOW_KEPT)
    return np.asarray(((ages >= 0) & (ages < length)) / length)


class BreathTracker:
    """Usual rates come from an autocorrelation, slow ones from a count, and fast ones from a spectrum."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._slow = np.zeros(_SLOW_KEPT)
        self._chest = np.zeros(parameters.counted_window_s * BREATH_HZ)
        self._usable = np.zeros(parameters.breath_window_s * BREATH_HZ)
        self._swings: deque[float] = deque(maxlen=parameters.usual_swing_s)
        self._fast_swings: deque[float] = deque(maxlen=_RECENT_S)
        self._alternations: deque[float] = deque(maxlen=_LOOKS_REMEMBERED)
        self._fast = fast_breaths.FastBreaths(parameters)
        self._level_before_move: float | None = None
        """The heart's level, until breathing is sure again after a movement."""
        self._heart_level = 0.0
        self._still_s = self._counted_s = self._unread_s = self._pause_s = self._small_s = 0
        self._span_s = parameters.shortest_pause_s
        self._rate_per_min: float | None = None
        self._slow_per_min: float | None = None
        self._last_rate_per_min = 0.0
        self._similarity = self._quietest = self._median_swing = 0.0
        self._hr_bpm: float | None = None
        self._beat_samples = _STEP
        self._steady = self._looked = False

    @property
    def latest(self) -> Samples:
        """The last second of the breathing wave, at `BREATH_HZ`."""
        return self._chest[-BREATH_HZ:].copy()

    def forget(self) -> None:
        """The next person breathes differently."""
        self._swings.clear()
        self._alternations.clear()
        self._pause_s = 0

    def take(self, bands: Bands) -> None:
        """Takes every second, before `interrupt` or `update`."""
        push(self._slow, bands.slow)
        self._fast.append(bands.wide)

    def interrupt(self, *, moved: bool, clipped: bool) -> None:
        """Lets a second pass that cannot be read."""
        self._append(np.full(BREATH_HZ, self._chest[-1]), usable=False)
        self._fast.interrupt()
        self._still_s = 0
        self._unread_s += 1
        if moved:
            self._level_before_move = self._level_before_move or self._heart_level
            self._keep_swings(_RECENT_S)
            self._small_s = 0
        # A few lost packets must not put off the alarm for a long pause, or for slow breaths.
        # What drives the converter to its limit may be a breath.
        brief = not moved and self._unread_s <= _SETTLING_S
        self._pause_s = self._pause_s + 1 if self._pause_s and brief and not clipped else 0
        self._counted_s = self._counted_s + 1 if brief else 0
        self._rate_per_min = self._slow_per_min = None

    def update(self, hr_bpm: float | None, heart_level: float) -> Breath:
        """Lets a still second pass."""
        self._still_s += 1
        self._counted_s += 1
        self._unread_s = 0
        self._hr_bpm, self._heart_level = hr_bpm or self._hr_bpm, heart_level
        if hr_bpm:
            self._beat_samples = min(round(60 / hr_bpm * WORK_HZ), 2 * WORK_HZ + _STEP)
        # A slow heart lies in the breathing band. A mean over exactly one beat removes it.
        self._append(_beat_means(self._beat_samples).dot(self._slow), usable=self._still_s > _SETTLING_S)
        if self._still_s <= self._span_s and not self._pause_s:
            if self._still_s <= _SETTLING_S:
                return Breath()
            self._find_rate()
            return Breath(self._rate_per_min if self._swings else None)
        usual = self._usual_swing(beating=hr_bpm is not None)
        learned_swing = self._parameters.least_breath_swing * heart_level
        # Breaths that are known to be small may be smaller than new ones must be.
        least_swing = min(learned_swing, max(usual, learned_swing) / 2) if usual else learned_swing
        swing = swing_of(self._chest[-self._span_s * BREATH_HZ :])
        steady = self._steady and swing > usual / 2
        self._steady, self._looked = False, self._still_s % (_STEADY_LOOK_S if steady else _LOOK_S) == 0
        if self._looked:
            self._find_rate()
            self._find_rare_rates(usual, least_swing)
        if self._fast.rate_per_min and self._takes_fast_breaths(
            self._least_fast_share() * usual or least_swing
        ):
            return self._note_breath(self._fast.rate_per_min, self._fast.swing, typical=not self._swings)
        too_small = swing < least_swing
        self._follow_pause(swing, usual)
        if self._pause_s:
            self._look_into_pause(swing, usual, learned_swing)
        if self._slow_per_min:
            return self._note_breath(
                self._slow_per_min, swing, typical=not self._pause_s and swing > learned_swing
            )
        if too_small and self._rate_per_min and not usual:
            self._small_s = min(self._small_s + 1, _RECENT_S // 2)
        faint = bool(self._pause_s) or too_small
        if faint or self._rate_per_min is None or self._is_heart(swing, self._rate_per_min):
            return Breath(pause_s=float(self._pause_s), faint=faint, swing=swing)
        if self._fast.added_swing > swing and self._fast.added_per_min > _OTHER_RATE * self._rate_per_min:
            return Breath(swing=swing)
        sure = self._similarity > self._parameters.sure_breath_similarity
        self._steady = self._similarity > self._parameters.steady_breath_similarity
        if sure and self._level_before_move and self._still_s > 4 * self._span_s:
            self._level_before_move = None
            self._keep_swings(_RECENT_S // 2)
        return self._note_breath(self._rate_per_min, swing, typical=swing > learned_swing, sure=sure)

    def _takes_fast_breaths(self, least_swing: float) -> bool:
        """A small, fast swing that rides on deep, slow breaths must not hide them."""
        swing = self._fast.swing
        rides = swing < _RIDING * swing_of(self._chest[-len(self._usable) :])
        if swing <= least_swing or (rides and self._slow_per_min):
            return False
        self._pause_s = 0
        self._counted_s *= rides
        self._fast_swings.append(swing)
        return True

    def _note_breath(self, rate_per_min: float, swing: float, *, typical: bool, sure: bool = False) -> Breath:
        """A `typical` swing is one that later pauses are measured against."""
        if typical and self._small_s:
            self._small_s -= 1  # among breaths too small to be sure of, one sigh is not the usual breath
        elif typical:
            self._swings.append(swing)
            if self._looked or len(self._swings) <= _SURE_SWINGS:
                self._median_swing = median(self._swings)
        if self._looked:
            self._fast.learn(rate_per_min)
        if rate_per_min < self._parameters.fast_from_per_min:
            self._fast_swings.clear()
        self._last_rate_per_min = rate_per_min
        self._span_s = min(max(self._parameters.shortest_pause_s, round(45 / rate_per_min)), _LONGEST_SPAN_S)
        return Breath(rate_per_min, float(self._pause_s), sure, swing=swing)

    def _keep_swings(self, count: int) -> None:
        while len(self._swings) > count:
            self._swings.popleft()
        self._median_swing = median(self._swings or [0.0])

    def _usual_swing(self, *, beating: bool) -> float:
        usual = self._median_swing if self._swings else 0.0
        if not self._level_before_move:
            return usual if len(self._swings) >= _SURE_SWINGS else 0.5 * usual
        # A new posture can make the same breath much smaller, all the more if it does so to the beat.
        return 0.5 * usual * (min(self._heart_level / self._level_before_move, 1) if beating else 1)

    def _follow_pause(self, swing: float, usual: float) -> None:
        parameters = self._parameters
        if (
            swing < 2 * parameters.resume_swing * usual
            and self._last_rate_per_min < parameters.fast_from_per_min
        ):
            # What is left of the heart is quicker than these breaths were, and counts for less.
            recent = self._chest[-self._span_s * BREATH_HZ :]
            swing = max(swing_of(np.convolve(recent, _SMOOTHING, "valid")) / 0.85, swing / 2)
        self._quietest = min(self._quietest, swing) if self._pause_s else swing
        still_paused = self._pause_s and swing < parameters.stirring_swing * self._quietest
        share = parameters.resume_swing if still_paused else parameters.pause_swing
        least_added = max(self._least_fast_share(), parameters.new_fast_swing) * usual
        if self._fast_swings and self._pause_s <= fast_breaths.WINDOW_S:
            least_added = min(least_added, _STILL_FAST * median(self._fast_swings))
        no_fast_breaths = self._fast.added_swing < least_added
        paused = swing < share * usual and no_fast_breaths
        if paused and self._is_near_heart_rate(self._last_rate_per_min, _HIDDEN_RATE):
            paused = swing_of(self._slow) < 2 * share * usual
        # The second added to a new pause is the filters' delay.
        self._pause_s = max(self._pause_s, self._span_s) + 1 if paused else 0

    def _least_fast_share(self) -> float:
        """Fast breaths are often shallow. But they show within a window, so what comes later must be more."""
        parameters = self._parameters
        late = self._pause_s > fast_breaths.WINDOW_S
        if self._fast.is_lasting or (self._last_rate_per_min > parameters.fast_from_per_min and not late):
            return parameters.lasting_fast_swing
        return parameters.late_fast_swing if late else parameters.new_fast_swing

    def _look_into_pause(self, swing: float, usual: float, learned_swing: float) -> None:
        visible = swing > min(learned_swing, self._parameters.pause_swing * usual)
        if visible and self._is_only_shallow(swing / usual):
            self._pause_s = 0
            if swing > learned_swing:
                self.forget()

    def _is_only_shallow(self, share_of_usual: float) -> bool:
        """Whether the pause itself holds breaths: like the old ones, or for long very regular."""
        parameters = self._parameters
        usable = self._usable.copy()
        usable[: -(self._pause_s - 1) * BREATH_HZ] = 0
        humps = find_humps(self._slope(usable), usable, parameters)
        if humps is None:
            return False
        rate_per_min, similarity = humps.rate_per_min, humps.similarity
        if self._pause_s > parameters.breath_window_s and similarity > parameters.sure_breath_similarity:
            return rate_per_min < parameters.fast_from_per_min
        same = abs(rate_per_min / self._last_rate_per_min - 1) < _LIKE_RATE
        return (
            same and share_of_usual > parameters.shallow_swing and similarity > parameters.shallow_similarity
        )

    def _is_heart(self, swing: float, rate_per_min: float) -> bool:
        """Whether what looks like breathing may be the remains of a slow heartbeat."""
        leaked = swing < _LEAST_REMAINDER * swing_of(self._slow)
        return leaked or self._is_near_heart_rate(rate_per_min, _SAME_RATE)

    def _is_near_heart_rate(self, rate_per_min: float, share: float) -> bool:
        return abs(rate_per_min * self._beat_samples / (60 * WORK_HZ) - 1) < share

    def _append(self, chest: Samples, *, usable: bool) -> None:
        push(self._chest, chest)
        if not usable or self._still_s <= _SETTLING_S + self._parameters.breath_window_s:
            push(self._usable, np.full(BREATH_HZ, float(usable)))

    def _slope(self, usable: Samples) -> Samples:
        chest = self._chest[-len(usable) - _SLOPE_SPAN :]
        return np.asarray((chest[_SLOPE_SPAN:] - chest[:-_SLOPE_SPAN]) * usable)

    def _find_rate(self) -> None:
        humps = find_humps(self._slope(self._usable), self._usable, self._parameters)
        self._similarity = humps.similarity * humps.trust if humps else 0.0
        self._rate_per_min = self._breaths_per_min(humps.rate_per_min) if humps else None

    def _breaths_per_min(self, humps_per_min: float) -> float | None:
        """Breathing in and out can each make a hump, large and small by turns, which doubles the rate."""
        parameters = self._parameters
        if humps_per_min < parameters.two_humps_from_per_min:
            self._alternations.clear()
            return humps_per_min
        self._alternations.append(alternation(self._chest[-len(self._usable) :], self._usable, humps_per_min))
        usual = median(self._alternations)
        if usual >= parameters.sure_alternation:
            return humps_per_min / 2
        return None if usual >= parameters.doubtful_alternation else humps_per_min

    def _find_rare_rates(self, usual: float, least_swing: float) -> None:
        if self._still_s >= fast_breaths.WINDOW_S + _SETTLING_S and self._heart_level:
            self._fast.look(self._hr_bpm, self._heart_level)
        self._slow_per_min = None
        parameters = self._parameters
        regular = self._rate_per_min and self._similarity > parameters.sure_breath_similarity
        if self._counted_s > 2 * 60 / parameters.counted_below_per_min and not (
            regular and not self._pause_s
        ):
            chest = self._chest[-(self._counted_s - _SETTLING_S) * BREATH_HZ :]
            depth = min(swing_of(chest[-len(self._usable) :]), 1.5 * usual or math.inf)
            least_swing = max(least_swing, parameters.pause_swing * usual, parameters.counted_swing * depth)
            counted = slow_rate_per_min(chest, max(least_swing, self._fast.added_swing), parameters)
            # A sigh can swallow one breath of the count.
            miscounted = counted and self._rate_per_min and 1 < self._rate_per_min / counted < _OTHER_RATE
            self._slow_per_min = None if miscounted and not self._pause_s else counted
