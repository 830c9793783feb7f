"""Finds a board that loses samples unannounced: its smooth wave then jumps, at even spacing."""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from dsp.results import Samples

_FLANK = 3  # bends on each side of a jump, with which it is compared
_MARGIN = _FLANK + 2
_BESIDE = np.array([1] * _FLANK + [0, 0] + [1] * _FLANK) / (2 * _FLANK)
_MOST_JUMPS = 64
_TRIED_SPACINGS = 3


@dataclass(frozen=True)
class BreakParameters:
    least_ratio: float = 4.5
    """Of a jump to the mean bend of the wave beside it."""
    least_swings: float = 0.02
    usual_swings: float = 0.2
    """Of the wave's swing in the second before: the least jump, and the least mean of a row of them.

    Real devices make smaller ones at even spacing, which do no harm. Breaks under a second apart may be
    smaller in proportion.
    """
    longest_period_s: float = 8.0
    jitter: float = 0.04
    unbroken_jumps: int = 5
    broken_jumps: int = 8
    least_share: float = 0.4
    """The two ends may happen to meet, so more jumps in a row with holes also count."""
    least_lasting: float = 0.3
    """Of a jump. After a glitch the wave goes back to its course."""
    least_travel: float = 0.25
    """Of a jump. A wave that moves less between its jumps is only held, as by a slower sensor."""
    one_sample_rise_below_hz: float = 45.0
    """With slower samples, each beat's own rise can be a jump, so breaks must go both up and down."""
    lasts_s: float = 12.0
    lasts_periods: int = 6


class _Jump(NamedTuple):
    sample: int
    before: float
    after: float
    swings: float
    lasting: float
    """How far the wave moves the same way over five steps around it, in swings."""


class BreakWatch:
    def __init__(self, rate_hz: float, parameters: BreakParameters = BreakParameters()) -> None:
        self._rate_hz = rate_hz
        self._parameters = parameters
        self._kept = math.ceil(rate_hz) + 2 * _MARGIN
        self._waiting = [np.full(self._kept, np.nan)]
        self._received = self._judged = self._seconds = 0
        self._jumps: deque[_Jump] = deque(maxlen=_MOST_JUMPS)
        self._period_s = self._until_s = 0.0

    def process(self, samples: Samples) -> list[float | None]:
        """For each second that these samples complete: how far apart the breaks are, if there are any."""
        self._waiting.append(np.array(samples, np.float64))
        self._received += len(samples)
        if self._received < self._samples_in(self._seconds + 1):
            return []
        wave = np.concatenate(self._waiting)
        found = deque(self._find_jumps(wave, self._judged - self._kept))
        self._waiting, self._judged = [wave[-self._kept :].copy()], self._received
        periods_s: list[float | None] = []
        while (end := self._samples_in(self._seconds + 1)) <= self._received:
            self._seconds += 1
            while found and found[0].sample + _MARGIN < end:
                self._add(found.popleft())
            periods_s.append(self._period_s if self._seconds < self._until_s else None)
        for jump in found:
            self._add(jump)
        return periods_s

    def _samples_in(self, seconds: int) -> int:
        return math.ceil(seconds * self._rate_hz - 1e-6)

    def _find_jumps(self, wave: Samples, first: int) -> list[_Jump]:
        """Steps that lie far outside both their neighbours. A corner has none, and a spike has two."""
        p, reach, jumps = self._parameters, self._kept - 2 * _MARGIN + 1, []
        with np.errstate(invalid="ignore", over="ignore"):  # a file may hold infinities
            bends = np.diff(wave[reach:], 2)
            into, out = bends[_FLANK : -_FLANK - 1], bends[_FLANK + 1 : -_FLANK]
            sizes = np.minimum(np.abs(into), np.abs(out)) * ((into > 0) != (out > 0))
            beside = np.convolve(np.abs(bends), _BESIDE, "valid")
            for index in np.flatnonzero((sizes > p.least_ratio * beside) & (beside > 0)).tolist():
                at = reach + index + _FLANK + 1
                if (
                    wave[at - _FLANK] == wave[at - 1] == wave[at]
                    or wave[at + 1] == wave[at + 2] == wave[at + 1 + _FLANK]
                ):
                    continue  # onto or off a flat line, as when an oximeter blanks its wave
                lately = wave[at - reach : at + 2]
                swing = np.fmax.reduce(lately) - np.fmin.reduce(lately)
                if (swings := sizes[index] / swing) >= p.least_swings:
                    lasting = np.sign(into[index]) * (wave[at + 3] - wave[at - 2]) / swing
                    jumps.append(_Jump(first + at, wave[at], wave[at + 1], swings, lasting))
        return jumps

    def _add(self, jump: _Jump) -> None:
        p, jumps = self._parameters, self._jumps
        if jumps and (jump.before, jump.after) == (jumps[-1].before, jumps[-1].after):
            return  # the seam of a frozen buffer, which is another fault
        jumps.append(jump)
        now_s, samples = jump.sample / self._rate_hz, [each.sample for each in jumps]
        periods = (jump.sample - earlier for earlier in samples[-2 : -2 - _TRIED_SPACINGS : -1])
        for period in periods:
            period_s = period / self._rate_hz
            if now_s < self._until_s:  # it takes less to show that the fault goes on
                found = abs(math.remainder(period_s, self._period_s)) <= p.jitter * self._period_s
                found &= (
                    jump.swings >= p.usual_swings * min(period_s, 1) / 2 and period_s > self._period_s / 2
                )
                period_s = self._period_s
            else:
                found = period_s <= p.longest_period_s and self._are_breaks(
                    self._in_step(samples, period), period_s
                )
            if found:
                self._period_s, self._until_s = period_s, now_s + max(p.lasts_s, p.lasts_periods * period_s)
                return

    def _in_step(self, samples: list[int], period: int) -> list[_Jump]:
        """The newest jumps that keep this spacing, if there are enough of them."""
        p, row, due = self._parameters, [len(samples) - 1], samples[-1]
        slack = round(p.jitter * period)
        for places in range(2, round(p.broken_jumps / p.least_share) + 1):
            due -= period
            at = bisect_left(samples, due - slack)
            if samples[at] <= due + slack:
                row.append(at)
                due = samples[at]
            strays = len(samples) - row[-1] - len(row)
            unbroken = len(row) == places >= p.unbroken_jumps and not strays
            if unbroken or (len(row) >= p.broken_jumps and 2 * strays <= len(row)):
                return [self._jumps[index] for index in reversed(row)]
        return []

    def _are_breaks(self, row: list[_Jump], period_s: float) -> bool:
        p, steps = self._parameters, [jump.after - jump.before for jump in row]
        if not row or (self._rate_hz < p.one_sample_rise_below_hz and not min(steps) < 0 < max(steps)):
            return False
        swings = fmean(jump.swings for jump in row)
        travel = median(abs(later.before - jump.after) for jump, later in pairwise(row))
        return (
            swings >= p.usual_swings * min(period_s, 1)
            and fmean(jump.lasting for jump in row) >= p.least_lasting * swings
            and travel > p.least_travel * median(map(abs, steps))
        )
