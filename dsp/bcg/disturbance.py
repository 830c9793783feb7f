"""Tells the seconds that cannot be read: lost, flat, clipped, or shaken by a movement."""

import math
from collections import deque
from statistics import median

import numpy as np

from dsp.bcg.intake import RawSecond
from dsp.bcg.parameters import AutoBcgParameters
from dsp.results import Condition, Samples

_LEAST_STEPS = 24  # a signal that spans fewer converter steps rests on its extremes without being clipped


class FaultWatch:
    """The converter's limits are unknown, so clipping is time spent on the widest values lately seen."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._lows: deque[float] = deque(maxlen=30)
        self._highs: deque[float] = deque(maxlen=30)
        self._latest: deque[Samples] = deque(maxlen=3)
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
        self._latest.append(second.ranked)
        rank = math.ceil(self._parameters.clipped_share * len(second.ranked)) - 1
        at_low, at_high = second.ranked.item(rank) == second.low, second.ranked.item(-1 - rank) == second.high
        if not (at_low or at_high):
            return None
        self._steps.append(float(np.diff(np.unique(np.concatenate(self._latest))).min()))
        span = second.high - second.low
        at_low &= second.low - min(self._lows) < 0.02 * span
        at_high &= max(self._highs) - second.high < 0.02 * span
        if span < _LEAST_STEPS * min(self._steps) or not (at_low or at_high):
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
        self.still_level = 0.0

    def is_ordinary(self, level: float) -> bool:
        return self.still_level / 2 < level < 2 * self.still_level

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
                self.still_level = median(self._levels)
            return False
        self._raised_s += 1
        self._beating_s = self._beating_s + 1 if beating else 0
        if self._beating_s > 4 or self._raised_s > self._parameters.longest_movement_s:
            self._levels.clear()  # the same stillness, felt more strongly
            self._levels.extend([held] * 3)
            self.still_level = held
            return False
        return level > limit or (self._raised_s > 3 and self._latest[-2] > limit)
