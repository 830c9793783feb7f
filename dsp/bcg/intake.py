"""Brings a bed sensor's samples to a working rate, and notes what was wrong with each second of them."""

from typing import NamedTuple

import numpy as np

from dsp.intake import HopIntake, HopRun
from dsp.results import Samples


class RawSecond(NamedTuple):
    """One second as the converter delivered it."""

    lost_share: float
    low: float
    high: float
    ranked: Samples
    """The samples that were not lost, from the lowest up."""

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
        self._parts: list[HopRun] = []
        """Of the second that is under way."""

    def process(self, samples: Samples) -> tuple[Samples, list[RawSecond]] | None:
        """The working samples and the seconds that this block completed, or None within a hop."""
        run = self._intake.process(samples)
        if run is None:
            return None
        self._parts.append(run)
        first_s, last_s = (hops // self._hops_per_s for hops in (run.first, run.first + len(run.edges) - 1))
        return run.work, self._describe(first_s, last_s) if last_s > first_s else []

    def known_at(self, work_index: int) -> float:
        """When the hop that holds this working sample was complete."""
        return -(-(work_index + 1) * self._hops_per_s // self._work_hz) / self._hops_per_s

    def _describe(self, first_s: int, last_s: int) -> list[RawSecond]:
        raw, lost = self._parts[0].raw, self._parts[0].lost
        if len(self._parts) > 1:
            raw = np.concatenate([part.raw for part in self._parts])
            lost = np.concatenate([part.lost for part in self._parts])
        any_lost = np.count_nonzero(lost)
        seconds, start, origin = [], 0, self._intake.samples_in(first_s * self._hops_per_s)
        for t in range(first_s + 1, last_s + 1):
            end = self._intake.samples_in(t * self._hops_per_s) - origin
            ranked = raw[start:end][~lost[start:end]] if any_lost else raw[start:end].copy()
            ranked.sort()
            if len(ranked):
                seconds.append(
                    RawSecond(1 - len(ranked) / (end - start), ranked.item(0), ranked.item(-1), ranked)
                )
            else:
                seconds.append(RawSecond(1.0, 0.0, 0.0, ranked))
            start = end
        rest = start < len(raw)
        self._parts = (
            [self._parts[0]._replace(raw=raw[start:].copy(), lost=lost[start:].copy())] if rest else []
        )
        return seconds
