"""Ties a channel's sample numbers to this computer's clock, although the device's clock runs fast or slow."""

import math

from drivers.device import RATE_TOLERANCE
from monitor.acquisition.arrivals import LATE_FROM_S, SILENCE_S, Arrivals

_CORRECTION_S = 6.0
_FASTEST_CORRECTION = 0.25
_FURTHEST_AHEAD_S, _FURTHEST_BEHIND_S = 5.0, 60.0


class SampleClock:
    def __init__(self, nominal_hz: float, *, numbered: bool, tolerance: float = RATE_TOLERANCE) -> None:
        """Where the device has `numbered` its samples, late ones are not lost ones."""
        self.nominal_hz = nominal_hz
        self.period_s = 1 / nominal_hz
        self.arrivals = Arrivals(nominal_hz, numbered=numbered, tolerance=tolerance)
        self._numbered = numbered
        self._tolerance_s = 1.0 if numbered else SILENCE_S
        self._anchor = (0, -math.inf)
        self._end = 0
        self._arrived_s = self._placed_s = -math.inf
        self._broken = True
        self._overflowed = False

    @property
    def measured_hz(self) -> float:
        return self.arrivals.measured_hz

    @property
    def rate_is_wrong(self) -> bool:
        return self.arrivals.rate_is_wrong

    @property
    def rate_is_confirmed(self) -> bool:
        """A wrong sample rate would scale every heart rate, so none is shown before this."""
        return self.arrivals.has_kept_rate and not self.rate_is_wrong and not self._overflowed

    @property
    def is_late(self) -> bool:
        return self.arrivals.behind_s > LATE_FROM_S

    def time_of(self, index: float) -> float:
        return self._anchor[1] + (index - self._anchor[0]) * self.period_s

    def restart(self) -> None:
        self._broken = True
        self.arrivals.restart()

    def is_flooded(self, arrived_s: float) -> bool:
        """Samples have come so much faster than time passes that there is no place for more."""
        return self.time_of(self._end) > arrived_s + _FURTHEST_AHEAD_S

    def overflow(self, end: int, arrived_s: float) -> None:
        """Counts samples for which there was no place."""
        self._overflowed = self._broken = True
        self.arrivals.observe(end, arrived_s)

    def is_overdue(self, end: int, arrived_s: float) -> bool:
        """Samples with no numbers come late after a silence. Either some were lost, or the link stalled."""
        if self._numbered or self._broken or arrived_s - self._arrived_s <= SILENCE_S:
            return False
        return arrived_s - self.time_of(end) > self._tolerance_s

    def fits(self, first: int, end: int, arrived_s: float) -> bool:
        """Whether the samples' numbers agree with the time that has passed."""
        return not (self._broken or self._is_ahead(first, end, arrived_s) or self.is_overdue(end, arrived_s))

    def start_over(self, first: int, end: int, arrived_s: float) -> None:
        """Places samples that do not fit so that they end on arrival. Time never goes back."""
        if self._is_ahead(first, end, arrived_s) and not self._overflowed:
            self.arrivals.restart()
        self._anchor = (first, max(arrived_s - (end - first) / self.measured_hz, self.time_of(self._end)))
        self.period_s = 1 / self.measured_hz
        self._broken = self._overflowed = False
        self._placed_s = arrived_s

    def observe(self, end: int, arrived_s: float) -> None:
        self._end, self._arrived_s = end, arrived_s
        if self.arrivals.observe(end, arrived_s):
            self._steer()

    def _is_ahead(self, first: int, end: int, arrived_s: float) -> bool:
        return first > self._end and self.time_of(end) - arrived_s > self._tolerance_s

    def _steer(self) -> None:
        guides = [each for each in self.arrivals.latest if each.t >= self._placed_s][-2:]
        lateness_s = min((each.t - self.time_of(each.end) for each in guides), default=0.0)
        # Samples that may yet be caught up with keep their true times.
        if not self.arrivals.is_settled or LATE_FROM_S < self.arrivals.behind_s < _FURTHEST_BEHIND_S:
            lateness_s = min(lateness_s, 0.0)
        self._broken = lateness_s > self._tolerance_s
        correction = max(-_FASTEST_CORRECTION, min(lateness_s / _CORRECTION_S, _FASTEST_CORRECTION))
        self._anchor = (self._end, self.time_of(self._end))
        self.period_s = (1 + correction) / self.measured_hz
