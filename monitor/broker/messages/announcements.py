"""The roster, status and watch messages of version 1. Keys may be added; none may change or go."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from monitor.broker.messages.charting import RoundPart, ScorePart
from monitor.broker.messages.fields import (
    Amount,
    BedName,
    ClockTime,
    Computer,
    Label,
    Measure,
    Message,
    PriorityWord,
    Sentence,
    Token,
    UtcTime,
    Word,
    with_vital_signs,
)

MOST_BEDS_A_BEDSIDE = 32
MOST_WATCHERS = 64
MOST_ALARMS = 128
EDITION = 1
"""Rises when a station needs new code to show all of a bed. Releases before 0.3 send none."""

_Edition = Annotated[int, Field(ge=0, le=10**6)]


class RosterMessage(Message):
    """The only retained message. It holds no value and no patient."""

    beds: list[BedName] = Field(max_length=MOST_BEDS_A_BEDSIDE)
    all_vacant: bool = False
    offers_nameless: bool | None = None
    edition: _Edition | None = None


class WatchMessage(Message):
    watcher: Token
    clock_s: ClockTime
    traces: dict[Computer, Annotated[list[BedName], Field(max_length=MOST_BEDS_A_BEDSIDE)]] = Field(
        default={}, max_length=256
    )
    mute: bool | None = None
    """It sounds no alarm just now, so a bedside must not rely on it."""
    nameless: bool | None = None
    """It reads the status that names no patient."""
    edition: _Edition | None = None


class PatientPart(Message):
    name: Label
    id: Label = ""
    category: Literal["adult", "child"] = "adult"


_Span = Annotated[list[Measure], Field(min_length=2, max_length=2)]


@with_vital_signs({"{}": _Span})
class LimitsPart(Message):
    hr: _Span
    rr: _Span
    temp: _Span
    no_breathing_s: int = Field(ge=0, le=3600)
    bed_exit: bool
    hr_yellow: _Span | Annotated[list[Measure], Field(max_length=0)] | None = None
    """Empty where they are off. None where the sender does not know of them."""
    early_warning: bool | None = None


class ProfilePart(Message):
    name: Label
    category: Literal["adult", "child"] = "adult"
    limits: LimitsPart


class AlarmPart(Message):
    id: Token
    kind: Word
    technical: bool
    priority: PriorityWord
    text: Sentence
    started_utc_s: UtcTime
    present: bool
    acknowledged: bool
    paused: bool
    ended_s: ClockTime | None = None
    seen_by: list[Computer] | None = Field(default=None, max_length=MOST_WATCHERS)
    """Of one that has ended: the stations that were watching while it lasted."""


class RatePart(Message):
    bpm: Measure
    source: Word
    quality: Measure
    device: Word | None = None
    """The exact source, where the first release has no name for it."""
    number: int | None = Field(default=None, ge=2, le=99)
    """Which of the bed's sources of that signal it is, unless it is the first."""


class SignalPart(Message):
    reason: Label = ""
    condition: Word | None = None
    hr: Measure | None = None
    quality: Measure | None = None


@with_vital_signs({"{}": Measure, "no_{}_reason": Label, "{}_age_s": Amount})
class VitalsPart(Message):
    hr: RatePart | None = None
    hr_disputed_by: RatePart | None = None
    hr_doubt: Label | None = None
    rr: Measure | None = None
    temp: Measure | None = None
    transit_ms: Measure | None = None
    rmssd_ms: Measure | None = None
    sdnn_ms: Measure | None = None
    ventricular_per_min: Measure | None = None
    pulse_deficit: Measure | None = None
    r_to_s1_ms: Measure | None = None
    r_to_pulse_ms: Measure | None = None
    irregular: bool | None = None
    occupied: bool | None = None
    moving: bool = False
    breath_pause_s: Amount = 0.0
    no_hr_reason: Label = ""
    no_rr_reason: Label = ""
    no_temp_reason: Label = ""


class DevicePart(Message):
    type: Word
    title: Label
    place: Label
    state: Literal["connecting", "live", "lost"]
    problem: Sentence | None = None
    battery_percent: int | None = Field(default=None, ge=0, le=255)
    worn: bool | None = None


class RecordingPart(Message):
    saved_s: float = Field(ge=0, le=1e9)
    saved_bytes: int = Field(ge=0, le=10**15)
    writing: bool
    problem: Sentence | None = None


class BedPart(Message):
    name: BedName
    stay: Token
    patient: PatientPart | None = None
    vacant: bool
    origin: Literal["simulated", "replayed"] | None = None
    limits: LimitsPart
    vitals: VitalsPart
    signals: dict[Word, SignalPart] = Field(max_length=64)
    devices: list[DevicePart] = Field(max_length=64)
    alarms: list[AlarmPart] = Field(max_length=MOST_ALARMS)
    ended: list[AlarmPart] = Field(default=[], max_length=MOST_ALARMS)
    pause_left_s: float = Field(ge=0, le=86_400)
    standby_left_s: float = Field(ge=0, le=86_400)
    recording: RecordingPart | None = None
    notice: Sentence | None = None
    why: dict[Word, Word] = Field(default={}, max_length=256)
    """The code of each reason, by the key of its signal or vital sign."""
    news2: ScorePart | None = None
    spo2_scale: Literal[1, 2] | None = None
    last_round: RoundPart | None = None
    round_due_utc_s: UtcTime | None = None
    flags: list[Word] | None = Field(default=None, max_length=32)
    profile: Label | None = None
    away: Word | None = None


class WatcherPart(Message):
    sent_s: ClockTime
    received_s: ClockTime


class StatusMessage(Message):
    session: Token
    clock_s: ClockTime
    utc_s: UtcTime
    watchers: dict[Token, WatcherPart] = Field(max_length=MOST_WATCHERS)
    notices: list[Sentence] = Field(default=[], max_length=8)
    beds: list[BedPart] = Field(max_length=MOST_BEDS_A_BEDSIDE)
    profiles: list[ProfilePart] | None = Field(default=None, max_length=64)

    @field_validator("beds")
    @classmethod
    def _are_named_once(cls, beds: list[BedPart]) -> list[BedPart]:
        if len({bed.name for bed in beds}) < len(beds):
            raise ValueError("two beds have one name")
        return beds
