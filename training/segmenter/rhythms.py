"""Replays a recording's own frames at other rates and in other rhythms than its own heart had."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.random import Generator

from dsp.results import Samples
from training.segmenter.noises import log_uniform
from training.segmenter.takes import DIASTOLE, QUIET, TAKE_HZ, UNKNOWN, Indices, Take

_RANGES_BPM = (28, 235), (48, 95), (115, 235), (200, 320), (13, 42)
_RANGE_SHARES = 0.27, 0.18, 0.17, 0.1, 0.28


def as_recorded(random: Generator, take: Take, length: int) -> tuple[Indices, Indices]:
    """Frames and labels of one stretch, evenly slowed or hurried, that holds as many labels as it can."""
    speed = log_uniform(random, 0.68, 1.25) if random.random() < 0.6 else random.uniform(0.93, 1.07)
    labelled = np.flatnonzero(take.labels != UNKNOWN)
    earliest, latest = sorted((labelled[0] - TAKE_HZ, labelled[-1] + TAKE_HZ // 2 - length * speed))
    start = max(random.uniform(earliest, latest + 1), 0)
    frames = (start + speed * np.arange(length)).astype(np.int64)
    frames = frames[frames < len(take.labels)]
    return frames, take.labels[frames]


def background(random: Generator, quiet: Indices, length: int) -> Indices:
    """These frames of a recording, in short runs."""
    runs = random.integers(5, random.integers(10, 35), size=length // 5 + 1)
    jumps = np.repeat(random.integers(len(quiet), size=len(runs)), runs)[:length]
    return np.asarray(quiet[(jumps + np.arange(length)) % len(quiet)])


def _intervals_s(random: Generator, period_s: float) -> Iterator[tuple[float, float]]:
    """Each beat's interval, and the period that the heart is used to."""
    rhythm = random.choice(["sinus", "fibrillation", "early beats", "step"], p=[0.45, 0.25, 0.15, 0.15])
    sway, pace, scatter = random.uniform(0, 0.13), random.uniform(0.6, 1.8), random.uniform(0.12, 0.3)
    every, change_at = int(random.integers(2, 9)), int(random.integers(3, 14))
    for beat in count(int(random.integers(3))):
        factor = 1 + sway * np.sin(pace * beat) + random.normal(0, 0.015)
        if rhythm == "fibrillation":
            factor = random.lognormal(0, scatter)
        elif rhythm == "early beats" and beat % every < 2:
            factor *= (0.7, 1.3)[beat % every]
        elif rhythm == "step" and beat == change_at:
            period_s = float(np.clip(period_s * log_uniform(random, 0.5, 2.1), 0.19, 4.2))
        yield period_s * factor, period_s


def rearranged(random: Generator, take: Take, length: int) -> tuple[Indices, Indices]:
    """Frames and labels of the recording's cycles in turn, at 13 to 320 a minute."""
    bpm = log_uniform(random, *random.choice(_RANGES_BPM, p=_RANGE_SHARES))
    # Systole follows the filling time before it, more in some hearts than in others.
    following, before_s = random.random() ** 2, 60 / bpm
    build, sound_scale = random.uniform(0.86, 1.14), random.uniform(0.85, 1.2)
    # In a fast heart systole may be the longer part, so only their tone tells the sounds apart.
    fast_share, squeezed = random.uniform(0.41, 0.57), random.random() < 0.4
    quiet = take.diastoles if random.random() < 0.5 else take.background
    # In a slow one it may stay as short as it was, or grow more than is usual.
    stretch = random.choice([np.nan, 0, random.uniform(0, 0.5)], p=[0.4, 0.35, 0.25])
    skipped = int(random.uniform(0, 60 / bpm) * TAKE_HZ)
    frames: list[Indices] = []
    labels: list[Indices] = []
    total = 0
    for index, (interval_s, usual_s) in enumerate(_intervals_s(random, 60 / bpm), int(random.integers(100))):
        period_s, before_s = usual_s + following * (before_s - usual_s), interval_s
        edges = take.cycles[index % len(take.cycles)]
        s1, systole, s2, diastole = np.diff(edges)
        centres = (
            TAKE_HZ
            * build
            * min(0.41 - 0.078 / max(period_s, 0.25), 0.47 * period_s)
            * random.normal(1, 0.02)
        )
        centres = max(centres, fast_share * TAKE_HZ * min(period_s, 0.42) * random.normal(1, 0.02))
        slowed = period_s * TAKE_HZ / (edges[-1] - edges[0])
        if slowed > 1.1 and stretch >= 0:
            centres = min((systole + (s1 + s2) / 2) * slowed**stretch, 0.55 * TAKE_HZ)
        scale = min(sound_scale, 0.72 * min(centres, period_s * TAKE_HZ - centres) / ((s1 + s2) / 2))
        sounds = scale * (s1 + s2) / 2
        rest = max(interval_s * TAKE_HZ - centres - sounds, 3)
        kept = min(rest, 1.3 * diastole)
        knots = np.cumsum([0, scale * s1, centres - sounds, scale * s2, kept])
        cycle = np.interp(np.arange(0.5, knots[-1]), knots, edges).astype(np.int64)
        states = take.labels[cycle]
        if scale < 0.8 and not squeezed:
            cycle = np.clip(_cut(knots, edges), 0, len(take.labels) - 1)
        filling = background(random, quiet, int(rest - kept))
        middle = len(cycle) - int(kept / 2)
        frames += [cycle[:middle], filling, cycle[middle:]]
        labels += [states, np.full(len(filling), DIASTOLE)]
        total += len(cycle) + len(filling)
        if total >= skipped + length:
            break
    states = np.concatenate(labels)[skipped:][:length]
    states[: np.argmax(states != DIASTOLE)] = QUIET  # a slow heart cannot be known before its first beat
    return np.concatenate(frames)[skipped:][:length], states


def _cut(knots: Samples, edges: Indices) -> Indices:
    """One cycle whose sounds keep their own speed, and lose their ends to each other."""
    places = np.arange(0.5, knots[-1])
    new = np.array([knots[:2].mean(), knots[2:4].mean(), knots[4] + knots[1] / 2])
    old = np.array([edges[:2].mean(), edges[2:4].mean(), edges[4] + (edges[1] - edges[0]) / 2])
    nearest = np.abs(places[:, None] - new).argmin(axis=1)
    return np.asarray(places + (old - new)[nearest], np.int64)
