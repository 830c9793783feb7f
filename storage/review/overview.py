"""Minima, maxima and gaps of an imported channel, gathered in one pass."""

import math

import numpy as np

from dsp.results import Samples
from storage.envelope import Columns, Envelope
from storage.progress import Progress, report
from storage.signal_file import LIMITS, Channel, SignalFile

_MIN_BIN_SAMPLES = 32
_MAX_BINS = 2**20
"""At the finest scale, which keeps a channel of any length under 10 MB."""
_SAMPLES_AT_ONCE = 2**19
_SCALE_STEP = 8
_KEPT_UP_TO_HZ = 16


def finest_bin(channel: Channel) -> int:
    """In samples."""
    return max(_MIN_BIN_SAMPLES, math.ceil(channel.length / _MAX_BINS))


def read_directly(file: SignalFile, channel: Channel, columns: Columns, kept: Samples | None) -> Envelope:
    """For a span so short that no overview is needed. `kept` is the whole channel, if it is in memory."""
    first = max(0, math.floor(columns.start_s * channel.rate_hz))
    end = max(first, math.ceil(columns.end_s * channel.rate_hz) + 1)
    samples = file.read(channel, first, end - first) if kept is None else kept[first:end].copy()
    if columns.width_s * channel.rate_hz < 2:
        return Envelope((first + np.arange(len(samples))) / channel.rate_hz, samples, samples)
    columns.add(first / channel.rate_hz, 1 / channel.rate_hz, samples, samples)
    return columns.envelope()


class Overview:
    def __init__(self, file: SignalFile, channel: Channel, progress: Progress | None) -> None:
        size = finest_bin(channel)
        extremes = np.full((2, math.ceil(channel.length / size)), np.nan, np.float32)
        step = size * math.ceil(_SAMPLES_AT_ONCE / size)
        edges: list[int] = []
        was_lost = False
        self.kept: Samples | None = None
        """A slow channel's samples, which lie scattered through the whole file among the fast ones."""
        filled = {n for first, end in file.stretches(channel) for n in range(first // step, -(-end // step))}
        for first in range(0, channel.length, step):
            if first // step not in filled:
                edges, was_lost = edges if was_lost else [*edges, first], True
                continue
            samples = file.read(channel, first, step)
            if len(samples) == channel.length and channel.rate_hz <= _KEPT_UP_TO_HZ:
                self.kept = samples
            starts = np.arange(0, len(samples), size)
            with np.errstate(over="ignore"):
                extremes[0, first // size :][: len(starts)] = np.fmin.reduceat(samples, starts)
                extremes[1, first // size :][: len(starts)] = np.fmax.reduceat(samples, starts)
            lost = np.isnan(samples)
            edges += (first + np.flatnonzero(np.diff(lost, prepend=was_lost))).tolist()
            was_lost = bool(lost[-1])
            file.check_limit("gaps", len(edges) // 2, LIMITS.gaps)
            report(progress, (first + len(samples)) / channel.length)
        edges += [channel.length] if was_lost else []
        self._gaps_s = np.reshape(edges, (-1, 2)) / channel.rate_hz
        self._scales = [(size / channel.rate_hz, extremes)]
        while extremes.shape[1] > _SCALE_STEP:
            starts = np.arange(0, extremes.shape[1], _SCALE_STEP)
            extremes = np.array(
                [np.fmin.reduceat(extremes[0], starts), np.fmax.reduceat(extremes[1], starts)]
            )
            self._scales.append((self._scales[-1][0] * _SCALE_STEP, extremes))

    def envelope(self, columns: Columns) -> Envelope:
        # Several bins to a column keep a peak in its own column, and the last, partial bin in view.
        fitting = [scale for scale in self._scales if scale[0] * _SCALE_STEP <= columns.width_s]
        bin_s, extremes = fitting[-1] if fitting else self._scales[0]
        columns.add(0, bin_s, extremes[0], extremes[1])
        return columns.envelope()

    def gaps(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        touching = self._gaps_s[(self._gaps_s[:, 1] > start_s) & (self._gaps_s[:, 0] < end_s)]
        return [(first_s, last_s) for first_s, last_s in touching.clip(start_s, end_s).tolist()]
