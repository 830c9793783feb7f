"""Tells why a second has no heart rate: above all, a stopped heart from a stethoscope that was moved."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from dsp.pcg.features import HEART_BANDS
from dsp.pcg.parameters import AutoPcgParameters
from dsp.results import Condition, Samples

_FEWEST_HEART_SECONDS = 2
_RECENT_S = 7
_SETTLED_S = 4
_RECOVERY_S = 4  # a rate needs this long to come back after a turn
_LONGEST_TURN_S = 20
_FEATURELESS_RATIO = 8.0
_SOUNDS_FILL_FROM_BPM = 110  # above it the sounds leave no background to be heard between them


@dataclass(frozen=True, slots=True)
class Loudness:
    """Powers within one second."""

    peak: float
    middle: float
    background: float
    high_background: float
    """Above the heart's bands."""

    @classmethod
    def of(cls, powers: Samples) -> "Loudness":
        low = np.sort(powers[:, HEART_BANDS].sum(axis=1)).tolist()
        high = np.sort(powers[:, HEART_BANDS.stop :].sum(axis=1))
        fifth = len(low) // 5
        return cls(low[-2], low[len(low) // 2], low[fifth], float(high[fifth]))


def _ranked(values: Iterable[float], share: float) -> float:
    ordered = sorted(values)
    return ordered[int(share * len(ordered))]


def _typical(seconds: Sequence[Loudness]) -> Loudness:
    """A slow heart leaves every other second empty, and a breath fills some, so no part is a plain median."""
    return Loudness(
        _ranked((each.peak for each in seconds), 2 / 3),
        _ranked((each.middle for each in seconds), 2 / 3),
        _ranked((each.background for each in seconds), 1 / 4),
        _ranked((each.high_background for each in seconds), 1 / 4),
    )


class AbsenceJudge:
    def __init__(self, parameters: AutoPcgParameters) -> None:
        self._parameters = parameters
        self._recent: deque[Loudness] = deque(maxlen=_RECENT_S)
        """The seconds since the rate went, or since the last disturbance."""
        self._with_heart: deque[Loudness] = deque(maxlen=12)
        self._heart: Loudness | None = None
        self._fast = False
        self._last_rate_t = 0
        self._handled_t = -_RECOVERY_S
        self._disturbed = False
        self.stopped = False

    def note_rate(self, t: int, loudness: Loudness, hr_bpm: float = 0.0) -> None:
        self._with_heart.append(loudness)
        self._recent.clear()
        self._heart, self._last_rate_t, self._fast = None, t, hr_bpm > _SOUNDS_FILL_FROM_BPM
        self._disturbed = self.stopped = False

    def note_lost(self) -> None:
        self._recent.clear()
        self._disturbed = True

    def judge(self, t: int, loudness: Loudness, since_sound_s: float, clipped: bool) -> Condition:
        p = self._parameters
        if self._heart is None and len(self._with_heart) >= _FEWEST_HEART_SECONDS:
            self._heart = _typical(self._with_heart)
        if heart := self._heart:
            self._recent.append(loudness)
            if self._handled(loudness, heart):
                self.note_lost()
                self._handled_t = t
            self.stopped = self.stopped or self._has_stopped(t, heart, since_sound_s)
            if self.stopped and self._on_chest(heart) is not False:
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

    def _has_stopped(self, t: int, heart: Loudness, since_sound_s: float) -> bool:
        """Soon if all went quiet. Later if noise goes on, or if the stethoscope may have been moved."""
        p, peaks = self._parameters, [each.peak for each in self._recent]
        if not peaks or since_sound_s < p.no_beat_after_s or not self._on_chest(heart):
            return False
        if max(peaks[-3:]) < p.vanished_ratio * heart.peak:
            return not self._disturbed or t - self._last_rate_t >= p.wait_after_handling_s
        waited = t - self._last_rate_t >= (p.wait_after_handling_s if self._disturbed else p.wait_in_noise_s)
        return waited and since_sound_s >= p.wait_in_noise_s and median(peaks) < p.faded_ratio * heart.peak

    def _on_chest(self, heart: Loudness) -> bool | None:
        """Whether the background is still that of this chest. None while it has not settled."""
        p = self._parameters
        if len(self._recent) < (_SETTLED_S if self._disturbed else 1):
            return None
        now = _typical(self._recent)
        low = (now.background + 1e-100) / (heart.background + 1e-100)
        high = (now.high_background + 1e-100) / (heart.high_background + 1e-100)
        if not self._disturbed:
            return max(low, high) >= p.lifted_ratio
        same = p.same_background_ratio
        if high < 1 / same or (low < 1 / same**1.5 and not self._fast):
            return False
        return self.stopped or max(low, high) < same**1.5

    def _handled(self, second: Loudness, heart: Loudness) -> bool:
        ratio = self._parameters.handling_ratio
        return second.peak > ratio * heart.peak or second.middle > max(
            ratio * heart.middle, heart.peak / ratio
        )
