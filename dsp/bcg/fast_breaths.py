"""Breathing about as fast as the heart, which the filter that takes out the heart would take out too."""

from collections import deque
from functools import lru_cache
from statistics import median

import numpy as np

from dsp.bcg.arrays import largest, push
from dsp.bcg.parameters import BREATH_HZ, AutoBcgParameters
from dsp.results import Samples

WINDOW_S = 12
_SIZE = WINDOW_S * BREATH_HZ
_LATEST = 4 * BREATH_HZ
_PER_MIN = np.arange(8.0, 111.0)
_LOBE_PER_MIN = 9  # either side of a steady rate, in a window this long
_NEIGHBOURS = np.clip(np.arange(-4, 5)[:, None] + np.arange(len(_PER_MIN)), 0, len(_PER_MIN) - 1)
_RENEWAL = 0.45  # of the mean spectrum, at each look
_LOOKS_REMEMBERED = 30
_GOING_ON = 0.4  # of a swing: what the last seconds must still hold
_TWO_HUMPS = 0.3  # of a swing: so much at half its rate may be the true breath
_OVERTONE = 1.7  # times a rate: what lies above may be its own overtones


def _swing_meter(size: int) -> Samples:
    """Gives the swing of a sine at each rate, and is blind to an offset and a slope."""
    waves = np.exp(-2j * np.pi * _PER_MIN[:, None] / 60 * np.arange(size) / BREATH_HZ)
    taper = np.hanning(size + 2)[1:-1]
    trend = np.linalg.qr(np.vander(np.arange(size, dtype=np.float64), 2))[0]
    return np.asarray(4 * waves * taper / taper.sum() @ (np.eye(size) - trend @ trend.T))


_WHOLE_METER, _LATEST_METER = _swing_meter(_SIZE), _swing_meter(_LATEST)


@lru_cache(maxsize=512)
def _from_overtones(hr_bpm: int) -> Samples:
    """How far each rate is from the nearest multiple of the heart's."""
    return np.asarray(np.abs(_PER_MIN - hr_bpm * np.maximum(np.round(_PER_MIN / hr_bpm), 1)))


class FastBreaths:
    """While breathing is slower, it learns what else swings the bed at these rates, the heart above all.

    What it remembers is in shares of the heart's level, and so outlasts a turn.
    """

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._band = (parameters.fast_from_per_min <= _PER_MIN) & (parameters.fastest_per_min >= _PER_MIN)
        self._wave = np.zeros(_SIZE)
        self._swings: Samples | None = None
        self._background: Samples | None = None
        self._heart_swings: deque[float] = deque(maxlen=_LOOKS_REMEMBERED)
        self._from_heart = np.full(len(_PER_MIN), np.inf)
        self._quickened = False
        self.rate_per_min: float | None = None
        self.swing = 0.0
        self.added_swing = 0.0
        """The largest swing that is new since breathing was slower, with a steady rate or without."""

    def append(self, wave: Samples) -> None:
        push(self._wave, wave)

    def interrupt(self) -> None:
        self.rate_per_min, self.added_swing, self._swings = None, 0.0, None

    def look(self, hr_bpm: float | None, heart_level: float) -> None:
        """`hr_bpm` is the last rate that the heart was known to have."""
        swings = np.abs(_WHOLE_METER.dot(self._wave)) / heart_level
        if self._swings is not None:
            swings = np.sqrt(_RENEWAL * swings**2 + (1 - _RENEWAL) * self._swings**2)
        self._swings = swings
        if hr_bpm:
            self._from_heart = _from_overtones(round(hr_bpm))
        margin = self._parameters.heart_margins[self._quickened]
        own_swing = median(self._heart_swings or [self._parameters.unknown_heart_swing])
        hearts_own = self._at_heart(swings) < margin * own_swing
        beside_heart = swings * (self._from_heart >= _LOBE_PER_MIN) if hearts_own else swings
        going_on = self._band & (
            np.abs(_LATEST_METER.dot(self._wave[-_LATEST:])) > _GOING_ON * swings * heart_level
        )
        new = going_on & (beside_heart > (np.inf if self._background is None else margin * self._background))
        top = int(beside_heart.argmax())
        found = going_on[top] and self._stands_alone(top, swings, beside_heart, new=bool(new[top]))
        self.rate_per_min = float(_PER_MIN[top]) if found else None
        self.swing = heart_level * float(swings[top])
        self.added_swing = heart_level * largest(swings * new)

    def learn(self, rr_per_min: float) -> None:
        """Takes the rate at which the person was breathing at the last look."""
        if self._swings is None:
            return
        self._quickened = rr_per_min > self._parameters.fast_from_per_min - _LOBE_PER_MIN / 2
        if not self._quickened:
            widened = np.maximum.reduce(self._swings.take(_NEIGHBOURS))
            known = widened if self._background is None else self._background
            self._background = known + 2 * (widened - known) / _LOOKS_REMEMBERED
        if _LOBE_PER_MIN < self._from_heart[np.abs(_PER_MIN - rr_per_min).argmin()] < np.inf:
            self._heart_swings.append(self._at_heart(self._swings))

    def _at_heart(self, swings: Samples) -> float:
        return largest(swings * (self._from_heart < _LOBE_PER_MIN / 2))

    def _stands_alone(self, top: int, swings: Samples, beside_heart: Samples, *, new: bool) -> bool:
        rate_per_min, swing = float(_PER_MIN[top]), float(swings[top])
        if swing < max(swings[top - 1], swings[top + 1]):
            return False
        half = swings[np.abs(_PER_MIN - rate_per_min / 2).argmin()]
        if rate_per_min < self._parameters.correlated_per_min[1] and half > _TWO_HUMPS * swing:
            return False
        apart = (np.abs(_PER_MIN - rate_per_min) > _LOBE_PER_MIN) & (_OVERTONE * rate_per_min > _PER_MIN)
        # An overtone of uneven, snoring breaths can stand out for a while too.
        kept = new and abs((self.rate_per_min or 0) - rate_per_min) < _LOBE_PER_MIN
        return bool(beside_heart[apart].max() < self._parameters.fast_rival_swings[new + kept] * swing)
