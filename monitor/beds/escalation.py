"""Passes on each high alarm that nobody acknowledges. It is handed the time, and never waits."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import UTC, datetime

from monitor.beds.bed import Bed
from monitor.beds.webhook import TIMEOUT_S, post_in_background
from monitor.model.alarm import Alarm, AlarmCondition, AlarmKind, Priority
from monitor.model.escalation_settings import Address, EscalationSettings
from monitor.model.moment import Moment
from monitor.model.ward import Ward

Post = Callable[[Address, Mapping[str, object]], Future[str | None]]

_RETRY_AFTER_S = (5, 10, 20, 30)
_FAILURE_HELD_S = 2.5  # over the next step, even if that is late


@dataclass
class _Delivery:
    outcome: Future[str | None] | None = None
    tried_s: float = -math.inf
    tries: int = 0
    problem: str | None = None
    is_done: bool = False

    def is_due(self, now_s: float) -> bool:
        wait_s = _RETRY_AFTER_S[min(self.tries, len(_RETRY_AFTER_S)) - 1]
        return not (self.is_done or self.outcome) and now_s >= self.tried_s + wait_s

    def follow(self, now_s: float) -> None:
        if self.outcome and self.outcome.done():
            self.problem, self.outcome = self.outcome.result(), None
            self.is_done = self.problem is None
        elif self.outcome and now_s - self.tried_s > TIMEOUT_S:
            self.problem = "no answer"


@dataclass
class _Unanswered:
    since_s: float
    deliveries: defaultdict[Address, _Delivery] = field(default_factory=lambda: defaultdict(_Delivery))


class Escalation:
    def __init__(self, post: Post = post_in_background) -> None:
        self._post = post
        self._unanswered: dict[tuple[str, AlarmKind], _Unanswered] = {}
        """By stay and kind, since an alarm that comes and goes has a new ID each time."""

    def step(self, ward: Ward, beds: Iterable[Bed], moment: Moment) -> None:
        """Called once a second."""
        earlier, self._unanswered = self._unanswered, {}
        if (settings := ward.escalation) is None:
            return
        for bed in beds:
            for alarm in bed.board.alarms:
                if alarm.priority is Priority.HIGH and not alarm.acknowledged:
                    key = bed.stay.id, alarm.kind
                    waiting = self._unanswered[key] = earlier.get(key) or _Unanswered(moment.now_s)
                    self._pass_on(waiting, settings, ward.ward.name, bed, alarm, moment)

    def _pass_on(
        self,
        waiting: _Unanswered,
        settings: EscalationSettings,
        ward: str,
        bed: Bed,
        alarm: Alarm,
        moment: Moment,
    ) -> None:
        now_s, failed = moment.now_s, False
        for address in settings.addresses:
            # The second address does not wait for a first that cannot be reached.
            if now_s - waiting.since_s < address.after_s and not failed and address not in waiting.deliveries:
                return
            delivery = waiting.deliveries[address]
            before = delivery.is_done
            delivery.follow(now_s)
            if delivery.is_done and not before:
                bed.log("escalated", f"Sent to {address.title}: {alarm.text}", moment)
            if delivery.is_due(now_s):
                message = _message(ward, bed, alarm, now_s - waiting.since_s, now_s, names=settings.names)
                delivery.outcome, delivery.tried_s = self._post(address, message), now_s
                delivery.tries += 1
            if failed := bool(delivery.problem):
                text = f"Alarm not sent to {address.title}: {delivery.problem}"
                bed.hold_alarm(
                    AlarmKind.ESCALATION_FAILED,
                    AlarmCondition(Priority.MEDIUM, text),
                    now_s + _FAILURE_HELD_S,
                )


def _message(
    ward: str, bed: Bed, alarm: Alarm, waited_s: float, now_s: float, *, names: bool
) -> dict[str, object]:
    origin = bed.sensors.origin(now_s)
    patient = bed.stay.patient.name if names and bed.stay.patient else None
    label, who = f"{origin.upper()}. " if origin else "", f" ({patient})" if patient else ""
    what = alarm.text if alarm.present else f"{alarm.text} (earlier)"
    return {
        "text": f"{label}{ward}, bed {bed.name}{who}: {what}. Not acknowledged for {waited_s:.0f} s.",
        "ward": ward,
        "bed": bed.name,
        "kind": alarm.kind.value,
        "alarm": alarm.text,
        "present": alarm.present,
        "started": datetime.fromtimestamp(alarm.started_utc_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "origin": origin,
        **({"patient": patient} if patient else {}),
    }
