"""A bed's numbers over the last three days."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from monitor.model.moment import Moment
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, VitalSign
from monitor.model.vitals import Vitals
from storage.history import TrendPiece

TREND_STEP_S = 5
TREND_HOURS = 72
SHIFT_HOURS = 12
SCORE = "news2"
TREND_KEYS = {**{sign.field: sign.key for sign in VITAL_SIGNS}, SCORE: SCORE}
"""Each line's field, here and in the history, with its key in messages."""

_MOST_POINTS = SHIFT_HOURS * 3600 // TREND_STEP_S
_MERGED_SLOTS = 1800 // TREND_STEP_S

Line = NDArray[np.float32]


@dataclass(frozen=True)
class TrendLines:
    """By field: oldest first, `step_s` apart, ending now; NaN where there was no number."""

    medians: Mapping[str, Line]
    step_s: int = TREND_STEP_S
    lows: Mapping[str, Line] = field(default_factory=dict)
    highs: Mapping[str, Line] = field(default_factory=dict)
    """These two are there where a step holds several values."""

    @property
    def count(self) -> int:
        return len(self.medians[HEART_RATE.field])

    @property
    def first_value_ago_s(self) -> int:
        """0 where there is none."""
        known = np.isfinite(list(self.medians.values())).any(axis=0)
        return (self.count - int(known.argmax())) * self.step_s if known.any() else 0

    def of(self, sign: VitalSign) -> Line:
        return self.spread(sign.field)[1]

    def spread(self, name: str) -> tuple[Line, Line, Line]:
        """Each step's lowest value, median and highest value."""
        medians = self.medians.get(name, np.full(self.count, np.nan, dtype=np.float32))
        return self.lows.get(name, medians), medians, self.highs.get(name, medians)


class Trend:
    def __init__(self) -> None:
        self._size = TREND_HOURS * 3600 // TREND_STEP_S
        self._rings = np.full((len(TREND_KEYS), self._size), np.nan, dtype=np.float32)
        self._started = False
        self._first_slot = self._saved_slot = self._merged_slot = self._slot = 0
        self._skipped_s = 0.0

    def add(self, now_s: float, vitals: Vitals, score: int | None = None) -> None:
        self._advance(now_s)
        values = {sign.field: sign.value(vitals) for sign in VITAL_SIGNS} | {SCORE: score}
        if vitals.hr_doubt:  # a line cannot be marked as doubtful
            values[HEART_RATE.field] = None
        for ring, name in zip(self._rings, TREND_KEYS, strict=True):
            if values[name] is not None:
                ring[self._slot % self._size] = values[name]

    def skip(self, seconds: float) -> None:
        """Leaves a gap for time that the monotonic clock did not count."""
        self._skipped_s += seconds

    def lines(self, hours: float = SHIFT_HOURS, step_s: int = TREND_STEP_S) -> TrendLines:
        """The step is made longer where there would be too many points."""
        wanted = max(round(min(hours, TREND_HOURS) * 3600 / TREND_STEP_S), 1)
        values = self._since(max(self._first_slot, self._slot + 1 - wanted))
        group = max(step_s // TREND_STEP_S, math.ceil(wanted / _MOST_POINTS))
        if group == 1:
            return TrendLines(_by_field(values))
        padded = np.pad(values, ((0, 0), (-values.shape[1] % group, 0)), constant_values=np.nan)
        ordered = np.sort(padded.reshape(len(values), -1, group))  # NaN sorts last
        last = np.maximum(np.isfinite(ordered).sum(axis=2, keepdims=True) - 1, 0)
        lows, medians, highs = (
            _by_field(np.take_along_axis(ordered, place, 2)[..., 0]) for place in (0 * last, last // 2, last)
        )
        return TrendLines(medians, group * TREND_STEP_S, lows, highs)

    def take_unsaved(self, stay: str, moment: Moment) -> TrendPiece | None:
        """Now and then one long piece replaces the short ones, so that three days are quick to read back."""
        self._advance(moment.now_s)
        merges = self._slot - self._merged_slot >= _MERGED_SLOTS
        values = self._since(self._merged_slot if merges else self._saved_slot)
        self._saved_slot, replaces_s = self._slot, 0.0
        if merges:
            # A piece that ends in the first step also holds earlier ones, so it stays.
            self._merged_slot, replaces_s = self._slot, (values.shape[1] - 3.0) * TREND_STEP_S
        if np.isnan(values).all():
            return None
        return TrendPiece(stay, moment.utc_s, _by_field(values), replaces_s)

    def restore(self, pieces: Iterable[TrendPiece], moment: Moment) -> None:
        self._advance(moment.now_s)
        for piece in pieces:
            last = self._slot - round((moment.utc_s - piece.last_utc_s) / TREND_STEP_S)
            for ring, name in zip(self._rings, TREND_KEYS, strict=True):
                values = piece.lines.get(name, np.empty(0))
                slots = np.arange(last + 1 - len(values), last + 1)
                kept = np.isfinite(values) & (slots > self._slot - self._size) & (slots <= self._slot)
                if kept.any():
                    ring[slots[kept] % self._size] = values[kept]
                    self._first_slot = min(int(slots[kept][0]), self._first_slot)

    def _advance(self, now_s: float) -> None:
        slot = int((now_s + self._skipped_s) // TREND_STEP_S)
        if not self._started:
            self._started = True
            self._first_slot = self._saved_slot = self._merged_slot = self._slot = slot
        if slot > self._slot:
            passed = np.arange(max(self._slot + 1, slot - self._size), slot + 1)
            self._rings[:, passed % self._size] = np.nan
            self._slot = slot

    def _since(self, first: int) -> Line:
        slots = np.arange(max(first, self._slot + 1 - self._size), self._slot + 1)
        return self._rings.take(slots % self._size, axis=1)


def _by_field(values: Line) -> dict[str, Line]:
    return dict(zip(TREND_KEYS, values, strict=True))
