"""Follows the beat interval with a hidden Markov model, fed one row of similarities a second."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from dsp.bcg.parameters import LAG_HZ, AutoBcgParameters
from dsp.bcg.similarity import LAGS, SHORTEST_LAG, row_products
from dsp.results import Samples

_INTERVALS = 72
_SAME_RATE = 0.12  # in log interval
_SURPRISE = 0.05  # no single second can rule a rhythm out
_RETURN_CHANCE = 0.02
_FORGET_AFTER_S = 3
_SPREAD_CHANGE_CHANCE = 0.03
_LAGS = np.arange(SHORTEST_LAG, LAGS)
_RATES_BPM = 60 * LAG_HZ / _LAGS
_ANY_LAG = 1 / _LAGS / np.sum(1 / _LAGS)
# For each lag, where its half and its third are among the neighbourhood maxima. The first of those is
# set to 0, and stands for any fraction too short for a beat.
_HALVES, _THIRDS = (np.where(_LAGS // n >= SHORTEST_LAG + 2, (_LAGS + 1) // n, 0) for n in (2, 3))


@dataclass(frozen=True, slots=True)
class Evidence:
    """What one second says."""

    support: Samples
    """For each state, against there being no rhythm."""
    lags: Samples
    """Rows: each lag's odds of being the interval; those times its rate, and its two similarities."""


@dataclass(frozen=True, slots=True)
class Rhythm:
    rate_bpm: float
    confidence: float
    """The chance that there is a rhythm, and near this rate."""
    match: float
    """How well each beat resembled the one before, over the rate's window."""
    latest_match: float
    """The same over the last three seconds."""
    envelope_match: float = 0.0
    """How well the beats' loudness repeated. It outlasts a change in their shape, as with a deep breath."""
    latest_envelope_match: float = 0.0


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
        self.past_lag_chances = np.exp(-0.5 * off_mean**2 / (spreads[:, None, None] ** 2 + 0.05**2)) / _LAGS
        self.past_lag_chances += 1e-12
        drift = parameters.drift_per_s
        self.drift = _rows(
            np.exp(-0.5 * (apart / drift) ** 2) + 0.02 * np.exp(-0.5 * (apart / (4 * drift)) ** 2)
        )
        self.spread_change = np.eye(3) * (1 - _SPREAD_CHANGE_CHANCE) + _SPREAD_CHANGE_CHANCE / 3
        self.near = (np.abs(apart) < _SAME_RATE).astype(np.float64)


def _rows(weights: Samples) -> Samples:
    """Makes each row add up to 1, without the tiny values that slow arithmetic down."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    return np.where(weights < 1e-12, 0, weights)


_shared_model = lru_cache(maxsize=8)(_Model)


class RhythmTracker:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._model = _shared_model(parameters)
        self._chances = np.full((3, _INTERVALS), 0.1 / (3 * _INTERVALS))
        self._no_rhythm = 0.9
        self._recent = np.zeros((parameters.rate_window_s, 4, len(_LAGS)))
        self._count = self._skipped_s = 0

    def skip(self) -> None:
        """Lets a second pass that says nothing."""
        self._advance(1.0)
        self._skipped_s += 1
        if self._skipped_s >= _FORGET_AFTER_S:
            self._count = 0  # beats from before a long gap must not vouch for what follows it

    def weigh(self, correlations: Samples) -> list[Evidence]:
        """Takes the correlations of any number of seconds."""
        odds = self._lag_odds(correlations)
        support = row_products(odds, self._model.lag_chances) + _SURPRISE
        lags = np.empty((len(odds), 4, len(_LAGS)))
        lags[:, 0], lags[:, 1] = odds, odds * _RATES_BPM
        np.multiply(odds[:, None], correlations[..., SHORTEST_LAG:], out=lags[:, 2:])
        return [Evidence(*pair) for pair in zip(support.reshape(len(odds), 3, -1), lags, strict=True)]

    def update(self, evidence: Evidence) -> Rhythm:
        self._advance(evidence.support)
        self._skipped_s = 0
        kept = len(self._recent)
        self._recent[self._count % kept] = evidence.lags
        self._count += 1
        by_interval = self._chances.sum(axis=0)
        near = self._model.near @ by_interval
        best = int((near + 0.1 * by_interval).argmax())
        expected = self._chances[:, best] @ self._model.past_lag_chances[:, best]
        rows = (self._recent[: self._count] @ expected).tolist()
        oldest = self._count % kept
        rows = rows[oldest:] + rows[:oldest]
        rates_bpm, waves, envelopes = ([row[column] / row[0] for row in rows] for column in (1, 2, 3))
        return Rhythm(
            sum(rates_bpm) / len(rows),
            float(near[best]),
            sum(waves) / len(rows),
            sum(waves[-3:]) / 3,
            sum(envelopes) / len(rows),
            sum(envelopes[-3:]) / 3,
        )

    def _lag_odds(self, correlations: Samples) -> Samples:
        """How much likelier than chance each lag is to be its second's beat interval."""
        parameters = self._parameters
        # Two beats back looks as similar as one beat back. Only the true interval has nothing at its half.
        short = np.maximum(correlations[..., : LAGS // 2 + 2], 0)
        nearby = ndimage.maximum_filter1d(short, 2 * round(parameters.fraction_reach_s * LAG_HZ) + 1)
        nearby[..., 0] = 0
        fractions = np.maximum(nearby.take(_HALVES, axis=2), nearby.take(_THIRDS, axis=2))
        own = correlations[..., SHORTEST_LAG:] - parameters.multiple_penalty * fractions
        wave = np.maximum(own[:, 0], 0)
        weight = parameters.wave_weight + parameters.wave_square_weight * wave
        odds = np.exp(weight * wave + parameters.envelope_weight * own[:, 1])
        return np.asarray(odds / (odds * _ANY_LAG).sum(axis=1, keepdims=True))

    def _advance(self, support: Samples | float) -> None:
        jump = self._parameters.jump_chance
        arriving = (jump + _RETURN_CHANCE * self._no_rhythm) / self._chances.size
        chances = (self._model.spread_change @ self._chances @ self._model.drift + arriving) * support
        no_rhythm = self._no_rhythm * (1 - _RETURN_CHANCE) + jump
        total = float(chances.sum()) + no_rhythm
        self._chances, self._no_rhythm = chances / total, no_rhythm / total
