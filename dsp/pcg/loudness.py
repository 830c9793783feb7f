"""How loud a second of chest sound is: its beats, and the background between them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dsp.pcg.features import FRAME_HZ, HEART_BANDS
from dsp.results import Samples

_BACKGROUND_FRAME = FRAME_HZ // 5  # from the quietest


class Loudness(NamedTuple):
    """Powers within one second."""

    peak: float
    swell: float
    """Held for a tenth of a second, which a click is not."""
    middle: float
    background: float
    high_background: float
    """Above the heart's bands."""
    powers: Samples
    """Frames by bands."""


def loudness_of(powers: Samples) -> list[Loudness]:
    """Of each second. `powers` are seconds by frames by bands."""
    levels = np.add.reduceat(powers, (HEART_BANDS.start, HEART_BANDS.stop), axis=2)
    levels.sort(axis=1)
    picked = levels[:, (-2, -5, FRAME_HZ // 2, _BACKGROUND_FRAME, _BACKGROUND_FRAME), (0, 0, 0, 0, 1)]
    return list(map(Loudness, *picked.T.tolist(), powers))


def ranked(values: Iterable[float], share: float) -> float:
    ordered = sorted(values)
    return ordered[int(share * len(ordered))]


def backgrounds(seconds: Sequence[Loudness]) -> tuple[float, float]:
    """In the heart's bands and above them. A breath fills some seconds, so the quieter ones count."""
    return (
        ranked([each.background for each in seconds], 1 / 4) + 1e-100,
        ranked([each.high_background for each in seconds], 1 / 4) + 1e-100,
    )


def background_spectrum(seconds: Sequence[Loudness]) -> Samples:
    """Likewise, band by band."""
    floors = np.sort([each.powers for each in seconds], axis=1)[:, _BACKGROUND_FRAME]
    return np.asarray(np.sort(floors, axis=0)[len(seconds) // 4] + 1e-100)
