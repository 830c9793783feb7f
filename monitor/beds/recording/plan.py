"""Whether a bed should be recording now: by hand, from launch, or on its schedule."""

import math
from datetime import datetime, time, timedelta

from monitor.model.ward import BedSettings


class RecordingPlan:
    def __init__(self) -> None:
        self.by_hand: bool | None = None
        """Outranks the ward file. A stop by hand holds until the schedule next begins."""
        self._schedule: tuple[str, str] | None = None
        self._schedule_ends_utc_s = -math.inf

    def wanted(self, settings: BedSettings, utc_s: float) -> bool:
        scheduled = self._scheduled(settings.record_between, utc_s)
        return (settings.record or scheduled) if self.by_hand is None else self.by_hand

    def _scheduled(self, schedule: tuple[str, str] | None, utc_s: float) -> bool:
        if schedule != self._schedule:
            self._schedule, self._schedule_ends_utc_s = schedule, -math.inf
        # Once begun it runs to its end, even if the clock is set back to before its start.
        if schedule and utc_s >= self._schedule_ends_utc_s:
            start_s, end_s = (next_local(time.fromisoformat(text), utc_s) for text in schedule)
            if end_s < start_s:
                self._schedule_ends_utc_s = end_s
                self.by_hand = self.by_hand or None
        return utc_s < self._schedule_ends_utc_s


def next_local(clock: time, utc_s: float) -> float:
    """When the wall clock next shows this time, also across a change of daylight saving."""
    today = datetime.fromtimestamp(utc_s).astimezone().date()
    moments_s = (datetime.combine(today + timedelta(days), clock).timestamp() for days in range(3))
    return next(moment_s for moment_s in moments_s if moment_s > utc_s)
