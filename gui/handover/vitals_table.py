"""A bed's vitals by the quarter hour or the hour. It has no Qt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from monitor.model.trend import TREND_STEP_S, TrendLines
from monitor.model.vital_signs import VitalSign

QUARTER_HOUR_S, HOUR_S = 900, 3600
LEGEND = "Median (lowest–highest). * There was a value for less than half of that time. – There was none."


@dataclass(frozen=True)
class Row:
    start_utc_s: float
    end_utc_s: float
    cells: tuple[str, ...]

    @property
    def time(self) -> str:
        return f"{clock(self.start_utc_s)}–{clock(self.end_utc_s)}"


def local_time(utc_s: float) -> datetime:
    return datetime.fromtimestamp(utc_s).astimezone()


def clock(utc_s: float) -> str:
    return f"{local_time(utc_s):%H:%M}"


def range_text(sign: VitalSign, values: NDArray[np.floating]) -> str:
    known = values[np.isfinite(values)]
    return f"{sign.text(known.min())}–{sign.text(known.max())}" if len(known) else ""


def vitals_table(
    lines: TrendLines, signs: Sequence[VitalSign], start_utc_s: float, end_utc_s: float, step_s: int
) -> list[Row]:
    """Oldest first, cut at round times on the wall, from where the lines begin. They end at `end_utc_s`."""
    times_s = end_utc_s - TREND_STEP_S * (np.arange(lines.count)[::-1] + 0.5)
    first_s = max(start_utc_s, end_utc_s - TREND_STEP_S * len(times_s))
    offset = local_time(end_utc_s).utcoffset()
    zone_s = offset.total_seconds() if offset else 0.0
    rounds = range(math.floor((first_s + zone_s) / step_s) + 1, math.ceil((end_utc_s + zone_s) / step_s))
    edges_s = [first_s, *(number * step_s - zone_s for number in rounds), end_utc_s]
    places = np.searchsorted(times_s, edges_s)
    return [
        Row(edges_s[k], edges_s[k + 1], tuple(_cell(sign, lines.of(sign)[first:last]) for sign in signs))
        for k, (first, last) in enumerate(pairwise(places))
        if last > first
    ]


def _cell(sign: VitalSign, values: NDArray[np.floating]) -> str:
    known = values[np.isfinite(values)]
    if not len(known):
        return "–"
    scarce = " *" if 2 * len(known) < len(values) else ""
    return f"{sign.text(float(np.median(known)))} ({range_text(sign, known)}){scarce}"
