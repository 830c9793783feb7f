"""One live signal: from sample blocks to a trace, marks and verdicts on the engine's clock."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from drivers.device import RATE_TOLERANCE
from drivers.events import RawSamples, SampleBlock
from dsp.display import TraceMaker
from dsp.results import Condition, Mark, Reading
from dsp.signals import Signal
from dsp.trace import TraceChunk
from dsp.tracker import TrackerGroup, Verdict
from monitor.acquisition import faults
from monitor.acquisition.arrivals import SILENCE_S, steady_rate_hz
from monitor.acquisition.detection import LONGEST_BRIDGED_GAP_S, RETRY_AFTER_S, Detection
from monitor.acquisition.faults import DataFault
from monitor.acquisition.sample_clock import SampleClock
from monitor.model.status import TimedBlock

CURRENT_FOR_S = 3.0
_STOPPED_AFTER_S = 5.0
_HELD_FOR_S, _CATCHING_UP_BY_S = 0.6, 0.1
_UNSTEADY_AFTER_S = 12.0
_NEW_RATE_SHOWS_WITHIN_S = 10.0
_SENSOR_OFF = Verdict(Reading(0, Condition.NO_SIGNAL), sensor_off=True)


@dataclass
class ChannelOutput:
    """What channels have made since they were last asked."""

    blocks: list[TimedBlock] = field(default_factory=list)
    chunks: list[TraceChunk] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


class Channel:
    def __init__(
        self,
        signal: Signal,
        rate_hz: float | None,
        method: str,
        *,
        numbered: bool,
        inverted: bool | None = False,
        tolerance: float = RATE_TOLERANCE,
        group: TrackerGroup | None = None,
    ) -> None:
        """A `rate_hz` of None is measured, and an `inverted` of None is found. A device has one `group`."""
        self.signal = signal
        """Which of its bed's sources it is."""
        self.newest_s = -math.inf
        self.sensor_off = False
        """Set while the device itself says that it is on nobody."""
        self._leads_off_s = -math.inf
        self._rate_is_set = rate_hz is not None
        self._measuring = rate_hz is None
        self._numbered, self._tolerance = numbered, tolerance
        self._sign = -1.0 if inverted else 1.0
        self._group = group or TrackerGroup()
        self._detection = Detection(signal, method, self._group, find_polarity=inverted is None)
        self._held: deque[tuple[list[SampleBlock], float]] = deque()
        """Reads that cannot be placed in time yet, with their arrival."""
        self._waiting: list[SampleBlock] = []
        self._arrived_s = self._resumed_s = self._measured_s = self._stale_until_s = -math.inf
        self._use_rate(rate_hz or signal.traits.rates_hz[0])

    @property
    def device_s(self) -> float:
        return self._detection.end / self.clock.nominal_hz

    @property
    def beat_s(self) -> float:
        """When the last beat was, unless the signal has been lifeless since."""
        return self._detection.beat_s

    @property
    def is_stale(self) -> bool:
        """What comes may be old or frozen, and so may all else that the device sends."""
        verdict = self._detection.verdict
        return self.clock.is_late or self.clock.rate_is_wrong or bool(verdict and verdict.repeats_every_s)

    def rename(self, source: Signal) -> None:
        self.signal = self._detection.source = source
        for trace, wave in zip(self._traces, source.waves, strict=False):
            trace.signal = wave

    def is_arriving(self, now_s: float) -> bool:
        return now_s - self._arrived_s < 1

    def verdict(self, now_s: float) -> Verdict | None:
        """The latest verdict, if it is current and can be trusted."""
        if self._leads_are_off(now_s):
            return _SENSOR_OFF
        if self.sensor_off:
            return _SENSOR_OFF if now_s - self._arrived_s <= CURRENT_FOR_S else None
        current = now_s - self._detection.verdict_s <= CURRENT_FOR_S and not self.clock.is_late
        return self._detection.verdict if current and self.clock.rate_is_confirmed else None

    def fault(self, now_s: float) -> DataFault | None:
        """Why this signal cannot be used although its device is live."""
        signal, clock, verdict = self.signal, self.clock, self._detection.verdict
        if self._leads_are_off(now_s):
            return None
        if now_s - self._detection.failed_s < RETRY_AFTER_S + CURRENT_FOR_S:
            return faults.analysis_failed(signal)
        if now_s - self._arrived_s > _STOPPED_AFTER_S:
            return faults.stopped(signal) if self._arrived_s > -math.inf else None
        if self._measuring:
            return faults.unsteady(signal) if now_s - self._resumed_s > _UNSTEADY_AFTER_S else None
        if clock.rate_is_wrong:
            return faults.wrong_rate(
                signal, clock.arrivals.mean_hz, clock.nominal_hz, is_set=self._rate_is_set
            )
        if not self._rate_is_usable:
            return faults.unusable_rate(signal, clock.nominal_hz, signal.traits.rates_hz)
        if clock.is_late:
            return faults.late(signal, clock.arrivals.behind_s)
        return faults.in_wave(signal, verdict) if verdict and not self.sensor_off else None

    def problem(self, now_s: float) -> str | None:
        fault = self.fault(now_s)
        return fault.problem if fault else None

    def forget(self) -> None:
        """Drops all that was learned from the signal. What is known of the link stays."""
        self._detection.forget()

    def note_leads_off(self, arrived_s: float, harvest: ChannelOutput) -> None:
        """No samples come meanwhile, so the next ones are placed in time and analysed afresh."""
        if self._leads_off_s < self._arrived_s:
            self.restart(harvest)
            self._detection.forget()
        self._leads_off_s = arrived_s

    def interrupt(self, stale_until_s: float) -> None:
        """What arrives until then may be left over from long ago. It is recorded, and no more."""
        self._stale_until_s = stale_until_s
        self._detection.forget()
        self.clock.arrivals.doubt()

    def restart(self, harvest: ChannelOutput) -> None:
        """The device counts its samples from the start again."""
        if self._measuring:
            self._held.clear()
        self._release(harvest, in_time=False)
        self.flush(harvest)
        self.clock.restart()
        self._resumed_s = self._arrived_s

    def add(self, blocks: list[SampleBlock], arrived_s: float, harvest: ChannelOutput) -> None:
        """Takes the blocks of one read; `flush` analyses them."""
        if arrived_s - self._arrived_s > CURRENT_FOR_S:
            self._resumed_s = arrived_s
        self._arrived_s = arrived_s
        if self._measuring or self._has_new_rate():
            self._measure(blocks, arrived_s, harvest)
        elif self._held or self.clock.is_overdue(blocks[-1].end, arrived_s):
            self._hold(blocks, arrived_s, harvest)
        else:
            self._place(blocks, arrived_s, harvest)

    def flush(self, harvest: ChannelOutput) -> None:
        waiting, self._waiting = self._waiting, []
        start = 0
        for position, block in enumerate(waiting, 1):
            if position == len(waiting) or waiting[position].index != block.end:
                self._process(waiting[start:position], harvest)
                start = position

    def detect_every(self, period_s: float) -> None:
        self._detection.every_s = period_s

    def offer_pulses(self, pulses: list[Mark]) -> None:
        """`pulses` are on the device's clock. Those of the same group are offered without this."""
        self._group.offer_pulses(pulses)

    def _leads_are_off(self, now_s: float) -> bool:
        return self._leads_off_s >= max(self._arrived_s, now_s - CURRENT_FOR_S)

    def _use_rate(self, rate_hz: float) -> None:
        lowest_hz, highest_hz = self.signal.traits.rates_hz
        self.clock = SampleClock(rate_hz, numbered=self._numbered, tolerance=self._tolerance)
        self._rate_is_usable = (1 - self._tolerance) * lowest_hz <= rate_hz <= highest_hz
        # A slow filter loses its precision at a very high rate.
        waves = self.signal.waves[: None if rate_hz <= self.signal.traits.fastest_device_hz else 1]
        self._traces = [TraceMaker(wave, rate_hz) for wave in waves if rate_hz > lowest_hz / 5]
        self._next_index: int | None = None
        self._drawn = False

    def _has_new_rate(self) -> bool:
        """Only after a silence or a restart: a stream that changes as it runs loses or queues samples."""
        resumed = self._resumed_s > max(self._measured_s, self._arrived_s - _NEW_RATE_SHOWS_WITHIN_S)
        return resumed and not self._rate_is_set and self.clock.rate_is_wrong

    def _measure(self, blocks: list[SampleBlock], arrived_s: float, harvest: ChannelOutput) -> None:
        if not self._measuring:
            self._release(harvest, in_time=False)
            self.flush(harvest)
            self._detection.forget()
            self._measuring, self._resumed_s = True, arrived_s
        held = self._held
        held.append((blocks, arrived_s))
        while arrived_s - held[0][1] > _UNSTEADY_AFTER_S:
            held.popleft()
        if arrived_s - self._measured_s >= 0.5:
            self._measured_s = arrived_s
            if rate_hz := steady_rate_hz([t for _, t in held], [read[-1].end for read, _ in held]):
                self._measuring = False
                self._use_rate(rate_hz)
                self._release(harvest, in_time=False)

    def _hold(self, blocks: list[SampleBlock], arrived_s: float, harvest: ChannelOutput) -> None:
        """Waits to see whether the link catches up. If it does not, samples were lost."""
        self._held.append((blocks, arrived_s))
        first_lateness_s, lateness_s = (
            t - self.clock.time_of(read[-1].end) for read, t in (self._held[0], self._held[-1])
        )
        if lateness_s <= SILENCE_S or first_lateness_s - lateness_s > _CATCHING_UP_BY_S:
            self._release(harvest, in_time=True)
        elif arrived_s - self._held[0][1] >= _HELD_FOR_S:
            self._release(harvest, in_time=False)

    def _release(self, harvest: ChannelOutput, *, in_time: bool) -> None:
        while self._held:
            self._place(*self._held.popleft(), harvest, in_time=in_time)

    def _place(
        self, blocks: list[SampleBlock], arrived_s: float, harvest: ChannelOutput, *, in_time: bool = False
    ) -> None:
        clock, first, end = self.clock, blocks[0].index, blocks[-1].end
        if arrived_s < self._stale_until_s and clock.time_of(end) > arrived_s + SILENCE_S:
            clock.arrivals.doubt()  # where the engine's clock stood still, leftovers have no time to go to
            clock.overflow(end, arrived_s)
            return
        if clock.is_flooded(arrived_s):
            clock.overflow(end, arrived_s)
            return
        if not (in_time or clock.fits(first, end, arrived_s)):
            self.flush(harvest)
            clock.start_over(first, end, arrived_s)
            self._next_index = None
        clock.observe(end, arrived_s)
        self._waiting += blocks

    def _process(self, run: list[SampleBlock], harvest: ChannelOutput) -> None:
        clock, index = self.clock, run[0].index
        raw = run[0].samples if len(run) == 1 else cast(RawSamples, np.concatenate([b.samples for b in run]))
        start_s, period_s = clock.time_of(index), clock.period_s
        follows = index == self._next_index
        if self._next_index is None:
            missing = round(min(start_s - self.newest_s, 2 * LONGEST_BRIDGED_GAP_S) / period_s)
        else:
            missing = index - self._next_index
        self._next_index = index + len(raw)
        self.newest_s = clock.time_of(self._next_index)
        harvest.blocks.append(TimedBlock(self.signal, start_s, period_s, raw, follows, clock.nominal_hz))
        samples = np.multiply(raw, self._sign, dtype=np.float64)
        stale = clock.is_late or min(start_s, self._arrived_s) < self._stale_until_s
        if stale or self.sensor_off or not self._rate_is_usable:
            self._detection.forget()
        else:
            harvest.marks += self._detection.add(index, max(missing, 0), samples, clock)
        for trace in () if stale else self._traces:
            harvest.chunks.append(
                trace.process(
                    samples,
                    start_s,
                    period_s,
                    follows=follows and self._drawn,
                    inverted=self._detection.inverted,
                )
            )
        self._drawn = not stale
