"""Breathing rate on real chest movement: BIDMC's impedance trace under the heartbeat of a synthetic bed."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.accuracy.bcg_beds import RATE_HZ, ringing_bed
from benchmarks.accuracy.running import run
from dsp.results import Signal
from training import bidmc
from training.parts import Part

_FROM_S = 40
_BREATH_TO_BEAT = 3.0  # of their standard deviations, as on a bed sensor
_WRONG_FROM = 3.0


@dataclass(frozen=True)
class BreathScore:
    shown_percent: float
    mae_per_min: float
    wrong_percent: float


def score(records: Iterable[bidmc.Record]) -> BreathScore:
    errors = []
    for seed, record in enumerate(records):
        chest = signal.resample_poly(record.chest, RATE_HZ, bidmc.RATE_HZ, padtype="edge")
        duration_s = len(chest) // RATE_HZ
        heart = ringing_bed(
            seed, 60 + 7 * seed % 40, duration_s=duration_s, breath_pause_s=(-1, duration_s + 1)
        )
        breaths = (chest - chest.mean())[: len(heart.samples)] / chest.std()
        readings = run(
            Signal.BCG, "auto", heart.samples / heart.samples.std() + _BREATH_TO_BEAT * breaths, RATE_HZ
        ).readings
        errors += [
            abs((reading.rr_per_min or np.nan) - true)
            for reading, true in zip(readings[_FROM_S - 1 :], record.rr_per_min[_FROM_S:], strict=False)
            if true > 0
        ]
    shown = np.array(errors)[~np.isnan(errors)]
    return BreathScore(
        100 * len(shown) / len(errors), float(shown.mean()), 100 * float(np.mean(shown > _WRONG_FROM))
    )


def report(data: Path) -> str:
    records = bidmc.records(data, *Part)
    result = score(records)
    return "\n".join(
        [
            f"| chest movement | rate shown % | MAE, breaths a minute | off by over {_WRONG_FROM:g}, % |",
            "|---|---|---|---|",
            f"| BIDMC ({len(records)}) | {result.shown_percent:.1f} | {result.mae_per_min:.2f} "
            f"| {result.wrong_percent:.1f} |",
        ]
    )
