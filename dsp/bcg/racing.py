"""Finds a heart so fast that its beats run into each other, and the rhythm may follow every fifth."""

import numpy as np

from dsp.bcg.parameters import LAG_HZ, AutoBcgParameters
from dsp.results import Samples

_INTERVALS = np.arange(18.5, 30, 0.15)  # in lags: 324 to 200 bpm
_MULTIPLES = np.arange(1, 9)[:, None] * _INTERVALS
_ON_BEAT, _OFF_BEAT = (np.round(lags).astype(np.intp) for lags in (_MULTIPLES, _MULTIPLES - _INTERVALS / 2))


def racing_rates_bpm(lasting: Samples, latest: Samples, parameters: AutoBcgParameters) -> Samples:
    """Takes a row of lasting and one of new similarities for each second. 0 stands for no such heart.

    A beat resembles each of the eight before it. Ringing dies away, and a tone is as strong half way.
    """
    on_beat = lasting[:, _ON_BEAT]
    seconds, best = np.arange(len(lasting)), on_beat.sum(axis=1).argmax(axis=1)
    on_beat = on_beat[seconds, :, best]
    mean = on_beat.mean(axis=1)
    off_beat = lasting[seconds[:, None], _OFF_BEAT.T[best]].mean(axis=1)
    now = latest[seconds[:, None], _ON_BEAT.T[best]].mean(axis=1)
    even = (on_beat.min(axis=1) > 0.35 * mean) & (on_beat[:, -3:].mean(axis=1) > 0.68 * mean)
    # A rate that swings with the breath blurs the later beats, but no ringing is as alike as the first.
    even |= on_beat[:, :3].min(axis=1) > parameters.sure_racing_similarity
    found = (
        even & (mean > parameters.racing_similarity) & (np.abs(off_beat) < 0.65 * mean) & (now > 0.4 * mean)
    )
    for second in np.flatnonzero(found):
        most = min(parameters.slower_beat_similarity, 0.7 * mean[second])
        found[second] = _slower_beat(lasting[second], _INTERVALS[best[second]]) < most
    return np.where(found, 60 * LAG_HZ / _INTERVALS[best], 0.0)


def _slower_beat(lasting: Samples, interval: float) -> float:
    """Under a tremor, or on a ringing bed, one slower interval stands out from the fast ones: the heart's."""
    lags = np.arange(len(lasting))
    inner = lags[round(2.3 * interval) : -round(interval)]
    before, after = (np.interp(inner + shift, lags, lasting) for shift in (-interval, interval))
    return float((lasting[inner] - (before + after) / 2).max())
