"""What a nurse would see and hear of real sleepers, and breathing from real chest movement."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.accuracy.bcg_beds import RATE_HZ, ringing_bed
from benchmarks.accuracy.bcg_recordings import FIRST_SCORED_S, PIEZO_HZ, unlabelled_piezo
from benchmarks.accuracy.running import run
from dsp.results import Condition, Samples
from dsp.signals import Signal
from monitor.model.alarm import Priority
from monitor.model.limits import Limits
from monitor.offline.analysis import AlarmSpan, Analysis, Recorded

_BIDMC_HZ = 125
_FIRST_BREATH_SCORED_S = 40
_WRONG_BREATHS = 4


@dataclass
class SleeperScore:
    hours: float = 0.0
    conditions: Counter[Condition] = field(default_factory=Counter)
    alarms: list[AlarmSpan] = field(default_factory=list)

    @property
    def shown_percent(self) -> float:
        return 100 * self.conditions[Condition.GOOD] / self.conditions.total()

    @property
    def high_alarms(self) -> int:
        return sum(alarm.priority is Priority.HIGH for alarm in self.alarms)


@dataclass(frozen=True)
class BreathScore:
    shown_percent: float
    mae_per_min: float
    wrong_percent: float
    long_pauses: int
    """Of the default alarm's length or more. Nobody in this set stops breathing."""


def score_sleepers(data: Path, *, held_out: bool) -> SleeperScore:
    score = SleeperScore()
    for _, samples in unlabelled_piezo(data, held_out=held_out):
        analysis = Analysis({Signal.BCG: Recorded.of(samples, PIEZO_HZ)})
        score.conditions.update(
            vitals.verdicts[Signal.BCG].reading.condition
            for stretch in analysis.stretches()
            for t, vitals in stretch.vitals
            if t >= FIRST_SCORED_S
        )
        score.hours += analysis.duration_s / 3600
        score.alarms += analysis.alarms
    return score


def real_chests(data: Path, *, held_out: bool) -> Iterator[tuple[Samples, dict[int, float]]]:
    """Each `bidmc` patient's chest impedance under a ringing bed's beat at their rate, and their breaths."""
    for number, path in enumerate(sorted((data / "bidmc").glob("*.csv.gz"))):
        if number % 2 == held_out:
            chest = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
            chest = signal.resample_poly(chest - chest.mean(), RATE_HZ, _BIDMC_HZ)
            reference = np.genfromtxt(
                str(path).replace(".csv.gz", "_reference.csv"), delimiter=",", names=True
            )
            duration_s = len(chest) // RATE_HZ
            hr_bpm = float(np.nanmedian(reference["hr"])) if np.isfinite(reference["hr"]).any() else 80.0
            heart = ringing_bed(number, hr_bpm, duration_s=duration_s, breath_pause_s=(0, duration_s)).samples
            depth = np.random.default_rng(number).uniform(2, 12) * heart.std() / chest.std()
            rates = {int(t): rr for t, rr in reference[["t", "rr"]] if t >= _FIRST_BREATH_SCORED_S and rr > 0}
            yield heart + depth * chest[: len(heart)], rates


def score_breathing(chests: Iterator[tuple[Samples, dict[int, float]]]) -> BreathScore:
    errors, long_pauses = [], 0
    for samples, rates in chests:
        readings = run(Signal.BCG, "auto", samples, RATE_HZ).readings
        errors += [abs((r.rr_per_min or np.nan) - rates[r.t]) for r in readings if r.t in rates]
        long_pauses += sum(reading.breath_pause_s == Limits().no_breathing_s for reading in readings)
    shown = np.array(errors)[np.isfinite(errors)]
    return BreathScore(
        100 * len(shown) / len(errors), shown.mean(), 100 * np.mean(shown > _WRONG_BREATHS), long_pauses
    )


def sleeper_tables(data: Path) -> list[str]:
    parts = (("development", False), ("held out", True))
    lines = ["| real sleepers | hours | rate shown | alarms an hour | high alarms |", "|---|---|---|---|---|"]
    for name, held_out in parts:
        score = score_sleepers(data, held_out=held_out)
        lines.append(
            f"| {name} | {score.hours:.1f} | {score.shown_percent:.1f} % | "
            f"{len(score.alarms) / score.hours:.1f} | {score.high_alarms} |"
        )
    lines += [
        "",
        "| breathing, real chest movement | shown | MAE | wrong | pauses of 20 s |",
        "|---|---|---|---|---|",
    ]
    for name, held_out in parts:
        breaths = score_breathing(real_chests(data, held_out=held_out))
        lines.append(
            f"| {name} | {breaths.shown_percent:.0f} % | {breaths.mae_per_min:.1f} | "
            f"{breaths.wrong_percent:.1f} % | {breaths.long_pauses} |"
        )
    return lines
