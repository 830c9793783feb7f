"""Brings sound to a working rate in hops of a fifth of a second, and notes what was wrong with each hop."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsp.intake import HopIntake, HopRun
from dsp.results import Samples

HOPS_PER_S = 5
LOWEST_RATE_HZ = 200
HIGHEST_RATE_HZ = 768_000
_AT_RAILS_BY_CHANCE = 4  # samples of a hop


class Hops(NamedTuple):
    """A run of whole hops. Hop `n` is complete at `(n + 1) / HOPS_PER_S` seconds."""

    first: int
    sound: Samples
    flaws: list[tuple[float, float]]
    """For each hop, the shares of its samples that were lost and clipped. A flat line counts as lost."""


def _flaws(run: HopRun) -> list[tuple[float, float]]:
    raw, starts = run.raw, np.array(run.edges[:-1])
    sizes = [end - start for start, end in pairwise(run.edges)]
    lowest, highest = np.minimum.reduceat(raw, starts), np.maximum.reduceat(raw, starts)
    at_rail = (raw == lowest.repeat(sizes)) | (raw == highest.repeat(sizes))
    lost = [0] * len(sizes)
    if np.count_nonzero(run.lost):
        at_rail &= ~run.lost
        lost = np.add.reduceat(run.lost, starts).tolist()
    counts = zip(sizes, lost, np.add.reduceat(at_rail, starts, dtype=np.int32).tolist(), strict=True)
    return [
        (1.0, 0.0) if flat else (lost / size, clipped / size if clipped > _AT_RAILS_BY_CHANCE else 0.0)
        for flat, (size, lost, clipped) in zip((lowest == highest).tolist(), counts, strict=True)
    ]


class SoundIntake:
    """Working sample `k` stands for `k / work_hz - delay_s`."""

    def __init__(self, rate_hz: float, work_hz: int) -> None:
        if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
            raise ValueError(
                f"heart sounds need a sample rate of {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz, "
                f"not {rate_hz:g} Hz; check the rate and the kind of signal"
            )
        self._intake = HopIntake(rate_hz, work_hz, HOPS_PER_S)
        self.delay_s = self._intake.delay_s

    def process(self, samples: Samples) -> list[Hops]:
        return [Hops(run.first, run.work, _flaws(run)) for run in self._intake.runs(samples)]
