"""Whether the pulse is irregular, and heart-rate variability, from the beats of clean stretches alone."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import chain, pairwise, starmap
from statistics import median
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class RhythmParameters:
    irregular_window_s: float = 30.0
    fewest_changes: int = 12
    irregular_from: float = 0.09
    """The median relative change from one interval to the next. One stray beat cannot move a median."""
    scattered_from: float = 0.065
    """The same without early beats and their pauses. Only fibrillation is still uneven then."""
    early_share: float = 0.06
    paired_from: float = 0.3
    """Where three changes in four are this large, as in bigeminy, no even rhythm is left to find."""
    staying_share: float = 0.7
    """A pulse that is irregular stays so down to this share of each threshold."""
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


class _Change(NamedTuple):
    t: float
    share: float
    interval_s: float


class RhythmTracker:
    def __init__(self, parameters: RhythmParameters = RhythmParameters()) -> None:
        self._parameters = parameters
        self._pending_s: list[float] = []
        self._run_s: list[float] = []
        self._changes: deque[_Change] = deque()
        self._normal_pairs: deque[tuple[float, float, float]] = deque()
        self._irregular: bool | None = None
        self._variability: tuple[float | None, float | None] = (None, None)

    def add_beat(self, t: float) -> None:
        self._pending_s.append(float(t))

    def break_run(self) -> None:
        """Beats were missed, so the next one forms no interval with the last."""
        self._pending_s, self._run_s = [], []

    def close_second(self, t: int, *, clean: bool) -> Rhythm:
        """Takes in the beats added since the last call, if that second was clean."""
        pending_s, self._pending_s = self._pending_s, []
        if not clean:
            self._run_s = []
            return Rhythm()
        self._take(pending_s)
        while self._changes and self._changes[0].t < t - self._parameters.irregular_window_s:
            self._changes.popleft()
        while self._normal_pairs and self._normal_pairs[0][0] < t - self._parameters.variability_window_s:
            self._normal_pairs.popleft()
            if not self._normal_pairs:
                self._variability = (None, None)
        self._irregular = self._judge()
        if self._irregular is not False:
            return Rhythm(self._irregular)
        if t % self._parameters.variability_every_s == 0:
            self._variability = self._measure_variability()
        return Rhythm(False, *self._variability)

    def _take(self, beats_s: list[float]) -> None:
        run_s = self._run_s + beats_s
        intervals_s = [after - before for before, after in pairwise(run_s)]
        for t, (before_s, after_s) in zip(run_s[2:], pairwise(intervals_s), strict=True):
            if min(before_s, after_s) > 0:
                change = _change(before_s, after_s)
                self._changes.append(_Change(t, change, after_s))
                if change <= self._parameters.largest_normal_change:
                    self._normal_pairs.append((t, before_s, after_s))
        self._run_s = run_s[-2:]

    def _judge(self) -> bool | None:
        p, shares = self._parameters, sorted([change.share for change in self._changes])
        if len(shares) < p.fewest_changes:
            return None
        scale = p.staying_share if self._irregular else 1.0
        if median(shares) < scale * p.irregular_from:
            return False
        return (
            shares[len(shares) // 4] >= scale * p.paired_from or self._scatter() >= scale * p.scattered_from
        )

    def _scatter(self) -> float:
        all_s, early_share = [change.interval_s for change in self._changes], self._parameters.early_share
        early = {
            i for i in range(1, len(all_s) - 1) if all_s[i] / (1 - early_share) < all_s[i - 1] < all_s[i + 1]
        }
        usual_s = [interval_s for i, interval_s in enumerate(all_s) if not {i - 1, i} & early]
        return median(starmap(_change, pairwise(usual_s)))

    def _measure_variability(self) -> tuple[float | None, float | None]:
        pairs_s = np.fromiter(chain.from_iterable(self._normal_pairs), float).reshape(-1, 3)
        if pairs_s[:, 2].sum() < self._parameters.least_clean_s:
            return None, None
        # Two missed beats in a row make a pair that agrees with itself, but not with the rest.
        typical_s = np.median(pairs_s[:, 2])
        _, before_s, after_s = pairs_s[np.abs(np.log(pairs_s[:, 2] / typical_s)) < math.log(1.6)].T
        return 1000 * math.sqrt(np.mean((after_s - before_s) ** 2)), 1000 * float(np.std(after_s, ddof=1))


def _change(before_s: float, after_s: float) -> float:
    return abs(after_s - before_s) / ((before_s + after_s) / 2)
