"""The rate of a very slow heart, from beats that only their likeness to the patient's own has found."""

from collections.abc import Iterator
from itertools import combinations
from operator import attrgetter

from dsp.pcg.likeness import BeatMatcher, Match
from dsp.pcg.parameters import AutoPcgParameters


def _likeness(matches: list[Match]) -> float:
    return sum(each.likeness for each in matches)


class SlowRateMeter:
    def __init__(self, matcher: BeatMatcher, parameters: AutoPcgParameters) -> None:
        self._matcher, self._parameters = matcher, parameters
        self._from_t = 0

    def interrupt(self, t: int) -> None:
        """No run may begin before a faster rate, a turn or a gap."""
        self._from_t = t

    def read(self, t: int) -> float | None:
        """Beats a minute, from the likest run of beats that is slow, even and still going on."""
        p = self._parameters
        shortest_s = (p.like_beats - 1) * 60 / p.fastest_like_bpm
        if t - self._from_t <= shortest_s:
            return None
        found = self._matcher.matches() or []
        matches = [
            each for each in found if each.s1_s > self._from_t and each.likeness >= p.faintly_like_from
        ]
        runs = [run for run in self._even_runs(matches, t) if self._stands_out(run, matches)]
        if not runs:
            return None
        first, *_, last = max(runs, key=_likeness)
        length_s = last.s1_s - first.s1_s
        return 60 * (p.like_beats - 1) / length_s if length_s > shortest_s else None

    def _even_runs(self, matches: list[Match], t: int) -> Iterator[list[Match]]:
        p = self._parameters
        for before, last in combinations(matches, 2):
            period_s, run = last.s1_s - before.s1_s, [before, last]
            if period_s > 1.15 * 60 / p.lowest_bpm or t - last.s1_s > 1 + 1.3 * period_s:
                continue
            while due := [
                m for m in matches if abs((run[0].s1_s - m.s1_s) / period_s - 1) < p.like_even_within
            ]:
                run.insert(0, max(due, key=attrgetter("likeness")))
                if len(run) == p.like_beats:
                    yield run
                    break

    def _stands_out(self, run: list[Match], matches: list[Match]) -> bool:
        """With much between its beats, a run is chance, or part of a faster one."""
        p, between = self._parameters, [m for m in matches if m.s1_s > run[0].s1_s and m not in run]
        return _likeness(run) >= max(p.like_run_from * len(run), _likeness(between) / p.like_between_share)
