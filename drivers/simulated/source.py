"""What a simulated device senses: a synthetic patient, or a real recording."""

import functools
import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from drivers.protocols.packets import FORMATS
from drivers.simulated.physiology import Beat
from dsp.results import Samples
from dsp.signals import Signal

DEFAULT_RATES_HZ = {signal: signal.traits.usual_rate_hz for signal in Signal}

_AVERAGED_S = 4.0
_BLOCK_S = 4
_FILTER_SETTLES_S = 0.5
_SCALED_BY_BLOCKS = 64


class Source(Protocol):
    def counts(self, signal: Signal, rate_hz: int, start: int, count: int) -> Samples:
        """Converter counts, with NaN where the source has nothing."""

    def temp_c(self, t: float) -> float | None: ...

    def spo2_percent(self, t: float) -> float | None: ...

    def is_worn(self, t: float) -> bool: ...

    def beats(self, start_s: float, end_s: float) -> list[Beat]:
        """The true beats, where they are known."""


def recent_rate_bpm(source: Source, t: float) -> float | None:
    """As a device would average it."""
    beats = source.beats(t - _AVERAGED_S, t)
    return 60 * len(beats) / sum(beat.interval_s for beat in beats) if beats else None


class Track(Protocol):
    """An array, or anything that reads a slice of samples when it is asked."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Samples: ...


class RecordedSource:
    """Plays what the recording has, a few seconds at a time. It invents nothing for what is lacking."""

    def __init__(
        self, channels: Mapping[Signal, tuple[Track, float]], *, loop: bool = True, are_counts: bool = False
    ) -> None:
        """`channels` holds each signal's samples and their rate. Those that `are_counts` are not scaled."""
        self._channels, self._loop = channels, loop
        self._scales = {s: (1.0, 0.0) if are_counts else _scale(s, *held) for s, held in channels.items()}
        self._block = functools.lru_cache(maxsize=4 * len(channels))(self._convert)
        for signal in channels:  # loads the filters now, which later would stall the stream
            self._block(signal, DEFAULT_RATES_HZ[signal], 0)

    def counts(self, signal: Signal, rate_hz: int, start: int, count: int) -> Samples:
        counts = np.full(count, np.nan)
        if signal not in self._channels:
            return counts
        track, from_hz = self._channels[signal]
        length = math.floor((len(track) - 1) * rate_hz / from_hz) + 1
        index = np.arange(start, start + count)
        blocks, places = np.divmod(index % length, _BLOCK_S * rate_hz)
        played = self._loop | (index < length)
        for block in set(blocks[played].tolist()):
            wanted = played & (blocks == block)
            counts[wanted] = self._block(signal, rate_hz, block)[places[wanted]]
        return counts

    def temp_c(self, t: float) -> float | None:
        return None

    def spo2_percent(self, t: float) -> float | None:
        return None

    def is_worn(self, t: float) -> bool:
        return True

    def beats(self, start_s: float, end_s: float) -> list[Beat]:
        return []

    def _convert(self, signal: Signal, to_hz: int, block: int) -> Samples:
        from dsp.streaming import Filter, GapBridge

        track, from_hz = self._channels[signal]
        positions = (block * _BLOCK_S * to_hz + np.arange(_BLOCK_S * to_hz)) * (from_hz / to_hz)
        first = max(math.floor(positions[0] - _FILTER_SETTLES_S * from_hz), 0)
        samples, lost = GapBridge().process(
            np.asarray(track[first : math.ceil(positions[-1]) + 2], np.float64)
        )
        if lost.all():
            return np.full(len(positions), np.nan)
        samples = np.where(np.logical_and.accumulate(lost), samples[np.argmin(lost)], samples)
        if from_hz > to_hz:
            samples = Filter.butterworth(8, from_hz, high_hz=0.42 * to_hz).process(samples)
        gain, offset = self._scales[signal]
        counts = np.interp(positions - first, np.arange(len(samples)), samples) * gain + offset
        counts[lost[(positions - first).astype(np.intp).clip(max=len(lost) - 1)]] = np.nan
        packed = FORMATS.get(signal.kind)  # a packet holds more than a simulated converter gives
        return np.asarray(
            np.round(counts).clip(*((packed.lowest, packed.highest) if packed else signal.traits.counts))
        )


def _scale(signal: Signal, track: Track, rate_hz: float) -> tuple[float, float]:
    """The gain and offset that fit it to the converter, from blocks spread over its whole length."""
    size = math.ceil(_BLOCK_S * rate_hz)
    firsts = range(0, len(track), max(size, len(track) // _SCALED_BY_BLOCKS))
    read = (track[first : first + size] for first in firsts)
    blocks = [block[np.isfinite(block)] for block in read]
    if not len(samples := np.concatenate(blocks)):
        return 1.0, 0.0
    # By percentiles: one jolt must not shrink the heartbeat to a few counts.
    low, middle, high = np.percentile(samples, [0.5, 50, 99.5])
    swing, (lowest, highest) = max(high - middle, middle - low), signal.traits.counts
    if signal is Signal.PCG:  # its beats are so brief that they stand far above the percentiles
        swing = max(swing, np.median([np.abs(block - middle).max() for block in blocks if len(block)]))
    gain = 0.35 * (highest - lowest) / (swing or 1)
    return gain, (highest + lowest) / 2 - middle * gain
