"""What a recording holds. Times are seconds since its start, on the monotonic clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from dsp.results import Condition
from dsp.signals import Signal


@dataclass(frozen=True)
class StoredSign:
    """A vital sign, as a night describes it to whoever reads or exports it."""

    column: str
    label: str
    unit: str


FIRST_SIGNS = (
    StoredSign("hr_bpm", "HR", "bpm"),
    StoredSign("rr_per_min", "RR", "1/min"),
    StoredSign("temp_c", "Skin temp", "degC"),
)
"""Those of format 1, which every night has."""
FIRST_SOURCES = (Signal.PCG, Signal.PPG, Signal.BCG)
"""Every night has columns for their quality and condition."""


def extra_columns(signs: Sequence[str], sources: Sequence[str]) -> list[str]:
    """Those that follow the columns of format 1: the numbers, and then the words."""
    return [*signs, *(f"{what}_{source}" for what in ("quality", "condition") for source in sources)]


@dataclass(frozen=True)
class NightInfo:
    start: datetime
    """With a zone: a ZoneInfo, or the fixed offset of `datetime.now().astimezone()`."""
    rates_hz: Mapping[Signal, float]
    """Nominal."""
    patient_name: str = ""
    patient_id: str = ""
    bed: str = ""
    ward: str = ""
    origin: str = ""
    """Empty for a real patient. Otherwise a label whose first word stands alone: Simulated, Replayed."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """At the start, as anything that JSON can hold."""
    signs: tuple[StoredSign, ...] = FIRST_SIGNS
    """`FIRST_SIGNS` are stored whether or not they are named here, and keep their labels."""
    sources: tuple[Signal, ...] = ()
    """Those that the night must have columns for, even if their rates are not known yet."""

    @property
    def further_sources(self) -> tuple[Signal, ...]:
        return tuple(s for s in dict.fromkeys((*self.sources, *self.rates_hz)) if s not in FIRST_SOURCES)

    @property
    def extra_columns(self) -> list[str]:
        return extra_columns([sign.column for sign in self.extra_signs], self.further_sources)

    @property
    def extra_signs(self) -> tuple[StoredSign, ...]:
        first = [sign.column for sign in FIRST_SIGNS]
        return tuple(sign for sign in self.signs if sign.column not in first)


@dataclass(frozen=True, slots=True)
class Vitals:
    t: int
    hr_bpm: float | None = None
    hr_source: str | None = None
    rr_per_min: float | None = None
    temp_c: float | None = None
    occupied: bool | None = None
    moving: bool | None = None
    breath_pause_s: float | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    irregular: bool | None = None
    transit_ms: float | None = None
    quality: Mapping[Signal, float] = field(default_factory=dict)
    condition: Mapping[Signal, Condition] = field(default_factory=dict)
    extra: Mapping[str, float] = field(default_factory=dict)
    """The values of the night's `extra_signs`, by column."""

    def value(self, column: str) -> float | None:
        """Of any vital sign."""
        return getattr(self, column, self.extra.get(column))


@dataclass(frozen=True, slots=True)
class StoredMark:
    kind: str
    t: float
    duration_s: float | None = None


@dataclass(frozen=True, slots=True)
class Alarm:
    """Known by its kind, start and source. Storing it again updates the rest."""

    kind: str
    priority: str
    start_s: float
    end_s: float | None = None
    acknowledged: bool = False
    source: str = ""
    """The device of a technical alarm."""


@dataclass(frozen=True, slots=True)
class MonitoringGap:
    start_s: float
    end_s: float
    cause: str

    @property
    def label(self) -> str:
        return f"Not monitored: {self.cause}"


@dataclass(frozen=True, slots=True, order=True)
class Damage:
    """A time for which something was recorded that can no longer be read."""

    start_s: float
    end_s: float
    part: str
    """A signal's name, or vitals, marks, alarms, notes, settings or header."""

    @property
    def title(self) -> str:
        return self.part.upper() if self.part in Signal else self.part

    @property
    def label(self) -> str:
        return f"Damaged: {self.title}"


class NoteKind(StrEnum):
    LIGHTS_OFF = "lights_off"
    LIGHTS_ON = "lights_on"
    TEXT = "text"


@dataclass(frozen=True, slots=True)
class Note:
    t: float
    text: str = ""
    kind: NoteKind = NoteKind.TEXT
    id: int | None = None
    """Given by the recording."""

    @property
    def label(self) -> str:
        if self.kind is NoteKind.TEXT:
            return self.text or "Note"
        title = self.kind.replace("_", " ").capitalize()
        return f"{title}: {self.text}" if self.text else title


class State(StrEnum):
    RECORDING = "recording"
    UNFINISHED = "unfinished"
    """Its writer died. It reads as far as it was saved, and can be resumed."""
    CLOSED = "closed"
