"""Tells the pulse's line in the spectrum from those of a walk or a run.

An arm swings once for two steps, so a stride shows at one rate and at its double. The heart's rate drifts
by itself, and cannot leap to where the steps have appeared while its own line is still there. A hidden
Markov model weighs every pulse rate, with no stride and beside every stride, by the lines that it explains.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.ppg.spectrum import GRID_BPM
from dsp.results import Samples

_PULSES_BPM, _STRIDES_BPM = np.arange(40, 221, GRID_BPM), np.arange(44, 101, GRID_BPM)
_ORDERS = np.array([[1], [2], [3]])
_PULSE_LINES, _STRIDE_LINES = _ORDERS * _PULSES_BPM // GRID_BPM, _ORDERS * _STRIDES_BPM // GRID_BPM

# The chances in each second.
_STEPS_BEGIN, _STEPS_END = 0.003, 0.01
_LEAP, _LEAP_TO_BEATS = 1e-5, 2.5e-4

# The strengths of lines, as `Spectrum.lines` gives them.
_CHANCE_STRENGTH = 1.0
_THIRD_HARMONIC = 0.3
_NEWS_SHARE = 0.4  # each second's spectrum repeats much of the last

_SAME_LINE_BPM = 8
_BEATS_SPREAD_BPM, _CLEAR_BEATS_ODDS = 3, 2


def _drift(rates_bpm: NDArray[np.int64], spread_bpm: float) -> Samples:
    """From each rate (a column) to each (a row), in a second."""
    squares = ((rates_bpm[:, None] - rates_bpm) / spread_bpm) ** 2
    chances = np.exp(-squares / 2) + 0.02 * np.exp(-squares / 18)
    chances[chances < 1e-6] = 0
    return np.asarray(chances / chances.sum(0))


_PULSE_DRIFT, _STRIDE_DRIFT = _drift(_PULSES_BPM, 2.0), _drift(_STRIDES_BPM, 1.2).T

# By the stride's harmonic, the pulse and the stride: whether no harmonic of the pulse explains that line.
_LEFT_TO_STRIDE = (
    np.abs((_ORDERS * _STRIDES_BPM)[:, None, :] - (_ORDERS * _PULSES_BPM)[:, None, :, None]).min(0)
    > _SAME_LINE_BPM
).astype(float)
_SHARED = 1.0 * (np.abs(_ORDERS[:2, None] * _STRIDES_BPM - _PULSES_BPM[:, None]).min(0) <= _SAME_LINE_BPM)

# A slow pulse, or one whose beats come in pairs, makes lines at all the multiples of one rate.
_HALVES = 2 * _PULSES_BPM[:, None] / _STRIDES_BPM
_RELATED_WITHIN = np.where(np.round(_HALVES) % 2, 0.02, 0.05)
_UNRELATED = (np.abs(_HALVES - np.round(_HALVES)) > _RELATED_WITHIN * _HALVES).astype(float)


class Belief(NamedTuple):
    bpm: float
    """The likeliest rate of the pulse."""
    strength: float
    """Of the line there."""
    sureness: float
    """The probability that the pulse is on that line."""
    in_steps: float
    in_own_rhythm: float
    """The probability of steps whose rhythm is unrelated to the pulse's."""
    on_step_line: float
    """The probability that the pulse's line is also that of the arm or of the steps."""


class PulseAndSteps:
    def __init__(self, bpm: float | None) -> None:
        """Starts from a still pulse of this rate, or from no knowledge."""
        self._still = _around(bpm) if bpm else np.ones(len(_PULSES_BPM))
        self._still /= self._still.sum()
        self._moving = np.zeros((len(_PULSES_BPM), len(_STRIDES_BPM)))

    def weigh(self, lines: Samples, beats_bpm: float | None, quality: float) -> Belief:
        """Called once a second."""
        self._go_on(beats_bpm, quality)
        first, second, third = lines[_PULSE_LINES]
        harmonics = _surplus(np.minimum(second, first + _CHANCE_STRENGTH)) + _THIRD_HARMONIC * _surplus(third)
        for_pulse = np.exp(_NEWS_SHARE * (first + harmonics))
        of_stride = lines[_STRIDE_LINES] - _CHANCE_STRENGTH
        of_stride[2] = _THIRD_HARMONIC * np.maximum(of_stride[2], 0)
        for_stride = np.exp(np.einsum("hps,hs->ps", _LEFT_TO_STRIDE, _NEWS_SHARE * of_stride))
        self._still *= for_pulse
        self._moving *= for_stride * for_pulse[:, None]
        total = self._still.sum() + self._moving.sum()
        self._still /= total
        self._moving /= total

        in_steps = self._moving.sum(1)
        pulses = self._still + in_steps
        top = pulses.argmax()
        near_top = pulses * (np.abs(_PULSES_BPM - _PULSES_BPM[top]) <= _SAME_LINE_BPM)
        return Belief(
            float(near_top @ _PULSES_BPM / near_top.sum()),
            float(first[top]),
            float(near_top.sum()),
            float(in_steps.sum()),
            float(np.vdot(self._moving, _UNRELATED)),
            float(np.vdot(self._moving, _SHARED)),
        )

    def confirm(self, bpm: float) -> None:
        """For beats so clear that steps hardly ever look like them."""
        odds = 1 + _CLEAR_BEATS_ODDS * _around(bpm)
        odds /= odds @ (self._still + self._moving.sum(1))
        self._still *= odds
        self._moving *= odds[:, None]

    def _go_on(self, beats_bpm: float | None, quality: float) -> None:
        still, moving = _PULSE_DRIFT @ self._still, _PULSE_DRIFT @ self._moving @ _STRIDE_DRIFT
        in_steps = moving.sum(1)
        self._moving = (1 - _STEPS_END) * moving + _STEPS_BEGIN / len(_STRIDES_BPM) * (still + in_steps)[
            :, None
        ]
        self._still = still + _STEPS_END * in_steps + _LEAP / len(_PULSES_BPM)
        if beats_bpm:
            self._still += _LEAP_TO_BEATS * (2 * quality - 1) ** 8 * _around(beats_bpm)


def _around(bpm: float) -> Samples:
    within_bpm = min(max(bpm, _PULSES_BPM[0]), _PULSES_BPM[-1])
    return np.asarray(np.exp(-0.5 * np.minimum(((_PULSES_BPM - within_bpm) / _BEATS_SPREAD_BPM) ** 2, 100)))


def _surplus(strengths: Samples) -> Samples:
    return np.maximum(strengths - _CHANCE_STRENGTH, 0)
