"""For each minute of a night, whether breathing is disordered. docs/apnoea-model-card.md has the method."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dsp.apnoea.beats import rows_of_beats
from dsp.apnoea.features import features
from dsp.pcg.network import shipped_network
from dsp.results import Samples

Source = Literal["oximetry", "ecg"]

NETWORKS: dict[Source, str] = {"oximetry": "apnoea", "ecg": "apnoea_ecg"}
_UNSURE: dict[Source, tuple[float, float]] = {"oximetry": (0.31, 0.45), "ecg": (0.43, 0.57)}
"""Between these two chances, a minute is not judged."""


@dataclass(frozen=True)
class ScreeningRules:
    least_readings_s: int = 30
    """In a minute that is judged."""
    positive_from_percent: int = 15
    least_judged_minutes: int = 60
    """A shorter night gets no verdict."""


SCREENING_RULES = ScreeningRules()


@dataclass(frozen=True, kw_only=True)
class Apnoea:
    """A screening estimate, and no apnoea index. Named as the keys of `analyze`."""

    minutes: list[int | None] = field(repr=False)
    """From the first sample: 1 where breathing is disordered, 0 where not, None where it cannot tell."""
    source: Source
    judged_minutes: int
    disordered_minutes: int
    disordered_percent: float | None
    """Of the minutes that were judged."""
    suspected: bool | None
    """Whether the night calls for a sleep study. None where too little of it was judged."""

    @classmethod
    def of(cls, minutes: Sequence[int | None], source: Source = "oximetry") -> "Apnoea":
        rules, disordered = SCREENING_RULES, minutes.count(1)
        judged = disordered + minutes.count(0)
        is_enough = judged >= rules.least_judged_minutes
        return cls(
            minutes=list(minutes),
            source=source,
            judged_minutes=judged,
            disordered_minutes=disordered,
            disordered_percent=round(100 * disordered / judged, 1) if judged else None,
            suspected=100 * disordered >= rules.positive_from_percent * judged if is_enough else None,
        )


def screen(levels: Samples, pulse_bpm: Samples | None = None, source: Source = "oximetry") -> Apnoea:
    """Both have a value or NaN for each second. An oximeter's level is its SpO2."""
    length = len(levels) // 60 * 60
    levels, pulse = levels[:length], np.full(length, np.nan)
    if not np.isfinite(levels).any():
        return Apnoea.of([None] * (length // 60), source)
    if pulse_bpm is not None:
        pulse[: len(pulse_bpm)] = pulse_bpm[:length]
    (chances,) = shipped_network(NETWORKS[source]).run(features=features(levels, pulse)[None])
    return judged(chances[0].astype(np.float64), levels, source)


def screen_beats(beats_s: Samples, seconds: int) -> Apnoea:
    """From the times of an ECG's beats, in order."""
    return screen(*rows_of_beats(beats_s, seconds), "ecg")


def judged(chances: Samples, levels: Samples, source: Source) -> Apnoea:
    calm_under, disordered_from = _UNSURE[source]
    is_read = np.isfinite(levels).reshape(-1, 60).sum(axis=1) >= SCREENING_RULES.least_readings_s
    is_sure = is_read & ((chances < calm_under) | (chances >= disordered_from))
    pairs = zip(chances, is_sure, strict=True)
    return Apnoea.of([int(chance >= disordered_from) if sure else None for chance, sure in pairs], source)
