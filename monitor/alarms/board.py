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
        """`restored` alarms, from before a restart, stay until they are acknowledged or come back."""
        self._alarms = {alarm.kind: replace(alarm, present=False, paused=False) for alarm in restored}
        self._causes: dict[AlarmKind, frozenset[str]] = {}
        self._remind_s: dict[AlarmKind, float] = {}
        self._pause_ends_s = -math.inf

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Most urgent first."""
        return tuple(sorted(self._alarms.values(), key=lambda alarm: alarm.urgency, reverse=True))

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
                changes.append(AlarmChange("acknowledged", alarm))
                if not alarm.present:
                    del self._alarms[kind]
        return changes

    def pause(self, now_s: float) -> None:
        """Quiets the alarms that there are now. Any that comes later sounds."""
        self._pause_ends_s = now_s + PAUSE_S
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
        if alarm.priority is Priority.HIGH and not alarm.acknowledged:
            self._alarms[kind] = alarm
        return AlarmChange("ended", alarm)

    def _hold(
        self, kind: AlarmKind, concern: AlarmCondition, now_s: float, utc_s: float
    ) -> AlarmChange | None:
        alarm = self._alarms.get(kind)
        if alarm is None or not alarm.present:
            self._causes[kind] = concern.causes
            self._alarms[kind] = Alarm(uuid.uuid4().hex, kind, concern.priority, concern.text, utc_s)
            return AlarmChange("raised", self._alarms[kind])
        worse = concern.priority > alarm.priority or not concern.causes <= self._causes[kind]
        self._causes[kind] = concern.causes
        if (concern.priority, concern.text) != (alarm.priority, alarm.text):
            alarm = replace(alarm, priority=concern.priority, text=concern.text)
        if worse:
            alarm = replace(alarm, acknowledged=False, paused=False)
        elif alarm.acknowledged and now_s >= self._remind_s[kind]:
            alarm = replace(alarm, acknowledged=False)
        self._alarms[kind] = alarm
        return AlarmChange("worsened", alarm) if worse else None
