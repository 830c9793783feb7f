"""Learns this person's beat in this posture, and a filter that answers to it alone."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from dsp.arrays import Singles, largest, spaced_peaks
from dsp.bcg.parameters import WINDOW, WORK_HZ, AutoBcgParameters
from dsp.results import Samples

_SEARCH = 15  # samples on each side of the template's anchor in which a taller wave may be the J
_RIDGE = 0.03
_LEAST_BEATS = 4


@dataclass(frozen=True, slots=True)
class BeatTemplate:
    weights: Samples
    """Correlated with the signal, they score a typical beat 1."""
    distinct: bool
    """The beats stand so far above all else that they can be counted with no help from the rhythm."""
    contradicts_rhythm: bool
    """Beats stood out, but at another rate than the rhythm's."""
    follows_rhythm: bool
    """The beats came one to each of the rhythm's intervals."""
    rate_bpm: float
    variation: float
    """The intervals' standard deviation over their mean."""


@cache
def _cosines(lags: int) -> Samples:
    """The matrix that turns a power spectrum into its autocorrelation."""
    return np.fft.irfft(np.eye(WINDOW // 2 + 1))[:, :lags].copy()


def _solve(covariance: Samples, wave: Samples) -> Samples:
    return np.asarray(linalg.lapack.dposv(covariance, wave)[1])


class TemplateLearner:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._before = round(parameters.before_j_s * WORK_HZ)
        self._length = self._before + round(parameters.after_j_s * WORK_HZ) + 1
        taps = np.arange(self._length)
        self._lag_between_taps = np.abs(taps[:, None] - taps)
        self._around = np.arange(-self._before - _SEARCH, self._length - self._before + _SEARCH)
        self._weights: Samples | None = None
        self._failures = 0

    def forget(self) -> None:
        self._weights = None

    def refit(self, window: Samples, spectrum: Singles, rate_bpm: float | None) -> BeatTemplate | None:
        """Finds the window's beats with the filter so far, and makes the next filter from their mean."""
        scale = largest(np.abs(window))
        if scale < 1e-100:
            return None
        window = window / scale
        lags = spectrum.dot(_cosines(self._length))
        lags /= lags[0]
        lags[0] += _RIDGE
        covariance = lags[self._lag_between_taps]
        if self._weights is None:
            self._failures = 0
            reach = len(self._around) // 2 + 3
            latest = window[-reach - 2 * WORK_HZ : -reach]
            start = len(window) - reach - len(latest) + int(latest.argmax()) - self._before
            self._weights = _solve(covariance, window[start : start + self._length])

        scores = np.correlate(window, self._weights)
        peaks, distinct = self._pick(scores)
        contradicts = False
        if rate_bpm and len(peaks) > 1:
            counted_bpm = 60 * WORK_HZ * (len(peaks) - 1) / float(peaks[-1] - peaks[0])
            contradicts = distinct and abs(counted_bpm / rate_bpm - 1) > self._parameters.most_disagreement
            # One peak to an interval also cures a template that had come to fit two waves of each beat.
            if contradicts or not distinct:
                peaks, distinct = self._pick_spaced(scores, peaks, rate_bpm), False
        left, top, right = scores[peaks - 1], scores[peaks], scores[peaks + 1]
        beats = peaks + self._before + 0.5 * (right - left) / (2 * top - left - right + 1e-100)
        if len(beats) < _LEAST_BEATS:
            self.forget()
            return None
        template = self._template(window, beats)
        # The least output for the signal at large that still gives 1 for the template: ringing is cancelled.
        self._weights = _solve(covariance, template)
        gain = float(self._weights @ template) * scale
        if gain < 1e-200:
            self.forget()
            return None
        pattern = self._judge(
            self._weights / gain, beats.tolist(), len(window), distinct, contradicts, rate_bpm
        )
        self._failures = 0 if pattern.distinct or pattern.follows_rhythm else self._failures + 1
        if self._failures > 3:
            self.forget()
        return pattern

    def _pick(self, scores: Samples) -> tuple[NDArray[np.intp], bool]:
        parameters = self._parameters
        peaks = spaced_peaks(scores, parameters.shortest_interval_s * WORK_HZ)
        heights = scores[peaks]
        ranked = sorted(heights.tolist(), reverse=True)
        if len(ranked) < _LEAST_BEATS or ranked[2] <= 0:
            return peaks[:0], False
        # The second pass measures against a typical beat, where the first had only the tallest ones.
        typical = median(height for height in ranked if height > parameters.beat_height * ranked[2])
        tall = heights > parameters.beat_height * typical
        count = int(np.count_nonzero(tall))
        distinct = count == len(ranked) or ranked[count] < parameters.rival_height * ranked[count - 1]
        if distinct:
            gaps = [later - earlier for earlier, later in pairwise(peaks[tall].tolist())]
            distinct = bool(gaps) and ranked[0] < 2 * typical and min(gaps) > 0.5 * median(gaps)
        return peaks[tall], distinct

    @staticmethod
    def _pick_spaced(scores: Samples, tall: NDArray[np.intp], rate_bpm: float) -> NDArray[np.intp]:
        least_height = 0.3 * median(scores[tall].tolist())
        spacing = 0.65 * 60 / rate_bpm * WORK_HZ
        return spaced_peaks(scores, spacing, least_height)

    def _template(self, window: Samples, beats: Samples) -> Samples:
        """The mean beat, placed so that its tallest wave, the J, is the anchor."""
        mean = np.interp(beats[:, None] + self._around, np.arange(len(window)), window).sum(axis=0) / len(
            beats
        )
        near = mean[self._before : self._before + 2 * _SEARCH + 1]
        tallest = int(near.argmax())
        # A wave must be clearly taller to take over, or the marks would hop between two.
        if abs(tallest - _SEARCH) > 1 and near[tallest] < 1.2 * near[_SEARCH]:
            tallest = _SEARCH
        return np.asarray(mean[tallest : tallest + self._length])

    @staticmethod
    def _judge(
        weights: Samples,
        beats: list[float],
        window_length: int,
        distinct: bool,
        contradicts: bool,
        rate_bpm: float | None,
    ) -> BeatTemplate:
        intervals = [later - earlier for earlier, later in pairwise(beats)]
        mean = sum(intervals) / len(intervals)
        variation = (sum((interval - mean) ** 2 for interval in intervals) / len(intervals)) ** 0.5 / mean
        longest_gap = max(*intervals, beats[0] - len(weights), window_length - len(weights) - beats[-1])
        unbroken = longest_gap < min(1.7 * mean, 3 * WORK_HZ)
        follows = False
        if rate_bpm is not None:
            expected = 60 / rate_bpm * WORK_HZ
            strays = sum(abs(interval / expected - 1) > 0.25 for interval in intervals)
            follows = strays <= 0.1 * len(intervals)
        return BeatTemplate(
            weights,
            distinct and unbroken,
            contradicts,
            follows and not contradicts,
            60 * WORK_HZ / mean,
            variation,
        )
