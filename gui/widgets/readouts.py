"""What each number on the screen says, for a given status."""

from dataclasses import dataclass, replace

from monitor.model.alarm import AlarmKind, Priority
from monitor.model.ecg_figures import ECG_FIGURES
from monitor.model.heart_rate import SOURCE_NAMES, in_sentence
from monitor.model.limits import span_text
from monitor.model.news2 import Risk
from monitor.model.status import BedStatus, RecordingStatus
from monitor.model.vital_signs import HEART_RATE, VitalSign
from monitor.model.vitals import Vitals
from monitor.model.wide_limits import wide_limits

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
    wide: bool = False
    """A limit is far from the usual."""
    partial: bool = False
    raised: bool = False
    """A score that calls for action, whether or not it alarms."""

    @property
    def is_stressed(self) -> bool:
        """Whether its note or age must be read."""
        return self.doubtful or self.partial or self.value == DASHES or bool(self.age)


def vital_sign(status: BedStatus, sign: VitalSign, *, brief: bool = False) -> Readout:
    """`brief` is for a tile."""
    value, is_heart, stay = sign.value(status.vitals), sign is HEART_RATE, status.stay
    priorities = (a.priority for a in status.alarms if a.present and a.kind in sign.alarm_kinds)
    wide = any(each.sign is sign for each in wide_limits(stay.limits, stay.patient))
    limits = span_text(stay.limits.of(sign))
    if is_heart and (yellow := stay.limits.hr_yellow):  # they alarm first, so a tile shows these
        limits = span_text(yellow) if brief and not wide else f"{limits}, yellow {span_text(yellow)}"
    readout = Readout(
        DASHES, status.no_value_reason(sign), limits, alarm=max(priorities, default=None), wide=wide
    )
    if value is None:
        return readout
    note = _heart_note(status.vitals, brief=brief) if is_heart else "" if brief else sign.note
    doubtful, age = is_heart and bool(status.vitals.hr_doubt), _age(status.vitals.ages_s.get(sign.key))
    return replace(readout, value=sign.text(value), note=note, doubtful=doubtful, age=age)


def score(status: BedStatus) -> Readout:
    priorities = (a.priority for a in status.alarms if a.present and a.kind is AlarmKind.EARLY_WARNING)
    alarm, found = max(priorities, default=None), status.score
    if found is None or found.total is None:
        return Readout(alarm=alarm)
    return Readout(
        found.text + (found.direction.arrow if found.direction else ""),
        "partial" * bool(found.missing),
        "scale 2" * (status.stay.spo2_scale == 2),
        alarm=alarm,
        partial=bool(found.missing),
        raised=found.risk not in (Risk.NONE, Risk.LOW),
    )


def _heart_note(vitals: Vitals, *, brief: bool) -> str:
    source = in_sentence(SOURCE_NAMES.get(vitals.hr_source or "", ""))
    if dissent := vitals.heart.dissent:
        other = f"{in_sentence(SOURCE_NAMES[dissent.source])} has {dissent.hr_bpm:.0f}"
        return other if brief else f"from {source}, but {other}"
    remark = vitals.hr_doubt or "irregular" * bool(vitals.irregular)
    return (
        (remark or source) if brief else f"from {source}" + f"; {in_sentence(remark or ' ')}" * bool(remark)
    )


def _age(age_s: float | None) -> str:
    if age_s is None:
        return ""
    return f"{age_s:.0f} s" if age_s < 100 else f"{age_s / 60:.0f} min"


def figures(status: BedStatus, *, detailed: bool) -> list[str]:
    """What has no limits and no place of its own. Timings are a detail, and so is a count of none."""
    vitals = status.vitals
    found = [(each.title, vitals.of(each.key), each.unit) for each in ECG_FIGURES]
    found += [
        ("Transit, S1 to pulse", vitals.transit_ms, "ms"),
        ("RMSSD", vitals.rmssd_ms, "ms"),
        ("SDNN", vitals.sdnn_ms, "ms"),
    ]
    return [
        f"{title} {value:.0f} {unit}"
        for title, value, unit in found
        if value is not None and (detailed or (unit != "ms" and round(value) > 0))
    ]


def recording_badge(recording: RecordingStatus | None) -> str:
    if recording is None:
        return ""
    return "✕ REC failed" if recording.problem else "● REC" if recording.writing else "○ REC, no data"
