"""What each number on the screen says, for a given status."""

from dataclasses import dataclass

from dsp.results import Condition, Signal
from monitor.model.alarm import Priority
from monitor.model.heart_rate import SOURCE_NAMES
from monitor.model.limits import span_text
from monitor.model.reasons import Reason, in_words
from monitor.model.status import BedStatus, RecordingStatus
from monitor.model.vital_signs import HEART_RATE, VitalSign
from monitor.model.vitals import Vitals

DASHES = "– –"


@dataclass(frozen=True)
class Readout:
    value: str = DASHES
    note: str = ""
    """The source of a value, or the reason for dashes."""
    limits: str = ""
    doubtful: bool = False
    alarm: Priority | None = None
    age: str = ""
    """Of a value that comes seldom."""


def _number(value: float | None) -> str:
    return DASHES if value is None else f"{value:.0f}"


def label(sign: VitalSign) -> str:
    """The one word that stands over the number."""
    return sign.short_title.split()[0]


def vital_sign(status: BedStatus, sign: VitalSign, *, brief: bool = False) -> Readout:
    """`brief` is for a tile, where only the heart rate has room for its limits and source."""
    value, is_heart = sign.value(status.vitals), sign is HEART_RATE
    priorities = (a.priority for a in status.alarms if a.present and a.kind in sign.alarm_kinds)
    alarm = max(priorities, default=None)
    limits = span_text(status.stay.limits.of(sign)) if is_heart or not brief else ""
    if is_heart and (yellow := status.stay.limits.hr_yellow):  # they alarm first, so a tile shows these
        limits = span_text(yellow) if brief else f"{limits}, yellow {span_text(yellow)}"
    if value is None:
        return Readout(DASHES, status.no_value_reason(sign), limits, alarm=alarm)
    note = _heart_note(status.vitals, brief=brief) if is_heart else "" if brief else sign.note
    doubtful = is_heart and bool(status.vitals.hr_doubt)
    return Readout(sign.text(value), note, limits, doubtful, alarm, _age(status.vitals.ages_s.get(sign.key)))


def _heart_note(vitals: Vitals, *, brief: bool) -> str:
    source = SOURCE_NAMES.get(vitals.hr_source or "", "")
    note = source if brief else f"from {source}"
    if dissent := vitals.heart.dissent:
        other = SOURCE_NAMES[dissent.source]
        return note + (f" ≠ {other}" if brief else f", but {other} has {dissent.hr_bpm:.0f}")
    if vitals.hr_doubt:
        return vitals.hr_doubt if brief else f"{note}. {vitals.hr_doubt}"
    return note + ((" irreg." if brief else ", irregular") if vitals.irregular else "")


def _age(age_s: float | None) -> str:
    if age_s is None:
        return ""
    return f"{age_s:.0f} s" if age_s < 100 else f"{age_s / 60:.0f} min"


def pulse_rate(status: BedStatus) -> Readout:
    verdict = status.vitals.verdicts.get(Signal.PPG)
    note = in_words(status.signals.get(Signal.PPG, Reason.NO_SENSOR)) or "from PPG"
    return Readout(_number(verdict.reading.hr_bpm if verdict else None), note)


def transit(status: BedStatus) -> Readout:
    transit_ms = status.vitals.transit_ms
    both_good = {Signal.PCG, Signal.PPG} <= set(status.vitals.in_condition(Condition.GOOD))
    reason = "Unsteady" if both_good else "Needs PCG, PPG"
    return Readout(_number(transit_ms), reason if transit_ms is None else "S1 to pulse")


def variability(status: BedStatus) -> Readout:
    vitals = status.vitals
    if vitals.rmssd_ms is None:
        return Readout(note="Irregular" if vitals.irregular else "Needs clean beats")
    return Readout(_number(vitals.rmssd_ms), f"SDNN {_number(vitals.sdnn_ms)}")


def recording_badge(recording: RecordingStatus | None) -> str:
    if recording is None:
        return ""
    return "✕ REC failed" if recording.problem else "● REC" if recording.writing else "○ REC, no data"
