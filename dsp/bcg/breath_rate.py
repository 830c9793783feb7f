"""The breathing rate of one window, where its autocorrelation and a count of its breaths agree."""

from typing import NamedTuple

import numpy as np

from dsp.bcg.parameters import BREATH_HZ, AutoBcgParameters
from dsp.results import Samples

_RIVAL_PEAK = 0.55  # of the best peak: a shorter lag above this may be the true breath...
_EQUAL_PEAK = 0.8  # ...and above this it is
_COUNTED_SWING = 0.25
_MOST_COUNTED = 1.45  # times the rate
_FULL_TRUST_S = 16


class Humps(NamedTuple):
    rate_per_min: float
    similarity: float
    trust: float
    """The share of a full window that shows it."""


def find_humps(slope: Samples, usable: Samples, parameters: AutoBcgParameters) -> Humps | None:
    """`usable` is 1 or 0 for each sample of the chest's slope."""
    slowest_per_min, fastest_per_min = parameters.correlated_per_min
    usable_count = max(float(usable.dot(usable)), 1)
    typical = float(np.abs(slope).dot(usable)) / usable_count
    if typical < 1e-100:
        return None
    slope = np.tanh(slope / (2 * typical))  # one sigh must not outweigh the other breaths
    slope -= usable * (slope.dot(usable) / usable_count)
    padding = np.zeros(round(60 / slowest_per_min * BREATH_HZ) + 1)
    pairs = np.correlate(np.concatenate((usable, padding)), usable)
    products = np.correlate(np.concatenate((slope, padding)), slope) / np.maximum(pairs, 10 * BREATH_HZ)
    values = (products / (products[0] + 1e-100)).tolist()
    peaks = [
        lag
        for lag in range(2, len(padding))
        if values[lag - 1] < values[lag] >= values[lag + 1]
        and pairs.item(lag) >= max(1.3 * lag, 6 * BREATH_HZ)
    ]
    best = max((values[lag] for lag in peaks), default=0.0)
    if best < parameters.least_breath_similarity:
        return None
    lag = next(lag for lag in peaks if values[lag] >= _RIVAL_PEAK * best)
    left, top, right = values[lag - 1 : lag + 2]
    interval = lag + 0.5 * (right - left) / (2 * top - left - right)
    rate_per_min = 60 * BREATH_HZ / interval
    swings_back = min(values[:lag]) < -0.1
    ambiguous = top < max(_EQUAL_PEAK * best, parameters.least_breath_similarity)
    if ambiguous or not swings_back or rate_per_min > fastest_per_min:
        return None
    # Uneven breaths can repeat best at two breaths' lag.
    if top < parameters.sure_breath_similarity:
        counted_per_min = _count_swings(slope) / usable_count * 60 * BREATH_HZ
        if counted_per_min > _MOST_COUNTED * rate_per_min:
            return None
    return Humps(rate_per_min, top, min(pairs.item(lag) / (_FULL_TRUST_S * BREATH_HZ), 1))


def alternation(chest: Samples, usable: Samples, rate_per_min: float) -> float:
    """How much more each hump is like the one before last than like the last and the third last."""
    wave = (chest - chest.dot(usable) / usable.sum()) * usable
    places = np.arange(len(wave))
    half, first, second, third = (
        float(wave.dot(np.interp(places - humps * 60 * BREATH_HZ / rate_per_min, places, wave, left=0)))
        for humps in (0.5, 1, 2, 3)
    )
    return (2 * second - first - third) / (float(wave.dot(wave)) - half + 1e-300)


def _count_swings(slope: Samples) -> float:
    rising = slope[np.abs(slope) > _COUNTED_SWING] > 0
    return int(np.count_nonzero(rising[1:] != rising[:-1])) / 2
