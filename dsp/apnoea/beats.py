"""An ECG's beats as the two rows that an apnoea network takes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.apnoea.features import USUAL_LEVEL
from dsp.results import Samples

_NEIGHBOURS = 5
_LARGEST_CHANGE = 0.3
_LONGEST_GAP_S = 6.0
_MOST_BEATS_A_BREATH = 6
_UNLIKE_FROM = 0.09
_USUAL_SWING_S = 0.03


def rows_of_beats(beats_s: Samples, seconds: int) -> tuple[Samples, Samples]:
    """For each second: how far the interval swings from beat to beat, as a level, and the heart rate.

    The swing is mostly that of breathing, and fades in an apnoea. Both are NaN without sound beats, and
    in a minute whose rhythm is as irregular as atrial fibrillation.
    """
    lengths_s, ends_s, times_s = np.diff(beats_s), beats_s[1:], np.arange(seconds, dtype=np.float64)
    if len(lengths_s) <= 2 * _NEIGHBOURS:
        return np.full(seconds, np.nan), np.full(seconds, np.nan)
    around_s = sliding_window_view(np.pad(lengths_s, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    typical_s = np.median(around_s, axis=1)
    is_sound = np.abs(lengths_s - typical_s) < _LARGEST_CHANGE * typical_s
    changes_s = np.abs(np.diff(lengths_s))
    swings_s = np.interp(times_s, ends_s[1:], np.where(is_sound[1:] & is_sound[:-1], changes_s, 0))
    swings_s = np.convolve(np.pad(swings_s, (2, 1)), np.ones(4) / 4, "valid")
    sound_s = np.concatenate([[-np.inf], ends_s[is_sound], [np.inf]])
    is_known = np.diff(sound_s)[np.searchsorted(sound_s, times_s) - 1] <= _LONGEST_GAP_S
    is_known &= ~_is_irregular(ends_s, lengths_s, typical_s, seconds)
    level = USUAL_LEVEL + 3 * np.log(swings_s / _USUAL_SWING_S + 0.2)
    bpm = np.interp(times_s, ends_s[is_sound], 60 / lengths_s[is_sound]) if is_sound.any() else times_s
    return np.where(is_known, level, np.nan), np.where(is_known, bpm, np.nan)


def _is_irregular(ends_s: Samples, lengths_s: Samples, typical_s: Samples, seconds: int) -> NDArray[np.bool_]:
    """In each second: whether most intervals of its minute are unlike each of the few before them.

    A young heart swings as far with each breath, but comes back to the same interval a breath later.
    """
    minutes = (ends_s // 60).astype(np.intp).clip(0, seconds // 60)
    is_irregular = np.ones(seconds // 60 + 1, bool)
    for lag in range(1, _MOST_BEATS_A_BREATH + 1):
        is_unlike = np.abs(lengths_s[lag:] - lengths_s[:-lag]) >= _UNLIKE_FROM * typical_s[lag:]
        is_irregular &= np.bincount(minutes[lag:], np.where(is_unlike, 1, -1), len(is_irregular)) > 0
    return np.repeat(is_irregular, 60)[:seconds]
