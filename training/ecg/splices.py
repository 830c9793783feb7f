"""Real ECGs with an event let into them. The public records hold very few runs, arrests and pauses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.ecg.features import WORK_HZ
from dsp.results import Samples
from training.ecg.draws import between, one_of, read_at, sign
from training.ecg.hearts import ventricular_shape
from training.ecg.strips import Strip, tachycardia_of

_BEFORE, _AFTER = 18, 54  # samples around a beat's peak
_LEAD_IN, _LEAD_OUT = 19 * WORK_HZ, 8 * WORK_HZ
_P_WAVE = slice(-36, -8)


class _Event(NamedTuple):
    wave: Samples
    beats: Samples = np.empty(0)
    ventricular: float = 1.0
    fibrillation: float = 0.0


class Host(NamedTuple):
    strip: Strip
    rests: NDArray[np.intp]
    """The numbers of the plain beats after which an event can be let in."""

    @classmethod
    def of(cls, strip: Strip) -> "Host":
        beats, gaps = strip.beats[:-1], np.diff(strip.beats)
        inside = (beats > _LEAD_IN) & (beats < len(strip.wave) - _LEAD_OUT - 2 * WORK_HZ)
        return cls(strip, np.flatnonzero(inside & (gaps < 1.7 * WORK_HZ) & (strip.ventricular[:-1] == 0)))


def _levelled(piece: Samples) -> Samples:
    return np.asarray(piece - np.linspace(piece[0], piece[-1], len(piece)))


def _shape_at(wave: Samples, peak: int) -> Samples:
    shape = _levelled(wave[peak - _BEFORE : peak + _AFTER])
    return np.asarray(shape / np.ptp(shape))


def lone_ventricular_beats(strip: Strip) -> list[Samples]:
    alone = (strip.ventricular[1:-1] == 1) & (np.diff(strip.beats)[1:] > _AFTER + 20)
    return [_shape_at(strip.wave, peak) for peak in strip.beats[1:-1][alone].astype(int)]


def cycles(strip: Strip, beats_s: Sequence[float]) -> list[Samples]:
    """Each beat of a real run, up to the next one."""
    starts = (np.array(beats_s) * WORK_HZ).astype(int) - _BEFORE
    run = strip.wave[starts[0] : starts[-1]]
    return [_levelled(each) / np.ptp(run) for each in np.split(run, starts[1:-1] - starts[0])]


class Splicer:
    """Each of its public methods draws a strip. `shapes` and `runs` have a list for each person."""

    def __init__(
        self,
        random: Generator,
        hosts: list[Host],
        shapes: list[list[Samples]],
        runs: list[list[Samples]],
        fibrillations: list[Samples],
    ) -> None:
        self._random, self._shapes, self._runs, self._fibrillations = random, shapes, runs, fibrillations
        self._hosts = [host for host in hosts if len(host.rests)]

    def ventricular_run(self) -> Strip:
        random = self._random
        count = int(random.integers(*one_of(random, [(1, 4), (5, 7), (5, 7), (5, 10), (10, 40)])))
        return self._let_in(self._run(count), *self._place())

    def own_run(self) -> Strip:
        """The patient's own beats at a fast rate, which are not ventricular however wide they are."""
        strip, beat = self._place()
        peak = int(strip.beats[beat])
        shape = _levelled(strip.wave[peak - _BEFORE : peak + _AFTER])
        count, bpm = int(self._random.integers(3, 30)), self._random.uniform(110, 220)
        return self._let_in(self._repeated(shape, shape, count, bpm)._replace(ventricular=0.0), strip, beat)

    def rhythmic_artefact(self) -> Strip:
        """It looks like a run, but the patient's own beats march through it."""
        strip = self._let_in(_Event(np.empty(0)), *self._place())
        random = self._random
        wave = self._run(int(random.integers(8, 30))).wave if random.random() < 0.6 else self._chaos().wave
        artefact = wave[: 12 * WORK_HZ] / np.ptp(wave) * random.uniform(0.3, 1.1)
        strip.wave[_LEAD_IN - 5 * WORK_HZ :][: len(artefact)] += artefact
        return strip

    def fibrillation(self) -> Strip:
        return self._let_in(self._chaos(), *self._place())

    def pause(self) -> Strip:
        """The atria may go on by themselves."""
        random, (strip, beat) = self._random, self._place()
        wave = np.zeros(int(between(random, 1, 16) * WORK_HZ))
        p_wave = _levelled(strip.wave[: int(strip.beats[beat])][_P_WAVE])
        p_wave *= min(between(random, 0.8, 3), 0.45 / (np.ptp(p_wave) + 1e-9)) * (random.random() < 0.75)
        for start in np.arange(20, len(wave) - len(p_wave), random.uniform(0.5, 1.1) * WORK_HZ).astype(int):
            wave[start : start + len(p_wave)] += p_wave
        return self._let_in(_Event(wave), strip, beat)

    def _place(self) -> tuple[Strip, int]:
        host = one_of(self._random, self._hosts)
        return host.strip, int(self._random.choice(host.rests))

    def _chaos(self) -> _Event:
        random = self._random
        whole, speed = one_of(random, self._fibrillations), between(random, 0.8, 1.3)
        length = int(min(random.uniform(6, 20) * WORK_HZ, (len(whole) - 2) / speed))
        latest = len(whole) - 2 - speed * length
        start = random.uniform(0, min(latest, 10 * WORK_HZ) if random.random() < 0.5 else latest)
        wave = _levelled(read_at(whole, start + speed * np.arange(length)))
        size = sign(random) * between(random, 0.05, 0.6) / (np.diff(wave).std() * 4 + 1e-9)
        return _Event(size * wave, fibrillation=1.0)

    def _run(self, count: int) -> _Event:
        random = self._random
        if random.random() < 0.35:
            run = self._chained(one_of(random, self._runs), count)
        else:
            first, second = self._shape(), self._shape()
            bpm = 84 + between(random, 20, 230) if random.random() < 0.85 else random.uniform(40, 92)
            run = self._repeated(first, second if random.random() < 0.3 else first, count, bpm)
        flutter = count >= 8 and np.diff(run.beats).mean() < WORK_HZ * 60 / 150
        size = sign(random) * between(random, 0.3, 2.6)
        return run._replace(wave=size * run.wave, fibrillation=np.nan if flutter else 0.0)

    def _shape(self) -> Samples:
        random = self._random
        if random.random() < 0.15:  # another person's beat, made wider
            strip, beat = self._place()
            places = strip.beats[beat] + np.arange(-_BEFORE, _AFTER) / random.uniform(1.4, 2.2)
            return _shape_at(read_at(strip.wave, places), _BEFORE) * sign(random)
        if random.random() < 0.55:
            return one_of(random, one_of(random, self._shapes)) * sign(random)
        return ventricular_shape(random, np.arange(-_BEFORE, _AFTER) / WORK_HZ)

    def _chained(self, run: list[Samples], count: int) -> _Event:
        random = self._random
        chosen = [run[k % len(run)] for k in random.integers(len(run)) + np.arange(count)]
        wave, speed = np.concatenate(chosen), between(random, 0.9, 1.45)
        peaks = np.cumsum([_BEFORE, *map(len, chosen[:-1])])
        wave = np.concatenate((wave, np.zeros(random.integers(2, 60))))
        return _Event(read_at(wave, np.arange(0, len(wave) - 1.01, speed)), peaks / speed)

    def _repeated(self, first: Samples, second: Samples, count: int, bpm: float) -> _Event:
        """The QRS complex keeps its width at a fast rate, and the T wave comes sooner."""
        random, step = self._random, 60 * WORK_HZ / bpm
        peaks = 12 + np.cumsum([0, *(step * random.normal(1, between(random, 0.01, 0.15), count - 1))])
        samples = np.arange(int(peaks[-1]) + _AFTER + random.integers(0, 50))
        squeeze = min((step / 65) ** 0.6, 1) * random.uniform(0.8, 1.1)
        offsets = np.arange(-_BEFORE, _AFTER)
        offsets = np.where(offsets > 6, 6 + (offsets - 6) * squeeze, offsets)
        wave = np.zeros(len(samples))
        for peak in peaks:
            shape = random.normal(1, 0.1) * (first + random.uniform(0, 1) * (second - first))
            wave += np.interp(samples, peak + offsets, shape, left=0, right=0)
        return _Event(wave, peaks)

    def _let_in(self, event: _Event, host: Strip, beat: int) -> Strip:
        interval = host.beats[beat + 1] - host.beats[beat]
        cut = int(host.beats[beat] + min(self._random.uniform(0.45, 0.7) * interval, 0.6 * WORK_HZ))
        length = len(event.wave)

        def joined(old: Samples, new: Samples | float) -> Samples:
            return np.concatenate((old[cut - _LEAD_IN : cut], new + np.zeros(length), old[cut:][:_LEAD_OUT]))

        before = (host.beats > cut - _LEAD_IN) & (host.beats <= cut)
        after = (host.beats > cut) & (host.beats < cut + _LEAD_OUT)
        beats = np.concatenate((host.beats[before] - cut, event.beats, host.beats[after] - cut + length))
        kinds = np.concatenate(
            (host.ventricular[before], np.full(len(event.beats), event.ventricular), host.ventricular[after])
        )
        tachycardia = tachycardia_of(beats + _LEAD_IN, kinds, _LEAD_IN + length + _LEAD_OUT)
        tachycardia += joined(host.tachycardia, np.nan if event.fibrillation == 1 else 0)
        fibrillation = joined(host.fibrillation, event.fibrillation)
        if event.fibrillation:
            fibrillation[_LEAD_IN:][: 2 * WORK_HZ] = fibrillation[_LEAD_IN + length :][: 2 * WORK_HZ] = np.nan
        return Strip(
            joined(host.wave, event.wave + host.wave[cut]),
            beats + _LEAD_IN,
            kinds,
            joined(host.beats_known, event.fibrillation != 1),
            fibrillation,
            tachycardia.clip(0, 1),
        )
