"""A channel that is held in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.results import Samples


@dataclass(frozen=True)
class Vector:
    name: str
    rate_hz: float
    pieces: list[tuple[int, NDArray[Any]]]
    """In order, each with the number of its first sample. What lies between them is lost."""
    unit: str = ""

    @property
    def stretches(self) -> list[tuple[int, int]]:
        return [(first, first + len(samples)) for first, samples in self.pieces]

    def read(self, start: int, count: int) -> Samples:
        found = np.full(count, np.nan)
        for first, samples in self.pieces:
            part = samples[max(start - first, 0) : max(start + count - first, 0)]
            found[max(first - start, 0) :][: len(part)] = part
        return found
