"""In lasting movement, steps and the swing of an arm pass for beats. Only a rate that was followed is shown.

The pulse is followed, from a time when its beats were clear, as a line in the spectrum.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from dsp.ppg.intake import WORK_HZ
from dsp.ppg.parameters import FollowerParameters
from dsp.results import Condition, Reading, Samples

LEAST_QUALITY = 0.5

_HZ = 25
_WINDOW_S, _LATELY_S = 8, 2
_TAPER = np.sqrt(np.hanning(_WINDOW_S * _HZ))
_POINTS = 60 * _HZ  # so that each point of the spectrum is one beat a minute
_SLOWEST_BPM, _FASTEST_BPM, _LINE_WIDTH_BPM = 40, 230, 12
_KIN_BPM = 4
_SPOILT = (Condition.NOISY, Condition.MOVEMENT)


class _Line(NamedTuple):
    bpm: int
    plain: bool
    """It stands out, and has not just ended."""
    alone: bool
    """An arm swings once for two steps, so a stride shows at one rate and at its double."""


class RateFollower:
    def __init__(self, parameters: FollowerParameters) -> None:
        self._parameters = parameters
        self._seconds = deque([np.zeros(_HZ)] * (_WINDOW_S + 1), maxlen=_WINDOW_S + 1)
        self._spoilt = deque([False], maxlen=parameters.memory_s)
        self._bpm: float | None = None
        self._clear_s = self._alone_s = self._plain_s = self._missed_s = self._unproven_s = (
            self._beatless_s
        ) = 0

    def vet(self, reading: Reading, wave: Samples) -> Reading:
        """Called once a second, with what the beats alone would show."""
        p, bpm = self._parameters, reading.hr_bpm
        self._seconds.append(wave[-WORK_HZ :: WORK_HZ // _HZ].copy())
        restless = sum(self._spoilt) >= p.restless_s
        self._spoilt.append(reading.quality < p.poor_below if bpm else reading.condition in _SPOILT)
        clear = reading.quality >= (p.restless_clear_from if restless else p.clear_from)
        self._clear_s = self._clear_s + 1 if clear else 0
        self._alone_s = self._alone_s + 1 if restless and bpm and self._is_alone(bpm) else 0
        if self._clear_s >= p.clear_s or self._alone_s >= p.alone_s:
            self._bpm, self._missed_s, self._unproven_s, self._beatless_s = bpm, 0, 0, 0
            return reading
        if not bpm and reading.condition not in _SPOILT:
            self._bpm = None
            return reading
        self._follow()
        self._beatless_s += 1
        if bpm and self._bpm and abs(bpm / self._bpm - 1) < p.agreement:
            self._unproven_s = self._beatless_s = 0
            return reading
        if not restless and (not bpm or reading.quality >= self._least_quality(bpm)):
            return reading
        if bpm and self._is_alarming(bpm, reading.quality):
            return reading
        if self._bpm and self._plain_s >= p.plain_s and self._beatless_s <= p.bridge_s and not clear:
            return Reading(
                reading.t, Condition.GOOD, round(self._bpm, 1), LEAST_QUALITY, moving=reading.moving
            )
        if bpm:
            return Reading(reading.t, _SPOILT[reading.moving], moving=reading.moving)
        return reading

    def _least_quality(self, bpm: float) -> float:
        p = self._parameters
        if self._bpm is None:
            return p.first_from
        return p.leap_from if abs(bpm / self._bpm - 1) > p.leap else 0.0

    def _is_alarming(self, bpm: float, quality: float) -> bool:
        p = self._parameters
        return bpm <= p.calm_bpm[0] or (bpm >= p.calm_bpm[1] and quality >= p.fast_from)

    def _is_alone(self, bpm: float) -> bool:
        line = self._line_near(bpm) if bpm > self._parameters.fastest_swing_bpm else None
        return bool(line and line.plain and line.alone)

    def _follow(self) -> None:
        p, line = self._parameters, self._line_near(self._bpm) if self._bpm else None
        self._plain_s = self._plain_s + 1 if line and line.plain else 0
        self._unproven_s = 0 if self._plain_s >= p.plain_s else self._unproven_s + 1
        self._missed_s = max(self._missed_s + (-1 if line else 1), 0)
        if self._missed_s > p.most_missed_s or self._unproven_s > p.most_unproven_s:
            self._bpm = None
        elif line and self._bpm:
            self._bpm = (self._bpm + line.bpm) / 2

    def _line_near(self, bpm: float) -> _Line | None:
        p, slope = self._parameters, np.diff(np.concatenate(self._seconds))[-len(_TAPER) :]
        slope = (slope - slope.mean()) / (np.ptp(slope) + 1e-300)
        power = np.abs(np.fft.rfft(slope * _TAPER, _POINTS)[:_FASTEST_BPM]) ** 2
        power[:_SLOWEST_BPM] = 0
        peaks = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] > power[2:])) + 1
        peaks = peaks[(np.abs(peaks - bpm) <= p.reach_bpm) & (power[peaks] > p.least_power * power.max())]
        if not len(peaks):
            return None
        peak = int(peaks[power[peaks].argmax()])
        share = power[peak - _LINE_WIDTH_BPM : peak + _LINE_WIDTH_BPM + 1].sum() / power.sum()
        tone = slope * np.exp(-2j * np.pi * peak / _POINTS * np.arange(len(slope)))
        lasting = (tone[-_LATELY_S * _HZ :].mean() / tone.mean()).real
        kin = max(power[at - _KIN_BPM : at + _KIN_BPM].max(initial=0) for at in (peak // 2, 2 * peak))
        plain = share >= p.plain_share and lasting >= p.lasting_share
        return _Line(peak, plain, kin < p.kin_share * power[peak])
