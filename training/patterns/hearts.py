"""Beating hearts to learn from: as recorded, replayed at another rate, or put together from single sounds."""

import numpy as np
from numpy.random import Generator

from dsp.patterns.picture import WORK_HZ
from dsp.results import Samples
from training.patterns.clips import Beats, Clip
from training.patterns.timbres import band_noise, lay, stretched, thump
from training.segmenter.noises import log_uniform

Heart = tuple[Samples, Beats]
_SOUND_REACH_S = 0.09


def _read_at(sound: np.ndarray, places: Samples) -> Samples:
    """Between samples; beyond the end the sound starts again."""
    before = places.astype(np.int64)
    first = sound.take(before, mode="wrap")
    return np.asarray(first + (places - before) * (sound.take(before + 1, mode="wrap") - first))


def as_recorded(random: Generator, clip: Clip, count: int) -> Heart:
    """One stretch, a little slowed or hurried, where the clip has timed beats if it has any."""
    speed = log_uniform(random, 0.8, 1.2)
    span = count * speed
    first, last = clip.beats[[0, -1], [0, 2]] * WORK_HZ if len(clip.beats) else (0, len(clip.sound))
    earliest, latest = sorted((first, last - span))
    start = np.clip(random.uniform(earliest, latest), 0, max(len(clip.sound) - span, 0))
    return _read_at(clip.sound, start + speed * np.arange(count)), (clip.beats - start / WORK_HZ) / speed


def _intervals_s(random: Generator, period_s: float, count: int) -> Samples:
    beats = np.arange(int(1.5 * count / WORK_HZ / period_s) + 5)
    rhythm = random.random()
    if rhythm < 0.15:  # atrial fibrillation
        return period_s * random.lognormal(0, random.uniform(0.1, 0.25), len(beats))
    factors = 1 + random.uniform(0, 0.1) * np.sin(random.uniform(0.6, 1.8) * beats + random.uniform(0, 6))
    if rhythm < 0.22:  # an early beat, and the pause after it
        early = random.integers(len(beats) - 1)
        factors[early : early + 2] *= (0.72, 1.28)
    return period_s * (factors if rhythm < 0.8 else np.ones(len(beats)))


def replayed(random: Generator, clip: Clip, count: int) -> Heart:
    """The cycles in turn, slowed towards an adult's, with diastole drawn out by going to and fro in it."""
    own_s = float(np.median(clip.beats[:, 2] - clip.beats[:, 0]))
    speed = log_uniform(random, float(np.clip(own_s / 0.85, 0.65, 0.9)), 1.1)
    period_s = max(random.uniform(0.55, 1.2) * speed, own_s)
    pieces, beats, total = [], [], 0
    first = int(random.integers(len(clip.beats)))
    for index, interval_s in enumerate(_intervals_s(random, period_s, count), first):
        s1, s2, following = clip.beats[index % len(clip.beats)]
        edges_s = np.array([s1 - _SOUND_REACH_S, s2 + _SOUND_REACH_S, following - _SOUND_REACH_S])
        start, calm, end = (edges_s * WORK_HZ).astype(int)
        piece = [np.arange(start, end)]
        wanted = int(interval_s * WORK_HZ) - (end - start)
        while wanted > 20 and end - calm > 80:
            back = min(int((end - calm) * random.uniform(0.4, 0.8)), wanted // 2)
            piece += [np.arange(end, end - back, -1), np.arange(end - back, end)]
            wanted -= 2 * back
        pieces += piece
        length = sum(map(len, piece))
        beats.append(total / WORK_HZ + _SOUND_REACH_S + np.array([0, s2 - s1, length / WORK_HZ]))
        total += length
    skipped = random.uniform(0.1, 0.1 + period_s) * WORK_HZ
    sound = _read_at(clip.sound.take(np.concatenate(pieces), mode="clip"), skipped + speed * np.arange(count))
    return sound, (np.array(beats) - skipped / WORK_HZ) / speed


def single_sound(random: Generator, clips: list[Clip], column: int) -> Samples:
    """A real S1 (column 0) or S2 (column 1), cut out softly, with a peak of 1."""
    clip = clips[random.integers(len(clips))]
    centre, reach = int(random.choice(clip.beats[:, column]) * WORK_HZ), random.integers(110, 170)
    sound = clip.sound.take(np.arange(centre - reach, centre + reach), mode="clip") * np.hanning(2 * reach)
    return np.asarray(sound / (np.abs(sound).max() + 1e-9))


def _schedule(random: Generator, count: int, fastest_bpm: float) -> Beats:
    bpm = random.uniform(55, 100) if random.random() < 0.7 else log_uniform(random, 38, fastest_bpm)
    period_s = 60 / bpm
    build = random.uniform(0.85, 1.18) if random.random() < 0.75 else random.uniform(0.6, 0.85)
    systole_s = np.clip(build * (0.41 - 0.078 / period_s), 0.15, 0.49 * period_s)
    intervals_s = np.maximum(_intervals_s(random, period_s, count), systole_s + 0.16)
    s1 = np.cumsum(np.append(-random.random() * intervals_s[0], intervals_s))
    return np.stack(
        (s1[:-1], s1[:-1] + systole_s + random.normal(0, 0.004, len(intervals_s)), s1[1:]), axis=1
    )


def assembled(
    random: Generator, normals: list[Clip], count: int, fastest_bpm: float, gains: Samples
) -> Heart:
    """S1 and S2, real or synthetic and at these `gains`, sometimes split, over steady noise."""
    beats, track = _schedule(random, count, fastest_bpm), np.zeros(count)
    real, pitch_hz = normals and random.random() < 0.45, log_uniform(random, 35, 130)
    spread = random.uniform(0, 0.3)
    longest_s = min(0.16, 0.6 * (beats[0, 1] - beats[0, 0]))
    for column, widest_split_s in enumerate((0.04, 0.06)):
        if real:
            sound = stretched(single_sound(random, normals, column), log_uniform(random, 0.7, 1.25))
        else:
            length_s = random.uniform(0.06, longest_s) * (1, 0.8)[column]
            sound = thump(random, pitch_hz * random.lognormal(0.2 * column, 0.2), length_s)
        loudness = gains[column] * random.lognormal(0, spread, len(beats))
        split_s = widest_split_s * random.uniform(0.3, 1) * (random.random() < 0.25)
        splits_s = split_s * random.uniform(0.7, 1, len(beats))
        lay(track, sound, beats[:, column] - splits_s / 2, loudness)
        if split_s:
            lay(track, sound, beats[:, column] + splits_s / 2, loudness * random.uniform(-1, 1))
    # A healthy heart trembles faintly as it fills. Only a sound that a listener would hear is a gallop.
    for centres_s in (beats[:, 1] + random.uniform(0.09, 0.22), beats[:, 2] - random.uniform(0.06, 0.16)):
        if random.random() < 0.3:
            tremor = thump(random, log_uniform(random, 22, 70), random.uniform(0.05, 0.14))
            lay(track, tremor, centres_s, np.full(len(beats), gains.max() * log_uniform(random, 0.008, 0.06)))
    noise = band_noise(random, count, log_uniform(random, 10, 40), log_uniform(random, 25, 500))
    return track + noise * gains.min() ** 0.5 * log_uniform(random, 0.0007, 0.15), beats
