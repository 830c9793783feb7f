"""Finds S1, S2 and whole cardiac cycles in what the network heard."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from dsp.patterns.model import NO_HEART, S1, S2, Hearing
from dsp.patterns.names import Pattern
from dsp.patterns.parameters import PARAMETERS
from dsp.patterns.picture import FRAME_HZ
from dsp.results import Mark, MarkKind

_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9


@dataclass(frozen=True)
class Cycle:
    """From the centre of one S1 to the centre of the next."""

    start_s: float
    end_s: float
    probabilities: dict[Pattern, float]


def frames_between(start_s: float, end_s: float) -> slice:
    return slice(round(start_s * FRAME_HZ), round(end_s * FRAME_HZ))


def find_marks(hearing: Hearing) -> list[Mark]:
    return sorted(_sounds(hearing, "S1", S1) + _sounds(hearing, "S2", S2), key=lambda mark: mark.t)


def _sounds(hearing: Hearing, kind: MarkKind, state: int) -> list[Mark]:
    probability = np.convolve(hearing.states[:, state], _SMOOTHING, "same")
    peaks, shapes = signal.find_peaks(
        probability,
        height=PARAMETERS.sound_probability,
        prominence=PARAMETERS.sound_probability / 2,
        distance=PARAMETERS.shortest_cycle_s * FRAME_HZ,
        width=0,
    )
    centres_s = (shapes["left_ips"] + shapes["right_ips"]) / 2 / FRAME_HZ
    end_s = len(probability) / FRAME_HZ
    return [
        Mark(kind, round(float(centres_s[k]), 3), end_s, round(float(shapes["widths"][k]) / FRAME_HZ, 3))
        for k in range(len(peaks))
    ]


def find_cycles(hearing: Hearing, marks: list[Mark], lost: NDArray[np.bool_]) -> list[Cycle]:
    """Leaves out a cycle that has gaps, sounds like no heart, or is long enough to hide a missed beat."""
    p = PARAMETERS
    spans = [
        (start_s, end_s)
        for start_s, end_s in pairwise(mark.t for mark in marks if mark.kind == "S1")
        if p.shortest_cycle_s <= end_s - start_s <= p.longest_cycle_s
        and lost[frames := frames_between(start_s, end_s)].mean() <= p.lost_in_cycle
        and 1 - hearing.states[frames, NO_HEART].mean() >= p.heart_in_cycle
    ]
    if not spans:
        return []
    usual_s = float(np.median(np.diff(spans)))
    return [
        Cycle(start_s, end_s, hearing.probabilities(frames_between(start_s, end_s)))
        for start_s, end_s in spans
        if 1 / p.odd_cycle_ratio < (end_s - start_s) / usual_s < p.odd_cycle_ratio
    ]


def are_even(cycles: tuple[Cycle, ...]) -> bool:
    lengths_s = np.array([cycle.end_s - cycle.start_s for cycle in cycles])
    return bool(np.median(np.abs(lengths_s / np.median(lengths_s) - 1)) <= PARAMETERS.even_within)
