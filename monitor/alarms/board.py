"""The life of one bed's alarms: raised, latched, acknowledged, paused, ended."""

import math
import uuid
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from monitor.model.alarm import Alarm, AlarmCondition, AlarmConditions, AlarmKind, Priority

PAUSE_S = 120.0
REMIND_AFTER_S = {Priority.HIGH: 120.0, Priority.MEDIUM: 300.0, Priority.LOW: math.inf}


@dataclass(frozen=True, slots=True)
class AlarmChange:
    what: Literal["raised", "worsened", "ended", "acknowledged"]
    alarm: Alarm


class AlarmBoard:
    def __init__(self, restored: Iterable[Alarm] = ()) -> None:
        self._alarms: dict[AlarmKind, Alarm] = {}
        self._conditions: dict[AlarmKind, AlarmCondition] = {}
        self._silenced_at: dict[AlarmKind, float | None] = {}
        """Each condition's severity when a nurse last silenced it."""
        self._remind_s: dict[AlarmKind, float] = {}
        self._pause_ends_s = -math.inf
        self.take_over(restored)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Most urgent first."""
        return tuple(sorted(self._alarms.values(), key=lambda alarm: alarm.urgency, reverse=True))

    def take_over(self, alarms: Iterable[Alarm]) -> None:
        """Alarms from before a restart, or from another bed, sound again until they are acknowledged here."""
        for alarm in alarms:
            # The patient's rules go on where they were. What was wrong with a device must be found anew.
            present = alarm.present and not alarm.kind.is_technical
            if (present or not alarm.acknowledged) and alarm.kind not in self._alarms:
                self._alarms[alarm.kind] = replace(alarm, present=present, acknowledged=False, paused=False)

    def hand_over(self) -> None:
        """Drops the patient's alarms without ending them: another board takes them over."""
        self._alarms = {kind: alarm for kind, alarm in self._alarms.items() if kind.is_technical}

    def pause_left_s(self, now_s: float) -> float:
        return max(self._pause_ends_s - now_s, 0.0)

    def step(self, now_s: float, utc_s: float, concerns: AlarmConditions) -> list[AlarmChange]:
        if now_s >= self._pause_ends_s:
            self.resume()
        changes = [
            self._end(kind) for kind, a in list(self._alarms.items()) if a.present and kind not in concerns
        ]
        for kind, concern in concerns.items():
            if change := self._hold(kind, concern, now_s, utc_s):
                changes.append(change)
        return changes

    def acknowledge(self, ids: Collection[str], now_s: float) -> list[AlarmChange]:
        """By ID, so that an alarm which came after the nurse looked is not silenced unseen."""
        changes = []
        for kind, alarm in list(self._alarms.items()):
            if alarm.id in ids and not alarm.acknowledged:
                self._alarms[kind] = alarm = replace(alarm, acknowledged=True)
                self._remind_s[kind] = now_s + REMIND_AFTER_S[alarm.priority]
                self._note_silenced(kind)
                changes.append(AlarmChange("acknowledged", alarm))
                if not alarm.present:
                    del self._alarms[kind]
        return changes

    def pause(self, now_s: float) -> None:
        """Quiets the alarms that there are now. Any that comes later sounds."""
        self._pause_ends_s = now_s + PAUSE_S
        for kind in (kind for kind, alarm in self._alarms.items() if alarm.audible):
            self._note_silenced(kind)
        self._alarms = {kind: replace(alarm, paused=True) for kind, alarm in self._alarms.items()}

    def resume(self) -> None:
        if self._pause_ends_s > -math.inf:
            self._pause_ends_s = -math.inf
            self._alarms = {kind: replace(alarm, paused=False) for kind, alarm in self._alarms.items()}

    def clear(self) -> list[AlarmChange]:
        ended = [AlarmChange("ended", alarm) for alarm in self._alarms.values() if alarm.present]
        self._alarms = {}
        return ended

    def _end(self, kind: AlarmKind) -> AlarmChange:
        alarm = replace(self._alarms.pop(kind), present=False)
        if (alarm.priority is Priority.HIGH or kind.always_latches) and not alarm.acknowledged:
            self._alarms[kind] = alarm
        return AlarmChange("ended", alarm)

    def _note_silenced(self, kind: AlarmKind) -> None:
        condition = self._conditions.get(kind)
        self._silenced_at[kind] = condition.severity if condition else None

    def _has_grown(self, kind: AlarmKind, severity: float) -> bool:
        silenced_at = self._silenced_at.get(kind)
        if silenced_at is None:  # it was silenced before its first step here
            silenced_at = self._silenced_at[kind] = severity
        return severity >= silenced_at + 1

    def _hold(
        self, kind: AlarmKind, condition: AlarmCondition, now_s: float, utc_s: float
    ) -> AlarmChange | None:
        alarm, before = self._alarms.get(kind), self._conditions.get(kind, condition)
        self._conditions[kind] = condition
        # A high alarm that nobody has seen is not replaced by a lesser one.
        unseen = alarm is not None and alarm.priority is Priority.HIGH and not alarm.acknowledged
        priority = Priority.HIGH if unseen else condition.priority
        if alarm is None or not alarm.present:
            self._alarms[kind] = Alarm(uuid.uuid4().hex, kind, priority, condition.text, utc_s)
            return AlarmChange("raised", self._alarms[kind])
        worse = (
            condition.priority > alarm.priority
            or not condition.causes <= before.causes
            or (not alarm.audible and self._has_grown(kind, condition.severity))
        )
        if (priority, condition.text) != (alarm.priority, alarm.text):
            alarm = replace(alarm, priority=priority, text=condition.text)
        if worse:
            alarm = replace(alarm, acknowledged=False, paused=False)
        elif alarm.acknowledged and kind.reminds and now_s >= self._remind_s[kind]:
            alarm = replace(alarm, acknowledged=False)
        self._alarms[kind] = alarm
        return AlarmChange("worsened", alarm) if worse else None
