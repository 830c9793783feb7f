"""One signal's whole analysis, and what the signals of one clock tell each other."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dsp.breaks import BreakWatch
from dsp.repeats import Repeat, RepeatWatch
from dsp.results import Condition, Mark, Reading, Samples
from dsp.rhythm import Rhythm, RhythmTracker
from dsp.signals import Signal, all_sources
from dsp.supervised import monitoring_detector
from dsp.transit import FROM_R, TransitTracker

RECENT_BEATS_S = 8

_LONGEST_FLAT_S = 10
_SEARCH_AFTER_THAW_S = 6
_FROZEN_FOUND_WITHIN_S = 11
_MOST_UNPAIRED_MARKS = 30_000  # an hour's


@dataclass(frozen=True, slots=True)
class Verdict:
    reading: Reading
    rhythm: Rhythm = Rhythm()
    beats_s: tuple[float, ...] = ()
    """The beats of the last `RECENT_BEATS_S`. A bed's verdicts share their clock."""
    repeats_every_s: float | None = None
    """Set while the sensor is frozen; 0 on one value. The reading is then a bare `NO_SIGNAL`."""
    sensor_off: bool = False
    """The device itself says that it is on nobody, or its samples show that."""
    breaks_every_s: float | None = None
    """Set while the board loses samples at even spacing. The reading then has no rate."""


class _RateDoubler:
    """Puts a sample half way before each one, which makes the wave late by half a sample."""

    def __init__(self) -> None:
        self._last = np.empty(0)

    def process(self, samples: Samples) -> Samples:
        known = np.concatenate((self._last if len(self._last) else samples[:1], samples))
        self._last = known[-1:]
        return np.column_stack(((known[:-1] + samples) / 2, samples)).ravel()


class SignalTracker:
    def __init__(self, method: str, signal: Signal, rate_hz: float) -> None:
        slow = rate_hz < signal.traits.doubled_below_hz
        self._doubler = _RateDoubler() if slow else None
        self.detector = monitoring_detector(method, signal, 2 * rate_hz if slow else rate_hz)
        self.origin_s = 0.0
        """Where the detector's time 0 lies on the clock of its group."""
        self._traits = signal.traits
        self._repeats = RepeatWatch(rate_hz)
        self._found: deque[Repeat] = deque()
        self._breaks = BreakWatch(rate_hz) if signal.traits.smooth else None
        self._breaks_found: deque[float | None] = deque()
        self._frozen_t = -_SEARCH_AFTER_THAW_S
        self._no_rate_t = 0
        self._rhythm = RhythmTracker()
        self._beats: deque[Mark] = deque()
        self._recent_s: deque[float] = deque()

    def process(self, samples: Samples) -> tuple[list[Mark], list[Verdict]]:
        samples, found = self._repeats.process(samples)
        self._found += found
        if self._breaks:
            self._breaks_found += self._breaks.process(samples)
        findings = self.detector.process(self._doubler.process(samples) if self._doubler else samples)
        if findings.marks:
            self._beats.extend(mark for mark in findings.marks if mark.kind not in self._traits.between_beats)
        return findings.marks, [self._verdict(reading) for reading in findings.readings]

    def _verdict(self, reading: Reading) -> Verdict:
        while self._beats and self._beats[0].known_at <= reading.t:
            self._recent_s.append(self._beats.popleft().t)
            self._rhythm.add_beat(self._recent_s[-1])
        while self._recent_s and self._recent_s[0] < reading.t - RECENT_BEATS_S:
            self._recent_s.popleft()
        repeat = self._found.popleft() if self._found else Repeat()
        period_s = _frozen_period_s(repeat, reading) if repeat.period_s or repeat.flat_s else None
        if breaks_s := self._breaks_found.popleft() if self._breaks_found else None:
            self._recent_s.clear()
            reading = Reading(reading.t, Condition.NOISY) if reading.hr_bpm else reading
        if reading.hr_bpm is None:
            self._no_rate_t = reading.t
        if period_s is not None:
            reading, self._frozen_t = Reading(reading.t, Condition.NO_SIGNAL), reading.t
            self._recent_s.clear()
        elif reading.t - self._frozen_t <= _SEARCH_AFTER_THAW_S and reading.condition is Condition.NO_BEAT:
            # The detector took the first frozen second for a true one, with no beat in it.
            reading = Reading(reading.t, Condition.STARTING)
        elif repeat.suspected and 0 < reading.t - self._no_rate_t <= _FROZEN_FOUND_WITHIN_S:
            # A sensor that froze while it had no rate must not gain one before that is found out.
            reading = Reading(reading.t, Condition.STARTING)
        clean = reading.condition is Condition.GOOD and reading.quality >= self._traits.clean_from_quality
        rhythm = self._rhythm.close_second(reading.t, clean=clean)
        return Verdict(
            reading, rhythm, tuple(self._recent_s), period_s, reading.sensor_off, breaks_every_s=breaks_s
        )


def _frozen_period_s(repeat: Repeat, reading: Reading) -> float | None:
    """A coarse converter shows a stopped heart, or an empty bed, as a flat line. That is no fault."""
    if repeat.period_s:
        return repeat.period_s
    explained = reading.occupied is False or reading.sensor_off
    dead = reading.condition is Condition.NO_SIGNAL and not explained
    stuck = repeat.stuck and reading.condition is Condition.NO_BEAT
    return 0.0 if stuck or (dead and repeat.flat_s >= _LONGEST_FLAT_S) else None


@cache
def detection_rank(signal: Signal) -> tuple[bool, int]:
    """The pulse goes first, since it helps to name the sounds."""
    return not signal.traits.helps_others, all_sources().index(signal)


def detection_order(signals: Iterable[Signal]) -> list[Signal]:
    return sorted(signals, key=detection_rank)


class TrackerGroup:
    """The signals of one device or one file. Give it each stretch of time in `detection_order`."""

    def __init__(self) -> None:
        self.trackers: dict[Signal, SignalTracker] = {}
        self.forget_timing()

    def forget_timing(self) -> None:
        """The shared clock has started again."""
        self._transit = TransitTracker()
        self._from_r = {key: TransitTracker(passage) for key, passage in FROM_R.items()}
        self._unpaired = {
            signal: deque[Mark](maxlen=_MOST_UNPAIRED_MARKS)
            for signal in (Signal.PCG, Signal.PPG, Signal.ECG)
        }

    def process(self, signal: Signal, samples: Samples) -> tuple[list[Mark], list[Verdict]]:
        """The results are on that signal's detector's clock."""
        tracker = self.trackers[signal]
        marks, verdicts = tracker.process(samples)
        if marks and signal in self._unpaired and len(self._unpaired.keys() & self.trackers.keys()) > 1:
            shared = shifted(marks, tracker.origin_s)
            self._unpaired[signal] += shared
            if signal is Signal.PPG:
                self.offer_pulses(shared)
        return marks, verdicts

    def offer_pulses(self, pulses: Sequence[Mark]) -> None:
        """`pulses` are on the shared clock."""
        if pulses and (sound := self.trackers.get(Signal.PCG)):
            sound.detector.add_pulses(shifted(pulses, -sound.origin_s))

    def transit_ms(self, t: float) -> float | None:
        """From the marks that were known at `t` on the shared clock."""
        self._take_known(t)
        return self._transit.transit_ms(t)

    def delays_from_r_ms(self, t: float) -> dict[str, float]:
        """As `transit_ms`, by the key of each delay that is known."""
        self._take_known(t)
        return {key: ms for key, each in self._from_r.items() if (ms := each.transit_ms(t)) is not None}

    def _take_known(self, t: float) -> None:
        known = []
        for marks in self._unpaired.values():
            while marks and marks[0].known_at <= t:
                known.append(marks.popleft())
        for tracker in (self._transit, *self._from_r.values()) if known else ():
            tracker.add(known)


def of_source(marks: list[Mark], source: Signal) -> list[Mark]:
    return marks if source.number == 1 else [replace(m, kind=source.mark_kind(m.kind)) for m in marks]


def shifted(marks: Iterable[Mark], by_s: float) -> list[Mark]:
    return [Mark(mark.kind, mark.t + by_s, mark.known_at + by_s, mark.duration_s) for mark in marks]
