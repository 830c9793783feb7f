"""Finds beats by their likeness to this patient's own S1 and S2.

The network knows a heart largely by its rhythm, so it can lose a very slow one among a chest's other noises.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from dsp.pcg.candidates import Candidate
from dsp.pcg.features import FRAME_HZ
from dsp.pcg.loudness import Loudness
from dsp.results import Samples

_BANDS = 13  # up to 500 Hz
_REACH = 3  # frames on each side of a sound's centre
_LEARNT_FROM_S, _SEARCHED_S = 60, 18
_FEWEST_SOUNDS = 8
_LEVEL_MEMORY_S, _FADED_RATIO = 120, 0.5
_LEAST_USUAL = 0.8  # so that the background cannot pass for beats that hardly stood out from it
_SYSTOLE_RANGE = 0.85, 1.9  # of the learnt one; it lengthens as a heart slows
_LONGEST_SYSTOLE = round(0.6 * FRAME_HZ)
_SHORTEST_CYCLE = round(0.5 * FRAME_HZ)


class Match(NamedTuple):
    s1_s: float
    s2_s: float
    likeness: float
    """1 is the patient's usual beat, and 0 is as like the background as like a beat."""


def _patches(powers: Samples, floor: Samples) -> Samples:
    """Row `k` is the sound around frame `k + _REACH`. The floor hides the flicker of quiet bands."""
    levels = np.log(powers[:, :_BANDS] + floor)
    return sliding_window_view(levels.ravel(), (2 * _REACH + 1) * _BANDS)[::_BANDS]


class _Template:
    """One kind of sound, and the background that it is told from."""

    def __init__(self, sounds: Samples, background: Samples) -> None:
        spread = sounds.var(axis=0)
        self._weights = 1 / (spread + spread.mean() + 1e-9)
        self._centres = sounds.mean(axis=0), background
        self.usual = float(np.median(self.likeness(sounds)))

    def likeness(self, patches: Samples) -> Samples:
        """From -1 at the background to 1 at the sound. Anything far from both is near 0."""
        near, far = (np.einsum("ij,j", (patches - each) ** 2, self._weights) for each in self._centres)
        return np.asarray((far - near) / (far + near + 1e-9))


class _UsualBeat:
    def __init__(
        self, powers: Samples, s1: NDArray[np.bool_], s2: NDArray[np.bool_], systole_s: float
    ) -> None:
        """`s1` and `s2` say which of the patches of `powers` are those sounds."""
        self._floor = np.median(powers[::5, :_BANDS], axis=0) + 1e-100
        patches = _patches(powers, self._floor)
        between = ~maximum_filter1d(s1 | s2, 2 * _REACH + 3)
        background = (patches[between] if between.sum() > FRAME_HZ else patches).mean(axis=0)
        self._s1, self._s2 = _Template(patches[s1], background), _Template(patches[s2], background)
        self._usual = max(self._s1.usual + self._s2.usual, _LEAST_USUAL)
        shortest, longest = (
            int(share * min(systole_s * FRAME_HZ, _LONGEST_SYSTOLE)) for share in _SYSTOLE_RANGE
        )
        self._systoles = range(shortest, min(longest, _LONGEST_SYSTOLE) + 1)

    def find(self, powers: Samples, first_s: float) -> list[Match]:
        patches = _patches(powers, self._floor)
        s2 = sliding_window_view(self._s2.likeness(patches)[self._systoles.start :], len(self._systoles))
        both = (self._s1.likeness(patches[: len(s2)]) + s2.max(axis=1)) / self._usual
        peaks = np.flatnonzero((both > 0) & (both == maximum_filter1d(both, 2 * _SHORTEST_CYCLE + 1)))
        s1_s = first_s + (peaks + _REACH) / FRAME_HZ
        s2_s = s1_s + (self._systoles.start + s2[peaks].argmax(axis=1)) / FRAME_HZ
        return list(map(Match, s1_s.tolist(), s2_s.tolist(), both[peaks].tolist()))


class BeatMatcher:
    """It only keeps what it is given until matches are asked for, so a heart with a rate costs little."""

    def __init__(self, frame_zero_s: float) -> None:
        self._frame_zero_s = frame_zero_s
        self._latest: deque[Samples] = deque(maxlen=_SEARCHED_S)
        self._lessons: deque[tuple[int, Samples, list[Candidate]]] = deque(maxlen=_LEARNT_FROM_S)
        self._t = self._learnt_t = self._rated_s = 0
        self._level = 0.0
        self._usual: _UsualBeat | None = None
        self._matches: list[Match] | None = None

    def add_second(self, second: Loudness, sounds: list[Candidate], *, rated: bool) -> None:
        """`sounds` were marked during it. Faded ones teach nothing, since the background is like them."""
        self._t += 1
        self._latest.append(second.powers)
        self._matches = None
        if rated:
            level = math.log(second.peak + 1e-100)
            self._rated_s += 1
            self._level += (level - self._level) / min(self._rated_s, _LEVEL_MEMORY_S)
            if level > self._level + math.log(_FADED_RATIO):
                self._lessons.append((self._t, second.powers, sounds))

    def matches(self) -> list[Match] | None:
        """Those of the last seconds. None until enough sounds have come with a rate."""
        if self._lessons and self._lessons[-1][0] > self._learnt_t:
            self._usual, self._learnt_t = self._learn(), self._t
        if self._usual and self._matches is None:
            first_s = self._frame_zero_s + self._t - len(self._latest)
            self._matches = self._usual.find(np.concatenate(self._latest), first_s)
        return self._matches

    def _learn(self) -> _UsualBeat | None:
        ends_s, powers, marked = zip(*self._lessons, strict=True)
        sounds = [sound for each in marked for sound in each]
        systoles_s = [b.t - a.t for a, b in pairwise(sounds) if (a.kind, b.kind) == ("S1", "S2")]
        if len(systoles_s) < _FEWEST_SOUNDS:
            return None
        frames = np.add.outer(np.multiply(ends_s, FRAME_HZ), range(-FRAME_HZ, 0)).ravel()[_REACH:-_REACH]
        s1, s2 = (
            np.isin(frames, [round((s.t - self._frame_zero_s) * FRAME_HZ) for s in sounds if s.kind == kind])
            for kind in ("S1", "S2")
        )
        if min(s1.sum(), s2.sum()) < _FEWEST_SOUNDS:
            return None
        return _UsualBeat(np.concatenate(powers), s1, s2, median(systoles_s))
