"""The random draws that the makers of examples share."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from dsp.results import Samples

_Item = TypeVar("_Item")


def between(random: Generator, low: float, high: float) -> float:
    """Even on a logarithmic scale."""
    return float(low * (high / low) ** random.random())


def sign(random: Generator) -> int:
    return 1 if random.random() < 0.5 else -1


def one_of(random: Generator, items: Sequence[_Item]) -> _Item:
    return items[int(random.integers(len(items)))]


def read_at(wave: Samples, places: Samples) -> Samples:
    whole = places.astype(int)
    return np.asarray(wave[whole] + (places - whole) * (wave[whole + 1] - wave[whole]))
