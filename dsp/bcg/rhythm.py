"""Follows the beat interval with a hidden Markov model, fed one row of similarities a second."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsp.arrays import Singles, row_products
from dsp.bcg.parameters import LAG_HZ, AutoBcgParameters
from dsp.bcg.similarity import LAGS, SHORTEST_LAG
from dsp.results import Samples

_INTERVALS = 72
_SAME_RATE = 0.12  # in log interval
_OWN_WEIGHT = 0.1  # chooses among intervals that have the same chance near them
_SURPRISE = 0.05  # no single second can rule a rhythm out
_RETURN_CHANCE = 0.02
_FORGET_AFTER_S = 3
_SPREAD_CHANGE_CHANCE = 0.03
_LAGS = np.arange(SHORTEST_LAG, LAGS)
_RATES_BPM = (60 * LAG_HZ / _LAGS).astype(np.float32)
_ANY_LAG = (1 / _LAGS / np.sum(1 / _LAGS)).astype(np.float32)[:, None]
_FRACTION_REACH = 2  # lags
# For each lag, where its half and its third are among the neighbourhood maxima. The first of those is
# set to 0, and stands for any fraction too short for a beat.
_HALVES, _THIRDS = (
    np.where(_LAGS // n >= SHORTEST_LAG + 2, (_LAGS + 1) // n - _FRACTION_REACH, 0) for n in (2, 3)
)
_ALL_SPREADS = np.ones(3, np.float32)
_ALL_STATES = np.ones(3 * _INTERVALS, np.float32)


class Evidence(NamedTuple):
    """What one second says."""

    support: Singles
    """For each state, against there being no rhythm."""
    lags: Singles
    """Rows: each lag's odds of being the interval; those times its rate, and its two similarities."""


class Rhythm(NamedTuple):
    rate_bpm: float
    confidence: float
    """The chance that there is a rhythm, and near this rate."""
    match: float
    """How well each beat resembled the one before, over the last seconds."""
    latest_match: float
    """The same over the last three seconds."""
    envelope_match: float
    """How well the beats' loudness repeated. It outlasts a change in their shape, as with a deep breath."""
    latest_envelope_match: float


class _Model:
    """A state is a mean interval, with one of three spreads of single intervals about it."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        means = np.log(60 * LAG_HZ / np.geomspace(parameters.fastest_bpm, parameters.slowest_bpm, _INTERVALS))
        spreads = np.array([parameters.steady_spread, parameters.varying_spread, parameters.irregular_spread])
        apart = means[:, None] - means
        off_mean = np.log(_LAGS) - means[:, None]
        lag_chances = _rows(np.exp(-0.5 * (off_mean / spreads[:, None, None]) ** 2) / _LAGS)
        usual = np.log(60 * LAG_HZ / parameters.usual_bpm)
        lag_chances *= (
            np.exp(-parameters.usual_pull * (means[:, None] - usual) ** 2) / parameters.no_rhythm_odds
        )
        self.lag_chances = lag_chances.reshape(-1, len(_LAGS)).T.copy()
        # Wider, since the mean was elsewhere some seconds ago.
        past = np.exp(-0.5 * off_mean[:, None] ** 2 / (spreads[:, None] ** 2 + 0.05**2)) / _LAGS
        self.past_lag_chances = (past + 1e-12).astype(np.float32)
        drift = parameters.drift_per_s
        self.drift = _rows(
            np.exp(-0.5 * (apart / drift) ** 2) + 0.02 * np.exp(-0.5 * (apart / (4 * drift)) ** 2)
        )
        self.spread_change = _rows(np.eye(3) * (1 - _SPREAD_CHANGE_CHANCE) + _SPREAD_CHANGE_CHANCE / 3)
        self.near = ((np.abs(apart) < _SAME_RATE) + _OWN_WEIGHT * np.eye(_INTERVALS)).astype(np.float32)


def _rows(weights: Samples) -> Singles:
    """Makes each row add up to 1, without the tiny values that slow arithmetic down."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    return np.where(weights < 1e-12, 0, weights).astype(np.float32)


_shared_model = lru_cache(maxsize=8)(_Model)


class RhythmTracker:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._model = _shared_model(parameters)
        self._chances: Singles = np.full((3, _INTERVALS), 0.1 / (3 * _INTERVALS), np.float32)
        self._no_rhythm = 0.9
        self._recent = np.zeros((parameters.match_window_s, 4, len(_LAGS)), np.float32)
        self._count = self._skipped_s = 0

    def skip(self) -> None:
        """Lets a second pass that says nothing."""
        self._advance(1.0)
        self._skipped_s += 1
        if self._skipped_s >= _FORGET_AFTER_S:
            self._count = 0  # beats from before a long gap must not vouch for what follows it

    def weigh(self, correlations: Singles) -> list[Evidence]:
        """Takes the correlations of any number of seconds."""
        lags = np.empty((len(correlations), 4, len(_LAGS)), np.float32)
        lags[:, 0] = odds = self._lag_odds(correlations)
        np.multiply(odds, _RATES_BPM, out=lags[:, 1])
        np.multiply(odds[:, None], correlations[..., SHORTEST_LAG:], out=lags[:, 2:])
        support = (row_products(odds, self._model.lag_chances) + _SURPRISE).reshape(len(odds), 3, -1)
        return [Evidence(support[index], lags[index]) for index in range(len(odds))]

    def update(self, evidence: Evidence) -> None:
        self._advance(evidence.support)
        self._skipped_s = 0
        self._recent[self._count % len(self._recent)] = evidence.lags
        self._count += 1

    def rhythm(self) -> Rhythm:
        kept, by_interval = len(self._recent), _ALL_SPREADS.dot(self._chances)
        near = self._model.near.dot(by_interval)
        best = int(near.argmax())
        expected = self._chances[:, best].dot(self._model.past_lag_chances[best])
        sums = self._recent.reshape(-1, len(_LAGS)).dot(expected).tolist()
        count, rated = min(self._count, kept), min(self._count, self._parameters.rate_window_s)
        rate_bpm = wave = envelope = latest_wave = latest_envelope = 0.0
        for age in range(count):
            at = 4 * ((self._count - 1 - age) % kept)
            if age < rated:
                rate_bpm += sums[at + 1] / sums[at]
            wave += sums[at + 2] / sums[at]
            envelope += sums[at + 3] / sums[at]
            if age < 3:
                latest_wave, latest_envelope = wave / 3, envelope / 3
        confidence = near.item(best) - _OWN_WEIGHT * by_interval.item(best)
        return Rhythm(
            rate_bpm / rated, confidence, wave / count, latest_wave, envelope / count, latest_envelope
        )

    def _lag_odds(self, correlations: Singles) -> Singles:
        """How much likelier than chance each lag is to be its second's beat interval."""
        parameters = self._parameters
        # Two beats back looks as similar as one beat back. Only the true interval has nothing at its half.
        nearby: Singles = np.maximum(correlations[..., : LAGS // 2 + 1 + _FRACTION_REACH], 0).ravel()
        for _ in range(2 * _FRACTION_REACH):
            nearby[:-1] = np.maximum(nearby[:-1], nearby[1:])
        nearby = nearby.reshape(len(correlations), 2, -1)
        nearby[..., 0] = 0
        fractions = np.maximum(nearby.take(_HALVES, axis=2), nearby.take(_THIRDS, axis=2))
        own = correlations[..., SHORTEST_LAG:] - parameters.multiple_penalty * fractions
        wave = np.maximum(own[:, 0], 0)
        weight = parameters.wave_weight + parameters.wave_square_weight * wave
        odds: Singles = np.exp(weight * wave + parameters.envelope_weight * own[:, 1])
        odds /= row_products(odds, _ANY_LAG)
        return odds

    def _advance(self, support: Singles | float) -> None:
        jump = self._parameters.jump_chance
        chances = self._model.spread_change.dot(self._chances).dot(self._model.drift)
        chances += (jump + _RETURN_CHANCE * self._no_rhythm) / chances.size
        chances *= support
        no_rhythm = self._no_rhythm * (1 - _RETURN_CHANCE) + jump
        total = float(chances.ravel().dot(_ALL_STATES)) + no_rhythm
        chances /= total
        self._chances, self._no_rhythm = chances, no_rhythm / total
