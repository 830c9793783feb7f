"""The shape of one source's beat, by which it is known again."""

from collections import deque

import numpy as np
from scipy import linalg

from dsp.arrays import spaced_peaks
from dsp.bcg.parameters import WORK_HZ
from dsp.results import Samples

_KEPT_S = 24
_LEAST_S = 5
_BEFORE, _LENGTH = 16, 40  # samples of a beat
_WHITENING_ORDER = 8
_RIDGE = 0.03
_TINY = 1e-300


class BeatPrint:
    """Keeps only samples, and works out the shape when it is asked, which is seldom."""

    def __init__(self) -> None:
        self._seconds: deque[Samples] = deque(maxlen=_KEPT_S)
        self._rate_bpm = 0.0
        self._shape: tuple[Samples, Samples, float] | None = None

    def add(self, second: Samples, rate_bpm: float) -> None:
        self._seconds.append(second.copy())
        self._rate_bpm, self._shape = rate_bpm, None

    def forget(self) -> None:
        self._seconds.clear()

    def compare(self, window: Samples, rate_bpm: float) -> tuple[float, float]:
        """The window's mean beat against the remembered one: their correlation, and the ratio of sizes."""
        if len(self._seconds) < _LEAST_S:
            return 0.0, 0.0
        whitening, beat, size = self._shape = self._shape or self._learn()
        found = _mean_beat(np.convolve(window, whitening, "valid"), beat, rate_bpm)
        return float(_unit(found) @ beat), float(found @ beat) / (size + _TINY)

    def _learn(self) -> tuple[Samples, Samples, float]:
        """Whitens first, since everything on one mattress rings alike."""
        kept = np.concatenate(self._seconds)
        samples = _unit(kept)
        lags = np.correlate(samples, samples[:-_WHITENING_ORDER])
        lags[0] = 1 + _RIDGE
        whitening = np.concatenate(([1], -linalg.solve_toeplitz(lags[:-1], lags[1:])))
        samples = np.convolve(samples, whitening, "valid")
        sizes = np.abs(samples[_BEFORE : _BEFORE - _LENGTH])
        starts = _spaced_peaks(sizes, self._rate_bpm)
        seeds = starts[np.argsort(sizes[starts])][len(starts) // 2 :][:3]
        beats = [_unit(_mean_beat(samples, samples[at : at + _LENGTH], self._rate_bpm)) for at in seeds]
        beat = max(
            beats, key=lambda each: np.sum(np.correlate(samples, each) ** 4), default=samples[:_LENGTH]
        )
        beat = _mean_beat(np.convolve(kept, whitening, "valid"), beat, self._rate_bpm)
        return whitening, _unit(beat), float(_unit(beat) @ beat)


def _unit(samples: Samples) -> Samples:
    samples = samples / (np.abs(samples).max() + _TINY)
    return np.asarray(samples / (np.linalg.norm(samples) + _TINY))


def _spaced_peaks(scores: Samples, rate_bpm: float) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    return spaced_peaks(scores, 0.7 * 60 / rate_bpm * WORK_HZ)


def _mean_beat(samples: Samples, like: Samples, rate_bpm: float) -> Samples:
    scores = np.correlate(samples, like)
    peaks = _spaced_peaks(scores, rate_bpm)
    left, top, right = scores[peaks - 1], scores[peaks], scores[peaks + 1]
    starts = peaks + 0.5 * (right - left) / (2 * top - left - right + _TINY)
    beats = np.interp(starts[:, None] + np.arange(_LENGTH), np.arange(len(samples)), samples)
    return np.asarray(beats.sum(axis=0) / max(len(beats), 1))
