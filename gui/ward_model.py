"""What the window knows of the ward. It has no Qt, and it lets no status outlive its time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from dsp.results import Condition
from dsp.signals import Signal
from dsp.trace import TraceRing, Traces
from gui.widgets.gain import AutomaticGain, Range
from monitor.alarms.board import PAUSE_S
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Encounter, Patient
from monitor.model.news2 import Risk
from monitor.model.reasons import Reason
from monitor.model.status import BedStatus, WardStatus, WardUpdate
from monitor.sound.alarm_sound import loudest

STALE_AFTER_S = 2.5
BEFORE_ID, CHILD_MARK = "  ·  ", " (child)"
_LONGEST_START_S = 20.0
_ENGINE_ALARM = Alarm("engine", AlarmKind.LINK_LOST, Priority.HIGH, "Not monitored: Bedbeat has stopped", 0.0)


class BedModel:
    def __init__(self, name: str) -> None:
        self.status = BedStatus(name, Encounter(id="")).blanked(Reason.ENGINE_STARTING)
        self._forget_traces()

    @property
    def name(self) -> str:
        return self.status.name

    @property
    def unacknowledged(self) -> list[Alarm]:
        return [
            alarm for alarm in self.status.alarms if not alarm.acknowledged and alarm is not _ENGINE_ALARM
        ]

    def trace(self, signal: Signal) -> tuple[TraceRing, Range | None]:
        """What to draw, and the range of values that fills the height."""
        return self.traces[signal], self._gains[signal].range

    def take_status(self, status: BedStatus) -> None:
        if status is self.status:  # as from a station, at each alarm of another bed
            return
        if status.stay.id != self.status.stay.id:
            self._forget_traces()
        self.status = status
        arrested = any(alarm.kind is AlarmKind.NO_PULSE and alarm.present for alarm in status.alarms)
        for signal, verdict in status.vitals.verdicts.items():
            condition = Condition.NO_BEAT if arrested else verdict.reading.condition
            self._gains[signal].follow(self.traces[signal], condition)
            for wave in signal.waves[1:]:
                found = any(status.vitals.of(key) is not None for key in wave.traits.vital_signs)
                self._gains[wave].follow(self.traces[wave], Condition.GOOD if found else Condition.NO_SIGNAL)

    def _forget_traces(self) -> None:
        self.traces = Traces()
        self._gains = defaultdict[Signal, AutomaticGain](AutomaticGain)

    def blank(self) -> None:
        """Keeps who is in the bed and what was wrong, and drops every number."""
        alarms = _ENGINE_ALARM, *(replace(alarm, paused=True) for alarm in self.status.alarms)
        self.status = replace(self.status.blanked(Reason.NO_ENGINE), alarms=alarms)


class WardModel:
    def __init__(self, ward: WardStatus, now_s: float) -> None:
        self.ward = ward
        self.beds = {name: BedModel(name) for name in ward.beds}
        self.engine_lost = False
        self.names_hidden = False
        self.by_score = False
        self.utc_s = 0.0
        self.named: tuple[str, Sequence[Alarm]] = ("", ())
        """The bed and the alarms that stand beside Acknowledge."""
        self._stale_at_s = now_s + _LONGEST_START_S
        self._heard = False
        self._engine_pause_ends_s = -math.inf

    def apply(self, update: WardUpdate) -> bool:
        """Returns whether any status came."""
        self.utc_s = update.utc_s
        if update.status:
            self.ward = update.status
            self.beds = {name: self.beds.get(name) or BedModel(name) for name in update.status.beds}
            self._stale_at_s, self._heard = update.now_s + STALE_AFTER_S, True
            self.engine_lost = False
        for news in update.beds:
            if bed := self.beds.get(news.bed):
                if news.status:
                    bed.take_status(news.status)
                bed.traces.add(news.chunks, news.marks)
        return update.status is not None

    def check_age(self, now_s: float, *, engine_failed: bool = False) -> bool:
        """Returns whether the engine has just been found lost."""
        if self.engine_lost or not (now_s > self._stale_at_s or (engine_failed and not self._heard)):
            return False
        self.engine_lost = True
        self._engine_pause_ends_s = -math.inf
        for bed in self.beds.values():
            bed.blank()
        return True

    def pause_engine_alarm(self, now_s: float, *, paused: bool) -> None:
        """The engine keeps every other pause, but cannot keep this one."""
        self._engine_pause_ends_s = now_s + PAUSE_S if paused else -math.inf

    def pause_left_s(self, now_s: float) -> float:
        if self.engine_lost:
            return max(self._engine_pause_ends_s - now_s, 0.0)
        return max([self.ward.pause_left_s, *(bed.status.pause_left_s for bed in self.beds.values())])

    def loudest(self, now_s: float) -> Alarm | None:
        """The one alarm that sounds."""
        if self.engine_lost:
            return None if self.pause_left_s(now_s) else _ENGINE_ALARM
        alarms = [alarm for bed in self.beds.values() for alarm in bed.status.alarms]
        return loudest([*alarms, self.ward.alarm] if self.ward.alarm else alarms)

    def listed(self) -> list[BedModel]:
        """In the ward's order, or with the highest early-warning score first."""

        def rank(bed: BedModel) -> tuple[int, int]:
            score = bed.status.score
            return (
                (-1, -1)
                if score is None or score.total is None
                else (list(Risk).index(score.risk), score.total)
            )

        return (
            sorted(self.beds.values(), key=rank, reverse=True) if self.by_score else list(self.beds.values())
        )

    def alarming(self) -> list[BedModel]:
        """Most urgent first."""
        beds = [bed for bed in self.beds.values() if bed.status.alarms]
        return sorted(beds, key=lambda bed: bed.status.alarms[0].urgency, reverse=True)

    def unnamed_alarms(self, bed: BedModel) -> list[Alarm]:
        """For the bands right under the top bar, which would otherwise say the same twice."""
        name, named = self.named
        return [alarm for alarm in bed.status.alarms if name != bed.name or alarm not in named]

    def to_acknowledge(self, near: BedModel | None, focused: BedModel | None = None) -> BedModel | None:
        """`near` if it has a new alarm, or else the bed whose new alarm is gravest. `focused` wins a tie."""
        if self.engine_lost:
            return None
        if near and near.unacknowledged:
            return near

        def rank(bed: BedModel) -> tuple[Priority, bool, tuple[int, ...]]:
            return bed.unacknowledged[0].priority, bed is focused, bed.unacknowledged[0].urgency

        return max((bed for bed in self.beds.values() if bed.unacknowledged), key=rank, default=None)

    def patient_text(self, patient: Patient | None, *, with_id: bool = False) -> str:
        if patient is None:
            return "Not admitted"
        child = CHILD_MARK if patient.category == "child" else ""
        if self.names_hidden:
            return f"Name hidden{child}"
        parts = [patient.name, patient.id if with_id or not patient.name else ""]
        return BEFORE_ID.join(filter(None, parts)) + child
