"""What the ECG network sees at each frame: the shape of a short patch, and its size beside recent ones.

Neither depends on the board's gain or offset. The shipped weights were fitted to the values in this file,
so changing one means training again.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal

from dsp.ecg.mains import without_hum
from dsp.intake import HopIntake
from dsp.results import Samples

WORK_HZ = 120
HOPS_PER_S = 5
FRAME_SAMPLES = 4
FRAMES_PER_S = WORK_HZ // FRAME_SAMPLES
HOP_FRAMES = FRAMES_PER_S // HOPS_PER_S
PATCH_SAMPLES = 28
FEATURES = PATCH_SAMPLES + 4
CONTEXT_FRAMES = 42
"""The network is given this many frames before the first that it judges."""
HIGH_PASS = signal.butter(2, 0.9, "highpass", fs=WORK_HZ, output="sos")

# The network judges each moment twice: promptly for the mark, and again when it has seen what followed.
PROMPT_FRAMES, CONSIDERED_FRAMES = 5, 18
PROMPT_BEAT, PROMPT_VENTRICULAR, CONSIDERED_BEAT, CONSIDERED_VENTRICULAR = range(4)
FIBRILLATION, TACHYCARDIA = range(2)

_SHORT_FRAMES, _LONG_FRAMES = 2 * FRAMES_PER_S, 6 * FRAMES_PER_S
_QRS_HZ = 12.0
_LEAST_SHARE = 0.004


def intake_for(rate_hz: float) -> tuple[HopIntake, float]:
    """The intake, and by how many seconds its QRS complexes are late."""
    prefilter = without_hum(rate_hz)
    intake = HopIntake(rate_hz, WORK_HZ, HOPS_PER_S, prefilter=prefilter)
    return intake, intake.delay_s + prefilter.delay_s(_QRS_HZ, rate_hz)


class FrameMaker:
    """Takes whole frames of the high-passed wave. A frame stands for the time of its last sample."""

    def __init__(self) -> None:
        self._wave = np.zeros(PATCH_SAMPLES - FRAME_SAMPLES)
        self._sizes = np.zeros(_LONG_FRAMES)

    def process(self, wave: Samples) -> NDArray[np.float32]:
        self._wave = np.concatenate((self._wave[FRAME_SAMPLES - PATCH_SAMPLES :], wave))
        patches = sliding_window_view(self._wave, PATCH_SAMPLES)[::FRAME_SAMPLES]
        patches = patches - np.einsum("ij->i", patches)[:, None] / PATCH_SAMPLES
        size = np.sqrt(np.einsum("ij,ij->i", patches, patches) / PATCH_SAMPLES) + 1e-30
        self._sizes = np.concatenate((self._sizes[-_LONG_FRAMES:], size))
        short, long = self._largest(_SHORT_FRAMES), self._largest(_LONG_FRAMES)
        frames = np.empty((len(size), FEATURES), np.float32)
        patches *= (1.5 / np.sqrt(size * short))[:, None]
        frames[:, :PATCH_SAMPLES] = patches
        frames[:, -4] = 2 * size / short - 1
        frames[:, -3] = 2 * size / long - 1
        frames[:, -2] = np.log(size / long + _LEAST_SHARE) / 2 + 1
        frames[:, -1] = np.log(short / long + _LEAST_SHARE)
        return frames

    def _largest(self, frames: int) -> Samples:
        return ndimage.maximum_filter1d(self._sizes, frames, origin=(frames - 1) // 2)[_LONG_FRAMES:]
