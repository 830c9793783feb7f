"""What the times of arrival say about a stream: its true rate, and whether it has fallen behind.

Links delay samples but never hasten them, so each second's least delayed arrival is the guide.
Its lag is the time of arrival less the time that its sample number stands for. A stall raises the lag
for a while. A loss raises it for good. A wrong rate, steady loss and a growing queue all tilt it.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import islice
from statistics import median
from typing import NamedTuple

import numpy as np

from drivers.device import RATE_TOLERANCE

SILENCE_S = 0.3
LATE_FROM_S = 2.5

_WINDOW_S = 0.95
_JITTER_S = 0.1
_LEAST_SLIP_S = 0.3
_CONFIRMING_WINDOWS, _RECOVERING_WINDOWS, _JUDGED_WINDOWS = 4, 11, 30
_SHORTEST_BASELINE_S, _BASELINE_WINDOWS = 20.0, 180
_FREQUENT_LOSSES, _LOSSES_COUNT_FOR_S = 3, 30.0
# A device's clock may be off by the whole tolerance, but it wanders only slowly.
_WANDER, _WANDER_PER_S = 0.002, 2e-5
_MEASURED_FOR_S, _MOST_SCATTER = 4.0, 0.04


class Arrival(NamedTuple):
    lag_s: float
    t: float
    end: int
    """One past the newest sample's number."""


class Arrivals:
    def __init__(self, nominal_hz: float, *, numbered: bool, tolerance: float = RATE_TOLERANCE) -> None:
        self.nominal_hz = nominal_hz
        self.measured_hz = nominal_hz
        """The pace at which the samples come while they come."""
        self.mean_hz = nominal_hz
        """While the rate is wrong: how many have lately come each second."""
        self.rate_is_wrong = False
        self.has_kept_rate = False
        self.behind_s = 0.0
        """How much later than they once did numbered samples now arrive."""
        self.latest: deque[Arrival] = deque(maxlen=3)
        """The best arrivals of the last windows."""
        self._numbered = numbered
        self._tolerance = tolerance
        self._own_hz: float | None = None
        self._windows: deque[Arrival] = deque(maxlen=_JUDGED_WINDOWS)
        self._baseline: deque[Arrival] = deque(maxlen=_BASELINE_WINDOWS)
        self._losses: deque[Arrival] = deque(maxlen=_FREQUENT_LOSSES)
        self._best: Arrival | None = None
        self._newest: Arrival | None = None
        self._before_silence: Arrival | None = None
        self._opened_s = self._arrived_s = self._resumed_s = -math.inf

    @property
    def is_settled(self) -> bool:
        """Whether the lag has stopped falling, so that what is left of it will not be made up."""
        if len(self.latest) < 3:
            return False
        first, second, third = self.latest
        return min(second.lag_s - first.lag_s, third.lag_s - second.lag_s) > -_JITTER_S

    def restart(self) -> None:
        """The samples are counted from another instant now."""
        self.behind_s = 0.0
        self.latest.clear()
        self._losses.clear()
        self._best = self._newest = self._before_silence = None
        self._opened_s = -math.inf
        self._forget_lags()

    def doubt(self) -> None:
        """The rate must be seen to be right again."""
        self.has_kept_rate = False
        self._newest = self._before_silence = None
        self._forget_lags()

    def observe(self, end: int, arrived_s: float) -> bool:
        """Returns whether that closed a window."""
        if arrived_s - self._arrived_s > SILENCE_S:
            self._resumed_s = arrived_s
        if arrived_s - self._arrived_s > LATE_FROM_S:
            self._before_silence = self._before_silence or self._newest
        self._arrived_s = arrived_s
        self._newest = Arrival(arrived_s - end / self.nominal_hz, arrived_s, end)
        if self._best is None or self._newest.lag_s < self._best.lag_s:
            self._best = self._newest
        if arrived_s - self._opened_s < _WINDOW_S:
            return False
        best, self._best = self._best, None
        # The very first read may hold anything that was waiting, so it only opens a window.
        opening, self._opened_s = self._opened_s == -math.inf, arrived_s
        if not opening:
            self._close_window(best)
        return not opening

    def _close_window(self, best: Arrival) -> None:
        if self._numbered and (earlier := self._measured_from(best)):
            self._fall_behind(earlier, best)
        self.latest.append(best)
        self._windows.append(best)
        if self.is_settled:
            self._note_loss()
            self._baseline.append(self.latest[1])
        losses = self._losses
        lossy = len(losses) == _FREQUENT_LOSSES and best.t - losses[0].t < _LOSSES_COUNT_FOR_S
        if self.rate_is_wrong:
            self._trim_windows()
            recovered = len(self._windows) == _RECOVERING_WINDOWS and self._is_on_rate(0.0)
            self.rate_is_wrong = lossy or not (recovered and self.is_settled)
        else:
            self.rate_is_wrong = lossy or self._has_gained() or (self.is_settled and self._has_slipped())
        if self.rate_is_wrong:
            self._trim_windows()
            self._measure_wrong_rate(losses[0] if lossy else self._windows[0])
        else:
            self.has_kept_rate |= len(self._windows) >= _CONFIRMING_WINDOWS and self._is_on_rate(_JITTER_S)
            self._measure_right_rate()

    def _measured_from(self, best: Arrival) -> Arrival | None:
        """Until the rate is known, only a lag that grew during a silence is surely a delay."""
        before = None
        if self._before_silence and self._before_silence.t < best.t:
            before, self._before_silence = self._before_silence, None
        if self.latest and (self.has_kept_rate or self.behind_s):
            return self.latest[-1]
        return (
            before if before and best.lag_s - before.lag_s > LATE_FROM_S and not self.rate_is_wrong else None
        )

    def _fall_behind(self, earlier: Arrival, later: Arrival) -> None:
        passed_s = later.t - earlier.t
        behind_s = self.behind_s + passed_s - (later.end - earlier.end) / (self._own_hz or self.nominal_hz)
        if self.behind_s < 1:
            behind_s -= passed_s * (_WANDER if self._own_hz else self._tolerance)
        if self.behind_s > LATE_FROM_S and behind_s < self.behind_s - _JITTER_S:
            self._forget_lags()  # catching up is no wrong rate
        self.behind_s = max(behind_s, 0.0)

    def _note_loss(self) -> None:
        """One step after a silence is a gap, or a delay that `behind_s` holds. It is no wrong rate."""
        before, after, newest = self.latest
        least_s = LATE_FROM_S if self._numbered else SILENCE_S
        if after.lag_s - before.lag_s > least_s and self._resumed_s > before.t:
            self._losses.append(after)
            self._forget_lags()
            self._windows += (after, newest)

    def _has_slipped(self) -> bool:
        lag_s, t, _ = min(self.latest[1], self.latest[2])
        return any(lag_s - earlier.lag_s > self._allowed_s(t - earlier.t) for earlier in self._windows)

    def _has_gained(self) -> bool:
        """Judged against the lowest lags before, since to come back to those is only to catch up."""
        lag_s, t, _ = self._windows[-1]
        lowest_s = self._windows[0].lag_s
        for earlier in islice(self._windows, 1, None):
            lowest_s = min(lowest_s, earlier.lag_s)
            if lowest_s - lag_s > self._allowed_s(t - earlier.t):
                return True
        return False

    def _allowed_s(self, span_s: float) -> float:
        return max(self._tolerance * span_s + _JITTER_S, _LEAST_SLIP_S)

    def _is_on_rate(self, jitter_s: float) -> bool:
        first, last = self._windows[0], self._windows[-1]
        return abs(last.lag_s - first.lag_s) <= self._tolerance * (last.t - first.t) + jitter_s

    def _measure_wrong_rate(self, since: Arrival) -> None:
        self._baseline.clear()
        windows = list(self._windows)
        if since.t < windows[-1].t:
            self.mean_hz = _rate_hz(since, windows[-1])
        if rates_hz := [_rate_hz(*pair) for pair in zip(windows, windows[2:], strict=False)]:
            self.measured_hz = max(median(rates_hz), 1.0)

    def _measure_right_rate(self) -> None:
        baseline = self._baseline
        if baseline and baseline[-1].t - baseline[0].t >= _SHORTEST_BASELINE_S:
            self.measured_hz = _rate_hz(baseline[0], baseline[-1])
            own_hz = self._own_hz or min(self.measured_hz, self.nominal_hz)
            reach_hz = _WANDER_PER_S * own_hz
            self._own_hz = min(max(self.measured_hz, own_hz - reach_hz), own_hz + reach_hz)
        elif abs(self.measured_hz / self.nominal_hz - 1) > self._tolerance:
            self.measured_hz = self._own_hz or self.nominal_hz

    def _trim_windows(self) -> None:
        while len(self._windows) > _RECOVERING_WINDOWS:
            self._windows.popleft()

    def _forget_lags(self) -> None:
        self._windows.clear()
        self._baseline.clear()


def _rate_hz(earlier: Arrival, later: Arrival) -> float:
    return (later.end - earlier.end) / (later.t - earlier.t)


def steady_rate_hz(times_s: Sequence[float], ends: Sequence[int]) -> float | None:
    """The rate of a stream that nobody has set one for, once the two halves of its last seconds agree."""
    t, counts = np.array(times_s) - times_s[-1], np.array(ends, float) - ends[-1]
    # The first half second may hold what was waiting in the link.
    span_s = min(-t[0] - 0.5, 2 * _MEASURED_FOR_S)
    halves = ((t >= -span_s) & (t <= -span_s / 2), t >= -span_s / 2)
    if span_s < _MEASURED_FOR_S or any(len(set(t[half])) < 2 for half in halves):
        return None
    early_hz, late_hz, rate_hz = (
        float(np.polyfit(t[part], counts[part], 1)[0]) for part in (*halves, t >= -span_s)
    )
    steady = max(abs(early_hz - rate_hz), abs(late_hz - rate_hz)) < _MOST_SCATTER / 2 * rate_hz
    return float(f"{rate_hz:.3g}") if steady else None
