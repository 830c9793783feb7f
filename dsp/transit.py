"""Delays within a heartbeat: from R to S1, and from either to the finger pulse that it sends."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from dsp.results import Mark

_WINDOW_S = 8.0
_FRESH_S = 3.5
_FEWEST_BEATS = 3
_LARGEST_SCATTER_S = 0.03


class Passage(NamedTuple):
    """From one kind of mark to another."""

    first: str
    second: str
    shortest_s: float
    longest_s: float


S1_TO_PULSE = Passage("S1", "pulse", 0.14, 0.6)
FROM_R = {"r_to_s1_ms": Passage("R", "S1", -0.02, 0.2), "r_to_pulse_ms": Passage("R", "pulse", 0.18, 0.7)}


class TransitTracker:
    """Both kinds of mark must be on the one device's clock."""

    def __init__(self, passage: Passage = S1_TO_PULSE) -> None:
        self._passage = passage
        self._times_s = {kind: deque[float](maxlen=40) for kind in (passage.first, passage.second)}

    def add(self, marks: Iterable[Mark]) -> None:
        for mark in marks:
            if mark.kind in self._times_s:
                self._times_s[mark.kind].append(mark.t)

    def transit_ms(self, now_s: float) -> float | None:
        paired, (first, second, shortest_s, longest_s) = [], self._passage
        starts_s = sorted(self._times_s[first])
        for end_s in self._times_s[second] if starts_s else ():
            if now_s - _WINDOW_S < end_s <= now_s + 1:
                earliest = bisect_left(starts_s, end_s - longest_s)
                # At a fast rate either of two beats could be the one.
                if bisect_right(starts_s, end_s - shortest_s) - earliest == 1:
                    paired.append((end_s, end_s - starts_s[earliest]))
        if len(paired) < _FEWEST_BEATS or now_s - paired[-1][0] > _FRESH_S:
            return None
        typical_s = median(delay_s for _, delay_s in paired)
        scatter_s = median(abs(delay_s - typical_s) for _, delay_s in paired)
        return 1000 * typical_s if scatter_s <= _LARGEST_SCATTER_S else None
