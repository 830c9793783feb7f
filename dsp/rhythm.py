"""Whether the pulse is irregular, and heart-rate variability, from the beats of clean stretches alone."""

import math
from array import array
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass

import numpy as np

_FURTHEST_FROM_TYPICAL = 1.6
_MEAN_OF = 8  # intervals
_FEWEST_RECALLED = 6


@dataclass(frozen=True)
class RhythmParameters:
    irregular_window_s: float = 30.0
    fewest_changes: int = 12
    """The rhythm is judged only with so many changes from one interval to the next in that window."""
    recalled: int = 8
    """Breathing and early beats repeat themselves within so many beats. Fibrillation does not."""
    unlike_from_s: float = 0.147
    """Three intervals speak for fibrillation when they differ, in sum, this much from each three before."""
    unlike_power: float = 1.5
    scaled_within_s: tuple[float, float] = (0.45, 1.2)
    """That holds at 60 a minute. A slow heart sways more, so it grows with this power of the interval."""
    early_share: float = 0.1
    """A beat this early, and the pause after it, never speak for fibrillation."""
    paired_from: float = 0.3
    paired_changes: int = 4
    """So many changes of that size in a row, as in bigeminy, count as irregular too."""
    most_against: float = 1.25
    full_evidence: float = 20.0
    """A beat adds at most 1 to the evidence, or takes that much from it. The sum stays within 0 and this."""
    irregular_from: float = 17.0
    regular_below: float = 9.0
    variability_window_s: float = 300.0
    least_clean_s: float = 30.0
    largest_normal_change: float = 0.2
    """Malik's rule: an interval further than this from the one before is not normal-to-normal."""
    variability_every_s: int = 5


@dataclass(frozen=True, slots=True)
class Rhythm:
    irregular: bool | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None


_UNKNOWN, _IRREGULAR, _REGULAR = Rhythm(), Rhythm(True), Rhythm(False)


class _Irregularity:
    """Sums, beat by beat, the evidence that the intervals cannot be foreseen."""

    def __init__(self, parameters: RhythmParameters) -> None:
        self._parameters = parameters
        self._intervals_s: deque[float] = deque(maxlen=_MEAN_OF)
        self._threes_s: deque[tuple[float, float, float]] = deque(maxlen=parameters.recalled)
        self._evidence = (parameters.irregular_from + parameters.regular_below) / 2
        self._large_changes = 0
        self.found: bool | None = None

    def add(self, interval_s: float, change: float) -> None:
        p, intervals_s = self._parameters, self._intervals_s
        intervals_s.append(interval_s)
        self._large_changes = self._large_changes + 1 if change >= p.paired_from else 0
        if len(intervals_s) < 3:
            return
        three_s = intervals_s[-3], intervals_s[-2], interval_s
        if len(self._threes_s) >= _FEWEST_RECALLED:
            weight = 1.0 if self._large_changes >= p.paired_changes else self._weight(*three_s)
            self._evidence = min(max(self._evidence + weight, 0.0), p.full_evidence)
            if not p.regular_below <= self._evidence < p.irregular_from:
                self.found = self._evidence >= p.irregular_from
        self._threes_s.append(three_s)

    def _weight(self, first_s: float, second_s: float, third_s: float) -> float:
        p, (shortest_s, longest_s) = self._parameters, self._parameters.scaled_within_s
        mean_s = min(max(sum(self._intervals_s) / len(self._intervals_s), shortest_s), longest_s)
        unlike_s = p.unlike_from_s * mean_s**p.unlike_power
        alike_s, nearest_s = unlike_s / 2**p.most_against, 2 * unlike_s
        for a, b, c in self._threes_s:
            if (apart_s := abs(a - first_s) + abs(b - second_s) + abs(c - third_s)) <= alike_s:
                return -p.most_against
            nearest_s = min(nearest_s, apart_s)
        weight, earlier_s, kept = math.log2(nearest_s / unlike_s), self._intervals_s[-4], 1 - p.early_share
        early = second_s / kept < first_s < third_s or first_s / kept < earlier_s < second_s
        return min(weight, 0.0) if early else weight


class RhythmTracker:
    def __init__(self, parameters: RhythmParameters = RhythmParameters()) -> None:
        self._parameters = parameters
        self._pending_s: list[float] = []
        self._beat_s = self._interval_s = math.nan
        self._changes_t: deque[float] = deque(maxlen=parameters.fewest_changes)
        self._irregularity = _Irregularity(parameters)
        self._normal_t, self._normal_s, self._steps_s = array("d"), array("d"), array("d")
        """Of each normal-to-normal interval: its end, its length, and its step from the one before."""
        self._regular = _REGULAR

    def add_beat(self, t: float) -> None:
        self._pending_s.append(float(t))

    def break_run(self) -> None:
        """Beats were missed, so the next one forms no interval with the last."""
        self._pending_s.clear()
        self._beat_s = self._interval_s = math.nan

    def close_second(self, t: int, *, clean: bool) -> Rhythm:
        """Takes in the beats added since the last call, if that second was clean."""
        p, changes_t = self._parameters, self._changes_t
        if not clean:
            self.break_run()
            return _UNKNOWN
        if changes_t and changes_t[-1] < t - p.irregular_window_s:
            self._irregularity, self._regular = _Irregularity(p), _REGULAR
            changes_t.clear()
        for beat_s in self._pending_s:
            self._take(beat_s)
        self._pending_s.clear()
        if is_due := t % p.variability_every_s == 0:
            old = bisect_left(self._normal_t, t - p.variability_window_s)
            del self._normal_t[:old], self._normal_s[:old], self._steps_s[:old]
        enough = len(changes_t) == p.fewest_changes and changes_t[0] >= t - p.irregular_window_s
        if not enough or self._irregularity.found is None:
            return _UNKNOWN
        if self._irregularity.found:
            self._regular = _REGULAR
            return _IRREGULAR
        if is_due:
            self._regular = self._with_variability()
        return self._regular

    def _take(self, beat_s: float) -> None:
        before_s, after_s = self._interval_s, beat_s - self._beat_s
        self._beat_s, self._interval_s = beat_s, after_s
        if before_s > 0 and after_s > 0:
            change = 2 * abs(after_s - before_s) / (before_s + after_s)
            self._changes_t.append(beat_s)
            self._irregularity.add(after_s, change)
            if change <= self._parameters.largest_normal_change:
                self._normal_t.append(beat_s)
                self._normal_s.append(after_s)
                self._steps_s.append(after_s - before_s)

    def _with_variability(self) -> Rhythm:
        normal_s, middle = np.array(self._normal_s), len(self._normal_s) // 2
        if normal_s.sum() < self._parameters.least_clean_s:
            return _REGULAR
        # Two missed beats in a row make a pair that agrees with itself, but not with the rest.
        typical_s = np.partition(normal_s, middle).item(middle)
        kept = (normal_s > typical_s / _FURTHEST_FROM_TYPICAL) & (
            normal_s < typical_s * _FURTHEST_FROM_TYPICAL
        )
        normal_s, steps_s, count = normal_s[kept], np.array(self._steps_s)[kept], np.count_nonzero(kept)
        normal_s -= normal_s.sum() / count
        rmssd_s, sdnn_s = math.sqrt(steps_s @ steps_s / count), math.sqrt(normal_s @ normal_s / (count - 1))
        return Rhythm(False, 1000 * rmssd_s, 1000 * sdnn_s)
