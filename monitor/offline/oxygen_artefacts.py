"""Takes out of an oximeter's readings what no blood did: spikes, and the ramps as a clip goes on or off.

A steep step is no sign of an artefact by itself. An oximeter that updates every few seconds shows a real
apnoea as steps of 10 points and more.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples

READABLE_PERCENT = (50, 100)

_HIGHEST_OVERSHOOT_PERCENT = 118


@dataclass(frozen=True)
class ArtefactRules:
    settled_for_s: float = 2.0
    settled_travel_points: float = 2.0
    """Beside a gap, readings count only from where they move no further than this in that time."""
    longest_settling_s: float = 15.0
    dips: tuple[tuple[float, float], ...] = ((3.0, 2.5), (6.0, 10.0), (12.0, 25.0))
    """A dip that lasts at most so many seconds, and is more than so many points deep, is a spike."""
    peak: tuple[float, float] = (2.0, 1.5)
    """The same for a spike upwards, from which the next fall would be measured."""


ARTEFACT_RULES = ArtefactRules()


def without_artefacts(percent: Samples, rate_hz: int) -> Samples:
    """With NaN for each artefact, and for each value that stands for "no reading", such as 0 or 127."""
    lowest, highest = READABLE_PERCENT
    cleaned = np.where((percent >= lowest) & (percent <= _HIGHEST_OVERSHOOT_PERCENT), percent, np.nan)
    for way in (cleaned, cleaned[::-1]):
        _drop_unsettled(way, rate_hz)
    cleaned[cleaned > highest] = np.nan
    # Spikes are judged across gaps, since many come just before or after one.
    for _ in range(2):
        known = np.flatnonzero(np.isfinite(cleaned))
        cleaned[known[_is_spike(cleaned[known], rate_hz)]] = np.nan
    return cleaned


def _drop_unsettled(percent: Samples, rate_hz: int) -> None:
    """After each gap. Software that resamples SpO2 draws a line or a damped wave from 0 up to the reading."""
    rules, is_known = ARTEFACT_RULES, np.isfinite(percent)
    window, longest = round(rules.settled_for_s * rate_hz), round(rules.longest_settling_s * rate_hz)
    travel = np.cumsum(np.nan_to_num(np.abs(np.diff(percent, prepend=np.nan))))
    ahead = np.minimum(np.arange(len(percent)) + window - 1, len(percent) - 1)
    is_settled = is_known & (travel[ahead] - travel <= rules.settled_travel_points)
    for first in np.flatnonzero(is_known & ~np.append(False, is_known[:-1]) & ~is_settled):
        percent[first : first + np.append(is_settled[first : first + longest], True).argmax()] = np.nan


def _is_spike(readings: Samples, rate_hz: int) -> NDArray[np.bool_]:
    found = np.zeros(len(readings), bool)
    if len(readings):
        for length_s, points in ARTEFACT_RULES.dips:
            found |= _depths(readings, round(length_s * rate_hz)) > points
        length_s, points = ARTEFACT_RULES.peak
        found |= _depths(-readings, round(length_s * rate_hz)) > points
    return found


def _depths(values: Samples, width: int) -> Samples:
    """How far each value lies under the level to which a dip of `width` values would fill up."""
    padded = np.pad(values, width, constant_values=np.median(values))
    return _running(np.minimum, _running(np.maximum, padded, width), width) - values


def _running(pick: Callable[[Samples, Samples], Samples], values: Samples, width: int) -> Samples:
    """Over each `width` + 1 values in a row. SciPy has this too, but is slow to load."""
    covered = 1
    while covered <= width:
        shift = min(covered, width + 1 - covered)
        values, covered = pick(values[:-shift], values[shift:]), covered + shift
    return values
