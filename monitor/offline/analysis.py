"""Runs recorded signals through the live pipeline: the same detectors, choice of rate and alarm rules."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from dsp.results import Mark, Samples, Signal
from dsp.tracker import SignalTracker, Verdict
from dsp.transit import TransitTracker
from monitor.alarms.rules import AlarmRules
from monitor.model.alarm import AlarmConditions, AlarmKind, Priority
from monitor.model.limits import Limits
from monitor.model.vitals import Vitals, VitalsEstimator

RATE_LIMITS_HZ = {Signal.PCG: (500, 384_000), Signal.PPG: (20, 48_000), Signal.BCG: (25, 48_000)}
_BLOCK_S = 60
_LARGEST_BLOCK = 500_000


class AnalysisError(Exception):
    pass


@dataclass(frozen=True)
class Recorded:
    """One signal, read piece by piece."""

    rate_hz: float
    length: int
    read: Callable[[int, int], Samples]
    """Takes the first sample's number and a count."""

    @classmethod
    def of(cls, samples: Samples, rate_hz: float) -> "Recorded":
        return cls(rate_hz, len(samples), lambda start, count: samples[start : start + count])


@dataclass
class AlarmSpan:
    kind: AlarmKind
    priority: Priority
    start_s: int
    end_s: int | None = None


@dataclass
class Stretch:
    """The results of one block of time."""

    end_s: float
    marks: list[Mark] = field(default_factory=list)
    vitals: list[tuple[int, Vitals]] = field(default_factory=list)


class Analysis:
    def __init__(
        self, signals: Mapping[Signal, Recorded], method: str = "auto", limits: Limits = Limits()
    ) -> None:
        for signal, recorded in signals.items():
            lowest_hz, highest_hz = RATE_LIMITS_HZ[signal]
            if not lowest_hz <= recorded.rate_hz <= highest_hz:
                raise AnalysisError(
                    f"{signal.name} at {recorded.rate_hz:g} Hz cannot be analysed; "
                    f"expected {lowest_hz} to {highest_hz} Hz. Check the rate and the signal."
                )
        self.duration_s = max(recorded.length / recorded.rate_hz for recorded in signals.values())
        self.alarms: list[AlarmSpan] = []
        # The pulse goes first, since it helps to name the sounds.
        self._signals = {s: signals[s] for s in (Signal.PPG, Signal.PCG, Signal.BCG) if s in signals}
        self._trackers = {
            s: SignalTracker(method, s, recorded.rate_hz) for s, recorded in self._signals.items()
        }
        self._limits = limits
        self._estimator = VitalsEstimator()
        self._rules = AlarmRules()
        self._transit = TransitTracker() if {Signal.PCG, Signal.PPG} <= signals.keys() else None
        self._unpaired: deque[Mark] = deque()
        self._open_alarms: dict[AlarmKind, AlarmSpan] = {}

    def stretches(self) -> Iterator[Stretch]:
        """Only `alarms` grows with the length of the recording."""
        fastest_hz = max(recorded.rate_hz for recorded in self._signals.values())
        block_s = max(min(_BLOCK_S, int(_LARGEST_BLOCK / fastest_hz)), 1)
        for start_s in range(0, math.ceil(self.duration_s), block_s):
            stretch = Stretch(min(start_s + block_s, self.duration_s))
            verdicts = self._detect(start_s, start_s + block_s, stretch.marks)
            stretch.marks.sort(key=lambda mark: (mark.known_at, mark.t))
            if self._transit:
                self._unpaired += stretch.marks
            stretch.vitals = [(t, self._assess(t, verdicts[t])) for t in sorted(verdicts)]
            yield stretch

    def _detect(self, start_s: int, end_s: int, marks: list[Mark]) -> dict[int, dict[Signal, Verdict]]:
        by_second: dict[int, dict[Signal, Verdict]] = {}
        for signal, recorded in self._signals.items():
            first, end = (min(math.ceil(t * recorded.rate_hz), recorded.length) for t in (start_s, end_s))
            if end == first:
                continue
            found, verdicts = self._trackers[signal].process(recorded.read(first, end - first))
            marks += found
            if signal is Signal.PPG and Signal.PCG in self._trackers:
                self._trackers[Signal.PCG].detector.add_pulses(found)
            for verdict in verdicts:
                by_second.setdefault(verdict.reading.t, {})[signal] = verdict
        return by_second

    def _assess(self, t: int, verdicts: dict[Signal, Verdict]) -> Vitals:
        while self._transit and self._unpaired and self._unpaired[0].known_at <= t:
            self._transit.add([self._unpaired.popleft()])
        transit_ms = self._transit.transit_ms(t) if self._transit else None
        vitals = self._estimator.estimate(verdicts, transit_ms=transit_ms)
        self._note_alarms(t, self._rules.step(vitals, self._limits))
        return vitals

    def _note_alarms(self, t: int, concerns: AlarmConditions) -> None:
        for kind in self._open_alarms.keys() - concerns.keys():
            self._open_alarms.pop(kind).end_s = t
        for kind, concern in concerns.items():
            span = self._open_alarms.get(kind)
            if span is None or span.priority is not concern.priority:
                # A change of priority begins a new entry, so that no entry tells of its own future.
                if span:
                    span.end_s = t
                self._open_alarms[kind] = AlarmSpan(kind, concern.priority, t)
                self.alarms.append(self._open_alarms[kind])
