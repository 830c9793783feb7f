"""Turns the latest intervals between beats into the rate on the screen."""

from collections import deque
from statistics import median
from typing import NamedTuple

from dsp.ppg.parameters import AutoPulseParameters

_HABIT_OF = 10
_HABIT_SHARE = 0.2
_LEAST_SPAN_S = 0.9


class BeatInterval(NamedTuple):
    start_s: float
    length_s: float
    doubt: float


class Rate(NamedTuple):
    bpm: float
    doubt: float
    intervals: int
    span_s: float


class PulseRate:
    def __init__(self, parameters: AutoPulseParameters) -> None:
        self._parameters = parameters
        self._believed: deque[BeatInterval] = deque(maxlen=40)
        self._doubted: deque[BeatInterval] = deque(maxlen=30)
        self.latest: BeatInterval | None = None

    def add(self, interval: BeatInterval) -> None:
        if interval.doubt > self._parameters.most_doubt:
            self._doubted.append(interval)
        else:
            self._believed.append(interval)
            self.latest = interval

    def read(self, now_s: float, waited_s: float) -> Rate | None:
        """`waited_s` is how long an overdue beat is known to have stayed away."""
        p, believed = self._parameters, list(self._believed)
        window = [each for each in believed if each.start_s > now_s - p.rate_window_s]
        if len(window) < 2:
            window = believed[-2:]
        if len(window) < 2 or (len(believed) == 2 and not self._agree(*believed)):
            return None
        window = self._since_change(window, believed)
        usual_s = median([each.length_s for each in window])
        window = [e for e in window if e.doubt < p.odd_doubt or abs(e.length_s / usual_s - 1) < p.odd_share]
        if len(window) < 2:
            return None
        if len(window) % 2 and len(window) > 3 and self._alternates(window):
            window = window[1:]  # whole pairs
        lengths_s = [each.length_s for each in window]
        count, span_s = len(window), sum(lengths_s)
        doubt = sum([each.doubt for each in window]) / count
        start_s = min(window[0].start_s, now_s - p.rate_window_s / 2)
        doubted_s = sum(
            [each.length_s for each in self._doubted if each.start_s + each.length_s / 2 > start_s]
        )
        whole_s = max(span_s + doubted_s, window[-1].start_s + lengths_s[-1] - window[0].start_s)
        most_doubt = p.most_mean_doubt * min(max(span_s / p.full_span_s, 0.5), 1.0)
        if doubt > most_doubt or span_s < max(p.least_cover * whole_s, _LEAST_SPAN_S):
            return None
        if waited_s > 1.2 * max(lengths_s):
            count, span_s = count + 1, span_s + waited_s  # a late beat lowers the rate before it comes
        return Rate(60 * count / span_s, doubt, len(window), sum(lengths_s))

    def _alternates(self, window: list[BeatInterval]) -> bool:
        firsts_s, seconds_s = ([each.length_s for each in window[start::2]] for start in (0, 1))
        apart = 1 + 2 * self._parameters.odd_share
        return min(firsts_s) > apart * max(seconds_s) or min(seconds_s) > apart * max(firsts_s)

    def _agree(self, first: BeatInterval, second: BeatInterval) -> bool:
        return abs(first.length_s / second.length_s - 1) < 2 * self._parameters.odd_share

    def _since_change(self, window: list[BeatInterval], believed: list[BeatInterval]) -> list[BeatInterval]:
        """The newest intervals alone, where they agree on a rate that the rhythm before did not have."""
        p = self._parameters
        cycle_s = (window[-1].length_s + window[-2].length_s) / 2
        count = 0
        while count < len(window) and abs(window[-1 - count].length_s / cycle_s - 1) < p.change_share:
            count += 1
        if not 2 <= count < len(window):
            return window
        before_s = [each.length_s for each in believed[-count - _HABIT_OF : -count]]
        habit = sum(abs(length_s / cycle_s - 1) < p.change_share for length_s in before_s) / len(before_s)
        ratio = cycle_s / median(before_s)
        uneven = median(abs(each / median(before_s) - 1) for each in before_s) > p.uneven_share
        beats = p.uneven_change_beats if uneven else p.change_beats
        enough = count * cycle_s >= (_LEAST_SPAN_S if count >= beats else p.change_s)
        new = enough and habit <= _HABIT_SHARE and max(ratio, 1 / ratio) >= p.least_change
        return window[-count:] if new else window
