"""From the network's verdicts to beats: which way up the pulse is, where its edges are, and their peaks."""

import math
from typing import NamedTuple

import numpy as np

from dsp.pcg.network import Tensor
from dsp.ppg.features import FRAME_SAMPLES, HOP_FRAMES, INVERTED, LOOKAHEAD_FRAMES, VISIBLE
from dsp.ppg.intake import HOPS_PER_S
from dsp.ppg.parameters import AutoPulseParameters
from dsp.results import Samples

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


class WayUp(NamedTuple):
    believed_inverted: bool = False
    """By the network alone. Only its beats for this polarity can be relied on."""
    inverted: bool = False


class Polarity:
    """Follows the evidence, in log odds, while a pulse is in sight, and holds on when it is not."""

    def __init__(self, parameters: AutoPulseParameters) -> None:
        self._parameters = parameters
        self._belief = self._skew = self._seen_s = 0.0
        self._way_up = WayUp()

    def follow(self, first_hop: int, verdicts: Tensor, slopes: Tensor) -> list[WayUp]:
        """What holds before these hops, and after each of them. It changes only as a second ends."""
        first = (-first_hop - 1) % HOPS_PER_S
        ways_up = [self._way_up] * (first + 1)
        if first < len(verdicts):
            seconds = verdicts[first::HOPS_PER_S, [VISIBLE, INVERTED]].tolist()
            for (visible, inverted), skew in zip(seconds, _skews(slopes[first::HOPS_PER_S]), strict=True):
                self._weigh(visible, inverted, skew)
                ways_up += [self._way_up] * HOPS_PER_S
        return ways_up[: len(verdicts) + 1]

    def _weigh(self, visible: float, inverted: float, skew: float) -> None:
        """Systole is the steepest part of a pulse, unless a narrow filter has bent it."""
        p, before = self._parameters, self._way_up
        belief = math.log((inverted + _SUREST) / (1 - inverted + _SUREST))
        self._seen_s = min(self._seen_s + visible, p.polarity_memory_s)
        step = visible**2 / (self._seen_s + 1)
        self._belief += step * (belief - self._belief)
        self._skew += step * (p.skew_weight * skew * abs(skew) - self._skew)
        now = (
            self._belief > (-p.polarity_margin if before.believed_inverted else p.polarity_margin),
            self._belief - self._skew > (0.0 if before.inverted else p.polarity_margin),
        )
        if now != before:
            self._way_up = WayUp(*now)


def _skews(rows: Tensor) -> list[float]:
    count = rows.shape[1]
    centred = rows - rows.sum(1, np.float64, keepdims=True) / count
    squares = centred * centred
    spreads = squares.sum(1)
    skews = (squares * centred).sum(1) * math.sqrt(count) / (spreads * np.sqrt(spreads) + 1e-300)
    return list(np.minimum(np.maximum(skews, -2.0), 2.0).tolist())


class EdgeFinder:
    """The network shares a beat's probability between neighbouring frames, and their balance is its time."""

    def __init__(self, parameters: AutoPulseParameters) -> None:
        self._beat_from = parameters.steady_beat_from
        self._shortest = parameters.shortest_interval_s * HOPS_PER_S * HOP_FRAMES
        self._latest: Samples = np.zeros(3)
        self._stray = 0.0
        self._last_frame = -self._shortest

    def process(self, first_hop: int, probabilities: Tensor) -> dict[int, list[Edge]]:
        """Takes hops by frames. Gives the edges by the index of the hop that shows them."""
        known: Samples = np.concatenate((self._latest, probabilities.ravel()), dtype=np.float64)
        self._latest = known[-3:]
        pairs = known[:-1] + known[1:]
        summits = (known[1:-2] <= known[2:-1]) & (known[2:-1] > known[3:])
        summits &= pairs[:-2] + pairs[2:] >= self._beat_from
        # So little can follow a complete beat that its edge need not wait for the next hop.
        complete = pairs[HOP_FRAMES + 1 :: HOP_FRAMES] >= _COMPLETE
        candidates = [(new, 0) for new in summits.nonzero()[0].tolist()]
        candidates += [((hop + 1) * HOP_FRAMES - 1, 1) for hop in complete.nonzero()[0].tolist()]
        values, first_frame = known.tolist(), first_hop * HOP_FRAMES - LOOKAHEAD_FRAMES - 3
        edges: dict[int, list[Edge]] = {}
        counted = 3
        for new, early in sorted(candidates):
            self._count_strays(values, first_frame, counted, new + 4)
            counted = new + 4
            around = [*values[new + 1 : counted], 0.0] if early else values[new:counted]
            if edge := self._edge(first_frame + new + 2 + early, *around):
                edges.setdefault(new // HOP_FRAMES, []).append(edge)
        self._count_strays(values, first_frame, counted, len(values))
        return edges

    def _count_strays(self, values: list[float], first_frame: int, start: int, end: int) -> None:
        after_tail = math.floor(self._last_frame + _TAIL_FRAMES) + 2 - first_frame
        self._stray = sum(values[max(start, after_tail) : end], self._stray)

    def _edge(self, frame: int, earliest: float, before: float, middle: float, after: float) -> Edge | None:
        total = earliest + before + middle + after
        place = frame + (after - before) / (total - earliest)
        if place - self._last_frame < self._shortest:
            return None
        edge = Edge(place * FRAME_SAMPLES, min(total, 1.0), max(self._stray - total, 0.0))
        self._last_frame, self._stray = place, 0.0
        return edge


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
