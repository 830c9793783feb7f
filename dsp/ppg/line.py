"""Watches the raw samples for gaps, clipping and a constant line."""

from typing import NamedTuple

import numpy as np

from dsp.intake import HopRun
from dsp.ppg.intake import HOPS_PER_S
from dsp.results import Samples

_MEMORY_HOPS = 4 * HOPS_PER_S
_LATELY_HOPS = 2 * HOPS_PER_S


class LineState(NamedTuple):
    lost_share: float
    lately_lost_share: float
    clipped_share: float


class LineWatch:
    """Takes a run of hops at once, and then steps through it."""

    def __init__(self) -> None:
        self._lows: list[float] = []
        self._highs: list[float] = []
        self._lost: list[float] = []
        self._plateaus: list[float] = []
        """The share of further samples that equal the hop's highest."""
        self._raw, self._edges = np.zeros(1), [0, 1]
        self._raw_before = self._raw
        self._first = self._end = self._flat_hops = 0
        self.flat_s = 0.0
        self.railed = False
        """Whether the line went flat at the top of its range."""

    def take(self, run: HopRun) -> None:
        self._raw_before = self._raw[self._edges[-2] :]
        self._raw, self._edges = run.raw, run.edges
        edges = np.array(run.edges)
        starts, counts = edges[:-1], edges[1:] - edges[:-1]
        highs = np.maximum.reduceat(run.raw, starts)
        plateaus = np.add.reduceat(run.raw == highs.repeat(counts), starts) - 1
        kept = slice(-_MEMORY_HOPS, None)
        self._first = self._end = len(self._lows[kept])
        self._lows = self._lows[kept] + np.minimum.reduceat(run.raw, starts).tolist()
        self._highs = self._highs[kept] + highs.tolist()
        self._lost = self._lost[kept] + (np.add.reduceat(run.lost, starts) / counts).tolist()
        self._plateaus = self._plateaus[kept] + (plateaus / counts).tolist()

    def step(self) -> bool:
        """Goes on to the next hop. Returns whether that is flat, or mostly lost."""
        at = self._end
        self._end = at + 1
        high = self._highs[at]
        if self._lows[at] != high:
            self._flat_hops, self.flat_s = 0, 0.0
            return self._lost[at] > 0.5
        self._flat_hops = self._flat_hops + 1 if at and self._highs[at - 1] == high else 1
        self.flat_s = self._flat_hops / HOPS_PER_S
        if self._flat_hops == 1:
            before = slice(max(at - _MEMORY_HOPS, 0), at or 1)
            self.railed = max(self._highs[before]) <= high > min(self._lows[before])
        return True

    @property
    def level(self) -> float:
        """This hop's highest sample."""
        return self._highs[self._end - 1]

    @property
    def lost_share(self) -> float:
        """Of this hop."""
        return self._lost[self._end - 1]

    @property
    def hop_before(self) -> Samples:
        hop = self._end - self._first - 1
        return self._raw[self._edges[hop - 1] : self._edges[hop]] if hop else self._raw_before

    @property
    def swing(self) -> float:
        """The raw range that the last two hops both had."""
        highs, lows, at = self._highs, self._lows, self._end - 1
        return min(highs[at] - lows[at], highs[at - 1] - lows[at - 1])

    @property
    def span(self) -> float:
        """The raw range of the last few seconds."""
        return max(self._highs[self._memory]) - min(self._lows[self._memory])

    @property
    def _memory(self) -> slice:
        return slice(max(self._end - _MEMORY_HOPS, 0), self._end)

    def state(self) -> LineState:
        memory = self._memory
        highs, lost, plateaus = self._highs[memory], self._lost[memory], self._plateaus[memory]
        top = max(highs)
        clipped = sum([plateaus[hop] for hop, high in enumerate(highs) if high == top])
        lately = lost[-_LATELY_HOPS:]
        return LineState(sum(lost) / len(lost), sum(lately) / len(lately), clipped / len(highs))
