"""Measures a channel's sample rate against this computer's clock."""

from collections import deque

import numpy as np

EXACT_RATE = 0.01
"""Twice what device clocks are known to err by, as a fraction."""

_SHORTEST_SPAN_S = 1.0
_CLOSEST_POINTS_S = 0.015
_MOST_POINTS = 4000
_LONGEST_PAUSE_S = 2.0


class RateMeter:
    """A link delays samples but never hastens them, so the least delayed arrivals are compared."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, int]] = deque(maxlen=_MOST_POINTS)

    def add(self, t: float, end_index: int) -> None:
        if self._points and (t - self._points[-1][0] > _LONGEST_PAUSE_S or end_index < self._points[-1][1]):
            self._points.clear()
        if self._points and t == self._points[-1][0]:
            self._points.pop()
        if not self._points or t - self._points[-1][0] >= _CLOSEST_POINTS_S:
            self._points.append((t, end_index))

    @property
    def span_s(self) -> float:
        return self._points[-1][0] - self._points[0][0] if self._points else 0.0

    def rate_hz(self) -> float | None:
        if self.span_s < _SHORTEST_SPAN_S or len(self._points) < 3:
            return None
        times_s, counts = np.array(self._points).T
        third = len(counts) // 3
        first, last = 0, -1
        for _ in range(3):
            lead = counts - times_s * (counts[last] - counts[first]) / (times_s[last] - times_s[first])
            first, last = int(lead[:third].argmax()), int(lead[-third:].argmax()) - third
        return float((counts[last] - counts[first]) / (times_s[last] - times_s[first]))
