"""Watches the raw samples for gaps, clipping and a constant line."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.ppg.intake import HOPS_PER_S
from dsp.results import Samples

_MEMORY_HOPS = 4 * HOPS_PER_S
_LATELY_HOPS = 2 * HOPS_PER_S
_FEW_SAMPLES = 100  # on which plain Python beats numpy


class HopSummary(NamedTuple):
    low: float
    high: float
    lost_share: float
    plateau_share: float
    """Of further samples that equal the highest."""


def summarise(samples: Samples, lost: NDArray[np.bool_]) -> HopSummary:
    lost_share = int(np.count_nonzero(lost)) / len(samples)
    if len(samples) <= _FEW_SAMPLES:
        values = samples.tolist()
        low, high = min(values), max(values)
        plateau = values.count(high)
    else:
        low, high = float(samples.min()), float(samples.max())
        plateau = int(np.count_nonzero(samples == high))
    return HopSummary(low, high, lost_share, (plateau - 1) / len(samples))


class LineState(NamedTuple):
    lost_share: float
    lately_lost_share: float
    clipped_share: float


class LineWatch:
    def __init__(self) -> None:
        self._hops: deque[HopSummary] = deque(maxlen=_MEMORY_HOPS)
        self._flat_hops = 0
        self.flat_s = 0.0
        self.railed = False
        """Whether the line went flat at the top of its range."""

    def add(self, hop: HopSummary) -> None:
        same = bool(self._hops) and self._hops[-1].high == hop.high
        self._flat_hops = same * self._flat_hops + 1 if hop.low == hop.high else 0
        self.flat_s = self._flat_hops / HOPS_PER_S
        if self._flat_hops == 1:
            before = self._hops or [hop]
            self.railed = max(other.high for other in before) <= hop.high > min(other.low for other in before)
        self._hops.append(hop)

    @property
    def swing(self) -> float:
        """The raw range that the last two hops both had."""
        last, before = self._hops[-1], self._hops[-2]
        return min(last.high - last.low, before.high - before.low)

    @property
    def span(self) -> float:
        """The raw range of the last few seconds."""
        return max(hop.high for hop in self._hops) - min(hop.low for hop in self._hops)

    def state(self) -> LineState:
        _, highs, lost, plateaus = zip(*self._hops, strict=True)
        top = max(highs)
        clipped = sum([plateau for high, plateau in zip(highs, plateaus, strict=True) if high == top])
        lately = lost[-_LATELY_HOPS:]
        return LineState(sum(lost) / len(lost), sum(lately) / len(lately), clipped / len(highs))
