"""Finger pulse on other boards, in intensive care, in exercise and in fast or irregular rhythms."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.accuracy.scoring import RateScore, score_rates
from dsp.results import Samples
from dsp.rhythm import RhythmTracker
from dsp.signals import Signal
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.vitals import Vitals
from monitor.offline.analysis import AlarmSpan, Analysis, Recorded
from training import bidmc

_EXERCISE = {
    "running": (125, slice(3), slice(3, None)),
    "treadmill": (50, slice(0, None, 2), slice(1, None, 2)),
}
"""The sample rate, the people who were used in development, and those who were held out."""
_RHYTHMS_HZ = 100
_RATES_FROM_S = 10
_RHYTHM_FROM_S = 30


@dataclass(frozen=True)
class Board:
    """What firmware may do to a pulse."""

    rate_hz: float = 100
    band_hz: tuple[float, float] | None = None
    order: int = 2
    inverted: bool = False
    bits: int | None = None
    drift: float = 0.0
    """In pulse heights."""

    def __str__(self) -> str:
        band = "{:g}-{:g} Hz".format(*self.band_hz) + f", order {self.order}" if self.band_hz else "no filter"
        more = (
            [f"{self.bits} bits"] * bool(self.bits)
            + ["drift"] * bool(self.drift)
            + ["inverted"] * self.inverted
        )
        return ", ".join([f"{self.rate_hz:g} Hz", band, *more])

    def pass_on(self, samples: Samples, from_hz: int) -> Samples:
        ratio = Fraction(self.rate_hz) / from_hz
        wave = signal.resample_poly(samples, ratio.numerator, ratio.denominator, padtype="edge")
        times_s = np.arange(len(wave)) / self.rate_hz
        wave += (
            self.drift
            * np.ptp(np.percentile(wave, [2, 98]))
            * (np.sin(times_s / 5) + np.sin(times_s / 13))
            / 2
        )
        if self.band_hz:
            band = signal.butter(self.order, self.band_hz, "bandpass", fs=self.rate_hz, output="sos")
            wave = signal.sosfilt(band, wave)
        if self.bits:
            wave = np.round((wave - wave.min()) / np.ptp(wave) * (2**self.bits - 1))
        return np.asarray(-wave if self.inverted else wave)


BOARDS = (
    Board(band_hz=(0.5, 5)),
    Board(band_hz=(0.5, 4), order=4),
    Board(band_hz=(0.5, 4), order=4, inverted=True),
    Board(50, (0.7, 3.5), order=3),
    Board(25, (1, 8), inverted=True),
    Board(20),
    Board(60, (0.5, 10), order=1, bits=7),
    Board(97.5, inverted=True, bits=24, drift=20),
)


def monitored(samples: Samples, rate_hz: float) -> tuple[dict[int, Vitals], list[AlarmSpan]]:
    analysis = Analysis({Signal.PPG: Recorded.of(samples, rate_hz)}, "auto")
    return {t: vitals for stretch in analysis.stretches() for t, vitals in stretch.vitals}, analysis.alarms


def _against(vitals: dict[int, Vitals], reference: Iterable[tuple[float, float]]) -> RateScore:
    return score_rates((vitals[int(t)].hr_bpm, bpm) for t, bpm in reference if t in vitals and bpm > 0)


def intensive_care(records: list[bidmc.Record]) -> tuple[RateScore, float]:
    """The rates, and the high alarms an hour. No heart stops in these, so each alarm is false."""
    rates, alarms, hours = RateScore(), 0, 0.0
    for record in records:
        vitals, spans = monitored(record.pulse, bidmc.RATE_HZ)
        rates += _against(vitals, enumerate(record.hr_bpm.tolist()))
        alarms += sum(span.priority is Priority.HIGH for span in spans)
        hours += len(vitals) / 3600
    return rates, alarms / hours


def exercise(data: Path, name: str, *, development: bool) -> tuple[RateScore, int]:
    """The rates, and the alarms for a slow or stopped heart, all of them false."""
    rate_hz, used, held_out = _EXERCISE[name]
    rates, alarms = RateScore(), 0
    for path in sorted((data / name).glob("*.csv.gz"))[used if development else held_out]:
        vitals, spans = monitored(np.loadtxt(path, skiprows=1), rate_hz)
        reference = path.with_name(path.name.replace(".csv.gz", "_reference.csv"))
        rates += _against(vitals, np.loadtxt(reference, delimiter=",", skiprows=1).tolist())
        alarms += sum(span.kind in (AlarmKind.NO_PULSE, AlarmKind.HR_LOW) for span in spans)
    return rates, alarms


@dataclass
class RhythmScore:
    recordings: int = 0
    irregular: int = 0
    """Recordings that were called so for most of their second half."""
    seconds: Counter[bool] = field(default_factory=Counter)
    """By whether a rate was shown."""

    @property
    def shown_percent(self) -> float:
        return 100 * self.seconds[True] / self.seconds.total()

    @property
    def irregular_percent(self) -> float:
        return 100 * self.irregular / self.recordings


def read_rhythms(data: Path, *, development: bool) -> Iterator[tuple[str, Samples]]:
    """Every other person, from the first, was used in development."""
    with (data / "rhythms" / "labels.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    persons = sorted({row["person"] for row in rows})[not development :: 2]
    for row in rows:
        if row["person"] in persons:
            yield row["rhythm"], np.loadtxt(data / "rhythms" / f"{row['file']}.csv.gz", skiprows=1)


def rhythms(data: Path, *, development: bool) -> dict[str, RhythmScore]:
    scores = {name: RhythmScore() for name in ("sinus", "af", "svt")}
    for name, samples in read_rhythms(data, development=development):
        vitals, _ = monitored(samples, _RHYTHMS_HZ)
        late = [each.irregular for t, each in vitals.items() if t >= _RHYTHM_FROM_S]
        scores[name].recordings += 1
        scores[name].irregular += 2 * late.count(True) > len(late)
        scores[name].seconds.update(
            each.hr_bpm is not None for t, each in vitals.items() if t >= _RATES_FROM_S
        )
    return scores


def called_irregular(beats_s: Samples) -> list[bool | None]:
    """For each second from 1 on."""
    tracker, calls = RhythmTracker(), []
    seconds = np.split(beats_s, np.searchsorted(beats_s, np.arange(1, beats_s[-1])))
    for t, of_second in enumerate(seconds[:-1], 1):
        for beat_s in of_second:
            tracker.add_beat(beat_s)
        calls.append(tracker.close_second(t, clean=True).irregular)
    return calls


def fibrillation_beats(data: Path, *, development: bool) -> tuple[float, float]:
    """The percent of seconds called irregular, in fibrillation and in sinus rhythm. From an ECG's beats.

    Every other person, from the first, was used in development.
    """
    called: Counter[tuple[str, bool]] = Counter()
    for path in sorted((data / "af_beats").glob("*.csv.gz"))[not development :: 2]:
        times, labels = np.loadtxt(path, str, delimiter=",", skiprows=1).T
        calls = called_irregular(beats_s := times.astype(float))
        rhythm = labels[np.searchsorted(beats_s, np.arange(1, len(calls) + 1))]
        called.update(zip(rhythm.tolist(), map(bool, calls), strict=True))
    af, sinus = (100 * called[k, True] / (called[k, True] + called[k, False]) for k in ("AFIB", "N"))
    return af, sinus
