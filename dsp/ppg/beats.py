"""From the network's verdicts to beats: which way up the pulse is, where its edges are, and their peaks."""

import math
from typing import NamedTuple

from dsp.ppg.features import FRAME_SAMPLES, HOP_FRAMES, INVERTED, VISIBLE
from dsp.ppg.intake import HOPS_PER_S
from dsp.ppg.parameters import AutoPulseParameters

_TAIL_FRAMES = 1.5  # what follows an edge this closely still belongs to it
_COMPLETE = 0.9
_SUREST = 0.008  # so that a plainly skewed wave can overrule the network
_SECOND_HUMP = 10  # samples
_RISING_SHARE = 0.1


class Edge(NamedTuple):
    sample: float
    """Where systole is steepest."""
    probability: float
    stray: float
    """The probability of a beat that no edge since the last one accounts for."""
    other_flank: bool = False
    """It was found for the wrong polarity, so it is only near to systole."""


class Polarity:
    """Follows the evidence, in log odds, while a pulse is in sight, and holds on when it is not."""

    def __init__(self, parameters: AutoPulseParameters) -> None:
        self._parameters = parameters
        self._belief = self._skew = self._seen_s = 0.0
        self.believed_inverted = False
        """By the network alone. Only its beats for this polarity can be relied on."""
        self.inverted = False

    def follow(self, verdict: list[float], slopes: list[float]) -> None:
        """For each second. Systole is the steepest part of a pulse, unless a narrow filter has bent it."""
        p, skew = self._parameters, min(max(_skewness(slopes), -2.0), 2.0)
        belief = math.log((verdict[INVERTED] + _SUREST) / (1 - verdict[INVERTED] + _SUREST))
        self._seen_s = min(self._seen_s + verdict[VISIBLE], p.polarity_memory_s)
        step = verdict[VISIBLE] ** 2 / (self._seen_s + 1)
        self._belief += step * (belief - self._belief)
        self._skew += step * (p.skew_weight * skew * abs(skew) - self._skew)
        self.believed_inverted = self._belief > (
            -p.polarity_margin if self.believed_inverted else p.polarity_margin
        )
        self.inverted = self._belief - self._skew > (0.0 if self.inverted else p.polarity_margin)


def _skewness(values: list[float]) -> float:
    mean = sum(values) / len(values)
    square = cube = 0.0
    for value in values:
        value -= mean
        square += value * value
        cube += value * value * value
    return cube * math.sqrt(len(values)) / (square * math.sqrt(square) + 1e-300)


class EdgeFinder:
    """The network shares a beat's probability between neighbouring frames, and their balance is its time."""

    def __init__(self, parameters: AutoPulseParameters) -> None:
        self._beat_from = parameters.steady_beat_from
        self._shortest = parameters.shortest_interval_s * HOPS_PER_S * HOP_FRAMES
        self._latest = (0.0, 0.0, 0.0)
        self._stray = 0.0
        self._last_frame = -self._shortest

    def process(self, probabilities: list[float], first_frame: int) -> list[Edge]:
        edges, (earliest, before, middle) = [], self._latest
        for frame, after in enumerate(probabilities, first_frame - 1):
            self._stray += after * (frame > self._last_frame + _TAIL_FRAMES)
            if before <= middle > after:
                edges += self._edge(frame, earliest, before, middle, after)
            earliest, before, middle = before, middle, after
        if before + middle >= _COMPLETE:  # so little can follow that the edge need not wait for the next hop
            edges += self._edge(first_frame + len(probabilities) - 1, earliest, before, middle, 0.0)
        self._latest = earliest, before, middle
        return edges

    def _edge(self, frame: int, earliest: float, before: float, middle: float, after: float) -> list[Edge]:
        if (total := earliest + before + middle + after) < self._beat_from:
            return []
        place = frame + (after - before) / (total - earliest)
        if place - self._last_frame < self._shortest:
            return []
        edge = Edge(place * FRAME_SAMPLES, min(total, 1.0), max(self._stray - total, 0.0))
        self._last_frame, self._stray = place, 0.0
        return [edge]


def peak_of(rise: list[float]) -> float:
    """Where a wave that starts on its edge peaks: its first summit, or a higher one just after that."""
    last, top = len(rise) - 1, 1
    while top < last and rise[top + 1] > rise[top]:
        top += 1
    if top == last:  # on a rising baseline, where the rise eases
        easing = _RISING_SHARE * (rise[1] - rise[0])
        return next((i for i in range(1, last) if rise[i + 1] - rise[i] < easing), last)
    near = rise[top : top + _SECOND_HUMP + 1]
    if (higher := near.index(max(near))) < len(near) - 1:
        top += higher
    left, middle, right = rise[top - 1 : top + 2]
    curvature = left - 2 * middle + right
    return top + (min(max((left - right) / (2 * curvature), -0.5), 0.5) if curvature < 0 else 0.0)
