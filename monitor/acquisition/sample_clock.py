"""Ties a channel's sample numbers to this computer's clock, although the device's clock runs fast or slow."""

import math
from collections import deque
from statistics import median

_WINDOW_S = 2.0
_BASELINE_WINDOWS = 90
_SHORTEST_BASELINE_S = 20.0
_CORRECTION_S = 6.0
_FASTEST_CORRECTION = 0.25
_SILENCE_S = 0.3
_FURTHEST_AHEAD_S = 5.0
_LARGEST_RATE_ERROR = 0.03
_JUDGED_WINDOWS = 5


class SampleClock:
    """Links delay samples but never hasten them, so each window's least delayed arrival is the guide."""

    def __init__(self, nominal_hz: float, *, numbered: bool) -> None:
        """Where the device has `numbered` its samples, late ones are probably not lost ones."""
        self.nominal_hz = nominal_hz
        self.measured_hz = nominal_hz
        self.period_s = 1 / nominal_hz
        self.rate_is_wrong = False
        self._tolerance_s = 1.0 if numbered else 0.3
        self._anchor = (0, -math.inf)
        self._end = 0
        self._arrived_s = -math.inf
        self._broken = True
        self._window_start = (0, 0.0)
        self._earliest = (math.inf, 0, 0.0)
        self._baseline: deque[tuple[int, float]] = deque(maxlen=_BASELINE_WINDOWS)
        self._window_rates_hz: deque[float] = deque(maxlen=_JUDGED_WINDOWS)

    @property
    def rate_is_confirmed(self) -> bool:
        """A wrong sample rate would scale every heart rate, so none is shown before this."""
        return len(self._window_rates_hz) >= 2 and not self.rate_is_wrong

    def time_of(self, index: float) -> float:
        return self._anchor[1] + (index - self._anchor[0]) * self.period_s

    def restart(self) -> None:
        self._broken = True

    def is_flooded(self, arrived_s: float) -> bool:
        """Samples have come so much faster than time passes that there is no place for more."""
        return self.time_of(self._end) > arrived_s + _FURTHEST_AHEAD_S

    def fits(self, first: int, end: int, arrived_s: float) -> bool:
        """Whether the samples' numbers agree with the time that has passed."""
        lateness_s = arrived_s - self.time_of(end)
        if self._broken or (first > self._end and lateness_s < -self._tolerance_s):
            return False
        return lateness_s <= self._tolerance_s or arrived_s - self._arrived_s <= _SILENCE_S

    def start_over(self, first: int, end: int, arrived_s: float) -> None:
        """Places samples that do not fit so that they end on arrival. Time never goes back."""
        self._anchor = (first, max(arrived_s - (end - first) / self.measured_hz, self.time_of(self._end)))
        self.period_s = 1 / self.measured_hz
        self._broken = False
        self._baseline.clear()
        self._open_window(end, arrived_s)

    def observe(self, end: int, arrived_s: float) -> None:
        self._end, self._arrived_s = end, arrived_s
        self._earliest = min(self._earliest, (arrived_s - self.time_of(end), end, arrived_s))
        start, start_s = self._window_start
        if arrived_s - start_s >= _WINDOW_S:
            self._measure_rate((end - start) / (arrived_s - start_s))
            self._steer()
            self._open_window(end, arrived_s)

    def _open_window(self, end: int, arrived_s: float) -> None:
        self._window_start = (end, arrived_s)
        self._earliest = (math.inf, end, arrived_s)

    def _measure_rate(self, window_hz: float) -> None:
        self._window_rates_hz.append(window_hz)
        self._baseline.append(self._earliest[1:])
        error = _lasting_error([rate_hz / self.nominal_hz - 1 for rate_hz in self._window_rates_hz])
        self.rate_is_wrong = bool(error)
        (first, first_s), (last, last_s) = self._baseline[0], self._baseline[-1]
        if self.rate_is_wrong:
            self.measured_hz = max(self.nominal_hz * (1 + error), 1.0)
            self._baseline.clear()
        elif last_s - first_s >= _SHORTEST_BASELINE_S:
            self.measured_hz = (last - first) / (last_s - first_s)
        elif abs(self.measured_hz / self.nominal_hz - 1) > _LARGEST_RATE_ERROR:
            self.measured_hz = self.nominal_hz

    def _steer(self) -> None:
        lateness_s = self._earliest[0]
        self._broken = lateness_s > self._tolerance_s
        correction = max(-_FASTEST_CORRECTION, min(lateness_s / _CORRECTION_S, _FASTEST_CORRECTION))
        self._anchor = (self._end, self.time_of(self._end))
        self.period_s = (1 + correction) / self.measured_hz


def _lasting_error(errors: list[float]) -> float:
    """The rate's relative error, or 0 where jitter could explain it. A large one shows sooner."""
    if len(errors) == _JUDGED_WINDOWS and abs(median(errors)) > _LARGEST_RATE_ERROR:
        return median(errors)
    for count in range(2, len(errors) + 1):
        latest, bound = errors[-count:], _LARGEST_RATE_ERROR * _JUDGED_WINDOWS / count
        if min(latest) > bound or max(latest) < -bound:
            return median(latest)
    return 0.0
