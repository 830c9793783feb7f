"""The first three promises of docs/alarms.md, judged from a bed's status and the patient's known truth."""

import math

from benchmarks.histories.script import BED_SENSOR, REPORTING_DEVICES, WAVE_DEVICES, Mishap, Scene
from drivers.simulated.faults import Fault
from dsp.results import Condition, Signal
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Patient
from monitor.model.heart_rate import TAG
from monitor.model.limits import Limits
from monitor.model.status import BedStatus
from storage.history import Page

_ARREST_S, _ARREST_IN_MOVEMENT_S = 15, 30
_TECHNICAL_S = 30
_SLEEPER_S = 120
_WORKING_BEFORE_S = 12
"""A sensor works if it has given a rate this lately, and has had no fault since."""
_WORSENING_S = 25
_FOUND_ANEW_S = 5
"""Technical alarms stay with the bed, so a fault that moves is found again at the new one."""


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


def _has_only_a_tags_word(status: BedStatus) -> bool:
    """A rate that a tag doubles, or makes of noise, is as lively as a true one. Only a wave shows it up."""
    heart = status.vitals.heart
    lively = (
        heart.chosen is not None and heart.chosen.source == TAG and heart.chosen.unchanged_s < _TECHNICAL_S
    )
    return lively and not (heart.opponents or status.vitals.in_condition(Condition.NO_BEAT))


def _rests(status: BedStatus) -> bool:
    return status.stay.vacant or status.standby_left_s > 0


class Promises:
    def __init__(self, scene: Scene) -> None:
        self.arrest_must_be_logged = False
        self._scene = scene
        self._wave = next((device for device in scene.devices if device in WAVE_DEVICES), None)
        self._before: dict[AlarmKind, Alarm] = {}
        self._wave_rate_s: list[float] = []
        self._bed_rate_s: list[float] = []
        self._arrest_found = False
        self._restarted_s = self._discharged_s = self._transferred_s = -math.inf
        self._attended_s = self._none_held_s = 0.0
        self._silenced: tuple[float, AlarmKind] | None = None
        self._set: tuple[Patient | None, Limits] | None = (None, Limits())
        self._saved: tuple[Patient | None, Limits] | None = self._set
        self._has_disk = True

    def note_set(self, patient: Patient | None, limits: Limits) -> None:
        self._set = patient, limits

    def note_silenced(self, t: float, status: BedStatus) -> None:
        for kind in _present(status).keys() & {AlarmKind.HR_HIGH, AlarmKind.HR_LOW}:
            self._silenced = t, kind

    def note_standby(self) -> None:
        self._before, self._silenced = {}, None

    def note_discharge(self, t: float) -> None:
        self.note_standby()
        self.note_set(None, Limits())
        self._arrest_found, self._discharged_s = False, t
        self._wave_rate_s, self._bed_rate_s = [], []

    def note_transfer(self, t: float) -> None:
        self._transferred_s = t

    def note_restart(self, t: float, *, had_disk: bool, has_disk: bool) -> None:
        self._restarted_s = self._attended_s = t
        self._silenced, self._has_disk = None, has_disk
        self.arrest_must_be_logged &= had_disk and has_disk
        if had_disk:
            self._saved = self._set
        self._set = self._saved if has_disk else None
        if not (had_disk and has_disk):
            self._before, self._arrest_found = {}, False

    def check(self, t: float, status: BedStatus) -> None:
        good = status.vitals.in_condition(Condition.GOOD)
        self._wave_rate_s += [t] * (Signal.PPG in good or Signal.PCG in good)
        self._bed_rate_s += [t] * (Signal.BCG in good)
        self._check_arrest(t, status)
        self._check_worsening(t, status)
        self._check_numbers(t, status)
        self._check_faults_are_told(t, status)
        self.check_action(t, status)

    def check_action(self, t: float, status: BedStatus) -> None:
        """Promise 2, which holds between the seconds too."""
        now, hr_bpm = _present(status), self._scene.phase_at(t).hr_bpm
        lasted = t - self._scene.rate_since(t) > 10
        goes_on = {
            AlarmKind.NO_PULSE: lasted and hr_bpm == 0,
            AlarmKind.HR_HIGH: lasted and hr_bpm > 140,
            AlarmKind.HR_LOW: lasted and 0 < hr_bpm < 40,
        }
        for kind, alarm in self._before.items():
            if goes_on.get(kind) and AlarmKind.NO_PULSE not in now and not _has_only_a_tags_word(status):
                kept = kind in now and now[kind].priority >= alarm.priority
                _require(kept, f"2: {kind} ended or was lowered while its cause goes on", status)
        self._before = now
        if status.alarms:
            gravest = max(alarm.priority for alarm in status.alarms)
            _require(status.alarms[0].priority == gravest, "2: a lesser alarm has taken the tile", status)
        if self._set:
            kept = (status.stay.patient, status.stay.limits) == self._set
            _require(kept, "2: the patient or the limits are not as the nurse set them", status)
        elif t > self._restarted_s and not _rests(status):
            _require(AlarmKind.PATIENT_UNKNOWN in now, "2: unknown limits pass for known ones", status)

    def check_history(self, page: object) -> None:
        if not (isinstance(page, Page) and any("No pulse" in entry.text for entry in page.entries)):
            raise BrokenPromiseError("2: an arrest in standby is not in the history")

    def _check_arrest(self, t: float, status: BedStatus) -> None:
        scene, present = self._scene, _present(status)
        named = AlarmKind.NO_PULSE in present or (_rests(status) and "No pulse" in status.notice)
        since_s = scene.rate_since(t)
        if named:
            _require(status.vitals.hr_bpm is None, "1: a heart rate shows beside no_pulse", status)
        if scene.phase_at(t).hr_bpm:
            self._arrest_found = False
            self._check_no_false_arrest(t, status, named)
            return
        if self._arrest_found:
            _require(named, "1: no_pulse ended although the heart stands still", status)
        self._arrest_found = named
        self.arrest_must_be_logged |= named and _rests(status) and self._has_disk
        due_s = since_s + (_ARREST_IN_MOVEMENT_S if scene.moves(since_s - 3, t) else _ARREST_S)
        if self._restarted_s > since_s - _WORKING_BEFORE_S:
            due_s = max(due_s, self._restarted_s + _ARREST_IN_MOVEMENT_S)
        if t >= due_s and self._wave and self._worked(self._wave, self._wave_rate_s, since_s, t):
            _require(named, "1: an arrest is hidden", status)
        if self._is_due_after_a_lost_link(since_s, t):
            _require(named, "1: an arrest is hidden after a lost link", status)
        bed_alone = scene.devices == (BED_SENSOR,) and not _rests(status)
        late = t >= max(since_s, self._restarted_s) + _ARREST_IN_MOVEMENT_S
        if bed_alone and late and self._worked(BED_SENSOR, self._bed_rate_s, since_s, t):
            _require(status.vitals.hr_bpm is None, "1: the bed shows a rate in an arrest", status)
            allowed = any("no pulse" in alarm.text.lower() for alarm in present.values())
            _require(allowed or scene.phase_at(t).rr_per_min, "1: no alarm allows for an arrest", status)

    def _is_due_after_a_lost_link(self, stopped_s: float, t: float) -> bool:
        scene, wave = self._scene, self._wave or ""
        return any(
            (lost.device, lost.fault) == (wave, Fault.SILENCE)
            and lost.start_s <= stopped_s <= lost.end_s
            and t >= lost.end_s + _ARREST_IN_MOVEMENT_S
            and self._restarted_s < lost.start_s - _WORKING_BEFORE_S
            and self._worked(wave, self._wave_rate_s, lost.start_s - 1, lost.start_s - 1)
            and scene.works(wave, lost.end_s + 1, t)
            for lost in scene.mishaps
        )

    def _worked(self, device: str, rates_s: list[float], stopped_s: float, t: float) -> bool:
        start_s = stopped_s - _WORKING_BEFORE_S
        gave_rate = sum(start_s <= each <= stopped_s for each in rates_s) >= 3
        return gave_rate and self._scene.works(device, start_s, t)

    def _check_no_false_arrest(self, t: float, status: BedStatus, named: bool) -> None:
        """Or an alarm that always sounded would keep every promise."""
        scene = self._scene
        beating = all(phase.hr_bpm > 30 for phase in scene.during(t - _TECHNICAL_S, t))
        if beating and self._wave and scene.works(self._wave, t - 25, t) and not scene.moves(t - 25, t):
            _require(not named or t - self._restarted_s < 25, "no_pulse sounds for a beating heart", status)

    def _check_worsening(self, t: float, status: BedStatus) -> None:
        if not self._silenced:
            return
        (silenced_s, kind), scene = self._silenced, self._scene
        since_s, hr_bpm = scene.rate_since(t), scene.phase_at(t).hr_bpm
        if any(alarm.audible and alarm.priority is Priority.HIGH for alarm in status.alarms):
            self._silenced = None
        elif since_s > silenced_s and t >= since_s + _WORSENING_S and self._wave:
            worse = hr_bpm > 190 if kind is AlarmKind.HR_HIGH else 0 < hr_bpm < 30
            seen = scene.works(self._wave, since_s - _WORKING_BEFORE_S, t) and not scene.moves(since_s, t)
            _require(not (worse and seen), f"2: an acknowledged {kind} grew worse in silence", status)

    def _check_numbers(self, t: float, status: BedStatus) -> None:
        vitals, scene = status.vitals, self._scene
        beats = any(phase.hr_bpm for phase in scene.during(t - _TECHNICAL_S, t))
        # A device that holds its numbers has 30 s from a restart, or a discharge, to be found out.
        restarted = t < max(self._restarted_s, self._discharged_s) + _TECHNICAL_S
        if vitals.hr_bpm is not None and not vitals.hr_doubt:
            new = restarted and vitals.hr_source in REPORTING_DEVICES
            _require(beats or new or _has_only_a_tags_word(status), "3: a stopped heart has a rate", status)
            source = {"bcg": BED_SENSOR, "pcg": self._wave, "ppg": self._wave}.get(vitals.hr_source or "")
            stuck = self._lasting_mishaps(t, source or vitals.hr_source)
            borne_out = source is None and vitals.heart.supporters
            _require(
                not stuck or borne_out or _has_only_a_tags_word(status),
                "3: a faulty device's rate shows as good",
                status,
            )
        if vitals.rr_per_min is not None:
            _require(
                not self._lasting_mishaps(t, BED_SENSOR), "3: a faulty bed sensor shows breathing", status
            )
        if vitals.of("spo2") is not None:
            _require(beats or restarted, "3: a stopped heart has an SpO2", status)
            _require(not self._lasting_mishaps(t, "oximeter"), "3: a faulty oximeter shows an SpO2", status)
        if vitals.hr_bpm is not None or _present(status) or _rests(status):
            self._attended_s = t
        patience_s = _SLEEPER_S if status.notice else _TECHNICAL_S
        _require(t - self._attended_s <= patience_s, "3: neither a heart rate nor an alarm", status)

    def _check_faults_are_told(self, t: float, status: BedStatus) -> None:
        present = _present(status)
        if not status.vitals.heart.held:
            self._none_held_s = t
        if _rests(status) or AlarmKind.NO_PULSE in present or any(kind.is_technical for kind in present):
            return
        if t <= self._transferred_s + _FOUND_ANEW_S:
            return
        # A tag with no rate begins to hold only once it has one.
        held = any(each.unchanged_s >= _TECHNICAL_S - 3 for each in status.vitals.heart.held)
        held &= t > self._none_held_s + _FOUND_ANEW_S  # until then a wave bore it out
        for mishap in self._lasting_mishaps(t):
            # A held rate that is still right, and a sensor put aside while another watches, mislead nobody.
            harmless = mishap.fault is Fault.OFF or (mishap.fault is Fault.HOLD and not held)
            bed_left = mishap.device == BED_SENSOR and AlarmKind.BED_EXIT in present
            _require(
                harmless or bed_left, f"3: no technical alarm for {mishap.device} {mishap.fault}", status
            )

    def _lasting_mishaps(self, t: float, device: str | None = None) -> list[Mishap]:
        """A stream that was late before Bedbeat began to count its samples cannot be known to be."""
        afresh_s = max(self._restarted_s, self._discharged_s)
        return [
            mishap
            for mishap in self._scene.mishaps
            if device in (None, mishap.device)
            and max(mishap.start_s, afresh_s) + _TECHNICAL_S <= t <= mishap.end_s
            and not (mishap.fault is Fault.LATE and mishap.start_s <= self._restarted_s)
        ]
