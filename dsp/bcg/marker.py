"""Marks J waves as they arrive, with the filter that was learned from the beats before."""

import math

import numpy as np

from dsp.bcg.parameters import WORK_HZ, AutoBcgParameters
from dsp.results import Samples

_TALLEST_BEAT = 2.2  # above this it is the start of a movement


class Marker:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._after = round(parameters.after_j_s * WORK_HZ)
        self._patience = round(parameters.shortest_interval_s * WORK_HZ)
        self._weights: Samples | None = None
        self._distinct = False
        self._interval = self._spacing = 0.0
        self._least_height = parameters.beat_height
        self._candidate: tuple[float, float, int] | None = None
        """Its position, its height, and the sample that settles it."""
        self._last = -math.inf

    def stop(self) -> None:
        self._weights = self._candidate = None

    def follow(self, weights: Samples, rate_bpm: float, *, distinct: bool) -> None:
        """Distinct beats may come at any time; faint ones are looked for only when the next is due."""
        self._weights = weights
        self._distinct = distinct
        self._interval = 60 / rate_bpm * WORK_HZ
        self._spacing = max(self._patience, (0.5 if distinct else 0.7) * self._interval)
        self._least_height = self._parameters.beat_height * (1 if distinct else 0.85)

    def scan(self, heart: Samples, count: int, end: int) -> list[tuple[float, int]]:
        """Looks at the last `count` samples of `heart`, which stops before sample number `end`.

        Returns each J's position, and the number of the sample that settled it.
        """
        if self._weights is None or not count:
            return []
        scores = np.correlate(heart[-count - len(self._weights) - 1 :], self._weights)
        found: list[tuple[float, int]] = []
        first = end - count
        for index in (scores[1:-1] > self._least_height).nonzero()[0].tolist():
            left, top, right = scores[index : index + 3].tolist()
            if left < top >= right:
                now = first + index
                self._settle(now, found)
                position = now - 1 - self._after + 0.5 * (right - left) / (2 * top - left - right)
                if position - self._last >= self._spacing and top > (self._candidate or (0, 0))[1]:
                    waited = math.floor(position + self._after + self._patience) + 1
                    self._candidate = position, top, now if top > self._parameters.certain_height else waited
        self._settle(end, found)
        return found

    def _settle(self, now: int, found: list[tuple[float, int]]) -> None:
        """Takes the candidate for a beat, if its wait for a better one ended before this sample."""
        if self._candidate and self._candidate[2] < now:
            position, height, settled = self._candidate
            on_time = abs((position - self._last) / self._interval - 1) < self._parameters.on_time
            self._candidate, self._last = None, position
            if height < _TALLEST_BEAT and (self._distinct or on_time):
                found.append((position, settled))
