"""The figures of a night's report. None means not measured, which is never the same as zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from dsp.results import Condition, Samples
from dsp.signals import Signal, all_sources
from monitor.model.vital_signs import BREATHING, HEART_RATE, TEMPERATURE, VITAL_SIGNS
from monitor.night.edits import Scope
from monitor.night.episodes import RULES, Event, Kind, find_episodes, held_values
from monitor.night.scoring import desaturations_among
from monitor.night.seconds import Flags, Seconds, runs
from monitor.offline.desaturations import Desaturation
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import Oxygen, oxygen_figures


class Use(Enum):
    """What became of a second. It counts under the first of these that fits."""

    USABLE = "Usable"
    ARTEFACT = "Marked as artefact"
    DAMAGED = "Damaged in the file"
    OUT_OF_BED = "Out of bed"
    MOVEMENT = "Movement"
    NO_BEAT = "No beat found"
    UNCLEAR = "Unclear signal"
    NO_SIGNAL = "No signal"


@dataclass(frozen=True)
class Spread:
    mean: float
    lowest: float | None
    highest: float | None


@dataclass(frozen=True)
class Presence:
    in_bed_s: int
    out_of_bed_s: int
    unknown_s: int
    moving_s: int
    movements: int


@dataclass(frozen=True)
class Variability:
    rmssd_ms: float
    sdnn_ms: float
    covered_s: int


@dataclass(frozen=True)
class Figures:
    period_s: int
    heart_use_s: dict[Use, int]
    breathing_use_s: dict[Use, int]
    presence: Presence | None
    hr_bpm: Spread | None
    rr_per_min: Spread | None
    temp_c: Spread | None
    variability: Variability | None
    irregular_s: int | None
    episodes: list[Event]
    oxygen: Oxygen | None = None
    spreads: Mapping[str, Spread | None] = field(default_factory=dict)
    """Of every vital sign, by its key."""
    watched: frozenset[Kind] = frozenset()
    """The kinds of episode that a sensor could have shown. No other is counted, even if one was added."""
    desaturations: Sequence[Desaturation] = ()

    def of_kind(self, kind: Kind) -> list[Event]:
        return [event for event in self.episodes if event.kind is kind and kind in self.watched]

    def count(self, kind: Kind) -> int | None:
        if kind not in self.watched:
            return None
        return len(self.desaturations if kind is Kind.DESATURATION else self.of_kind(kind))


def night_figures(
    seconds: Seconds,
    episodes: list[Event] | None = None,
    oximetry: Oximetry | None = None,
    damaged_s: Sequence[tuple[float, float]] = (),
) -> Figures:
    """Without `episodes`, they are those that the seconds show."""
    episodes = find_episodes(seconds) if episodes is None else episodes
    desaturations = desaturations_among(episodes, oximetry) if oximetry else []
    oxygen = oxygen_figures(oximetry, desaturations) if oximetry else None
    presence, has_heart = presence_in(seconds), seconds.heart_usable.any()
    could_show = {
        Kind.PAUSE: (seconds.breathing_usable & seconds.lying_still).any(),
        Kind.DESATURATION: oxygen and oxygen.usable_s,
        Kind.TACHYCARDIA: has_heart,
        Kind.BRADYCARDIA: has_heart,
        Kind.EXIT: presence,
    }
    spreads = {
        s.key: breathing_spread(seconds) if s is BREATHING else spread_of(seconds[s.field])
        for s in VITAL_SIGNS
    }
    return Figures(
        period_s=len(seconds),
        heart_use_s=_uses(seconds, Scope.HEART, seconds.during(damaged_s)),
        breathing_use_s=_uses(seconds, Scope.BREATHING, seconds.during(damaged_s)),
        presence=presence,
        hr_bpm=spreads[HEART_RATE.key],
        rr_per_min=spreads[BREATHING.key],
        temp_c=spreads[TEMPERATURE.key],
        spreads=spreads,
        variability=_variability(seconds),
        irregular_s=int(np.nansum(seconds["irregular"])) if seconds.known("irregular").any() else None,
        episodes=episodes,
        oxygen=oxygen,
        watched=frozenset(kind for kind, could in could_show.items() if could),
        desaturations=desaturations,
    )


def spread_of(values: Samples) -> Spread | None:
    if np.isnan(values).all():
        return None
    held = held_values(values)
    lowest, highest = (float(held.min()), float(held.max())) if len(held) else (None, None)
    return Spread(float(np.nanmean(values)), lowest, highest)


def breathing_spread(seconds: Seconds) -> Spread | None:
    return spread_of(np.where(seconds.breathless, np.nan, seconds["rr_per_min"]))


def presence_in(seconds: Seconds) -> Presence | None:
    if not seconds.known("occupied").any():
        return None
    in_bed_s, out_of_bed_s = int(seconds.in_bed.sum()), int(seconds.out_of_bed.sum())
    movements = len(runs(seconds.moving, bridging=RULES.movements_apart_s))
    unknown_s = len(seconds) - in_bed_s - out_of_bed_s
    return Presence(in_bed_s, out_of_bed_s, unknown_s, int(seconds.moving.sum()), movements)


def _uses(seconds: Seconds, scope: Scope, damaged: Flags) -> dict[Use, int]:
    is_heart, alive = scope is Scope.HEART, set(Condition) - {Condition.NO_SIGNAL}
    signals = all_sources() if is_heart else (Signal.BCG,)
    tests = [
        seconds.heart_usable if is_heart else seconds.breathing_usable,
        seconds.during(seconds.edits.spoiled(scope)),
        damaged,
        seconds.out_of_bed,
        seconds.moving | seconds.in_condition(Condition.MOVEMENT, signals=signals),
        seconds.in_condition(Condition.NO_BEAT) & is_heart,
        seconds.in_condition(*alive, signals=signals),
    ]
    first_fit = np.select(tests, list(range(len(tests))), len(tests))
    return dict(zip(Use, np.bincount(first_fit, minlength=len(Use)).tolist(), strict=True))


def _variability(seconds: Seconds) -> Variability | None:
    known = seconds.known("rmssd_ms") & seconds.known("sdnn_ms") & seconds.heart_usable
    if not known.any():
        return None
    rmssd_ms, sdnn_ms = (float(np.median(seconds[name][known])) for name in ("rmssd_ms", "sdnn_ms"))
    return Variability(rmssd_ms, sdnn_ms, int(known.sum()))
