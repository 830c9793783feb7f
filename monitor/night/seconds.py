"""What the monitor knew in each second of a night, and which seconds can be trusted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.results import Condition, Samples
from dsp.signals import Signal, all_sources
from monitor.model.vital_signs import HEART_RATE, SPO2, VITAL_SIGNS
from monitor.night.edits import Edits, Scope
from monitor.offline.oximetry import Oximetry, middles_s
from monitor.offline.readings import Readings
from storage.progress import Progress, report
from storage.recording.reading import Recording
from storage.recording.vitals import CONDITION_CODES

Flags = NDArray[np.bool_]

_ROWS_AT_ONCE = 3600
_SPOILED = {
    Scope.HEART: ("hr_bpm", "irregular", "transit_ms"),
    Scope.BREATHING: ("rr_per_min", "breath_pause_s"),
    Scope.OXYGEN: (SPO2.field,),
    Scope.ALL: (*(sign.field for sign in VITAL_SIGNS), "occupied", "moving"),
}
_VARIABILITY_OVER_S = 300


def runs(flags: Flags, *, bridging: int = 0) -> list[tuple[int, int]]:
    """The first index of each run, and the one after its last. Breaks of up to `bridging` are joined."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > bridging)
    starts, ends = np.append(starts[:1], starts[breaks + 1]), np.append(ends[breaks], ends[-1:])
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def _whole_seconds(start_s: float, end_s: float) -> tuple[int, int]:
    return math.floor(start_s), max(math.floor(end_s + 1e-6), math.floor(start_s))


@dataclass(frozen=True)
class Seconds:
    """Row k is the verdict on the second from `start_s + k`. NaN means that nothing is known."""

    start_s: int
    columns: dict[str, Samples]
    edits: Edits = Edits()
    """Those whose artefacts have been taken out."""

    @classmethod
    def read(
        cls, findings: Recording, start_s: float, end_s: float, progress: Progress | None = None
    ) -> "Seconds":
        first, last = _whole_seconds(start_s, end_s)
        columns = {"hr_bpm": np.full(last - first, np.nan)}
        for start in range(first, last, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, last)
            # A stored row tells of the second that ended at its time.
            part = findings.seconds_table(start + 1, end + 1)
            for name, values in part.items():
                if not np.isnan(values).all():
                    if name not in columns:
                        columns[name] = np.full(last - first, np.nan)
                    columns[name][start - first :][: len(values)] = values
            report(progress, (end - first) / (last - first))
        return cls(first, columns)

    @classmethod
    def of_readings(cls, readings: Readings, start_s: float, end_s: float) -> "Seconds":
        """Of a file with no wave of the heart, which needs no analysis."""
        first, last = _whole_seconds(start_s, end_s)
        fields, columns = {sign.key: sign.field for sign in VITAL_SIGNS}, {}
        for key, row in ({HEART_RATE.key: np.empty(0)} | readings.by_sign()).items():
            part = row[first:last]
            columns[fields[key]] = np.pad(part, (0, last - first - len(part)), constant_values=np.nan)
        return cls(first, columns)

    def grown(self, findings: Recording) -> "Seconds":
        """With what has been added since. The newest rows may have been on their way, so are read again."""
        kept = self.part(0, max(len(self) - 10, 0))
        new = Seconds.read(findings, self.start_s + len(kept), findings.duration_s)
        return Seconds(
            self.start_s, {name: np.append(kept[name], new[name]) for name in kept.columns | new.columns}
        )

    def part(self, first: int, last: int) -> "Seconds":
        columns = {name: row[first:last] for name, row in self.columns.items()}
        return Seconds(self.start_s + first, columns, self.edits)

    def without(self, edits: Edits) -> "Seconds":
        """Nothing is known of a second that an artefact touches."""
        if not edits.artefacts:
            return self
        spans = {name: edits.spoiled(scope) for scope, names in reversed(_SPOILED.items()) for name in names}
        # Variability is taken over the minutes before, so an artefact stays in it for that long.
        lingering = [(start_s, end_s + _VARIABILITY_OVER_S) for start_s, end_s in edits.spoiled(Scope.HEART)]
        spans |= dict.fromkeys(("rmssd_ms", "sdnn_ms"), lingering)
        masked = {name: np.where(self.during(each), np.nan, self[name]) for name, each in spans.items()}
        return Seconds(self.start_s, self.columns | masked, edits)

    def during(self, spans_s: Iterable[tuple[float, float]]) -> Flags:
        flags = np.zeros(len(self), bool)
        for start_s, end_s in spans_s:
            first, last = math.floor(start_s) - self.start_s, math.ceil(min(end_s, 1e9)) - self.start_s
            flags[max(first, 0) : max(last, 0)] = True
        return flags

    def oximetry(self) -> Oximetry | None:
        if not self.known(SPO2.field).any():
            return None
        return Oximetry.of(np.pad(self[SPO2.field], (self.start_s, 0), constant_values=np.nan), 1)

    def __len__(self) -> int:
        return len(self.columns["hr_bpm"])

    def __getitem__(self, name: str) -> Samples:
        """What was never measured takes no memory."""
        return self.columns[name] if name in self.columns else np.broadcast_to(np.nan, len(self))

    @property
    def times_s(self) -> Samples:
        return middles_s(self.start_s, self.start_s + len(self))

    def at(self, name: str, times_s: Samples) -> Samples:
        rows = np.floor(times_s - self.start_s).clip(-1, len(self)).astype(np.intp)
        return np.append(self[name], np.nan)[rows]

    def known(self, name: str) -> Flags:
        return ~np.isnan(self[name])

    def in_condition(self, *conditions: Condition, signals: tuple[Signal, ...] = all_sources()) -> Flags:
        codes = [CONDITION_CODES[condition] for condition in conditions]
        found = np.zeros(len(self), bool)
        for name in self.columns.keys() & {f"condition_{signal}" for signal in signals}:
            found |= np.isin(self[name], codes)
        return found

    @cached_property
    def in_bed(self) -> Flags:
        return np.asarray(self["occupied"] == 1)

    @cached_property
    def out_of_bed(self) -> Flags:
        return np.asarray(self["occupied"] == 0)

    @cached_property
    def moving(self) -> Flags:
        return np.asarray((self["moving"] == 1) & self.in_bed)

    @cached_property
    def lying_still(self) -> Flags:
        """Someone lies still on a bed sensor that works."""
        readable = (Condition.GOOD, Condition.NOISY, Condition.NO_BEAT)
        works = self.in_condition(*readable, signals=(Signal.BCG,))
        return np.asarray(
            self.in_bed & ~self.moving & works & ~self.during(self.edits.spoiled(Scope.BREATHING))
        )

    @cached_property
    def _in_pause(self) -> Flags:
        return np.asarray((self["breath_pause_s"] > 0) & self.lying_still)

    @cached_property
    def breathless(self) -> Flags:
        """A pause is known only some seconds into it, so each verdict also reaches back to its start.

        It does not cover its own second, since the filters show the next breath that much later.
        """
        ends = np.flatnonzero(self._in_pause)
        starts = (ends + 1 - np.ceil(self["breath_pause_s"][ends])).clip(0).astype(np.intp)
        size = len(self) + 1
        depth = np.cumsum(np.bincount(starts, minlength=size) - np.bincount(ends, minlength=size))
        return np.asarray((depth[:-1] > 0) & self.lying_still)

    @cached_property
    def heart_usable(self) -> Flags:
        return self.known("hr_bpm")

    @cached_property
    def heart_from_wave(self) -> Flags:
        return self.heart_usable & self.in_condition(Condition.GOOD)

    @cached_property
    def breathing_usable(self) -> Flags:
        return self.known("rr_per_min") | self.breathless | self._in_pause
