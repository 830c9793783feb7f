"""Turns the latest beat intervals into the rate on the screen."""

from statistics import median
from typing import NamedTuple

from dsp.ppg.rules.parameters import RulesPpgParameters

_INTERVALS_KEPT = 40
_HABIT_OF = 10


class Interval(NamedTuple):
    end_s: float
    length_s: float
    cycle_s: float
    """Half the length where it hides a weak beat."""
    evidence: float


class RateMeter:
    def __init__(self, parameters: RulesPpgParameters) -> None:
        self._parameters = parameters
        self._intervals: list[Interval] = []

    def add(self, interval: Interval) -> None:
        self._intervals = [*self._intervals[1 - _INTERVALS_KEPT :], interval]

    def window(self, now_s: float) -> list[Interval]:
        """The intervals that the rate rests on; none when there are too few."""
        start_s = now_s - self._parameters.rate_window_s
        window = [interval for interval in self._intervals if interval.end_s - interval.length_s > start_s]
        if len(window) >= 2:
            return self._since_change(window)
        window = self._intervals[-2:]
        adjoining = len(window) == 2 and window[1].end_s - window[1].length_s - window[0].end_s < 0.01
        return window if adjoining else []

    def _since_change(self, window: list[Interval]) -> list[Interval]:
        """The newest intervals alone, where they agree on a rate that the rhythm before did not have."""
        parameters = self._parameters
        cycle_s = median([interval.cycle_s for interval in window[-3:]])
        fast = cycle_s < parameters.fast_cycle_s
        if not fast:
            cycle_s = median([interval.cycle_s for interval in window[-2:]])
        shortest_s, longest_s = (
            cycle_s * (1 - parameters.change_share),
            cycle_s * (1 + parameters.change_share),
        )
        if all(shortest_s < interval.cycle_s < longest_s for interval in window):
            return window
        in_step = [shortest_s < interval.cycle_s < longest_s for interval in self._intervals]
        run: list[Interval] = []
        index = len(in_step) - 1
        while index >= len(in_step) - len(window):
            if in_step[index]:
                run.insert(0, self._intervals[index])
            elif not (fast and index >= 3 and all(in_step[index - 3 : index])):
                break
            index -= 1
        else:
            return run or window
        lasting = len(run) >= 2 and sum(interval.length_s for interval in run) >= parameters.change_s
        before = in_step[: index + 1][-_HABIT_OF:]
        new = len(run) >= parameters.change_beats and sum(before) <= parameters.habit_share * len(before)
        ratio = cycle_s / median([interval.cycle_s for interval in self._intervals[: index + 1][-_HABIT_OF:]])
        return run if (lasting or new) and max(ratio, 1 / ratio) >= parameters.least_change else window


def rate_bpm(window: list[Interval], waited_s: float) -> float:
    """`waited_s` is how long the wave has been quiet since the last interval ended."""
    cycles, span_s = (
        sum(interval.length_s / interval.cycle_s for interval in window),
        sum(interval.length_s for interval in window),
    )
    if waited_s > 1.2 * max(interval.length_s for interval in window):
        cycles, span_s = cycles + 1, span_s + waited_s  # a late beat lowers the rate before it comes
    return 60 * cycles / span_s
