"""The first three promises of docs/alarms.md. What a bed must show is decided by the script alone."""

import math
import re

from benchmarks.histories.emergencies import ARREST, EMERGENCIES, NAMED_KINDS, Emergency, overdue
from benchmarks.histories.numbers import Numbers
from benchmarks.histories.script import BED_SENSOR, ECG, REPORTING_DEVICES, Mishap
from benchmarks.histories.truth import FAULT_FOUND_S, Truth
from drivers.simulated.faults import Fault
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.status import BedStatus
from storage.history import Page

_ARREST_WORDS = re.compile("No pulse|Ventricular fibrillation")
_SLEEPER_S = 120
_WORSENING_S = 25
_LEFT_BED_S = 25
_CALM_S = 45
_SLOW_TO_CALM_S = {
    **dict.fromkeys((AlarmKind.NO_BREATHING, AlarmKind.RR_LOW, AlarmKind.RR_HIGH), 90),
    AlarmKind.EARLY_WARNING: 240,
}
_SCORE_SETTLES_S = 150
_FOUND_ANEW_S = 5
"""Technical alarms stay with the bed, so a fault that moves is found again at the new one."""
_PAUSE_S = 120
_ACKNOWLEDGED_FOR_S = {Priority.HIGH: 120, Priority.MEDIUM: 300, Priority.LOW: math.inf}
_TELLS_OF = {
    Fault.SILENCE: {AlarmKind.LINK_LOST},
    Fault.FREEZE: {AlarmKind.POOR_SIGNAL},
    Fault.HOLD: {AlarmKind.POOR_SIGNAL},
    Fault.LATE: {AlarmKind.POOR_SIGNAL, AlarmKind.LINK_LOST},
}


class BrokenPromiseError(Exception):
    pass


def _require(kept: object, promise: str, status: BedStatus) -> None:
    if not kept:
        alarms = [f"{a.priority.word} {a.text!r}{'' if a.present else ' (over)'}" for a in status.alarms]
        conditions = {s.value: v.reading.condition.value for s, v in status.vitals.verdicts.items()}
        rate = (
            f"{status.vitals.hr_bpm:.0f} from {status.vitals.hr_source}" if status.vitals.hr_bpm else "none"
        )
        raise BrokenPromiseError(f"{promise}; rate {rate}, signals {conditions}, alarms {alarms}")


def _present(status: BedStatus) -> dict[AlarmKind, Alarm]:
    return {alarm.kind: alarm for alarm in status.alarms if alarm.present}


def _rests(status: BedStatus) -> bool:
    return status.stay.vacant or status.standby_left_s > 0


class Promises:
    def __init__(self, truth: Truth, devices_by_source: dict[str, str]) -> None:
        self.arrest_must_be_logged = False
        self._truth, self._scene = truth, truth.scene
        self._numbers = Numbers(truth, devices_by_source)
        self._before: dict[AlarmKind, Alarm] = {}
        self._quiet_until_s: dict[str, float] = {}
        """By ID, each alarm that the nurse has silenced."""
        self._silenced: tuple[float, AlarmKind] | None = None
        self._attended_s = 0.0
        self._score_answered_s: float | None = None

    def note_silenced(self, t: float, status: BedStatus, *, paused: bool = False) -> None:
        for alarm in status.alarms:
            until_s = t + (_PAUSE_S if paused else _ACKNOWLEDGED_FOR_S[alarm.priority])
            if alarm.kind is AlarmKind.EARLY_WARNING and not paused:
                until_s, self._score_answered_s = math.inf, t
            self._quiet_until_s[alarm.id] = max(until_s, self._quiet_until_s.get(alarm.id, 0))
        for kind in _present(status).keys() & {AlarmKind.HR_HIGH, AlarmKind.HR_LOW}:
            self._silenced = t, kind

    def note_alarms_ended(self) -> None:
        """By standby or a discharge, or by a restart that could not read them."""
        self._before, self._silenced, self._score_answered_s = {}, None, None

    def note_restart(self, t: float) -> None:
        self._attended_s, self._silenced, self._score_answered_s = t, None, None
        if self._truth.forgotten_s == t:
            self.arrest_must_be_logged = False
            self.note_alarms_ended()

    def check(self, t: float, status: BedStatus) -> None:
        _require(self._truth.may_rest(t) or not _rests(status), "2: the alarms are off unasked", status)
        _require(_rests(status) or not self._truth.must_rest(t), "Away has ended too soon", status)
        self._check_score_does_not_chatter(t, status)
        for emergency in overdue(self._truth, t):
            self._check_is_named(emergency, status)
        for fault in self._numbers.faults(t, status):
            _require(False, fault, status)
        self._check_nothing_is_false(t, status)
        if not _rests(status):
            self._check_worsening(t, status)
            self._check_bed_exit(t, status)
            self._check_faults_are_told(t, status)
        self._check_is_attended(t, status)
        self.check_action(t, status)

    def check_action(self, t: float, status: BedStatus) -> None:
        """Promise 2, which holds between the seconds too."""
        now, truth = _present(status), self._truth
        for kind, alarm in self._before.items():
            if self._goes_on(kind, t, status) and (kind.is_arrest or not any(each.is_arrest for each in now)):
                kept = kind in now and now[kind].priority >= alarm.priority
                _require(kept, f"2: {kind} ended or was lowered while its cause goes on", status)
        self._before = now
        for alarm in status.alarms:
            may_be_quiet = t <= self._quiet_until_s.get(alarm.id, -math.inf) + 1
            _require(
                alarm.audible or may_be_quiet, f"2: {alarm.kind} is silent, and nobody silenced it", status
            )
            _require(
                status.alarms[0].priority >= alarm.priority, "2: a lesser alarm has taken the tile", status
            )
        if truth.set:
            kept = (status.stay.patient, status.stay.limits) == truth.set
            _require(kept, "2: the patient or the limits are not as the nurse set them", status)
        elif t > truth.restarted_s and not _rests(status):
            _require(AlarmKind.PATIENT_UNKNOWN in now, "2: unknown limits pass for known ones", status)

    def check_history(self, page: object) -> None:
        if not (isinstance(page, Page) and any(_ARREST_WORDS.search(entry.text) for entry in page.entries)):
            raise BrokenPromiseError("2: an arrest in standby is not in the history")

    def _goes_on(self, kind: AlarmKind, t: float, status: BedStatus) -> bool:
        causes = [each for each in EMERGENCIES if each.kinds[0] is kind and each.priority is Priority.HIGH]
        lasts = any(all(map(each.holds, self._scene.during(t - 10, t))) for each in causes)
        if kind is AlarmKind.NO_BREATHING:
            return lasts and self._scene.works(BED_SENSOR, t - 10, t) and not self._scene.moves(t - 10, t)
        misled = status.vitals.hr_source == "rftag" and self._truth.has_only_a_tags_word(t)
        return lasts and (kind is AlarmKind.NO_PULSE or not misled)

    def _check_is_named(self, emergency: Emergency, status: BedStatus) -> None:
        if not _rests(status):
            alarms = [alarm for kind, alarm in _present(status).items() if kind in emergency.kinds]
            _require(alarms, f"1: {emergency.name} has no alarm of its own", status)
            is_grave = any(alarm.priority >= emergency.priority for alarm in alarms)
            _require(is_grave, f"1: {emergency.name} has too low a priority", status)
        elif emergency is ARREST:
            _require(status.unsounded_arrest, "1: an arrest is hidden while the alarms are off", status)
            self.arrest_must_be_logged |= self._truth.has_disk

    def _check_nothing_is_false(self, t: float, status: BedStatus) -> None:
        """Or an alarm that always sounded would keep every promise."""
        scene, present = self._scene, _present(status)
        if AlarmKind.NO_PULSE in present:
            _require(status.vitals.hr_bpm is None, "1: a heart rate shows beside no_pulse", status)
            beating = all(p.hr_bpm >= 25 for p in scene.during(t - 30, t)) and not scene.fades(t - 30, t)
            # An ECG cannot vouch for a pulse that another sensor has lost.
            witnesses = [device for device in scene.worn_waves if device != ECG or scene.waves == [ECG]]
            felt = any(self._truth.sees(device, t - 13, t) for device in witnesses)
            _require(not (beating and felt), "no_pulse sounds for a beating heart", status)
        for kind in present.keys() & NAMED_KINDS:
            start_s = t - _SLOW_TO_CALM_S.get(kind, _CALM_S)
            watched = scene.waves and all(self._truth.sees(each, start_s, t) for each in scene.devices)
            _require(not (watched and scene.is_well(start_s, t)), f"{kind} sounds for a well patient", status)

    def _check_worsening(self, t: float, status: BedStatus) -> None:
        if not self._silenced:
            return
        (silenced_s, kind), scene = self._silenced, self._scene
        hr_bpm = scene.phase_at(t).hr_bpm
        since_s = scene.since(t, lambda phase: phase.hr_bpm == hr_bpm)
        if any(alarm.audible and alarm.priority is Priority.HIGH for alarm in status.alarms):
            self._silenced = None
        elif since_s > silenced_s and t >= since_s + _WORSENING_S:
            worse = hr_bpm > 190 if kind is AlarmKind.HR_HIGH else 0 < hr_bpm < 30
            seen = any(self._truth.sees(device, since_s, t) for device in scene.worn_waves)
            _require(not (worse and seen), f"2: an acknowledged {kind} grew worse in silence", status)

    def _check_score_does_not_chatter(self, t: float, status: BedStatus) -> None:
        answered_s, alarm = self._score_answered_s, _present(status).get(AlarmKind.EARLY_WARNING)
        if answered_s and alarm and alarm.audible and self._truth.transferred_s < answered_s:
            scene, (_, *changes) = self._scene, self._scene.during(answered_s - _SCORE_SETTLES_S, t)
            is_no_worse = all(scene.is_well(phase.start_s, phase.start_s) for phase in changes)
            is_plain = scene.is_plain and not scene.mishaps
            _require(not (is_no_worse and is_plain), "early_warning sounds again for no cause", status)

    def _check_bed_exit(self, t: float, status: BedStatus) -> None:
        scene, truth = self._scene, self._truth
        left_s = scene.since(t, lambda phase: not phase.in_bed)
        if t >= left_s + _LEFT_BED_S and truth.sees(BED_SENSOR, left_s - 6, left_s - 6):
            undisturbed = truth.standby_ends_s < left_s and not scene.mishaps_of(BED_SENSOR, left_s - 6, t)
            told = AlarmKind.BED_EXIT in _present(status)
            _require(told or not undisturbed, "1: a patient has left the bed with no alarm", status)

    def _check_faults_are_told(self, t: float, status: BedStatus) -> None:
        if t <= self._truth.transferred_s + _FOUND_ANEW_S:
            return
        told = _present(status).keys()
        if (
            not all(phase.hr_bpm for phase in self._scene.during(t - FAULT_FOUND_S, t))
            and AlarmKind.NO_PULSE in told
        ):
            return
        for mishap in self._truth.lasting_mishaps(t):
            kept = self._is_harmless(mishap, t) or told & _TELLS_OF[mishap.fault]
            _require(kept, f"3: no alarm tells of {mishap.device} {mishap.fault}", status)

    def _is_harmless(self, mishap: Mishap, t: float) -> bool:
        """A sensor that is put aside is told of when no rate is left; a held number once it is wrong."""
        scene = self._scene
        if mishap.fault is not Fault.HOLD:
            return mishap.fault is Fault.OFF or (mishap.device == BED_SENSOR and not scene.phase_at(t).in_bed)
        held_bpm = [phase.hr_bpm for phase in scene.during(mishap.start_s - 8, mishap.start_s)]
        is_wrong = all(
            abs(p.hr_bpm - bpm) > 0.25 * bpm > 0 for p in scene.during(t - 30, t) for bpm in held_bpm
        )
        shown_up = mishap.device in REPORTING_DEVICES or not scene.moves(t - 30, t)
        return not (
            is_wrong
            and shown_up
            and scene.is_well(mishap.start_s - 14, mishap.start_s)
            and mishap.start_s > 14
        )

    def _check_is_attended(self, t: float, status: BedStatus) -> None:
        scene = self._scene
        if status.vitals.hr_bpm is not None or _present(status) or _rests(status):
            self._attended_s = t
        bed_alone = all(device == BED_SENSOR for device in scene.waves if scene.works(device, t, t))
        asleep = bed_alone and scene.works(BED_SENSOR, t, t) and scene.phase_at(t).hr_bpm
        patience_s = _SLEEPER_S if asleep else FAULT_FOUND_S
        _require(t - self._attended_s <= patience_s, "3: neither a heart rate nor an alarm", status)
