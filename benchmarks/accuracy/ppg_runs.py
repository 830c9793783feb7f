"""Made-up runs: a person's own beats at a runner's rates, under steps like those of a real wrist."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import signal

from benchmarks.accuracy.ppg_sets import monitored
from benchmarks.accuracy.scoring import RateScore, score_rates
from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from training.pulse.retiming import laid
from training.segmenter.noises import log_uniform

_SECONDS, _MEAN_OF_S = 300, 8
_STAGES_S = (0, 30, 36, 90, 96, 150, 156, 210, 216, 270, 278, _SECONDS)
_EFFORTS = (0, 0, 0.6, 0.6, 1, 1, 0.6, 0.6, 1, 1, 0, 0)
_TIMES_S = np.arange(_SECONDS * WORK_HZ) / WORK_HZ


def _wander(random: Generator, every_s: float) -> Samples:
    knots_s = np.arange(0, _SECONDS + every_s, every_s)
    return np.asarray(np.interp(_TIMES_S, knots_s, random.standard_normal(len(knots_s))))


def _band(wave: Samples, low_hz: float, high_hz: float) -> Samples:
    return np.asarray(
        signal.sosfilt(signal.butter(2, [low_hz, high_hz], "band", fs=WORK_HZ, output="sos"), wave)
    )


def _steps(random: Generator, effort: Samples) -> Samples:
    """The arm swings once for two steps. Either may be the stronger."""
    cadence = random.uniform(120, 150) + random.uniform(20, 35) * effort + _wander(random, 4)
    angle = np.pi * np.cumsum(cadence) / (60 * WORK_HZ) + 0.06 * _wander(random, 0.5)
    sizes = [log_uniform(random, *each) for each in ((0.12, 2), (0.5, 1), (0.02, 0.2), (0.02, 0.25))]
    steps = sum(
        size * np.sin(order * angle + random.uniform(0, 7)) * np.exp(0.12 * _wander(random, 1.5))
        for order, size in enumerate(sizes, 1)
    )
    return np.asarray(steps / np.std(steps) * np.sqrt(effort) * np.exp(0.3 * _wander(random, 25)))


def staged_run(cycles: list[Samples], random: Generator) -> tuple[Samples, Samples]:
    """The wave, and the true rate over the 8 s up to each second from 1 on."""
    effort = np.interp(_TIMES_S, _STAGES_S, _EFFORTS)
    lag = 1 / (random.uniform(30, 55) * WORK_HZ)
    bpm = random.uniform(65, 100) + random.uniform(60, 90) * signal.lfilter([lag], [1, lag - 1], effort)
    bpm += (3 - 2 * effort) * _wander(random, 4)

    def rhythm() -> Iterator[tuple[float, float]]:
        now_s = 0.0
        while True:
            length_s = 60 / np.interp(now_s, _TIMES_S, bpm) * random.lognormal(0, 0.015)
            now_s += length_s
            yield length_s, random.lognormal(0, 0.1)

    pulse = _band(laid(cycles, rhythm(), 0.5, len(effort)).wave, 0.4, 5)
    noise = _band(random.standard_normal(len(effort)), 0.4, 3) * np.exp(0.4 * _wander(random, 3))
    noise *= log_uniform(random, 0.15, 0.45) * (0.6 + effort) / noise.std()
    wave = pulse / pulse.std() + log_uniform(random, 0.5, 4) * _steps(random, effort) + noise
    means = [bpm[max(t - _MEAN_OF_S, 0) * WORK_HZ : t * WORK_HZ].mean() for t in range(1, _SECONDS + 1)]
    return wave, np.array(means)


def score(people: list[list[Samples]], runs_each: int) -> RateScore:
    random, rates = np.random.default_rng(1), RateScore()
    for cycles in people * runs_each:
        wave, true_bpm = staged_run(cycles, random)
        vitals, _ = monitored(wave, WORK_HZ)
        rates += score_rates((each.hr_bpm, true_bpm[t - 1]) for t, each in vitals.items() if t >= _MEAN_OF_S)
    return rates
