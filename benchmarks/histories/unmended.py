"""Takes single safeguards out again, to show that the histories notice."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from unittest.mock import Mock, patch

from benchmarks.histories.play import play
from benchmarks.histories.script import Script
from dsp.repeats import RepeatWatch
from monitor.alarms import arrest_rule
from monitor.alarms.board import AlarmBoard
from monitor.alarms.delay import Delay
from monitor.alarms.early_warning import EarlyWarningRule
from monitor.alarms.limit_rule import LimitRule
from monitor.alarms.patient_rules import PatientRules
from monitor.beds import bed_commands, engine, restoring, ward_memory
from monitor.beds.bed import Bed
from monitor.beds.standby import Ending, Standby
from monitor.model.alarm import Alarm, AlarmCondition, AlarmKind, Priority
from monitor.model.encounter import Encounter, Patient
from monitor.model.moment import Moment
from monitor.model.rate_evidence import RateEvidence
from monitor.model.vitals import Vitals

_step_arrest = arrest_rule.ArrestRule.step
_step_delay = Delay.step


def _let_an_empty_bed_overrule(rule: arrest_rule.ArrestRule, vitals: Vitals) -> AlarmCondition | None:
    return None if vitals.occupied is False else _step_arrest(rule, vitals)


def _belittle_the_arrest(rule: arrest_rule.ArrestRule, vitals: Vitals) -> AlarmCondition | None:
    condition = _step_arrest(rule, vitals)
    return condition and replace(condition, priority=Priority.LOW)


def _admit_afresh(bed: Bed, patient: Patient, moment: Moment) -> None:
    bed.begin(Encounter(patient=patient), moment)


def _lapse_when_unknown(delay: Delay, holds: bool | None, *, extra_s: int = 0) -> bool:
    delay.on &= not delay.is_blind
    return _step_delay(delay, holds, extra_s=extra_s)


UNMENDED: dict[str, Callable[[], AbstractContextManager[object]]] = {
    "a held rate counts as evidence": lambda: patch.object(RateEvidence, "_judge", lambda *_, **__: None),
    "an empty bed overrules a worn sensor": lambda: patch.object(
        arrest_rule.ArrestRule, "step", _let_an_empty_bed_overrule
    ),
    "admitting erases alarms": lambda: patch.object(bed_commands, "admit", _admit_afresh),
    "restart and transfer forget alarms": lambda: patch.object(Bed, "take_over", lambda *_: None),
    "a bed renamed while running is new": lambda: patch.object(engine, "find_renamed", lambda *_: {}),
    "a bed renamed while stopped is new": lambda: patch.object(restoring, "find_renamed", lambda *_: {}),
    "an unread history counts as empty": lambda: patch.object(ward_memory, "Unsure", Mock(UNREAD=None)),
    "worsening stays acknowledged": lambda: patch.object(AlarmBoard, "_has_grown", lambda *_: False),
    "an acknowledged alarm gives up its tile": lambda: patch.object(
        Alarm, "urgency", property(lambda alarm: (not alarm.acknowledged, alarm.priority))
    ),
    "an alarm ends when its value is lost": lambda: patch.object(Delay, "step", _lapse_when_unknown),
    "the limit alarms are taken out": lambda: patch.object(LimitRule, "step", lambda *_: None),
    "an arrest is a low alarm": lambda: patch.object(arrest_rule.ArrestRule, "step", _belittle_the_arrest),
    "an arrest makes no sound": lambda: patch.object(
        Alarm, "audible", property(lambda a: not (a.acknowledged or a.paused or a.kind is AlarmKind.NO_PULSE))
    ),
    "an apnoea goes unnamed": lambda: patch.object(PatientRules, "_breath_is_absent", lambda *_: False),
    "the heart rate reads a sixth low": lambda: patch.object(
        Vitals, "hr_bpm", property(lambda v: v.heart.chosen and v.heart.chosen.hr_bpm / 1.2)
    ),
    "the score raises no alarm": lambda: patch.object(EarlyWarningRule, "step", lambda *_: None),
    "the score's alarm nags": lambda: patch.object(AlarmKind, "reminds", True),
    "a patient who is back is not watched": lambda: patch.object(Standby, "step", lambda *_: None),
    "Away ends before the patient has gone": lambda: patch.object(
        Standby, "step", lambda standby, *_: standby.away and Ending.BACK
    ),
    "a frozen buffer is read": lambda: patch.object(RepeatWatch, "process", lambda _, samples: (samples, [])),
}


def first_finding(fault: str, scripts: Iterable[Script]) -> str | None:
    """From a history that keeps every promise while the safeguard is in."""
    for script in scripts:
        with UNMENDED[fault]():
            finding = play(script)
        if finding and not play(script):
            return finding
    return None
