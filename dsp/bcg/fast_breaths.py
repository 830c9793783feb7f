"""Breathing about as fast as the heart, which the filter that takes out the heart would take out too."""

from collections import deque
from statistics import median

import numpy as np

from dsp.bcg.parameters import BREATH_HZ, AutoBcgParameters
from dsp.results import Samples

WINDOW_S = 12
_SIZE = WINDOW_S * BREATH_HZ
_PER_MIN = np.arange(8.0, 111.0)
_WAVES = np.exp(-2j * np.pi * _PER_MIN[:, None] / 60 * np.arange(_SIZE) / BREATH_HZ)
_LOBE_PER_MIN = 9  # either side of a steady rate, in a window this long
_RENEWAL = 0.35  # of the mean spectrum, at each look
_LATEST = 4 * BREATH_HZ


def _swing_meter(size: int) -> Samples:
    """Gives the swing of a sine at each rate, and is blind to an offset and a slope."""
    taper = np.hanning(size + 2)[1:-1]
    trend = np.linalg.qr(np.vander(np.arange(size), 2))[0]
    return np.asarray(4 * _WAVES[:, :size] * taper / taper.sum() @ (np.eye(size) - trend @ trend.T))


_WHOLE_METER, _LATEST_METER = _swing_meter(_SIZE), _swing_meter(_LATEST)


class FastBreaths:
    """While breathing is elsewhere, it learns how far the heart alone swings the bed at these rates."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._band = (parameters.fast_from_per_min <= _PER_MIN) & (parameters.fastest_per_min >= _PER_MIN)
        self._wave = np.zeros(_SIZE)
        self._powers: Samples | None = None
        self._heart_swings: deque[float] = deque(maxlen=30)
        self._band_swings: deque[float] = deque(maxlen=30)
        self._at_heart = self._in_band = 0.0
        self.rate_per_min: float | None = None
        self._quickened = False
        self.swing = 0.0
        self.added_swing = 0.0
        """What the band has gained since breathing was slower, with a steady rate or without."""

    def append(self, wave: Samples) -> None:
        self._wave = np.concatenate((self._wave[len(wave) :], wave))

    def interrupt(self) -> None:
        self.rate_per_min, self.added_swing, self._powers = None, 0.0, None

    def look(self, hr_bpm: float | None, heart_level: float) -> None:
        """`hr_bpm` is the last rate that the heart was known to have."""
        powers = np.abs(_WHOLE_METER @ self._wave / heart_level) ** 2
        self._powers = powers if self._powers is None else self._powers + _RENEWAL * (powers - self._powers)
        swings = np.sqrt(self._powers)
        from_heart = np.full(len(_PER_MIN), np.inf)
        if hr_bpm:
            from_heart = np.abs(_PER_MIN - hr_bpm * np.maximum(np.round(_PER_MIN / hr_bpm), 1))
        near_heart = from_heart < _LOBE_PER_MIN
        self._at_heart = float(swings[from_heart < _LOBE_PER_MIN / 2].max(initial=0))
        self._in_band = float(swings[self._band].max())
        margin = self._parameters.heart_margins[self._quickened]
        own = margin * median(self._heart_swings) if self._heart_swings else np.inf
        beside_heart = np.where(near_heart, 0, swings) if self._at_heart < own else swings
        grown = bool(self._band_swings) and self._in_band > margin * median(self._band_swings)
        latest = np.abs(_LATEST_METER @ self._wave[-_LATEST:]) / heart_level
        going_on = latest > 0.4 * swings
        self.added_swing = heart_level * float((swings * going_on)[self._band].max()) if grown else 0.0
        top = int(beside_heart.argmax())
        found = going_on[top] and self._stands_alone(top, swings, beside_heart, grown=grown)
        self.rate_per_min = float(_PER_MIN[top]) if found else None
        self.swing = heart_level * float(beside_heart.max())

    def learn(self, rr_per_min: float) -> None:
        """Takes the rate at which the person was breathing at the last look."""
        self._quickened = rr_per_min > self._parameters.fast_from_per_min - _LOBE_PER_MIN / 2
        if not self._quickened:
            self._band_swings.append(self._in_band)
        if self._at_heart and (not self.rate_per_min or self._at_heart < 0.6 * self._in_band):
            self._heart_swings.append(self._at_heart)

    def _stands_alone(self, top: int, swings: Samples, beside_heart: Samples, *, grown: bool) -> bool:
        if not self._band[top] or swings[top] < max(swings[top - 1], swings[top + 1]):
            return False
        half = swings[np.abs(_PER_MIN - _PER_MIN[top] / 2).argmin()]
        if _PER_MIN[top] < self._parameters.correlated_per_min[1] and half > 0.3 * swings[top]:
            return False  # it may be two humps to a breath
        apart = np.abs(_PER_MIN - _PER_MIN[top]) > _LOBE_PER_MIN
        rivals = beside_heart[apart & (1.7 * _PER_MIN[top] > _PER_MIN)]
        # An overtone of uneven, snoring breaths can stand out for a while too.
        goes_on = grown and abs((self.rate_per_min or 0) - _PER_MIN[top]) < _LOBE_PER_MIN
        return bool(
            rivals.max() < self._parameters.fast_rival_swings[int(grown) + int(goes_on)] * swings[top]
        )
