"""The faults of a device whose frames are all sound, found as a bed finds them."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from drivers.bringup.conformance import Outcome, Ruling
from drivers.bringup.frames import Frame
from drivers.bringup.inspection import Inspection
from drivers.events import Event, Report, Restart, SampleBlock
from drivers.settings import DeviceSettings, HeartRateSettings, RfTagSettings
from dsp.repeats import RepeatWatch
from dsp.signals import Signal
from monitor.acquisition import faults
from monitor.acquisition.arrivals import LATE_FROM_S, Arrivals, steady_rate_hz
from monitor.acquisition.device_readings import SignsOfLife
from monitor.model.rate_evidence import HELD_ALONE_S
from monitor.model.vital_signs import HEART_RATE

STEADY_FROM_S = 10.0
STALLED_FROM_S = 1.0

_CATCHING_UP_S = 0.5
_SETTLING_S = 5.0
_LONGEST_FILLED_GAP_S = 10.0
_MOST_ARRIVALS = 2000

_Symptom = tuple[str, str]
"""A rule, and what was seen."""


class _StreamWatch:
    def __init__(self, signal: Signal, device: DeviceSettings) -> None:
        self._signal, self._device = signal, device
        self._rate_hz = device.rates_hz.get(signal)
        self._unmeasured: deque[tuple[float, int]] = deque(maxlen=_MOST_ARRIVALS)
        self._arrivals: Arrivals | None = None
        self._repeats: RepeatWatch | None = None
        self._end: int | None = None
        self._heard_s = math.inf
        self._pause: tuple[float, float, int] | None = None
        """When it ended, how long it was, and how many samples have come since."""

    @property
    def is_judging(self) -> bool:
        return self._arrivals is not None

    def restart(self) -> None:
        self._arrivals = self._repeats = self._end = None
        self._unmeasured.clear()

    def add(self, t: float, blocks: list[SampleBlock], *, sensor_off: bool) -> Iterator[_Symptom]:
        if (rate_hz := self._rate_hz or self._measure(t, blocks[-1].end)) is None:
            return
        yield from self._judge_arrival(t, blocks[-1].end, rate_hz)
        yield from self._judge_pause(t, sum(len(block.samples) for block in blocks), rate_hz)
        for block in blocks:
            missing, self._end = (0 if self._end is None else block.index - self._end), block.end
            if sensor_off or self._repeats is None or not 0 <= missing <= _LONGEST_FILLED_GAP_S * rate_hz:
                self._repeats, missing = RepeatWatch(rate_hz), 0
            for repeat in self._repeats.process(np.concatenate([np.full(missing, np.nan), block.samples]))[1]:
                if repeat.period_s or repeat.stuck:
                    yield "freeze", faults.frozen(self._signal, repeat.period_s or 0).problem

    def _measure(self, t: float, end: int) -> float | None:
        if not self._unmeasured or t - self._unmeasured[-1][0] >= 0.02:
            self._unmeasured.append((t, end))
            self._rate_hz = steady_rate_hz(*zip(*self._unmeasured, strict=True))
        return self._rate_hz

    def _judge_arrival(self, t: float, end: int, rate_hz: float) -> Iterator[_Symptom]:
        device = self._device
        arrivals = self._arrivals or Arrivals(
            rate_hz, numbered=device.numbered, tolerance=device.rate_tolerance
        )
        self._arrivals = arrivals
        if not arrivals.observe(end, t):
            return
        if arrivals.behind_s > LATE_FROM_S:
            yield "late", faults.late(self._signal, arrivals.behind_s).problem
        elif arrivals.rate_is_wrong and arrivals.mean_hz < rate_hz:
            is_set = self._signal in device.rates_hz
            yield "drop", faults.wrong_rate(self._signal, arrivals.mean_hz, rate_hz, is_set=is_set).problem

    def _judge_pause(self, t: float, count: int, rate_hz: float) -> Iterator[_Symptom]:
        if t - self._heard_s >= STALLED_FROM_S:
            self._pause = (t, t - self._heard_s, 0)
        self._heard_s = t
        if self._pause is None or t - self._pause[0] > _CATCHING_UP_S:
            return
        ended_s, pause_s, came = self._pause
        self._pause = (ended_s, pause_s, came + count)
        if (came + count) / rate_hz >= 0.8 * pause_s + t - ended_s:
            self._pause = None
            yield "stall", f"{self._signal.name} paused for {pause_s:.1f} s and then caught up."


class BedInspection(Inspection):
    def __init__(self, devices: Sequence[DeviceSettings], zero_time: datetime | None = None) -> None:
        super().__init__(devices, zero_time)
        self._streams = {s: _StreamWatch(s, self.device) for s in self.channels} if self.device else {}
        self._life = SignsOfLife()
        self._sensor_off = False
        self._resumed_s = -math.inf

    def received(self, t: float, data: bytes) -> tuple[list[Frame], list[Event]]:
        self.pass_time(t)
        if self._is_silent():
            self._resumed_s = t
        frames, events = super().received(t, data)
        blocks: dict[Signal, list[SampleBlock]] = {}
        for event in events:
            if isinstance(event, SampleBlock):
                blocks.setdefault(event.signal, []).append(event)
            elif isinstance(event, Report):
                self._take_report(t, event)
            elif isinstance(event, Restart):
                blocks.clear()
                for stream in self._streams.values():
                    stream.restart()
        for signal, of_signal in blocks.items():
            for rule, seen in self._streams[signal].add(t, of_signal, sensor_off=self._sensor_off):
                self._count(rule, seen)
        return frames, events

    def _take_report(self, t: float, report: Report) -> None:
        if self.device is None or report.user_id != getattr(self.device, "user_id", 0):
            return
        self._sensor_off = report.sensor_off
        if report.sensor_off:
            self._count("off", faults.sensor_off(self.device.title).problem)
        if report.has_rate and report.hr_bpm is None:
            self._life = SignsOfLife()
        elif report.has_rate:
            self._life.add(report, t)
            self.counts["reported rates"] += 1
            is_used = HEART_RATE.key in self.device.vital_signs
            if self._life.intervals_stopped:
                self._count("hold", faults.intervals_stopped(self.device.title).problem)
            elif (held_s := t - self._life.seen_s) > (STEADY_FROM_S if is_used else HELD_ALONE_S):
                dropped = is_used and held_s > HELD_ALONE_S
                kind = "freeze" if report.intervals_s else "hold" if dropped else "steady"
                self._count(kind, f"It reported {report.hr_bpm:.0f} bpm for {held_s:.0f} s with no change.")

    @property
    def is_undecided(self) -> bool:
        """How a silence ends tells a gap from a delay, and only time tells a held rate from a steady one."""
        silent = self._is_silent() or self.now_s - self._resumed_s < _SETTLING_S
        return silent or STEADY_FROM_S < self.now_s - self._life.seen_s < math.inf

    def _is_silent(self) -> bool:
        return self.valid_s is not None and self.silence_s(self.valid_s) > LATE_FROM_S

    def symptom_rulings(self) -> Iterator[Ruling]:
        """Each rule has the name of the simulators' fault that breaks it."""
        device, counts = self.device, self.counts
        if device is None:
            return
        streamed = any(stream.is_judging for stream in self._streams.values())
        if self._streams or isinstance(device, HeartRateSettings):
            tested = streamed or counts["reported rates"] > 0
            yield self._ruling("freeze", "No stretch of the signal is repeated exactly", tested)
        if self._streams:
            yield self._ruling("drop", "No samples go missing unannounced", streamed)
            yield self._ruling("stall", "The stream does not stall", streamed, Outcome.NOTE)
        if device.numbered or isinstance(device, RfTagSettings):
            tested = streamed or counts["frames"] > 0
            yield self._ruling("late", "Data does not arrive late", tested)
        if counts["reported rates"]:
            demand = "A reported rate shows signs of life"
            # A heart can be steady, so an unchanged number is only a note until a bed would drop it.
            by_number = self._ruling("hold", demand, True, Outcome.NOTE, "steady")
            yield self._ruling("hold", demand, True) if counts["hold"] else by_number
        if counts["temperatures"] and self.zero_time:
            yield self._ruling("stored", "No stored reading is sent as a new one", True)
        if counts["off"]:
            yield self._ruling("off", "The sensor is on a patient", True, Outcome.NOTE)

    def _ruling(
        self, rule: str, demand: str, tested: bool, broken: Outcome = Outcome.FAILED, kind: str = ""
    ) -> Ruling:
        if self.counts[kind or rule]:
            return Ruling(rule, demand, broken, self.first_cases[kind or rule])
        if tested:
            return Ruling(rule, demand, Outcome.PASSED, "")
        return Ruling(rule, demand, Outcome.UNTESTED, "nothing to judge it by")
