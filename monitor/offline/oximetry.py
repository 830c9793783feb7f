"""An oximeter's readings over time, held as steps, so that nothing depends on how often they were sampled."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.results import Samples
from storage.errors import AmbiguousInputError
from storage.progress import Progress, report
from storage.reader import Channel, SignalFile, channel_named

READABLE_PERCENT = (50, 100)

_SAMPLES_AT_ONCE = 2**19
_LOST, _NO_READING = -1.0, 0.0
_LONGEST_HOLD_S = 1.0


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
    """`percent[k]` holds from `edges_s[k]` to `edges_s[k + 1]`. NaN means that there was no reading."""

    edges_s: Samples
    percent: Samples

    @classmethod
    def of(cls, samples: Samples, rate_hz: float) -> Self:
        return cls._of_blocks([samples], rate_hz)

    @classmethod
    def read(cls, file: SignalFile, channel: Channel, progress: Progress | None = None) -> Self:
        def block(first: int) -> Samples:
            report(progress, first / channel.length)
            return file.read(channel, first, _SAMPLES_AT_ONCE)

        return cls._of_blocks(map(block, range(0, channel.length, _SAMPLES_AT_ONCE)), channel.rate_hz)

    @classmethod
    def _of_blocks(cls, blocks: Iterable[Samples], rate_hz: float) -> Self:
        firsts, values, length = [np.empty(0)], [np.empty(0)], 0
        for samples in blocks:
            # EDF's scaling turns 90 into 89.9992, and 100 into 100.0008.
            tenths = np.round(samples.clip(0, 1000), 1)
            is_reading = (tenths >= READABLE_PERCENT[0]) & (tenths <= READABLE_PERCENT[1])
            coded = np.where(is_reading, tenths, np.where(np.isnan(samples), _LOST, _NO_READING))
            changes = np.flatnonzero(np.diff(coded, prepend=np.inf))
            firsts.append((length + changes).astype(np.float64))
            values.append(coded[changes])
            length += len(samples)
        edges_s, steps = np.append(np.concatenate(firsts), length) / rate_hz, np.concatenate(values)
        # Beside a fast signal, a table often fills the oximeter's cell only once a second.
        kept = (steps != _LOST) | (np.diff(edges_s) >= _LONGEST_HOLD_S - 1e-6)
        kept[:1] = True
        return cls(edges_s[np.append(kept, True)], np.where(steps > 0, steps, np.nan)[kept])

    @property
    def duration_s(self) -> float:
        return float(self.edges_s[-1])

    @property
    def widths_s(self) -> Samples:
        return np.diff(self.edges_s)

    @property
    def has_readings(self) -> bool:
        return not np.isnan(self.percent).all()

    def at(self, times_s: Samples) -> Samples:
        return np.append(self.percent, np.nan)[np.searchsorted(self.edges_s, times_s, "right") - 1]

    def each_second(self) -> Samples:
        """Row k is the reading in the middle of the second from k."""
        return self.at(middles_s(0, math.floor(self.duration_s + 0.01)))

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
