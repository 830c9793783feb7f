"""What the ECG network sees at each frame: a short patch's shape, and its size and likeness to recent ones.

None of it depends on the board's gain or offset. The shipped weights were fitted to the values in this file,
so changing one means training again.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from dsp.arrays import windows
from dsp.ecg import likeness
from dsp.ecg.mains import without_hum
from dsp.intake import HopIntake
from dsp.results import Samples

WORK_HZ = 120
HOPS_PER_S = 5
FRAME_SAMPLES = 4
FRAMES_PER_S = WORK_HZ // FRAME_SAMPLES
HOP_FRAMES = FRAMES_PER_S // HOPS_PER_S
PATCH_SAMPLES = 28
_SIZES = slice(PATCH_SAMPLES, PATCH_SAMPLES + 4)
FEATURES = _SIZES.stop + likeness.FEATURES
CONTEXT_FRAMES = 42
"""The network is given this many frames before the first that it judges."""
HIGH_PASS = signal.butter(2, 0.9, "highpass", fs=WORK_HZ, output="sos")

# The network judges each moment twice: promptly for the mark, and again when it has seen what followed.
PROMPT_FRAMES, CONSIDERED_FRAMES = 5, 18
PROMPT_BEAT, PROMPT_VENTRICULAR, CONSIDERED_BEAT, CONSIDERED_VENTRICULAR = range(4)
FIBRILLATION, TACHYCARDIA = range(2)

_SHORT_FRAMES = 2 * FRAMES_PER_S
_MEAN = np.full(PATCH_SAMPLES, 1 / PATCH_SAMPLES)
_QRS_HZ = 12.0
_LEAST_SHARE = 0.004


def intake_for(rate_hz: float) -> tuple[HopIntake, float]:
    """The intake, and by how many seconds its QRS complexes are late."""
    prefilter = without_hum(rate_hz)
    intake = HopIntake(rate_hz, WORK_HZ, HOPS_PER_S, prefilter=prefilter)
    return intake, intake.delay_s + prefilter.delay_s(_QRS_HZ, rate_hz)


class FrameMaker:
    """Takes whole hops of the high-passed wave. A frame stands for the time of its last sample."""

    def __init__(self) -> None:
        self._wave = np.zeros(PATCH_SAMPLES - FRAME_SAMPLES)
        self._sizes, self._largest = np.zeros(_SHORT_FRAMES), np.zeros(2 * _SHORT_FRAMES)
        self._likeness = likeness.Likeness(HOP_FRAMES * FRAME_SAMPLES, lag=PROMPT_FRAMES * FRAME_SAMPLES - 3)

    def process(self, wave: Samples) -> NDArray[np.float32]:
        self._wave = np.concatenate((self._wave[FRAME_SAMPLES - PATCH_SAMPLES :], wave))
        patches = windows(self._wave, PATCH_SAMPLES, FRAME_SAMPLES).copy()
        patches -= (patches @ _MEAN)[:, None]
        size = np.sqrt(np.einsum("ij,ij->i", patches, patches) / PATCH_SAMPLES) + 1e-30
        short, long = self._largest_lately(size)
        frames = np.zeros((len(size), FEATURES), np.float32)
        patches *= (1.5 / np.sqrt(size * short))[:, None]
        frames[:, :PATCH_SAMPLES] = patches
        sizes = frames[:, _SIZES]
        sizes[:, 0] = 2 * size / short - 1
        sizes[:, 1] = 2 * size / long - 1
        sizes[:, 2] = np.log(size / long + _LEAST_SHARE) / 2 + 1
        sizes[:, 3] = np.log(short / long + _LEAST_SHARE)
        peaks, alike = self._likeness.process(wave)
        frames[peaks // FRAME_SAMPLES, _SIZES.stop :] = alike
        return frames

    def _largest_lately(self, size: Samples) -> tuple[Samples, Samples]:
        """In the last `_SHORT_FRAMES`, and in three times as many."""
        span = _SHORT_FRAMES
        self._sizes = np.concatenate((self._sizes[-span:], size))
        short = ndimage.maximum_filter1d(self._sizes, span, origin=(span - 1) // 2)[span:]
        largest = self._largest = np.concatenate((self._largest[-2 * span :], short))
        return short, np.maximum(short, np.maximum(largest[span:-span], largest[: -2 * span]))
