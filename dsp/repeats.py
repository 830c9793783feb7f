"""Finds a sensor that has frozen: it sends its last buffer again and again, while its clock runs on."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples

_FEW_LAGS = 3
_MOST_PROBES = 12
_PROBED_BEFORE_END = (0, 0.005, 0.02, 0.1, 0.4, 1)
"""In seconds. At the start of a stream, only the end of a second can be compared."""
_MOST_SCREENED = 2**20  # comparisons at once
_MOST_COMPARISONS = 8


@dataclass(frozen=True)
class RepeatParameters:
    """A paced heart in a coarse converter may repeat for a moment, so weak evidence must last longer."""

    longest_period_s: float = 4.1
    sure_changes: int = 150
    """So many steps from one sample to the next, all repeated exactly, are never chance."""
    fewest_changes: int = 12
    """Fewer may be stray counts on a flat line."""
    sure_periods: int = 5
    sure_s: int = 6
    thaw_s: int = 3
    least_noise_steps: float = 3.0
    """A line with this much noise, in the converter's steps, cannot come to rest on one value."""


class Repeat(NamedTuple):
    """What was found in one second."""

    period_s: float | None = None
    flat_s: int = 0
    """How long the line has stood on one value. That may be a true signal, so its samples are kept."""
    stuck: bool = False
    """It went flat at once, from a signal with noise."""
    suspected: bool = False
    """It repeated, though perhaps not yet for long enough to be sure."""


_FRESH = Repeat()


def _differ(these: Samples, those: Samples) -> NDArray[np.bool_]:
    """A lost sample differs from none."""
    return (these < those) | (these > those)


class RepeatWatch:
    """Judges each whole second. A lost sample matches any other."""

    def __init__(self, rate_hz: float, parameters: RepeatParameters = RepeatParameters()) -> None:
        self._rate_hz = rate_hz
        self._parameters = parameters
        self._reach = math.ceil(parameters.longest_period_s * rate_hz)
        self._kept: Samples = np.full(self._reach, np.nan)
        """The `_reach` samples before the next second; and that second too, while it is judged."""
        self._probes = np.array([int(rate_hz) - max(int(share * rate_hz), 2) for share in _PROBED_BEFORE_END])
        self._waiting: list[Samples] = []
        self._seconds = self._received = 0
        self._due = self._samples_in(1)
        self._lag = 0
        self._run_s = self._run_changes = self._fresh_s = self._flat_s = 0
        self._period_s: float | None = None
        self._stuck = False

    def process(self, samples: Samples) -> tuple[Samples, list[Repeat]]:
        """Returns the samples, lost where frozen, and what was found in each second that they complete."""
        self._received += len(samples)
        if self._received < self._due:
            self._waiting.append(np.array(samples, np.float64))  # the caller may reuse its buffer
            return np.full(len(samples), np.nan) if self._period_s else samples, []
        wave = np.concatenate([self._kept, *self._waiting, samples], dtype=np.float64)
        first, edges = self._received - len(wave), [self._reach]
        while self._due <= self._received:
            edges.append(self._due - first)
            self._seconds += 1
            self._due = self._samples_in(self._seconds + 1)
        frozen, repeats = [bool(self._period_s)], []
        with np.errstate(invalid="ignore", over="ignore"):  # a file may hold infinities
            screened = self._screen(wave, edges, max(-first, 0))
            for (start, end), may_repeat in zip(pairwise(edges), screened, strict=True):
                self._kept = wave[start - self._reach : end]
                is_fresh = not (may_repeat or self._period_s or wave[start] == wave[end - 1])
                repeats.append(self._note_fresh() if is_fresh else self._judge_second())
                frozen.append(bool(self._period_s))
        self._kept, self._waiting = self._kept[-self._reach :].copy(), [wave[edges[-1] :].copy()]
        if any(frozen):
            lost = np.repeat(frozen, np.diff([*edges, len(wave)]))[-len(samples) :]
            samples = np.where(lost, np.nan, samples)
        return samples, repeats

    def _samples_in(self, seconds: int) -> int:
        return math.ceil(seconds * self._rate_hz - 1e-6)

    def _screen(self, wave: Samples, edges: list[int], padding: int) -> list[bool]:
        """For each second: whether a few of its samples all came before, at one lag. Few seconds do."""
        reach, spans, found = self._reach, list(pairwise(edges)), []
        if math.isnan(wave[padding:].sum()):
            return [True] * len(spans)
        for first in range(0, len(spans), at_once := _MOST_SCREENED // reach + 1):
            # The highest sample is a rare one. At the start, only the last is sure to have had its like.
            part = spans[first : first + at_once]
            anchors = [a + wave[a:b].argmax() if a - reach >= padding else b - 1 for a, b in part]
            equal = np.concatenate([wave[at - reach : at] == wave[at] for at in anchors])
            seconds, lags = np.divmod(equal.nonzero()[0], reach)
            if len(seconds):
                probes = np.array(part)[seconds, :1] + self._probes
                seconds = seconds[~_differ(wave[probes + (lags - reach)[:, None]], wave[probes]).any(1)]
            found += (np.bincount(seconds, minlength=len(part)) > 0).tolist()
        return found

    def _note_fresh(self) -> Repeat:
        self._lag = self._run_s = self._run_changes = self._flat_s = 0
        self._fresh_s += 1
        self._stuck = False
        return _FRESH

    def _judge_second(self) -> Repeat:
        second = self._kept[self._reach :]
        flat = second[0] == second[-1] and (second == second[0]).all()
        self._flat_s = self._flat_s + 1 if flat else 0
        self._stuck = bool(flat) and (self._stuck if self._flat_s > 1 else self._had_noise())
        changes = self._repeated_changes(self._lag) if self._lag else None
        if changes is None:
            self._run_s = self._run_changes = 0
            self._lag, changes = self._search()
        self._run_s += bool(self._lag)
        self._run_changes += changes
        self._fresh_s = 0 if self._lag else self._fresh_s + 1
        if self._is_proven():
            self._period_s = self._lag / self._rate_hz
        elif self._fresh_s >= self._parameters.thaw_s:
            self._period_s = None
        suspected = self._run_changes >= self._parameters.fewest_changes
        return Repeat(self._period_s, self._flat_s, self._stuck, suspected)

    def _had_noise(self) -> bool:
        """Whether the half second before the line went flat was rough from sample to sample."""
        before = self._kept[: self._reach]
        moved = np.flatnonzero(np.abs(before - self._kept[self._reach]) > 0)
        bends = np.abs(np.diff(before[: moved[-1] if len(moved) else 0], 2))
        if not (steps := bends[bends > 1e-6 * np.nanmax(bends, initial=0)]).size:
            return False
        roughness = np.median(bends[-math.ceil(self._rate_hz / 2) :])
        return bool(roughness >= self._parameters.least_noise_steps * steps.min())

    def _is_proven(self) -> bool:
        parameters = self._parameters
        if self._run_changes < parameters.fewest_changes:
            return False
        enough_s = min(parameters.sure_periods * self._lag / self._rate_hz, parameters.sure_s)
        return self._run_changes >= parameters.sure_changes or self._run_s >= enough_s

    def _search(self) -> tuple[int, int]:
        """The shortest lag at which this second repeats, and its changes; or zeros."""
        kept, reach = self._kept, self._reach
        second = kept[reach:]
        # Only a sample that differs from the one before tells lags apart.
        steps = _differ(second[1:], second[:-1]).nonzero()[0]
        if not len(steps):
            return 0, 0
        last = reach + int(steps[-1]) + 1
        lags = reach - (~_differ(kept[last - reach : last], kept[last])).nonzero()[0][::-1]
        for step in steps[:: len(steps) // _MOST_PROBES + 1].tolist():
            if not len(lags):
                return 0, 0
            lags = lags[~_differ(kept[reach + step - lags], second[step])]
        # A lag that looks back into a gap matches, but proves nothing.
        seen = kept[last - lags] == kept[last]
        for lag in [*lags[seen][:_MOST_COMPARISONS].tolist(), *lags[~seen][:_FEW_LAGS].tolist()]:
            if changes := self._repeated_changes(lag):
                return lag, changes
        return 0, 0

    def _repeated_changes(self, lag: int) -> int | None:
        """How many of this second's steps were also made `lag` samples before. None if any sample differs."""
        second = self._kept[self._reach :]
        differences = second - self._kept[self._reach - lag : -lag]
        if np.count_nonzero(np.abs(differences) > 0):
            return None
        compared = second + differences
        return int(np.count_nonzero(np.abs(compared[1:] - compared[:-1]) > 0))
