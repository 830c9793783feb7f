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
        self._window: list[BeatInterval] = []
        """The believed intervals that began lately, and never fewer than the last two."""
        self._earlier_s: deque[float] = deque(maxlen=_HABIT_OF)
        self._doubted: deque[BeatInterval] = deque(maxlen=30)
        self.latest: BeatInterval | None = None

    def add(self, interval: BeatInterval) -> None:
        if interval.doubt > self._parameters.most_doubt:
            self._doubted.append(interval)
        else:
            self._window.append(interval)
            self.latest = interval
            self._move_window(interval.start_s)

    def read(self, now_s: float, waited_s: float) -> Rate | None:
        """`waited_s` is how long an overdue beat is known to have stayed away."""
        p, window = self._parameters, self._window
        self._move_window(now_s)
        if len(window) < 2 or (len(window) == 2 and not self._earlier_s and not self._agree(*window)):
            return None
        starts_s, lengths_s, doubts = zip(*window, strict=True)
        if max(lengths_s) >= (1 + min(p.odd_share, p.change_share)) * min(lengths_s):
            if len(window := self._usual(self._since_change(window))) < 2:
                return None
            starts_s, lengths_s, doubts = zip(*window, strict=True)
        count, span_s = len(window), sum(lengths_s)
        doubt = sum(doubts) / count
        doubted_s = self._doubted_since(min(starts_s[0], now_s - p.rate_window_s / 2))
        whole_s = max(span_s + doubted_s, starts_s[-1] + lengths_s[-1] - starts_s[0])
        most_doubt = p.most_mean_doubt * min(max(span_s / p.full_span_s, 0.5), 1.0)
        if doubt > most_doubt or span_s < max(p.least_cover * whole_s, _LEAST_SPAN_S):
            return None
        late = waited_s > 1.2 * max(lengths_s)  # a late beat lowers the rate before it comes
        return Rate(60 * (count + late) / (span_s + late * waited_s), doubt, count, span_s)

    def _move_window(self, now_s: float) -> None:
        window, from_s = self._window, now_s - self._parameters.rate_window_s
        while len(window) > 2 and window[0].start_s <= from_s:
            self._earlier_s.append(window.pop(0).length_s)

    def _doubted_since(self, start_s: float) -> float:
        doubted_s = 0.0
        for each in reversed(self._doubted):
            if each.start_s + each.length_s / 2 <= start_s:
                break
            doubted_s += each.length_s
        return doubted_s

    def _usual(self, window: list[BeatInterval]) -> list[BeatInterval]:
        """Without the doubtful intervals of odd length, and in whole pairs where they alternate."""
        p, usual_s = self._parameters, median([each.length_s for each in window])
        window = [e for e in window if e.doubt < p.odd_doubt or abs(e.length_s / usual_s - 1) < p.odd_share]
        return window[1:] if len(window) % 2 and len(window) > 3 and self._alternates(window) else window

    def _alternates(self, window: list[BeatInterval]) -> bool:
        firsts_s, seconds_s = ([each.length_s for each in window[start::2]] for start in (0, 1))
        apart = 1 + 2 * self._parameters.odd_share
        return min(firsts_s) > apart * max(seconds_s) or min(seconds_s) > apart * max(firsts_s)

    def _agree(self, first: BeatInterval, second: BeatInterval) -> bool:
        return abs(first.length_s / second.length_s - 1) < 2 * self._parameters.odd_share

    def _since_change(self, window: list[BeatInterval]) -> list[BeatInterval]:
        """The newest intervals alone, where they agree on a rate that the rhythm before did not have."""
        p = self._parameters
        cycle_s = (window[-1].length_s + window[-2].length_s) / 2
        count = 0
        while count < len(window) and abs(window[-1 - count].length_s / cycle_s - 1) < p.change_share:
            count += 1
        if not 2 <= count < len(window):
            return window
        before_s = [*self._earlier_s, *(each.length_s for each in window[:-count])][-_HABIT_OF:]
        habit = sum(abs(length_s / cycle_s - 1) < p.change_share for length_s in before_s) / len(before_s)
        usual_s = median(before_s)
        if habit > _HABIT_SHARE or max(cycle_s / usual_s, usual_s / cycle_s) < p.least_change:
            return window
        uneven = median(abs(each / usual_s - 1) for each in before_s) > p.uneven_share
        beats = p.uneven_change_beats if uneven else p.change_beats
        enough = count * cycle_s >= (_LEAST_SPAN_S if count >= beats else p.change_s)
        return window[-count:] if enough else window
