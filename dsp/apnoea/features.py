"""What an apnoea network sees: a level and a pulse in steps of 4 s, as often as a ring stores them."""

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples

STEP_S = 4
STEPS_A_MINUTE = 60 // STEP_S
FEATURES = 7
USUAL_LEVEL = 94
"""The level is SpO2 in percent, or the swing of an ECG's intervals on a scale like it."""

_USUAL_OVER_STEPS = 31


def features(levels: Samples, pulse_bpm: Samples) -> NDArray[np.float32]:
    """Both have a value or NaN for each second of whole minutes. The result has a row for each feature."""
    level, pulse = _steps(levels), np.log(_steps(pulse_bpm))
    rows = [
        np.arcsinh((level - _usual(level)) / 1.5),
        np.arcsinh(np.diff(level, prepend=np.nan)),
        np.arcsinh((level - USUAL_LEVEL) / 6),
        np.isnan(level),
        np.arcsinh((pulse - _usual(pulse)) * 20),
        np.arcsinh(np.diff(pulse, prepend=np.nan) * 25),
        np.isnan(pulse),
    ]
    return np.nan_to_num(np.array(rows, np.float32))


def _steps(each_second: Samples) -> Samples:
    seconds = each_second.reshape(-1, STEP_S)
    return _mean(np.nansum(seconds, axis=1), np.isfinite(seconds).sum(axis=1))


def _usual(steps: Samples) -> Samples:
    """The mean of the two minutes around each step."""
    window, reach = np.ones(_USUAL_OVER_STEPS), _USUAL_OVER_STEPS // 2
    sums, counts = (
        np.convolve(row, window)[reach:-reach] for row in (np.nan_to_num(steps), np.isfinite(steps))
    )
    return _mean(sums, counts)


def _mean(sums: Samples, counts: NDArray[np.number]) -> Samples:
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
