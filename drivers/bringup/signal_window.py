"""The latest samples of one channel, and their spectrum."""

from dataclasses import dataclass

import numpy as np

from drivers.events import SampleBlock
from dsp.results import Samples

KEPT_S = 60.0
SPECTRUM_S = 4.0
_HIGHEST_HZ = 500
_SPECTRUM_RATE_HZ = 8000  # faster sound is averaged down to about this, to keep the window quick
_HUM_ABOVE_DB = 15.0
_MAINS_HZ = (50, 60)


class SignalWindow:
    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.end = 0
        """The number of the next sample."""
        self.breaks = 0
        """How often the numbering has started over."""
        self._kept = round(KEPT_S * rate_hz)
        self._buffer = np.empty(2 * self._kept)
        self._used = 0

    @property
    def start(self) -> int:
        return self.end - min(self._used, self._kept)

    def set_rate(self, rate_hz: float) -> None:
        """For a rate that has been measured anew. The samples stay."""
        kept = self.between(self.start, self.end)
        self.rate_hz, self._kept, self.breaks = rate_hz, round(KEPT_S * rate_hz), self.breaks + 1
        self._buffer, self._used = np.empty(2 * self._kept), 0
        self._append(kept[-self._kept :])

    def add(self, block: SampleBlock) -> None:
        missing = block.index - self.end
        if not self._used or not 0 <= missing <= self._kept:
            self._used, self.breaks = 0, self.breaks + 1
        elif missing:
            self._append(np.full(missing, np.nan))
        self._append(block.samples[-self._kept :].astype(np.float64))
        self.end = block.end

    def between(self, first: int, end: int) -> Samples:
        """A copy, with NaN for whatever is not here."""
        samples = np.full(max(end - first, 0), np.nan)
        low, high, offset = max(first, self.start), min(end, self.end), self._used - self.end
        if low < high:
            samples[low - first : high - first] = self._buffer[low + offset : high + offset]
        return samples

    def latest(self, duration_s: float) -> Samples:
        return self.between(max(self.end - round(duration_s * self.rate_hz), self.start), self.end)

    def outline(self, from_s: float, to_s: float, columns: int) -> tuple[Samples, Samples]:
        """Times and values between two moments counted from the end: each column's lowest and highest."""
        first, end = (self.end + round(t * self.rate_hz) for t in (from_s, to_s))
        group = max((end - first) // max(columns, 1), 1)
        # Groups keep their samples as the trace moves, or its outline would shimmer.
        first, end = -(-max(first, self.start) // group) * group, min(end + 1, self.end) // group * group
        offset = self._used - self.end
        samples = self._buffer[first + offset : max(end, first) + offset]
        starts = np.arange(0, len(samples), group)
        times_s = (first + starts) / self.rate_hz
        if group == 1:
            return times_s, samples.copy()
        extremes = [pick(samples.reshape(-1, group), axis=1) for pick in (np.min, np.max)]
        return np.repeat(times_s, 2), np.column_stack(extremes).ravel()

    def _append(self, samples: Samples) -> None:
        if self._used + len(samples) > len(self._buffer):
            self._buffer[: self._kept] = self._buffer[self._used - self._kept : self._used]
            self._used = self._kept
        self._buffer[self._used : self._used + len(samples)] = samples
        self._used += len(samples)


@dataclass(frozen=True)
class Hum:
    mains_hz: int
    seen_at_hz: float
    """Lower than `mains_hz` where the sample rate is too low for it."""
    above_db: float
    """Over the spectrum beside it."""

    @property
    def present(self) -> bool:
        return self.above_db >= _HUM_ABOVE_DB


@dataclass(frozen=True)
class Spectrum:
    frequencies_hz: Samples
    levels_db: Samples
    """A sine of one count's amplitude is 0 dB."""
    hums: tuple[Hum, ...]


def spectrum_of(window: SignalWindow) -> Spectrum | None:
    samples, rate_hz = window.latest(SPECTRUM_S), window.rate_hz
    if np.count_nonzero(~np.isnan(samples)) < rate_hz:
        return None
    group = max(int(rate_hz // _SPECTRUM_RATE_HZ), 1)
    samples, rate_hz = samples[len(samples) % group :].reshape(-1, group).mean(axis=1), rate_hz / group
    taper = np.hanning(len(samples))
    size = 2 ** (len(samples) - 1).bit_length()  # an awkward length takes ten times as long
    centred = np.nan_to_num(samples - np.nanmean(samples))
    frequencies_hz = np.arange(min(size // 2, int(_HIGHEST_HZ * size / rate_hz)) + 1) * (rate_hz / size)
    amplitudes = 2 * np.abs(np.fft.rfft(centred * taper, size)[: len(frequencies_hz)]) / taper.sum()
    levels_db = 20 * np.log10(np.maximum(amplitudes, 1e-3))
    hums = []
    for mains_hz in _MAINS_HZ:
        seen_at_hz = abs(mains_hz - rate_hz * round(mains_hz / rate_hz))
        distance_hz = np.abs(frequencies_hz - seen_at_hz)
        # The loud end of what lies beside it, since heart sounds are a comb of lines themselves.
        beside_db = np.percentile(levels_db[(distance_hz > 1) & (distance_hz < 8)], 80)
        above_db = levels_db[distance_hz <= 0.6].max() - beside_db if seen_at_hz > 3 else 0
        hums.append(Hum(mains_hz, seen_at_hz, float(above_db)))
    return Spectrum(frequencies_hz, levels_db, tuple(hums))
