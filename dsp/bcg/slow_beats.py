"""Counts a heart that is too slow for the rhythm: like bursts, with a quiet bed between them."""

from itertools import pairwise

import numpy as np

from dsp.arrays import largest, spaced_peaks
from dsp.bcg.parameters import WORK_HZ, AutoBcgParameters
from dsp.results import Samples

WINDOW_S = 18
_BEATS = 4
_BURST = round(0.65 * WORK_HZ)  # either side of its middle
_SHAPE, _SLACK = 20, 12  # samples
_SUM = np.ones(_SHAPE)
_MOST_LOUD = 0.6  # of the time


def slow_rate_bpm(band: Samples, usual_level: float, parameters: AutoBcgParameters) -> float | None:
    """`band` is the still part of the level's band. `usual_level` is 0 where no beat has been seen."""
    sizes = np.abs(band)
    loudness = np.correlate(sizes, _SUM, "same")
    tall = parameters.slow_beat_height * largest(
        loudness[-round(60 / parameters.slowest_counted_bpm * WORK_HZ) :]
    )
    if np.count_nonzero(loudness > tall) > _MOST_LOUD * len(loudness):
        return None
    middles = spaced_peaks(loudness[: -_SHAPE - _SLACK], 2 * _BURST + 5, tall)
    middles = middles[middles >= _SHAPE + _SLACK][-_BEATS:].tolist()
    if len(middles) < _BEATS:
        return None
    intervals = np.diff(middles)
    rate_bpm = 60 * WORK_HZ / float(intervals.mean())
    overdue = len(band) - middles[-1] > 1.2 * intervals.max() + _SHAPE + _SLACK
    in_range = parameters.slowest_counted_bpm <= rate_bpm <= parameters.fastest_counted_bpm
    if overdue or not in_range or intervals.max() > 1.7 * intervals.min():
        return None
    peak = float(np.median([sizes[at - _SHAPE : at + _SHAPE].max() for at in middles]))
    between = max(sizes[earlier + _BURST : later - _BURST].max() for earlier, later in pairwise(middles))
    # Snores stand out from the beats as these do from silence.
    if between > parameters.slow_beat_silence * min(peak, usual_level or peak):
        return None
    likeness = np.median([_likeness(band / peak, *pair) for pair in pairwise(middles)])
    return rate_bpm if likeness > parameters.slow_beat_likeness else None


def _likeness(band: Samples, earlier: int, later: int) -> float:
    beat = band[earlier - _SHAPE : earlier + _SHAPE]
    around = band[later - _SHAPE - _SLACK : later + _SHAPE + _SLACK]
    return float(np.correlate(around, beat).max() / (np.linalg.norm(beat) * np.linalg.norm(around) + 1e-300))
