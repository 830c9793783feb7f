"""Synthetic pulses: a rhythm, and a shape for its beats."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from training.segmenter.noises import log_uniform

SECONDS = 28
COUNT = SECONDS * WORK_HZ
TIMES_S = np.arange(COUNT) / WORK_HZ
_BEAT_TIMES_S = np.arange(-50, 250) / WORK_HZ
_FAINTEST_BEAT = 0.05
_RHYTHMS = {
    "sinus": 0.39,
    "fibrillation": 0.18,
    "early beats": 0.16,
    "alternans": 0.14,
    "pauses": 0.03,
    "run": 0.1,
}


@dataclass(frozen=True)
class Pulse:
    wave: Samples
    """It points up, and a usual beat is about 1 high."""
    beats: Samples
    """The samples at which systole rises fastest."""
    known: NDArray[np.bool_]
    """Where `beats` is complete."""


def _bell(times_s: Samples, centre_s: float, width_s: float | Samples) -> Samples:
    return np.exp(-0.5 * ((times_s - centre_s) / width_s) ** 2)


def beat_shape(random: Generator) -> Samples:
    """At a resting rate, with the systolic peak at time 0."""
    t, uniform = _BEAT_TIMES_S, random.uniform
    rise_s = log_uniform(random, 0.09, 0.27)
    if random.random() < 0.17:  # young or dilated vessels: the dicrotic wave stands apart, and is large
        width_s = log_uniform(random, 0.04, 0.085)
        second = uniform(0.25, 0.7) * _bell(t, uniform(0.26, 0.42), width_s * uniform(0.85, 1.5))
        return _bell(t, 0, np.where(t < 0, width_s, width_s * uniform(1, 1.4))) + second
    if random.random() < 0.5:
        rise = _bell(t, 0, rise_s / 2.5)
    else:
        rise = np.cos(np.pi / 2 * np.clip(-t / rise_s, 0, 1) ** uniform(0.9, 1.5)) ** 2
    rounding_s, run_off = uniform(0.03, 0.15), np.clip(uniform(-0.3, 1.6), 0, 1)
    decay = np.exp(-(np.hypot(t, rounding_s) - rounding_s) / log_uniform(random, 0.1, 0.9))
    fall = run_off * decay + (1 - run_off) * _bell(t, 0, max(rise_s / 2.3, log_uniform(random, 0.05, 0.18)))
    stiff = random.random() < 0.3
    if stiff:  # old arteries: a broad top, and a fall that is nearly straight
        top_s, end_s = uniform(0.02, 0.2), uniform(0.45, 0.95)
        straight = np.interp(t, [0, top_s, end_s, end_s + 0.5], [1, uniform(0.85, 1.15), uniform(0, 0.2), 0])
        fall = np.convolve(straight, np.hanning(13) / 6, "same")
    shape = np.where(t < 0, rise, fall / fall[t >= 0][0])
    if random.random() < 0.4:  # the reflected wave, which makes a shoulder or a late peak
        shape += uniform(0, 0.6) * _bell(t, uniform(0.09, 0.18), uniform(0.035, 0.07))
    dicrotic_s, width_s = uniform(0.22, 0.37), log_uniform(random, 0.04, 0.11)
    dicrotic = uniform(0.2, 0.8) if not stiff and random.random() < 0.4 else uniform(0, 0.22)
    dicrotic *= 1 - 0.8 * float(np.interp(dicrotic_s, t, shape))
    shape += dicrotic * _bell(t, dicrotic_s, width_s)
    if random.random() < (0.15 if stiff else 0.35):
        shape -= uniform(0, 0.22) * _bell(t, max(dicrotic_s - 1.7 * width_s, 0.15), uniform(0.03, 0.06))
    if random.random() < 0.4:
        shape += uniform(0, 0.35) * dicrotic * _bell(t, dicrotic_s * uniform(1.6, 2), uniform(0.06, 0.15))
    return np.asarray(shape * np.clip((t[-1] - t) / 0.8, 0, 1) / shape.max())


def _period_s(random: Generator) -> float:
    low, high = ((50, 125), (26, 250), (26, 55))[random.choice(3, p=[0.42, 0.52, 0.06])]
    return 60 / log_uniform(random, low, high)


def _rhythm(random: Generator) -> Iterator[tuple[float, float, float]]:
    """For each beat: the interval before it, its height, and the period that gives it its shape."""
    kind, uniform = random.choice(list(_RHYTHMS), p=list(_RHYTHMS.values())), random.uniform
    period_s, size, now_s = _period_s(random), 1.0, 0.0
    if kind in ("early beats", "alternans", "pauses", "run"):
        period_s = max(period_s, uniform(0.27, 0.55) if kind == "alternans" else uniform(0.5, 0.8))
    sway, pace, jitter = log_uniform(random, 0.002, 0.16), uniform(0.8, 3), log_uniform(random, 0.002, 0.03)
    scatter, filling_s = uniform(0.15, 0.45), log_uniform(random, 0.08, 0.5)
    every, early, weak = random.choice([2, 2, 3, 4, 0, 0, 0]), uniform(0.52, 0.8), uniform(0.2, 0.9)
    compensation, trend = random.choice([1, 1, random.random()]), random.normal(0, 0.006)
    change_at_s = uniform(6, 24) if kind == "run" or random.random() < 0.15 else np.inf
    owed_s, unevenness = 0.0, log_uniform(random, 0.005, 0.12)
    for beat in range(1000):
        if now_s > change_at_s:
            faster = kind == "run" and period_s > 0.45
            period_s = uniform(0.26, 0.44) if faster else _period_s(random)
            size = log_uniform(random, 0.15, 1) if period_s < 0.45 else log_uniform(random, 0.7, 1.3)
            change_at_s = now_s + uniform(2, 25) if faster else np.inf
        period_s = min(max(period_s * (1 + trend * period_s), 0.235), 2.5)
        interval_s = period_s * (
            1 + min(period_s, 1) * sway * np.sin(pace * now_s) + random.normal(0, jitter)
        )
        height, shaping_s = size * random.lognormal(0, unevenness), period_s
        if kind == "fibrillation":
            interval_s = 0.22 + max(period_s - 0.22, 0.06) * random.lognormal(0, scatter)
            height *= np.expm1((0.2 - interval_s) / filling_s) / np.expm1((0.2 - period_s) / filling_s)
            height = min(height, 2.0)
        elif kind == "alternans":
            height *= weak ** (beat % 2)
        elif kind == "pauses" and random.random() < 0.2:
            interval_s *= random.choice([2, 2, uniform(1.4, 4)])
        elif owed_s:
            interval_s, height, owed_s = interval_s + owed_s, height * uniform(1, 1.25), 0.0
        elif kind == "early beats" and (beat % every == 0 if every else random.random() < 0.15):
            owed_s = max(interval_s - max(interval_s * early * uniform(0.95, 1.05), 0.39), 0.0)
            interval_s, shaping_s = interval_s - owed_s, 0.75 * period_s
            owed_s *= compensation
            height *= (weak - 0.13) * random.lognormal(0, 0.2)
        now_s += interval_s
        yield interval_s, height, shaping_s


def synthetic_pulse(random: Generator) -> Pulse:
    shape, squeezing = beat_shape(random), random.uniform(0.2, 1)
    steepest_s = _BEAT_TIMES_S[np.argmax(np.diff(shape[:52]))] + 0.5 / WORK_HZ
    stop_s = random.uniform(7, 24) if random.random() < 0.12 else np.inf
    restart_s, fading_s = stop_s + random.uniform(3, 25), random.choice([0.01, 0.01, random.uniform(1, 5)])
    wobble = log_uniform(random, 0.005, 0.06)
    wave, beats, now_s = np.zeros(COUNT), [], -random.uniform(1, 3)
    for interval_s, height, period_s in _rhythm(random):
        now_s += interval_s
        if now_s > SECONDS:
            break
        if now_s < restart_s:
            height *= min(max((stop_s - now_s) / fading_s, 0), 1)
        stretch = min(period_s / 0.8, 1.25) ** squeezing * random.lognormal(0, wobble)
        near = slice(max(int((now_s - 0.5) * WORK_HZ), 0), max(int((now_s + 2.5 * stretch) * WORK_HZ), 0))
        wave[near] += height * np.interp((TIMES_S[near] - now_s) / stretch + steepest_s, _BEAT_TIMES_S, shape)
        if height > _FAINTEST_BEAT:
            beats.append(now_s * WORK_HZ)
    return Pulse(wave, np.array(beats), np.ones(COUNT, bool))


def no_pulse() -> Pulse:
    return Pulse(np.zeros(COUNT), np.empty(0), np.ones(COUNT, bool))
