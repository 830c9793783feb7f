"""Real ECGs with a run of real ventricular beats let into them. The public records hold very few runs."""

import numpy as np
from numpy.random import Generator

from dsp.ecg.features import WORK_HZ
from dsp.results import Samples
from training.ecg.strips import Strip, tachycardia_of

_BEFORE, _AFTER = 18, 54  # samples around a ventricular beat's peak
_AROUND = 15 * WORK_HZ
_MOST_SHAPES = 40


def ventricular_shapes(strips: list[Strip], random: Generator) -> list[Samples]:
    """Of beats with a pause after them. No person gives more than a few."""
    shapes = []
    for strip in strips:
        alone = (strip.ventricular[1:-1] == 1) & (np.diff(strip.beats)[1:] > _AFTER + 20)
        for peak in random.permutation(strip.beats[1:-1][alone].astype(int))[:_MOST_SHAPES]:
            shape = strip.wave[peak - _BEFORE : peak + _AFTER]
            shapes.append((shape - np.linspace(shape[0], shape[-1], len(shape))) / np.ptp(shape))
    return shapes


def can_host(strip: Strip) -> bool:
    return len(_places(strip)) > 0


def _places(strip: Strip) -> Samples:
    """Moments of rest between two beats."""
    intervals = np.diff(strip.beats)
    places = strip.beats[:-1] + 0.55 * intervals
    inside = (places > _AROUND) & (places < len(strip.wave) - _AROUND)
    return np.asarray(places[inside & (intervals < 1.5 * WORK_HZ) & (strip.ventricular[:-1] == 0)])


def with_run(host: Strip, shapes: list[Samples], random: Generator) -> Strip:
    cut = int(random.choice(_places(host)))
    count = int(random.integers(2, 10) if random.random() < 0.75 else random.integers(10, 40))
    step = 60 * WORK_HZ / random.uniform(105, 215)
    peaks = 12 + np.cumsum([0, *(step * random.normal(1, random.uniform(0.01, 0.13), count - 1))])
    samples = np.arange(int(peaks[-1]) + _AFTER + random.integers(0, 50))
    first, second = (shapes[k] * random.choice((-1, 1)) for k in random.integers(len(shapes), size=2))
    squeeze, changing = min((step / 60) ** 0.5, 1) * random.uniform(0.7, 1.1), random.random() < 0.3
    run = np.zeros(len(samples))
    for peak in peaks:
        shape = first + changing * random.uniform(0, 1) * (second - first)
        places = (samples - peak) / squeeze + _BEFORE
        run += random.normal(1, 0.12) * np.interp(places, np.arange(len(shape)), shape, left=0, right=0)
    run = run * random.uniform(0.6, 2.2) + host.wave[cut]

    def joined(old: Samples, new: Samples | float) -> Samples:
        return np.concatenate((old[cut - _AROUND : cut], new + np.zeros(len(run)), old[cut : cut + _AROUND]))

    before, after = (np.abs(host.beats - cut - side * _AROUND / 2) < _AROUND / 2 for side in (-1, 1))
    beats = np.concatenate((host.beats[before] - cut, peaks, host.beats[after] - cut + len(run))) + _AROUND
    kinds = np.concatenate((host.ventricular[before], np.ones(count), host.ventricular[after]))
    tachycardia = tachycardia_of(beats, kinds, 2 * _AROUND + len(run)) + joined(host.tachycardia, 0)
    fibrillation = joined(host.fibrillation, 0 if count < 10 else np.nan)
    return Strip(
        joined(host.wave, run),
        beats,
        kinds,
        joined(host.beats_known, 1),
        fibrillation,
        tachycardia.clip(0, 1),
    )
