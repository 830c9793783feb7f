"""The figures of a night's oxygen. They are no apnoea index."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.offline.desaturations import Desaturation
from monitor.offline.oximetry import Oximetry

NO_APNOEA_INDEX = "The desaturation index is no apnoea index, since it rests on SpO2 alone."
LEVELS_PERCENT = (95, 90, 88, 85, 80)
LOW_UNDER_PERCENT = 90


@dataclass(frozen=True, slots=True)
class Oxygen:
    """Named as the keys of `analyze`. None means that there was no reading, or no desaturation."""

    usable_s: int = 0
    mean: float | None = None
    lowest: float | None = None
    below_90_s: int = 0
    odi3: float | None = None
    odi4: float | None = None
    below_95_s: int = 0
    below_88_s: int = 0
    below_85_s: int = 0
    below_80_s: int = 0
    mean_fall: float | None = None
    deepest_fall: float | None = None
    mean_fall_s: float | None = None
    longest_fall_s: float | None = None
    hypoxic_burden: float | None = None
    """The area of the desaturations under their peaks, in %·min per usable hour."""

    def below_s(self, level_percent: int) -> int:
        seconds: int = getattr(self, f"below_{level_percent}_s")
        return seconds


def oxygen_figures(oximetry: Oximetry, desaturations: Sequence[Desaturation]) -> Oxygen:
    known = ~np.isnan(oximetry.percent)
    percent, widths_s = oximetry.percent[known], oximetry.widths_s[known]
    usable_s = float(widths_s.sum())
    if not round(usable_s):
        return Oxygen()
    figures: dict[str, Any] = indices(oximetry, desaturations, usable_s)
    figures |= {f"below_{level}_s": round(float(widths_s[percent < level].sum())) for level in LEVELS_PERCENT}
    if desaturations:
        falls, lengths_s = np.array([(each.fall, each.end - each.start) for each in desaturations]).T
        sizes = {"mean_fall": falls.mean(), "deepest_fall": falls.max()}
        sizes |= {"mean_fall_s": lengths_s.mean(), "longest_fall_s": lengths_s.max()}
        figures |= {name: round(float(size), 1) for name, size in sizes.items()}
    mean = round(float(np.average(percent, weights=widths_s)), 1)
    return Oxygen(round(usable_s), mean, float(percent.min()), **figures)


def indices(oximetry: Oximetry, desaturations: Sequence[Desaturation], over_s: float) -> dict[str, float]:
    """ODI3, ODI4 and the hypoxic burden, per hour of `over_s`."""
    totals = {
        "odi3": len(desaturations),
        "odi4": sum(each.fall >= 4 for each in desaturations),
        "hypoxic_burden": sum(_area_percent_s(oximetry, each) for each in desaturations) / 60,
    }
    return {name: round(3600 * total / over_s, 1) for name, total in totals.items()}


def _area_percent_s(oximetry: Oximetry, fall: Desaturation) -> float:
    percent, widths_s = oximetry.between(fall.start, fall.end)
    return float(np.nansum((fall.lowest + fall.fall - percent).clip(0) * widths_s))
