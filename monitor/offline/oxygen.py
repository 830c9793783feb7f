"""Desaturations, and the figures of a night's oxygen. They are no apnoea index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.results import Samples
from monitor.offline.oximetry import Oximetry, middles_s

NO_APNOEA_INDEX = "The desaturation index is no apnoea index: airflow, effort and sleep are not measured."


@dataclass(frozen=True)
class OxygenRules:
    baseline_over_s: int = 120
    baseline_percentile: int = 90
    shortest_fall_s: int = 10
    longest_dropout_s: int = 5
    """So long without a reading does not end a desaturation, and does not count towards it."""
    low_under_percent: int = 90


OXYGEN_RULES = OxygenRules()

_SECONDS_AT_ONCE = 10_000
# A rate that was measured from a time column makes ten samples last 9.999 s.
_SLACK_S, _SLACK_POINTS = 0.02, 1e-3


@dataclass(frozen=True, slots=True)
class Desaturation:
    start: float
    end: float
    lowest: float
    fall: float
    """In points, from the baseline at its start to the lowest."""
    falls_of_4: int
    """How many falls of 4 points, for long enough, it holds: as a rule none or one."""


@dataclass(frozen=True, slots=True)
class Oxygen:
    """Named as the keys of `analyze`. None means that there was no reading."""

    usable_s: int
    mean: float | None
    lowest: float | None
    below_90_s: int
    odi3: float | None
    odi4: float | None


class _Counted(Protocol):
    """A desaturation, as it was found or as a technician added it."""

    @property
    def falls_of_4(self) -> int: ...


def find_desaturations(oximetry: Oximetry) -> list[Desaturation]:
    if not oximetry.has_readings:
        return []
    steps = oximetry.cut_at(np.arange(math.ceil(oximetry.duration_s), dtype=np.float64))
    known = ~np.isnan(steps.percent)
    starts_s, ends_s, percent = steps.edges_s[:-1][known], steps.edges_s[1:][known], steps.percent[known]
    baseline = _baselines(oximetry)[starts_s.astype(np.intp)]
    of_3, of_4 = (_lasting(baseline - percent >= fall - _SLACK_POINTS, starts_s, ends_s) for fall in (3, 4))
    firsts_of_4 = [first for first, _ in of_4]
    found = []
    for first, last in of_3:
        lowest = float(percent[first:last].min())
        before, by_end = np.searchsorted(firsts_of_4, [first, last]).tolist()
        start_s, end_s = round(float(starts_s[first]), 3), round(float(ends_s[last - 1]), 3)
        found.append(
            Desaturation(start_s, end_s, lowest, round(float(baseline[first]) - lowest, 1), by_end - before)
        )
    return found


def oxygen_figures(oximetry: Oximetry, desaturations: Sequence[_Counted]) -> Oxygen:
    known = ~np.isnan(oximetry.percent)
    percent, widths_s = oximetry.percent[known], oximetry.widths_s[known]
    usable_s = float(widths_s.sum())
    if not round(usable_s):
        return Oxygen(0, None, None, 0, None, None)
    return Oxygen(
        usable_s=round(usable_s),
        mean=round(float(np.average(percent, weights=widths_s)), 1),
        lowest=float(percent.min()),
        below_90_s=round(float(widths_s[percent < OXYGEN_RULES.low_under_percent].sum())),
        odi3=round(3600 * len(desaturations) / usable_s, 1),
        odi4=round(3600 * sum(each.falls_of_4 for each in desaturations) / usable_s, 1),
    )


def _baselines(oximetry: Oximetry) -> Samples:
    """For each second, the percentile of the readings before it. `np.nanpercentile` is 100 times slower."""
    size, count = OXYGEN_RULES.baseline_over_s, math.ceil(oximetry.duration_s)
    windows = sliding_window_view(oximetry.at(middles_s(-size, count - 1)), size)
    parts = []
    for first in range(0, count, _SECONDS_AT_ONCE):
        ranked = np.sort(windows[first : first + _SECONDS_AT_ONCE])  # NaN goes last
        place = ((~np.isnan(ranked)).sum(axis=1) - 1).clip(0) * OXYGEN_RULES.baseline_percentile / 100
        rows = np.arange(len(ranked))
        below, above = ranked[rows, np.floor(place).astype(int)], ranked[rows, np.ceil(place).astype(int)]
        parts.append(below + (above - below) * (place % 1))
    return np.concatenate(parts)


def _lasting(is_low: NDArray[np.bool_], starts_s: Samples, ends_s: Samples) -> list[tuple[int, int]]:
    """The first step of each fall that lasts long enough, and the one after its last."""
    is_near = starts_s[1:] - ends_s[:-1] <= OXYGEN_RULES.longest_dropout_s + _SLACK_S
    goes_on = is_low[:-1] & is_low[1:] & is_near
    firsts = np.flatnonzero(is_low & ~np.append(False, goes_on))
    lasts = np.flatnonzero(is_low & ~np.append(goes_on, False)) + 1
    read_s = np.append(0, np.cumsum(ends_s - starts_s))
    is_long = read_s[lasts] - read_s[firsts] >= OXYGEN_RULES.shortest_fall_s - _SLACK_S
    return list(zip(firsts[is_long].tolist(), lasts[is_long].tolist(), strict=True))
