"""Brings a bed sensor's samples to a working rate, and notes what was wrong with each second of them."""

import math
from dataclasses import dataclass

import numpy as np

from dsp.intake import HopIntake
from dsp.results import Samples


@dataclass(frozen=True, slots=True)
class RawSecond:
    """One second as the converter delivered it."""

    lost_share: float
    low: float
    high: float
    share_at_low: float
    share_at_high: float
    smallest_step: float
    """Between neighbouring samples that differ; infinite on a flat line."""

    @property
    def flat(self) -> bool:
        return self.low == self.high


class Intake:
    """Working sample `k` stands for time `k / work_hz - delay_s`."""

    def __init__(self, rate_hz: float, work_hz: int, hops_per_s: int) -> None:
        self._work_hz = work_hz
        self._hops_per_s = hops_per_s
        self._intake = HopIntake(rate_hz, work_hz, hops_per_s)
        self.delay_s = self._intake.delay_s
        self._raw = np.empty(0)
        self._lost = np.empty(0, bool)

    def process(self, samples: Samples) -> tuple[Samples, list[RawSecond]] | None:
        """The working samples and the seconds that this block completed, or None within a hop."""
        run = self._intake.process(samples)
        if run is None:
            return None
        self._raw = np.concatenate((self._raw, run.raw - (self._intake.origin or 0.0)))
        self._lost = np.concatenate((self._lost, run.lost))
        hops = run.first + len(run.edges) - 1
        return run.work, self._describe(run.first // self._hops_per_s, hops // self._hops_per_s)

    def known_at(self, work_index: int) -> float:
        """When the hop that holds this working sample was complete."""
        return -(-(work_index + 1) * self._hops_per_s // self._work_hz) / self._hops_per_s

    def _describe(self, first_s: int, last_s: int) -> list[RawSecond]:
        if first_s == last_s:
            return []
        edges = np.array([self._intake.samples_in(t * self._hops_per_s) for t in range(first_s, last_s + 1)])
        edges -= edges[0]
        raw, self._raw = self._raw[: edges[-1]], self._raw[edges[-1] :]
        lost, self._lost = self._lost[: edges[-1]], self._lost[edges[-1] :]
        starts, counts = edges[:-1], edges[1:] - edges[:-1]
        if not counts.all():  # under one sample a second
            return [RawSecond(1.0, 0.0, 0.0, 0.0, 0.0, math.inf)] * len(counts)
        low, high = np.minimum.reduceat(raw, starts), np.maximum.reduceat(raw, starts)
        steps = np.zeros(len(raw))
        np.abs(raw[1:] - raw[:-1], out=steps[1:])
        steps[starts] = 0
        steps[steps == 0] = math.inf
        columns = (
            np.add.reduceat(lost, starts) / counts,
            low,
            high,
            np.add.reduceat((raw == low.repeat(counts)) & ~lost, starts) / counts,
            np.add.reduceat((raw == high.repeat(counts)) & ~lost, starts) / counts,
            np.minimum.reduceat(steps, starts),
        )
        return [RawSecond(*row) for row in np.array(columns).T.tolist()]
