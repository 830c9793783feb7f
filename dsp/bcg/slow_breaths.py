"""Counts breaths that come too seldom for the autocorrelation's window."""

import numpy as np

from dsp.bcg.parameters import BREATH_HZ, AutoBcgParameters
from dsp.results import Samples

_TURNS = 5  # two whole breaths
_OVERDUE = 1.5  # intervals


def slow_rate_per_min(chest: Samples, least_swing: float, parameters: AutoBcgParameters) -> float | None:
    """The rate of the last two breaths, if both were slow and the next is not overdue."""
    turns_s = _turns(chest, least_swing)[-_TURNS:] / BREATH_HZ
    if len(turns_s) < _TURNS:
        return None
    intervals_s = turns_s[2:] - turns_s[:-2]
    mean_s = float(turns_s[-1] - turns_s[0]) / 2
    slow = mean_s > 60 / parameters.counted_below_per_min and intervals_s.min() > 0.6 * mean_s
    overdue = len(chest) / BREATH_HZ - turns_s[-2] > _OVERDUE * mean_s
    return 60 / mean_s if slow and not overdue else None


def _turns(chest: Samples, least_swing: float) -> Samples:
    """Where the chest had come back by `least_swing` from its last extreme."""
    turns: list[int] = []
    direction = 0
    values: list[float] = chest.tolist()
    low = high = values[0]
    for index, value in enumerate(values):
        if value > high:
            high = value
        elif value < low:
            low = value
        if (direction <= 0 and value - low > least_swing) or (direction >= 0 and high - value > least_swing):
            direction = -direction or (1 if value == high else -1)
            low = high = value
            turns.append(index)
    return np.array(turns, dtype=np.float64)
