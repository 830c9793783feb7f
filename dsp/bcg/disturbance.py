"""Tells the seconds that cannot be read: lost, flat, clipped, or shaken by a movement."""

from collections import deque
from statistics import median

from dsp.bcg.intake import RawSecond
from dsp.bcg.parameters import AutoBcgParameters
from dsp.results import Condition

_LEAST_STEPS = 24  # a signal that spans fewer converter steps rests on its extremes without being clipped


class FaultWatch:
    """The converter's limits are unknown, so clipping is time spent on the widest values lately seen."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._lows: deque[float] = deque(maxlen=30)
        self._highs: deque[float] = deque(maxlen=30)
        self._steps: deque[float] = deque(maxlen=30)
        self._rails: tuple[float, ...] = ()

    def is_dead(self, second: RawSecond) -> bool:
        return second.flat or second.lost_share > self._parameters.most_lost_share

    def check(self, second: RawSecond) -> Condition | None:
        if second.lost_share > self._parameters.most_lost_share:
            return Condition.NO_SIGNAL
        if second.flat:
            return Condition.SATURATED if second.low in self._rails else Condition.NO_SIGNAL
        self._lows.append(second.low)
        self._highs.append(second.high)
        self._rails = ()
        self._steps.append(second.smallest_step)
        least_share = self._parameters.clipped_share
        if max(second.share_at_low, second.share_at_high) < least_share:
            return None
        low, high = min(self._lows), max(self._highs)
        span = second.high - second.low
        if span < _LEAST_STEPS * min(self._steps):
            return None
        at_low = second.share_at_low >= least_share and second.low - low < 0.02 * span
        at_high = second.share_at_high >= least_share and high - second.high < 0.02 * span
        if not (at_low or at_high):
            return None
        self._rails = (second.low, second.high)
        return Condition.SATURATED


class MovementWatch:
    """A movement is a level far above that of the person lying still."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._levels: deque[float] = deque(maxlen=15)
        self._latest: deque[float] = deque(maxlen=4)  # long enough to hold a beat at any rate
        self._raised_s = 0
        self._beating_s = 0

    @property
    def still_level(self) -> float:
        return median(self._levels) if self._levels else 0.0

    def check(self, level: float, *, beating: bool, clipped: bool, learn: bool) -> bool:
        """`level` is this second's peak. `learn` is off while the level is known not to be a person's."""
        self._latest.append(level)
        held = max(self._latest)
        ratio = self._parameters.clipped_movement_ratio if clipped else self._parameters.movement_ratio
        limit = ratio * self.still_level
        if not self._levels or held <= limit:
            self._raised_s = self._beating_s = 0
            if (learn or beating) and len(self._latest) == self._latest.maxlen:
                self._levels.append(held)
            return False
        self._raised_s += 1
        self._beating_s = self._beating_s + 1 if beating else 0
        if self._beating_s > 4 or self._raised_s > self._parameters.longest_movement_s:
            self._levels.clear()  # the same stillness, felt more strongly
            self._levels.extend([held] * 3)
            return False
        return level > limit or (self._raised_s > 3 and self._latest[-2] > limit)
