"""Steps 2 to 4 of Korean patent application 10-2017-0086740: turn down whatever is not an impulse.

As published: (1) amplify, and halve the excess over 0.8 and then over 0.85; (2) follow the noise floor,
slowly up and quickly down, and call a level well above it an impulse; (3) move the gain to 1 in an impulse
and to a small value outside; (4) smooth the gain and apply it; (5) compress again as in step 1.

Departures: coefficients are time constants, to suit any rate. The sound is band-passed first, and limited.
Step 2 follows a 20 ms RMS envelope, and its floor has a least value, or any rustle would pass. The sound
waits for its gain, so that a beat keeps its start. In a clip, nothing counts as an impulse between two heart
sounds that `auto` has marked. The patent counts impulses, which would make two beats of S1 and S2;
`dsp/pcg/impulse.py` tells them apart by the shorter gap.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.listening.frames import Delay, OnePole, Ramp, pole_of
from dsp.listening.parameters import ListeningParameters
from dsp.pcg.trailing import TrailingMean
from dsp.results import Samples


@dataclass(frozen=True, slots=True)
class GateStages:
    """A value for each frame."""

    level: Samples
    threshold: Samples
    gain: Samples


class ImpulseGate:
    def __init__(self, frame_hz: float, frame_length: int, parameters: ListeningParameters) -> None:
        self._parameters = p = parameters
        self.delay_frames = round(p.look_ahead_s * frame_hz)
        self._envelope = TrailingMean(max(round(p.envelope_s * frame_hz), 1))
        self._level, self._smooth = OnePole(p.fast_s, frame_hz), OnePole(p.smoothing_s, frame_hz)
        self._poles = [pole_of(s, frame_hz) for s in (p.floor_rise_s, p.fast_s, p.opening_s, p.closing_s)]
        self._floor, self._gain = 1.0, p.resting_gain
        self._sound, self._ramp = Delay(self.delay_frames), Ramp(frame_length)
        self._lag_frames = round((p.opening_s + p.smoothing_s) * frame_hz)
        self._ruled_out: deque[tuple[int, int]] = deque()
        self._frames = 0

    def rule_out(self, first: int, end: int) -> None:
        """Nothing in these frames of the input is an impulse. Spans come in order, ahead of their sound."""
        shift = self.delay_frames - self._lag_frames
        self._ruled_out.append((first + shift, end + shift))

    def process(self, frames: Samples) -> tuple[Samples, GateStages]:
        envelope = np.sqrt(self._envelope.process(np.square(frames).mean(axis=1)))
        levels = self._level.process(envelope)
        envelope = np.maximum(envelope, self._parameters.least_floor)
        ratio, resting = self._parameters.impulse_ratio, self._parameters.resting_gain
        slow, fast, opening, closing = self._poles
        floor, gain = self._floor, self._gain
        floors, gains = [], []
        for value, level in zip(
            envelope.tolist(), (levels * self._allowed(len(levels))).tolist(), strict=True
        ):
            floor = value + (slow if value >= floor else fast) * (floor - value)
            gain = 1 + opening * (gain - 1) if level > ratio * floor else resting + closing * (gain - resting)
            floors.append(floor)
            gains.append(gain)
        self._floor, self._gain = floor, gain
        stages = GateStages(levels, ratio * np.array(floors), self._smooth.process(np.array(gains)))
        return self._sound.process(frames) * self._ramp.process(stages.gain), stages

    def _allowed(self, count: int) -> NDArray[np.bool_]:
        allowed, start = np.ones(count, bool), self._frames
        self._frames += count
        for first, end in self._ruled_out:
            allowed[max(first - start, 0) : max(end - start, 0)] = False
        while self._ruled_out and self._ruled_out[0][1] <= self._frames:
            self._ruled_out.popleft()
        return allowed
