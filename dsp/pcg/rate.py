"""The heart rate from S1-to-S1 and S2-to-S2 intervals, and how far it can be trusted."""

import math
from bisect import bisect_right, insort
from collections import deque
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from dsp.pcg.candidates import Candidate
from dsp.pcg.parameters import AutoPcgParameters

_CERTAIN = 0.97
_MOST_INTERVALS = 64
_START = attrgetter("start_s")
_SLOW_BEATS = 3.3  # the fewest periods that always hold three intervals


class _Interval(NamedTuple):
    start_s: float
    length_s: float
    probability: float
    """Of the weaker of its two sounds."""
    whole: bool
    """It holds exactly one sound of the other kind."""


class RateMeter:
    def __init__(self, parameters: AutoPcgParameters) -> None:
        self._parameters = parameters
        self._sounds: deque[Candidate] = deque(maxlen=3)
        self._last: dict[str, Candidate] = {}
        self._intervals: list[_Interval] = []
        """In the order of their starts."""
        self._shortest_s, self._longest_s = (
            0.75 * 60 / parameters.highest_bpm,
            1.15 * 60 / parameters.lowest_bpm,
        )
        self.last_sound_s = -math.inf

    def add(self, sound: Candidate) -> None:
        self._sounds.append(sound)
        before = self._last.get(sound.kind)
        if before and self._shortest_s <= sound.t - before.t <= self._longest_s:
            probability = min(sound.probability, before.probability)
            whole = len(self._sounds) == 3 and self._sounds[0] is before
            insort(self._intervals, _Interval(before.t, sound.t - before.t, probability, whole))
            del self._intervals[:-_MOST_INTERVALS]
        self._last[sound.kind] = sound
        self.last_sound_s = sound.t

    def interrupt(self) -> None:
        """No interval may span lost samples, since they may have held a beat."""
        self._last.clear()

    def read(self, t: int) -> tuple[float, float] | None:
        """Beats a minute, and trust from 0 to 1."""
        p = self._parameters
        window_s = p.rate_window_s
        recent = self._since(t - window_s)
        if len(recent) < 4:
            usual_s = median([each.length_s for each in self._since(t - p.slowest_window_s)[-4:]] or [0])
            slow = self._since(t - max(p.slow_rate_window_s, _SLOW_BEATS * usual_s))[-4:]
            if slow and median(each.length_s for each in slow) > window_s / 4:
                recent, window_s = slow, max(t - slow[0].start_s, window_s)
        elif since_step := self._since_step(recent):
            if len(since_step) < 2 * p.step_shown_after_beats:
                return None
            recent, window_s = since_step, t - since_step[0].start_s
        if len(recent) < 3:
            return None
        _, lengths_s, probabilities, _ = zip(*recent, strict=True)
        if sum(probabilities) < p.certainty_for_rate * len(recent):
            return None
        kept = self._believable(recent, median(lengths_s))
        if len(kept) < 3:
            return None
        period_s = sum([each.length_s for each in kept]) / len(kept)
        if t - self.last_sound_s > max(p.stale_after_s, 0.7 + 1.3 * period_s):
            return None
        # Each kind of sound can cover the window but for about one period, and the delay of a mark.
        coverable_s = 2 * max(min(window_s, t) - period_s - 0.5, period_s)
        weighed_s = sum([each.length_s * each.probability for each in kept])
        return 60 / period_s, weighed_s / max(coverable_s, sum(lengths_s))

    def _since(self, start_s: float) -> list[_Interval]:
        return self._intervals[bisect_right(self._intervals, start_s, key=_START) :]

    def _since_step(self, recent: list[_Interval]) -> list[_Interval]:
        """The last run of even beats, if it is so much faster than those before that a mean is stale."""
        p, last_s, first = self._parameters, recent[-1].length_s, len(recent)
        while (
            first and recent[first - 1].whole and abs(recent[first - 1].length_s / last_s - 1) < p.even_within
        ):
            first -= 1
        if not first or len(recent) - first < 2 * p.step_after_beats:
            return []
        before = [each.length_s for each in recent[:first] if each.whole]
        return recent[first:] if before and median(before) > p.odd_interval_ratio * last_s else []

    def _believable(self, intervals: list[_Interval], usual_s: float) -> list[_Interval]:
        """An odd interval is a missed or a false sound, unless all about it is clear."""
        ratio = self._parameters.odd_interval_ratio
        return [
            each
            for each in intervals
            if usual_s / ratio < each.length_s < usual_s * ratio
            or (each.whole and each.probability > _CERTAIN)
        ]
