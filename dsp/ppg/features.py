"""What the pulse network sees at each hop: the slope of the smoothed wave over three spans of time.

The network scales each of these views by its own spread, so the board's gain and offset need not be known.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from dsp.ppg.intake import HOP_SAMPLES, WORK_HZ
from dsp.results import Samples
from dsp.streaming import Filter

# The shipped weights were fitted to these values: changing one means training again.
FRAME_SAMPLES = 5
HOP_FRAMES = HOP_SAMPLES // FRAME_SAMPLES
LOOKAHEAD_FRAMES = 5
"""The frames that the network judges at a hop end this many frames before the hop does."""
LOOKAHEAD_SAMPLES = LOOKAHEAD_FRAMES * FRAME_SAMPLES
VIEW_POINTS = 64
_STRIDES = np.array([[2], [4], [8]])  # views of 1.3, 2.6 and 5.1 s
_SMOOTHING_HZ = 9.0

# The network's outputs at a hop. A beat is the steep edge of systole, which rises if the pulse points up.
RISING_BEATS = slice(0, HOP_FRAMES)
FALLING_BEATS = slice(HOP_FRAMES, 2 * HOP_FRAMES)
VISIBLE, INVERTED = 2 * HOP_FRAMES, 2 * HOP_FRAMES + 1
OUTPUTS = 2 * HOP_FRAMES + 2

VIEWS = len(_STRIDES)
LONGEST_STRIDE = int(_STRIDES.max())
HISTORY = VIEW_POINTS * LONGEST_STRIDE + 1
SMOOTHING = signal.butter(4, _SMOOTHING_HZ, fs=WORK_HZ)
SMOOTHING_DELAY_S = Filter.butterworth(4, WORK_HZ, high_hz=_SMOOTHING_HZ).delay_s(3.0, WORK_HZ)
# The same filter as plain weights: on one hop, a convolution costs a fifth of a call to `lfilter`.
SMOOTHING_WEIGHTS = signal.lfilter(*SMOOTHING, signal.unit_impulse(72))[::-1].copy()
_FIRST_POINTS = (HISTORY + HOP_SAMPLES - 1 - _STRIDES * np.arange(VIEW_POINTS, -1, -1))[None]


@lru_cache(maxsize=8)
def _places(hops: int) -> NDArray[np.int64]:
    return np.asarray(_FIRST_POINTS + HOP_SAMPLES * np.arange(hops)[:, None, None])


def views_of(wave: Samples) -> NDArray[np.float32]:
    """Hops by views by points. `wave` is smoothed, and has `HISTORY` samples before its whole hops."""
    points = wave.take(_places((len(wave) - HISTORY) // HOP_SAMPLES))
    return (points[:, :, 1:] - points[:, :, :-1]).astype(np.float32)
