"""Emergencies and mishaps staged on a real person's own beats and own background noise."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from benchmarks.accuracy.pcg_scoring import Labelled
from benchmarks.accuracy.pcg_trials import at_rate
from dsp.pcg.features import WORK_HZ
from dsp.results import Samples
from training.segmenter import noises

ONSET_S = 30
"""Every scene is an ordinary recording until then."""

_FEWEST_BEATS = 8
_LEAD_S, _TAIL_S = 0.03, 0.04  # a sound spills over its label
_SHORTEST_QUIET_S = 0.08
_JOIN = round(0.025 * WORK_HZ)


@dataclass(frozen=True)
class Beat:
    sound: Samples
    """From just before S1 to just before the next one."""
    s1_s: float
    s2_s: float
    end_s: float
    """The centres of the sounds, and the end of S2."""


@dataclass(frozen=True)
class Chest:
    name: str
    beats: list[Beat]
    quiet: list[Samples]
    """The middle of each diastole."""

    @classmethod
    def of(cls, recording: Labelled) -> "Chest":
        sound, rows = at_rate(recording, WORK_HZ).sound, recording.rows
        sound, beats, quiet = sound - sound.mean(), [], []
        for s1, systole, s2, rest in zip(rows, rows[1:], rows[2:], rows[3:], strict=False):
            start_s = s1[0] - _LEAD_S
            whole = [s1[2], systole[2], s2[2], rest[2]] == [1, 2, 3, 4] and recording.unbroken(s1[0], rest[1])
            if whole and start_s > 0 and rest[1] * WORK_HZ < len(sound):
                times_s = (s1[:2].mean() - start_s, s2[:2].mean() - start_s, s2[1] - start_s)
                beats.append(Beat(sound[_at(start_s) : _at(rest[1] - _LEAD_S)], *times_s))
                quiet.append(sound[_at(rest[0] + _TAIL_S) : _at(rest[1] - _LEAD_S - 0.02)])
        return cls(recording.name, beats, [each for each in quiet if len(each) >= _at(_SHORTEST_QUIET_S)])

    @property
    def hr_bpm(self) -> float:
        return 60 * WORK_HZ / float(np.mean([len(beat.sound) for beat in self.beats]))

    def beating(self, seconds: float) -> Samples:
        return np.resize(np.concatenate([beat.sound for beat in self.beats]), _at(seconds))

    def background(self, random: Generator, seconds: float) -> Samples:
        """Scraps of its diastoles in any order, so that no rhythm is left."""
        track, start = np.zeros(_at(seconds) + max(map(len, self.quiet))), 0
        while start < _at(seconds):
            quiet = self.quiet[random.integers(len(self.quiet))]
            length = int(random.integers(_at(_SHORTEST_QUIET_S), len(quiet) + 1))
            scrap = quiet[random.integers(len(quiet) - length + 1) :][:length]
            track[start : start + length] += random.choice([-1, 1]) * scrap * _ramps(length)
            start += length - _JOIN
        return track[: _at(seconds)]


def chests(recordings: Iterable[Labelled]) -> list[Chest]:
    return [chest for chest in map(Chest.of, recordings) if len(chest.quiet) >= _FEWEST_BEATS]


def fading(chest: Chest, random: Generator, over_s: float, after_s: float) -> Samples:
    """The sounds sink into their own background, which stays as loud as it was."""
    seconds = ONSET_S + over_s + after_s
    left = np.interp(_times_s(seconds), [ONSET_S, ONSET_S + over_s], [1, 0])
    return np.asarray(
        left * chest.beating(seconds) + np.sqrt(1 - left**2) * chest.background(random, seconds)
    )


def retimed(
    chest: Chest,
    random: Generator,
    to_bpm: float,
    over_s: float,
    seconds: float,
    *,
    own_systole: bool = False,
) -> tuple[Samples, dict[str, Samples]]:
    """The rate drifts to `to_bpm`. Also gives the times of S1 and of S2.

    Each beat keeps its pitch: systole and diastole are cut, or filled with background.
    """
    track, filled = np.zeros(_at(seconds + 10)), np.zeros(_at(seconds + 10))
    centres_s: dict[str, list[float]] = {"S1": [], "S2": []}
    s1_s, own_bpm = 0.5, chest.hr_bpm
    while s1_s < seconds:
        beat = chest.beats[len(centres_s["S1"]) % len(chest.beats)]
        bpm = float(np.interp(s1_s, [ONSET_S, ONSET_S + over_s], [own_bpm, to_bpm]))
        period_s, own_s = 60 / bpm * random.normal(1, 0.015), beat.s2_s - beat.s1_s
        stretch = 1 if own_systole else _systole_s(period_s) / _systole_s(60 / own_bpm)
        systole_s = min(own_s * stretch, 0.5 * period_s)
        half_s, rest_s = min(systole_s, own_s) / 2, (period_s - systole_s) / 2
        for kind, from_s, to_s, before_s, after_s in (
            ("S1", beat.s1_s, s1_s, min(beat.s1_s, rest_s), half_s),
            ("S2", beat.s2_s, s1_s + systole_s, half_s, min(beat.end_s + _TAIL_S - beat.s2_s, rest_s)),
        ):
            piece = beat.sound[max(_at(from_s - before_s), 0) : _at(from_s + after_s)]
            place = slice(_at(to_s - before_s), _at(to_s - before_s) + len(piece))
            track[place] += piece * _ramps(len(piece))
            filled[place] += _ramps(len(piece)) ** 2
            centres_s[kind].append(to_s)
        s1_s += period_s
    track += np.sqrt(1 - np.minimum(filled, 1)) * chest.background(random, seconds + 10)
    return track[: _at(seconds)], {kind: np.array(each) for kind, each in centres_s.items()}


def lifted(chest: Chest, random: Generator, seconds: float, *, bump: bool) -> Samples:
    """It comes off, and hears a room that is 15 to 35 dB below the chest's background."""
    sound, room = chest.beating(seconds), np.resize(noises.steady(random), _at(seconds))
    room *= _level(chest.background(random, 5)) / _level(room) * 10 ** -random.uniform(0.75, 1.75)
    on = np.interp(_times_s(seconds), [ONSET_S, ONSET_S + 0.3], [1, 0])
    return np.asarray(on * sound + (1 - on) * room + bump * _rubbing(random, sound, 1.5, 6))


def rubbed(chest: Chest, random: Generator, seconds: float, for_s: float, gain: float) -> Samples:
    """The heart beats on, under rubbing that is `gain` times as loud."""
    sound = chest.beating(seconds)
    return sound + _rubbing(random, sound, for_s, gain)


def _rubbing(random: Generator, sound: Samples, for_s: float, gain: float) -> Samples:
    noise, track = np.resize(noises.rubbing(random), _at(for_s)), np.zeros(len(sound))
    track[_at(ONSET_S) :][: len(noise)] = noise * _ramps(len(noise)) * gain * _level(sound) / _level(noise)
    return track


def _systole_s(period_s: float) -> float:
    """The usual time from S1 to S2, which lengthens little below 60 a minute."""
    return float(np.interp(period_s, [0.2, 0.4, 0.6, 1.0, 2.0], [0.1, 0.2, 0.27, 0.33, 0.39]))


def _level(sound: Samples) -> float:
    return float(signal.sosfilt(signal.butter(2, [25, 225], "band", fs=WORK_HZ, output="sos"), sound).std())


def _ramps(length: int) -> Samples:
    """Two that overlap by `_JOIN` keep the power of noise."""
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1])
    return np.sin(np.pi / 2 * np.minimum(from_end / _JOIN, 1))


def _at(t: float) -> int:
    return round(t * WORK_HZ)


def _times_s(seconds: float) -> Samples:
    return np.arange(_at(seconds)) / WORK_HZ
