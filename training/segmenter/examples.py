"""Endless training examples: hearts, other sounds, their mixtures, and changes from one to the other."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.pcg.features import BAND_CENTRES_HZ, BANDS, FRAME_HZ, HEART_BANDS, LOOKAHEAD_FRAMES, Contrast
from dsp.results import Samples
from training.segmenter import rhythms
from training.segmenter.noises import SECONDS, log_uniform, no_heart, steady
from training.segmenter.plain_hearts import plain_heart
from training.segmenter.takes import NO_HEART, QUIET, TAKE_HZ, UNKNOWN, Indices, Take, Takes, band_powers

FRAMES = 11 * FRAME_HZ
_STEP = TAKE_HZ // FRAME_HZ
Scene = tuple[Samples, Indices]


def _played(take: Take, frames: Indices) -> Samples:
    """At the network's frame rate. A cut is blurred, as the window of a spectrum would blur it."""
    powers = take.powers[frames].astype(np.float64)
    cuts = np.flatnonzero(np.abs(np.diff(frames) - 1) > 1)
    powers[cuts] = powers[cuts + 1] = (powers[cuts] + powers[cuts + 1]) / 2
    return powers[::_STEP]


class _Pool:
    """Recordings with timing. Long ones hold more labels, but short ones are the hard ones."""

    def __init__(self, takes: list[Take]) -> None:
        self._takes = [take for take in takes if len(take.cycles) >= 2]
        weights = np.sqrt([len(take.cycles) for take in self._takes])
        self._shares = weights / weights.sum()

    def draw(self, random: Generator) -> Take:
        return self._takes[int(random.choice(len(self._takes), p=self._shares))]


class Examples:
    def __init__(self, random: Generator, takes: Takes, noises: int) -> None:
        self._random = random
        self._noises = [band_powers(no_heart(random)) for _ in range(noises)]
        floors = [band_powers(steady(random))[10:] for _ in range(40)]
        self._floors = [floor / floor.mean(axis=0) for floor in floors]
        self._children, self._adults = _Pool(takes.children), _Pool(takes.adults)
        self._plain = [plain_heart(random) for _ in range(noises // 20)]
        self.manikin = takes.manikin

    def batch(self, size: int) -> tuple[NDArray[np.float32], Indices]:
        """Features, and the labels that the network should give at the same moments."""
        features, labels = zip(*(self._example() for _ in range(size)), strict=True)
        return np.stack(features), np.stack(labels)

    def _example(self) -> tuple[NDArray[np.float32], Indices]:
        random = self._random
        kind = random.random()
        powers, labels = self._heart() if kind < 0.8 else self._other()
        if kind < 0.05:
            powers, labels = self._spliced((powers, labels), self._other())
        elif kind > 0.96:
            powers, labels = self._spliced((powers, labels), self._heart())
        lost = np.zeros(FRAMES, bool)
        if random.random() < 0.06:
            for start in random.integers(FRAMES, size=random.integers(1, 4)):
                gap = slice(start, start + 5 * int(log_uniform(random, 1, 20)))
                lost[gap], labels[gap] = True, UNKNOWN
        features = Contrast().process(self._through_device(powers), lost)
        # Nothing can be said before the first beat or two have been heard.
        labels[: FRAME_HZ // 2] = UNKNOWN
        return features, np.concatenate((np.full(LOOKAHEAD_FRAMES, UNKNOWN), labels[:-LOOKAHEAD_FRAMES]))

    def _heart(self) -> Scene:
        random, length = self._random, FRAMES * _STEP
        source, rearranged_share = random.random(), 0.45
        if source < 0.04:
            take, rearranged_share = self._plain[random.integers(len(self._plain))], 1.0
        elif source < 0.07:
            take = self.manikin[random.integers(len(self.manikin))]
        else:
            take = self._patient()
        has_cycles = len(take.cycles) >= 3
        replay = (
            rhythms.rearranged if has_cycles and random.random() < rearranged_share else rhythms.as_recorded
        )
        frames, labels = replay(random, take, length)
        frames = np.pad(frames, (0, length - len(frames)), "reflect")
        labels = np.pad(labels, (0, length - len(labels)))
        if has_cycles and random.random() < 0.06:  # the heart stops
            stop = random.choice(np.append(np.flatnonzero(np.isin(frames, take.background)), length))
            frames[stop:] = rhythms.background(random, take.diastoles, length - stop)
            labels[stop:] = NO_HEART
            labels[stop : stop + 2 * TAKE_HZ] = QUIET
        powers = self._shifted(_played(take, frames))
        if random.random() < 0.3:
            noise = self._noise() * log_uniform(random, 0.01, 2.5)
            if random.random() < 0.4:
                start = random.integers(FRAMES)
                burst = np.abs(np.arange(FRAMES) - start) < log_uniform(random, 5, 80)
                noise *= 4 * burst[:, None]
            powers += noise
        return powers, labels[::_STEP].copy()

    def _patient(self) -> Take:
        return (self._adults if self._random.random() < 0.45 else self._children).draw(self._random)

    def _other(self) -> Scene:
        random, powers = self._random, self._noise()
        if random.random() < 0.5:  # a real stethoscope's own noise, alone or under the other
            take = self._patient()
            quiet = _played(take, rhythms.background(random, take.diastoles, FRAMES * _STEP))
            powers = quiet + powers * log_uniform(random, 0.003, 10) * (random.random() < 0.5)
        return powers, np.full(FRAMES, NO_HEART)

    def _noise(self) -> Samples:
        random = self._random
        speed = _STEP * random.uniform(0.75, 1.35)
        start = random.uniform(10, SECONDS * TAKE_HZ - speed * FRAMES)
        frames = (start + speed * np.arange(FRAMES)).astype(np.int64)
        return self._shifted(self._noises[random.integers(len(self._noises))][frames].astype(np.float64))

    def _spliced(self, before: Scene, after: Scene) -> Scene:
        cut = self._random.integers(2 * FRAME_HZ, FRAMES - 3 * FRAME_HZ)
        powers = np.concatenate((before[0][:cut], after[0][cut:] * log_uniform(self._random, 0.01, 100)))
        labels = np.concatenate((before[1][:cut], after[1][cut:]))
        labels[cut : cut + FRAME_HZ] = UNKNOWN
        return powers, labels

    def _shifted(self, powers: Samples) -> Samples:
        """At another pitch."""
        if self._random.random() < 0.5:
            return powers
        source_hz = BAND_CENTRES_HZ * log_uniform(self._random, 0.52, 1.45)
        place = np.interp(source_hz, BAND_CENTRES_HZ, np.arange(BANDS))
        weights = np.maximum(1 - np.abs(place - np.arange(BANDS)[:, None]), 0)
        return np.asarray(np.exp(np.log(powers + 1e-12) @ weights))

    def _through_device(self, powers: Samples) -> Samples:
        """Band limits, which leave only leakage and hiss outside them, and a level that drifts."""
        random = self._random
        if random.random() < 0.45:
            return powers
        low_hz = log_uniform(random, 10, 130)
        high_hz = random.choice([log_uniform(random, 100, 900), 450, 2000])
        gains = 1 / (1 + (low_hz / BAND_CENTRES_HZ) ** 6) / (1 + (BAND_CENTRES_HZ / high_hz) ** 16)
        powers = powers * gains
        powers += log_uniform(random, 1e-8, 1e-4) * powers.sum(axis=1, keepdims=True)
        drift = np.interp(np.arange(FRAMES), np.linspace(0, FRAMES, 9), random.standard_normal(9))
        powers *= np.exp(random.uniform(0, 0.8) * drift)[:, None]
        floor = self._floors[random.integers(len(self._floors))][random.integers(400) :: _STEP][:FRAMES]
        tilt = (BAND_CENTRES_HZ / 80) ** random.uniform(-2, 1)
        level = np.median(powers[:, HEART_BANDS].sum(axis=1)) * log_uniform(random, 1e-5, 0.2)
        return np.asarray(powers + level * tilt * floor)
