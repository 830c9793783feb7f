"""Emergencies and faults staged on real people's pulses: their own beats, laid out anew."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from benchmarks.accuracy.ppg_sets import monitored
from benchmarks.accuracy.scoring import RateScore, score_rates
from dsp.ppg.intake import WORK_HZ
from dsp.results import Samples
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.limits import Limits
from storage.reader import open_signals
from training.pulse.retiming import laid

_CHANGE_S, _JUDGED_FROM_S, _END_S = 20, 40, 70
_JITTER, _NOISE = 0.015, 0.003
_WRONG_FOR_S = 5


@dataclass(frozen=True)
class Trial:
    """What happens to a person's pulse after it has been normal for a while."""

    hr_bpm: float | None = None
    """None keeps their own."""
    weak: float = 1.0
    """The height of every second beat."""
    early: float = 0.0
    """How much too soon it comes, as a share of the mean interval."""
    tremor: float = 0.0
    """Its swing, in pulse heights."""
    kept: tuple[int, int] = (1, 1)
    """The board sends so many of every so many samples."""

    def __str__(self) -> str:
        parts = [f"{self.hr_bpm:g} a minute" if self.hr_bpm else "their own rate"]
        parts += [f"every second beat at {self.weak:g}"] * (self.weak < 1)
        parts += ["early"] * bool(self.early)
        parts += [f"tremor at {self.tremor:g}"] * bool(self.tremor)
        parts += ["{} of every {} samples".format(*self.kept)] * (self.kept != (1, 1))
        return ", ".join(parts)

    def stage(self, cycles: list[Samples], random: Generator) -> tuple[Samples, float]:
        """The wave, and its true rate after the change."""
        own_s = float(np.median([len(cycle) - 1 for cycle in cycles])) / WORK_HZ
        period_s = 60 / self.hr_bpm if self.hr_bpm else own_s

        def rhythm() -> Iterator[tuple[float, float]]:
            for beat in count():
                length_s, height = (
                    (own_s, 1.0) if beat * own_s < _CHANGE_S else (period_s, self.weak ** (beat % 2))
                )
                length_s *= 1 - self.early * (-1) ** beat * (beat * own_s >= _CHANGE_S)
                yield length_s * random.lognormal(0, _JITTER), height

        kept, of = self.kept
        places = np.arange(_END_S * WORK_HZ * of // kept)
        times_s, changed = places / WORK_HZ, places > _CHANGE_S * WORK_HZ
        wave = laid(cycles, rhythm(), random.uniform(0.3, 0.55), len(places)).wave
        shaking = np.sin(2 * np.pi * random.uniform(4, 7) * times_s + 3 * np.sin(times_s / 2.5))
        wave += changed * self.tremor / 2 * shaking + random.normal(0, _NOISE, len(wave))
        return wave[~changed | (places % of < kept)][: _END_S * WORK_HZ], 60 / period_s


TRIALS = (
    *(Trial(hr_bpm) for hr_bpm in (15, 20, 25, 30, 200, 240, 270, 300)),
    *(Trial(*each) for each in ((150, 0.3), (180, 0.4), (180, 0.6), (220, 0.5), (70, 0.4, 0.3))),
    *(Trial(tremor=size) for size in (0.3, 0.6, 1.0, 2.0)),
    *(Trial(hr_bpm, kept=kept) for hr_bpm, kept in ((142, (70, 100)), (None, (50, 64)), (None, (200, 256)))),
)


class Outcome(NamedTuple):
    rates: RateScore
    named: bool
    """The alarm that fits the rate was active at the end."""
    silent: bool
    """The rate was past a limit, and no alarm was active at the end."""
    misnamed: bool
    """A high alarm that does not fit was active after the change had settled."""


def outcome(trial: Trial, cycles: list[Samples], random: Generator) -> Outcome:
    wave, true_bpm = trial.stage(cycles, random)
    vitals, spans = monitored(wave, WORK_HZ)
    low_bpm, high_bpm = Limits().hr
    fitting = AlarmKind.HR_LOW if true_bpm < low_bpm else AlarmKind.HR_HIGH if true_bpm > high_bpm else None
    active = {span.kind for span in spans if span.end_s is None}
    late = {s.kind for s in spans if s.priority is Priority.HIGH and (s.end_s or _END_S) > _JUDGED_FROM_S}
    rates = score_rates((each.hr_bpm, true_bpm) for t, each in vitals.items() if t > _JUDGED_FROM_S)
    return Outcome(rates, fitting in active, bool(fitting and not active), bool(late - {fitting}))


def table(people: list[list[Samples]], trials: tuple[Trial, ...] = TRIALS) -> str:
    rows = [
        f"| staged on {len(people)} people | shown % | wrong % | people with {_WRONG_FOR_S} s wrong "
        "| named | silent | a wrong high alarm |",
        "|---" * 7 + "|",
    ]
    for trial in trials:
        random = np.random.default_rng(0)
        rates, *counted = zip(*(outcome(trial, cycles, random) for cycles in people), strict=True)
        total = sum(rates, RateScore())
        counts = [sum(each.wrong >= _WRONG_FOR_S for each in rates), *map(sum, counted)]
        cells = [trial, f"{total.shown_percent:.0f}", f"{total.wrong_percent:.1f}", *counts]
        rows.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(rows)


def no_heart_table(data: Path, people: list[list[Samples]]) -> str:
    """Real movement with no pulse in it: the noise of ECG electrodes, a few times as large as a pulse."""
    shown: dict[str, list[bool]] = {"from the start": [], "as the heart stops": []}
    change, end = _CHANGE_S * WORK_HZ, _END_S * WORK_HZ
    for noise in _noises(data):
        for cycles, piece in zip(people, np.split(noise, range(end, len(noise), end)), strict=False):
            pulse = laid(cycles, repeat((len(cycles[0]) / WORK_HZ, 1.0)), 0.5, change).wave
            stopping = np.append(pulse, (piece - piece[change])[change:] / piece.std())
            for seconds, wave in zip(shown.values(), (piece, stopping), strict=True):
                vitals, _ = monitored(wave, WORK_HZ)
                seconds += [each.hr_bpm is not None for t, each in vitals.items() if t > _CHANGE_S + 5]
    rows = (f"| {title} | {100 * np.mean(seconds):.2f} |" for title, seconds in shown.items())
    return "\n".join(["| real noise with no pulse | seconds with a rate, % |", "|---|---|", *rows])


def _noises(data: Path) -> Iterator[Samples]:
    for path in sorted((data / "ecg_noise").glob("*.hea")):
        with open_signals(path) as record:
            channel = record.channels[0]
            samples = record.read(channel, 0, channel.length)
        yield signal.resample_poly(samples, WORK_HZ, round(channel.rate_hz), padtype="edge")
