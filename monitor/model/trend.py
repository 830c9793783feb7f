"""A bed's numbers over the last hours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from monitor.model.moment import Moment
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, VitalSign
from monitor.model.vitals import Vitals
from storage.history import TrendPiece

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
        self._started = False
        self._first_slot = self._saved_slot = self._slot = 0
        self._skipped_s = 0.0

    def add(self, now_s: float, vitals: Vitals) -> None:
        self._advance(now_s)
        for column, sign in enumerate(VITAL_SIGNS):
            # A line cannot be marked as doubtful.
            if (value := sign.value(vitals)) is not None and not (sign is HEART_RATE and vitals.hr_doubt):
                self._rows[self._slot % len(self._rows), column] = value

    def skip(self, seconds: float) -> None:
        """Leaves a gap for time that the monotonic clock did not count."""
        self._skipped_s += seconds

    def lines(self) -> TrendLines:
        return TrendLines.from_fields(self._since(self._first_slot))

    def take_unsaved(self, stay: str, moment: Moment) -> TrendPiece | None:
        self._advance(moment.now_s)
        lines, self._saved_slot = self._since(self._saved_slot), self._slot
        return None if np.isnan(list(lines.values())).all() else TrendPiece(stay, moment.utc_s, lines)

    def restore(self, pieces: Iterable[TrendPiece], moment: Moment) -> None:
        self._advance(moment.now_s)
        for piece in pieces:
            last = self._slot - round((moment.utc_s - piece.last_utc_s) / TREND_STEP_S)
            for column, sign in enumerate(VITAL_SIGNS):
                values = piece.lines.get(sign.field, np.empty(0))
                slots = np.arange(last + 1 - len(values), last + 1)
                kept = np.isfinite(values) & (slots > self._slot - len(self._rows)) & (slots <= self._slot)
                if kept.any():
                    self._rows[slots[kept] % len(self._rows), column] = values[kept]
                    self._first_slot = min(int(slots[kept][0]), self._first_slot)

    def _advance(self, now_s: float) -> None:
        slot = int((now_s + self._skipped_s) // TREND_STEP_S)
        if not self._started:
            self._started = True
            self._first_slot = self._saved_slot = self._slot = slot
        if slot > self._slot:
            passed = np.arange(max(self._slot + 1, slot - len(self._rows)), slot + 1)
            self._rows[passed % len(self._rows)] = np.nan
            self._slot = slot

    def _since(self, first: int) -> dict[str, NDArray[np.float32]]:
        slots = np.arange(max(first, self._slot + 1 - len(self._rows)), self._slot + 1)
        rows = self._rows[slots % len(self._rows)]
        return {sign.field: rows[:, column] for column, sign in enumerate(VITAL_SIGNS)}
