"""What each number on the screen says, for a given status."""

from dataclasses import dataclass

from dsp.results import Condition, Signal
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.heart_rate import SOURCE_NAMES
from monitor.model.limits import span_text
from monitor.model.status import BedStatus, RecordingStatus

DASHES = "– –"


@dataclass(frozen=True)
class Readout:
    value: str = DASHES
    note: str = ""
    """The source of a value, or the reason for dashes."""
    limits: str = ""
    doubtful: bool = False
    alarm: Priority | None = None


def _number(value: float | None, digits: int = 0) -> str:
    return DASHES if value is None else f"{value:.{digits}f}"


def _priority(status: BedStatus, *kinds: AlarmKind) -> Priority | None:
    return max((a.priority for a in status.alarms if a.present and a.kind in kinds), default=None)


def heart_rate(status: BedStatus, *, brief: bool = False) -> Readout:
    heart, note = status.vitals.heart, status.no_hr_reason
    if heart.chosen:
        note = SOURCE_NAMES[heart.chosen.source] if brief else f"from {SOURCE_NAMES[heart.chosen.source]}"
        if heart.dissent:
            other = SOURCE_NAMES[heart.dissent.source]
            note += f" ≠ {other}" if brief else f", but {other} has {heart.dissent.hr_bpm:.0f}"
        elif status.vitals.irregular:
            note += " irreg." if brief else ", irregular"
    alarm = _priority(status, AlarmKind.HR_LOW, AlarmKind.HR_HIGH, AlarmKind.NO_PULSE)
    limits = span_text(status.stay.limits.hr)
    doubted = heart.dissent is not None and len(heart.supporters) <= len(heart.opponents)
    return Readout(_number(status.vitals.hr_bpm), note, limits, doubted, alarm)


def breathing(status: BedStatus) -> Readout:
    alarm = _priority(status, AlarmKind.RR_LOW, AlarmKind.RR_HIGH, AlarmKind.NO_BREATHING)
    note = status.no_rr_reason or "from BCG"
    return Readout(_number(status.vitals.rr_per_min), note, span_text(status.stay.limits.rr), alarm=alarm)


def temperature(status: BedStatus) -> Readout:
    alarm = _priority(status, AlarmKind.TEMP_LOW, AlarmKind.TEMP_HIGH)
    note = status.no_temp_reason or "not core"
    return Readout(_number(status.vitals.temp_c, 1), note, span_text(status.stay.limits.temp), alarm=alarm)


def pulse_rate(status: BedStatus) -> Readout:
    verdict = status.vitals.verdicts.get(Signal.PPG)
    note = status.signals.get(Signal.PPG, "No sensor") or "from PPG"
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


def holds_gain(status: BedStatus, signal: Signal) -> bool:
    gone = (
        Condition.NO_BEAT,
        Condition.NO_SIGNAL,
        Condition.EMPTY_BED,
        Condition.MOVEMENT,
        Condition.SATURATED,
    )
    return signal in status.vitals.in_condition(*gone)


def recording_badge(recording: RecordingStatus | None) -> str:
    if recording is None:
        return ""
    return "✕ REC failed" if recording.problem else "● REC" if recording.writing else "○ REC, no data"
