"""Brings sound to a working rate in hops of a fifth of a second, and notes what was wrong with each hop."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dsp.intake import HopIntake
from dsp.results import Samples

HOPS_PER_S = 5
LOWEST_RATE_HZ = 200
HIGHEST_RATE_HZ = 768_000


@dataclass(frozen=True, slots=True)
class Hops:
    """A run of whole hops. Hop `n` is complete at `(n + 1) / HOPS_PER_S` seconds."""

    first: int
    sound: Samples
    flaws: list[tuple[float, float]]
    """For each hop, the shares of its samples that were lost and clipped. A flat line counts as lost."""


def _flaws(raw: Samples, lost: NDArray[np.bool_]) -> tuple[float, float]:
    ordered = np.sort(raw)  # one call gives both rails, and whether either is held
    if ordered[0] == ordered[-1]:
        return 1.0, 0.0
    lost_share = int(np.count_nonzero(lost)) / len(raw)
    if ordered[0] != ordered[2] and ordered[-1] != ordered[-3]:
        return lost_share, 0.0
    at_rail = ((raw == ordered[0]) | (raw == ordered[-1])) & ~lost
    return lost_share, int(np.count_nonzero(at_rail)) / len(raw)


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
        return [
            Hops(run.first, run.work, [_flaws(run.raw[a:b], run.lost[a:b]) for a, b in pairwise(run.edges)])
            for run in self._intake.runs(samples)
        ]
