"""Runs one live signal's detector, and puts what it finds on the engine's clock."""

import logging
import math
from dataclasses import replace

import numpy as np

from dsp.results import Condition, Mark, Reading, Samples
from dsp.signals import Signal
from dsp.tracker import SignalTracker, TrackerGroup, Verdict, of_source
from monitor.acquisition.sample_clock import SampleClock

log = logging.getLogger(__name__)

LONGEST_BRIDGED_GAP_S = 10.0  # after more, what the detector has learned may be of someone else
RETRY_AFTER_S = 10.0
_LEAST_CORRECTED_ERROR = 0.006
_LIFELESS = (Condition.NO_BEAT, Condition.NO_SIGNAL, Condition.SATURATED)


class Detection:
    def __init__(self, signal: Signal, method: str, group: TrackerGroup, *, find_polarity: bool) -> None:
        self.verdict: Verdict | None = None
        self.verdict_s = self.failed_s = -math.inf
        self.beat_s = -math.inf
        """When the last beat was, unless the signal has been lifeless since."""
        self.inverted = False
        self.every_s = 0.0
        """Samples wait until a multiple of this. If it divides a second, no verdict waits."""
        self.end = 0
        """One past the number of the newest sample."""
        self.source = self._signal = signal
        self._method = method
        self._group = group
        self._find_polarity = find_polarity
        self._waiting: list[Samples] = []
        self._taken = self._due = 0
        self._origin = 0  # the sample number at which the detector's time is 0

    def forget(self) -> None:
        self._group.trackers.pop(self._signal, None)
        self.verdict, self.beat_s = None, -math.inf
        self._waiting = []

    def add(self, index: int, missing: int, samples: Samples, clock: SampleClock) -> list[Mark]:
        """`missing` samples were lost before these."""
        self.end = index + len(samples)
        if clock.time_of(index) - self.failed_s < RETRY_AFTER_S:
            return []
        try:
            self._take(missing, samples, clock.nominal_hz)
            return self._analyse(clock) if self._taken >= self._due else []
        except Exception:
            # The trace and the recording go on, and so does every other signal.
            log.exception("%s analysis failed", self._signal.name)
            self.failed_s = clock.time_of(self.end)
            self.forget()
            return []

    def _take(self, missing: int, samples: Samples, rate_hz: float) -> None:
        if self._signal not in self._group.trackers or missing > LONGEST_BRIDGED_GAP_S * rate_hz:
            self.forget()
            tracker = self._group.trackers[self._signal] = SignalTracker(self._method, self._signal, rate_hz)
            if not self._find_polarity:
                tracker.detector.fix_polarity()
            self._taken = self._due = missing = 0
        if missing:
            self._waiting.append(np.full(missing, np.nan))
        self._waiting.append(samples)
        self._taken += missing + len(samples)

    def _analyse(self, clock: SampleClock) -> list[Mark]:
        if batch := self.every_s * clock.nominal_hz:
            self._due = math.ceil((math.floor(self._taken / batch + 1e-6) + 1) * batch - 1e-6)
        waiting, self._waiting = self._waiting, []
        tracker = self._group.trackers[self._signal]
        self._origin = self.end - self._taken
        tracker.origin_s = self._origin / clock.nominal_hz
        samples = waiting[0] if len(waiting) == 1 else np.concatenate(waiting)
        found, verdicts = self._group.process(self._signal, samples)
        self.inverted = tracker.detector.inverted
        known_s = clock.time_of(self.end)
        marks = [Mark(mark.kind, self._engine_s(mark.t, clock), known_s, mark.duration_s) for mark in found]
        if marks:
            self.beat_s = marks[-1].t
        if verdicts:
            self._note(verdicts[-1], clock)
        return of_source(marks, self.source)

    def _note(self, verdict: Verdict, clock: SampleClock) -> None:
        self.verdict_s = self._engine_s(verdict.reading.t, clock)
        self.verdict = replace(
            verdict,
            reading=_at_true_rate(verdict.reading, clock.measured_hz / clock.nominal_hz),
            beats_s=tuple([self._engine_s(t, clock) for t in verdict.beats_s]),
        )
        if verdict.reading.condition in _LIFELESS and self.beat_s < self.verdict_s:
            self.beat_s = -math.inf

    def _engine_s(self, detector_s: float, clock: SampleClock) -> float:
        return clock.time_of(self._origin + detector_s * clock.nominal_hz)


def _at_true_rate(reading: Reading, speed: float) -> Reading:
    """The detector counts time in samples, so a slow clock or a few lost samples would raise its rates."""
    if abs(speed - 1) < _LEAST_CORRECTED_ERROR:
        return reading
    hr_bpm, rr_per_min = (rate and rate * speed for rate in (reading.hr_bpm, reading.rr_per_min))
    return replace(reading, hr_bpm=hr_bpm, rr_per_min=rr_per_min)
