"""One live signal: from sample blocks to a trace, marks and verdicts on the engine's clock."""

import logging
import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from drivers.events import SampleBlock
from dsp.display import TraceMaker
from dsp.results import Mark, Samples, Signal
from dsp.trace import TraceChunk
from dsp.tracker import SignalTracker, Verdict
from monitor.acquisition.sample_clock import SampleClock
from monitor.model.status import TimedBlock

log = logging.getLogger(__name__)

CURRENT_FOR_S = 3.0
_LONGEST_BRIDGED_GAP_S = 10.0  # after more, what the detector has learned may be of someone else
_RETRY_ANALYSIS_AFTER_S = 10.0
_STOPPED_AFTER_S = 5.0


@dataclass
class ChannelOutput:
    """What channels have made since they were last asked."""

    blocks: list[TimedBlock] = field(default_factory=list)
    chunks: list[TraceChunk] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


class Channel:
    def __init__(
        self, signal: Signal, rate_hz: float, method: str, *, numbered: bool, inverted: bool = False
    ) -> None:
        self.signal = signal
        self.clock = SampleClock(rate_hz, numbered=numbered)
        self.tracker: SignalTracker | None = None
        self.device_marks: list[Mark] = []
        """New marks on the device's own clock, which its channels share exactly. The reader empties it."""
        self.newest_s = -math.inf
        self._method = method
        self._sign = -1.0 if inverted else 1.0
        self._trace = TraceMaker(signal, rate_hz)
        self._waiting: list[SampleBlock] = []
        self._next_index: int | None = None
        self._first_index = 0  # the sample number at which the detector's time is 0
        self._analysed = 0
        self._verdict: tuple[float, Verdict] | None = None
        self._failed_s = -math.inf

    @property
    def device_s(self) -> float:
        return (self._first_index + self._analysed) / self.clock.nominal_hz

    def verdict(self, now_s: float) -> Verdict | None:
        """The latest verdict, if it is current and can be trusted."""
        if (
            self._verdict is None
            or now_s - self._verdict[0] > CURRENT_FOR_S
            or not self.clock.rate_is_confirmed
        ):
            return None
        return self._verdict[1]

    def problem(self, now_s: float) -> str | None:
        """Why this signal cannot be used although its device is live."""
        if now_s - self._failed_s < _RETRY_ANALYSIS_AFTER_S + CURRENT_FOR_S:
            return f"{self.signal.name} analysis failed. Please report this with the log."
        if self.clock.rate_is_wrong and now_s - self.newest_s < CURRENT_FOR_S:
            return (
                f"{self.signal.name} arrives at {self.clock.measured_hz:.0f} Hz, not the "
                f"{self.clock.nominal_hz:g} Hz that is set. Correct the rate setting."
            )
        if math.inf > now_s - self.newest_s > _STOPPED_AFTER_S:
            return f"{self.signal.name} has stopped, though the device still sends. Restart the device."
        return None

    def forget(self) -> None:
        """Drops all that was learned from the signal."""
        self.tracker, self._verdict = None, None
        self._waiting, self.device_marks = [], []

    def add(self, blocks: list[SampleBlock], arrived_s: float, harvest: ChannelOutput) -> None:
        """Takes the blocks of one read; `flush` analyses them."""
        first, end = blocks[0].index, blocks[-1].end
        if self.clock.is_flooded(arrived_s):
            self.clock.rate_is_wrong = True
            return
        if not self.clock.fits(first, end, arrived_s):
            self.flush(harvest)
            self.clock.start_over(first, end, arrived_s)
            self._next_index = None
        self.clock.observe(end, arrived_s)
        self._waiting += blocks

    def flush(self, harvest: ChannelOutput) -> None:
        waiting, self._waiting = self._waiting, []
        start = 0
        for position, block in enumerate(waiting, 1):
            if position == len(waiting) or waiting[position].index != block.end:
                run = waiting[start:position]
                samples = block.samples if len(run) == 1 else np.concatenate([b.samples for b in run])
                self._process(run[0].index, samples, harvest)
                start = position

    def offer_pulses(self, pulses: list[Mark]) -> None:
        """`pulses` are on the device's clock."""
        if self.tracker and pulses:
            self.tracker.detector.add_pulses(_shifted(pulses, -self._first_index / self.clock.nominal_hz))

    def _process(self, index: int, raw: NDArray[np.int32], harvest: ChannelOutput) -> None:
        start_s, period_s = self.clock.time_of(index), self.clock.period_s
        follows = index == self._next_index
        if self._next_index is None:
            missing = round(min(start_s - self.newest_s, 2 * _LONGEST_BRIDGED_GAP_S) / period_s)
        else:
            missing = index - self._next_index
        self._next_index = index + len(raw)
        self.newest_s = self.clock.time_of(self._next_index)
        samples = np.multiply(raw, self._sign, dtype=np.float64)
        harvest.blocks.append(TimedBlock(self.signal, start_s, period_s, raw, follows, self.clock.nominal_hz))
        harvest.chunks.append(self._trace.process(samples, start_s, period_s, follows=follows))
        if self.clock.rate_is_wrong or start_s - self._failed_s < _RETRY_ANALYSIS_AFTER_S:
            self.tracker = None
            return
        try:
            self._analyse(index, max(missing, 0), samples, harvest)
        except Exception:
            # The trace and the recording go on, and so does every other signal.
            log.exception("%s analysis failed", self.signal.name)
            self._failed_s = self.newest_s
            self.forget()

    def _analyse(self, index: int, missing: int, samples: Samples, harvest: ChannelOutput) -> None:
        rate_hz = self.clock.nominal_hz
        if self.tracker is None or missing > _LONGEST_BRIDGED_GAP_S * rate_hz:
            self.tracker = SignalTracker(self._method, self.signal, rate_hz)
            self._analysed = missing = 0
        self._first_index = index - missing - self._analysed
        if missing:
            samples = np.concatenate((np.full(missing, np.nan), samples))
        self._analysed += len(samples)
        marks, verdicts = self.tracker.process(samples)
        if verdicts:
            self._verdict = (self._engine_s(verdicts[-1].reading.t), verdicts[-1])
        if marks:
            self.device_marks += _shifted(marks, self._first_index / rate_hz)
            harvest.marks += [replace(m, t=self._engine_s(m.t), known_at=self.newest_s) for m in marks]

    def _engine_s(self, detector_s: float) -> float:
        return self.clock.time_of(self._first_index + detector_s * self.clock.nominal_hz)


def _shifted(marks: list[Mark], by_s: float) -> list[Mark]:
    return [replace(mark, t=mark.t + by_s, known_at=mark.known_at + by_s) for mark in marks]
