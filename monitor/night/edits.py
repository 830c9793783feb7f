"""What a technician has decided about a night. It is laid over the raw data, which never changes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Literal

from monitor.night.lab_limits import LONGEST_OFFSET_S, MOST_LAB_FILES
from storage.errors import StorageError
from storage.signal_file import LIMITS

LONGEST_TEXT = 200
MOST_EDITS = 20_000


class Scope(StrEnum):
    """What an artefact spoils."""

    ALL = "all"
    HEART = "heart"
    BREATHING = "breathing"
    OXYGEN = "oxygen"

    @property
    def label(self) -> str:
        return {"all": "all signals", "heart": "heart rate"}.get(self, self.value)


EventKind = Literal[
    "pause", "desaturation", "tachycardia", "bradycardia", "exit", "alarm", "note",
    "obstructive_apnoea", "central_apnoea", "mixed_apnoea", "apnoea", "hypopnoea", "rera", "arousal",
]  # fmt: skip


@dataclass(frozen=True)
class _Stretch:
    start_s: float
    end_s: float
    text: str

    def __post_init__(self) -> None:
        if not 0 <= self.start_s <= self.end_s <= LIMITS.duration_s or len(self.text) > LONGEST_TEXT:
            raise ValueError(f"expected a start before the end, and at most {LONGEST_TEXT} letters")

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return self.start_s == start_s or (self.start_s < end_s and start_s < self.end_s)


@dataclass(frozen=True)
class Artefact(_Stretch):
    """`text` is the reason."""

    scope: Scope = Scope.ALL


@dataclass(frozen=True)
class Rejection(_Stretch):
    """It holds by time, so that it outlasts a new analysis. `text` tells alarms of one moment apart."""

    kind: EventKind


@dataclass(frozen=True)
class Addition(_Stretch):
    kind: EventKind
    falls_of_4: Literal[0, 1] = 0
    replaces: EventKind | None = None
    """The type that the event had, where the technician changed it."""


Edit = Artefact | Rejection | Addition


@dataclass(frozen=True)
class LabLink:
    paths: tuple[str, ...] = ()
    offset_s: float = 0.0
    """Moves the lab's files later."""
    anyway: bool = False
    """The user insists on them, though they seem to be of another patient or another night."""

    def __post_init__(self) -> None:
        if len(self.paths) > MOST_LAB_FILES or not abs(self.offset_s) <= LONGEST_OFFSET_S:
            raise ValueError(f"expected at most {MOST_LAB_FILES} lab files, and an offset of at most a day")

    @classmethod
    def of(cls, paths: Iterable[Path], offset_s: float = 0.0, anyway: bool = False) -> "LabLink | None":
        names = tuple(dict.fromkeys(str(path.absolute()) for path in paths))
        return cls(names, offset_s, anyway) if names else None

    @property
    def offset_text(self) -> str:
        way = "later" if self.offset_s > 0 else "earlier"
        return f"moved {abs(self.offset_s):g} s {way}" if self.offset_s else "lined up by the clock"


@dataclass(frozen=True)
class Edits:
    artefacts: tuple[Artefact, ...] = ()
    rejected: tuple[Rejection, ...] = ()
    added: tuple[Addition, ...] = ()
    sex: Literal["", "F", "M"] = ""
    birth_date: date | None = None
    technician: str = ""
    lab: LabLink = LabLink()

    @property
    def all(self) -> tuple[Edit, ...]:
        return (*self.artefacts, *self.rejected, *self.added)

    def spoiled(self, scope: Scope) -> list[tuple[float, float]]:
        return [(each.start_s, each.end_s) for each in self.artefacts if each.scope in (scope, Scope.ALL)]

    def with_edit(self, edit: Edit) -> "Edits":
        if len(self.all) >= MOST_EDITS:
            raise StorageError(
                f"A night can have {MOST_EDITS:,} edits; remove some, or mark longer stretches."
            )
        if isinstance(edit, Addition) and edit.kind != "note":
            twins = (each for each in self.added if each.kind == edit.kind)
            if any(each.overlaps(edit.start_s, edit.end_s) for each in twins):
                raise StorageError("Such an event was added here already; change that one instead.")
        return self._holding([*self.without(edit).all, edit])

    def without(self, edit: Edit | None) -> "Edits":
        return self._holding([each for each in self.all if each != edit])

    def _holding(self, edits: list[Edit]) -> "Edits":
        edits.sort(key=lambda edit: edit.start_s)
        return replace(
            self,
            artefacts=tuple(each for each in edits if isinstance(each, Artefact)),
            rejected=tuple(each for each in edits if isinstance(each, Rejection)),
            added=tuple(each for each in edits if isinstance(each, Addition)),
        )
