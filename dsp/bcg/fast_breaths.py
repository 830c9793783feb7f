"""Breathing about as fast as the heart, which the filter that takes out the heart would take out too."""

from collections import deque
from functools import lru_cache
from statistics import median

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import largest, push
from dsp.bcg.parameters import BREATH_HZ, AutoBcgParameters
from dsp.results import Samples

WINDOW_S = 12
_SIZE = WINDOW_S * BREATH_HZ
_LATEST = 4 * BREATH_HZ
_SLOWEST = 8
_PER_MIN = np.arange(_SLOWEST, 131.0)
_LOBE_PER_MIN = 9  # either side of a steady rate, in a window this long
_NEIGHBOURS = np.clip(np.arange(-4, 5)[:, None] + np.arange(len(_PER_MIN)), 0, len(_PER_MIN) - 1)
_STEEPEST = 4  # times the median slope; one sigh must not outweigh the other breaths
_RENEWAL = 0.45  # of the mean spectrum, at each look
_LOOKS_REMEMBERED = 30
_LASTING_LOOKS = 5
_GOING_ON = 0.4  # of a swing: what the last seconds must still hold
_TWO_HUMPS = (0.3, 0.6)  # of a swing: so much at half its rate may be the true breath; and to go on
_OVERTONE = 1.7  # times a rate: what lies above may be its own overtones
_HEART_LEEWAY = 1.4  # the heart's own swing varies more than the rest
_DISCOUNT = 0.7  # of the power that was there before, which is no rival


def _swing_meter(size: int) -> Samples:
    """Gives the swing of a sine at each rate from its slope, and is blind to a steady drift."""
    angles = 2 * np.pi * _PER_MIN[:, None] / 60 / BREATH_HZ
    taper = np.hanning(size + 2)[1:-1]
    taper /= taper.sum()
    waves = np.exp(-1j * angles * np.arange(size))
    return np.asarray(2 * waves * taper / np.sin(angles / 2) @ (np.eye(size) - taper))


_WHOLE_METER, _LATEST_METER = _swing_meter(_SIZE), _swing_meter(_LATEST)


@lru_cache(maxsize=512)
def _heart_places(hr_bpm: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which rates lie at a multiple of the heart's, and which well away from them all."""
    apart = np.abs(_PER_MIN - hr_bpm * np.maximum(np.round(_PER_MIN / hr_bpm), 1))
    return apart < _LOBE_PER_MIN / 2, apart >= _LOBE_PER_MIN


class FastBreaths:
    """While breathing is slower, it learns what else swings the bed at these rates, the heart above all.

    What it remembers is in shares of the heart's level, and so outlasts a turn.
    """

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._band = (parameters.fast_from_per_min <= _PER_MIN) & (parameters.fastest_per_min >= _PER_MIN)
        self._wave = np.zeros(_SIZE + 1)
        self._swings: Samples | None = None
        self._background: Samples | None = None
        self._heart_swings: deque[float] = deque(maxlen=_LOOKS_REMEMBERED)
        self._heart_swing: float | None = None
        self._off_heart = np.ones(len(_PER_MIN), bool)
        self._quickened = False
        self._new_looks = 0
        self.rate_per_min: float | None = None
        self.swing = 0.0
        self.added_swing = self.added_per_min = 0.0
        """The largest swing that is new since breathing was slower, with a steady rate or without."""

    @property
    def is_lasting(self) -> bool:
        """Whether one new rate has been found for a while."""
        return self._new_looks >= _LASTING_LOOKS

    def append(self, wave: Samples) -> None:
        push(self._wave, wave)

    def interrupt(self) -> None:
        self.rate_per_min, self.added_swing, self._swings, self._new_looks = None, 0.0, None, 0

    def look(self, hr_bpm: float | None, heart_level: float) -> None:
        """`hr_bpm` is the last rate that the heart was known to have."""
        slope = self._wave[1:] - self._wave[:-1]
        steepest = _STEEPEST * np.sort(np.abs(slope)).item(_SIZE // 2) + 1e-300
        slope = np.tanh(slope / steepest) * (steepest / heart_level)
        swings = np.abs(_WHOLE_METER.dot(slope))
        if self._swings is not None:
            swings = self._swings + _RENEWAL * (swings - self._swings)
        self._swings = swings
        margin = self._parameters.heart_margins[self._quickened]
        beside_heart = self._without_heart(swings, hr_bpm, margin) if hr_bpm else swings
        going_on = self._band & (np.abs(_LATEST_METER.dot(slope[-_LATEST:])) > _GOING_ON * swings)
        new = going_on & (beside_heart > (np.inf if self._background is None else margin * self._background))
        top = int(beside_heart.argmax())
        kept = bool(new[top]) and abs((self.rate_per_min or 0) - (_SLOWEST + top)) < _LOBE_PER_MIN
        found = going_on[top] and self._stands_alone(top, swings, beside_heart, new=bool(new[top]), kept=kept)
        self._new_looks = min(max(self._new_looks + (1 if found and kept else -1), 0), 2 * _LASTING_LOOKS)
        self.rate_per_min = float(_SLOWEST + top) if found else None
        self.swing = heart_level * swings.item(top)
        added = swings * new
        self.added_swing, self.added_per_min = heart_level * largest(added), _PER_MIN.item(added.argmax())

    def learn(self, rr_per_min: float) -> None:
        """Takes the rate at which the person was breathing at the last look."""
        if self._swings is None:
            return
        self._quickened = rr_per_min > self._parameters.fast_from_per_min - _LOBE_PER_MIN / 2
        if not self._quickened:
            widened = np.maximum.reduce(self._swings.take(_NEIGHBOURS))
            known = widened if self._background is None else self._background
            self._background = known + (widened - known) * (2 / _LOOKS_REMEMBERED)
        if self._heart_swing is not None and self._off_heart[max(round(rr_per_min) - _SLOWEST, 0)]:
            self._heart_swings.append(self._heart_swing)

    def _without_heart(self, swings: Samples, hr_bpm: float, margin: float) -> Samples:
        """A swing at the heart's rate is left in only if it is clearly more than the heart's own."""
        at_heart, self._off_heart = _heart_places(round(hr_bpm))
        self._heart_swing = largest(swings * at_heart)
        own_swing = _HEART_LEEWAY * median(self._heart_swings) if self._heart_swings else None
        hearts_own = self._heart_swing < margin * (own_swing or self._parameters.unknown_heart_swing)
        return swings * self._off_heart if hearts_own else swings

    def _stands_alone(self, top: int, swings: Samples, rivals: Samples, *, new: bool, kept: bool) -> bool:
        rate_per_min, swing = _SLOWEST + top, swings.item(top)
        if swing < max(swings[top - 1], swings[top + 1]):
            return False
        half = swings[rate_per_min // 2 - _SLOWEST]
        if rate_per_min < self._parameters.correlated_per_min[1] and half > _TWO_HUMPS[kept] * swing:
            return False
        powers = rivals**2
        if new and self._background is not None:
            powers -= _DISCOUNT * self._band * self._background**2
        apart = (np.abs(_PER_MIN - rate_per_min) > _LOBE_PER_MIN) & (_OVERTONE * rate_per_min > _PER_MIN)
        # An overtone of uneven, snoring breaths can stand out for a while too.
        return largest(powers[apart]) < (self._parameters.fast_rival_swings[new + kept] * swing) ** 2
