"""Watches the line itself, to tell leads that are off from a heart that has stopped."""

from collections import deque
from collections.abc import Iterator
from enum import Enum, auto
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


class Hop(NamedTuple):
    low: float
    high: float
    """Of the raw samples."""
    lost_share: float
    hum: float
    """Its root mean square."""
    swing: float
    """From top to bottom of the filtered wave."""


class _Usual(NamedTuple):
    """The line while beats were seen on it."""

    level: float
    low: float
    high: float
    hum: float
    background: float


class LeadWatch:
    def __init__(self, rate_hz: float, parameters: AutoEcgParameters) -> None:
        self._parameters = parameters
        self._hum_filter = hum_alone(rate_hz)
        self._hops: list[Hop] = []
        self._count = 0
        self._learned: deque[_Usual] = deque(maxlen=_LEARNED)
        self.hum = 0.0
        self._off_s = self._lost_s = -np.inf
        self._dead = False

    def summarise(self, run: HopRun, origin: float, wave: Samples) -> Iterator[Hop]:
        starts, counts = run.edges[:-1], np.diff(run.edges)
        hum = self._hum_filter.process(run.raw - origin)
        by_hop = wave.reshape(len(starts), -1)
        columns = (
            np.minimum.reduceat(run.raw, starts),
            np.maximum.reduceat(run.raw, starts),
            np.add.reduceat(run.lost, starts, dtype=float) / counts,
            np.sqrt(np.add.reduceat(hum * hum, starts) / counts),
            by_hop.max(axis=1) - by_hop.min(axis=1),
        )
        return map(Hop._make, zip(*(column.tolist() for column in columns), strict=True))

    def add(self, hop: Hop) -> None:
        hops = self._hops
        hops.append(hop)
        del hops[:-_KEPT_HOPS]
        self._count += 1
        self.hum = min(hop.hum, hops[-3:][0].hum)  # a pacemaker's spike lasts for one hop only
        if hop.lost_share > _HIDING_LOST_SHARE:
            self._lost_s = self._count / HOPS_PER_S

    def learn(self) -> None:
        """Says that the last second had plain beats."""
        if self._learned and self._count % (_LEARNED_EVERY_S * HOPS_PER_S):
            return
        last = self._hops[-_LEARNED_EVERY_S * HOPS_PER_S :]
        level = median(hop.low + hop.high for hop in last) / 2
        lows, highs, _, hums, swings = zip(*last, strict=True)
        self._learned.append(_Usual(level, min(lows), max(highs), min(hums), median(swings)))

    def fault(self, height: float, *, beating: bool) -> LineFault | None:
        """Call it once a second."""
        last = self._hops[-round(self._parameters.flat_s * HOPS_PER_S) :]
        fault = None
        if sum(hop.lost_share for hop in last) > len(last) / 2:
            fault = LineFault.LOST
        elif self._is_dead(height) or all(self._is_railed(hop, height) for hop in last):
            fault = LineFault.RAIL
        elif not beating and median(hop.hum for hop in last) > self._most_hum(last, height):
            fault = LineFault.HUM
        if fault or max(hop.swing for hop in last) > self._parameters.violent_heights * height > 0:
            self._off_s = self._count / HOPS_PER_S
        return fault

    def is_settled(self) -> bool:
        """Whether beats were ever seen, and the leads have been on for long enough to miss them."""
        return bool(self._learned) and self._count / HOPS_PER_S - self._off_s >= self._parameters.settle_s

    def is_quiet(self, since_beat_s: float, height: float) -> bool:
        p, hops = self._parameters, round(min(since_beat_s - _T_WAVE_ENDS_S, _QUIET_FOR_S) * HOPS_PER_S)
        swings = sorted(hop.swing for hop in self._hops[-hops:])
        if swings[-2] < p.quiet_heights * height:
            return True
        background = self._usual().background if self._learned else 0.0
        return median(swings) < p.quiet_backgrounds * background and swings[-1] < p.hiding_heights * height

    def may_hide_a_beat(self, start_s: float, end_s: float, height: float) -> bool:
        """Between two beats at these times."""
        if end_s - start_s < _T_WAVE_ENDS_S + 0.2 and self._lost_s < start_s:
            return False
        first = self._count - len(self._hops)
        start, end = (max(int(t * HOPS_PER_S) - first, 0) for t in (start_s, end_s))
        if any(hop.lost_share > _HIDING_LOST_SHARE for hop in self._hops[start:end]):
            return True
        after_t_wave = self._hops[start + round(_T_WAVE_ENDS_S * HOPS_PER_S) : max(end - 1, 0)]
        highest = self._parameters.hiding_heights * height
        return any(hop.swing > highest or self._is_railed(hop, height) for hop in after_t_wave)

    def _is_dead(self, height: float) -> bool:
        """A body gives some noise even with no heartbeat. Only a coarse converter can hide it."""
        p, newest = self._parameters, self._hops[-1]
        if (
            newest.low != newest.high
            or len({hop[:2] for hop in self._hops[-round(p.dead_s * HOPS_PER_S) :]}) > 1
        ):
            self._dead = False
        elif not self._dead:
            levels = np.unique([hop[:2] for hop in self._hops])
            self._dead = height > p.coarse_steps * np.diff(levels).min(initial=np.inf)
        return self._dead

    def _is_railed(self, hop: Hop, height: float) -> bool:
        """A stopped heart leaves the line at its baseline. A rail lies beyond it, with next to no noise."""
        if not self._learned:
            return len({level for each in self._hops[-2 * HOPS_PER_S :] for level in each[:2]}) <= 2
        if hop.high - hop.low > _RAIL_NOISE_HEIGHTS * height:
            return False
        usual, margin = self._usual(), 2 * _RAIL_NOISE_HEIGHTS * height
        beyond = not usual.low + margin < hop.high < usual.high - margin
        return beyond and abs(hop.high - usual.level) > self._parameters.off_baseline_heights * height

    def _most_hum(self, last: list[Hop], height: float) -> float:
        """A stopped heart leaves the hum as it was. A loose lead picks up far more."""
        p, swing = self._parameters, median(hop.swing for hop in last)
        if not self._learned:
            return p.hum_growth * swing
        # Muscles give fast noise too, but with slower noise beside it.
        least, surely = (share * height for share in p.hum_heights)
        return max(p.hum_growth * self._usual().hum, least, min(swing, surely))

    def _usual(self) -> _Usual:
        return _Usual(*map(median, zip(*self._learned, strict=True)))
