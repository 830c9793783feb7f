"""An oximeter's readings over time, held as steps, so that nothing depends on how often they were sampled."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from dsp.results import Samples
from monitor.offline.held_values import HELD_HZ, held_samples, held_values
from monitor.offline.oxygen_artefacts import READABLE_PERCENT, without_artefacts
from storage.errors import AmbiguousInputError
from storage.progress import Progress
from storage.reader import Channel, SignalFile, channel_named

_COARSE_STEP_POINTS = 0.15


def middles_s(first_s: int, end_s: int) -> Samples:
    """The middle of each second, which is where a value that holds for a while is asked for."""
    return np.arange(first_s + 0.5, end_s, dtype=np.float64)


def spo2_channels(file: SignalFile, name: str | None) -> list[Channel]:
    if not name:
        return [each for each in file.channels if each.is_oxygen]
    try:
        return [channel_named(file, name)]
    except AmbiguousInputError as error:
        raise AmbiguousInputError(str(error), "spo2", error.choices) from None


@dataclass(frozen=True, eq=False)
class Oximetry:
    """`percent[k]` holds from `edges_s[k]` to `edges_s[k + 1]`. NaN is no reading, or an artefact."""

    edges_s: Samples
    percent: Samples

    @classmethod
    def of(cls, samples: Samples, rate_hz: float) -> Self:
        return cls._of_held(held_samples(samples, rate_hz), digits=1)

    @classmethod
    def read(cls, file: SignalFile, channel: Channel, progress: Progress | None = None) -> Self:
        values = held_values(partial(file.read, channel), channel.length, channel.rate_hz, progress)
        return cls._of_held(values, _digits_of(channel))

    @classmethod
    def _of_held(cls, values: Samples, digits: int) -> Self:
        if _is_fraction(values):
            values, digits = 100 * values, 1
        # EDF's scaling turns 90 into 89.9992, and 100 into 100.0008.
        percent = without_artefacts(np.round(values.clip(0, 1000), digits), HELD_HZ)
        changes = np.flatnonzero(np.diff(np.nan_to_num(percent), prepend=np.inf))
        return cls(np.append(changes, len(percent)) / HELD_HZ, percent[changes])

    @property
    def duration_s(self) -> float:
        return float(self.edges_s[-1])

    @property
    def widths_s(self) -> Samples:
        return np.diff(self.edges_s)

    @property
    def has_readings(self) -> bool:
        return not np.isnan(self.percent).all()

    @cached_property
    def _padded(self) -> Samples:
        """With no reading before the first edge and after the last."""
        return np.pad(self.percent, 1, constant_values=np.nan)

    def at(self, times_s: Samples) -> Samples:
        return self._padded[np.searchsorted(self.edges_s, times_s, "right")]

    def each_second(self) -> Samples:
        """Row k is the reading in the middle of the second from k."""
        return self.at(middles_s(0, math.floor(self.duration_s + 0.01)))

    def between(self, start_s: float, end_s: float) -> tuple[Samples, Samples]:
        """The readings in a span, and how long each stands within it."""
        first, last = np.searchsorted(self.edges_s, (start_s, end_s))
        edges_s = np.concatenate([[start_s], self.edges_s[first:last], [end_s]])
        widths_s = np.diff(edges_s)
        return self._padded[first : last + 1][widths_s > 0], widths_s[widths_s > 0]

    def cut_at(self, times_s: Samples) -> "Oximetry":
        """The same readings, with an edge at each of these times."""
        edges_s = np.union1d(self.edges_s, times_s.clip(0, self.duration_s))
        return Oximetry(edges_s, self.at(edges_s[:-1]))

    def without(self, spans_s: Iterable[tuple[float, float]]) -> "Oximetry":
        spans = np.array(list(spans_s), np.float64).reshape(-1, 2)
        cut = self.cut_at(spans.ravel())
        for first, last in np.searchsorted(cut.edges_s, spans):
            cut.percent[first:last] = np.nan
        return cut

    def within(self, start_s: float, end_s: float) -> "Oximetry":
        return self.without([(0, start_s), (end_s, math.inf)])


def _is_fraction(values: Samples) -> bool:
    """Whether 95 % is written as 0.95. A channel of only 0 and 1 is a flag."""
    given = values[values > 0]
    is_within = (given >= READABLE_PERCENT[0] / 100) & (given < 0.999)
    return bool(is_within.any() and np.median(given) <= 1.001)


def _digits_of(channel: Channel) -> int:
    """An EDF with coarse steps stores 96 and 93 as 96.1 and 93.2, which would hide a fall of 3."""
    if channel.scale:
        low, high, lowest_count, highest_count = channel.scale
        with contextlib.suppress(ValueError, ZeroDivisionError):
            if abs((float(high) - float(low)) / (highest_count - lowest_count)) > _COARSE_STEP_POINTS:
                return 0
    return 1
