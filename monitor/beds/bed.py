"""One bed: its patient, vitals and alarms. It has no clock, thread or file of its own."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from dsp.trace import Strip, Traces
from monitor.acquisition.channel import ChannelOutput
from monitor.acquisition.sensors import Sensors
from monitor.alarms.board import AlarmBoard, AlarmChange
from monitor.alarms.rules import AlarmRules
from monitor.model.alarm import Alarm, AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.encounter import Encounter, SavedBed
from monitor.model.moment import Moment
from monitor.model.status import BedStatus, RecordingStatus
from monitor.model.trend import Trend
from monitor.model.vitals import Vitals
from monitor.model.ward import BedSettings
from storage.history import Entry

log = logging.getLogger(__name__)

STRIP_BEFORE_S, STRIP_AFTER_S = 22.0, 8.0
_WAKE_AFTER_S = 15
_FAULT_SHOWN_S = 10.0


@dataclass
class Journal:
    """What a bed wants kept. The engine empties it."""

    entries: list[Entry] = field(default_factory=list)
    strips: list[tuple[str, Strip]] = field(default_factory=list)
    changed_beds: set[str] = field(default_factory=set)


class Bed:
    def __init__(self, settings: BedSettings, journal: Journal, saved: SavedBed | None = None) -> None:
        self.settings = settings
        self.sensors = Sensors()
        self.stay = saved.stay if saved else Encounter(limits=settings.limits)
        self.board = AlarmBoard(saved.unacknowledged if saved else ())
        self.trend = Trend()
        self.standby_ends_s = -math.inf
        self.recording: RecordingStatus | None = None
        self._journal = journal
        self._rules = AlarmRules()
        self._traces = Traces()
        self._open_strips: list[tuple[str, float]] = []
        self._heartbeat_s = 0
        self._failed_s = -math.inf
        self._sensed = BedStatus(settings.name, self.stay, no_hr_reason="Connecting")

    @property
    def name(self) -> str:
        return self.settings.name

    def status(self, now_s: float) -> BedStatus:
        return replace(
            self._sensed,
            stay=self.stay,
            alarms=self.board.alarms,
            pause_left_s=self.board.pause_left_s(now_s),
            standby_left_s=max(self.standby_ends_s - now_s, 0.0),
            origin=self.sensors.origin(now_s),
            recording=self.recording,
        )

    def saved(self) -> SavedBed:
        waiting = tuple(alarm for alarm in self.board.alarms if not alarm.acknowledged)
        return SavedBed(stay=self.stay, ward_limits=self.settings.limits, unacknowledged=waiting)

    def keep(self, harvest: ChannelOutput) -> None:
        self._traces.add(harvest.chunks, harvest.marks)

    def step(self, moment: Moment) -> None:
        """Called once a second."""
        try:
            concerns = self._assess(moment)
        except Exception:
            self.fail(moment.now_s)
            concerns = {}
        if moment.now_s - self._failed_s < _FAULT_SHOWN_S:
            concerns[AlarmKind.POOR_SIGNAL] = AlarmCondition(
                Priority.MEDIUM, "Monitoring failed; see the log"
            )
        before = self.board.alarms
        self.log_alarms(self.board.step(moment.now_s, moment.utc_s, concerns), moment)
        if [alarm.acknowledged for alarm in before] != [alarm.acknowledged for alarm in self.board.alarms]:
            self._journal.changed_beds.add(self.name)
        self._close_strips(moment.now_s, older_than_s=STRIP_AFTER_S)

    def fail(self, now_s: float) -> None:
        """Call while handling an error in this bed's code. Its numbers go, and it starts afresh."""
        if now_s - self._failed_s > _FAULT_SHOWN_S:
            log.exception("bed %s failed", self.name)
        self._failed_s = now_s
        self._sensed = BedStatus(self.name, self.stay, devices=self._sensed.devices, no_hr_reason="Failed")
        self._rules = AlarmRules()
        self.sensors.forget()

    def begin(
        self, stay: Encounter, moment: Moment, alarms: Iterable[Alarm] = (), trend: Trend | None = None
    ) -> None:
        """Nothing that was seen or learned before carries over, except what the patient brings along."""
        self.log_alarms(self.board.clear(), moment)
        self._close_strips(moment.now_s, older_than_s=0)
        self.stay = stay
        self.board = AlarmBoard(alarms)
        self.trend = trend or Trend()
        self.standby_ends_s = -math.inf
        self._rules = AlarmRules()
        self._traces = Traces()
        self._heartbeat_s = 0
        self.sensors.forget()
        self._sense(Vitals(), moment.now_s)
        self._journal.changed_beds.add(self.name)

    def log(self, what: str, text: str, moment: Moment, alarm: Alarm | None = None) -> None:
        patient = self.stay.patient
        self._journal.changed_beds.add(self.name)
        self._journal.entries.append(
            Entry(
                moment.utc_s,
                self.name,
                self.stay.id,
                patient.name if patient else "",
                patient.id if patient else "",
                what,
                text,
                int(alarm.priority) if alarm else 0,
                alarm.id if alarm else "",
                self.sensors.origin(moment.now_s) or "",
            )
        )

    def log_alarms(self, changes: Iterable[AlarmChange], moment: Moment) -> None:
        for change in changes:
            self.log(change.what, change.alarm.text, moment, change.alarm)
            if change.what == "raised":
                # Saved now and again later, so that a crash in between still leaves the lead-up.
                self._cut_strip(change.alarm.id, moment.now_s)
                self._open_strips.append((change.alarm.id, moment.now_s))

    def _assess(self, moment: Moment) -> AlarmConditions:
        vitals = self.sensors.vitals(moment.now_s)
        self._sense(vitals, moment.now_s)
        self.trend.add(moment.now_s, vitals)
        self._wake_if_due(vitals, moment)
        recording_problem = self.recording.problem if self.recording else None
        equipment = self.sensors.equipment(self._sensed.devices, recording_problem)
        concerns = self._rules.step(vitals, self.stay.limits, equipment)
        # The rules run on through a rest, so that what is wrong at its end sounds at once.
        if self.stay.vacant or moment.now_s < self.standby_ends_s:
            return {kind: concern for kind, concern in concerns.items() if kind is AlarmKind.RECORDING_FAILED}
        return concerns

    def _sense(self, vitals: Vitals, now_s: float) -> None:
        self._sensed = BedStatus(
            self.name,
            self.stay,
            vitals,
            signals=self.sensors.signal_reasons(vitals, now_s),
            no_hr_reason=self.sensors.no_hr_reason(vitals, now_s),
            no_rr_reason=self.sensors.no_rr_reason(vitals, now_s),
            no_temp_reason=self.sensors.no_temp_reason(vitals, now_s),
            devices=self.sensors.devices(now_s),
        )

    def _wake_if_due(self, vitals: Vitals, moment: Moment) -> None:
        if -math.inf < self.standby_ends_s <= moment.now_s:
            self.standby_ends_s = -math.inf
            self.log("standby", "Standby ran out; alarms are on", moment)
        self._heartbeat_s = self._heartbeat_s + 1 if vitals.hr_bpm is not None else 0
        if self.stay.vacant and self._heartbeat_s >= _WAKE_AFTER_S:
            self.stay = self.stay.model_copy(update={"vacant": False})
            self.log("standby", "A heartbeat was found in the vacant bed; alarms are on", moment)

    def _close_strips(self, now_s: float, *, older_than_s: float) -> None:
        while self._open_strips and now_s - self._open_strips[0][1] >= older_than_s:
            self._cut_strip(*self._open_strips.pop(0))

    def _cut_strip(self, alarm_id: str, raised_s: float) -> None:
        strip = self._traces.cut(raised_s - STRIP_BEFORE_S, raised_s + STRIP_AFTER_S, raised_s)
        self._journal.strips.append((alarm_id, strip))
