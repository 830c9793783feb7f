"""A night's events as they stand once the technician has had the last word."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from monitor.night.edits import LONGEST_TEXT, Addition, Artefact, Edits, EventKind, Rejection, Scope
from monitor.night.episodes import EPISODES, SCORED_EVENTS, Event, Kind, find_episodes
from monitor.night.seconds import Seconds
from monitor.offline.desaturations import DESATURATION_RULES, Desaturation, find_desaturations
from monitor.offline.oximetry import Oximetry
from storage.signal_file import Annotation

REJECTABLE = (*EPISODES, *SCORED_EVENTS, Kind.ALARM)
RETYPABLE = (*EPISODES, *SCORED_EVENTS)


def stored_kind(kind: Kind) -> EventKind:
    return cast(EventKind, kind.name.lower())


def rejection_of(event: Event) -> Rejection:
    return Rejection(
        max(event.start_s, 0), max(event.end_s, 0), event.text[:LONGEST_TEXT], stored_kind(event.kind)
    )


def addition_for(event: Event) -> Addition:
    """One that takes the event's place, and can then be given another type."""
    if isinstance(event.edit, Addition):
        return event.edit
    kind, is_deep = stored_kind(event.kind), event.desaturation and event.desaturation.fall >= 4
    return Addition(max(event.start_s, 0), max(event.end_s, 0), "", kind, 1 if is_deep else 0, replaces=kind)


def detect(seconds: Seconds | None, oximetry: Oximetry | None, edits: Edits) -> list[Event]:
    """The episodes and desaturations in what is not marked as artefact."""
    found = find_episodes(seconds.without(edits)) if seconds else []
    for each in find_desaturations(oximetry.without(edits.spoiled(Scope.OXYGEN))) if oximetry else []:
        text = f"{Kind.DESATURATION.value} to {each.lowest:g} % (fall of {each.fall:g})"
        found.append(Event(Kind.DESATURATION, each.start, each.end - each.start, text, desaturation=each))
    return found


def desaturations_among(events: Iterable[Event], oximetry: Oximetry) -> list[Desaturation]:
    """One that was added counts only where there is a reading, and as deep as it was said to be."""
    found = []
    for event in events:
        if event.desaturation and not event.is_rejected:
            found.append(event.desaturation)
        elif isinstance(event.edit, Addition) and event.kind is Kind.DESATURATION:
            percent, _ = oximetry.between(event.start_s, event.end_s)
            if np.isfinite(percent).any():
                lowest, fall = (
                    float(np.nanmin(percent)),
                    round(float(np.nanmax(percent) - np.nanmin(percent)), 1),
                )
                least = DESATURATION_RULES.least_fall_points
                fall = max(fall, least + 1) if event.edit.falls_of_4 else least
                found.append(Desaturation(event.start_s, event.end_s, lowest, fall))
    return found


def edited(events: Iterable[Event], edits: Edits) -> list[Event]:
    """With the edits among them, in order of time. Those that were rejected stay, and say so.

    An event that was added takes the place of any at that time that is of its kind, or of its former kind.
    """
    overruling = _Overruling(edits)
    kept = []
    for event in events:
        edit = overruling.of(event)
        if not isinstance(edit, Addition):
            kept.append(replace(event, edit=edit) if edit else event)
    kept += [*map(event_of, edits.artefacts), *map(event_of, edits.added)]
    return sorted(kept, key=lambda event: event.start_s)


def edit_annotations(edits: Edits) -> list[Annotation]:
    """For an export. MNE skips a stretch whose name begins with BAD_."""
    found = [
        Annotation(each.start_s, each.end_s - each.start_s, f"Rejected: {each.text}")
        for each in edits.rejected
    ]
    for event in edited([], edits):
        is_bad = isinstance(event.edit, Artefact) and event.edit.scope is Scope.ALL
        found.append(Annotation(event.start_s, event.duration_s, ("BAD_" if is_bad else "") + event.text))
    return found


def event_of(edit: Artefact | Addition) -> Event:
    if isinstance(edit, Artefact):
        kind, title = Kind.ARTEFACT, f"Artefact in {edit.scope.label}"
    else:
        kind = Kind[edit.kind.upper()]
        depth = f" of {'4 or more' if edit.falls_of_4 else '3'}" if kind is Kind.DESATURATION else ""
        was = edit.replaces and Kind[edit.replaces.upper()]
        how = "added" if not was else "changed" if was is kind else f"was: {was.value.lower()}"
        title = "" if kind is Kind.NOTE and edit.text else f"{kind.value}{depth} ({how})"
    text = ": ".join(filter(None, [title, edit.text]))
    return Event(kind, edit.start_s, edit.end_s - edit.start_s, text, edit=edit)


def _kinds_of(edit: Addition | Rejection) -> tuple[EventKind | None, ...]:
    return (edit.kind, edit.replaces) if isinstance(edit, Addition) else (edit.kind,)


class _Overruling:
    """Finds the edit that overrules an event, among thousands, without trying each."""

    def __init__(self, edits: Edits) -> None:
        self._edits: list[Addition | Rejection] = sorted(
            [*edits.added, *edits.rejected], key=lambda edit: edit.start_s
        )
        self._starts_s = [edit.start_s for edit in self._edits]
        self._longest_s = max((edit.end_s - edit.start_s for edit in self._edits), default=0.0)

    def of(self, event: Event) -> Addition | Rejection | None:
        if not self._edits or event.kind not in REJECTABLE:
            return None
        first, last = (
            bisect_left(self._starts_s, t) for t in (event.start_s - self._longest_s, event.end_s + 1)
        )
        near = [
            edit
            for edit in self._edits[first:last]
            if stored_kind(event.kind) in _kinds_of(edit)
            and edit.overlaps(max(event.start_s, 0), event.end_s)
            and (event.kind is not Kind.ALARM or edit.text == event.text)
        ]
        return max(near, key=lambda edit: isinstance(edit, Addition), default=None)
