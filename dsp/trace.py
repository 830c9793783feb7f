"""Traces for drawing. Point `k` stands for time `k / signal.traits.trace.rate_hz` on the engine's clock."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.results import Mark
from dsp.signals import Signal, all_sources, source_of_mark

KEPT_S = 45
_MOST_MARKS = 8 * KEPT_S


class TraceChunk(NamedTuple):
    signal: Signal
    first: int
    values: NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Strip:
    """A bed's traces around one moment."""

    start_s: float
    end_s: float
    event_s: float
    chunks: tuple[TraceChunk, ...]
    marks: tuple[Mark, ...]
    counts_per_mv: Mapping[Signal, float] = field(default_factory=dict)
    """Of the ECGs whose gain is known."""


class TraceRing:
    """The last `KEPT_S` seconds of one trace, with its marks. What never arrived reads as NaN."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.rate_hz = signal.traits.trace.rate_hz
        self.end = 0
        """One past the newest point."""
        self.marks: deque[Mark] = deque(maxlen=_MOST_MARKS)
        self._values = np.full(KEPT_S * self.rate_hz, np.nan, dtype=np.float32)

    def add(self, chunk: TraceChunk) -> None:
        size = len(self._values)
        if chunk.first > self.end:
            missing = min(chunk.first - self.end, size)
            self._write(chunk.first - missing, np.full(missing, np.nan, dtype=np.float32))
        end = max(self.end, chunk.first + len(chunk.values))
        too_old = max(end - size - chunk.first, 0)
        self._write(chunk.first + too_old, chunk.values[too_old:])
        self.end = end

    def read(self, first: int, end: int) -> NDArray[np.float32]:
        """May be a view of the ring, so use it at once."""
        size = len(self._values)
        start = first % size
        if self.end - size <= first <= end <= self.end and start + end - first <= size:
            return self._values[start : start + end - first]
        indexes = np.arange(first, end)
        values = self._values[indexes % size]
        values[(indexes < self.end - size) | (indexes >= self.end)] = np.nan
        return values

    def _write(self, first: int, values: NDArray[np.float32]) -> None:
        start = first % len(self._values)
        fits = min(len(values), len(self._values) - start)
        self._values[start : start + fits] = values[:fits]
        if fits < len(values):
            self._values[: len(values) - fits] = values[fits:]


class Traces(dict[Signal, TraceRing]):
    """One bed's rings. Each is made when it is first asked for."""

    def __missing__(self, signal: Signal) -> TraceRing:
        return self.setdefault(signal, TraceRing(signal))

    def add(self, chunks: Iterable[TraceChunk], marks: Iterable[Mark]) -> None:
        for chunk in chunks:
            self[chunk.signal].add(chunk)
        for mark in marks:
            if source := source_of_mark(mark.kind):
                self[source].marks.append(mark)

    def cut(self, start_s: float, end_s: float, event_s: float) -> Strip:
        chunks = []
        for signal, ring in ((each, self[each]) for each in all_sources() if each in self):
            first = int(start_s * ring.rate_hz)
            values = ring.read(first, int(end_s * ring.rate_hz)).copy()
            if not np.isnan(values).all():
                chunks.append(TraceChunk(signal, first, values))
        marks = [mark for ring in self.values() for mark in ring.marks if start_s <= mark.t <= end_s]
        return Strip(start_s, end_s, event_s, tuple(chunks), tuple(marks))
