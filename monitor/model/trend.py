"""A bed's numbers over the last hours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.model.vitals import Vitals

TREND_STEP_S = 5
TREND_HOURS = 12


@dataclass(frozen=True)
class TrendLines:
    """Oldest first, `TREND_STEP_S` apart, ending now; NaN where there was no number."""

    hr_bpm: NDArray[np.float32]
    rr_per_min: NDArray[np.float32]
    temp_c: NDArray[np.float32]


class Trend:
    def __init__(self) -> None:
        self._rows = np.full((TREND_HOURS * 3600 // TREND_STEP_S, 3), np.nan, dtype=np.float32)
        self._first_slot: int | None = None
        self._slot = 0

    def add(self, now_s: float, vitals: Vitals) -> None:
        slot = int(now_s // TREND_STEP_S)
        if self._first_slot is None:
            self._first_slot = self._slot = slot
        if slot > self._slot:
            self._rows[np.arange(max(self._slot + 1, slot - len(self._rows)), slot + 1) % len(self._rows)] = (
                np.nan
            )
            self._slot = slot
        for column, value in enumerate((vitals.hr_bpm, vitals.rr_per_min, vitals.temp_c)):
            if value is not None:
                self._rows[slot % len(self._rows), column] = value

    def lines(self) -> TrendLines:
        first = max(self._first_slot or 0, self._slot + 1 - len(self._rows))
        return TrendLines(*self._rows[np.arange(first, self._slot + 1) % len(self._rows)].T)
