"""The rhythms that the last few seconds of the wave hold, as lines in the spectrum of its slope."""

from collections import deque
from typing import NamedTuple

import numpy as np

from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples

GRID_BPM = 2
"""The spacing of the spectrum's points."""

_HZ = 25
_POINTS = 60 * _HZ // GRID_BPM
_WINDOW_S, _RECENT_S, _LATELY_S = 8, 4, 2
_TAPER, _RECENT_TAPER = np.hanning(_WINDOW_S * _HZ), np.sqrt(np.hanning(_RECENT_S * _HZ))
_HEART = slice(40 // GRID_BPM, 240 // GRID_BPM)
_HEART_AND_HISS = slice(30 // GRID_BPM, 500 // GRID_BPM)
_HIGHEST = 300 // GRID_BPM
_DEPTH = 500  # anything this much weaker than the strongest line counts as floor
_FULL_STRENGTH = 4.5
_LINE_SHAPE = np.cos(np.arange(-3, 4) * np.pi / 7) ** 2
_LINE_WIDTH_BPM = 15
_WITHOUT_TREMOR = np.ones(5) / 5  # takes out 5 Hz, and most of 4 to 7
_RATES_BPM = GRID_BPM * np.arange(_POINTS // 2 + 1)


class Swing(NamedTuple):
    """The wave's usual range within a second."""

    whole: float = 0.0
    without_tremor: float = 0.0

    def exceeds(self, other: "Swing", times: float) -> bool:
        return 0 < times * other.whole < self.whole and times * other.without_tremor < self.without_tremor


class Spectrum:
    def __init__(self) -> None:
        self._waves: deque[Samples] = deque([np.zeros(_HZ)] * (_WINDOW_S + 1), maxlen=_WINDOW_S + 1)

    def add(self, wave: Samples) -> None:
        """Called once a second, with a wave that ends at that second."""
        self._waves.append(wave[-WORK_HZ :: WORK_HZ // _HZ].copy())

    def lines(self) -> Samples:
        """By point: how far a peak at or near it stands above the floor, as a logarithm."""
        power = _power(self._slope(_WINDOW_S) * _TAPER)[: _HIGHEST + 1]
        ranked = np.sort(power[_HEART])
        floor = max(ranked[len(ranked) // 2], ranked[-1] / _DEPTH)
        peaks = np.flatnonzero((power[1:-1] > np.maximum(power[:-2], floor)) & (power[1:-1] >= power[2:])) + 1
        strengths = np.zeros(len(_RATES_BPM))
        strengths[peaks] = np.minimum(np.log(power[peaks] / floor), _FULL_STRENGTH)
        return np.convolve(strengths, _LINE_SHAPE, "same")

    def recent_share(self, bpm: float) -> float:
        """Of all the power in the last few seconds, the share near this rate."""
        power = _power(self._slope(_RECENT_S) * _RECENT_TAPER)
        return float(power[np.abs(_RATES_BPM - bpm) <= _LINE_WIDTH_BPM].sum() / power[_HEART_AND_HISS].sum())

    def lasting_share(self, bpm: float) -> float:
        """About 1 for a line that goes on, and 0 for one that has just ended."""
        slope = self._slope(_WINDOW_S)
        tone = slope * np.exp(-2j * np.pi * bpm / (60 * _HZ) * np.arange(len(slope)))
        return float((tone[-_LATELY_S * _HZ :].mean() / (tone.mean() + 1e-30)).real)

    def earlier_swing(self) -> Swing:
        """In the first half of the window."""
        return _usual_swing(list(self._waves)[:5])

    def recent_swing(self) -> Swing:
        return _usual_swing(list(self._waves)[-3:])

    def _slope(self, span_s: int) -> Samples:
        wave = np.concatenate(self._waves)[-span_s * _HZ - 1 :]
        slope = wave[1:] - wave[:-1] - (wave[-1] - wave[0]) / (len(wave) - 1)
        return np.asarray(slope / (np.abs(slope).max() + 1e-300))


def _usual_swing(waves: list[Samples]) -> Swing:
    whole = np.concatenate(waves)
    steadied = np.convolve(whole - whole.mean(), _WITHOUT_TREMOR, "same")
    swings = np.sort(np.ptp(np.reshape((whole, steadied), (2, len(waves), _HZ)), axis=2))
    return Swing(*swings[:, len(waves) // 2].tolist())


def _power(samples: Samples) -> Samples:
    return np.asarray(np.abs(np.fft.rfft(samples, _POINTS)) ** 2 + 1e-30)
