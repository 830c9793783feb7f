"""How closely each second resembles the signal one possible beat interval earlier.

Arrays hold one row a second. Rows are worked on together for speed, in ways that give each row
the same digits however many there are.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from dsp.bcg.parameters import LAG_HZ, WORK_HZ, AutoBcgParameters
from dsp.bcg.racing import racing_rates_bpm
from dsp.results import Samples

WINDOW = 256
LAGS = 241
SHORTEST_LAG = 22
_EDGE = 8  # the whitening filter wraps round the window's end
WHITENED_DELAY_S = _EDGE / LAG_HZ
_SPAN = LAG_HZ + LAGS - 1
_BLOCK = 10
_OWN_WIDTH = 9  # up to this lag any wave resembles itself
_RATES_HZ = np.fft.rfftfreq(WINDOW, 1 / WORK_HZ)
_TAPERS = np.array([np.hanning(WINDOW), signal.windows.tukey(WINDOW, 0.04)])[:, None]
_BODY_BAND = slice(*np.searchsorted(_RATES_HZ, [2, 9]))
_ABOVE_BODY_BAND = slice(*np.searchsorted(_RATES_HZ, [12, 18]))
_QUIET_ENERGY = 0.15  # a second that falls between two slow beats holds only noise, and should say little
_TINY = 1e-30


@dataclass(frozen=True, slots=True)
class Similarities:
    correlations: Samples
    """By second; of the wave and of its envelope; at each lag from 0 in steps of `1 / LAG_HZ`."""
    machine: NDArray[np.bool_]
    """Whether what has lately repeated is a single tone, or too fast for a heart."""
    racing_bpm: Samples
    ringing: Samples
    """At each lag, the largest lasting correlation, of either sign, up to that lag."""
    spectra: Samples
    """The mean power spectrum of the seconds up to each."""
    whitened: Samples
    """Each second at `LAG_HZ`, ending `WHITENED_DELAY_S` early."""


def row_products(rows: Samples, matrix: Samples) -> Samples:
    """`rows @ matrix`, taken a row at a time: a product of whole matrices rounds by their size."""
    return np.asarray((rows[:, None] @ matrix)[:, 0])


def is_hiss(spectrum: Samples) -> bool:
    """Whether a spectrum lacks the hump that a body gives it."""
    return bool(np.median(spectrum[_BODY_BAND]) < 3 * np.median(spectrum[_ABOVE_BODY_BAND]))


def _smoothing(sources: Samples, size: int, width: float) -> Samples:
    weights = np.exp(-0.5 * ((sources[:, None] - np.arange(size)) / width) ** 2)
    weights[weights < 1e-9] = 0
    return np.asarray(weights / weights.sum(axis=0))


@lru_cache(maxsize=8)
def _smoothers(parameters: AutoBcgParameters) -> tuple[Samples, Samples]:
    """For the spectrum; and, from block means, for the loudness and the envelope's trend side by side."""
    bins = len(_RATES_HZ)
    blocks = np.arange((_BLOCK - 1) / 2, _SPAN, _BLOCK)
    width = parameters.gain_smoothing_s * LAG_HZ
    return (
        _smoothing(np.arange(float(bins)), bins, parameters.whitening_width_hz / _RATES_HZ[1]),
        np.hstack((_smoothing(blocks, _SPAN, width), _smoothing(blocks, _SPAN, 2 * width))) / _BLOCK,
    )


class SimilarityMeter:
    """Whitens first: a mattress rings, and its ringing resembles itself at many lags that are no beat."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._smooth_spectrum, self._smooth_size = _smoothers(parameters)
        width = parameters.envelope_smoothing_s * LAG_HZ
        bell = signal.windows.gaussian(2 * round(2.5 * width) + 1, width)
        self._envelope_bell = bell / bell.sum()
        rising = (_RATES_HZ / parameters.whitening_low_hz) ** 4
        self._band_power = rising / (1 + rising) / (1 + (_RATES_HZ / parameters.whitening_high_hz) ** 8)
        self._spectrum = np.zeros(len(_RATES_HZ))
        self._wave_sum = np.zeros(LAGS)

    def measure(self, windows: Samples) -> Similarities:
        """Takes the `WINDOW` samples that end with each second."""
        tapered, whole = np.fft.rfft(
            _TAPERS * (windows / (np.abs(windows).max(axis=1, keepdims=True) + 1e-300))
        )
        power = tapered.real**2 + tapered.imag**2 + _TINY
        # Each second counts alike, so that a movement does not colour the next minute.
        spectra = self._accumulate(self._spectrum, power / power.sum(axis=1, keepdims=True))
        smooth = row_products(spectra, self._smooth_spectrum)
        smooth += self._parameters.whitening_floor * smooth.max(axis=1, keepdims=True)
        analytic = np.fft.ifft(whole * np.sqrt(self._band_power / smooth), 2 * WINDOW)[
            :, -_SPAN - _EDGE : -_EDGE
        ]
        size = np.sqrt(analytic.real**2 + analytic.imag**2)
        slow = row_products(np.add.reduceat(size, np.arange(0, _SPAN, _BLOCK), axis=1), self._smooth_size)
        both = np.empty((len(windows), 2, _SPAN))
        np.divide(analytic.real, slow[:, :_SPAN] + _TINY, out=both[:, 0])
        ndimage.correlate1d(size - slow[:, _SPAN:], self._envelope_bell, output=both[:, 1])
        correlations = _correlations(both.reshape(-1, _SPAN)).reshape(-1, 2, LAGS)
        wave_sums = self._accumulate(self._wave_sum, correlations[:, 0].copy())
        lasting = wave_sums / (wave_sums[:, :1] + _TINY)
        racing_bpm = racing_rates_bpm(lasting, correlations[:, 0], self._parameters)
        lasting = np.abs(lasting)
        lasting[:, :_OWN_WIDTH] = 0
        ringing = np.maximum.accumulate(lasting, axis=1)
        return Similarities(
            correlations,
            self._are_machines(wave_sums) & (racing_bpm == 0),
            racing_bpm,
            ringing,
            spectra,
            both[:, 0, -LAG_HZ:],
        )

    def _accumulate(self, total: Samples, rows: Samples) -> Samples:
        """Turns the rows into fading sums, carrying `total` on."""
        keep = 1 - 1 / self._parameters.spectrum_memory_s
        previous = total
        for row in rows:
            row += keep * previous
            previous = row
        total[:] = previous
        return rows

    def _are_machines(self, wave_sums: Samples) -> NDArray[np.bool_]:
        beats = wave_sums[:, SHORTEST_LAG:]
        mean_square = (beats * beats).sum(axis=1) / beats.shape[1]
        tone = beats.max(axis=1) ** 2 < self._parameters.least_crest**2 * mean_square
        fast = (
            wave_sums[:, 4:SHORTEST_LAG].max(axis=1) > self._parameters.machine_similarity * wave_sums[:, 0]
        )
        return np.asarray(tone | fast)


def _correlations(rows: Samples) -> Samples:
    sums = (rows * rows).cumsum(axis=1)
    energy = sums[:, LAG_HZ - 1 :].copy()
    energy[:, 1:] -= sums[:, :-LAG_HZ]
    energy += sums[:, -1:] * (_QUIET_ENERGY * LAG_HZ / _SPAN) + _TINY
    products = np.array([np.correlate(row, row[-LAG_HZ:]) for row in rows])
    return np.asarray(products / np.sqrt(energy * energy[:, -1:]))[:, ::-1]
