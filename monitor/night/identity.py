"""All in a report that could tell whose night it is. An anonymous report is given none of it."""

import re
from dataclasses import dataclass, field, replace

from monitor.night.edits import Addition, Artefact
from monitor.night.episodes import SCORED_EVENTS, Event, Kind
from monitor.night.scoring import event_of
from monitor.night.study import Study
from storage.patient import PatientDetails
from storage.recording.entries import NoteKind

ALIAS = "Anonymous"

_ORIGINS = ("simulated", "replayed")


@dataclass(frozen=True, kw_only=True)
class Identity:
    title: str = ""
    """Stands at the foot of each page."""
    is_anonymous: bool = False
    shows_date: bool = False
    origin: str = ""
    signals: tuple[str, ...] = ()
    file_notes: tuple[str, ...] = ()
    details: PatientDetails = PatientDetails()
    bed: str = ""
    ward: str = ""
    file_name: str = ""
    withheld: frozenset[str] = field(default=frozenset(), repr=False)
    """The words of the name and the ID that an anonymous report leaves out."""

    def is_named_in(self, text: str) -> bool:
        return not self.withheld.isdisjoint(_words(text))


def identity_of(study: Study) -> Identity:
    file, info = study.file, study.recording.info if study.recording else None
    signals = [s.name if c.name == s.name else f"{c.name} as {s.name}" for s, c in study.signals().items()]
    if study.has_oxygen():
        name = study.spo2_channel.name if study.spo2_channel else "SpO2"
        signals.append("SpO2" if name.casefold() == "spo2" else f"{name} as SpO2")
    signals += _rate_names(study)
    return Identity(
        title=study.patient,
        shows_date=file.has_date,
        origin=file.origin,
        signals=tuple(signals),
        file_notes=_file_notes(study),
        details=study.details,
        bed=info.bed if info else "",
        ward=info.ward if info else "",
        file_name=file.path.name,
    )


def anonymous_identity(study: Study, alias: str) -> Identity:
    """No text of the file's is kept, since a name can stand anywhere: in a channel's, or in a note on it."""
    word = re.split(r"\W", study.file.origin.strip().lower())[0]
    origin = study.file.origin and (word if word in _ORIGINS else "labelled").capitalize()
    oxygen = ["SpO2"] if study.has_oxygen() else []
    signals = (*(signal.name for signal in study.signals()), *oxygen, *_rate_names(study))
    notes = ("Reading the file gave a note, which is left out here. The review window shows it.",)
    return Identity(
        title=alias,
        is_anonymous=True,
        origin=origin,
        signals=signals,
        file_notes=notes if _file_notes(study) else (),
        withheld=_words(f"{study.details.name} {study.details.id}"),
    )


def without_words(event: Event) -> Event:
    """Less whatever a person typed."""
    if event.kind is Kind.NOTE:
        is_lights = event.note and event.note.kind is not NoteKind.TEXT
        text = replace(event.note, text="").label if event.note and is_lights else "Note (text left out)"
        return Event(Kind.NOTE, event.start_s, event.duration_s, text)
    if isinstance(event.edit, Addition | Artefact):
        return event_of(replace(event.edit, text=""))
    if event.kind is Kind.LAB or event.kind in SCORED_EVENTS:
        return replace(event, text=event.kind.value)
    return event


def _rate_names(study: Study) -> list[str]:
    return [] if study.recording else replace(study.readings(), oximetry=None).names


def _file_notes(study: Study) -> tuple[str, ...]:
    """Less the one on damage, which a report gives first."""
    damage = study.timeline.damage_note()
    return tuple(note for note in study.file.notes if note != damage)


def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]{2,}", text.casefold()))
