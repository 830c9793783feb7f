"""A night's events as they stand once the technician has had the last word."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from monitor.night.edits import LONGEST_TEXT, Addition, Artefact, Edits, EventKind, Rejection, Scope
from monitor.night.episodes import Event, Kind, find_episodes
from monitor.night.seconds import Seconds
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import find_desaturations
from storage.signal_file import Annotation

REJECTABLE = (Kind.PAUSE, Kind.DESATURATION, Kind.TACHYCARDIA, Kind.BRADYCARDIA, Kind.EXIT, Kind.ALARM)


def stored_kind(kind: Kind) -> EventKind:
    return cast(EventKind, kind.name.lower())


def rejection_of(event: Event) -> Rejection:
    return Rejection(
        max(event.start_s, 0), max(event.end_s, 0), event.text[:LONGEST_TEXT], stored_kind(event.kind)
    )


def detect(seconds: Seconds | None, oximetry: Oximetry | None, edits: Edits) -> list[Event]:
    """The episodes and desaturations in what is not marked as artefact."""
    found = find_episodes(seconds.without(edits)) if seconds else []
    for each in find_desaturations(oximetry.without(edits.spoiled(Scope.OXYGEN))) if oximetry else []:
        text = f"{Kind.DESATURATION.value} to {each.lowest:.0f} % (fall of {each.fall:.0f})"
        found.append(
            Event(Kind.DESATURATION, each.start, each.end - each.start, text, falls_of_4=each.falls_of_4)
        )
    return found


def edited(events: Iterable[Event], edits: Edits) -> list[Event]:
    """With the edits among them, in order of time. Those that were rejected stay, and say so.

    An event that was added takes the place of any of its kind that was found at that time.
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
        kind, title, falls_of_4 = Kind.ARTEFACT, f"Artefact in {edit.scope.label}", 0
    else:
        kind, falls_of_4 = Kind[edit.kind.upper()], edit.falls_of_4
        depth = f" of {'4 or more' if falls_of_4 else '3'}" if kind is Kind.DESATURATION else ""
        title = "" if kind is Kind.NOTE and edit.text else f"{kind.value}{depth} (added)"
    text = ": ".join(filter(None, [title, edit.text]))
    return Event(kind, edit.start_s, edit.end_s - edit.start_s, text, falls_of_4=falls_of_4, edit=edit)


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
            if edit.kind == stored_kind(event.kind)
            and edit.overlaps(max(event.start_s, 0), event.end_s)
            and (event.kind is not Kind.ALARM or edit.text == event.text)
        ]
        return max(near, key=lambda edit: isinstance(edit, Addition), default=None)
