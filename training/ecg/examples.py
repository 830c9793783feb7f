"""Cuts strips into examples, as other leads, boards and restless patients would have given them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from dsp.ecg import features
from dsp.ecg.features import FRAME_SAMPLES, HOP_FRAMES, WORK_HZ
from dsp.results import Samples
from training.ecg.draws import between, read_at, sign
from training.ecg.pacing import paced
from training.ecg.strips import SOMEWHERE, Strip

_LENGTH, _UNJUDGED = 21 * WORK_HZ, 6 * WORK_HZ
"""The first seconds only fill the features' memory, which is cheaper than the network's."""
_STEPS = np.arange(_LENGTH)
_FRAME_ENDS = _STEPS[_UNJUDGED + FRAME_SAMPLES - 1 :: FRAME_SAMPLES]
_HIGH_PASS = signal.sos2tf(features.HIGH_PASS)
_ON_BEAT, _OFF_BEAT = 5, 8  # samples from a beat; in between, labels differ too much to say
_BLANK = np.zeros(_LENGTH * 2)
NOBODY = Strip(_BLANK, np.empty(0), np.empty(0), _BLANK + 1, _BLANK, _BLANK)


class Example(NamedTuple):
    frames: NDArray[np.float32]
    beats: NDArray[np.float32]
    """Frames by the network's four outputs. NaN is not known."""
    rhythms: NDArray[np.float32]
    """Hops by the network's two outputs."""


@dataclass(frozen=True)
class Source:
    draw: Callable[[], Strip]
    share: float
    noisy_share: float


class Examples:
    def __init__(self, random: Generator, sources: list[Source], noises: dict[str, Samples]) -> None:
        self._random, self._sources, self._noises = random, sources, noises
        self._shares = np.array([source.share for source in sources]) / sum(each.share for each in sources)

    def batch(self, size: int) -> Example:
        chosen = self._random.choice(len(self._sources), size, p=self._shares)
        return Example(*map(np.stack, zip(*(self._one(self._sources[k]) for k in chosen), strict=True)))

    def _one(self, source: Source) -> Example:
        random = self._random
        strip = source.draw()
        speed = between(random, 0.88, 1.14) if strip.at_alarm else between(random, 0.8, 1.25)
        if (strip.tachycardia == 1).any():
            speed = max(speed, 1.9 - speed)  # a slower run would be no tachycardia
        room = len(strip.wave) - 2 - speed * _LENGTH
        start = room - random.uniform(0, WORK_HZ) if strip.at_alarm else random.uniform(0, room)
        places = start + speed * _STEPS
        wave = self._as_another_lead(read_at(strip.wave, places))
        inside = (strip.beats > places[0]) & (strip.beats < places[-1])
        beating = int(np.count_nonzero(inside)) > 14
        if random.random() < (0.1 if beating else 0.2):
            wave += paced(random, (strip.beats[inside & (strip.ventricular != 1)] - start) / speed, _LENGTH)
        wave = self._disturbed(wave, noisy=random.random() < source.noisy_share, beating=beating)
        first = _UNJUDGED if random.random() < 0.15 else 0  # as when a board has just been switched on
        wave = signal.lfilter(*_HIGH_PASS, (wave[first:] - wave[first]) * sign(random))
        frames = np.zeros((features.CONTEXT_FRAMES + len(_FRAME_ENDS), features.FEATURES), np.float32)
        made = features.FrameMaker().process(wave)[-len(frames) :]
        frames[-len(made) :] = made
        indices = places[_FRAME_ENDS].astype(int)
        at_hops = indices[HOP_FRAMES - 1 :: HOP_FRAMES]
        rhythms = np.column_stack((strip.fibrillation[at_hops], strip.tachycardia[at_hops]))
        opening = rhythms[: 2 * features.HOPS_PER_S]
        opening[(opening > 0) & (opening != SOMEWHERE)] = np.nan  # too little has been seen yet
        return Example(frames, _beat_targets(strip, start, speed, indices), rhythms.astype(np.float32))

    def _as_another_lead(self, wave: Samples) -> Samples:
        random = self._random
        if random.random() < 0.5:
            pole = np.exp(-2 * np.pi * between(random, 1, 14) / WORK_HZ)
            slow = signal.lfilter([1 - pole], [1, -pole], wave - wave[0])
            height = np.ptp(wave)
            wave = wave + random.uniform(-1, 1.3) * slow
            wave *= height / (np.ptp(wave) or 1)
        wave = wave - wave.mean()
        if random.random() < 0.12:
            at = random.uniform(0, _LENGTH)
            wave *= np.interp(_STEPS, (at, at + between(random, 10, 400)), (1, between(random, 0.2, 3)))
        return np.asarray(wave * (1 + random.uniform(0, 0.2) * np.sin(_STEPS * random.uniform(0.008, 0.03))))

    def _noise(self, kind: str) -> Samples:
        random, noise = self._random, self._noises[kind]
        speed = between(random, 0.7, 1.5)
        places = random.uniform(0, len(noise) - 2 - speed * _LENGTH) + speed * _STEPS
        piece = read_at(noise, places[:: 1 if random.random() < 0.7 else -1])
        return np.asarray((piece - piece.mean()) * sign(random))

    def _disturbed(self, wave: Samples, *, noisy: bool, beating: bool) -> Samples:
        random = self._random
        wave = wave + between(random, 0.001, 0.025) * random.normal(size=_LENGTH)
        if random.random() < 0.1:  # a harmonic of the mains, folded down
            wave += between(random, 0.005, 0.08) * np.sin(_STEPS * random.uniform(0.4, 2))
        if not noisy:
            return wave
        noise = np.zeros(_LENGTH)
        for kind, share, most in (("em", 0.7, 0.55), ("ma", 0.3, 0.35), ("bw", 0.25, 1.0)):
            if random.random() < share:
                noise += between(random, most / 7, most) * self._noise(kind)
        # Tremor, scratching or brushing teeth. With no beats in it, nothing tells it from fibrillation.
        if beating and random.random() < 0.1:
            turns = np.cumsum(between(random, 2, 9) * (1 + 0.2 * self._noise("bw"))) * 2 * np.pi / WORK_HZ
            noise += between(random, 0.04, 0.3) * (
                np.sin(turns) + random.uniform(0, 0.5) * np.sin(2 * turns + 1)
            )
        if random.random() < (0.12 if beating else 0.3):  # an electrode that loses touch for a moment
            jumps = np.zeros(_LENGTH)
            jumps[random.integers(_LENGTH, size=6)] = random.normal(0, between(random, 0.3, 5), 6)
            noise += signal.lfilter([0.25, 0.5, 0.25], [1, -random.uniform(0.9, 0.998)], jumps)
        if random.random() < 0.4:
            edges = np.cumsum((random.uniform(-0.1, 0.8) * _LENGTH, 30, between(random, 100, 1500), 30))
            noise *= np.interp(_STEPS, edges, (0, 1, 1, 0)) * between(random, 1, 3)
        rail = between(random, 0.6, 2) if random.random() < 0.15 else np.inf
        return np.clip(wave + noise, -rail, rail)


def _beat_targets(
    strip: Strip, start: float, speed: float, indices: NDArray[np.int64]
) -> NDArray[np.float32]:
    beats = np.concatenate(([-1e9], (strip.beats - start) / speed, [1e9]))
    after = np.searchsorted(beats, _FRAME_ENDS)
    nearest = after - (_FRAME_ENDS - beats[after - 1] < beats[after] - _FRAME_ENDS)
    distance = np.abs(beats[nearest] - _FRAME_ENDS)
    truth = np.full((len(_FRAME_ENDS), 2), np.nan)
    truth[distance > _OFF_BEAT, 0] = 0
    on_beat = distance <= _ON_BEAT
    truth[on_beat, 0], truth[on_beat, 1] = 1, strip.ventricular[nearest[on_beat] - 1]
    truth[strip.beats_known[indices] == 0] = np.nan
    targets = np.full((len(truth), 4), np.nan, np.float32)
    targets[features.PROMPT_FRAMES :, :2] = truth[: -features.PROMPT_FRAMES]
    targets[features.CONSIDERED_FRAMES :, 2:] = truth[: -features.CONSIDERED_FRAMES]
    return targets
