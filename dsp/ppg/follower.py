"""Decides whether the rate of the beats may be shown. Noise can pass for a few beats, and steps for many.

While the beats are in any doubt, the pulse is also followed as a line in the spectrum.
"""

import math
from collections import deque

from dsp.ppg.parameters import FollowerParameters
from dsp.ppg.spectrum import Spectrum, Swing
from dsp.ppg.steps import Belief, PulseAndSteps
from dsp.results import Condition, Reading, Samples

LEAST_QUALITY = 0.5

_SPOILT = (Condition.NOISY, Condition.MOVEMENT)


class RateFollower:
    def __init__(self, parameters: FollowerParameters) -> None:
        self._parameters = parameters
        self._spectrum = Spectrum()
        self._model: PulseAndSteps | None = None
        self._spoilt_t: deque[int] = deque(maxlen=parameters.restless_s)
        self._shown = Reading(0, Condition.STARTING)
        """The last reading that had a rate."""
        self._agreed_t = -math.inf
        """When the beats last agreed with the line."""
        self._good_swing = Swing()
        self._calm_s = self._plain_s = self._steps_s = 0

    def vet(self, reading: Reading, wave: Samples) -> Reading:
        """Called once a second, with what the beats alone would show."""
        p, t, bpm = self._parameters, reading.t, reading.hr_bpm
        self._spectrum.add(wave)
        before_bpm = self._shown.hr_bpm if t - self._shown.t <= p.continued_within_s else None
        continued = bool(bpm and before_bpm and abs(bpm / before_bpm - 1) <= p.leap)
        calm = continued and reading.quality >= p.calm_from and not self._steps_s
        self._calm_s = self._calm_s + 1 if calm else 0
        settling = self._agreed_t == t - 1 or reading.quality >= p.clear_from
        if self._calm_s >= (p.calm_s if settling else p.memory_s):
            self._model, self._agreed_t, self._plain_s = None, t, p.plain_s
        elif bpm or reading.condition in _SPOILT:
            belief = self._follow(reading, before_bpm)
            if not (bpm and self._passes(bpm, reading, belief, continued=continued)):
                reading = self._without_beats(reading, belief)
        else:
            self._agreed_t, self._plain_s, self._steps_s = -math.inf, 0, max(self._steps_s - 1, 0)
        if reading.hr_bpm:
            self._shown = reading
        return reading

    def _follow(self, reading: Reading, before_bpm: float | None) -> Belief:
        p, bpm = self._parameters, reading.hr_bpm
        if not self._model:
            self._model, self._good_swing = PulseAndSteps(before_bpm), self._spectrum.earlier_swing()
        belief = self._model.weigh(self._spectrum.lines(), bpm, reading.quality)
        plain = belief.strength >= p.plain_strength and belief.sureness > p.plain_sureness
        self._plain_s = self._plain_s + 1 if plain else 0
        if bpm and reading.quality >= p.clear_from:
            self._model.confirm(bpm)
            self._steps_s = max(self._steps_s - p.steps_weight, 0)
        elif belief.in_own_rhythm > p.likely and not (bpm and bpm <= p.slow_bpm):
            self._steps_s = min(self._steps_s + p.steps_weight, p.memory_s)
        elif belief.in_steps <= p.likely:
            self._steps_s = max(self._steps_s - 1, 0)
        if reading.quality < p.fair_from:
            self._spoilt_t.append(reading.t)
        return belief

    def _passes(self, bpm: float, reading: Reading, belief: Belief, *, continued: bool) -> bool:
        p, quality, stepping = self._parameters, reading.quality, self._is_stepping()
        fair, good, off_line = quality >= p.fair_from, quality >= p.good_from, abs(bpm / belief.bpm - 1)
        on_line = off_line <= p.agreement and belief.sureness >= p.likely
        swing = self._spectrum.recent_swing()
        grown = swing.exceeds(self._good_swing, p.grown)
        if good and (on_line or not grown):
            self._good_swing = swing
        continued = continued and (fair or stepping or not grown)
        apart = stepping and belief.on_step_line < p.likely
        if on_line and (continued or (self._is_plain() and (good or apart))):
            self._agreed_t = reading.t
            return True
        if quality >= p.clear_from or bpm <= p.slow_bpm:
            return True
        if stepping:
            return False
        if bpm >= p.fast_bpm and not grown and self._may_be_racing(bpm, quality):
            return True
        if self._is_restless(reading.t) or (self._is_plain() and off_line > p.disagreement):
            return good
        return continued or (good if grown else fair)

    def _may_be_racing(self, bpm: float, quality: float) -> bool:
        p = self._parameters
        return quality >= p.fast_from or self._spectrum.recent_share(bpm) >= p.fast_share

    def _without_beats(self, reading: Reading, belief: Belief) -> Reading:
        p, t = self._parameters, reading.t
        if (
            t - self._agreed_t <= p.bridge_s
            and reading.quality < p.good_from
            and self._is_plain()
            and (self._is_stepping() or (self._is_restless(t) and belief.in_steps < p.likely))
            and self._spectrum.lasting_share(belief.bpm) >= p.lasting_share
        ):
            return Reading(t, Condition.GOOD, round(belief.bpm, 1), LEAST_QUALITY, moving=reading.moving)
        return Reading(t, _SPOILT[reading.moving], moving=reading.moving) if reading.hr_bpm else reading

    def _is_plain(self) -> bool:
        return self._plain_s >= self._parameters.plain_s

    def _is_stepping(self) -> bool:
        return self._steps_s >= self._parameters.stepping_from_s

    def _is_restless(self, t: int) -> bool:
        p = self._parameters
        return len(self._spoilt_t) == p.restless_s and self._spoilt_t[0] > t - p.memory_s
