"""A bed's numbers over the last hours."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from monitor.model.vital_signs import VITAL_SIGNS, VitalSign
from monitor.model.vitals import Vitals

TREND_STEP_S = 5
TREND_HOURS = 12


@dataclass(frozen=True)
class TrendLines:
    """Oldest first, `TREND_STEP_S` apart, ending now; NaN where there was no number."""

    hr_bpm: NDArray[np.float32]
    rr_per_min: NDArray[np.float32]
    temp_c: NDArray[np.float32]
    further: Mapping[str, NDArray[np.float32]] = field(default_factory=dict)
    """The other vital signs, by field."""

    @classmethod
    def from_fields(cls, lines: Mapping[str, NDArray[np.float32]]) -> "TrendLines":
        further = dict(lines)
        return cls(further.pop("hr_bpm"), further.pop("rr_per_min"), further.pop("temp_c"), further)

    def of(self, sign: VitalSign) -> NDArray[np.float32]:
        line = getattr(self, sign.field, self.further.get(sign.field))
        return np.full_like(self.hr_bpm, np.nan) if line is None else line


class Trend:
    def __init__(self) -> None:
        self._rows = np.full((TREND_HOURS * 3600 // TREND_STEP_S, len(VITAL_SIGNS)), np.nan, dtype=np.float32)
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
        for column, value in enumerate(sign.value(vitals) for sign in VITAL_SIGNS):
            if value is not None:
                self._rows[slot % len(self._rows), column] = value

    def lines(self) -> TrendLines:
        first = max(self._first_slot or 0, self._slot + 1 - len(self._rows))
        rows = self._rows[np.arange(first, self._slot + 1) % len(self._rows)]
        return TrendLines.from_fields({sign.field: rows[:, n] for n, sign in enumerate(VITAL_SIGNS)})
