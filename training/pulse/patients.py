"""Real pulses, whose steepest rises are taken for beats where the ECG's rate confirms them."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from training.pulse.hearts import COUNT, Pulse
from training.segmenter.noises import log_uniform

_AGREEMENT = 0.06
_HALF_RISE = 15  # samples
_LEAST_SLOPE = 0.4  # of a usual beat's
_SHORTEST_PERIODS = 0.55


def labelled(samples: Samples, rate_hz: int, hr_bpm: Samples) -> Pulse:
    """`hr_bpm` is the true rate in each second. Its last value holds to the end."""
    wave = signal.resample_poly(samples, WORK_HZ, rate_hz, padtype="edge")
    slope = np.gradient(signal.sosfiltfilt(signal.butter(2, 8, fs=WORK_HZ, output="sos"), wave))
    period = 60 * WORK_HZ / np.nanmedian(hr_bpm)
    edges, _ = signal.find_peaks(
        slope, _LEAST_SLOPE * np.percentile(slope, 95), distance=_SHORTEST_PERIODS * period
    )
    beats = edges[(edges >= _HALF_RISE) & (edges < len(wave) - _HALF_RISE)]
    known = np.zeros(len(wave), bool)
    for first in range(len(beats) - 4):
        five = beats[first : first + 5]
        true_bpm = hr_bpm[min(five[-1] // WORK_HZ + 1, len(hr_bpm) - 1)]
        if abs(4 * 60 * WORK_HZ / (five[-1] - five[0]) / true_bpm - 1) < _AGREEMENT:
            known[five[0] : five[-1]] = True
    height = np.median(wave[beats + _HALF_RISE] - wave[beats - _HALF_RISE])
    return Pulse((wave - np.median(wave)) / height, beats.astype(np.float64), known)


def excerpt(random: Generator, pulse: Pulse) -> Pulse:
    """Slowed or hurried, by more in some beats than in others."""
    speed = log_uniform(random, *((0.75, 1.3) if random.random() < 0.7 else (0.55, 1.8)))
    knots = random.normal(0, log_uniform(random, 0.005, 0.12), 30)
    places = np.cumsum(speed * np.exp(np.interp(np.arange(COUNT), np.linspace(0, COUNT, len(knots)), knots)))
    places += random.uniform(0, len(pulse.wave) - places[-1] - 1)
    beats = pulse.beats[(pulse.beats > places[0]) & (pulse.beats < places[-1])]
    whole = places.astype(int)
    wave = pulse.wave[whole] + (places - whole) * (pulse.wave[whole + 1] - pulse.wave[whole])
    wave -= wave[0]
    if random.random() < 0.35:  # softer vessels, which store the pulse
        stored = signal.lfilter([1.0], [1, -np.exp(-1 / log_uniform(random, 3, 30))], wave)
        wave += log_uniform(random, 0.3, 5) * stored * wave.std() / (stored.std() + 1e-9)
    if random.random() < 0.3:  # a stronger reflection
        delay = round(random.uniform(8, 33) / speed**0.5)
        wave[delay:] += random.uniform(0.1, 0.45) * wave[:-delay]
    wave /= np.median(np.ptp(wave.reshape(-1, 2 * WORK_HZ), axis=1)) + 1e-9
    return Pulse(wave, np.interp(beats, places, np.arange(COUNT)), pulse.known[whole])
