"""What a pulse sensor sees besides the pulse. Sizes are in pulse heights."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from training.pulse.hearts import COUNT, SECONDS, TIMES_S
from training.segmenter.noises import log_uniform

_FREQUENCIES_HZ = np.maximum(np.fft.rfftfreq(COUNT, 1 / WORK_HZ), 0.02)


def band_noise(random: Generator, low_hz: float, high_hz: float, tilt: float = 0.0) -> Samples:
    below, above = (low_hz / _FREQUENCIES_HZ) ** 2, (_FREQUENCIES_HZ / high_hz) ** 2
    gains = _FREQUENCIES_HZ**tilt / np.sqrt(
        (1 + below * below) * (1 + (above * above) ** random.integers(1, 3))
    )
    noise = np.fft.irfft(gains * random.standard_normal(2 * len(gains)).view(np.complex128))
    return np.asarray(noise / noise.std())


def wander(random: Generator, rate_hz: float) -> Samples:
    knots = random.standard_normal(int(SECONDS * rate_hz) + 3)
    place, along = np.divmod(TIMES_S * rate_hz + random.random(), 1)
    index = place.astype(int)
    return np.asarray(knots[index] + np.diff(knots)[index] * along * along * (3 - 2 * along))


def breath(random: Generator) -> Samples:
    """About -1 to 1, by the patient or by a ventilator."""
    rate_hz = log_uniform(random, 0.1, 0.75)
    angle = 2 * np.pi * rate_hz * TIMES_S + log_uniform(random, 0.02, 0.8) * wander(random, rate_hz / 2)
    angle += random.uniform(0, 7)
    sharp = random.uniform(0, 0.5 if rate_hz < 0.4 else 0.3)
    phases = random.uniform(0, 7, 2)
    return np.asarray(
        np.sin(angle) + sharp * np.sin(2 * angle + phases[0]) + sharp**2 / 2 * np.sin(3 * angle + phases[1])
    )


def tone(random: Generator, highest_hz: float = 49) -> Samples:
    """Hum or a flickering lamp."""
    return np.sin(2 * np.pi * log_uniform(random, 4.5, highest_hz) * TIMES_S + random.uniform(0, 7))


def tremor(random: Generator, lowest_hz: float) -> Samples:
    """It drifts in rate and in strength, and often begins under way. Its swing is about 1."""
    angle = 2 * np.pi * log_uniform(random, lowest_hz, 8) * TIMES_S + random.uniform(0, 7)
    angle += log_uniform(random, 0.2, 5) * wander(random, 0.2)
    swing = np.sin(angle) + random.uniform(-0.1, 0.15) * np.sin(2 * angle + random.uniform(0, 7))
    begun = np.clip((TIMES_S - random.uniform(-15, 18)) / log_uniform(random, 0.01, 3), 0, 1)
    return np.asarray(swing / 2 * begun * np.exp(log_uniform(random, 0.01, 0.4) * wander(random, 0.7)))


def _bursts(random: Generator) -> Samples:
    strength = np.zeros(COUNT)
    for middle_s in random.uniform(0, SECONDS, random.integers(1, 4)):
        inside_s = log_uniform(random, 0.2, 8) - np.abs(TIMES_S - middle_s)
        strength = np.maximum(strength, np.clip(inside_s / random.uniform(0.1, 0.8), 0, 1))
    return strength


def shaking(random: Generator) -> Samples:
    if random.random() < 0.2:
        rates_hz = random.uniform(0.3, 1.5, (8, 1)) * np.geomspace(0.6, 4.5, 8)[:, None]
        swings = np.sin(2 * np.pi * rates_hz * TIMES_S + random.uniform(0, 7, (8, 1)), dtype=np.float32)
        return np.asarray((swings / np.sqrt(rates_hz)).sum(axis=0) / 2)
    low_hz = log_uniform(random, 0.1, 2)
    noise = band_noise(random, low_hz, max(log_uniform(random, 1, 9), 2 * low_hz), random.uniform(-1, 0))
    return np.asarray(noise * np.exp(random.uniform(0, 0.7) * wander(random, 1.5)))


def knocks(random: Generator) -> Samples:
    """The sensor is bumped or shifts; the level may stay where it lands."""
    kicks = np.zeros(COUNT)
    count = int(log_uniform(random, 1, 16))
    kicks[random.integers(COUNT, size=count)] = random.normal(0, 1, count) * random.lognormal(0, 0.6, count)
    edge = np.hanning(int(log_uniform(random, 3, 50)))
    staying = np.exp(-1 / log_uniform(random, 3, 3000))
    return np.asarray(signal.lfilter(edge / edge.sum(), [1, -staying], kicks))


def strides(random: Generator) -> Samples:
    """Walking or running: the swing of the arm, and a jolt at each step."""
    rate_hz = random.uniform(0.7, 1.6)
    angle = 2 * np.pi * rate_hz * TIMES_S + log_uniform(random, 0.05, 0.6) * wander(random, 0.3)
    sizes = random.lognormal(0, 0.7, 4) * [0.8, 1, 0.2, 0.12]
    restless = random.uniform(0.1, 0.5)
    swing = sum(
        size * np.sin(order * angle + random.uniform(0, 7)) * np.exp(restless * wander(random, 0.7))
        for order, size in enumerate(sizes, 1)
    )
    return np.asarray(swing / np.std(swing) + log_uniform(random, 0.08, 0.6) * shaking(random))


def background(random: Generator, breathing: Samples) -> Samples:
    """What goes on all the time."""
    total = log_uniform(random, 0.001, 0.04 if random.random() < 0.8 else 0.3) * random.standard_normal(COUNT)
    if random.random() < 0.85:
        total += log_uniform(random, 0.02, 0.4 if random.random() < 0.8 else 3) * breathing
    if random.random() < 0.6:
        level = log_uniform(random, 0.02, 1 if random.random() < 0.7 else 20)
        total += level * band_noise(random, 0.02, log_uniform(random, 0.04, 0.3) / max(level, 1) ** 0.3, -0.5)
    if random.random() < 0.4:
        total += log_uniform(random, 0.005, 0.15) * shaking(random)
    if random.random() < 0.06:
        total += log_uniform(random, 0.02, 0.6) * tone(random)
    return total


def movement(random: Generator) -> Samples:
    kind = random.random()
    if kind < 0.4:
        return log_uniform(random, 0.15, 8) * shaking(random) * _bursts(random)
    if kind < 0.6:
        return log_uniform(random, 0.3, 30) * knocks(random)
    if kind < 0.7:
        return log_uniform(random, 0.1, 1.5) * shaking(random)
    begun = np.clip((TIMES_S - random.uniform(-30, 18)) / random.uniform(1, 10), 0, 1)
    return np.asarray(log_uniform(random, 0.08, 2) * strides(random) * begun)


def empty_sensor(random: Generator) -> Samples:
    """One kind of disturbance alone, as it looks when there is no pulse to hide it."""
    kind = random.random()
    if kind < 0.14:
        alone = tremor(random, 4.3) if random.random() < 0.5 else tone(random, 10)
    elif kind < 0.33:
        alone = band_noise(random, 0.02, 60, random.uniform(-1.6, 0))
    elif kind < 0.6:
        alone = band_noise(random, random.uniform(0.3, 1.2), log_uniform(random, 2.5, 10))
    else:
        alone = (tone, breath, breath, shaking)[random.integers(4)](random)
    return np.asarray(alone + log_uniform(random, 1e-4, 0.3) * random.standard_normal(COUNT))
