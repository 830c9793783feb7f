"""Recognises mains hum that slow sampling has folded down to the rate of a pulse."""

from functools import lru_cache

import numpy as np
from scipy import fft

from dsp.pcg.network import Tensor
from dsp.ppg.features import LONGEST_STRIDE, VIEW_POINTS
from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples

_MAINS_HZ = (50, 60, 100, 120, 150, 180)
_DRIFT = 0.006  # of the mains and of a device's clock together
_FASTEST_PULSE_HZ = 6
_LEAST_HARMONIC = 0.25
_CYCLES_TO_RESOLVE = 6
_SPECTRUM_POINTS = 4096
_window = lru_cache(maxsize=16)(np.hanning)
_SCREEN_STEP_HZ, _RESOLVED_FROM_HZ = 0.1, 1.5
_SCREENED_HZ = np.arange(0, _FASTEST_PULSE_HZ + 2 * _SCREEN_STEP_HZ, _SCREEN_STEP_HZ)


def _screen() -> Tensor:
    """Takes a view to the spectrum of the wave's slope, with real and imaginary parts by turns."""
    cycles = _SCREENED_HZ * LONGEST_STRIDE / WORK_HZ
    tones = _window(VIEW_POINTS)[:, None] * np.exp(-2j * np.pi * np.outer(np.arange(VIEW_POINTS), cycles))
    return np.asarray((tones - tones.mean(0)) / np.sinc(cycles), np.complex64).view(np.float32)


_SCREEN = _screen()


class HumTest:
    def __init__(self, rate_hz: float) -> None:
        aliases_hz = [(abs(hz - rate_hz * round(hz / rate_hz)), _DRIFT * hz) for hz in _MAINS_HZ]
        self._aliases_hz = [(hz, margin_hz) for hz, margin_hz in aliases_hz if hz < _FASTEST_PULSE_HZ]
        self._near_alias = np.zeros(len(_SCREENED_HZ), bool)
        for hz, margin_hz in self._aliases_hz:
            self._near_alias |= np.abs(_SCREENED_HZ - hz) < margin_hz + 2 * _SCREEN_STEP_HZ
        self.is_strong = False
        """What `screen` found for the hop in hand."""

    def screen(self, views: Tensor) -> list[bool]:
        """For many hops at once, from their longest views: whether hum may be the strongest line."""
        if not self._aliases_hz:
            return [False] * len(views)
        sizes = np.abs((views @ _SCREEN).view(np.complex64))
        near = sizes * self._near_alias
        places, hops = near.argmax(1), np.arange(len(views))
        tops = near[hops, places]
        # A pulse's second or third harmonic may fall there, but then its own rate is strong too.
        below = np.maximum(sizes[hops, (places + 1) // 2], sizes[hops, (places + 1) // 3])
        is_harmonic = (below > 2 * _LEAST_HARMONIC * tops) & (places * _SCREEN_STEP_HZ >= _RESOLVED_FROM_HZ)
        return list(((1.5 * tops >= sizes.max(1)) & ~is_harmonic).tolist())

    def suspects(self, cycle_s: float) -> bool:
        """A cheap first look. In noise, some of the hum's cycles go uncounted."""
        return self.is_strong and any((hz + margin_hz) * cycle_s > 0.8 for hz, margin_hz in self._aliases_hz)

    def confirms(self, slope: Samples) -> bool:
        """Hum is a sine. A pulse rises faster than it falls, which gives it harmonics."""
        spectrum = fft.rfft((slope - slope.mean()) * _window(len(slope)), _SPECTRUM_POINTS)
        lower = spectrum[: len(spectrum) // 2]
        peak = int((lower.real**2 + lower.imag**2).argmax())
        peak_hz = peak * WORK_HZ / _SPECTRUM_POINTS
        if not any(abs(peak_hz - hz) < margin_hz for hz, margin_hz in self._aliases_hz):
            return False
        # The strongest line of a pulse's slope may be its second or third harmonic.
        resolved = peak_hz * len(slope) / WORK_HZ >= _CYCLES_TO_RESOLVE
        relatives = [2 * peak, peak // 2, peak // 3] if resolved else [2 * peak]
        return bool(np.abs(spectrum[relatives]).max() < _LEAST_HARMONIC * abs(spectrum[peak]))
