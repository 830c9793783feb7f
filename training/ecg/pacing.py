"""A pacemaker's spikes, which are no beats: they may come in the atria, or fail to capture the heart."""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.ecg.features import WORK_HZ
from dsp.results import Samples
from training.ecg.draws import between, one_of, read_at, sign
from training.ecg.working_wave import working_wave

_BEFORE, _AFTER = 6, 26  # samples around a spike
_PHASES = 6


@cache
def _spikes() -> list[Samples]:
    """As the intake gives them from several boards. Each row has one spike, a little later each time."""
    spikes: list[Samples] = []
    for rate_hz in (130, 250, 250, 360, 1000):
        for overshoot in (0.0, 0.3, 0.6):
            raw = np.zeros((_PHASES + 2) * 1000)
            raw[1000 + 1001 * np.arange(_PHASES) + len(spikes) % 3] = 1
            raw -= overshoot * np.roll(raw, 8 + len(spikes) % 5)
            wave = working_wave(signal.resample_poly(raw, rate_hz, 1000), rate_hz)
            rows = np.array(
                [wave[k * WORK_HZ - _BEFORE :][: _BEFORE + _AFTER] for k in range(1, _PHASES + 1)]
            )
            spikes.append(rows / np.ptp(rows))
    return spikes


def paced(random: Generator, beats: Samples, length: int) -> Samples:
    """Spikes before these beats, which go on through a pause; or spikes that heed no beat."""
    kind = one_of(random, ("atrial", "ventricular", "ventricular", "both", "both", "blind"))
    step = random.uniform(0.55, 1.1) * WORK_HZ
    if kind == "blind" or len(beats) < 4:
        beats = np.empty(0)
    else:
        step = max(float(np.median(np.diff(beats))), 0.5 * WORK_HZ)
    edges = [-random.uniform(0, step), *beats, length + step]
    due = [t for start, end in pairwise(edges) for t in np.arange(start, end - step / 2, step)]
    leads_s = {"atrial": [(0.14, 0.33)], "both": [(0.02, 0.1), (0.2, 0.3)]}.get(kind, [(0.02, 0.1)])
    wave = np.zeros(length)
    for lead_s in leads_s:
        spike = one_of(random, _spikes()) * sign(random) * between(random, 0.2, 3)
        for start in (np.array(due) - random.uniform(*lead_s) * WORK_HZ).astype(int) - _BEFORE:
            if 0 <= start < length - _BEFORE - _AFTER:
                wave[start:][: _BEFORE + _AFTER] += spike[random.integers(_PHASES)] * random.normal(1, 0.15)
    return wave


def spikiness(samples: Samples, rate_hz: float) -> Samples | None:
    """At the working rate, or None for an ECG with no spikes."""
    known, piece = np.nan_to_num(samples), round(1.5 * rate_hz)
    fast = np.abs(signal.sosfiltfilt(signal.butter(4, 45, "highpass", fs=rate_hz, output="sos"), known))
    fasts, wholes = (each[: len(each) // piece * piece].reshape(-1, piece) for each in (fast, known))
    sharpness = (fasts.max(axis=1) - 3 * np.median(fasts, axis=1)) / (np.ptp(wholes, axis=1) + 1e-9)
    if np.percentile(sharpness, 75) < 0.15:
        return None
    return read_at(np.convolve(fast, np.hanning(11), "same"), np.arange(0, len(fast) - 1, rate_hz / WORK_HZ))
