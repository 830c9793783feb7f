"""Tells why a second has no heart rate: above all, a stopped heart from a stethoscope that was moved."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from dsp.pcg.features import FRAME_HZ, HEART_BANDS
from dsp.pcg.parameters import AutoPcgParameters
from dsp.results import Condition, Samples

_FEWEST_HEART_SECONDS = 2
_FEWEST_FOLLOWED_S = 6  # in a row; a noise can pass for a heart for fewer
_REMEMBERED_S, _LATELY_S = 240, 12
_RECENT_S = 7
_SETTLED_S = 4
_RECOVERY_S = 4  # a rate needs this long to come back after a turn
_LONGEST_TURN_S = 20
_FEATURELESS_RATIO = 8.0
_SOUNDS_FILL_FROM_BPM = 110  # above it the sounds leave no background to be heard between them


class Loudness(NamedTuple):
    """Powers within one second."""

    peak: float
    swell: float
    """Held for a tenth of a second, which a click is not."""
    middle: float
    background: float
    high_background: float
    """Above the heart's bands."""


def loudness_of(powers: Samples) -> list[Loudness]:
    """Of each second. `powers` are seconds by frames by bands."""
    levels = np.add.reduceat(powers, (HEART_BANDS.start, HEART_BANDS.stop), axis=2)
    levels.sort(axis=1)
    ranked = levels[:, (-2, -5, FRAME_HZ // 2, FRAME_HZ // 5, FRAME_HZ // 5), (0, 0, 0, 0, 1)]
    return list(map(Loudness._make, ranked.tolist()))


def _ranked(values: Iterable[float], share: float) -> float:
    ordered = sorted(values)
    return ordered[int(share * len(ordered))]


def _typical(seconds: Sequence[Loudness]) -> Loudness:
    """A slow heart leaves every other second empty, and a breath fills some, so no part is a plain median."""
    return Loudness(
        _ranked((each.peak for each in seconds), 2 / 3),
        _ranked((each.swell for each in seconds), 2 / 3),
        _ranked((each.middle for each in seconds), 2 / 3),
        _ranked((each.background for each in seconds), 1 / 4),
        _ranked((each.high_background for each in seconds), 1 / 4),
    )


@dataclass(frozen=True, slots=True)
class _Heart:
    """How this chest sounded while it gave a rate."""

    lately: Loudness
    full_peak: float
    """Of its sounds before they began to fade."""
    thump: float
    """The loudest noises that were usual."""

    @classmethod
    def of(cls, seconds: Sequence[Loudness], peaks: Sequence[float]) -> "_Heart":
        lately = _typical(seconds)
        return cls(lately, max(lately.peak, _ranked(peaks, 2 / 3)), _ranked(peaks, 0.9))


class AbsenceJudge:
    def __init__(self, parameters: AutoPcgParameters) -> None:
        self._parameters = parameters
        self._recent: deque[Loudness] = deque(maxlen=_RECENT_S)
        """The seconds since the rate went, or since the last disturbance."""
        self._with_heart: deque[Loudness] = deque(maxlen=_LATELY_S)
        self._rated_peaks: deque[float] = deque(maxlen=_REMEMBERED_S)
        self._rated_t: deque[int] = deque(maxlen=_REMEMBERED_S)
        self._heart: _Heart | None = None
        self._heard: deque[float] = deque(maxlen=parameters.unheard_for_s)
        """For each second with no rate, the network's probability that there is a heart."""
        self._hr_bpm = 0.0
        self._followed_s = 0
        self._last_rate_t = 0
        self._handled_t = -_RECOVERY_S
        self._disturbed = False
        self.stopped = False

    def note_rate(self, t: int, loudness: Loudness, hr_bpm: float) -> None:
        self._with_heart.append(loudness)
        self._rated_peaks.append(loudness.peak)
        self._rated_t.append(t)
        self._followed_s += 1
        self._recent.clear()
        self._heard.clear()
        self._heart, self._last_rate_t, self._hr_bpm = None, t, hr_bpm
        self._disturbed = self.stopped = False

    def note_lost(self) -> None:
        self._recent.clear()
        self._disturbed = True

    def judge(
        self, t: int, loudness: Loudness, since_sound_s: float, heard: float, clipped: bool
    ) -> Condition:
        p = self._parameters
        if self._followed_s < _FEWEST_FOLLOWED_S:
            self._followed_s = self._followed_s + 1 if heard >= p.heart_for_rate else 0
        if self._heart is None and len(self._with_heart) >= _FEWEST_HEART_SECONDS:
            self._heart = _Heart.of(self._with_heart, self._rated_peaks)
        if heart := self._heart:
            self._recent.append(loudness)
            self._heard.append(heard)
            if self._handled(loudness, heart):
                self.note_lost()
                self._handled_t = t
            self.stopped = self.stopped or self._has_stopped(t, heart, since_sound_s)
            if self.stopped and self._on_chest(heart.lately) is not False:
                return Condition.NO_BEAT
        turning = t - self._handled_t <= _RECOVERY_S
        if clipped and not (turning and t - self._last_rate_t < _LONGEST_TURN_S):
            return Condition.SATURATED
        if turning:
            return Condition.MOVEMENT
        if t < p.starting_s:
            return Condition.STARTING
        featureless = loudness.peak < _FEATURELESS_RATIO * loudness.background
        return Condition.NO_SIGNAL if featureless and since_sound_s > p.no_beat_after_s else Condition.NOISY

    def _has_stopped(self, t: int, heart: _Heart, since_sound_s: float) -> bool:
        """Soon if all went quiet. Later if noise goes on, or if the stethoscope may have been moved."""
        p, peaks, waited_s = self._parameters, [each.peak for each in self._recent], t - self._last_rate_t
        if not peaks or not self._on_chest(heart.lately):
            return False
        if self._disturbed and waited_s < p.wait_after_handling_s:
            return False
        period_s = 60 / self._hr_bpm
        quiet_s = max(p.no_beat_after_s, p.no_beat_after_periods * period_s)
        loudest = max(peaks[-max(3, math.ceil(period_s) + 1) :])
        if since_sound_s >= quiet_s and loudest < p.vanished_ratio * heart.lately.peak:
            return True
        if waited_s < p.wait_in_noise_s:
            return False
        quieter = since_sound_s >= p.wait_in_noise_s and median(peaks) < p.faded_ratio * heart.lately.peak
        return quieter or self._has_sunk(heart, peaks)

    def _has_sunk(self, heart: _Heart, peaks: list[float]) -> bool:
        """Only the noise is left that the heart used to be heard over. A stray mark in it proves nothing."""
        p = self._parameters
        masked = max(self._backgrounds_over(heart.lately)) > p.same_background_ratio
        if masked or self._followed_s < _FEWEST_FOLLOWED_S:
            return False
        unheard = max(fmean(self._heard), self._heard[-1]) < p.unheard_below
        # A heart that seldom gave a rate is easily lost, so its sounds must also have grown quieter.
        steady = 2 * len(self._rated_t) > self._rated_t[-1] - self._rated_t[0]
        quieter = median(peaks) < p.faded_ratio * heart.full_peak
        return (unheard and (steady or quieter)) or max(peaks) < p.sunk_ratio * heart.full_peak

    def _on_chest(self, heart: Loudness) -> bool | None:
        """Whether the background is still that of this chest. None while it has not settled."""
        p = self._parameters
        if len(self._recent) < (_SETTLED_S if self._disturbed else 1):
            return None
        low, high = self._backgrounds_over(heart)
        same = p.same_background_ratio
        if not self._disturbed:
            return low >= p.lifted_ratio or p.lifted_ratio <= high < same
        if high < 1 / same or (low < 1 / same**1.5 and self._hr_bpm <= _SOUNDS_FILL_FROM_BPM):
            return False
        return self.stopped or max(low, high) < same**1.5

    def _backgrounds_over(self, before: Loudness) -> tuple[float, float]:
        """As ratios of power, in the heart's bands and above them."""
        now = _typical(self._recent)
        return (
            (now.background + 1e-100) / (before.background + 1e-100),
            (now.high_background + 1e-100) / (before.high_background + 1e-100),
        )

    def _handled(self, second: Loudness, heart: _Heart) -> bool:
        ratio = self._parameters.handling_ratio
        loud = second.peak > max(ratio * heart.full_peak, self._parameters.thump_ratio * heart.thump)
        knocked = loud and second.swell > heart.full_peak
        return knocked or second.middle > max(ratio * heart.lately.middle, heart.full_peak / ratio)
