"""The first stage of every detector: from blocks of any size to whole hops at a working rate."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples
from dsp.streaming import Filter, GapBridge, Resampler

_LONGEST_RUN_S, _LONGEST_FAST_RUN_S, _FAST_FROM_HZ = 120, 30, 500
"""A long run costs less for each second, until its arrays outgrow the processor's cache."""


class HopRun(NamedTuple):
    """Hop `n` is complete at `(n + 1) / hops_per_s` seconds."""

    first: int
    edges: list[int]
    """Where each hop starts in `raw`, and where the last one ends."""
    raw: Samples
    """At the input rate, with gaps bridged."""
    lost: NDArray[np.bool_]
    work: Samples
    """At the working rate, less the intake's `origin`."""


class HopIntake:
    """Holds samples back until a hop is complete. Small blocks are then cheap, and their size never matters.

    Working sample `k` stands for time `k / work_hz - delay_s`.
    """

    def __init__(
        self,
        rate_hz: float,
        work_hz: int,
        hops_per_s: int,
        origin: float | None = None,
        prefilter: Filter | None = None,
    ) -> None:
        """`prefilter` works at the input rate. Its own delay is not part of `delay_s`."""
        self._prefilter = prefilter
        self._per_hop = rate_hz / hops_per_s
        self._longest_run = math.ceil(
            rate_hz * (_LONGEST_RUN_S if rate_hz < _FAST_FROM_HZ else _LONGEST_FAST_RUN_S)
        )
        self._work_hz = work_hz
        self._hops_per_s = hops_per_s
        self._bridge = GapBridge()
        self._resampler = Resampler(rate_hz, work_hz)
        # Interpolation waits for the next input sample, so a slow input needs a head start to fill its hops.
        slow = rate_hz != work_hz and rate_hz < 1.01 * work_hz
        self._spare = np.zeros(math.ceil(work_hz / rate_hz) if slow else 0)
        self.delay_s = self._resampler.delay_s + len(self._spare) / work_hz
        self.origin = origin
        """Unless it is given, the first real sample, which spares the filters a step at the start."""
        self._waiting: list[Samples] = []
        self._received = 0
        self._hops = 0
        self._due = self.samples_in(1)

    def runs(self, samples: Samples) -> list[HopRun]:
        """As `process`, but a long block comes in parts, which bounds a detector's working memory."""
        if len(samples) <= self._longest_run:
            run = self.process(samples)
            return [run] if run else []
        parts = np.split(samples, range(self._longest_run, len(samples), self._longest_run))
        return list(filter(None, map(self.process, parts)))

    def process(self, samples: Samples) -> HopRun | None:
        """The hops that this block completed, if any."""
        self._received += len(samples)
        if self._received < self._due:
            if len(samples):
                self._waiting.append(np.array(samples, np.float64))  # the caller may reuse its buffer
            return None
        first, start, edges = self._hops, self.samples_in(self._hops), [0]
        while self._due <= self._received:
            edges.append(self._due - start)
            self._hops += 1
            self._due = self.samples_in(self._hops + 1)
        gathered = np.concatenate([*self._waiting, samples], dtype=np.float64)
        self._waiting = [gathered[edges[-1] :].copy()] if edges[-1] < len(gathered) else []
        raw, lost = self._bridge.process(gathered[: edges[-1]])
        if self.origin is None and not lost.all():
            self.origin = raw[: np.argmin(lost)] = float(raw[np.argmin(lost)])
        centred = raw - (self.origin or 0.0)
        work = self._resampler.process(self._prefilter.process(centred) if self._prefilter else centred)
        if not first:
            self._spare[:] = work[0]
        if len(self._spare):
            work = np.concatenate((self._spare, work))
        count = self._work_samples_in(self._hops) - self._work_samples_in(first)
        self._spare = work[count:]
        return HopRun(first, edges, raw, lost, work[:count])

    def samples_in(self, hops: int) -> int:
        return math.ceil(hops * self._per_hop - 1e-6)

    def _work_samples_in(self, hops: int) -> int:
        return hops * self._work_hz // self._hops_per_s
