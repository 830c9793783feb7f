"""Normal-to-normal intervals, and the usual figures of their variability in time (Task Force, 1996)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.results import Samples
from dsp.rhythm import RhythmParameters

WINDOW_S = 300

_POSSIBLE_S = (0.25, 2.5)
_NEIGHBOURS = 5
"""On each side."""
_RULES = RhythmParameters()


@dataclass(frozen=True, eq=False)
class Intervals:
    ends_s: Samples
    lengths_s: Samples
    follows: NDArray[np.bool_]
    """Whether it begins at the beat that ended the one before."""

    def within(self, start_s: float, end_s: float) -> "Intervals":
        part = slice(*np.searchsorted(self.ends_s, (start_s, end_s)))
        return Intervals(self.ends_s[part], self.lengths_s[part], self.follows[part])


@dataclass(frozen=True)
class Variability:
    """None where the intervals cover too little time."""

    intervals: int
    covered_s: float
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None


def cleaned(beats_s: Samples, is_trusted: NDArray[np.bool_]) -> Intervals:
    """An interval is kept if both its beats are trusted, and it is near the median of its neighbours.

    The one after an interval that was too short goes too, since it is the pause after an early beat.
    """
    lengths_s = np.diff(beats_s)
    if not len(lengths_s):
        return Intervals(lengths_s, lengths_s, np.empty(0, bool))
    around_s = sliding_window_view(np.pad(lengths_s, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    change = lengths_s / np.maximum(np.median(around_s, axis=1), _POSSIBLE_S[0]) - 1
    kept = is_trusted[:-1] & is_trusted[1:] & (np.abs(change) <= _RULES.largest_normal_change)
    kept &= (lengths_s >= _POSSIBLE_S[0]) & (lengths_s <= _POSSIBLE_S[1])
    kept[1:] &= change[:-1] >= -_RULES.largest_normal_change
    return Intervals(beats_s[1:][kept], lengths_s[kept], np.append(False, kept[:-1])[kept])


def variability(intervals: Intervals) -> Variability:
    lengths_ms, covered_s = 1000 * intervals.lengths_s, round(float(intervals.lengths_s.sum()), 1)
    changes_ms = np.diff(lengths_ms)[intervals.follows[1:]]
    if covered_s < _RULES.least_clean_s or not len(changes_ms):
        return Variability(len(lengths_ms), covered_s)
    figures = (
        lengths_ms.mean(),
        lengths_ms.std(ddof=1),
        np.sqrt(np.mean(changes_ms**2)),
        100 * np.mean(np.abs(changes_ms).round(3) > 50),
    )
    return Variability(len(lengths_ms), covered_s, *(round(float(figure), 1) for figure in figures))
