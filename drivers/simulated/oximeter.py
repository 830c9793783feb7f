"""A simulated finger oximeter of any model."""

import math

import numpy as np

from drivers.protocols.oximeters.frames import Finger, Numbers
from drivers.protocols.oximeters.models import OximeterModel
from drivers.simulated.converter import SENSOR_FAULTS, Converter
from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.faults import LINK_FAULTS, Fault
from drivers.simulated.source import Source, recent_rate_bpm
from dsp.results import Samples
from dsp.signals import Signal

_STOPS_AFTER_S = 30.0
_HOLDS_FOR_S = 8.0
_LEVEL_SETTLES_S = 2.0
_SCALED_BY_S = 8
_SMALLEST_SWING = 3500  # counts, so that the noise of a stopped heart is not drawn at full height
_BEAT_MARK_AFTER_S = 0.06


class SimulatedOximeter(SimulatedDevice):
    """Like a real one, it scales its wave for a display, and holds its numbers after the last pulse."""

    possible_faults = LINK_FAULTS | SENSOR_FAULTS | {Fault.HOLD}

    def __init__(self, source: Source, model: OximeterModel) -> None:
        self._source, self._model = source, model
        frames_a_block = -(-model.rate_hz // (25 * model.samples_a_frame))
        self._converter = Converter(
            source, Signal.PPG, model.rate_hz, frames_a_block * model.samples_a_frame / model.rate_hz
        )
        first = source.counts(Signal.PPG, model.rate_hz, 0, _SCALED_BY_S * model.rate_hz)
        self._gain = 65 / max(
            np.ptp(first[np.isfinite(first)]) if np.isfinite(first).any() else 0, _SMALLEST_SWING
        )
        self._level: float | None = None
        self._numbers = (-math.inf, Numbers())
        self._heard = b""
        self._marked_s = 0.0
        self._must_be_started = bool(model.starts and model.keep_alive)
        self._streams_until_s = -math.inf if self._must_be_started else math.inf
        self._recent: list[Finger] = []

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        if received and self._must_be_started:
            self._listen(received, device_s)
        frames, size = [], self._model.samples_a_frame
        for index, counts in self._converter.blocks(device_s, self.faults):
            fingers = self._freeze(self._fingers(counts, device_s), device_s)
            frames += [
                self._model.encode(fingers[at : at + size], index + at) for at in range(0, len(fingers), size)
            ]
        return frames if device_s < self._streams_until_s else []

    def _listen(self, received: bytes, device_s: float) -> None:
        heard = self._heard + received
        streaming = device_s < self._streams_until_s
        if self._model.starts[0] in heard or (streaming and self._model.keep_alive in heard):
            self._streams_until_s = device_s + _STOPS_AFTER_S
        self._heard = heard[1 - len(self._model.keep_alive) :]

    def _fingers(self, counts: Samples, t: float) -> list[Finger]:
        out = (
            self.faults.has_begun(Fault.OFF, t) or not self._source.is_worn(t) or bool(np.isnan(counts).any())
        )
        numbers = self._numbers_at(t, out)
        if out:
            self._level = None
            return [Finger(0, numbers, out=True)] * len(counts)
        span_s, mean = len(counts) / self._model.rate_hz, float(counts.mean())
        self._level = (
            mean if self._level is None else self._level + (mean - self._level) * span_s / _LEVEL_SETTLES_S
        )
        wave = np.clip(np.round(35 + (counts - self._level) * self._gain), 1, 100).astype(int).tolist()
        since_s, self._marked_s = self._marked_s, t - _BEAT_MARK_AFTER_S
        beat = any(since_s <= beat.pulse_s < self._marked_s for beat in self._source.beats(t - 1, t))
        return [Finger(sample, numbers, beat=beat and place == 0) for place, sample in enumerate(wave)]

    def _numbers_at(self, t: float, out: bool) -> Numbers:
        found_s, numbers = self._numbers
        if self.holds_numbers(t) and numbers != Numbers():
            self._numbers = (t, numbers)
        elif t - found_s >= 1 and not out and (hr_bpm := recent_rate_bpm(self._source, t)):
            spo2_percent = self._source.spo2_percent(t)
            self._numbers = (t, Numbers(round(spo2_percent) if spo2_percent else None, round(hr_bpm)))
        elif t - found_s > _HOLDS_FOR_S:
            self._numbers = (found_s, Numbers())
        return self._numbers[1]

    def _freeze(self, fingers: list[Finger], t: float) -> list[Finger]:
        """It is the scaled wave that a frozen oximeter repeats."""
        size = max(round(self.faults.buffer_s * self._model.rate_hz), 1)
        if not self.faults.has_begun(Fault.FREEZE, t) or len(self._recent) < size:
            self._recent = (self._recent + fingers)[-size:]
            return fingers
        for _ in fingers:
            self._recent.append(self._recent[-size])
        repeated, self._recent = self._recent[-len(fingers) :], self._recent[-size:]
        return repeated
