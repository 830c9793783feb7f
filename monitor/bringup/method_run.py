"""Runs one method over a channel with parameters of the user's choice, and keeps its inner stages."""

import dataclasses
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from drivers.bringup.signal_window import KEPT_S, SignalWindow
from dsp.detector import Detector
from dsp.methods import detector_class
from dsp.results import Mark, Reading, Samples
from dsp.signals import Signal

_FEED_S = 1.0


@dataclass(frozen=True)
class Stage:
    times_s: Samples
    values: Samples


@dataclass(frozen=True)
class MethodView:
    """Times are the channel's sample numbers over its rate."""

    stages: Mapping[str, Stage] = field(default_factory=dict)
    marks: tuple[Mark, ...] = ()
    reading: Reading | None = None
    failure: str | None = None
    until_s: float = 0.0
    """How far the method has come."""


def _default_parameters(method: str, signal: Signal) -> Any:
    arguments = list(inspect.signature(detector_class(method, signal)).parameters.values())
    return next((each.default for each in arguments[1:2] if dataclasses.is_dataclass(each.default)), None)


def adjustable_parameters(method: str, signal: Signal) -> dict[str, float]:
    """Each plain number among the method's parameters, with its default. It loads the method: be patient."""
    defaults = _default_parameters(method, signal)
    values = (
        {each.name: getattr(defaults, each.name) for each in dataclasses.fields(defaults)} if defaults else {}
    )
    return {name: value for name, value in values.items() if type(value) in (int, float)}


class MethodRun:
    """`gather` belongs to the thread that fills the windows; `advance` may run on another, one at a time."""

    def __init__(
        self,
        method: str,
        signal: Signal,
        windows: Mapping[Signal, SignalWindow],
        changes: Mapping[str, float],
        *,
        ppg_inverted: bool = False,
    ) -> None:
        self.cancelled = False
        self._method, self._signal, self._changes = method, signal, dict(changes)
        self._ppg_sign = -1 if ppg_inverted else 1
        # The pulse goes first, since it helps to name the sounds.
        helped = signal is Signal.PCG and Signal.PPG in windows and windows[Signal.PPG].breaks
        self._windows = {each: windows[each] for each in ([Signal.PPG] if helped else []) + [signal]}
        self._breaks = windows[signal].breaks
        self._zero_s = windows[signal].start / windows[signal].rate_hz
        self._next = {each: round(self._zero_s * window.rate_hz) for each, window in self._windows.items()}
        self._detectors: dict[Signal, Detector] = {}
        self._tapped: dict[str, list[Stage]] = {}
        self._view = MethodView()

    @property
    def outdated(self) -> bool:
        window = self._windows[self._signal]
        return window.breaks != self._breaks or self._next[self._signal] < window.start - window.rate_hz

    def gather(self) -> dict[Signal, Samples]:
        """The samples that are new."""
        fresh = {}
        for signal, window in self._windows.items():
            first = self._next[signal]
            fresh[signal] = window.between(first, min(window.end, first + round(2 * KEPT_S * window.rate_hz)))
            self._next[signal] += len(fresh[signal])
        return fresh if len(fresh[self._signal]) else {}

    def advance(self, fresh: Mapping[Signal, Samples]) -> MethodView:
        if self._view.failure is None:
            try:
                with np.errstate(all="ignore"):
                    self._view = self._process(fresh)
            except Exception as error:  # any value may be tried, and a method need not survive it
                reason = " ".join(str(error).split())[:200] or type(error).__name__
                self._view = MethodView(failure=f"The method cannot run with these values: {reason}")
        return self._view

    def _process(self, fresh: Mapping[Signal, Samples]) -> MethodView:
        self._detectors = self._detectors or {signal: self._make(signal) for signal in self._windows}
        detector, marks, reading = self._detectors[self._signal], list(self._view.marks), self._view.reading
        if Signal.PPG in fresh:
            fresh = {**fresh, Signal.PPG: self._ppg_sign * fresh[Signal.PPG]}
        if Signal.PPG in fresh and self._signal is not Signal.PPG and len(fresh[Signal.PPG]):
            detector.add_pulses(self._detectors[Signal.PPG].process(fresh[Signal.PPG]).marks)
        samples, step = fresh[self._signal], round(_FEED_S * self._windows[self._signal].rate_hz)
        for start in range(0, len(samples), step):
            if self.cancelled:
                break
            findings = detector.process(samples[start : start + step])
            marks += [replace(mark, t=mark.t + self._zero_s) for mark in findings.marks]
            reading = findings.readings[-1] if findings.readings else reading
        stages = {name: self._joined(name) for name in self._tapped}
        until_s = max(self._view.until_s, self._zero_s) + len(samples) / self._windows[self._signal].rate_hz
        return MethodView(stages, tuple(m for m in marks if m.t >= until_s - KEPT_S), reading, None, until_s)

    def _make(self, signal: Signal) -> Detector:
        kind: Any = detector_class(self._method, signal)
        changed = signal is self._signal and self._changes
        parameters = [replace(_default_parameters(self._method, signal), **self._changes)] if changed else []
        detector: Detector = kind(self._windows[signal].rate_hz, *parameters)
        if signal is self._signal:
            detector.tap = self._keep
        return detector

    def _keep(self, name: str, start_s: float, rate_hz: float, values: Samples) -> None:
        if len(values):
            times_s = self._zero_s + start_s + np.arange(len(values)) / rate_hz
            self._tapped.setdefault(name, []).append(Stage(times_s, np.array(values, dtype=np.float64)))

    def _joined(self, name: str) -> Stage:
        pieces = self._tapped[name]
        if len(pieces) > 1:
            times_s = np.concatenate([piece.times_s for piece in pieces])
            first = np.searchsorted(times_s, times_s[-1] - KEPT_S)
            pieces[:] = [Stage(times_s[first:], np.concatenate([piece.values for piece in pieces])[first:])]
        return pieces[0]
