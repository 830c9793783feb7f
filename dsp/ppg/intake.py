"""Gathers finger-pulse samples into fixed hops at one working rate."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.intake import HopIntake
from dsp.results import Samples

WORK_HZ = 100
HOPS_PER_S = 4
HOP_SAMPLES = WORK_HZ // HOPS_PER_S
LOWEST_RATE_HZ = 20
HIGHEST_RATE_HZ = 100_000


def check_rate(rate_hz: float, lowest_hz: float = LOWEST_RATE_HZ) -> None:
    if not lowest_hz <= rate_hz <= HIGHEST_RATE_HZ:
        raise ValueError(
            f"a finger pulse needs {lowest_hz} to {HIGHEST_RATE_HZ} samples a second, "
            f"not {rate_hz:g}: check the rate setting"
        )


class Hop(NamedTuple):
    end_s: float
    """How far the signal has arrived."""
    second: int | None
    """Set where the hop completes a whole second."""
    inputs: slice
    """Where the hop lies in its batch's `samples`."""
    wave_end: int
    """Where the hop ends in its batch's `wave`."""


class Batch(NamedTuple):
    samples: Samples
    """At the input rate, with gaps bridged."""
    lost: NDArray[np.bool_]
    wave: Samples
    """At the working rate."""
    wave_start: int
    """The number of working samples before this batch."""
    hops: list[Hop]


class Intake:
    def __init__(self, rate_hz: float) -> None:
        check_rate(rate_hz)
        self._intake = HopIntake(rate_hz, WORK_HZ, HOPS_PER_S, origin=0.0)
        self.delay_s = self._intake.delay_s

    def push(self, samples: Samples) -> Batch | None:
        """Returns the hops that these samples completed, if any."""
        run = self._intake.process(samples)
        if run is None:
            return None
        hops = []
        for done, (start, end) in enumerate(pairwise(run.edges), run.first + 1):
            second = None if done % HOPS_PER_S else done // HOPS_PER_S
            hops.append(Hop(done / HOPS_PER_S, second, slice(start, end), (done - run.first) * HOP_SAMPLES))
        return Batch(run.raw, run.lost, run.work, run.first * HOP_SAMPLES, hops)
