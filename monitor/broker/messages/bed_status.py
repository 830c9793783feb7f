"""Turns a bed's status into its part of a message, and back."""

from collections.abc import Iterable

from monitor.broker.messages.announcements import (
    AlarmPart,
    BedPart,
    DevicePart,
    LimitsPart,
    PatientPart,
    ProfilePart,
    RecordingPart,
)
from monitor.broker.messages.charting import decode_round, encode_round, encode_score
from monitor.broker.messages.fields import PriorityWord
from monitor.broker.messages.vitals import (
    DIGITS,
    SIGNALS,
    decode_vitals,
    encode_signal,
    encode_vitals,
    source_of,
)
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.care import Away, Flag
from monitor.model.encounter import Encounter, Patient
from monitor.model.heart_rate import SOURCE_NAMES
from monitor.model.limits import Limits
from monitor.model.profile import Profile
from monitor.model.reasons import UNSOUNDED_ARREST, Reason, in_words
from monitor.model.status import BedStatus, DeviceStatus, LinkState, RecordingStatus
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS
from monitor.model.vitals import Vitals, rounded

PRIORITY_WORDS: dict[Priority, PriorityWord] = {
    Priority.LOW: "low",
    Priority.MEDIUM: "medium",
    Priority.HIGH: "high",
}
PRIORITIES = {word: priority for priority, word in PRIORITY_WORDS.items()}

_KINDS = {kind.value: kind for kind in AlarmKind}
_REASONS = {said: reason for reason in Reason for said in (reason.value, reason.words)}


def encode_patient(patient: Patient) -> PatientPart:
    return PatientPart(name=patient.name, id=patient.id, category=patient.category)


def decode_patient(part: PatientPart) -> Patient:
    return Patient(name=part.name, id=part.id, category=part.category)


def encode_limits(limits: Limits) -> LimitsPart:
    spans = {sign.key: list(limits.of(sign)) for sign in VITAL_SIGNS}
    return LimitsPart(
        **spans,
        no_breathing_s=limits.no_breathing_s,
        bed_exit=limits.bed_exit,
        hr_yellow=list(limits.hr_yellow or ()),
        early_warning=limits.early_warning,
    )


def decode_limits(part: LimitsPart, others: Limits = Limits()) -> Limits:
    """What the sender does not know of is taken from `others`.

    Unchecked: a station shows the limits in force, even those that it could not set.
    """
    given = {
        key: tuple(value) or None if isinstance(value, list) else value
        for key, value in part
        if value is not None
    }
    return others.model_copy(update=given) if "hr_yellow" in given else others.updated(given)


def encode_profile(profile: Profile) -> ProfilePart:
    return ProfilePart(name=profile.name, category=profile.category, limits=encode_limits(profile.limits))


def decode_profile(part: ProfilePart) -> Profile:
    return Profile.model_construct(name=part.name, category=part.category, limits=decode_limits(part.limits))


def encode_alarm(alarm: Alarm, ended_s: float | None = None) -> AlarmPart:
    return AlarmPart(
        id=alarm.id,
        kind=alarm.kind.value,
        technical=alarm.kind.is_technical,
        priority=PRIORITY_WORDS[alarm.priority],
        text=alarm.text,
        started_utc_s=round(alarm.started_utc_s, DIGITS),
        present=alarm.present and ended_s is None,
        acknowledged=alarm.acknowledged,
        paused=alarm.paused,
        ended_s=rounded(ended_s, DIGITS),
    )


def decode_alarm(part: AlarmPart) -> Alarm:
    """A kind from a later release still shows and sounds, with its own words and priority."""
    kind = _KINDS.get(part.kind, AlarmKind.OTHER_FAULT if part.technical else AlarmKind.OTHER)
    flags = part.present, part.acknowledged, part.paused
    return Alarm(part.id, kind, PRIORITIES[part.priority], part.text, part.started_utc_s, *flags)


def encode_bed(status: BedStatus, ended: Iterable[AlarmPart] = ()) -> BedPart:
    stay, recording = status.stay, status.recording
    return BedPart(
        name=status.name,
        stay=stay.id,
        patient=encode_patient(stay.patient) if stay.patient else None,
        vacant=stay.vacant,
        origin=status.origin,
        limits=encode_limits(stay.limits),
        vitals=encode_vitals(status),
        signals={
            signal.value: encode_signal(in_words(reason), status.vitals.verdicts.get(signal))
            for signal, reason in status.signals.items()
        },
        devices=[
            DevicePart(
                type=device.type,
                title=device.title,
                place=device.place,
                state=device.state.value,
                problem=device.problem,
                battery_percent=device.battery_percent,
                worn=device.worn or None,
            )
            for device in status.devices
        ],
        alarms=[encode_alarm(alarm) for alarm in status.alarms],
        ended=list(ended),
        pause_left_s=round(status.pause_left_s, 1),
        standby_left_s=round(status.standby_left_s, 1),
        recording=_encode_recording(recording) if recording else None,
        notice=status.notice or None,
        why={
            key: reason.value for key, reason in (*status.signals.items(), *status.reasons.items()) if reason
        },
        news2=encode_score(status.score) if status.score else None,
        spo2_scale=stay.spo2_scale,
        last_round=encode_round(status.last_round) if status.last_round else None,
        round_due_utc_s=status.round_due_utc_s,
        flags=[flag.value for flag in stay.flags] or None,
        profile=stay.profile or None,
        away=status.away,
    )


def decode_stay(part: BedPart) -> Encounter:
    patient = decode_patient(part.patient) if part.patient else None
    return Encounter(
        id=part.stay,
        patient=patient,
        limits=decode_limits(part.limits),
        vacant=part.vacant,
        flags=tuple(flag for flag in Flag if flag in (part.flags or ())),
        spo2_scale=part.spo2_scale or 1,
        profile=part.profile or "",
    )


def decode_away(word: str | None) -> Away | None:
    return None if word is None else Away(word) if word in list(Away) else Away.ELSEWHERE


def decode_bed(part: BedPart) -> BedStatus:
    vitals, recording = decode_vitals(part), part.recording
    return BedStatus(
        part.name,
        decode_stay(part),
        vitals,
        signals={
            SIGNALS[name]: _decode_reason(part, name, signal.reason)
            for name, signal in part.signals.items()
            if name in SIGNALS
        },
        devices=tuple(
            DeviceStatus(
                d.type, d.title, d.place, LinkState(d.state), d.problem, d.battery_percent, bool(d.worn)
            )
            for d in part.devices
        ),
        alarms=tuple(map(decode_alarm, part.alarms)),
        pause_left_s=part.pause_left_s,
        standby_left_s=part.standby_left_s,
        origin=part.origin,
        recording=_decode_recording(recording) if recording else None,
        reasons=_decode_reasons(part, vitals),
        notice=part.notice or "",
        unsounded_arrest=has_unsounded_arrest(part),
        last_round=decode_round(part.last_round) if part.last_round else None,
        round_due_utc_s=part.round_due_utc_s,
        away=decode_away(part.away),
    )


def is_understood(part: BedPart) -> bool:
    """Whether this release knows each of its alarms, flags, signals and sources."""
    return (
        all(alarm.kind in _KINDS for alarm in (*part.alarms, *part.ended))
        and set(part.flags or ()) <= set(Flag)
        and part.signals.keys() <= SIGNALS.keys()
        and all(
            source_of(rate) in SOURCE_NAMES for rate in (part.vitals.hr, part.vitals.hr_disputed_by) if rate
        )
    )


def has_unsounded_arrest(part: BedPart) -> bool:
    """The messages tell of it by this notice alone."""
    return part.notice == UNSOUNDED_ARREST


def _decode_reasons(part: BedPart, vitals: Vitals) -> dict[str, Reason | None]:
    words = {sign.key: getattr(part.vitals, f"no_{sign.key}_reason") for sign in VITAL_SIGNS}
    reasons = {key: _decode_reason(part, key, each) for key, each in words.items() if each is not None}
    if part.vitals.hr and not vitals.hr_source:
        reasons[HEART_RATE.key] = Reason.UPGRADE_STATION
    return reasons


def _decode_reason(part: BedPart, key: str, words: str) -> Reason | None:
    """A bedside that sends no codes is understood by its words."""
    return _REASONS.get(part.why.get(key, words), Reason.NO_READING) if words else None


def without_names(part: BedPart) -> BedPart:
    """For a screen that passers-by see. Free text goes too, since a name could be in any of it."""
    patient = part.patient and PatientPart(name="Name hidden", category=part.patient.category)
    devices = [device.model_copy(update={"place": "", "problem": None}) for device in part.devices]
    recording = part.recording and part.recording.model_copy(
        update={"problem": part.recording.problem and "The recording has a problem."}
    )
    notice = part.notice if has_unsounded_arrest(part) else None
    private: dict[str, object] = {"flags": None, "profile": None, "last_round": None}
    return part.model_copy(
        update={"patient": patient, "devices": devices, "recording": recording, "notice": notice} | private
    )


def _encode_recording(recording: RecordingStatus) -> RecordingPart:
    """Without its path, which means nothing on another computer."""
    return RecordingPart(
        saved_s=round(recording.saved_s, 1),
        saved_bytes=recording.saved_bytes,
        writing=recording.writing,
        problem=recording.problem,
    )


def _decode_recording(part: RecordingPart) -> RecordingStatus:
    return RecordingStatus(
        saved_s=part.saved_s, saved_bytes=part.saved_bytes, writing=part.writing, problem=part.problem
    )
