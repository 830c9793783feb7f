"""Recordings as band powers with a state for each frame, at twice the network's frame rate."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.pcg.features import FRAME_HZ, HEART_BANDS, WINDOW_CENTRE_S, WORK_HZ, BandPowers
from dsp.results import Samples
from dsp.streaming import Resampler

TAKE_HZ = 2 * FRAME_HZ
Indices = NDArray[np.int64]

# The first five are CirCor's own numbers.
UNKNOWN, S1, SYSTOLE, S2, DIASTOLE, NO_HEART, ANY_HEART, QUIET = range(8)
ALLOWED = np.array([[1, 1, 1, 1, 1], *np.eye(5), [1, 1, 1, 1, 0], [0, 0, 0, 1, 1]], bool)
"""For each label, which of the network's five states agree with it."""


@dataclass(frozen=True)
class Take:
    powers: NDArray[np.float32]
    labels: Indices

    @cached_property
    def cycles(self) -> Indices:
        """For each whole cycle: where S1, systole, S2 and diastole start, and where it ends."""
        edges = np.flatnonzero(np.diff(self.labels, prepend=-1, append=-1))
        if len(edges) < 6:
            return np.empty((0, 5), np.int64)
        runs = sliding_window_view(self.labels[edges[:-1]], 5)
        starts = np.flatnonzero((runs == [S1, SYSTOLE, S2, DIASTOLE, S1]).all(axis=1))
        return np.asarray(edges[starts[:, None] + np.arange(5)])

    @cached_property
    def background(self) -> Indices:
        """Frames from the middle of each diastole."""
        middles = [np.arange(a + (b - a) * 3 // 10, b - (b - a) * 3 // 10) for a, b in self.cycles[:, 3:]]
        return np.concatenate(middles)

    @cached_property
    def diastoles(self) -> Indices:
        """Nearly all of each, with its thumps and murmurs. Out of order, they are no heart."""
        return np.concatenate([self.background, *(np.arange(a + 5, b - 6) for a, b in self.cycles[:, 3:])])


@dataclass(frozen=True)
class Takes:
    children: list[Take]
    adults: list[Take]
    manikin: list[Take]
    """Published without timing."""


def band_powers(sound: Samples) -> NDArray[np.float32]:
    """Scaled so that the heart's bands have a typical power of 1."""
    powers = BandPowers(TAKE_HZ).process(sound)
    loudness = powers[:, HEART_BANDS].sum(axis=1)
    typical = np.minimum(loudness, np.percentile(loudness, 97)).mean()
    return np.asarray(powers / (typical + 1e-30), np.float32)


def read_take(path: Path) -> Take:
    """Without a .tsv of states beside it, a recording is only known to hold a heart."""
    sound, rate_hz = soundfile.read(path)
    powers = band_powers(Resampler(rate_hz, WORK_HZ).process(sound - sound[0]))
    if not path.with_suffix(".tsv").exists():
        return Take(powers, np.full(len(powers), ANY_HEART))
    times_s = (np.arange(len(powers)) + 1) / TAKE_HZ - WINDOW_CENTRE_S
    labels = np.full(len(powers), UNKNOWN)
    for start_s, end_s, state in np.loadtxt(path.with_suffix(".tsv"), ndmin=2):
        if S1 <= state <= DIASTOLE:
            # Rows leave slivers between them, which the next row takes back.
            labels[slice(*np.searchsorted(times_s, [start_s, end_s + 0.002]))] = state
    return Take(powers, labels)
