"""One person's own beats, laid foot to foot at any rate that a heart can have."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from training.pulse.hearts import COUNT, Pulse, beat_shape
from training.segmenter.noises import log_uniform

_FOOT_WITHIN = 22  # samples before the steepest point
_MOST_CYCLES = 25
_SYSTOLE_SHARE = 0.4
_EARLIEST_S = 0.46  # a weak beat that came sooner, and out of step, would be a dicrotic wave to anyone
_RATES_BPM = {(50, 125): 0.3, (125, 230): 0.38, (230, 330): 0.13, (13, 32): 0.15, (32, 50): 0.04}


def cycles_of(pulse: Pulse) -> list[Samples]:
    """The whole cycles of usual length, each from 0 up to about 1 and back."""
    edges = pulse.beats[pulse.beats >= _FOOT_WITHIN].astype(int)
    feet = [edge - _FOOT_WITHIN + int(pulse.wave[edge - _FOOT_WITHIN : edge].argmin()) for edge in edges]
    usual = np.median(np.diff(feet))
    spans = [(a, b) for a, b in pairwise(feet) if pulse.known[a:b].all() and abs((b - a) / usual - 1) < 0.15]
    cycles = [pulse.wave[a : b + 1] - np.linspace(pulse.wave[a], pulse.wave[b], b + 1 - a) for a, b in spans]
    height = np.median([cycle.max() for cycle in cycles])
    return [cycle / height for cycle in cycles if 0.6 < cycle.max() / height < 1.6]


def synthetic_cycle(random: Generator) -> Samples:
    shape, length = beat_shape(random), int(random.uniform(0.55, 1.1) * WORK_HZ)
    folded = np.bincount(np.arange(len(shape)) % length, shape)
    folded = np.roll(folded, _FOOT_WITHIN - int(np.argmax(np.diff(shape[:52]))))
    folded = np.roll(folded, -int(folded[:_FOOT_WITHIN].argmin()))
    return np.asarray((np.append(folded, folded[0]) - folded[0]) / np.ptp(folded))


def _with_echo(random: Generator, cycles: list[Samples]) -> list[Samples]:
    """In young vessels the dicrotic wave stands apart from systole, like a weak beat."""
    peak, own = int(cycles[0].argmax()), len(cycles[0])
    echo_at = min(random.uniform(27, 42), 0.45 * own)
    size, rise, fall = random.uniform(0.15, 0.5), random.uniform(0.12, 0.2), random.uniform(0.17, 0.36)
    run_off = random.uniform(0, 0.25)

    def shaped(cycle: Samples) -> Samples:
        since = (np.arange(len(cycle)) - peak) / echo_at
        kept = run_off + (1 - run_off) * np.exp(-0.5 * (np.maximum(since, 0) / 0.28) ** 2)
        echo = size * np.exp(-0.5 * ((since - 1) / np.where(since < 1, rise, fall)) ** 2)
        return np.asarray(cycle * kept + echo - np.linspace(0, echo[-1], len(cycle)))

    return [shaped(cycle) for cycle in cycles]


def _rhythm(random: Generator, own_s: float, period_s: float) -> Iterator[tuple[float, float]]:
    """For each beat: how long it lasts, and its height."""
    size = log_uniform(random, 0.4, 1.3)
    alternates = random.random() < (0.7 if 0.26 < period_s < 0.48 else 0.3 if period_s < 1.2 else 0)
    weak = random.uniform(0.22, 0.7) if alternates else 1.0
    early = random.uniform(0.1, 0.4) if alternates and period_s > 0.6 and random.random() < 0.8 else 0.0
    early = min(early, max(1 - _EARLIEST_S / period_s, 0))
    jitter, now_s = log_uniform(random, 0.004, 0.035), 0.0
    change_at_s = random.uniform(5, 15) if random.random() < 0.45 else 0.0
    stop_s = random.uniform(12, 25) if random.random() < 0.08 else np.inf
    for beat in range(1000):
        length_s, height = (period_s * (1 + early * (1 if beat % 2 else -1)), size * weak ** (beat % 2))
        if now_s < change_at_s:
            length_s, height = own_s, 1.0
        now_s += length_s
        yield length_s * random.lognormal(0, jitter), height * (now_s < stop_s)


def retimed(random: Generator, cycles: list[Samples]) -> Pulse:
    first, following = int(random.integers(len(cycles))), random.uniform(0.15, 0.65)
    cycles = (cycles[first:] + cycles[:first])[:_MOST_CYCLES]
    low, high = list(_RATES_BPM)[random.choice(len(_RATES_BPM), p=list(_RATES_BPM.values()))]
    period_s = 60 / log_uniform(random, low, high)
    if (
        period_s < 1.1 and random.random() < 0.3
    ):  # stretched further, an echo would be an early beat to anyone
        cycles = _with_echo(random, cycles)
    rhythm = _rhythm(random, len(cycles[0]) / WORK_HZ, period_s)
    return laid(cycles, rhythm, following, COUNT, -random.uniform(0, WORK_HZ))


def laid(
    cycles: list[Samples],
    rhythm: Iterable[tuple[float, float]],
    following: float,
    count: int,
    start: float = 0,
) -> Pulse:
    """`rhythm` gives each beat's seconds and height. Systole grows with them to the power `following`."""
    wave, beats = np.zeros(count), []
    for beat, (length_s, height) in enumerate(rhythm):
        if start >= count:
            break
        cycle, length = cycles[beat % len(cycles)], length_s * WORK_HZ
        own = len(cycle) - 1
        systole = min(_SYSTOLE_SHARE * own * (length / own) ** following, 0.6 * length)
        new, old = (start, start + systole, start + length), (0, _SYSTOLE_SHARE * own, own)
        places = np.arange(max(int(start) + 1, 0), min(int(start + length) + 1, count))
        wave[places] = height * np.interp(np.interp(places, new, old), np.arange(own + 1), cycle)
        if height:
            slopes = np.convolve(np.diff(cycle[: own // 2]), [1, 2, 3, 2, 1], "same")
            beats.append(np.interp(slopes.argmax() + 0.5, old, new))
        start += length
    return Pulse(wave, np.array(beats), np.ones(count, bool))
