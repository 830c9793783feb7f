"""Desaturations: falls of 3 points or more, from the peak just before to the lowest point after."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.offline.oximetry import Oximetry


@dataclass(frozen=True)
class DesaturationRules:
    least_fall_points: int = 3
    rebound_points: int = 2
    """A rise by this much ends a fall. An oximeter's last digit flickers by one."""
    recovered_within_points: int = 1
    drift_s: int = 30
    """Until it reaches 3 points, a fall must lose a point in this time. Anything slower is drift."""
    longest_recovery_s: int = 120
    longest_dropout_s: int = 15
    """No fall is measured across a longer time without a reading."""


DESATURATION_RULES = DesaturationRules()

_SLACK_POINTS = 1e-3


@dataclass(frozen=True, slots=True)
class Desaturation:
    start: float
    """The last moment at the peak."""
    end: float
    lowest: float
    fall: float
    """In points, from the peak to the lowest."""


@dataclass(frozen=True)
class _Steps:
    """Readings with no long dropout between them."""

    starts_s: list[float]
    ends_s: list[float]
    percent: list[float]


def find_desaturations(oximetry: Oximetry) -> list[Desaturation]:
    found = []
    for steps in _stretches(oximetry):
        for (peak, lowest), (next_peak, _) in pairwise([*_falls(steps), (len(steps.percent), 0)]):
            fall = round(steps.percent[peak] - steps.percent[lowest], 1)
            end_s = _end_s(steps, peak, lowest, next_peak)
            found.append(Desaturation(steps.ends_s[peak], end_s, steps.percent[lowest], fall))
    return found


def _stretches(oximetry: Oximetry) -> Iterator[_Steps]:
    known = ~np.isnan(oximetry.percent)
    rows = np.array([oximetry.edges_s[:-1], oximetry.edges_s[1:], oximetry.percent])[:, known]
    breaks = np.flatnonzero(rows[0, 1:] - rows[1, :-1] > DESATURATION_RULES.longest_dropout_s) + 1
    return (_Steps(*part.tolist()) for part in np.split(rows, breaks, axis=1) if part.size)


def _falls(steps: _Steps) -> Iterator[tuple[int, int]]:
    """The step at the peak, and the first step at the lowest point, of each fall that is deep enough."""
    rules, percent = DESATURATION_RULES, steps.percent
    # `progress` is the latest step that lay a whole point under the one that was `progress` before.
    peak = lowest = progress = 0

    def is_deep() -> bool:
        return percent[peak] - percent[lowest] >= rules.least_fall_points - _SLACK_POINTS

    for step, value in enumerate(percent):
        if value < percent[lowest]:
            lowest = step
        if value <= percent[progress] - 1 + _SLACK_POINTS:
            progress = step
        since_s = steps.ends_s[peak] if progress == peak else steps.starts_s[progress]
        has_stalled = steps.ends_s[step] - since_s > (
            rules.longest_recovery_s if is_deep() else rules.drift_s
        )
        has_risen = value >= min(percent[peak], percent[lowest] + rules.rebound_points - _SLACK_POINTS)
        if has_risen or has_stalled:
            if is_deep():
                yield peak, lowest
            peak = lowest = progress = step
    if is_deep():
        yield peak, lowest


def _end_s(steps: _Steps, peak: int, lowest: int, next_peak: int) -> float:
    """When it has recovered, or the next fall begins. Failing both, when it is as high as it will get."""
    rules, percent = DESATURATION_RULES, steps.percent
    latest_s = steps.starts_s[lowest] + rules.longest_recovery_s
    highest = step = lowest
    for step in range(lowest, len(percent)):
        if percent[step] >= percent[peak] - rules.recovered_within_points - _SLACK_POINTS:
            return steps.starts_s[step]
        highest = step if percent[step] > percent[highest] else highest
        if steps.ends_s[step] > latest_s:
            break
        if step == next_peak:
            return steps.ends_s[step]
    has_rebounded = percent[highest] - percent[lowest] >= rules.rebound_points - _SLACK_POINTS
    return steps.starts_s[highest] if has_rebounded else min(steps.ends_s[step], latest_s)
