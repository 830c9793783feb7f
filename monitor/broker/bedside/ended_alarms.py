"""Remembers alarms that ended unacknowledged, so that a station which was cut off still learns of them."""

from collections.abc import Collection

from monitor.broker.messages.announcements import AlarmPart
from monitor.broker.messages.bed_status import encode_alarm
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.status import BedStatus

_KEPT_S = 12 * 3600.0


class EndedAlarms:
    """One bed's latest of each kind. Those of high priority need no help: they latch."""

    def __init__(self) -> None:
        self._before: BedStatus | None = None
        self._ended: dict[AlarmKind, AlarmPart] = {}

    @property
    def parts(self) -> list[AlarmPart]:
        return list(self._ended.values())

    def follow(self, status: BedStatus, now_s: float) -> None:
        before, self._before = self._before, status
        if before is None or before.stay.id != status.stay.id or status.standby_left_s:
            self._ended = {}
            return
        active = {alarm.id for alarm in status.alarms}
        for alarm in before.alarms:
            unlatched = alarm.present and alarm.priority is not Priority.HIGH
            if unlatched and not alarm.acknowledged and alarm.id not in active:
                self._ended[alarm.kind] = encode_alarm(alarm, now_s)
        self._ended = {k: part for k, part in self._ended.items() if now_s - (part.ended_s or 0) < _KEPT_S}

    def acknowledge(self, ids: Collection[str]) -> None:
        self._ended = {kind: part for kind, part in self._ended.items() if part.id not in ids}
