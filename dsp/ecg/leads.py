"""Watches the line itself, to tell leads that are off from a heart that has stopped."""

from collections import deque
from enum import Enum, auto
from operator import add
from statistics import median
from typing import NamedTuple

import numpy as np

from dsp.ecg.features import HOPS_PER_S
from dsp.ecg.mains import hum_alone
from dsp.ecg.parameters import AutoEcgParameters
from dsp.intake import HopRun
from dsp.results import Samples

_KEPT_HOPS = 14 * HOPS_PER_S
_LEARNED, _LEARNED_EVERY_S = 5, 2
_HIDING_LOST_SHARE = 0.3
_RAIL_NOISE_HEIGHTS = 0.03
_T_WAVE_ENDS_S, _QUIET_FOR_S = 0.8, 3.0


class LineFault(Enum):
    LOST = auto()
    RAIL = auto()
    HUM = auto()


class _Hops(NamedTuple):
    """Each list has a value for each hop."""

    lows: list[float]
    highs: list[float]
    """Of the raw samples."""
    spans: list[float]
    lost_shares: list[float]
    hums: list[float]
    """Its root mean square."""
    swings: list[float]
    """From top to bottom of the filtered wave."""


class _Usual(NamedTuple):
    """The line while beats were seen on it."""

    level: float
    low: float
    high: float
    hum: float
    background: float


class LeadWatch:
    """`load` takes a run of hops. `fault` then goes through its seconds, and the rest asks about that one."""

    def __init__(self, rate_hz: float, parameters: AutoEcgParameters) -> None:
        self._parameters = parameters
        self._hum_filter = hum_alone(rate_hz)
        self._hops = _Hops([], [], [], [], [], [])
        self._dropped = self._now = self._second = 0
        """`_now` is where this second ends in the lists, from whose start hops have been dropped."""
        self._learned: deque[tuple[list[float], ...]] = deque(maxlen=_LEARNED)
        self._known_usual: _Usual | None = None
        self._off_s = self._lost_s = -np.inf
        self._dead = False

    def load(self, run: HopRun, origin: float, wave: Samples) -> None:
        edges = np.array(run.edges)
        starts, counts = edges[:-1], edges[1:] - edges[:-1]
        hum = self._hum_filter.process(run.raw - origin)
        lows, highs = np.minimum.reduceat(run.raw, starts), np.maximum.reduceat(run.raw, starts)
        work_starts = np.arange(0, len(wave), len(wave) // len(starts))
        columns = (
            lows,
            highs,
            highs - lows,
            np.add.reduceat(run.lost, starts, dtype=float) / counts,
            np.sqrt(np.add.reduceat(hum * hum, starts) / counts),
            np.maximum.reduceat(wave, work_starts) - np.minimum.reduceat(wave, work_starts),
        )
        old = max(len(self._hops.lows) - _KEPT_HOPS, 0)
        self._dropped += old
        for kept, new in zip(self._hops, columns, strict=True):
            del kept[:old]
            kept += new.tolist()

    def hum_at(self, hops: int) -> float:
        """When so many hops have arrived. A pacemaker's spike lasts for one hop only, and is left out."""
        last, hums = hops - self._dropped - 1, self._hops.hums
        return min(hums[last], hums[max(last - 2, 0)])

    def fault(self, second: int, height: float, *, beating: bool) -> LineFault | None:
        p, hops = self._parameters, self._hops
        self._second, self._now = second, second * HOPS_PER_S - self._dropped
        last, fault = self._last(1), None
        if max(hops.lost_shares[last]) > _HIDING_LOST_SHARE:
            self._lost_s = second
        if sum(hops.lost_shares[last]) > HOPS_PER_S / 2:
            fault = LineFault.LOST
        elif self._is_dead(height) or self._stands_at_a_rail(last, height):
            fault = LineFault.RAIL
        elif not beating and min(hops.hums[last]) > self._most_hum(median(hops.swings[last]), height):
            fault = LineFault.HUM
        if fault or max(hops.swings[last]) > p.violent_heights * height > 0:
            self._off_s = second
        return fault

    def learn(self) -> None:
        """Says that the last second had plain beats."""
        if not (self._learned and self._second % _LEARNED_EVERY_S):
            last, hops = self._last(_LEARNED_EVERY_S), self._hops
            self._learned.append((hops.lows[last], hops.highs[last], hops.hums[last], hops.swings[last]))
            self._known_usual = None

    def is_settled(self) -> bool:
        """Whether beats were ever seen, and the leads have been on for long enough to miss them."""
        return bool(self._learned) and self._second - self._off_s >= self._parameters.settle_s

    def is_quiet(self, since_beat_s: float, height: float) -> bool:
        p = self._parameters
        swings = sorted(self._hops.swings[self._last(min(since_beat_s - _T_WAVE_ENDS_S, _QUIET_FOR_S))])
        if swings[-2] < p.quiet_heights * height:
            return True
        if swings[len(swings) * 2 // 5] < p.resting_heights * height:
            return True
        background = self._usual().background if self._learned else 0.0
        return median(swings) < p.quiet_backgrounds * background and swings[-1] < p.hiding_heights * height

    def longest_plain_interval_s(self, since_s: float) -> float:
        """No interval after `since_s` that is shorter than this `may_hide_a_beat`."""
        return _T_WAVE_ENDS_S + 0.2 if self._lost_s < since_s else 0.0

    def may_hide_a_beat(self, start_s: float, end_s: float, height: float) -> bool:
        """Between two beats at these times."""
        hops = self._hops
        start, end = (max(int(t * HOPS_PER_S) - self._dropped, 0) for t in (start_s, end_s))
        if self._lost_s >= start_s and max(hops.lost_shares[start:end], default=0) > _HIDING_LOST_SHARE:
            return True
        highest = self._parameters.hiding_heights * height
        for hop in range(start + round(_T_WAVE_ENDS_S * HOPS_PER_S), end - 1):
            if hops.swings[hop] > highest or self._is_railed(hop, height):
                return True
        return False

    def _last(self, seconds: float) -> slice:
        return slice(max(self._now - round(seconds * HOPS_PER_S), 0), self._now)

    def _levels(self, seconds: float) -> set[float]:
        last = self._last(seconds)
        return {*self._hops.lows[last], *self._hops.highs[last]}

    def _is_dead(self, height: float) -> bool:
        """A body gives some noise even with no heartbeat. Only a coarse converter can hide it."""
        p = self._parameters
        if self._hops.spans[self._now - 1] or len(self._levels(p.dead_s)) > 1:
            self._dead = False
        elif not self._dead:
            step = np.diff(sorted(self._levels(_KEPT_HOPS / HOPS_PER_S))).min(initial=np.inf)
            self._dead = height > p.coarse_steps * step
        return self._dead

    def _stands_at_a_rail(self, last: slice, height: float) -> bool:
        if self._learned and max(self._hops.spans[last]) > _RAIL_NOISE_HEIGHTS * height:
            return False
        return all(self._is_railed(hop, height) for hop in range(last.start, last.stop))

    def _is_railed(self, hop: int, height: float) -> bool:
        """A stopped heart leaves the line at its baseline. A rail lies beyond it, with next to no noise."""
        if not self._learned:
            return len(self._levels(2)) <= 2
        if self._hops.spans[hop] > _RAIL_NOISE_HEIGHTS * height:
            return False
        usual, margin, level = self._usual(), 2 * _RAIL_NOISE_HEIGHTS * height, self._hops.highs[hop]
        beyond = not usual.low + margin < level < usual.high - margin
        return beyond and abs(level - usual.level) > self._parameters.off_baseline_heights * height

    def _most_hum(self, swing: float, height: float) -> float:
        """A stopped heart leaves the hum as it was. A loose lead picks up far more."""
        p = self._parameters
        if not self._learned:
            return p.hum_growth * swing
        # Muscles give fast noise too, but with slower noise beside it.
        least, surely = (share * height for share in p.hum_heights)
        return max(p.hum_growth * self._usual().hum, least, min(swing, surely))

    def _usual(self) -> _Usual:
        if self._known_usual is None:
            each = [
                (median(map(add, lows, highs)) / 2, min(lows), max(highs), min(hums), median(swings))
                for lows, highs, hums, swings in self._learned
            ]
            self._known_usual = _Usual(*map(median, zip(*each, strict=True)))
        return self._known_usual
