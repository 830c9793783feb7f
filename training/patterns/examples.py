"""Makes endless training examples, each through another stethoscope and in another room."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.patterns.model import DIASTOLE, NO_HEART, S1, S2, STATES, SYSTOLE, UNCLEAR
from dsp.patterns.names import FINDINGS, Pattern
from dsp.patterns.picture import FRAME_HZ, STEP, Spectra, band_powers, picture_of, spectra_of
from dsp.pcg.network import Tensor
from dsp.results import Samples
from training.patterns import hearts
from training.patterns.additions import addition
from training.patterns.clips import Beats, Clip, verdicts_of
from training.patterns.rooms import room_sound
from training.patterns.timbres import band_noise
from training.segmenter.noises import log_uniform

ANY_HEART = len(STATES)
"""The state of a frame that is only known to be of a heart."""
_SYSTOLIC = FINDINGS.index(Pattern.SYSTOLIC_MURMUR)
_FINDING_SHARES = [0.22, 0.17, 0.28, 0.33]
_NO_BEATS = np.empty((0, 3))


class Example(NamedTuple):
    picture: Tensor
    states: NDArray[np.int64]
    verdicts: Tensor
    sounding: Tensor
    """Findings by frames: 1, 0 or NaN."""


Source = Callable[[int], Example]
"""Makes an example of so many frames."""


@dataclass(frozen=True)
class _Scene:
    sound: Samples
    beats: Beats
    verdicts: Samples
    added: Sequence[Pattern] = ()
    noisiest: float = 0.12
    """A real murmur must stay audible, or its label would be false."""


class Examples:
    def __init__(self, random: Generator, normals: list[Clip], noises: int) -> None:
        """`normals` lend their S1 and S2 to synthetic hearts; there may be none."""
        self._random = random
        self._normals = normals
        self._noises = [
            (sound / sound.std()).astype(np.float32) for sound in map(room_sound, [random] * noises)
        ]
        self._hiss = spectra_of(random.standard_normal(400_000))

    def recorded(self, clips: list[Clip]) -> Source:
        def make(frames: int) -> Example:
            clip = clips[self._random.integers(len(clips))]
            return self._render(_Scene(*hearts.as_recorded(self._random, clip, frames * STEP), clip.verdicts))

        return make

    def replayed(self, clips: list[Clip], adding: float) -> Source:
        """`adding` is the share that get a synthetic finding."""

        def make(frames: int) -> Example:
            clip = clips[self._random.integers(len(clips))]
            sound, beats = hearts.replayed(self._random, clip, frames * STEP)
            roomy = np.median(beats[:, 2] - beats[:, 1]) > 0.3
            added = [f for f in self._findings(adding) if roomy or f is Pattern.SYSTOLIC_MURMUR]
            added = [f for f in added if clip.verdicts[FINDINGS.index(f)] == 0]
            return self._render(_Scene(sound, beats, clip.verdicts, added))

        return make

    def assembled(self, frames: int) -> Example:
        random = self._random
        added = self._findings(0.75)
        gains = np.ones(2)
        gains[random.integers(2)] = log_uniform(random, 0.25, 1)
        if Pattern.SYSTOLIC_MURMUR in added and random.random() < 0.35:  # a bad valve closes softly
            gains *= np.exp(random.uniform(-2.2, 0, 2))
        fastest_bpm = 190 if set(added) <= {Pattern.SYSTOLIC_MURMUR} else 115
        sound, beats = hearts.assembled(random, self._normals, frames * STEP, fastest_bpm, gains)
        return self._render(_Scene(sound, beats, verdicts_of(), added, noisiest=0.35 * gains.max()))

    def heartless(self, frames: int) -> Example:
        verdicts = np.append(np.full(len(FINDINGS), np.nan), 1)
        example = self._render(_Scene(self._noise(frames * STEP) / 3, _NO_BEATS, verdicts))
        return example._replace(states=np.full(frames, NO_HEART))

    def _findings(self, share: float) -> list[Pattern]:
        count = self._random.choice(3, p=[1 - share, 0.82 * share, 0.18 * share])
        return [FINDINGS[k] for k in self._random.choice(len(FINDINGS), count, False, _FINDING_SHARES)]

    def _noise(self, count: int) -> Samples:
        sound = self._noises[self._random.integers(len(self._noises))]
        clip = Clip(sound, np.empty(0))
        return hearts.as_recorded(self._random, clip, count)[0]

    def _disturbed(self, scene: _Scene) -> Samples:
        random, sound = self._random, scene.sound
        if random.random() < 0.35:
            noise = self._noise(len(sound)) * log_uniform(random, 0.02, 1) * scene.noisiest
            if random.random() < 0.35:
                away = np.abs(np.arange(len(sound)) - random.integers(len(sound)))
                noise *= 6 * np.exp(-((away / log_uniform(random, 100, 1500)) ** 2))
            sound = sound + noise
        if random.random() < 0.25:  # the rumble of a hand
            rumble = band_noise(random, len(sound), 20, log_uniform(random, 25, 80))
            swell = np.interp(
                np.arange(len(sound)), np.linspace(0, len(sound), 30), random.lognormal(0, 0.5, 30)
            )
            sound = sound + rumble * swell * log_uniform(random, 0.1, 1.5) * scene.noisiest
        if random.random() < 0.06:
            sound = np.clip(sound, *np.array([-1, 1]) * random.uniform(0.4, 0.9) * np.abs(sound).max())
        return sound

    def _colouring(self, bins: int) -> Tensor:
        """The gain of a stethoscope at each frequency."""
        random = self._random
        hz = np.maximum(np.arange(bins), 0.5) * 15.6
        gains = np.exp(np.interp(np.log2(hz / 15), np.arange(7), random.normal(0, 0.4, 7)))
        gains *= (hz / 80) ** random.normal(0, 0.5)
        if random.random() < 0.35:
            gains /= 1 + (log_uniform(random, 20, 130) / hz) ** 3
        if random.random() < 0.3:
            gains /= 1 + (hz / log_uniform(random, 170, 700)) ** random.uniform(3, 14)
        return np.asarray(gains, np.float32)

    def _render(self, scene: _Scene) -> Example:
        random = self._random
        spectra = spectra_of(self._disturbed(scene))
        frames, bins = spectra.shape
        colouring = self._colouring(bins)
        spectra *= colouring
        if random.random() < 0.5:
            hiss = self._hiss[random.integers(len(self._hiss) - frames) :][:frames]
            spectra += hiss * np.float32(
                np.abs(spectra).mean() * log_uniform(random, 0.001, 0.08) * scene.noisiest
            )
        states, verdicts = _states(scene.beats, frames), scene.verdicts.astype(np.float32)
        sounding = np.where(verdicts[:UNCLEAR, None] == 0, 0, np.full(frames, np.nan, np.float32))
        if verdicts[_SYSTOLIC] == 1:
            sounding[_SYSTOLIC, states == SYSTOLE], sounding[_SYSTOLIC, states == DIASTOLE] = 1, 0
        for finding in scene.added:
            extra = addition(random, finding, scene.beats, frames * STEP, self._normals)
            if extra.sounding.any():
                spectra += self._audible(spectra_of(extra.track) * colouring, spectra, extra.sounding)
                verdicts[FINDINGS.index(finding)], sounding[FINDINGS.index(finding)] = 1, extra.sounding
        drift = np.interp(
            np.arange(frames), np.linspace(0, frames, 6), random.normal(0, random.uniform(0, 0.6), 6)
        )
        powers = band_powers(spectra) * np.exp(drift, dtype=np.float32)[:, None]
        if random.random() < 0.03:  # lost samples
            powers[random.integers(frames) :][: random.integers(3, 50)] = 0
        return Example(picture_of(powers), states, verdicts, sounding)

    def _audible(self, extra: Spectra, rest: Spectra, sounding: np.ndarray) -> Spectra:
        """Raised, if need be, until its three best bands stand clear of the rest."""
        powers = band_powers(rest)
        masking = np.median(powers[sounding], axis=0) + 1e-5 * powers.sum(axis=1).mean()
        ratio = np.sort(band_powers(extra[sounding]).mean(axis=0) / masking)[-3:].mean()
        return extra * np.float32(max(self._random.uniform(4, 10) / (ratio + 1e-9), 1) ** 0.5)


def _states(beats: Beats, frames: int) -> NDArray[np.int64]:
    states = np.full(frames, ANY_HEART)
    for s1, s2, following in (
        beats[(beats[:, 2] > 0) & (beats[:, 0] < frames / FRAME_HZ)] * FRAME_HZ
    ).tolist():
        reach = min(2.5, (s2 - s1) / 4)
        edges = [
            max(int(t + 1), 0) for t in (s1 - reach, s1 + reach, s2 - reach, s2 + reach, following - reach)
        ]
        for state, start, end in zip((S1, SYSTOLE, S2, DIASTOLE), edges, edges[1:], strict=False):
            states[start:end] = state
    return states
