"""Makes samples and reports of any oximeter's frames."""

import math
from collections import deque
from datetime import datetime

import numpy as np

from drivers.events import Battery, Event, Report
from drivers.protocols.numbering import Numbering
from drivers.protocols.oximeters.frames import Numbers, OximeterFrame
from drivers.protocols.oximeters.models import OximeterModel
from drivers.protocols.protocol import Protocol, Rejected
from dsp.repeats import RepeatWatch
from dsp.signals import Signal

_KEEP_ALIVE_EVERY_S = 3.0
_REPORT_EVERY_S = 1.0
_NUMBERS_LAST_S = 2.5
_SUDDEN_WITHIN_S = 4.0
_ASK_AFTER_S = 1.5
_ZERO_FOR_S = 0.3
_BEATS_TO_RETURN = 2
_PACE_SPAN_S = (1.5, 10.0)
_PACE_TOLERANCE = 0.15
_SPOT_CHECK = "The oximeter is in spot-check mode, and stops after 30 s. Set it to continuous in its menu."


class _Steady:
    """A value that changes only when several frames in a row agree on the new one."""

    def __init__(self, repeats: int) -> None:
        self._repeats = repeats
        self._latest: object = None
        self._count = 0

    def confirms(self, value: object) -> bool:
        self._count = self._count + 1 if value == self._latest else 1
        self._latest = value
        return self._count >= self._repeats


class _FingerWatch:
    """Whether the finger is out, by the oximeter's flags and by the shapes that its wave takes then."""

    def __init__(self, model: OximeterModel) -> None:
        self._model = model
        self._flags = _Steady(model.repeats_to_believe)
        self._flagged = self._maybe_out = self._seems_out = False
        self._level = -1
        self._flat_samples = self._samples = 0
        self._beat_at: int | None = None
        self._beats_awaited = 0

    def is_out(self, frame: OximeterFrame) -> bool:
        if frame.finger_out is not None and self._flags.confirms((frame.finger_out, frame.maybe_out)):
            self._flagged, self._maybe_out = frame.finger_out, frame.maybe_out
        for sample in frame.wave:
            self._flat_samples = self._flat_samples + 1 if sample == self._level else 1
            self._level = sample
        self._samples += len(frame.wave)
        self._beat_at = self._samples if frame.beat else self._beat_at
        flat_s = self._flat_samples / self._model.rate_hz
        if self._model.zero_wave_is_out and self._level == 0 and flat_s >= _ZERO_FOR_S:
            # The wave then drifts while the numbers stay, so only new beats show that the finger is back.
            self._beats_awaited = _BEATS_TO_RETURN
        elif frame.beat and self._beats_awaited:
            self._beats_awaited -= 1
        is_flat = flat_s >= self._model.flat_when_out_s
        self._seems_out = self._maybe_out and is_flat and (self._seems_out or self._is_sudden())
        return self._flagged or bool(self._beats_awaited) or self._seems_out

    def _is_sudden(self) -> bool:
        """A finger leaves between two beats. Where the beats stopped well before, the heart may have."""
        return self._beat_at is None or self._samples - self._beat_at < _SUDDEN_WITHIN_S * self._model.rate_hz


class OximeterProtocol(Protocol):
    def __init__(self, model: OximeterModel, *, wave: bool = True) -> None:
        super().__init__()
        # The bench lets only a protocol with start commands send anything.
        self.start_commands = model.starts or ((b"",) if model.requests else ())
        self._model = model
        self._wants_wave = wave
        self._numbering = Numbering(Signal.PPG)
        self._keep_alive_s = -math.inf
        self._repeats = RepeatWatch(model.rate_hz)
        self._frozen = False
        self.reconnect()

    def reconnect(self) -> None:
        super().reconnect()
        self._decoder = self._model.decoder()
        self._finger = _FingerWatch(self._model)
        self._steady = _Steady(self._model.repeats_to_believe)
        self._numbers = (-math.inf, Numbers())
        self._reported: tuple[float, Report | None] = (-math.inf, None)
        self._level: int | None = None
        self._damaged_bytes = 0
        self._is_started = False
        self._ask_at_s: dict[bytes, float] = {}
        self._arrivals: deque[tuple[float, int]] = deque()
        self._on_pace = not self._model.told_by_rate

    def due(self, now_s: float, local_time: datetime) -> bytes:
        if start := super().due(now_s, local_time) or self._request(now_s):
            self._keep_alive_s, self._is_started = now_s, True
            return start
        if not self._is_started or now_s - self._keep_alive_s < _KEEP_ALIVE_EVERY_S:
            return b""
        self._keep_alive_s = now_s
        return self._model.keep_alive

    def _request(self, now_s: float) -> bytes:
        for request in self._model.requests:
            if now_s >= self._ask_at_s.setdefault(request, now_s + _ASK_AFTER_S):
                del self._ask_at_s[request]
                return request
        return b""

    def feed(self, data: bytes) -> list[Event]:
        events: list[Event] = []
        for frame in self._decoder.feed(data):
            if isinstance(frame, Rejected):
                self._reject(frame)
                self._damaged_bytes += len(frame.raw)
            else:
                events += self._take(frame)
        events += self._blocks()
        return events if not self._model.told_by_rate or self._keeps_pace() else []

    def _take(self, frame: OximeterFrame) -> list[Event]:
        if frame.spot_check is not None:
            self.warning = _SPOT_CHECK if frame.spot_check else None
        if not (frame.wave or frame.numbers):
            return [] if frame.battery_percent is None else [Battery(frame.battery_percent)]
        for request, answer in zip(self._model.requests, (frame.numbers, frame.wave), strict=False):
            if answer:
                self._ask_at_s.pop(request, None)
        if self._on_pace or self._now_s is None:
            self._accept()
        stream_s = self._numbering.index / self._model.rate_hz
        out = self._finger.is_out(frame)
        if out:
            self._numbers = (stream_s, Numbers())
        elif frame.numbers and self._steady.confirms(frame.numbers):
            self._numbers = (stream_s, frame.numbers)
        events: list[Event] = []
        if report := self._report(stream_s, out):
            events += [*self._blocks(), report]
        if frame.battery_percent is not None:
            events.append(Battery(frame.battery_percent))
        self._add_wave(frame.wave, out)
        return events

    def _add_wave(self, wave: tuple[int, ...], out: bool) -> None:
        frames_lost = round(self._damaged_bytes / self._model.bytes_a_sample / self._model.samples_a_frame)
        self._damaged_bytes = 0
        if frames_lost and self._level is not None:
            self.counts["gaps"] += 1
            self._numbering.skip(frames_lost * self._model.samples_a_frame)
        for sample in wave:
            # Held flat with no finger in, so that the recording too reads as no signal, and not as no pulse.
            if not out or self._level is None:
                self._level = sample
            self._numbering.add(self._level)

    def _report(self, stream_s: float, out: bool) -> Report | None:
        """One for each change, and one a second. Only frames that come make time pass here."""
        numbers_s, numbers = self._numbers
        if self._frozen or stream_s - numbers_s > _NUMBERS_LAST_S:
            numbers = Numbers()
        reported_s, reported = self._reported
        same = reported and (reported.spo2_percent, reported.sensor_off) == (numbers.spo2_percent, out)
        if same and stream_s - reported_s < _REPORT_EVERY_S:
            return None
        report = Report(
            has_rate=True,
            hr_bpm=numbers.hr_bpm,
            has_spo2=True,
            spo2_percent=numbers.spo2_percent,
            sensor_off=out,
        )
        self._reported = (stream_s, report)
        return report

    def _blocks(self) -> list[Event]:
        blocks = self._numbering.take()
        if self._wants_wave:
            return [*blocks]
        # Nobody else sees this wave, and nothing else shows that the numbers are frozen.
        for block in blocks:
            for second in self._repeats.process(block.samples.astype(np.float64))[1]:
                self._frozen = second.period_s is not None
        return []

    def _keeps_pace(self) -> bool:
        """Whether frames come at this model's rate. Nothing is handed on before that is known."""
        if self._now_s is None:
            return True
        arrivals, (shortest_s, longest_s) = self._arrivals, _PACE_SPAN_S
        if self._level is None or (arrivals and arrivals[-1][1] == self._numbering.index):
            return self._on_pace
        if arrivals and self._now_s - arrivals[-1][0] > shortest_s + 1:
            arrivals.clear()
        arrivals.append((self._now_s, self._numbering.index))
        while self._now_s - arrivals[0][0] > longest_s:
            arrivals.popleft()
        span_s = self._now_s - arrivals[0][0]
        if span_s >= shortest_s:
            rate_hz = (self._numbering.index - arrivals[0][1]) / span_s
            self._on_pace = abs(rate_hz / self._model.rate_hz - 1) <= _PACE_TOLERANCE
            if not self._on_pace:
                self.complaint = (
                    f"{rate_hz:.0f} frames arrive a second, but a {self._model.title} sends "
                    f"{self._model.rate_hz}; check the model"
                )
        return self._on_pace
