"""Finds what repeats over 200 times a minute: a tremor, a motor, or a racing heart."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Singles, largest
from dsp.bcg.parameters import LAG_HZ, RATES_HZ, AutoBcgParameters

_INTERVALS = np.arange(12, 30.1, 0.15)  # in lags
_MULTIPLES = _INTERVALS * np.arange(1, 9)[:, None]
_ON_BEAT, _OFF_BEAT = (np.round(lags).astype(np.intp) for lags in (_MULTIPLES, _MULTIPLES - _INTERVALS / 2))
_NOTCH_HZ, _NOTCH_PER_OVERTONE_HZ, _NOTCH_SLOPE_HZ = 0.3, 0.1, 0.5  # a tremor's rate wanders
_LEAST_HEARD = 5  # seconds' worth of similarity; fewer can look like anything
_SAME_SHAKING = 0.15
_LEAST_BENEATH, _LEAST_TREMOR = 0.2, 0.25
_GROWN = 1.5
_OUTLASTED_S = 2  # a rhythm outlasts its last beat
_CREDIT_S = 4  # for each second with a slower beat, a shaking is no heart for so long...
_PROVEN_S = 20  # ...and with this much, for as long as it goes on


class Shaking(NamedTuple):
    rate_bpm: float
    match: float
    """To the three cycles before."""
    like_a_heart: bool

    def notches(self) -> Singles:
        """The gains that take it out of a spectrum."""
        overtones = np.maximum(np.round(RATES_HZ * 60 / self.rate_bpm), 1)
        apart_hz = np.abs(RATES_HZ - overtones * self.rate_bpm / 60)
        gains = (apart_hz - _NOTCH_HZ - _NOTCH_PER_OVERTONE_HZ * overtones) / _NOTCH_SLOPE_HZ
        return np.asarray(gains.clip(0, 1), np.float32)


class TremorJudge:
    """A shaking is the heart only if no slower beat goes on beneath it."""

    def __init__(self) -> None:
        self._rate_bpm = self._match = 0.0
        self._lasted_s = self._beneath_s = self._credit_s = 0

    def explains(self, rate_bpm: float) -> bool:
        """Whether this is the rate of a known tremor, or half of it."""
        return self._credit_s > 0 and any(
            abs(cycles * rate_bpm / self._rate_bpm - 1) < _SAME_SHAKING for cycles in (1, 2)
        )

    def is_heart(self, shaking: Shaking | None, beneath: float) -> bool:
        """Takes each still second, and how well a slower beat has lately matched."""
        if shaking is None:
            self._lasted_s, self._credit_s = 0, max(self._credit_s - 1, 0)
            return False
        if abs(self._rate_bpm / shaking.rate_bpm - 1) > _SAME_SHAKING:
            self._lasted_s = self._credit_s = 0
        self._rate_bpm = shaking.rate_bpm
        self._lasted_s += 1
        self._beneath_s = self._beneath_s + 1 if beneath > _LEAST_BENEATH else 0
        # A mattress rings with each beat, and that must not excuse a heart that later races at its rate.
        if self._beneath_s > 1 and self._lasted_s > _OUTLASTED_S and shaking.match > _LEAST_TREMOR:
            self._match = shaking.match
            self._credit_s = min(self._credit_s + _CREDIT_S, 2 * _PROVEN_S)
        elif self._credit_s < _PROVEN_S or shaking.match > _GROWN * self._match:
            self._credit_s = max(self._credit_s - 1, 0)
        return shaking.like_a_heart and not self._credit_s


def find_shaking(
    lasting: Singles, latest: Singles, spectrum: Singles, parameters: AutoBcgParameters, *, going_on: bool
) -> Shaking | None:
    """Takes the lasting and the newest similarities. One that is `going_on` needs less proof."""
    ease = 0.7 if going_on else 1
    weakest = np.minimum.reduce(lasting.take(_ON_BEAT[:3]))
    if largest(weakest) <= ease * parameters.shaking_similarity * max(lasting.item(0), _LEAST_HEARD):
        return None
    if largest(weakest) < ease * parameters.shaking_share * largest(lasting[_ON_BEAT[0, 0] :]):
        return None
    lasting = lasting / lasting[0]
    on_beat = lasting.take(_ON_BEAT)
    fitting = weakest > largest(weakest) / 2
    fitting &= 1.3 * _INTERVALS[fitting.argmax()] > _INTERVALS  # it also fits at twice its interval
    best = np.where(fitting, on_beat.sum(axis=0), -np.inf).argmax()
    if best == len(_INTERVALS) - 1:
        return None
    cycles: list[float] = on_beat[:, best].tolist()
    if cycles[0] + 2 * cycles[2] + cycles[4] < 2 * parameters.least_evenness * (cycles[1] + cycles[3]):
        return None  # the overtone of a heart at half this rate
    rate_bpm, mean = 60 * LAG_HZ / _INTERVALS.item(best), sum(cycles) / len(cycles)
    match = sum(cycles[:3]) / 3
    if rate_bpm > parameters.fastest_racing_bpm and match < ease * _LEAST_TREMOR:
        return None  # the mattress, which rings where the beat is strongest
    # A beat resembles each of the eight before it. Ringing dies away, and a tone is as strong half way.
    lasts = min(cycles) > 0.35 * mean and sum(cycles[-3:]) / 3 > 0.68 * mean
    # A rate that swings with the breath blurs the later beats, but no ringing is as alike as the first.
    lasts |= min(cycles[:3]) > parameters.sure_racing_similarity
    like_a_heart = (
        lasts
        and mean > parameters.racing_similarity
        and rate_bpm < parameters.fastest_racing_bpm
        and abs(lasting.take(_OFF_BEAT[:, best]).mean()) < 0.65 * mean
        and latest.take(_ON_BEAT[:, best]).mean() > 0.4 * mean
    )
    # A tremor is smooth, where a beat has much of its power in overtones.
    own_power = spectrum.dot(np.abs(RATES_HZ - rate_bpm / 60) < 2 * _NOTCH_HZ)
    smooth = own_power > parameters.smooth_share * spectrum.dot(
        parameters.level_low_hz - 2 * _NOTCH_HZ < RATES_HZ
    )
    return Shaking(rate_bpm, match, bool(like_a_heart and not smooth))
