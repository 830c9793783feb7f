"""Finds a heart so fast that its beats run into each other, and the rhythm may follow every fifth."""

import numpy as np

from dsp.bcg.arrays import Singles
from dsp.bcg.parameters import LAG_HZ, AutoBcgParameters

_INTERVALS = np.arange(18.5, 30, 0.15)  # in lags: 324 to 200 bpm
_MULTIPLES = _INTERVALS[:, None] * np.arange(1, 9)
_ON_BEAT, _OFF_BEAT = (
    np.round(lags).astype(np.intp) for lags in (_MULTIPLES, _MULTIPLES - _INTERVALS[:, None] / 2)
)
_MEAN = np.full(8, 1 / 8, np.float32)


def racing_rate_bpm(lasting: Singles, latest: Singles, parameters: AutoBcgParameters) -> float:
    """Takes the lasting and the newest similarities. 0 stands for no such heart.

    A beat resembles each of the eight before it. Ringing dies away, and a tone is as strong half way.
    """
    means = lasting.take(_ON_BEAT).dot(_MEAN)
    best = means.argmax()
    if means.item(best) <= parameters.racing_similarity * lasting.item(0):
        return 0.0
    lasting = lasting / lasting[0]
    on_beat = lasting[_ON_BEAT[best]]
    mean, off_beat, now = on_beat.mean(), lasting[_OFF_BEAT[best]].mean(), latest[_ON_BEAT[best]].mean()
    even = on_beat.min() > 0.35 * mean and on_beat[-3:].mean() > 0.68 * mean
    # A rate that swings with the breath blurs the later beats, but no ringing is as alike as the first.
    even |= on_beat[:3].min() > parameters.sure_racing_similarity
    if not (even and abs(off_beat) < 0.65 * mean and now > 0.4 * mean):
        return 0.0
    alone = _slower_beat(lasting, _INTERVALS[best]) < min(parameters.slower_beat_similarity, 0.7 * mean)
    return 60 * LAG_HZ / _INTERVALS.item(best) if alone else 0.0


def _slower_beat(lasting: Singles, interval: float) -> float:
    """Under a tremor, or on a ringing bed, one slower interval stands out from the fast ones: the heart's."""
    lags = np.arange(len(lasting))
    inner = lags[round(2.3 * interval) : -round(interval)]
    before, after = (np.interp(inner + shift, lags, lasting) for shift in (-interval, interval))
    return float((lasting[inner] - (before + after) / 2).max())
