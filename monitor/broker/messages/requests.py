"""Commands and questions as messages of version 1."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Annotated, Literal

from pydantic import Field, ValidationError

from monitor.broker.messages.announcements import MOST_ALARMS, LimitsPart, PatientPart
from monitor.broker.messages.bed_status import (
    decode_away,
    decode_limits,
    decode_patient,
    encode_limits,
    encode_patient,
)
from monitor.broker.messages.charting import ObservationsPart, decode_observations, encode_observations
from monitor.broker.messages.fields import BedName, ClockTime, Label, Message, Sentence, Token, UtcTime, Word
from monitor.model import commands
from monitor.model.care import Flag
from monitor.model.commands import Command, RefusedError
from monitor.model.limits import Limits
from monitor.model.trend import SHIFT_HOURS, TREND_HOURS, TREND_STEP_S
from storage.history import HistoryFilter
from storage.recording.entries import NoteKind

_QUESTIONS = ("trend", "chart", "history", "strip")


class _AtBed(Message):
    bed: BedName
    stay: Token


class _Plain(_AtBed):
    type: Literal["discharge", "chart"]


class _Trend(_AtBed):
    type: Literal["trend"] = "trend"
    hours: float = Field(default=SHIFT_HOURS, gt=0, le=TREND_HOURS)
    step_s: int = Field(default=TREND_STEP_S, ge=TREND_STEP_S, le=3600)


class _Acknowledge(_AtBed):
    type: Literal["acknowledge"] = "acknowledge"
    alarms: list[Token] = Field(max_length=2 * MOST_ALARMS)


class _SetLimits(_AtBed):
    type: Literal["set_limits"] = "set_limits"
    limits: LimitsPart


class _NamePatient(_AtBed):
    type: Literal["admit", "correct_patient"]
    patient: PatientPart
    same_person: bool | None = None


class _Transfer(_AtBed):
    type: Literal["transfer"] = "transfer"
    to_bed: BedName
    devices: list[Label] | None = Field(default=None, max_length=16)


class _Standby(_AtBed):
    type: Literal["standby"] = "standby"
    minutes: float
    away: Word | None = None


class _SetCare(_AtBed):
    type: Literal["set_care"] = "set_care"
    flags: list[Word] = Field(max_length=32)
    spo2_scale: Literal[1, 2]


class _Round(_AtBed):
    type: Literal["round"] = "round"
    observations: ObservationsPart = Field(max_length=64)
    corrects: Token | None = None
    age_s: float | None = None


class _Record(_AtBed):
    type: Literal["record"] = "record"
    on: bool


class _Note(_AtBed):
    type: Literal["note"] = "note"
    kind: Literal["lights_off", "lights_on", "text"]
    text: str = Field(default="", max_length=4000)
    age_s: float = Field(default=0.0, ge=0, le=86_400)


class _Pause(Message):
    type: Literal["pause"] = "pause"
    paused: bool


class _Filter(Message):
    bed: Label = ""
    whats: list[Label] = Field(default=[], max_length=64)
    least_priority: int = Field(default=0, ge=0, le=3)
    since_utc_s: UtcTime = 0.0
    text: Sentence = ""


class _History(Message):
    type: Literal["history"] = "history"
    stay: Token | None = None
    older_than: int | None = Field(default=None, ge=0, le=2**53)
    only: _Filter | None = None


class _Strip(Message):
    type: Literal["strip"] = "strip"
    alarm: Token


_BedBody = (
    _Plain
    | _Trend
    | _Acknowledge
    | _SetLimits
    | _NamePatient
    | _Transfer
    | _Standby
    | _Record
    | _Note
    | _SetCare
    | _Round
)
Body = _BedBody | _Pause | _History | _Strip


class RequestMessage(Message):
    id: Token
    session: Token
    expires_s: ClockTime
    """On the bedside's clock."""
    request: Annotated[Body, Field(discriminator="type")]


def is_question(body: Body) -> bool:
    """A question changes nothing, so a view-only station may ask it."""
    return body.type in _QUESTIONS


def encode_command(command: Command) -> Body:
    try:
        match command:
            case commands.PauseSound():
                return _Pause(paused=command.paused)
            case commands.AskHistory():
                return _History(
                    stay=command.stay or None,
                    older_than=command.older_than,
                    only=_encode_filter(command.only),
                )
            case commands.AskStrip():
                return _Strip(alarm=command.alarm_id)
            case commands.BedCommand() if body := _encode_at_bed(command):
                return body
    except ValidationError as error:
        fault = error.errors()[0]
        raise RefusedError(f"That cannot be sent. {fault['loc'][-1]}: {fault['msg']}.") from error
    raise RefusedError("That works only at the bedside's own computer.")


def decode_command(body: Body, limits: Mapping[str, Limits] | None = None) -> Command:
    """`limits` are those in force, by bed. A station leaves as they are the ones that it does not know of."""
    match body:
        case _Pause():
            return commands.PauseSound(body.paused)
        case _History():
            return commands.AskHistory(body.stay, body.older_than, _decode_filter(body.only or _Filter()))
        case _Strip():
            return commands.AskStrip(body.alarm)
    return _decode_at_bed(body, (limits or {}).get(body.bed, Limits()))


def _encode_filter(only: HistoryFilter) -> _Filter | None:
    given = asdict(only) | {"whats": list(only.whats), "least_priority": int(only.least_priority)}
    return _Filter.model_validate(given) if only != HistoryFilter() else None


def _decode_filter(part: _Filter) -> HistoryFilter:
    return HistoryFilter(part.bed, tuple(part.whats), part.least_priority, part.since_utc_s, part.text)


def _encode_at_bed(command: commands.BedCommand) -> _BedBody | None:
    bed, stay = command.bed, command.stay
    match command:
        case commands.Acknowledge():
            return _Acknowledge(bed=bed, stay=stay, alarms=sorted(command.alarm_ids))
        case commands.SetLimits():
            return _SetLimits(bed=bed, stay=stay, limits=encode_limits(command.limits))
        case commands.Admit():
            named, same = encode_patient(command.patient), command.same_person or None
            return _NamePatient(type="admit", bed=bed, stay=stay, patient=named, same_person=same)
        case commands.CorrectPatient(patient=patient):
            return _NamePatient(type="correct_patient", bed=bed, stay=stay, patient=encode_patient(patient))
        case commands.Discharge():
            return _Plain(type="discharge", bed=bed, stay=stay)
        case commands.AskTrend():
            return _Trend(bed=bed, stay=stay, hours=command.hours, step_s=command.step_s)
        case commands.Transfer():
            return _Transfer(bed=bed, stay=stay, to_bed=command.to_bed, devices=list(command.devices) or None)
        case commands.Record():
            return _Record(bed=bed, stay=stay, on=command.on)
        case commands.AddNote():
            return _Note(bed=bed, stay=stay, kind=command.kind.value, text=command.text, age_s=command.age_s)
    return _encode_care(command)


def _encode_care(command: commands.BedCommand) -> _BedBody | None:
    bed, stay = command.bed, command.stay
    match command:
        case commands.Standby():
            return _Standby(bed=bed, stay=stay, minutes=command.minutes, away=command.away)
        case commands.SetCare():
            return _SetCare(bed=bed, stay=stay, flags=list(command.flags), spo2_scale=command.spo2_scale)
        case commands.ChartRound():
            given = encode_observations(command.observations)
            return _Round(
                bed=bed, stay=stay, observations=given, corrects=command.corrects, age_s=command.age_s
            )
        case commands.AskChart():
            return _Plain(type="chart", bed=bed, stay=stay)
    return None


def _decode_at_bed(body: _BedBody, limits: Limits) -> Command:
    at = body.bed, body.stay
    match body:
        case _Acknowledge():
            return commands.Acknowledge(*at, frozenset(body.alarms))
        case _SetLimits():
            return commands.SetLimits(*at, _settable(decode_limits(body.limits, limits)))
        case _NamePatient(type="admit"):
            return commands.Admit(*at, decode_patient(body.patient), bool(body.same_person))
        case _NamePatient():
            return commands.CorrectPatient(*at, decode_patient(body.patient))
        case _Trend():
            return commands.AskTrend(*at, body.hours, body.step_s)
        case _Transfer():
            return commands.Transfer(*at, body.to_bed, tuple(body.devices or ()))
        case _Record():
            return commands.Record(*at, body.on)
        case _Note():
            return commands.AddNote(*at, NoteKind(body.kind), body.text, body.age_s)
    return _decode_care(body)


def _decode_care(body: _BedBody) -> Command:
    at = body.bed, body.stay
    match body:
        case _Standby():
            return commands.Standby(*at, body.minutes, decode_away(body.away))
        case _SetCare():
            if unknown := [flag for flag in body.flags if flag not in list(Flag)]:
                raise RefusedError(f"This bedside has no flag {unknown[0]}. Upgrade it.")
            return commands.SetCare(*at, tuple(map(Flag, body.flags)), body.spo2_scale)
        case _Round():
            return commands.ChartRound(*at, decode_observations(body.observations), body.corrects, body.age_s)
        case _Plain(type="chart"):
            return commands.AskChart(*at)
    return commands.Discharge(*at)


def _settable(limits: Limits) -> Limits:
    try:
        return Limits.model_validate(dict(limits))
    except ValidationError as error:
        name = next(iter(error.errors()[0]["loc"]), "hr_yellow")
        raise RefusedError(f"The {name} limit is outside what can be set.") from error
