"""Finds the peaks of the network's probability of a beat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PEAK_FRAMES = 5
"""A peak is found within this many frames."""


class Peak(NamedTuple):
    found_in: int
    frame: int
    probability: float
    ventricular: float


class PeakFinder:
    """Finds each peak once: when it is passed, or as soon as it reaches `sure_from`."""

    def __init__(self, least: float, sure_from: float = np.inf) -> None:
        self._least, self._sure_from = least, sure_from
        self._top: Peak | None = None
        self._found_frame = -PEAK_FRAMES
        self._before = 0.0

    def process(self, first: int, beats: NDArray[np.float32], ventricular: NDArray[np.float32]) -> list[Peak]:
        """Takes the two probabilities of the frames from `first` on."""
        before = np.concatenate(([self._before], beats[:-1]))
        self._before = float(beats[-1])
        places = np.flatnonzero(np.maximum(beats, before) >= self._least)  # most frames need no look
        columns = first + places, beats[places], (beats > before)[places], ventricular[places]
        peaks, top = [], self._top
        for frame, beat, rising, kind in zip(*(column.tolist() for column in columns), strict=True):
            if top and beat <= top.probability:
                if beat >= max(top.probability / 2, self._least) and frame - top.frame <= 2:
                    continue
                peaks.append(Peak(frame, *top[1:]))
            elif not (top or (rising and frame - self._found_frame >= PEAK_FRAMES - 1)):
                continue
            elif beat < self._sure_from:
                top = Peak(frame, frame, beat, kind)
                continue
            else:
                peaks.append(
                    Peak(frame, frame + 1, beat, kind)
                )  # the first sure frame lies just before the beat
            top, self._found_frame = None, peaks[-1].frame
        self._top = top
        return peaks
