"""The figures of a scored night, by the definitions of the AASM's scoring manual."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from monitor.night.episodes import APNOEAS, BREATHING_EVENTS, Event, Kind
from monitor.night.lab_scoring import Scoring, Staged
from monitor.night.lab_terms import Stage
from monitor.offline.desaturations import Desaturation
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import LOW_UNDER_PERCENT, indices

Span = tuple[float, float]
Lights = tuple[float | None, float | None]

COUNTS = {
    Kind.OBSTRUCTIVE_APNOEA: "obstructive_apnoeas",
    Kind.CENTRAL_APNOEA: "central_apnoeas",
    Kind.MIXED_APNOEA: "mixed_apnoeas",
    Kind.APNOEA: "unclassified_apnoeas",
    Kind.HYPOPNOEA: "hypopnoeas",
    Kind.RERA: "reras",
}
"""The field of `Sleep` that counts each type."""

_INDICES = {
    "ahi": (*APNOEAS, Kind.HYPOPNOEA),
    "rdi": BREATHING_EVENTS,
    "apnoea_index": APNOEAS,
    "obstructive_index": (Kind.OBSTRUCTIVE_APNOEA,),
    "central_index": (Kind.CENTRAL_APNOEA,),
    "mixed_index": (Kind.MIXED_APNOEA,),
    "hypopnoea_index": (Kind.HYPOPNOEA,),
}
_LEAST_WITH_OXYGEN = 0.5
"""The share of sleep that must have an SpO2. With less, an ODI per hour of sleep would be far too low."""


@dataclass(frozen=True, kw_only=True)
class Sleep:
    """Named as the keys of `analyze`. An index is per hour of sleep. None means that it cannot be told."""

    total_sleep_s: int
    recording_s: int
    """From lights off to lights on. Where they were not noted, the whole hypnogram."""
    efficiency_percent: float
    sleep_latency_s: int | None = None
    rem_latency_s: int | None = None
    wake_after_onset_s: int | None = None
    wake_s: int
    n1_s: int
    n2_s: int
    n3_s: int
    rem_s: int
    nrem_s: int
    unscored_s: int
    ahi: float | None = None
    ahi_rem: float | None = None
    ahi_nrem: float | None = None
    rdi: float | None = None
    apnoea_index: float | None = None
    obstructive_index: float | None = None
    central_index: float | None = None
    mixed_index: float | None = None
    hypopnoea_index: float | None = None
    obstructive_apnoeas: int | None = None
    central_apnoeas: int | None = None
    mixed_apnoeas: int | None = None
    unclassified_apnoeas: int | None = None
    hypopnoeas: int | None = None
    reras: int | None = None
    arousals: int | None = None
    arousal_index: float | None = None
    spo2_usable_s: int | None = None
    """Of the sleep."""
    below_90_s: int | None = None
    odi3: float | None = None
    odi4: float | None = None
    hypoxic_burden: float | None = None


def lights_among(switches: Sequence[tuple[float, bool]]) -> Lights:
    """The first "lights off", and the last "lights on" after it."""
    off_s = min((t for t, is_off in switches if is_off), default=None)
    return off_s, max((t for t, is_off in switches if not is_off and t > (off_s or 0)), default=None)


def sleep_figures(
    scoring: Scoring,
    events: Sequence[Event],
    oximetry: Oximetry | None,
    desaturations: Sequence[Desaturation],
    lights: Lights,
    span_s: Span = (-math.inf, math.inf),
) -> Sleep | None:
    """`events` are the lab's as they stand after any edits. None where the span has no stages."""
    stages = _within(scoring.stages, span_s)
    if all(each.stage is Stage.UNSCORED for each in stages):
        return None
    asleep = [each for each in stages if each.stage.is_sleep]
    first_s, last_s = _recording_span(stages, asleep, lights, span_s)
    stages = _within(stages, (first_s, last_s))
    figures = _times(stages, asleep, first_s, last_s)
    if asleep:
        scored = Scoring(tuple(asleep))
        figures |= _event_figures(scoring, scored, events, figures["nrem_s"], figures["rem_s"])
        if oximetry:
            figures |= _oxygen_figures(scored, oximetry, desaturations, figures["total_sleep_s"])
    return Sleep(**figures)


def per_hour(count: float, over_s: float) -> float | None:
    return round(3600 * count / over_s, 1) if over_s else None


def _within(stages: Sequence[Staged], span_s: Span) -> list[Staged]:
    cut = (Staged(max(start_s, span_s[0]), min(end_s, span_s[1]), stage) for start_s, end_s, stage in stages)
    return [each for each in cut if each.end_s > each.start_s]


def _recording_span(stages: list[Staged], asleep: list[Staged], lights: Lights, span_s: Span) -> Span:
    """It holds all the sleep, also where the lights were noted late."""
    off_s, on_s = lights
    first_s = stages[0].start_s if off_s is None else max(off_s, span_s[0])
    last_s = stages[-1].end_s if on_s is None else min(on_s, span_s[1])
    if asleep:
        return min(first_s, asleep[0].start_s), max(last_s, asleep[-1].end_s)
    return (first_s, last_s) if last_s > first_s else (stages[0].start_s, stages[-1].end_s)


def _times(stages: list[Staged], asleep: list[Staged], first_s: float, last_s: float) -> dict[str, Any]:
    def time_in(*wanted: Stage, from_s: float = -math.inf) -> float:
        return sum(
            end_s - start_s for start_s, end_s, stage in stages if stage in wanted and start_s >= from_s
        )

    nrem_s, rem_s = time_in(Stage.N1, Stage.N2, Stage.N3, Stage.NREM), time_in(Stage.REM)
    times_s = {
        f"{stage.name.lower()}_s": time_in(stage) for stage in (Stage.WAKE, Stage.N1, Stage.N2, Stage.N3)
    }
    times_s |= {"nrem_s": nrem_s, "rem_s": rem_s, "total_sleep_s": nrem_s + rem_s}
    times_s |= {
        "recording_s": last_s - first_s,
        "unscored_s": last_s - first_s - nrem_s - rem_s - times_s["wake_s"],
    }
    if asleep:
        onset_s = asleep[0].start_s
        times_s |= {
            "sleep_latency_s": onset_s - first_s,
            "wake_after_onset_s": time_in(Stage.WAKE, from_s=onset_s),
        }
        if rem_s:
            times_s["rem_latency_s"] = (
                min(each.start_s for each in asleep if each.stage is Stage.REM) - onset_s
            )
    efficiency = round(100 * (nrem_s + rem_s) / (last_s - first_s), 1)
    return {name: round(seconds) for name, seconds in times_s.items()} | {"efficiency_percent": efficiency}


def _event_figures(
    scoring: Scoring, asleep: Scoring, events: Sequence[Event], nrem_s: int, rem_s: int
) -> dict[str, float | None]:
    stages = asleep.stages_at([event.start_s for event in events])
    counts = Counter(event.kind for event, stage in zip(events, stages, strict=True) if stage.is_sleep)
    figures: dict[str, float | None] = {}
    if scoring.has_arousals:
        figures |= {
            "arousals": counts[Kind.AROUSAL],
            "arousal_index": per_hour(counts[Kind.AROUSAL], nrem_s + rem_s),
        }
    if scoring.has_breathing:
        totals = {name: sum(counts[kind] for kind in kinds) for name, kinds in _INDICES.items()}
        in_rem = sum(
            e.kind in _INDICES["ahi"] and s is Stage.REM for e, s in zip(events, stages, strict=True)
        )
        figures |= {name: counts[kind] for kind, name in COUNTS.items()}
        figures |= {name: per_hour(total, nrem_s + rem_s) for name, total in totals.items()}
        figures |= {"ahi_rem": per_hour(in_rem, rem_s), "ahi_nrem": per_hour(totals["ahi"] - in_rem, nrem_s)}
    return figures


def _oxygen_figures(
    asleep: Scoring, oximetry: Oximetry, desaturations: Sequence[Desaturation], sleep_s: int
) -> dict[str, float]:
    parts = (oximetry.between(each.start_s, each.end_s) for each in asleep.stages)
    percent, widths_s = (np.concatenate(part) for part in zip(*parts, strict=True))
    usable_s = round(float(widths_s[np.isfinite(percent)].sum()))
    figures: dict[str, float] = {"spo2_usable_s": usable_s}
    if usable_s and usable_s >= _LEAST_WITH_OXYGEN * sleep_s:
        counted = list(compress(desaturations, asleep.is_asleep([each.start for each in desaturations])))
        figures["below_90_s"] = round(float(widths_s[percent < LOW_UNDER_PERCENT].sum()))
        figures |= indices(oximetry, counted, sleep_s)
    return figures
