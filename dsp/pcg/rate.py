"""The heart rate from S1-to-S1 and S2-to-S2 intervals, and how far it can be trusted."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean, median

from dsp.pcg.candidates import Candidate
from dsp.pcg.parameters import AutoPcgParameters

_CERTAIN = 0.97
_SLOW_BEATS = 3.3  # the fewest periods that always hold three intervals


@dataclass(frozen=True, slots=True)
class _Interval:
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
        self._intervals: deque[_Interval] = deque(maxlen=64)
        self.last_sound_s = -math.inf

    def add(self, sound: Candidate) -> None:
        self._sounds.append(sound)
        if before := self._last.get(sound.kind):
            probability = min(sound.probability, before.probability)
            whole = len(self._sounds) == 3 and self._sounds[0] is before
            self._intervals.append(_Interval(before.t, sound.t - before.t, probability, whole))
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
        if len(recent) < 3 or fmean(each.probability for each in recent) < p.certainty_for_rate:
            return None
        usual_s = median(each.length_s for each in recent)
        kept = [each for each in recent if self._believable(each, usual_s)]
        if len(kept) < 3:
            return None
        covered_s = sum(each.length_s for each in kept)
        period_s = covered_s / len(kept)
        if t - self.last_sound_s > max(p.stale_after_s, 0.7 + 1.3 * period_s):
            return None
        # Each kind of sound can cover the window but for about one period, and the delay of a mark.
        coverable_s = 2 * max(min(window_s, t) - period_s - 0.5, period_s)
        weighed_s = sum(each.length_s * each.probability for each in kept)
        return 60 / period_s, weighed_s / max(coverable_s, sum(each.length_s for each in recent))

    def _since(self, start_s: float) -> list[_Interval]:
        p = self._parameters
        shortest_s, longest_s = 60 / p.highest_bpm, 60 / p.lowest_bpm
        return [
            each
            for each in self._intervals
            if each.start_s > start_s and 0.75 * shortest_s <= each.length_s <= 1.15 * longest_s
        ]

    def _believable(self, interval: _Interval, usual_s: float) -> bool:
        """An odd interval is a missed or a false sound, unless all about it is clear."""
        ratio = max(interval.length_s / usual_s, usual_s / interval.length_s)
        clear = interval.whole and interval.probability > _CERTAIN
        return clear or ratio < self._parameters.odd_interval_ratio
