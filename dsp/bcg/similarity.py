"""How closely each second resembles the signal one possible beat interval earlier.

Arrays hold one row a second. Rows are worked on together for speed, in ways that give each row
the same digits however many there are.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from dsp.arrays import Singles, largest, row_products
from dsp.bcg.parameters import LAG_HZ, RATES_HZ, WINDOW, AutoBcgParameters
from dsp.bcg.shaking import Shaking, find_shaking
from dsp.results import Samples

LAGS = 241
SHORTEST_LAG = 22
_EDGE = 8  # the whitening filter wraps round the window's end
_NOTCHED_EDGE = 40  # notches ring for longer
WHITENED_DELAY_S = _EDGE / LAG_HZ
_SPAN = LAG_HZ + LAGS - 1
_BLOCK = 10
_BLOCK_STARTS = np.arange(0, _SPAN, _BLOCK)
_OWN_WIDTH = 9  # up to this lag any wave resembles itself
_TAPERS = np.array([np.hanning(WINDOW), signal.windows.tukey(WINDOW, 0.04)], np.float32)[:, None]
_BODY_BAND = slice(*np.searchsorted(RATES_HZ, [2, 9]))
_ABOVE_BODY_BAND = slice(*np.searchsorted(RATES_HZ, [12, 18]))
_QUIET_ENERGY = 0.15  # a second that falls between two slow beats holds only noise, and should say little
_LEAST_BENEATH = 0.002  # of the power; less is only what a tone leaks past its notches
_TINY = 1e-18


class Similarity(NamedTuple):
    """What is known of one second besides its correlations."""

    machine: bool
    """Whether what has lately repeated is a single tone, or too fast for a heart."""
    shaking: Shaking | None
    """The second's correlations are of what is left without it."""
    lasting: Singles
    """The fading sum of the wave's correlations."""
    spectrum: Singles
    """The fading sum of the power spectra."""
    whitened: Singles
    """At `LAG_HZ`, ending `WHITENED_DELAY_S` early."""

    def ringing(self, lag: int) -> float:
        """The largest lasting correlation, of either sign, up to this lag."""
        return largest(np.abs(self.lasting[_OWN_WIDTH : lag + 1])) / (self.lasting.item(0) + _TINY)

    def is_noise(self) -> bool:
        """Whether it is a machine, or lacks the hump that a body gives the spectrum."""
        body, above = (np.median(self.spectrum[band]) for band in (_BODY_BAND, _ABOVE_BODY_BAND))
        return self.machine or bool(body < 3 * above)


def _smoothing(sources: Samples, size: int, width: float) -> Singles:
    weights = np.exp(-0.5 * ((sources[:, None] - np.arange(size)) / width) ** 2)
    weights[weights < 1e-9] = 0
    return np.asarray(weights / weights.sum(axis=0), np.float32)


class _Shapes:
    def __init__(self, parameters: AutoBcgParameters) -> None:
        bins = len(RATES_HZ)
        self.smooth_spectrum = _smoothing(
            np.arange(float(bins)), bins, parameters.whitening_width_hz / RATES_HZ[1]
        )
        blocks, width = (
            np.arange((_BLOCK - 1) / 2, _SPAN, _BLOCK, dtype=np.float64),
            parameters.gain_smoothing_s * LAG_HZ,
        )
        self.smooth_size = np.hstack([_smoothing(blocks, _SPAN, n * width) for n in (1, 2)])
        """From the sums of blocks: the loudness, and beside it the envelope's trend."""
        self.smooth_size /= np.float32(_BLOCK)
        width = parameters.envelope_smoothing_s * LAG_HZ
        bell = signal.windows.gaussian(2 * round(2.5 * width) + 1, width)
        self.envelope_bell = (bell / bell.sum()).astype(np.float32)
        rising = (RATES_HZ / parameters.whitening_low_hz) ** 4
        falling = 1 + (RATES_HZ / parameters.whitening_high_hz) ** 8
        self.band_power = (rising / (1 + rising) / falling).astype(np.float32)


_shared_shapes = lru_cache(maxsize=8)(_Shapes)


class SimilarityMeter:
    """Whitens first: a mattress rings, and its ringing resembles itself at many lags that are no beat."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._parameters = parameters
        self._shapes = _shared_shapes(parameters)
        self._keep = np.array(1 - 1 / parameters.spectrum_memory_s, np.float32)
        self._spectrum: Singles = np.zeros(len(RATES_HZ), np.float32)
        self._shaken = False
        self._lasting: Singles = np.zeros(LAGS, np.float32)

    def measure(self, windows: Samples) -> tuple[Singles, list[Similarity]]:
        """Takes the `WINDOW` samples that end with each second.

        The correlations are by second; of the wave and of its envelope; at each lag from 0.
        """
        scales = np.maximum.reduce(np.abs(windows), axis=1, keepdims=True, initial=1e-300)
        transforms = fft.rfft(_TAPERS * (windows / scales).astype(np.float32))
        spectra = np.square(np.abs(transforms[0])) + _TINY
        # Each second counts alike, so that a movement does not colour the next minute.
        spectra /= np.add.reduce(spectra, axis=1, keepdims=True)
        for index in range(len(spectra)):
            spectrum = spectra[index]
            spectrum += self._keep * self._spectrum
            self._spectrum = spectrum
        smoother = self._shapes.smooth_spectrum
        waves = self._whiten(transforms[1], row_products(spectra, smoother), _EDGE)
        correlations = _correlations(waves)
        seconds, notches = [], {}
        for index in range(len(spectra)):
            latest = correlations[index, 0]
            self._lasting = lasting = latest + self._keep * self._lasting
            shaking = find_shaking(lasting, latest, spectra[index], self._parameters, going_on=self._shaken)
            self._shaken = shaking is not None
            machine = not (shaking and shaking.like_a_heart) and self._is_machine(lasting)
            if shaking:
                gains, power = shaking.notches(), np.abs(transforms[0, index]) ** 2 * self._shapes.band_power
                if power.dot(gains**2) > _LEAST_BENEATH * power.sum():
                    notches[index] = gains
                elif not shaking.like_a_heart:
                    shaking, machine = None, True
            seconds.append(Similarity(machine, shaking, lasting, spectra[index], waves[index, 0, -LAG_HZ:]))
        if shaken := list(notches):
            gains = np.array(list(notches.values()))
            smooth = row_products(spectra[shaken] * gains**2, smoother)
            smooth /= row_products(gains**2, smoother) + 1e-3
            waves = self._whiten(transforms[1, shaken] * gains, smooth, _NOTCHED_EDGE)
            correlations[shaken] = _correlations(waves)
        return correlations, seconds

    def _whiten(self, transforms: NDArray[np.complex64], spectra: Singles, edge: int) -> Singles:
        """By second: the wave at an even loudness, and its envelope."""
        shapes = self._shapes
        smooth = spectra + self._parameters.whitening_floor * np.maximum.reduce(
            spectra, axis=1, keepdims=True
        )
        padded = np.zeros((len(spectra), 2 * WINDOW), np.complex64)
        np.multiply(transforms, np.sqrt(shapes.band_power / smooth), out=padded[:, : len(RATES_HZ)])
        analytic = fft.ifft(padded)[:, -_SPAN - edge : -edge]
        size = np.abs(analytic)
        slow = row_products(np.add.reduceat(size, _BLOCK_STARTS, axis=1), shapes.smooth_size)
        waves = np.empty((len(spectra), 2, _SPAN), np.float32)
        np.divide(analytic.real, slow[:, :_SPAN] + _TINY, out=waves[:, 0])
        size -= slow[:, _SPAN:]
        for index in range(len(size)):
            waves[index, 1] = np.correlate(size[index], shapes.envelope_bell, "same")
        return waves

    def _is_machine(self, lasting: Singles) -> bool:
        beats = lasting[SHORTEST_LAG:]
        tone = largest(beats) ** 2 * len(beats) < self._parameters.least_crest**2 * float(beats.dot(beats))
        return tone or largest(lasting[4:SHORTEST_LAG]) > self._parameters.machine_similarity * lasting.item(
            0
        )


def _correlations(waves: Singles) -> Singles:
    rows = waves.reshape(-1, _SPAN)[:, ::-1].copy()
    sums = np.zeros((len(rows), _SPAN + 1), np.float32)
    np.add.accumulate(np.square(rows), axis=1, out=sums[:, 1:])
    sizes = sums[:, LAG_HZ:] - sums[:, :-LAG_HZ]
    sizes += sums[:, -1:] * (_QUIET_ENERGY * LAG_HZ / _SPAN) + _TINY
    np.sqrt(sizes, out=sizes)
    products = np.array([np.correlate(rows[index], rows[index, :LAG_HZ]) for index in range(len(rows))])
    products /= sizes * sizes[:, :1]
    return products.reshape(-1, 2, LAGS)
