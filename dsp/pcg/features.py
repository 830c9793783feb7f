"""What the network hears: how far each band stands above its own recent level, fifty times a second.

That cancels the gain and the tone of the stethoscope, so neither has to be known.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from dsp.arrays import windows
from dsp.results import Samples

# The shipped weights were fitted to these values: changing one means training again.
WORK_HZ = 2000
FRAME_HZ = 50
LOOKAHEAD_FRAMES = 15
"""The network names a frame once it has heard this many more."""
_WINDOW = signal.windows.hann(128, sym=False).astype(np.float32)
_BAND_EDGES = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 39, 46, 54])  # bins of 15.6 Hz
# Run with lfilter: on a hop of sound, sosfilt spends several times as long checking its arguments.
_RUMBLE_FILTER = signal.butter(2, 12.0, "highpass", fs=WORK_HZ)
_LEVEL_MEMORY_S = 1.5
_LEVEL_FILTER = np.ones(1), np.array([1, -math.exp(-1 / (_LEVEL_MEMORY_S * FRAME_HZ))])
_DYNAMIC_RANGE = 1e-7
_FRAMES_AT_ONCE = 250  # their spectra stay in the processor's cache

BANDS = len(_BAND_EDGES) - 1
BAND_CENTRES_HZ = (_BAND_EDGES[:-1] + _BAND_EDGES[1:] - 1) / 2 * WORK_HZ / len(_WINDOW)
HEART_BANDS = slice(1, 9)
"""About 25 to 225 Hz."""
FEATURES = BANDS + 1
WINDOW_CENTRE_S = len(_WINDOW) / 2 / WORK_HZ


class BandPowers:
    """Frame `k` is centred on `(k + 1) / frame_hz - WINDOW_CENTRE_S`. Blocks must hold whole frames."""

    def __init__(self, frame_hz: int = FRAME_HZ) -> None:
        self._step = WORK_HZ // frame_hz
        self._rumble = np.zeros(2)
        self._earlier = np.zeros(len(_WINDOW) - self._step, np.float32)

    def process(self, sound: Samples) -> Samples:
        """Frames by bands."""
        sound, self._rumble = signal.lfilter(*_RUMBLE_FILTER, sound, zi=self._rumble)
        joined = np.concatenate(
            (self._earlier, sound), dtype=np.float32
        )  # enough, now that any offset is gone
        self._earlier[:] = joined[len(sound) :]
        frames = windows(joined, len(_WINDOW), self._step)
        powers = np.empty((len(frames), BANDS))
        for at in range(0, len(frames), _FRAMES_AT_ONCE):
            parts = fft.rfft(frames[at : at + _FRAMES_AT_ONCE] * _WINDOW).view(np.float32)
            parts *= parts
            bins = (parts[:, ::2] + parts[:, 1::2])[:, : _BAND_EDGES[-1]]
            powers[at : at + _FRAMES_AT_ONCE] = np.add.reduceat(bins, _BAND_EDGES[:-1], axis=1)
        return powers


class Contrast:
    """Turns band powers into features. Lost frames are flagged, and leave the recent level alone."""

    def __init__(self) -> None:
        self._sums = np.zeros((1, FEATURES))

    def process(self, powers: Samples, lost: NDArray[np.bool_] | None = None) -> NDArray[np.float32]:
        """Frames by features."""
        # The last column counts the frames heard, so one filter gives both parts of a weighted mean.
        levels = np.empty((len(powers), FEATURES))
        levels[:, :BANDS] = np.log(powers + (_DYNAMIC_RANGE * np.add.reduce(powers, 1) + 1e-100)[:, None])
        levels[:, BANDS] = 1
        if lost is not None:
            levels[lost] = 0
        sums, self._sums = signal.lfilter(*_LEVEL_FILTER, levels, axis=0, zi=self._sums)
        levels -= sums / (sums[:, BANDS:] + 1e-200)
        contrast = levels.astype(np.float32)
        contrast *= 0.5
        if lost is not None:
            contrast[lost] = np.arange(FEATURES) == BANDS
        return np.minimum(np.maximum(contrast, -5, out=contrast), 6, out=contrast)
