"""What firmware and converters do to a pulse."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from training.pulse.hearts import COUNT, SECONDS, TIMES_S
from training.segmenter.noises import log_uniform

_NO_FILTER = np.array([[1.0, 0, 0, 1, 0, 0]])


def random_filter(random: Generator) -> Samples:
    """A causal filter as second-order sections."""
    kind, order = random.random(), int(random.choice([1, 2, 2, 3, 4, 4]))
    low_hz = random.choice([0.5, log_uniform(random, 0.1, 0.7), log_uniform(random, 0.4, 1.05)])
    high_hz = log_uniform(random, 2.8, 6) if random.random() < 0.65 else log_uniform(random, 6, 20)
    if kind < 0.4:
        return _NO_FILTER
    if kind < 0.7:
        sections = signal.butter(order, [low_hz, high_hz], "bandpass", fs=WORK_HZ, output="sos")
    elif kind < 0.73:
        ripple_db = random.uniform(0.1, 1)
        sections = signal.cheby1(order, ripple_db, [low_hz, high_hz], "bandpass", fs=WORK_HZ, output="sos")
    elif kind < 0.79:
        sections = signal.butter(order, high_hz, fs=WORK_HZ, output="sos")
    elif kind < 0.85:
        sections = signal.butter(order, low_hz, "highpass", fs=WORK_HZ, output="sos")
    else:  # a leaky mean taken off, and a gentle low-pass, as a small controller or an RC network does it
        highpass = signal.butter(1, log_uniform(random, 0.3, 3.5), "highpass", fs=WORK_HZ, output="sos")
        sections = np.vstack(
            (highpass, signal.butter(min(order, 2), 0.8 * high_hz, fs=WORK_HZ, output="sos"))
        )
    return np.asarray(sections)


def gain_changes(random: Generator) -> Samples:
    gains = np.ones(COUNT)
    for start in random.integers(COUNT, size=random.integers(1, 4)):
        gains[start:] = np.exp(random.normal(0, random.choice([0.4, 2])))
    return gains


def converted(random: Generator, wave: Samples) -> Samples:
    """Clipped, blanked, rounded and sampled more slowly, each only now and then."""
    wave = wave.copy()
    low, high = np.sort(wave[400::8])[[15, -15]]
    span = high - low + 1e-9
    if random.random() < 0.15:
        wave = np.clip(wave, low - span * random.uniform(-0.2, 0.6), high + span * random.uniform(-0.25, 0.6))
    if random.random() < 0.1:
        for start in random.integers(1, COUNT, size=random.integers(1, 4)):
            level = random.choice([wave[start - 1], random.uniform(low - span, high + span)])
            wave[start : start + int(log_uniform(random, 3, 300))] = level
    if random.random() < 0.3:
        step = min(span, 3) / log_uniform(random, 12, 250)
        wave = np.round(wave / step) * step
    if random.random() < 0.3:
        sampled_s = np.arange(
            0, SECONDS, 1 / random.choice([25, random.uniform(12, 25), random.uniform(20, 75)])
        )
        wave = np.interp(TIMES_S, sampled_s, np.interp(sampled_s, TIMES_S, wave))
    return wave
