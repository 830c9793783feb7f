"""The stages and events that a lab scored, sorted out of a file's annotations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from dsp.results import Samples
from monitor.night.episodes import BREATHING_EVENTS, Event, Kind
from monitor.night.lab_terms import STAGE_CODES, Stage, are_lights_off, is_artefact, kind_named, stage_named
from monitor.offline.held_values import each_second
from storage.errors import StorageError
from storage.progress import Progress
from storage.signal_file import Annotation, SignalFile

_CODES_NOTE = "The hypnogram channel was read as 0 wake, 1 to 4 NREM, and 5 REM."
_EPOCH_S = 30
_SHORTEST_EPOCH_S = 10
_MARK_NAMES = ("R", "S1", "S2", "N")
"""Beats and heart sounds are annotated under the names of stages."""


class Staged(NamedTuple):
    start_s: float
    end_s: float
    stage: Stage


@dataclass(frozen=True)
class Scoring:
    stages: tuple[Staged, ...] = ()
    """In order of time. None overlaps another."""
    events: tuple[Event, ...] = ()
    lights: tuple[tuple[float, bool], ...] = ()
    """When they were switched, and whether off."""
    has_breathing: bool = False
    has_arousals: bool = False
    """Whether the lab looked for them. If not, there is no index, which is not an index of zero."""

    def __bool__(self) -> bool:
        return bool(self.stages or self.has_breathing or self.has_arousals)

    def moved(self, by_s: float) -> "Scoring":
        return replace(
            self,
            stages=tuple(
                Staged(start_s + by_s, end_s + by_s, stage) for start_s, end_s, stage in self.stages
            ),
            events=tuple(replace(event, start_s=event.start_s + by_s) for event in self.events),
            lights=tuple((t + by_s, is_off) for t, is_off in self.lights),
        )

    def joined(self, other: "Scoring") -> "Scoring":
        """Where both have stages for one time, these hold. An event that is in both counts once."""
        first_s, last_s = (self.stages[0].start_s, self.stages[-1].end_s) if self.stages else (0, 0)
        beyond = (each for each in other.stages if each.end_s <= first_s or each.start_s >= last_s)
        known = {(round(event.start_s), _family(event)) for event in self.events}
        new = (
            e
            for e in other.events
            if known.isdisjoint((round(e.start_s) + d, _family(e)) for d in (-1, 0, 1))
        )
        return Scoring(
            tuple(sorted((*self.stages, *(beyond if self.stages else other.stages)))),
            tuple(sorted((*self.events, *new), key=lambda event: event.start_s)),
            self.lights + other.lights,
            self.has_breathing or other.has_breathing,
            self.has_arousals or other.has_arousals,
        )

    def over(self, older: "Scoring") -> "Scoring":
        """With those parts of `older` that were not scored anew."""
        anew = {*(BREATHING_EVENTS if self.has_breathing else ()), *([Kind.AROUSAL] * self.has_arousals)}
        kept = tuple(event for event in older.events if event.kind not in anew)
        return self.joined(replace(older, stages=() if self.stages else older.stages, events=kept))

    def stages_at(self, times_s: Sequence[float] | Samples) -> list[Stage]:
        rows = [Staged(-np.inf, -np.inf, Stage.UNSCORED), *self.stages]
        found = np.searchsorted([each.start_s for each in rows], times_s, "right") - 1
        return [
            rows[k].stage if t < rows[k].end_s else Stage.UNSCORED
            for k, t in zip(found.tolist(), times_s, strict=True)
        ]

    def is_asleep(self, times_s: Sequence[float]) -> list[bool]:
        return [stage.is_sleep for stage in self.stages_at(times_s)]


def scoring_in(file: SignalFile, progress: Progress | None = None) -> tuple[Scoring, list[Annotation]]:
    """The file's scoring, and the annotations that are no part of it. An assumption goes into its notes."""
    scoring, rest = _sort_annotations(file.annotations)
    hypnograms = [channel for channel in file.channels if "hypnogram" in channel.name.casefold()]
    if hypnograms and not scoring.stages:
        scoring = replace(scoring, stages=_stages_in(each_second(file, hypnograms[0], progress)))
        if _CODES_NOTE not in file.notes:
            file.notes.append(_CODES_NOTE)
    return scoring, rest


def hypnogram_of(file: SignalFile) -> Scoring:
    """Of a file that holds nothing but epochs. An unknown stage is refused, since it might be sleep."""
    named = [
        (each, Stage.UNSCORED if is_artefact(each.text) else stage_named(each.text))
        for each in file.annotations
    ]
    if unknown := [each.text for each, stage in named if stage is None]:
        raise StorageError(
            f"{file.path.name} has the stage {unknown[0][:40]!r}, which Bedbeat does not know; "
            "export it with the stages Wake, N1, N2, N3 and REM."
        )
    return Scoring(_lasting([(each, stage) for each, stage in named if stage]))


def events_among(annotations: Sequence[Annotation]) -> tuple[Scoring, list[Annotation]]:
    """The events that count towards an index, and the other annotations."""
    events, rest = {}, []
    for each in sorted(annotations):
        if kind := kind_named(each.text):
            event = Event(kind, each.t, each.duration_s, f"Lab: {each.text}")
            events[round(each.t, 1), _family(event)] = event  # some programs write one for each channel
        else:
            rest.append(each)
    kinds = {event.kind for event in events.values()}
    lights = tuple((each.t, is_off) for each in rest if (is_off := are_lights_off(each.text)) is not None)
    has_breathing = not kinds.isdisjoint(BREATHING_EVENTS)
    return Scoring((), tuple(events.values()), lights, has_breathing, Kind.AROUSAL in kinds), rest


def _sort_annotations(annotations: Sequence[Annotation]) -> tuple[Scoring, list[Annotation]]:
    marks = _mark_names(annotations)
    staged, others = [], []
    for each in sorted(annotations):
        if (stage := stage_named(each.text)) and (each.duration_s or each.text not in marks):
            staged.append((each, stage))
        else:
            others.append(each)
    # A few loose words such as "awake" or "movement" are somebody's notes, and no hypnogram.
    has_changes = len(staged) > 2 and any(stage.is_sleep for _, stage in staged)
    if not (has_changes or any(each.duration_s >= _EPOCH_S for each, _ in staged)):
        return events_among(annotations)
    scoring, rest = events_among(others)
    return replace(scoring, stages=_lasting(staged)), rest


def other_events(annotations: Sequence[Annotation]) -> Scoring:
    """Such as snoring and leg movements, which count towards no index."""
    return Scoring(events=tuple(Event(Kind.LAB, a.t, a.duration_s, f"Lab: {a.text}") for a in annotations))


def _stages_in(codes: Samples) -> tuple[Staged, ...]:
    """`codes` has one for each second."""
    runs = [(code, len(list(run))) for code, run in groupby(np.nan_to_num(codes.round(), nan=-1).tolist())]
    edges_s = np.cumsum([0, *(length for _, length in runs)]).tolist()
    return tuple(
        Staged(start_s, end_s, STAGE_CODES.get(code, Stage.UNSCORED))
        for (code, _), (start_s, end_s) in zip(runs, pairwise(edges_s), strict=True)
    )


def _family(event: Event) -> Kind | str:
    """One breathing event has one type."""
    if event.kind is Kind.LAB:
        return event.text
    return Kind.APNOEA if event.kind in BREATHING_EVENTS else event.kind


def _mark_names(annotations: Sequence[Annotation]) -> set[str]:
    times_s = {name: sorted(a.t for a in annotations if a.text == name) for name in _MARK_NAMES}
    return {
        name for name, ts in times_s.items() if len(ts) > 1 and np.median(np.diff(ts)) < _SHORTEST_EPOCH_S
    }


def _lasting(staged: list[tuple[Annotation, Stage]]) -> tuple[Staged, ...]:
    """Some programs mark only where a stage changes, and give it no length."""
    found: list[Staged] = []
    for each, stage in staged:
        if found and found[-1].end_s == math.inf:
            found[-1] = found[-1]._replace(end_s=each.t)
        start_s = max(each.t, found[-1].end_s) if found else each.t
        end_s = each.t + (each.duration_s or math.inf)
        # A "Movement" within an epoch is an event, and takes nothing from this epoch or the next.
        if start_s - each.t < 1 and end_s > start_s:
            found.append(Staged(start_s, end_s, stage))
    if found and found[-1].end_s == math.inf:
        found[-1] = found[-1]._replace(end_s=found[-1].start_s + _EPOCH_S)
    return tuple(each for each in found if each.end_s > each.start_s)
