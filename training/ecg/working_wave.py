"""A whole ECG as the detector's intake gives it."""

import numpy as np

from dsp.ecg.features import WORK_HZ, intake_for
from dsp.results import Samples


def working_wave(samples: Samples, rate_hz: float) -> Samples:
    """Without the intake's delay, to the nearest sample, so that the labels' times hold."""
    intake, delay_s = intake_for(rate_hz)
    wave = np.concatenate([run.work for run in intake.runs(samples)])
    late = round(delay_s * WORK_HZ)
    return np.pad(wave[late:], (0, late), "edge")
