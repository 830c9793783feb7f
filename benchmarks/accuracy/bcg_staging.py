"""Takes real sleepers apart into breath, beat and noise, and puts them together as patients in trouble."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.accuracy.bcg_recordings import PIEZO_HZ, unlabelled_piezo
from benchmarks.accuracy.running import run
from dsp.results import Condition, Samples
from dsp.signals import Signal

LENGTH_S = 420
CHANGE_S = 90
TIMES_S = np.arange(round(LENGTH_S * PIEZO_HZ)) / PIEZO_HZ
_LEAST_STILL_S = 55
_BIDMC_HZ = 125


@dataclass(frozen=True)
class Sleeper:
    """Each part lasts `LENGTH_S`."""

    person: int
    hr_bpm: float
    breath: Samples
    beat: Samples
    floor: Samples
    """White noise as strong as the record's own above the heart's band."""
    beats_s: Samples

    @property
    def level(self) -> float:
        return _level(self.beat)


@dataclass(frozen=True)
class Chest:
    rr_per_min: float
    wave: Samples
    """At `_BIDMC_HZ`, with a standard deviation of 1."""


def still_sleepers(data: Path, *, held_out: bool) -> Iterator[Sleeper]:
    """The longest stretch with an unbroken rate of each record, repeated."""
    for person, samples in unlabelled_piezo(data, held_out=held_out):
        found = run(Signal.BCG, "auto", samples, PIEZO_HZ)
        runs = groupby(found.readings, lambda reading: reading.condition is Condition.GOOD)
        still = max((list(readings) for good, readings in runs if good), key=len)[:-3]
        if len(still) < _LEAST_STILL_S:
            continue
        beats_s = np.array([mark.t for mark in found.marks if still[0].t < mark.t < still[-1].t])
        first, last = np.round(beats_s[[0, -1]] * PIEZO_HZ).astype(int)
        whole = _repeated(samples[first : last + round(PIEZO_HZ)], round(PIEZO_HZ), len(TIMES_S))
        hr_bpm = float(np.median([reading.hr_bpm or np.nan for reading in still]))
        breath = _band(whole, None, min(0.7, 0.7 * hr_bpm / 60))
        hiss = _band(whole, 30, 45).std() * np.sqrt(PIEZO_HZ / 2 / 15)
        floor = np.random.default_rng(first).normal(0, hiss, len(whole))
        yield Sleeper(person, hr_bpm, breath, whole - breath, floor, beats_s[1:-1] - beats_s[0])


def steady_chests(data: Path, *, held_out: bool) -> Iterator[Chest]:
    for path in sorted((data / "bidmc").glob("*.csv.gz"))[held_out::2]:
        rates = np.genfromtxt(str(path).replace(".csv.gz", "_reference.csv"), delimiter=",", names=True)["rr"]
        if np.isfinite(rates).any() and np.nanstd(rates) < 1.5:
            wave = _band(np.loadtxt(path, delimiter=",", skiprows=1, usecols=1), None, 0.8, _BIDMC_HZ)
            wave = _repeated(wave, _BIDMC_HZ, 8 * len(wave))
            yield Chest(float(np.nanmedian(rates)), wave / wave.std())


def falling(over_s: float, to: float = 0.0, at_s: float = CHANGE_S) -> Samples:
    """A gain that starts as 1."""
    return np.interp(TIMES_S, [at_s, at_s + over_s], [1, to])


def breathing_at(sleeper: Sleeper, chest: Chest, rr_per_min: float, depth: float = 1.0) -> Samples:
    """The chest is slowed or hastened over 20 s. The beat keeps its slow part, which can pass for breath."""
    position = np.cumsum(falling(20, rr_per_min / chest.rr_per_min)) * _BIDMC_HZ / PIEZO_HZ
    wave = np.interp(position, np.arange(len(chest.wave)), chest.wave)
    return np.asarray(sleeper.beat + falling(20, depth) * _band(sleeper.breath, 0.1, None).std() * wave)


def breaths_apart(sleeper: Sleeper, rr_per_min: float) -> Samples:
    """Breaths of the usual length with still time between them, as after an opioid."""
    wave = np.zeros(len(TIMES_S))
    random, start_s = np.random.default_rng(sleeper.person), 0.0
    while start_s < LENGTH_S:
        wave += random.uniform(0.8, 1.2) * np.sin(np.pi * np.clip((TIMES_S - start_s) / 4, 0, 1)) ** 2
        start_s += 4 if start_s < CHANGE_S else 60 / rr_per_min * random.uniform(0.85, 1.15)
    return np.asarray(sleeper.beat + 2.8 * _band(sleeper.breath, 0.1, None).std() * wave)


def with_beat(sleeper: Sleeper, gain: Samples) -> Samples:
    """The beat alone. As it shrinks, the noise that it carried is made up for."""
    return np.asarray(gain * sleeper.beat + np.sqrt(np.maximum(1 - gain**2, 0)) * sleeper.floor)


def beating_at(sleeper: Sleeper, hr_bpm: float) -> Samples:
    """The sleeper's own beats at another rate. Fast ones are shorter, and run into each other."""
    wave = with_beat(sleeper, falling(0.3))
    random, at_s = np.random.default_rng(sleeper.person), CHANGE_S + 0.5
    offsets_s = np.arange(-0.3 * PIEZO_HZ, 0.6 * PIEZO_HZ) / PIEZO_HZ
    taper, haste = signal.windows.tukey(len(offsets_s), 0.4), max(hr_bpm / 100, 1) ** 0.4
    while at_s < LENGTH_S - 1:
        near = slice(round((at_s - 0.3) * PIEZO_HZ), round((at_s + 0.6) * PIEZO_HZ))
        beat = taper * np.interp(random.choice(sleeper.beats_s) + offsets_s, TIMES_S, sleeper.beat)
        wave[near] += np.interp((TIMES_S[near] - at_s) * haste, offsets_s, beat)
        at_s += 60 / hr_bpm * random.normal(1, 0.015)
    return np.asarray(sleeper.breath + wave)


def pump(level: float, per_min: float) -> Samples:
    since_s = TIMES_S % (60 / per_min)
    thumps = np.exp(-since_s / 0.08) * np.sin(2 * np.pi * 6.5 * since_s)
    return np.asarray(thumps * level / _level(thumps))


def tremor(sleeper: Sleeper, share: float) -> Samples:
    """From `CHANGE_S` on, at 3.5 to 6 Hz. It wanders, and has overtones."""
    rates_hz = np.random.default_rng(round(100 * sleeper.hr_bpm)).uniform(3.5, 6) + 0.2 * np.sin(TIMES_S / 3)
    angle = 2 * np.pi * np.cumsum(rates_hz) / PIEZO_HZ
    wave = np.sin(angle) + 0.3 * np.sin(2 * angle + 1) + 0.1 * np.sin(3 * angle)
    return np.asarray(wave * share * sleeper.level / wave.std() * (TIMES_S > CHANGE_S))


def turn(sleeper: Sleeper, at_s: float = CHANGE_S) -> Samples:
    """Six seconds of shaking."""
    shaking = _band(np.random.default_rng(sleeper.person).standard_normal(len(TIMES_S)), 0.5, 8)
    return np.asarray(shaking * 12 * sleeper.level / _level(shaking) * (np.abs(TIMES_S - at_s) < 3))


def _level(samples: Samples) -> float:
    return float(_band(samples, 3, 14).std())


def _band(
    samples: Samples, low_hz: float | None, high_hz: float | None, rate_hz: float = PIEZO_HZ
) -> Samples:
    if low_hz:
        samples = signal.sosfiltfilt(signal.butter(6, low_hz, "highpass", fs=rate_hz, output="sos"), samples)
    if high_hz:
        samples = signal.sosfiltfilt(signal.butter(6, high_hz, "lowpass", fs=rate_hz, output="sos"), samples)
    return samples


def _repeated(samples: Samples, overlap: int, count: int) -> Samples:
    """The end is blended into the start, so that the seam is no movement."""
    samples = samples - samples.mean()
    loop, blend = samples[:-overlap].copy(), np.linspace(0, 1, overlap)
    loop[:overlap] = blend * loop[:overlap] + (1 - blend) * samples[-overlap:]
    return np.resize(loop, count)
