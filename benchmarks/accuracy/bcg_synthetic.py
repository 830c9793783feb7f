"""Bed-sensor figures that need a known truth: rate range, steps, breathing, arrest, noise and a night."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import signal

from benchmarks.accuracy.bcg_beds import RATE_HZ, RingingBed, ringing_bed
from benchmarks.accuracy.bcg_recordings import rates_from_beats
from benchmarks.accuracy.running import run
from benchmarks.accuracy.scoring import RateScore, score_rates
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.results import Condition, Reading, Samples
from dsp.signals import Signal

_SEEDS = range(100, 110)  # none was used in development
_CHANGE_S = 60


def rate_cells(score: RateScore) -> str:
    return f"{score.shown_percent:.0f} % | {score.mae_bpm:.1f} | {score.wrong_percent:.1f} %"


def synthetic_tables() -> list[str]:
    lines = ["| synthetic beds | shown | MAE | wrong |", "|---|---|---|---|"]
    for rhythm, irregular in (("regular", False), ("irregular", True)):
        simulated = (
            _simulated([Phase(hr_bpm=hr_bpm, irregular=irregular)], 120, 100 + seed)
            for seed, hr_bpm in enumerate(np.geomspace(30, 220, 20))
        )
        ringing = (
            ringing_bed(100 + seed, hr_bpm, rr_per_min=8 + seed * 7 % 23, irregular=irregular)
            for seed, hr_bpm in enumerate(np.geomspace(30, 180, 30))
        )
        lines.append(f"| simulator, 30-220 bpm, {rhythm} | {rate_cells(_score(simulated))} |")
        lines.append(f"| ringing mattress, 30-180 bpm, {rhythm} | {rate_cells(_score(ringing))} |")
    return [
        *lines,
        "",
        "| simulator, worst of ten patients | result |",
        "|---|---|",
        f"| step from 80 to 120 bpm shown after | {_step_s(120)} s |",
        f"| step from 80 to 40 bpm shown after | {_step_s(40)} s |",
        f"| no beat, after the last beat | {_no_beat_s():.1f} s |",
        f"| breathing, 6-40 a minute | {_breathing()} |",
        f"| seconds with a heart rate on noise, hum, silence and an empty bed | {_rated_noise()} |",
        f"| eight hours of one turning sleeper | {_night()} |",
    ]


def _readings(samples: Samples) -> list[Reading]:
    return run(Signal.BCG, "auto", samples, RATE_HZ).readings


def _simulated(
    phases: Sequence[Phase], duration_s: int, seed: int, turn_every_s: float | None = None
) -> RingingBed:
    patient = SyntheticPatient(phases, seed=seed, turn_every_s=turn_every_s)
    beats_s = np.array([beat.j_s for beat in patient.physiology.beats(0, duration_s)])
    return RingingBed(patient.counts(Signal.BCG, RATE_HZ, 0, duration_s * RATE_HZ), beats_s)


def _score_readings(readings: list[Reading], beats_s: Samples) -> RateScore:
    rates = rates_from_beats(beats_s, len(readings))
    return score_rates((readings[t - 1].hr_bpm, rate) for t, rate in rates.items())


def _score(beds: Iterable[RingingBed]) -> RateScore:
    return sum((_score_readings(_readings(bed.samples), bed.beats_s) for bed in beds), RateScore())


def _step_s(to_bpm: float) -> int:
    """Until the new rate is shown within 10 %, and stays so."""
    phases = [Phase(hr_bpm=80), Phase(_CHANGE_S, hr_bpm=to_bpm)]
    readings = [reading for seed in _SEEDS for reading in _readings(_simulated(phases, 100, seed).samples)]
    return max(r.t for r in readings if r.hr_bpm is None or abs(r.hr_bpm / to_bpm - 1) > 0.1) + 1 - _CHANGE_S


def _no_beat_s() -> float:
    delays_s = []
    for seed, hr_bpm in zip(_SEEDS, np.geomspace(35, 180, len(_SEEDS)), strict=True):
        bed = _simulated([Phase(hr_bpm=hr_bpm), Phase(_CHANGE_S, hr_bpm=0)], 100, seed)
        last_other_s = max(r.t for r in _readings(bed.samples) if r.condition is not Condition.NO_BEAT)
        delays_s.append(last_other_s + 1 - float(bed.beats_s[-1]))
    return max(delays_s)


def _breathing() -> str:
    errors: list[float] = []
    for seed, rr_per_min in zip(_SEEDS, np.linspace(6, 40, len(_SEEDS)), strict=True):
        readings = _readings(_simulated([Phase(rr_per_min=rr_per_min)], 160, seed).samples)[40:]
        errors += [abs((reading.rr_per_min or np.nan) - rr_per_min) for reading in readings]
    return f"shown {100 * np.mean(np.isfinite(errors)):.0f} %, off by at most {np.nanmax(errors):.1f}"


def _rated_noise() -> str:
    duration_s = 600
    white = np.random.default_rng(_SEEDS[0]).standard_normal(duration_s * RATE_HZ)
    times_s = np.arange(len(white)) / RATE_HZ
    noises = [
        np.zeros(len(white)),
        white,
        np.cumsum(white),
        signal.lfilter(*signal.iirpeak(5, 5, fs=RATE_HZ), white) + 0.01 * white[::-1],
        *(np.sin(2 * np.pi * hum_hz * times_s) + 0.01 * white for hum_hz in (49.95, 60.02, 12.3)),
        _simulated([Phase(in_bed=False)], duration_s, _SEEDS[0]).samples,
    ]
    rated = sum(reading.hr_bpm is not None for noise in noises for reading in _readings(noise))
    return f"{rated} of {duration_s * len(noises)}"


def _night() -> str:
    bed = _simulated([Phase()], 8 * 3600, _SEEDS[0], turn_every_s=600)
    readings = _readings(bed.samples)
    score = _score_readings(readings, bed.beats_s)
    alarming = sum(
        r.condition in (Condition.NO_BEAT, Condition.EMPTY_BED) or r.breath_pause_s > 0 for r in readings
    )
    return (
        f"rate shown {score.shown_percent:.0f} %, wrong for {score.wrong} s; "
        f"{alarming} s of no beat, empty bed or breath pause"
    )
