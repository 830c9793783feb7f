"""The time-frequency picture that the network sees. Changing a value here means training again."""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from dsp.pcg.network import Tensor
from dsp.results import Samples

WORK_HZ = 2000
FRAME_HZ = 50
STEP = WORK_HZ // FRAME_HZ
FRAME_MULTIPLE = 4
"""The network pools this many frames into one, so a picture's width is a multiple of it."""
VIEW_FRAMES = 320
"""What the network sees at once: 6.4 s, or four cycles at 40 a minute."""

_WINDOW = signal.windows.hann(96, sym=False).astype(np.float32)
_FFT_SIZE = 128
_BAND_EDGES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 19, 22, 25, 29, 33, 38, 43, 49, 55])
_RUMBLE = signal.butter(2, 20, "highpass", fs=WORK_HZ, output="sos")
_DYNAMIC_RANGE = 1e-7
_BACKGROUND_SHARE = 0.3
_LOUD_SHARE = 0.95

BANDS = len(_BAND_EDGES) - 1
LAYERS = 2

Spectra = NDArray[np.complex64]


def at_work_rate(samples: Samples, rate_hz: float) -> Samples:
    """Resampled without delay, and without the rumble under 20 Hz. No sample may be NaN."""
    ratio = Fraction(WORK_HZ / rate_hz).limit_denominator(2000)
    sound = signal.resample_poly(samples - samples.mean(), ratio.numerator, ratio.denominator, padtype="edge")
    return np.asarray(signal.sosfiltfilt(_RUMBLE, sound))


def spectra_of(sound: Samples | Tensor) -> Spectra:
    """Frames by frequencies. Frame `k` is centred on `k / FRAME_HZ` seconds."""
    padded = np.pad(sound.astype(np.float32, copy=False), len(_WINDOW) // 2, "reflect")
    frames = sliding_window_view(padded, len(_WINDOW))[::STEP][: len(sound) // STEP]
    return np.asarray(fft.rfft(frames * _WINDOW, _FFT_SIZE)[:, : _BAND_EDGES[-1]], np.complex64)


def band_powers(spectra: Spectra) -> Tensor:
    """Frames by bands."""
    return np.asarray(np.add.reduceat(spectra.real**2 + spectra.imag**2, _BAND_EDGES[:-1], axis=1))


def picture_of(powers: Tensor) -> Tensor:
    """Layers by bands by frames, the same at any gain.

    One layer is each band over its own background, which cancels the tone of the stethoscope. The other
    is each band against the loud moments of the whole, which tells a murmur from a trace of one.
    """
    loud = np.sort(powers.sum(axis=1))[int(_LOUD_SHARE * len(powers))] + np.float32(1e-30)
    levels = np.log(np.minimum(powers.T, 1e3 * loud) / loud + np.float32(_DYNAMIC_RANGE))
    background = np.sort(levels, axis=1)[:, int(_BACKGROUND_SHARE * len(powers)), None]
    return np.stack((np.maximum(levels - background, -4) / 2 - 0.4, levels / 4 + 1.8))
