"""Gathers one signal's small blocks into chunks, and holds them until they are saved."""

import math
from dataclasses import replace

import numpy as np

from dsp.signals import Signal
from storage.recording.chunks import Chunk
from storage.recording.packing import Counts

HELD_S = 600
"""How much waits in memory while the disk refuses it."""

_CHUNK_SAMPLES = 16_000
_MIN_CHUNK_S, _MAX_CHUNK_S = 4.0, 32.0
_MAX_BEND_S = 0.01
"""A chunk is timed by its ends alone, so it ends early when its blocks stray this far from even."""
_MAX_STEP_S = 0.25
"""A block that comes later than this is after a gap, whatever it claims."""
_MAX_SQUEEZE = 0.9
"""Blocks that overlap the ones before are pressed together by at most this, until they are on time again."""


class Chunker:
    def __init__(self, signal: Signal, end_s: float = 0.0) -> None:
        self.signal = signal
        self.end_s = end_s
        self.full: list[Chunk] = []
        self.has_news = False
        self._blocks: list[Counts] = []
        self._count = 0
        self._start_s = end_s
        self._rate_hz = 0.0
        self._follows = False

    def add(self, start_s: float, rate_hz: float, samples: Counts, follows: bool) -> None:
        if not follows or not self._rate_hz or start_s > self.end_s + _MAX_STEP_S:
            self.seal()
            self._start_s, self._follows = max(start_s, self.end_s), False
        elif self._count >= _MIN_CHUNK_S * rate_hz and self._strays(start_s, rate_hz):
            self.seal()
        self._rate_hz, self.has_news = rate_hz, True
        size = min(math.ceil(_MAX_CHUNK_S * rate_hz), _CHUNK_SAMPLES)
        done = 0
        while done < len(samples):
            part = samples[done : done + max(1, size - self._count)]
            done += len(part)
            self._blocks.append(part)
            self._count += len(part)
            earliest_s = self._start_s + _MAX_SQUEEZE * self._count / rate_hz
            self.end_s = max(start_s + done / rate_hz, earliest_s, self.end_s)
            if self._count >= size:
                self.seal()

    def _strays(self, start_s: float, rate_hz: float) -> bool:
        return abs(self._start_s + self._count / rate_hz - start_s) > _MAX_BEND_S

    def growing(self) -> Chunk | None:
        if not self._blocks:
            return None
        self._blocks = [np.concatenate(self._blocks)]
        return Chunk(self.signal, self._start_s, self.end_s, self._rate_hz, self._follows, self._blocks[0])

    def seal(self) -> None:
        if chunk := self.growing():
            self.full.append(chunk)
            self._blocks, self._count, self._start_s, self._follows = [], 0, self.end_s, True

    def drop_oldest(self) -> None:
        """After a failed write, keep only the last `HELD_S`."""
        # The first stays, since a part of it may be on the disk already.
        while len(self.full) > 2 and self.end_s - self.full[1].end_s > HELD_S:
            del self.full[1]
            self.full[1] = replace(self.full[1], follows=False)

    def mark_saved(self) -> None:
        self.full.clear()
        self.has_news = False
