"""The breathing rate in a sleep lab's airflow or effort belt. It finds no apnoeas."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.results import Samples

RATE_HZ = 8


@dataclass(frozen=True)
class AirflowParameters:
    smoothing_s: float = 0.6
    drift_s: float = 8.0
    depth_over_s: float = 20.0
    least_depth: float = 0.3
    """A breath swings this far to both sides, as a share of the wave's RMS."""
    usual_depth_over_s: float = 120.0
    least_usual_depth: float = 0.15
    """The same over a longer time, so that the heart's ripple during an apnoea is no breathing."""
    least_smooth_share: float = 0.6
    """Of the wave's RMS that outlasts the smoothing. Noise has less."""
    breaths: int = 8
    """The rate is that of the median of so many, if most of them lie near it."""
    near: float = 0.2
    least_near: int = 7
    rates_per_min: tuple[float, float] = (4.0, 60.0)


def breaths_a_minute(wave: Samples, parameters: AirflowParameters = AirflowParameters()) -> Samples:
    """For each second of `wave`, which is at `RATE_HZ`. NaN where breathing is uneven or has stopped."""
    times_s = np.arange(1, len(wave) // RATE_HZ + 1)
    breaths_s = _breaths_s(wave, parameters) if len(times_s) else np.empty(0)
    if len(breaths_s) <= parameters.breaths:
        return np.full(len(times_s), np.nan)
    recent_s = sliding_window_view(np.diff(breaths_s), parameters.breaths)
    typical_s = np.median(recent_s, axis=1)
    is_near = np.abs(recent_s / typical_s[:, None] - 1) <= parameters.near
    rates = 60 * is_near.sum(axis=1) / np.sum(recent_s, axis=1, where=is_near).clip(1 / RATE_HZ)
    slowest, fastest = parameters.rates_per_min
    rates[(is_near.sum(axis=1) < parameters.least_near) | (rates < slowest) | (rates > fastest)] = np.nan
    ends_s = breaths_s[parameters.breaths :]
    latest = np.searchsorted(ends_s, times_s, "right") - 1
    is_current = (latest >= 0) & (times_s - ends_s[latest] <= 2 * typical_s[latest])
    return np.where(is_current, rates[latest], np.nan)


def _breaths_s(wave: Samples, parameters: AirflowParameters) -> Samples:
    centred = wave - _running_mean(wave, parameters.drift_s)
    smooth = _running_mean(centred, parameters.smoothing_s)
    depth = np.sqrt(_running_mean(smooth**2, parameters.depth_over_s))
    usual_depth = np.sqrt(_running_mean(smooth**2, parameters.usual_depth_over_s))
    least = np.maximum(parameters.least_depth * depth, parameters.least_usual_depth * usual_depth)
    is_smooth = depth > parameters.least_smooth_share * np.sqrt(
        _running_mean(centred**2, parameters.depth_over_s)
    )
    # What is left of a flat line, after its mean is taken away, is the rounding of its level.
    swings = np.flatnonzero(is_smooth & (np.abs(smooth) > np.maximum(least, 1e-9 * np.abs(wave))))
    is_up = smooth[swings] > 0
    return np.asarray(swings[1:][is_up[1:] & ~is_up[:-1]] / RATE_HZ, np.float64)


def _running_mean(values: Samples, over_s: float) -> Samples:
    reach = round(over_s * RATE_HZ / 2)
    sums, counts = (
        np.convolve(row, np.ones(2 * reach + 1))[reach:-reach]
        for row in (np.nan_to_num(values), np.isfinite(values))
    )
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
