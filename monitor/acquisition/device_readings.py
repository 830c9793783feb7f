"""The numbers that a device finds itself."""

import math
from collections import deque
from typing import NamedTuple

from drivers.events import CURRENT_FOR_S, Report
from dsp.rhythm import Rhythm, RhythmTracker
from monitor.model.heart_rate import Candidate, ReportedRate
from monitor.model.vital_signs import HEART_RATE

INTERVALS_STOPPED_AFTER_S = 5.0
_LONGEST_CYCLE = 12  # intervals; a frozen buffer of 4 s holds fewer


class Measurement(NamedTuple):
    value: float | None
    measured_s: float
    current_until_s: float

    @property
    def comes_seldom(self) -> bool:
        return self.current_until_s - self.measured_s > 2 * CURRENT_FOR_S


class SignsOfLife:
    """A device that has lost the heart may go on repeating its last rate, and even its last intervals."""

    def __init__(self) -> None:
        self.seen_s = -math.inf
        self._hr_bpm: float | None = None
        self._intervals_s: deque[float] = deque(maxlen=2 * _LONGEST_CYCLE)
        self._interval_s = math.inf
        self._rate_s = -math.inf

    @property
    def intervals_stopped(self) -> bool:
        """Rates have gone on coming from a device that used to send intervals with them."""
        return self._rate_s - self._interval_s > INTERVALS_STOPPED_AFTER_S

    @property
    def holds_one_interval(self) -> bool:
        return (
            len(self._intervals_s) >= _LONGEST_CYCLE
            and len(set(list(self._intervals_s)[-_LONGEST_CYCLE:])) == 1
        )

    def add(self, report: Report, arrived_s: float) -> None:
        if report.hr_bpm is not None:
            if report.hr_bpm != self._hr_bpm:
                self.seen_s = arrived_s
            if arrived_s - self._rate_s > CURRENT_FOR_S and not self.intervals_stopped:
                self._interval_s = max(self._interval_s, arrived_s)  # it was the link that was silent
            self._hr_bpm, self._rate_s = report.hr_bpm, arrived_s
        if report.intervals_s:
            self._interval_s = arrived_s
            self._intervals_s += report.intervals_s
            if not self._intervals_repeat():
                self.seen_s = arrived_s

    def _intervals_repeat(self) -> bool:
        latest = list(self._intervals_s)
        cycles = range(1, len(latest) // 2 + 1)
        return any(latest[-cycle:] == latest[-2 * cycle : -cycle] for cycle in cycles)


class DeviceReadings:
    def __init__(self, source: str) -> None:
        self.life = SignsOfLife()
        self._source = source
        self._values: dict[str, float | None] = {}
        self.changed_s = -math.inf
        """When any of its numbers last changed."""
        self.forget()

    def forget(self) -> None:
        """Drops the numbers. A device that was stuck on one stays known for it."""
        self._rate = ReportedRate(self._source)
        self._latest: dict[str, Measurement] = {}
        self._interval_s = -math.inf
        self._rhythm = RhythmTracker()
        self._beat_s = 0.0

    def add(self, report: Report, arrived_s: float) -> None:
        if report.has_rate:
            if not self._is_current(HEART_RATE.key, arrived_s):
                self._rate = ReportedRate(self._source)
            self._rate.add(report.hr_bpm)
            self.life.add(report, arrived_s)
        for key, value in report.values().items():
            if value is not None and value != self._values.get(key):
                self._values[key], self.changed_s = value, arrived_s
            self._latest[key] = Measurement(value, arrived_s - report.age_s, arrived_s + report.current_for_s)
        if report.intervals_s:
            if arrived_s - self._interval_s > CURRENT_FOR_S or abs(arrived_s - self._beat_s) > 10:
                self._rhythm.break_run()
                self._beat_s = arrived_s - sum(report.intervals_s)
            self._interval_s = arrived_s
            for interval_s in report.intervals_s:
                self._beat_s += interval_s
                self._rhythm.add_beat(self._beat_s)

    def candidate(self, now_s: float) -> Candidate | None:
        if not self._is_current(HEART_RATE.key, now_s) or self.life.intervals_stopped:
            return None
        found = self._rate.candidate()
        return found and Candidate(
            found.source, found.hr_bpm, found.quality, max(now_s - self.life.seen_s, 0.0)
        )

    def has_stopped_intervals(self, now_s: float) -> bool:
        return self.life.intervals_stopped and self._is_current(HEART_RATE.key, now_s)

    def measurements(self, now_s: float) -> dict[str, Measurement]:
        """The current values by their vital sign's key. The heart rate is only a `candidate`."""
        return {
            key: each
            for key, each in self._latest.items()
            if key != HEART_RATE.key and each.value is not None and now_s <= each.current_until_s
        }

    def rhythm(self, now_s: float) -> Rhythm:
        """Called once a second."""
        alive = now_s - self._interval_s <= CURRENT_FOR_S and not self.life.holds_one_interval
        return self._rhythm.close_second(int(now_s), clean=alive and self.candidate(now_s) is not None)

    def _is_current(self, key: str, now_s: float) -> bool:
        return key in self._latest and now_s <= self._latest[key].current_until_s
