"""How like each hop's sharpest wave is to earlier ones. The usual beat recurs; noise and a new run do not."""

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import windows
from dsp.results import Samples

FEATURES = 4
_SPAN = np.arange(-12, 18, 2)  # samples around a peak
_TREND = np.linalg.qr(np.vander(_SPAN, 2))[0]
_LEVELLING = np.eye(len(_SPAN)) - _TREND @ _TREND.T
_SHARP_SAMPLES = 4
_KEPT_HOPS, _OLDER_HOPS, _RECENT_HOPS = 50, 36, 8


class Likeness:
    """A hop's peak is sought `lag` samples back, so that what follows the peak has arrived."""

    def __init__(self, hop_samples: int, lag: int) -> None:
        self._hop_samples, self._lag = hop_samples, lag
        self._wave = np.zeros(lag - _SPAN[0])
        self._shapes = np.zeros((_KEPT_HOPS, len(_SPAN)))

    def process(self, wave: Samples) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        """Takes whole hops. For each: where its peak is in `wave`, plus `lag`; and its features."""
        first, count = -_SPAN[0], len(wave)
        known = self._wave = np.concatenate((self._wave[-first - self._lag :], wave))
        before, here, after = (known[first + k * _SHARP_SAMPLES :][:count] for k in (-1, 0, 1))
        sharpness = np.abs(2 * here - before - after).reshape(-1, self._hop_samples)
        peaks = sharpness.argmax(axis=1) + np.arange(0, count, self._hop_samples)
        new = known[peaks[:, None] + (first + _SPAN)] @ _LEVELLING
        shapes = self._shapes = np.concatenate((self._shapes[-_KEPT_HOPS:], new))
        energies = np.einsum("ij,ij->i", shapes, shapes) / 2 + 1e-60
        shared = (_earlier(shapes) @ new[:, :, None])[:, :, 0]
        alike = (shared / (_earlier(energies) + energies[_KEPT_HOPS:, None])).astype(np.float32).T.copy()
        np.maximum(alike, 0, out=alike)
        alike *= alike
        older, features = alike[:_OLDER_HOPS], np.ones((FEATURES, len(new)), np.float32)
        features[1], features[2] = alike[-_RECENT_HOPS:].max(axis=0), older.max(axis=0)
        older *= older
        features[3] = np.sqrt((older * older).sum(axis=0, dtype=float) / 6)
        features[1:] = 4 * features[1:] - 2
        return peaks, features.T


def _earlier(rows: Samples) -> Samples:
    """For each new row, the `_KEPT_HOPS` before it."""
    return windows(rows[:-1], _KEPT_HOPS)
