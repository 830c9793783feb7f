"""One bed: its patient, vitals and alarms. It has no clock, thread or file of its own."""

import logging
import math
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum

from dsp.trace import Strip, Traces
from monitor.acquisition.channel import ChannelOutput
from monitor.acquisition.sensors import Sensors
from monitor.alarms.board import AlarmBoard, AlarmChange
from monitor.alarms.pulse_memory import PULSE_EXPECTED_FOR_S
from monitor.alarms.rules import AlarmRules
from monitor.beds.charting import Charting
from monitor.beds.standby import Standby
from monitor.model.alarm import Alarm, AlarmCondition, AlarmConditions, AlarmKind, Priority
from monitor.model.encounter import Encounter, SavedBed
from monitor.model.gap import Gap
from monitor.model.moment import Moment
from monitor.model.observations import Round
from monitor.model.profile import Profile
from monitor.model.reasons import UNSOUNDED_ARREST, Reason
from monitor.model.status import BedStatus, RecordingStatus
from monitor.model.trend import Trend
from monitor.model.vitals import Vitals
from monitor.model.ward import BedSettings
from storage.history import Entry

log = logging.getLogger(__name__)

STRIP_BEFORE_S, STRIP_AFTER_S = 22.0, 8.0
_WAKE_AFTER_S = 15
_FAULT_SHOWN_S = 10.0


class Unsure(Enum):
    """Why the patient and limits may not be the ones that a nurse set."""

    UNREAD = "Patient and limits not loaded: set them"
    DAMAGED = "Patient and limits were damaged: set them"
    OUT_OF_DATE = "Patient and limits may be old: set them"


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
        self.stay = Encounter(limits=settings.limits)
        self.board = AlarmBoard()
        self.trend = Trend()
        self.charting = Charting()
        self.standby = Standby()
        self.profiles: tuple[Profile, ...] = ()
        self.alike_beds: tuple[str, ...] = ()
        self.recording: RecordingStatus | None = None
        self.unsure: Unsure | None = None
        self._journal = journal
        self._rules = AlarmRules()
        self._traces = Traces()
        self._open_strips: list[tuple[str, float]] = []
        self._heartbeat_s = 0
        self._passing: dict[AlarmKind, tuple[float, AlarmCondition]] = {}
        self._unsounded_arrest = False
        self._failed_s = -math.inf
        self._saved_as: object = None
        self._sensed = BedStatus(settings.name, self.stay).blanked(Reason.CONNECTING)
        if saved:
            self.stay = saved.stay
            self.take_over(saved)

    @property
    def name(self) -> str:
        return self.settings.name

    def status(self, now_s: float) -> BedStatus:
        return replace(
            self._sensed,
            name=self.name,
            stay=self.stay,
            alarms=self.board.alarms,
            pause_left_s=self.board.pause_left_s(now_s),
            standby_left_s=self.standby.left_s(now_s),
            origin=self.sensors.origin(now_s),
            recording=self.recording,
            notice=self._notice(now_s),
            unsounded_arrest=self._rests(now_s) and self._rules.arrest is not None,
            last_round=self.charting.last_round,
            round_due_utc_s=self.charting.due_utc_s(self.stay),
            away=self.standby.away,
            alike_beds=self.alike_beds,
            profiles=self.profiles,
        )

    def saved(self) -> SavedBed:
        alarms = self.board.alarms
        return SavedBed(
            stay=self.stay,
            ward_limits=self.settings.limits,
            unacknowledged=tuple(alarm for alarm in alarms if not alarm.acknowledged),
            acknowledged=tuple(alarm for alarm in alarms if alarm.acknowledged),
            ongoing=self._rules.ongoing,
            pulse_seen_by=self._rules.pulse_seen_by,
            doubts=self.sensors.doubts,
            devices=self.settings.device_keys,
        )

    def take_over(self, saved: SavedBed) -> None:
        """Adds the alarms of an earlier run, or of the bed that the patient came from, to this bed's own."""
        self.board.take_over((*saved.unacknowledged, *saved.acknowledged))
        self._rules.resume(saved.conditions, saved.pulse_seen_by)
        self.sensors.resume(saved.doubts)

    def follow_devices(self, other: "Bed", earlier: BedSettings, places: Collection[str]) -> None:
        """The devices at these places have just come from the other bed, which had the `earlier` settings."""
        sources = {
            earlier.sources[device][signal]: source
            for device, of_device in self.settings.sources.items()
            for signal, source in of_device.items()
            if device.place in places
        }
        self._rules.follow_sensors(other._rules, sources)
        # A doubt is of one rate from one source, so it does no harm to a device that did not come.
        self.sensors.resume(other.sensors.doubts)

    def follow_score(self, other: "Bed") -> None:
        self._rules.follow_score(other._rules)

    def show_devices(self, now_s: float) -> None:
        """For a new bed, so that a screen has room for its waves before the first second's numbers."""
        self._sense(Vitals(), now_s)

    def keep(self, harvest: ChannelOutput) -> None:
        self._traces.add(harvest.chunks, harvest.marks)

    def step(self, moment: Moment) -> None:
        """Called once a second."""
        with self.guarded(moment.now_s):
            self._assess(moment)
        self.log_alarms(self.board.step(moment.now_s, moment.utc_s, self._conditions(moment)), moment)
        self._close_strips(moment.now_s, older_than_s=STRIP_AFTER_S)
        flags = [alarm.acknowledged for alarm in self.board.alarms]
        found = {kind: (each.priority, round(each.severity)) for kind, each in self._rules.ongoing.items()}
        doubts = self.sensors.doubts
        state = flags, found, self._rules.pulse_seen_by, doubts.held, set(doubts.outvoted)
        if state != self._saved_as:
            self._saved_as = state
            self._journal.changed_beds.add(self.name)

    @contextmanager
    def guarded(self, now_s: float) -> Iterator[None]:
        """After an error in this bed's code its numbers go, its alarms stay, and the other beds go on."""
        try:
            yield
        except Exception:
            self._fail(now_s)

    def _fail(self, now_s: float) -> None:
        if now_s - self._failed_s > _FAULT_SHOWN_S:
            log.exception("bed %s failed", self.name)
        self._failed_s = now_s
        failed = AlarmCondition(Priority.MEDIUM, "Monitoring failed; see the log")
        self.hold_alarm(AlarmKind.POOR_SIGNAL, failed, now_s + _FAULT_SHOWN_S)
        self._sensed = replace(self._sensed.blanked(Reason.FAILED), devices=self._sensed.devices)
        broken, self._rules = self._rules, AlarmRules()
        self._rules.resume(broken.ongoing, broken.pulse_seen_by)
        self.sensors.forget()
        self.charting.scorer.forget()

    def hold_alarm(self, kind: AlarmKind, condition: AlarmCondition, until_s: float) -> None:
        """For what no rule of this bed can find."""
        self._passing[kind] = until_s, condition

    def note_gap(self, gap: Gap, moment: Moment, *, alarming: bool) -> None:
        """One entry in the history, which is also that of its alarm."""
        self.standby.ends_s -= gap.asleep_s
        self.charting.scorer.forget()
        self.trend.skip(gap.asleep_s)
        if gap.length_s <= PULSE_EXPECTED_FOR_S:
            self._rules.resume({}, self._rules.pulse_seen_by)
        if alarming and not self._rests(moment.now_s):
            self.hold_alarm(AlarmKind.MONITORING_GAP, _gap_condition(gap), moment.now_s + _FAULT_SHOWN_S)
        if not self.stay.vacant:
            self.log("gap", gap.text, moment)

    def begin(self, stay: Encounter, moment: Moment) -> None:
        """Monitoring ends on purpose. Nothing that was seen or learned carries over."""
        self.log_alarms(self.board.clear(), moment)
        self._close_strips(moment.now_s, older_than_s=0)
        self.board = AlarmBoard()
        self._rules = AlarmRules()
        self._traces = Traces()
        self._passing.clear()
        self._heartbeat_s = 0
        self.sensors.forget()
        self.assign(stay)
        self._sense(Vitals(), moment.now_s)

    def assign(self, stay: Encounter, trend: Trend | None = None, charting: Charting | None = None) -> None:
        """Says who is in the bed. What its sensors find is no less true for that, so alarms go on."""
        self.stay, self.trend = stay, trend or Trend()
        self.charting, self.standby = charting or Charting(), Standby()
        self._sensed = replace(self._sensed, vitals=replace(self._sensed.vitals, score=None))
        self.unsure = None
        self._journal.changed_beds.add(self.name)

    def withdraw_charted(self) -> None:
        self._rules.withdraw_charted()

    def stand_by(self, standby: Standby, moment: Moment) -> None:
        self.standby = standby
        self._rules.let_go()
        self.log_alarms(self.board.clear(), moment)

    def log(
        self, what: str, text: str, moment: Moment, alarm: Alarm | None = None, charted: Round | None = None
    ) -> None:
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
                kind=alarm.kind.value if alarm else "",
                round=charted.model_dump_json() if charted else "",
            )
        )

    def log_alarms(self, changes: Iterable[AlarmChange], moment: Moment) -> None:
        for change in changes:
            if change.alarm.kind is AlarmKind.MONITORING_GAP and change.what != "acknowledged":
                continue
            self.log(change.what, change.alarm.text, moment, change.alarm)
            if change.what == "raised":
                self._open_strip(change.alarm.id, moment.now_s)

    def _rests(self, now_s: float) -> bool:
        return self.stay.vacant or now_s < self.standby.ends_s

    def _notice(self, now_s: float) -> str:
        if self._rests(now_s):
            return UNSOUNDED_ARREST if self._rules.arrest else ""
        return self._rules.notice

    def _assess(self, moment: Moment) -> None:
        now_s = moment.now_s
        vitals = self.sensors.vitals(now_s)
        vitals.score = self.charting.score(vitals, self.stay, self.trend, moment.utc_s)
        self._sense(vitals, now_s)
        recording_problem = self.recording.problem if self.recording else None
        equipment = self.sensors.equipment(self._sensed.devices, recording_problem)
        answered = [alarm.kind for alarm in self.board.alarms if alarm.acknowledged]
        if vitals.hr_bpm is not None and all(signal.traits.worn for signal in self._sensed.signals):
            self._rules.end_bed_exit()
        # The rules run on through a rest, so that what is wrong at its end sounds at once.
        admitted = self.stay.patient is not None
        self._rules.step(vitals, self.stay.limits, equipment, answered, admitted=admitted)
        if self._rules.arrest:
            vitals = vitals.without_pulse()
            self.charting.scorer.forget()
            self._sense(vitals, now_s)
        self.trend.add(now_s, vitals, vitals.score.total if vitals.score else None)
        self._wake_if_due(vitals, moment)

    def _conditions(self, moment: Moment) -> AlarmConditions:
        self._passing = {kind: held for kind, held in self._passing.items() if moment.now_s < held[0]}
        conditions = dict(self._rules.ongoing)
        arrest = self._rules.arrest if self._rests(moment.now_s) else None
        if arrest and not self._unsounded_arrest:
            found = conditions[arrest]
            alarm = Alarm(uuid.uuid4().hex, arrest, found.priority, found.text, moment.utc_s)
            where = "in a vacant bed" if self.stay.vacant else "in standby"
            self.log("unsounded", f"{alarm.text} {where}; no alarm sounded", moment, alarm)
            self._open_strip(alarm.id, moment.now_s)
        self._unsounded_arrest = bool(arrest)
        if self._rests(moment.now_s):
            conditions = {
                kind: each for kind, each in conditions.items() if kind is AlarmKind.RECORDING_FAILED
            }
        if self.unsure:
            conditions[AlarmKind.PATIENT_UNKNOWN] = AlarmCondition(Priority.MEDIUM, self.unsure.value)
        return conditions | {kind: condition for kind, (_, condition) in self._passing.items()}

    def _sense(self, vitals: Vitals, now_s: float) -> None:
        self._sensed = self.sensors.status(self.name, self.stay, vitals, now_s)

    def _wake_if_due(self, vitals: Vitals, moment: Moment) -> None:
        if ending := self.standby.step(vitals, moment.now_s):
            self.standby = Standby()
            self.log("standby", ending.value, moment)
        self._heartbeat_s = self._heartbeat_s + 1 if vitals.hr_bpm is not None and not vitals.hr_doubt else 0
        if self.stay.vacant and self._heartbeat_s >= _WAKE_AFTER_S:
            self.stay = self.stay.model_copy(update={"vacant": False})
            self.log("standby", "A heartbeat was found in the vacant bed; alarms are on", moment)

    def _open_strip(self, alarm_id: str, now_s: float) -> None:
        # Saved now and again later, so that a crash in between still leaves the lead-up.
        self._cut_strip(alarm_id, now_s)
        self._open_strips.append((alarm_id, now_s))

    def _close_strips(self, now_s: float, *, older_than_s: float) -> None:
        while self._open_strips and now_s - self._open_strips[0][1] >= older_than_s:
            self._cut_strip(*self._open_strips.pop(0))

    def _cut_strip(self, alarm_id: str, raised_s: float) -> None:
        strip = self._traces.cut(raised_s - STRIP_BEFORE_S, raised_s + STRIP_AFTER_S, raised_s)
        self._journal.strips.append((alarm_id, replace(strip, counts_per_mv=self.sensors.counts_per_mv())))


def _gap_condition(gap: Gap) -> AlarmCondition:
    return AlarmCondition(Priority.MEDIUM, gap.text, frozenset({str(gap.start_utc_s)}))
