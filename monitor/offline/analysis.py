"""Runs recorded signals through the live pipeline: the same detectors, choice of rate and alarm rules."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dsp.results import Condition, Mark, Samples
from dsp.signals import Signal
from dsp.tracker import SignalTracker, TrackerGroup, Verdict, detection_order, of_source, shifted
from monitor.acquisition.faults import in_wave
from monitor.alarms.rules import AlarmRules
from monitor.alarms.technical_rules import Equipment
from monitor.model.alarm import AlarmConditions, AlarmKind, Priority
from monitor.model.heart_rate import OXIMETER, Candidate, Choice
from monitor.model.limits import Limits
from monitor.model.scorer import Scorer
from monitor.model.vital_signs import HEART_RATE
from monitor.model.vitals import Vitals, VitalsEstimator

_BLOCK_S = 120
_LARGEST_BLOCK = 500_000
_PULSE_QUALITY = 0.5
_SOUND = Equipment()
_FURTHEST_APART_S = 3600
_SHORTEST_JUMPED_GAP_S, _ANALYSED_OF_GAP_S = 3600, 120


class AnalysisError(Exception):
    pass


@dataclass(frozen=True)
class Recorded:
    """One signal, read piece by piece."""

    rate_hz: float
    length: int
    read: Callable[[int, int], Samples]
    """Takes the first sample's number and a count."""
    stretches: Sequence[tuple[int, int]] | None = None
    """The first and end sample of each part outside known long gaps, in order."""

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


class StreamingAnalysis:
    """Takes samples as they come, in blocks of any size. All its signals begin at the same instant."""

    def __init__(
        self,
        rates_hz: Mapping[Signal, float],
        method: str = "auto",
        limits: Limits = Limits(),
        measured: Callable[[int], Mapping[str, float]] | None = None,
    ) -> None:
        """`measured` gives a device's own numbers, by vital sign, for the second that ends at a time."""
        for signal, rate_hz in rates_hz.items():
            lowest_hz, highest_hz = signal.traits.rates_hz
            if not lowest_hz <= rate_hz <= highest_hz:
                raise AnalysisError(
                    f"{signal.name} at {rate_hz:g} Hz cannot be analysed; "
                    f"expected {lowest_hz} to {highest_hz} Hz. Check the rate and the signal."
                )
        self.alarms: list[AlarmSpan] = []
        self.faults: dict[str, str] = {}
        """A note on each kind of fault that the samples have shown."""
        self._rates_hz = {signal: rates_hz[signal] for signal in detection_order(rates_hz)}
        self._method = method
        self._limits = limits
        self._measured = measured
        self._estimator = VitalsEstimator()
        self._rules = AlarmRules()
        self._open_alarms: dict[AlarmKind, AlarmSpan] = {}
        self.start_again(0)

    def start_again(self, start_s: int) -> None:
        """The next samples begin at `start_s`, after a long gap. Alarms last through it."""
        self._scorer = Scorer()
        self._group = TrackerGroup()
        self._group.trackers = {s: SignalTracker(self._method, s, hz) for s, hz in self._rates_hz.items()}
        self._counts = dict.fromkeys(self._rates_hz, 0)
        self._verdicts: dict[int, dict[Signal, Verdict]] = {}
        self._start_s = self._assessed_s = start_s

    def add(self, blocks: Mapping[Signal, Samples], *, until_s: float | None = None) -> Stretch:
        """Gives the new marks, and the vitals of each second that all the signals have now reached.

        With `until_s`, the vitals go up to that time, since the signals that fall short of it have ended.
        """
        if unknown := blocks.keys() - self._rates_hz.keys():
            raise AnalysisError(f"No rate was given for {min(unknown).name}. Give each signal's rate first.")
        counts = {signal: count + len(blocks.get(signal, ())) for signal, count in self._counts.items()}
        reached_s = self._reached_s(counts)
        if until_s is None:
            until_s = min(reached_s)
            if max(reached_s) - until_s > _FURTHEST_APART_S:
                raise AnalysisError("One signal is over an hour ahead of another. Give them side by side.")
        self._counts = counts
        stretch = Stretch(until_s)
        for signal in self._rates_hz:
            if len(blocks.get(signal, ())):
                marks, verdicts = self._group.process(signal, blocks[signal])
                marks = of_source(marks, signal)
                stretch.marks += shifted(marks, self._start_s) if self._start_s else marks
                for verdict in verdicts:
                    self._verdicts.setdefault(self._start_s + verdict.reading.t, {})[signal] = verdict
        stretch.marks.sort(key=lambda mark: (mark.known_at, mark.t))
        while self._assessed_s + 1 <= until_s + 1e-9:
            self._assessed_s += 1
            stretch.vitals.append((self._assessed_s, self._assess(self._assessed_s)))
        return stretch

    def finish(self) -> Stretch:
        """The seconds that only some of the signals reached."""
        return self.add({}, until_s=max(self._reached_s(self._counts)))

    def _reached_s(self, counts: Mapping[Signal, int]) -> list[float]:
        return [self._start_s + n / self._rates_hz[signal] for signal, n in counts.items()] or [self._start_s]

    def _assess(self, t: int) -> Vitals:
        verdicts = self._verdicts.pop(t, {})
        if len(verdicts) > 1:
            verdicts = {signal: verdicts[signal] for signal in self._rates_hz if signal in verdicts}
        measured = dict(self._measured(t)) if self._measured else {}
        pulse_bpm = measured.pop(HEART_RATE.key, None)
        transit_ms = None
        if len(self._rates_hz) > 1:
            transit_ms = self._group.transit_ms(t - self._start_s)
            measured |= self._group.delays_from_r_ms(t - self._start_s)
        vitals = self._estimator.estimate(verdicts, transit_ms=transit_ms, measured=measured)
        # An oximeter holds its last pulse for a while, so it never speaks against a wave that finds no beat.
        if pulse_bpm and vitals.hr_bpm is None and not vitals.in_condition(Condition.NO_BEAT):
            vitals.heart = Choice(Candidate(OXIMETER, pulse_bpm, _PULSE_QUALITY))
        vitals.score = self._scorer.step(vitals)
        faults = {fault.words: fault for s, each in verdicts.items() if (fault := in_wave(s, each))}
        for words, fault in faults.items():
            self.faults.setdefault(words, f"First found at {t} s: {fault.problem}")
        conditions = self._rules.step(
            vitals, self._limits, Equipment(faults=tuple(faults)) if faults else _SOUND
        )
        if not verdicts:  # where a file has no wave, no heart rate is missing
            conditions.pop(AlarmKind.POOR_SIGNAL, None)
        if conditions or self._open_alarms:
            self._note_alarms(t, conditions)
        if self._rules.arrest:
            self._scorer.forget()
            return vitals.without_pulse()
        return vitals

    def _note_alarms(self, t: int, conditions: AlarmConditions) -> None:
        for kind in self._open_alarms.keys() - conditions.keys():
            self._open_alarms.pop(kind).end_s = t
        for kind, condition in conditions.items():
            span = self._open_alarms.get(kind)
            if span is None or span.priority is not condition.priority:
                # A change of priority begins a new entry, so that no entry tells of its own future.
                if span:
                    span.end_s = t
                self._open_alarms[kind] = AlarmSpan(kind, condition.priority, t)
                self.alarms.append(self._open_alarms[kind])


class Analysis:
    """Reads recorded signals a block at a time."""

    def __init__(
        self,
        signals: Mapping[Signal, Recorded],
        method: str = "auto",
        limits: Limits = Limits(),
        measured: Mapping[str, Samples] | None = None,
    ) -> None:
        """`measured` has a value or NaN for each second, by a vital sign's key."""
        self._signals = signals
        self._rows = measured or {}
        rates_hz = {signal: recorded.rate_hz for signal, recorded in signals.items()}
        self._stream = StreamingAnalysis(rates_hz, method, limits, self._measured if measured else None)
        self.duration_s = max(
            [0, *map(len, self._rows.values()), *(each.length / each.rate_hz for each in signals.values())]
        )
        self.alarms, self.faults = self._stream.alarms, self._stream.faults

    def stretches(self) -> Iterator[Stretch]:
        """Only `alarms` grows with the length of the recording."""
        fastest_hz = max((recorded.rate_hz for recorded in self._signals.values()), default=1)
        block_s = max(min(_BLOCK_S, int(_LARGEST_BLOCK / fastest_hz)), 1)
        jumps = self._jumps()
        start_s = origin_s = 0
        while start_s < self.duration_s:
            jump = bisect_right(jumps, (start_s, math.inf)) - 1
            if jump >= 0 and start_s < jumps[jump][1]:
                start_s = origin_s = jumps[jump][1]
                self._stream.start_again(start_s)
            end_s = start_s + block_s
            blocks = dict(self._read(origin_s, start_s, end_s))
            yield self._stream.add(blocks, until_s=min(end_s, self.duration_s))
            start_s = end_s

    def _jumps(self) -> list[tuple[int, int]]:
        """The times with nothing in any signal. A gap's first minutes are analysed, so that it alarms."""
        measured_s = {t for row in self._rows.values() for t in np.flatnonzero(np.isfinite(row)).tolist()}
        spans_s: list[tuple[float, float]] = [(t, t + 1) for t in measured_s]
        for each in self._signals.values():
            parts = [(0, each.length)] if each.stretches is None else each.stretches
            spans_s += [(first / each.rate_hz, end / each.rate_hz) for first, end in parts]
        jumps, reached_s = [], 0.0
        for start_s, end_s in sorted([*spans_s, (self.duration_s - 1, self.duration_s)]):
            if start_s - reached_s > _SHORTEST_JUMPED_GAP_S:
                jumps.append((math.ceil(reached_s) + _ANALYSED_OF_GAP_S, math.floor(start_s)))
            reached_s = max(reached_s, end_s)
        return jumps

    def _read(self, origin_s: int, start_s: int, end_s: int) -> Iterator[tuple[Signal, Samples]]:
        for signal, recorded in self._signals.items():
            origin = math.floor(origin_s * recorded.rate_hz)
            first, end = (
                min(origin + math.ceil((t - origin_s) * recorded.rate_hz), recorded.length)
                for t in (start_s, end_s)
            )
            if end > first:
                yield signal, recorded.read(first, end - first)

    def _measured(self, t: int) -> dict[str, float]:
        values = {key: float(row[t - 1]) for key, row in self._rows.items() if t <= len(row)}
        return {key: value for key, value in values.items() if not math.isnan(value)}
