"""Synthetic murmurs and gallops, timed to a heart's own beats."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dsp.patterns.names import Pattern
from dsp.patterns.picture import STEP, WORK_HZ
from dsp.results import Samples
from training.patterns.clips import Beats, Clip
from training.patterns.hearts import single_sound
from training.patterns.timbres import band_noise, lay, stretched, thump, times_of
from training.segmenter.noises import log_uniform


@dataclass(frozen=True)
class Addition:
    track: Samples
    """On a scale where S1 and S2 peak near 1."""
    sounding: np.ndarray
    """For each frame."""


def addition(random: Generator, finding: Pattern, beats: Beats, count: int, normals: list[Clip]) -> Addition:
    if finding is Pattern.SYSTOLIC_MURMUR:
        return _systolic(random, beats, count)
    if finding is Pattern.DIASTOLIC_MURMUR:
        return _diastolic(random, beats, count)
    if finding is Pattern.S3:
        return _gallop(random, beats[:, 1] + random.uniform(0.105, 0.21), count, normals)
    return _gallop(random, beats[:, 2] - random.uniform(0.075, 0.16), count, normals)


def _gallop(random: Generator, centres_s: Samples, count: int, normals: list[Clip]) -> Addition:
    if normals and random.random() < 0.3:
        sound = stretched(single_sound(random, normals, 1), random.uniform(0.9, 1.5))
    else:
        sound = thump(random, log_uniform(random, 25, 110), random.uniform(0.045, 0.13))
    track = np.zeros(count)
    gains = log_uniform(random, 0.08, 0.9) * random.lognormal(0, random.uniform(0, 0.3), len(centres_s))
    lay(track, sound, centres_s + random.normal(0, 0.003, len(centres_s)), gains)
    return Addition(track, np.abs(times_of(count)[::STEP, None] - centres_s).min(axis=1) < 0.03)


def _swells(random: Generator, knots_s: Samples, heights: list[float], count: int) -> Samples:
    """An envelope through a row of knots for each beat."""
    levels = np.outer(random.lognormal(0, random.uniform(0, 0.2), len(knots_s)), heights)
    return np.asarray(np.interp(times_of(count), np.maximum.accumulate(knots_s.ravel()), levels.ravel()))


def _murmur(random: Generator, envelope: Samples, wave: Samples, faintest: float = 0.015) -> Addition:
    flutter = random.lognormal(0, random.uniform(0, 0.45), len(envelope) // STEP + 1)
    rough = np.interp(np.arange(len(envelope)) / STEP, np.arange(len(flutter)), flutter)
    return Addition(wave * envelope * rough * log_uniform(random, faintest, 0.6), envelope[::STEP] > 0.35)


def _systolic(random: Generator, beats: Beats, count: int) -> Addition:
    u = random.uniform
    shares, heights = [
        ([u(-0.05, 0.1), u(0.1, 0.25), u(0.75, 0.95), u(0.95, 1.12)], [u(0.6, 1), u(0.5, 1)]),  # holosystolic
        ([u(0.05, 0.25), u(0.3, 0.5), u(0.5, 0.65), u(0.75, 1)], [u(0.7, 1), u(0.7, 1)]),  # ejection
        ([u(0, 0.12), u(0.15, 0.3), u(0.35, 0.5), u(0.55, 0.9)], [1, u(0.5, 0.9)]),  # early
        ([u(0.3, 0.55), u(0.55, 0.7), u(0.8, 0.92), u(0.92, 1.05)], [u(0.5, 1), 1]),  # late
    ][random.choice(4, p=[0.33, 0.35, 0.16, 0.16])]
    knots_s = beats[:, :1] + np.outer(beats[:, 1] - beats[:, 0], shares)
    envelope = _swells(random, knots_s, [0, *heights, 0], count)
    low_hz = log_uniform(random, 35, 250)
    wave = band_noise(random, count, low_hz, low_hz * u(1.5, 4.5))
    if random.random() < 0.12:  # musical
        phase = 2 * np.pi * np.cumsum(log_uniform(random, 80, 280) * (1 + u(0, 0.4) * envelope)) / WORK_HZ
        wave = u(0.1, 0.6) * wave + np.sin(phase) + u(0, 0.6) * np.sin(2 * phase)
    murmur = _murmur(random, envelope, wave)
    if random.random() < 0.12:  # an ejection click, or that of a prolapsing valve
        click = thump(random, log_uniform(random, 90, 300), u(0.02, 0.04))
        lay(murmur.track, click, knots_s[:, 0], np.full(len(beats), u(0.2, 1)))
    return murmur


def _diastolic(random: Generator, beats: Beats, count: int) -> Addition:
    u = random.uniform
    s2, s1 = beats[:, 1], beats[:, 2]
    length_s, kind = s1 - s2, random.random()
    if kind < 0.4:  # a leaking aortic valve: high, often faint, and fading from S2 on
        lasting_s = np.minimum(length_s, log_uniform(random, 0.2, 0.9))
        onset_s = s2 + u(-0.01, 0.04)
        knots = [onset_s, onset_s + u(0.01, 0.05), s2 + lasting_s * u(0.3, 0.55), s2 + lasting_s]
        heights, low_hz = [0, 1, u(0.25, 0.8), 0], log_uniform(random, 70, 450)
    elif kind < 0.58:  # late diastole alone
        lead_s = np.minimum(u(0.16, 0.36), 0.75 * length_s)
        knots = [s1 - lead_s, s1 - lead_s * u(0.6, 0.9), s1 - u(0.02, 0.06), s1]
        heights, low_hz = [0, u(0.3, 1), 1, 0], log_uniform(random, 35, 200)
    else:  # a narrow mitral valve: a low rumble, which may swell again as the atrium contracts
        onset_s = s2 + np.minimum(u(0.06, 0.16), 0.35 * length_s)
        rest_s, swelling = s1 - onset_s, u(0.6, 1.8) * (random.random() < 0.65)
        knots = [onset_s + rest_s * share for share in (0, u(0.05, 0.25), u(0.5, 0.72), u(0.85, 0.95), 1)]
        heights, low_hz = [0, 1, u(0.15, 0.9), swelling, 0], log_uniform(random, 30, 120)
    envelope = _swells(random, np.stack(knots, axis=1), heights, count)
    murmur = _murmur(
        random, envelope, band_noise(random, count, low_hz, low_hz * u(1.6, 4)), min(0.015, 1.5 / low_hz)
    )
    if kind > 0.73:  # its opening snap
        snap = thump(random, log_uniform(random, 60, 220), u(0.025, 0.06))
        lay(murmur.track, snap, s2 + u(0.06, 0.12), np.full(len(beats), u(0.15, 1)))
    return murmur
