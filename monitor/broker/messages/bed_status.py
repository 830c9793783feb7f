"""Turns a bed's status into its part of a message, and back."""

from collections.abc import Iterable

from dsp.results import Condition, Reading, Signal
from dsp.tracker import Verdict
from monitor.broker.messages.announcements import (
    AlarmPart,
    BedPart,
    DevicePart,
    LimitsPart,
    PatientPart,
    RatePart,
    RecordingPart,
    SignalPart,
    VitalsPart,
)
from monitor.broker.messages.fields import PriorityWord
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Encounter, Patient
from monitor.model.heart_rate import SOURCE_NAMES, Candidate, Choice
from monitor.model.limits import Limits
from monitor.model.status import BedStatus, DeviceStatus, LinkState, RecordingStatus
from monitor.model.vitals import Vitals, rounded

PRIORITY_WORDS: dict[Priority, PriorityWord] = {
    Priority.LOW: "low",
    Priority.MEDIUM: "medium",
    Priority.HIGH: "high",
}
PRIORITIES = {word: priority for priority, word in PRIORITY_WORDS.items()}
SIGNALS = {signal.value: signal for signal in Signal}

_KINDS = {kind.value: kind for kind in AlarmKind}
_CONDITIONS = {condition.value: condition for condition in Condition}
_DIGITS = 3  # enough that the station rounds to the number which the bedside shows


def encode_patient(patient: Patient) -> PatientPart:
    return PatientPart(name=patient.name, id=patient.id, category=patient.category)


def decode_patient(part: PatientPart) -> Patient:
    return Patient(name=part.name, id=part.id, category=part.category)


def encode_limits(limits: Limits) -> LimitsPart:
    return LimitsPart(
        hr=list(limits.hr),
        rr=list(limits.rr),
        temp=list(limits.temp),
        no_breathing_s=limits.no_breathing_s,
        bed_exit=limits.bed_exit,
    )


def decode_limits(part: LimitsPart) -> Limits:
    """Unchecked: a station shows the limits in force, even those that it could not set."""
    return Limits.model_construct(
        hr=tuple(part.hr),
        rr=tuple(part.rr),
        temp=tuple(part.temp),
        no_breathing_s=part.no_breathing_s,
        bed_exit=part.bed_exit,
    )


def encode_alarm(alarm: Alarm, ended_s: float | None = None) -> AlarmPart:
    return AlarmPart(
        id=alarm.id,
        kind=alarm.kind.value,
        technical=alarm.kind.is_technical,
        priority=PRIORITY_WORDS[alarm.priority],
        text=alarm.text,
        started_utc_s=round(alarm.started_utc_s, _DIGITS),
        present=alarm.present and ended_s is None,
        acknowledged=alarm.acknowledged,
        paused=alarm.paused,
        ended_s=rounded(ended_s, _DIGITS),
    )


def decode_alarm(part: AlarmPart) -> Alarm:
    """A kind from a later release still shows and sounds, with its own words and priority."""
    kind = _KINDS.get(part.kind, AlarmKind.POOR_SIGNAL if part.technical else AlarmKind.IRREGULAR)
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
        vitals=_encode_vitals(status),
        signals={
            signal.value: _encode_signal(reason, status.vitals.verdicts.get(signal))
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
            )
            for device in status.devices
        ],
        alarms=[encode_alarm(alarm) for alarm in status.alarms],
        ended=list(ended),
        pause_left_s=round(status.pause_left_s, 1),
        standby_left_s=round(status.standby_left_s, 1),
        recording=_encode_recording(recording) if recording else None,
    )


def decode_stay(part: BedPart) -> Encounter:
    patient = decode_patient(part.patient) if part.patient else None
    return Encounter(id=part.stay, patient=patient, limits=decode_limits(part.limits), vacant=part.vacant)


def decode_bed(part: BedPart) -> BedStatus:
    vitals, recording = _decode_vitals(part), part.recording
    return BedStatus(
        part.name,
        decode_stay(part),
        vitals,
        signals={SIGNALS[name]: signal.reason for name, signal in part.signals.items() if name in SIGNALS},
        no_hr_reason="Upgrade station"
        if part.vitals.hr and not vitals.hr_source
        else part.vitals.no_hr_reason,
        no_rr_reason=part.vitals.no_rr_reason,
        no_temp_reason=part.vitals.no_temp_reason,
        devices=tuple(
            DeviceStatus(d.type, d.title, d.place, LinkState(d.state), d.problem, d.battery_percent)
            for d in part.devices
        ),
        alarms=tuple(map(decode_alarm, part.alarms)),
        pause_left_s=part.pause_left_s,
        standby_left_s=part.standby_left_s,
        origin=part.origin,
        recording=_decode_recording(recording) if recording else None,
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


def _encode_rate(rate: Candidate | None) -> RatePart | None:
    if rate is None:
        return None
    return RatePart(
        bpm=round(float(rate.hr_bpm), _DIGITS), source=rate.source, quality=round(float(rate.quality), 2)
    )


def _decode_rate(part: RatePart | None) -> Candidate | None:
    return Candidate(part.source, part.bpm, part.quality) if part else None


def _encode_signal(reason: str, verdict: Verdict | None) -> SignalPart:
    if verdict is None:
        return SignalPart(reason=reason)
    reading = verdict.reading
    return SignalPart(
        reason=reason,
        condition=reading.condition.value,
        hr=rounded(reading.hr_bpm, _DIGITS),
        quality=rounded(reading.quality, 2),
    )


def _encode_vitals(status: BedStatus) -> VitalsPart:
    vitals = status.vitals
    return VitalsPart(
        hr=_encode_rate(vitals.heart.chosen),
        hr_disputed_by=_encode_rate(vitals.heart.dissent),
        rr=rounded(vitals.rr_per_min, _DIGITS),
        temp=rounded(vitals.temp_c, _DIGITS),
        transit_ms=rounded(vitals.transit_ms, _DIGITS),
        rmssd_ms=rounded(vitals.rmssd_ms, _DIGITS),
        sdnn_ms=rounded(vitals.sdnn_ms, _DIGITS),
        irregular=None if vitals.irregular is None else bool(vitals.irregular),
        occupied=None if vitals.occupied is None else bool(vitals.occupied),
        moving=bool(vitals.moving),
        breath_pause_s=round(max(float(vitals.breath_pause_s), 0.0), 1),
        no_hr_reason=status.no_hr_reason,
        no_rr_reason=status.no_rr_reason,
        no_temp_reason=status.no_temp_reason,
    )


def _decode_vitals(bed: BedPart) -> Vitals:
    part = bed.vitals
    chosen, dissent = _decode_rate(part.hr), _decode_rate(part.hr_disputed_by)
    # A rate is never shown without its source, or without the source that disputes it.
    can_be_named = all(rate.source in SOURCE_NAMES for rate in (chosen, dissent) if rate)
    return Vitals(
        heart=Choice(chosen, dissent=dissent) if can_be_named else Choice(),
        verdicts={
            SIGNALS[name]: Verdict(
                Reading(
                    0, _CONDITIONS.get(signal.condition, Condition.NOISY), signal.hr, signal.quality or 0.0
                )
            )
            for name, signal in bed.signals.items()
            if name in SIGNALS and signal.condition
        },
        rr_per_min=part.rr,
        temp_c=part.temp,
        transit_ms=part.transit_ms,
        irregular=part.irregular,
        rmssd_ms=part.rmssd_ms,
        sdnn_ms=part.sdnn_ms,
        occupied=part.occupied,
        moving=part.moving,
        breath_pause_s=part.breath_pause_s,
    )
