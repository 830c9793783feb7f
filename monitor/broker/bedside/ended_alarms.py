"""Remembers alarms that ended unacknowledged, so that a station which was away still learns of them."""

from collections.abc import Collection, Mapping

from monitor.broker.messages.announcements import MOST_WATCHERS, AlarmPart
from monitor.broker.messages.bed_status import encode_alarm
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.status import BedStatus

_KEPT_S = 12 * 3600.0
_SHOWN_WITHIN_S = 0.5


class EndedAlarms:
    """One bed's latest of each kind. Those of high priority need no help: they latch."""

    def __init__(self) -> None:
        self._before: BedStatus | None = None
        self._ended: dict[AlarmKind, AlarmPart] = {}
        self._raised_s: dict[str, float] = {}

    @property
    def parts(self) -> list[AlarmPart]:
        return list(self._ended.values())

    def follow(self, status: BedStatus, now_s: float, stations: Mapping[str, float] | None = None) -> None:
        """`stations` says when each station that sounds alarms was last heard from."""
        before, self._before = self._before, status
        raised_s = self._raised_s
        self._raised_s = {alarm.id: raised_s.get(alarm.id, now_s) for alarm in status.alarms}
        if before is None or before.stay.id != status.stay.id or status.standby_left_s:
            self._ended = {}
            return
        for alarm in before.alarms:
            unlatched = alarm.present and alarm.priority is not Priority.HIGH
            if unlatched and not alarm.acknowledged and alarm.id not in self._raised_s:
                shown_s = raised_s[alarm.id] + _SHOWN_WITHIN_S
                seen_by = [name for name, heard_s in (stations or {}).items() if heard_s > shown_s]
                part = encode_alarm(alarm, now_s)
                self._ended[alarm.kind] = part.model_copy(update={"seen_by": seen_by[:MOST_WATCHERS]})
        self._ended = {k: part for k, part in self._ended.items() if now_s - (part.ended_s or 0) < _KEPT_S}

    def acknowledge(self, ids: Collection[str]) -> None:
        self._ended = {kind: part for kind, part in self._ended.items() if part.id not in ids}
