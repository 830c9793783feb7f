"""Endless training examples: any pulse or none, under any disturbance, through any board."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, signal

from dsp.ppg import features
from dsp.ppg.features import (
    FRAME_SAMPLES,
    HISTORY,
    HOP_FRAMES,
    LOOKAHEAD_FRAMES,
    OUTPUTS,
    SMOOTHING,
    views_of,
)
from dsp.ppg.intake import HOP_SAMPLES, WORK_HZ
from dsp.results import Samples
from training.pulse import boards, disturbances
from training.pulse.hearts import COUNT, Pulse, no_pulse, synthetic_pulse
from training.pulse.patients import excerpt
from training.pulse.retiming import cycles_of, retimed, synthetic_cycle
from training.segmenter.noises import log_uniform

HOPS = 96
_LENGTH = HOPS * HOP_SAMPLES
_LAGS = np.arange(-6, 30)  # samples by which the filters can move an edge
_NEAR = np.arange(-7, 8)
_OTHER_POLARITY = 0.03  # so that the beats of the wrong polarity are not left to chance
_VERDICT_WEIGHT = 0.3
_INVERTED_SHARE = 0.45
_HIDDEN_WEIGHT = 0.4  # of beats that cannot be seen, which would otherwise take up most of the learning
_TREMOR_HIDES = 0.3  # a pulse can be followed under a tremor that is far steeper than it
_TOO_FAST_TO_FILTER = 25  # samples a beat; a board's low-pass would leave a sine, like a tremor
Values = NDArray[np.float32]


@dataclass(frozen=True)
class _Scene:
    wave: Samples
    """Smoothed, with the pulse pointing up."""
    beats: Samples
    known: NDArray[np.bool_]
    visible: Samples


class Examples:
    """Making a scene costs more than learning from it, so each serves a few times, cut and turned anew."""

    def __init__(self, random: Generator, patients: list[Pulse], pool: int, uses: int) -> None:
        self._random = random
        self._patients = patients
        self._cycles = [cycles_of(patient) for patient in patients]
        self._uses = uses
        self._filters = [boards.random_filter(random) for _ in range(pool)]
        self._pool = [self._scene() for _ in range(pool)]

    def batch(self, size: int) -> tuple[Values, Values, Values]:
        """Views, the outputs wanted, and their weights; each by hop and then by example."""
        for place in self._random.integers(len(self._pool), size=size // self._uses):
            self._pool[place] = self._scene()
        chosen = self._random.integers(len(self._pool), size=size)
        views, wanted, weights = zip(*(self._example(self._pool[place]) for place in chosen), strict=True)
        return np.stack(views, axis=1), np.stack(wanted, axis=1), np.stack(weights, axis=1)

    def _example(self, scene: _Scene) -> tuple[Values, Values, Values]:
        start, inverted = self._random.integers(COUNT - _LENGTH), self._random.random() < _INVERTED_SHARE
        wave = np.concatenate((np.full(HISTORY, scene.wave[start]), scene.wave[start : start + _LENGTH]))
        # Each beat is shared between the two nearest frames, so that their balance gives its time.
        places = (scene.beats - start) / FRAME_SAMPLES + LOOKAHEAD_FRAMES
        places = places[(places >= LOOKAHEAD_FRAMES) & (places < HOPS * HOP_FRAMES)]
        whole, beats = places.astype(int), np.zeros(HOPS * HOP_FRAMES + 1)
        beats[whole], beats[whole + 1] = 1 + whole - places, places - whole
        frames = start + (np.arange(HOPS * HOP_FRAMES) - LOOKAHEAD_FRAMES) * FRAME_SAMPLES
        known = scene.known[np.maximum(frames, 0)].reshape(HOPS, HOP_FRAMES)
        visible = scene.visible[np.maximum(frames[HOP_FRAMES - 1 :: HOP_FRAMES], 0)]

        weight = known * (_HIDDEN_WEIGHT + (1 - _HIDDEN_WEIGHT) * visible[:, None] if len(places) else 1)
        wanted, weights = np.empty((2, HOPS, OUTPUTS), np.float32)
        for side, right in ((features.RISING_BEATS, not inverted), (features.FALLING_BEATS, inverted)):
            wanted[:, side] = beats[:-1].reshape(HOPS, HOP_FRAMES)
            weights[:, side] = weight * (1 if right else _OTHER_POLARITY)
        wanted[:, features.VISIBLE], weights[:, features.VISIBLE] = visible, _VERDICT_WEIGHT * known[:, -1]
        wanted[:, features.INVERTED], weights[:, features.INVERTED] = inverted, 2 * _VERDICT_WEIGHT
        return views_of(-wave if inverted else wave), wanted, weights

    def _scene(self) -> _Scene:
        random, breath = self._random, disturbances.breath(self._random)
        source = random.random()
        if source < 0.13:
            pulse, rest = no_pulse(), disturbances.empty_sensor(random)
        elif source < 0.42:
            own = self._cycles[random.integers(len(self._cycles))]
            pulse = retimed(random, own if random.random() < 0.6 else [synthetic_cycle(random)])
            rest = disturbances.background(random, breath) * random.random() ** 2
        elif source < 0.61:
            pulse = excerpt(random, self._patients[random.integers(len(self._patients))])
            rest = disturbances.background(random, breath) * random.random() ** 2
        else:
            pulse, rest = synthetic_pulse(random), disturbances.background(random, breath)
        swell = log_uniform(random, 0.01, 0.3) * breath + random.uniform(0, 0.2) * disturbances.wander(
            random, 0.2
        )
        clean = pulse.wave * np.exp(swell)
        tremor = np.zeros(COUNT)
        if len(pulse.beats) and random.random() < 0.1:
            tremor = log_uniform(random, 0.2, 1.8) * disturbances.tremor(random, 3.5)
        elif random.random() < 0.42:
            rest += disturbances.movement(random)
        if random.random() < 0.1:
            gains = boards.gain_changes(random)
            clean, rest = clean * gains, (rest + random.choice([0, 0, random.normal(0, 2)])) * gains
            tremor *= gains
        parts = np.array((clean, tremor, clean + tremor + rest))
        parts -= parts[:, :1]
        if len(pulse.beats) < 2 or np.median(np.diff(pulse.beats)) > _TOO_FAST_TO_FILTER:
            parts = signal.sosfilt(self._filters[random.integers(len(self._filters))], parts)
        parts[2] = boards.converted(random, parts[2])
        clean, tremor, wave = signal.lfilter(*SMOOTHING, parts)
        beats = _steepest(clean, pulse.beats)
        return _Scene(wave, beats, pulse.known, _visible(clean, wave - (1 - _TREMOR_HIDES) * tremor, beats))


def _steepest(clean: Samples, beats: Samples) -> Samples:
    """Where each beat rises fastest once filtered. The delay depends on the rate and on the beat's shape."""
    places, slope = np.round(beats).astype(int), np.gradient(clean)
    places = places[(places + _LAGS[0] + _NEAR[0] >= 0) & (places + _LAGS[-1] + _NEAR[-1] < COUNT)]
    if not len(places):
        return np.empty(0)
    slopes = slope[places[:, None] + _LAGS]
    mean = (slopes / (np.abs(slopes).max(axis=1, keepdims=True) + 1e-12)).mean(axis=0)
    places += _LAGS[np.argmax(mean * (1 - np.abs(_LAGS - 5) / 100))]
    shifts = _NEAR[slope[places[:, None] + _NEAR].argmax(axis=1)]
    places += shifts * (np.abs(shifts) < _NEAR[-1])  # a weak beat may have no steepest point of its own
    left, middle, right = slope[places + np.array([[-1], [0], [1]])]
    bend = np.maximum(2 * middle - left - right, 1e-9)
    return np.asarray(places + np.clip((right - left) / (2 * bend), -0.5, 0.5))


def _visible(clean: Samples, wave: Samples, beats: Samples) -> Samples:
    """From 0 to 1: whether the heart has lately beaten, and more steeply than all else moved."""
    period = int(np.median(np.diff(beats)[-3:])) if len(beats) > 3 else 0
    span = 2 * max(WORK_HZ, period * 3 // 5) + 1
    slopes = np.diff(np.array((clean, wave - clean)), prepend=0.0)
    slopes[1] -= ndimage.uniform_filter1d(slopes[1], WORK_HZ // 2 + 1)  # a slow swell hides nothing
    pulse, rest = np.maximum(ndimage.uniform_filter1d(slopes**2, span, origin=span // 2), 0) + 1e-20
    marked = np.zeros(COUNT)
    marked[beats.astype(int)] = 1
    reach = max(130, span // 2)
    lately = ndimage.maximum_filter1d(marked, 2 * reach + 1, mode="constant", origin=reach)
    return np.asarray(lately / (1 + (rest / pulse) ** 2))
