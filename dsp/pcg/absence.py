"""Tells why a second has no heart rate: above all, a stopped heart from a stethoscope that was moved."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from statistics import fmean, median

import numpy as np

from dsp.pcg.features import HEART_BANDS
from dsp.pcg.likeness import Match
from dsp.pcg.loudness import Loudness, background_spectrum, backgrounds, ranked
from dsp.pcg.parameters import AutoPcgParameters
from dsp.results import Condition

_FEWEST_HEART_SECONDS = 2
_FEWEST_FOLLOWED_S = 6  # in a row; a noise can pass for a heart for fewer
_REMEMBERED_S, _LATELY_S = 240, 12
_RECENT_S = 7
_SLOWING_OVER_S = 30
_SETTLED_S = 4
_RECOVERY_S = 4  # a rate needs this long to come back after a turn
_LONGEST_TURN_S = 20
_FEATURELESS_RATIO = 8.0
_SOUNDS_FILL_FROM_BPM = 110  # above it the sounds leave no background to be heard between them
_SOUNDS_DROWN_FROM_BPM = 150  # and above this, none in the higher bands either


class _Heart:
    """How this chest sounded while it gave a rate."""

    def __init__(
        self, lately: Sequence[Loudness], at_rest: Sequence[Loudness], peaks: Sequence[float]
    ) -> None:
        # A slow heart leaves every other second empty, so these are no medians.
        self.peak = ranked([each.peak for each in lately], 2 / 3)
        self.middle = ranked([each.middle for each in lately], 2 / 3)
        self.backgrounds = backgrounds(lately)
        self.spectrum = np.minimum(background_spectrum(lately), background_spectrum(at_rest or lately))
        """Of its background. The sounds of a heart that has sped up spill into that."""
        self.full_peak = max(self.peak, ranked(peaks, 2 / 3))
        """Of its sounds before they began to fade."""
        self.thump = ranked(peaks, 0.97)
        """The loudest noises that were usual."""


class AbsenceJudge:
    def __init__(self, parameters: AutoPcgParameters, matches: Callable[[], list[Match] | None]) -> None:
        """`matches` gives the last beats that were like the patient's own, whether marked or not."""
        self._parameters, self._matches = parameters, matches
        self._recent: deque[Loudness] = deque(maxlen=_RECENT_S)
        """The seconds since the rate went, or since the last disturbance."""
        self._with_heart: deque[Loudness] = deque(maxlen=_LATELY_S)
        self._at_rest: deque[Loudness] = deque(maxlen=_LATELY_S)
        self._rated_peaks: deque[float] = deque(maxlen=_REMEMBERED_S)
        self._rates_bpm: deque[float] = deque(maxlen=_SLOWING_OVER_S)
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
        if hr_bpm <= _SOUNDS_FILL_FROM_BPM:
            self._at_rest.append(loudness)
        self._rated_peaks.append(loudness.peak)
        self._rates_bpm.append(hr_bpm)
        self._rated_t.append(t)
        self._followed_s += 1
        self._recent.clear()
        self._heard.clear()
        self._heart, self._last_rate_t, self._hr_bpm = None, t, hr_bpm
        self._disturbed = self.stopped = False

    def note_lost(self) -> None:
        self._recent.clear()
        self._disturbed = True

    def may_be_slow(self, t: int) -> bool:
        """Whether a heart that had a rate could still be beating here, too slowly for the network."""
        heart, lately = self._heart, t - self._last_rate_t < self._parameters.slow_wait_s
        return bool(heart and lately and self._recent and not self.stopped and not self._masked(heart))

    def judge(
        self, t: int, loudness: Loudness, since_sound_s: float, heard: float, clipped: bool
    ) -> Condition:
        p = self._parameters
        if self._followed_s < _FEWEST_FOLLOWED_S:
            self._followed_s = self._followed_s + 1 if heard >= p.heart_for_rate else 0
        if self._heart is None and len(self._with_heart) >= _FEWEST_HEART_SECONDS:
            self._heart = _Heart(self._with_heart, self._at_rest, self._rated_peaks)
        if heart := self._heart:
            self._recent.append(loudness)
            self._heard.append(heard)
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

    def _has_stopped(self, t: int, heart: _Heart, since_sound_s: float) -> bool:
        """Soon if all went quiet. Later if noise goes on, or if the stethoscope may have been moved."""
        p, peaks, waited_s = self._parameters, [each.peak for each in self._recent], t - self._last_rate_t
        if not peaks or (self._disturbed and waited_s < p.wait_after_handling_s):
            return False
        period_s = 60 / self._hr_bpm
        quiet_s = max(p.no_beat_after_s, p.no_beat_after_periods * period_s)
        loudest = max(peaks[-max(3, math.ceil(period_s) + 1) :])
        vanished = since_sound_s >= quiet_s and loudest < p.vanished_ratio * heart.peak
        if not (vanished or waited_s >= p.wait_in_noise_s) or not self._on_chest(heart):
            return False
        if vanished and not self._like_within(t, quiet_s):
            return True
        quieter = since_sound_s >= p.wait_in_noise_s and median(peaks) < p.faded_ratio * heart.peak
        gone = waited_s >= p.wait_in_noise_s and (quieter or self._has_sunk(t, heart, peaks))
        return gone and not self._still_beats(t)

    def _has_sunk(self, t: int, heart: _Heart, peaks: list[float]) -> bool:
        """Only the noise is left that the heart used to be heard over. A stray mark in it proves nothing."""
        p = self._parameters
        if self._masked(heart) or self._followed_s < _FEWEST_FOLLOWED_S:
            return False
        unheard = max(fmean(self._heard), self._heard[-1]) < p.unheard_below
        # A heart that seldom gave a rate is easily lost, so its sounds must also have grown quieter.
        steady = 2 * len(self._rated_t) > self._rated_t[-1] - self._rated_t[0]
        quieter = median(peaks) < p.faded_ratio * heart.full_peak
        if (unheard and (steady or quieter)) or max(peaks) < p.sunk_ratio * heart.full_peak:
            return True
        overdue = self._hr_bpm >= p.slow_below_bpm and t - self._last_rate_t >= p.unlike_for_s
        return steady and quieter and overdue and self._like_within(t, p.unlike_for_s) is False

    def _still_beats(self, t: int) -> bool:
        """Beats like its own show that a slowing heart goes on. Noise can be like them, so not for ever."""
        p = self._parameters
        if self._hr_bpm < p.slow_below_bpm:
            longest_s = p.slow_wait_s
        elif self._hr_bpm < p.slowing_ratio * ranked(self._rates_bpm, 2 / 3):
            longest_s = p.slowing_wait_s
        else:
            return False
        return t - self._last_rate_t < longest_s and bool(self._like_within(t, p.like_within_s))

    def _like_within(self, t: int, within_s: float) -> bool | None:
        """None where the patient's beat was never learnt."""
        if (matches := self._matches()) is None:
            return None
        return any(
            t - each.s2_s < within_s and each.likeness >= self._parameters.like_from for each in matches
        )

    def _masked(self, heart: _Heart) -> bool:
        return max(self._backgrounds_over(heart)) > self._parameters.same_background_ratio

    def _on_chest(self, heart: _Heart) -> bool | None:
        """Whether the background is still that of this chest. None while it has not settled."""
        if len(self._recent) < (_SETTLED_S if self._disturbed else 1):
            return None
        if not self._disturbed:
            return not self._slid_off(heart)
        (low, high), same = self._backgrounds_over(heart), self._parameters.same_background_ratio
        if high < 1 / same or (low < 1 / same**1.5 and self._hr_bpm <= _SOUNDS_FILL_FROM_BPM):
            return False
        return self.stopped or max(low, high) < same**1.5

    def _slid_off(self, heart: _Heart) -> bool:
        """The chest's rumble has gone, and the hiss above it has changed. An arrest leaves that as it was."""
        p, now = self._parameters, background_spectrum(self._recent)
        rumble = now[HEART_BANDS].sum() / heart.spectrum[HEART_BANDS].sum()
        if self._hr_bpm > _SOUNDS_DROWN_FROM_BPM or rumble >= p.lifted_ratio:
            return False
        hiss: list[float] = (now / heart.spectrum)[HEART_BANDS.stop :].tolist()
        return median(hiss) < 1 / p.same_background_ratio or max(hiss) > p.same_background_ratio

    def _backgrounds_over(self, heart: _Heart) -> tuple[float, float]:
        """As ratios of power, in the heart's bands and above them."""
        (low, high), (low_before, high_before) = backgrounds(self._recent), heart.backgrounds
        return low / low_before, high / high_before

    def _handled(self, second: Loudness, heart: _Heart) -> bool:
        ratio = self._parameters.handling_ratio
        loud = second.peak > max(ratio * heart.full_peak, self._parameters.thump_ratio * heart.thump)
        knocked = loud and second.swell > heart.full_peak
        return knocked or second.middle > max(ratio * heart.middle, heart.full_peak / ratio)
