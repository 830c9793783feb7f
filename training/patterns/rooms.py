"""More sounds with no heart in them, as a telephone or a stethoscope on a table picks them up."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.patterns.picture import WORK_HZ
from dsp.results import Samples
from training.patterns.timbres import band_noise, lay, thump, times_of
from training.segmenter.noises import SECONDS, log_uniform, no_heart

_COUNT = SECONDS * WORK_HZ


def _fumbling(random: Generator) -> Samples:
    """Dull thumps, each much like a heart sound, in no heart's rhythm."""
    track, pitch_hz, rate_hz = np.zeros(_COUNT), log_uniform(random, 30, 200), log_uniform(random, 0.4, 5)
    for centre_s in random.uniform(0, SECONDS, int(SECONDS * rate_hz)):
        sound = thump(random, pitch_hz * random.lognormal(0, 0.35), log_uniform(random, 0.03, 0.35))
        lay(track, sound, np.array([centre_s]), random.lognormal(0, 0.8, 1))
    return track


def _pumping(random: Generator) -> Samples:
    """A crowd, a song or an engine: sounds that swell and fade together, to a beat or to none."""
    beats = times_of(_COUNT) * log_uniform(random, 0.8, 6)
    beats += random.uniform(0, 0.6) * np.interp(beats, np.arange(100), random.standard_normal(100))
    swell = np.exp(-(beats % 1) * random.uniform(0.5, 4)) * random.lognormal(0, 0.4, 200)[beats.astype(int)]
    return np.asarray(sum(no_heart(random) for _ in range(2)) * swell)


def _muffled(random: Generator) -> Samples:
    """Through a wall, or through the filter of a stethoscope app."""
    sections = signal.butter(
        int(random.integers(1, 5)), log_uniform(random, 70, 400), fs=WORK_HZ, output="sos"
    )
    return np.asarray(signal.sosfilt(sections, no_heart(random)))


def room_sound(random: Generator) -> Samples:
    kind = (no_heart, _muffled, _fumbling, _pumping)[random.choice(4, p=[0.55, 0.22, 0.11, 0.12])]
    sound = kind(random)
    floor = band_noise(random, _COUNT, log_uniform(random, 10, 60), log_uniform(random, 60, 900))
    return np.asarray(sound / sound.std() + floor * log_uniform(random, 0.002, 0.5))
