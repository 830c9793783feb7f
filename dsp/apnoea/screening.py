"""For each minute of a night, whether breathing is disordered. docs/apnoea-model-card.md has the method."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dsp.apnoea.features import features
from dsp.pcg.network import shipped_network
from dsp.results import Samples


@dataclass(frozen=True)
class ScreeningRules:
    calm_under: float = 0.31
    disordered_from: float = 0.45
    """Between these two chances, a minute is not judged."""
    least_readings_s: int = 30
    """Of SpO2, in a minute that is judged."""
    positive_from_percent: int = 15
    least_judged_minutes: int = 60
    """A shorter night gets no verdict."""


SCREENING_RULES = ScreeningRules()


@dataclass(frozen=True, kw_only=True)
class Apnoea:
    """A screening estimate, and no apnoea index. Named as the keys of `analyze`."""

    minutes: list[int | None] = field(repr=False)
    """From the first sample: 1 where breathing is disordered, 0 where not, None where it cannot tell."""
    judged_minutes: int
    disordered_minutes: int
    disordered_percent: float | None
    """Of the minutes that were judged."""
    suspected: bool | None
    """Whether the night calls for a sleep study. None where too little of it was judged."""

    @classmethod
    def of(cls, minutes: Sequence[int | None]) -> "Apnoea":
        rules, disordered = SCREENING_RULES, minutes.count(1)
        judged = disordered + minutes.count(0)
        is_enough = judged >= rules.least_judged_minutes
        return cls(
            minutes=list(minutes),
            judged_minutes=judged,
            disordered_minutes=disordered,
            disordered_percent=round(100 * disordered / judged, 1) if judged else None,
            suspected=100 * disordered >= rules.positive_from_percent * judged if is_enough else None,
        )


def screen(spo2_percent: Samples, pulse_bpm: Samples | None = None) -> Apnoea:
    """Both have a value or NaN for each second."""
    length = len(spo2_percent) // 60 * 60
    spo2, pulse = spo2_percent[:length], np.full(length, np.nan)
    if not np.isfinite(spo2).any():
        return Apnoea.of([None] * (length // 60))
    if pulse_bpm is not None:
        pulse[: len(pulse_bpm)] = pulse_bpm[:length]
    (chances,) = shipped_network("apnoea").run(features=features(spo2, pulse)[None])
    return Apnoea.of(verdicts(chances[0].astype(np.float64), spo2))


def verdicts(chances: Samples, spo2_percent: Samples) -> list[int | None]:
    rules = SCREENING_RULES
    is_read = np.isfinite(spo2_percent).reshape(-1, 60).sum(axis=1) >= rules.least_readings_s
    is_judged = is_read & ((chances < rules.calm_under) | (chances >= rules.disordered_from))
    return [
        int(chance >= rules.disordered_from) if judged else None
        for chance, judged in zip(chances, is_judged, strict=True)
    ]
