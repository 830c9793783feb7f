"""The numbers of a device that finds them itself, and sends no waveform to check them by."""

import math

from drivers.events import Report
from dsp.rhythm import Rhythm, RhythmTracker
from monitor.model.heart_rate import Candidate, ReportedRate

CURRENT_FOR_S = 3.2  # three polls of a tag


class DeviceReadings:
    def __init__(self, source: str) -> None:
        self._source = source
        self._rate = ReportedRate(source)
        self._rate_s = self._temp_s = self._interval_s = -math.inf
        self._temp_c: float | None = None
        self._rhythm = RhythmTracker()
        self._beat_s = 0.0

    def add(self, report: Report, arrived_s: float) -> None:
        if report.has_temp:
            self._temp_s, self._temp_c = arrived_s, report.temp_c
        if report.has_rate:
            if arrived_s - self._rate_s > CURRENT_FOR_S:
                self._rate = ReportedRate(self._source)
            self._rate_s = arrived_s
            self._rate.add(report.hr_bpm)
        if report.intervals_s:
            if arrived_s - self._interval_s > CURRENT_FOR_S or abs(arrived_s - self._beat_s) > 10:
                self._rhythm.break_run()
                self._beat_s = arrived_s - sum(report.intervals_s)
            self._interval_s = arrived_s
            for interval_s in report.intervals_s:
                self._beat_s += interval_s
                self._rhythm.add_beat(self._beat_s)

    def candidate(self, now_s: float) -> Candidate | None:
        return self._rate.candidate() if now_s - self._rate_s <= CURRENT_FOR_S else None

    def temp_c(self, now_s: float) -> float | None:
        return self._temp_c if now_s - self._temp_s <= CURRENT_FOR_S else None

    def rhythm(self, now_s: float) -> Rhythm:
        """Called once a second."""
        clean = now_s - self._interval_s <= CURRENT_FOR_S and self.candidate(now_s) is not None
        return self._rhythm.close_second(int(now_s), clean=clean)
