"""What a station knows of one bedside computer. It has no clock or network of its own."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import replace

from dsp.trace import KEPT_S
from monitor.alarms.board import PAUSE_S
from monitor.broker.messages import waves
from monitor.broker.messages.announcements import EDITION, AlarmPart, BedPart, RosterMessage, StatusMessage
from monitor.broker.messages.bed_status import (
    decode_alarm,
    decode_bed,
    decode_limits,
    decode_profile,
    has_unsounded_arrest,
    is_understood,
)
from monitor.broker.station.own_alarm import OwnAlarm
from monitor.model.alarm import Alarm, AlarmCondition, Priority
from monitor.model.encounter import Encounter
from monitor.model.limits import Limits
from monitor.model.profile import Profile
from monitor.model.reasons import Reason
from monitor.model.status import BedStatus, BedUpdate

LOST_AFTER_S = 3.5
TRACE_DELAY_S = 0.25
"""Traces come in batches, and are drawn this much later so that the pen moves evenly."""

_CLOCK_SLACK_S = 0.1
_SHIFT_STEP_S = 0.01  # a whole number of points at every trace rate
_SHARED_ACCOUNT_SHOWN_S = 5.0
_WRONG_DATE_S = 60.0


class RemoteBedside:
    def __init__(self, name: str, opened_s: float, found_s: float, station: str = "") -> None:
        self.name = name
        self.beds: list[str] = []
        self.is_known = False
        """Whether it has ever said which beds it has."""
        self.own_alarm = OwnAlarm()
        self.status: StatusMessage | None = None
        self.offers_nameless = True
        self._edition = EDITION
        self._opened_s, self._found_s, self._station = opened_s, found_s, station
        self._parts: dict[str, BedPart] = {}
        self._reviewed: dict[str, BedPart] = {}
        self._decoded: dict[str, BedStatus] = {}
        """Of the latest status, so that an alarm at one bed does not wait while all are decoded again."""
        self._profiles: tuple[Profile, ...] = ()
        self._all_vacant = False
        self._made_s = self._shared_s = self._missed_paused_s = -math.inf
        self._offsets_s: deque[float] = deque(maxlen=20)
        self._shift_s = self._date_error_s = 0.0
        self._earlier_sessions: deque[str] = deque(maxlen=8)
        self._missed: dict[tuple[str, str], float] = {}
        """When it was learned that a bed had had an alarm of a kind, which this station never showed."""

    def is_current(self, now_s: float) -> bool:
        return now_s - self._made_s < LOST_AFTER_S and not self._is_shared(now_s)

    def is_lost(self, now_s: float) -> bool:
        """Neither current nor just found."""
        return not self.is_current(now_s) and (
            self.status is not None or now_s - self._found_s > LOST_AFTER_S
        )

    def concern(self, now_s: float) -> AlarmCondition | None:
        if not self.is_lost(now_s):
            return None
        if self._is_shared(now_s):
            return AlarmCondition(Priority.HIGH, f"Two computers are {self.name}", frozenset({"shared"}))
        return AlarmCondition(
            Priority.LOW if self._all_vacant else Priority.HIGH, f"No contact with {self.name}"
        )

    def notices(self, now_s: float) -> list[str]:
        if self._is_shared(now_s):
            return [f"Two computers use the account of {self.name}. Give each its own."]
        # Told without a status too, since this station may be unable to read one.
        is_later = self._edition > EDITION or not all(map(is_understood, self._parts.values()))
        notices = [f"Upgrade this station: {self.name} runs a later Bedbeat."] * is_later
        if not (self.status and self.is_current(now_s)):
            return notices
        notices += [f"{self.name}: {notice}" for notice in self.status.notices]
        if abs(self._date_error_s) > _WRONG_DATE_S:
            minutes = f"{abs(self._date_error_s) / 60:,.0f} min"
            notices.append(f"The clocks of {self.name} and this station are {minutes} apart. Set them right.")
        return notices

    def clock_s(self, now_s: float) -> float:
        """What its clock shows at the least."""
        return now_s - min(self._offsets_s)

    def has_stay(self, stay: str) -> bool:
        return any(part.stay == stay for part in self._parts.values())

    def patient_ids(self, now_s: float) -> dict[str, str]:
        """By bed. None while it is lost, since its patients may have been moved for that very reason."""
        parts = self._parts.values() if self.is_current(now_s) else ()
        return {part.name: id_key(part.patient.id) for part in parts if part.patient and part.patient.id}

    @property
    def is_earlier(self) -> bool:
        """It has no score, chart, flags or Away, and would drop or misread a command for them."""
        return self._edition == 0

    def knows(self, bed: str, limits: Limits) -> bool:
        """An earlier release would confirm a change of limits that it does not have."""
        if (part := self._parts.get(bed)) is None:
            return True
        shown = decode_limits(part.limits)
        return all(getattr(limits, key) == getattr(shown, key) for key, value in part.limits if value is None)

    def take_roster(self, roster: RosterMessage, now_s: float) -> None:
        self.offers_nameless, self._edition = bool(roster.offers_nameless), roster.edition or 0
        self._found_s = min(self._found_s, now_s)
        if not self.is_current(now_s):
            self.beds, self._all_vacant = list(dict.fromkeys(roster.beds)), roster.all_vacant
            self.is_known = True

    def take_status(self, status: StatusMessage, watcher: str, arrived_s: float, utc_s: float) -> bool:
        """Returns whether more than numbers changed. A status that is not proven recent is ignored.

        The proof needs no agreement between clocks: the status quotes a time from this station's own watch
        message, and says how long after that message it was made.
        """
        if (seen := status.watchers.get(watcher)) is None:
            return False
        made_s = seen.sent_s + status.clock_s - seen.received_s
        if not arrived_s - LOST_AFTER_S < made_s < arrived_s + _CLOCK_SLACK_S:
            return False
        before, self.status = self._parts, self._follow_session(status, arrived_s)
        self._made_s, self._date_error_s = made_s, status.utc_s - utc_s
        self._parts, self._decoded = {part.name: part for part in status.beds}, {}
        self._profiles = tuple(map(decode_profile, status.profiles or ()))
        self.beds, self.is_known = list(self._parts), True
        self._all_vacant = all(part.vacant for part in status.beds)
        self._follow_clock(arrived_s - status.clock_s)
        self._note_missed(before, arrived_s, made_s - status.clock_s)
        return list(map(_gist, before.values())) != list(map(_gist, status.beds))

    def note_reviewed(self) -> None:
        """After a break statuses come in a heap, and an alarm may begin and end in it unseen."""
        self._reviewed = self._parts

    def take_traces(
        self, bed: str, shown_as: str, message: waves.TracesMessage, now_s: float
    ) -> BedUpdate | None:
        part = self._parts.get(bed)
        if not (self.status and part) or (message.session, message.stay) != (self.status.session, part.stay):
            return None
        if self._is_shared(now_s):
            return None
        span = self._shift_s, now_s - KEPT_S, now_s + TRACE_DELAY_S + 1
        return BedUpdate(
            shown_as, waves.decode_chunks(message.traces, *span), waves.decode_marks(message.marks, *span)
        )

    def alarms(self, bed: str, lost: Alarm | None, now_s: float) -> tuple[Alarm, ...]:
        """Most urgent first. `lost` is the station's alarm for this bedside, if it has one."""
        part = self._parts.get(bed)
        alarms = list(map(decode_alarm, part.alarms)) if part else []
        for ended in part.ended if part and self._missed else ():
            if (learned_s := self._missed.get((bed, ended.kind))) is not None:
                paused = learned_s <= self._missed_paused_s > now_s - PAUSE_S
                alarms.append(replace(decode_alarm(ended), present=False, paused=paused))
        if lost is None:
            return tuple(sorted(alarms, key=lambda alarm: alarm.urgency, reverse=True))
        # What was wrong stays in sight, but only the bedside can say whether it still is.
        return lost, *(
            replace(alarm, present=False, paused=True, acknowledged=alarm.acknowledged or lost.acknowledged)
            for alarm in alarms
        )

    def has_unsounded_arrest(self, bed: str) -> bool:
        return bed in self._parts and has_unsounded_arrest(self._parts[bed])

    def bed_status(self, bed: str, shown_as: str, lost: Alarm | None, now_s: float) -> BedStatus:
        part, alarms = self._parts.get(bed), self.alarms(bed, lost, now_s)
        if part and self.is_current(now_s):
            status = self._decoded.get(bed)
            if status is None or (status.name, status.alarms) != (shown_as, alarms):
                status = replace(decode_bed(part), name=shown_as, alarms=alarms, profiles=self._profiles)
                self._decoded[bed] = status
            return status
        known = decode_bed(part) if part else BedStatus(shown_as, Encounter(id=""))
        blank = known.blanked(Reason.NO_CONTACT if lost else Reason.CONNECTING)
        return replace(blank, name=shown_as, alarms=alarms)

    def pause_left_s(self, now_s: float) -> float:
        remote_s = [part.pause_left_s for part in self._parts.values()] if self.is_current(now_s) else []
        missed_s = self._missed_paused_s + PAUSE_S - now_s if self._missed else 0.0
        return max(self.own_alarm.pause_left_s(now_s), missed_s, *remote_s)

    def acknowledge_own(self, bed: str, ids: Collection[str], now_s: float) -> set[str]:
        """Takes the alarms that only this station shows, and returns the IDs that are left."""
        self.own_alarm.acknowledge(ids, now_s)
        part = self._parts.get(bed)
        missed = [ended for ended in part.ended if ended.id in ids] if part and self.is_current(now_s) else []
        for ended in missed:
            self._missed.pop((bed, ended.kind), None)
        return set(ids) - {ended.id for ended in missed}

    def pause_own(self, now_s: float, *, paused: bool) -> None:
        self.own_alarm.pause(now_s, paused=paused)
        self._missed_paused_s = now_s if paused else -math.inf

    def _is_shared(self, now_s: float) -> bool:
        return now_s - self._shared_s < _SHARED_ACCOUNT_SHOWN_S

    def _follow_session(self, status: StatusMessage, now_s: float) -> StatusMessage:
        if self.status and status.session != self.status.session:
            if status.session in self._earlier_sessions:  # a restarted engine never comes back as it was
                self._shared_s = now_s
            self._earlier_sessions.append(self.status.session)
            self._offsets_s.clear()
        return status

    def _follow_clock(self, offset_s: float) -> None:
        """The quickest recent message tells the offset best. Traces move only when it has drifted."""
        self._offsets_s.append(offset_s)
        wanted_s = min(self._offsets_s) + TRACE_DELAY_S
        if abs(wanted_s - self._shift_s) > _CLOCK_SLACK_S:
            self._shift_s = round(wanted_s / _SHIFT_STEP_S) * _SHIFT_STEP_S

    def _note_missed(self, before: dict[str, BedPart], now_s: float, offset_s: float) -> None:
        missed = {}
        for bed, part in self._parts.items():
            known = {alarm.id for alarm in before[bed].ended} if bed in before else set()
            known |= {alarm.id for alarm in self._reviewed[bed].alarms} if bed in self._reviewed else set()
            for ended in part.ended:
                if ended.id not in known and (bed in before or self._was_never_shown(ended, offset_s)):
                    missed[bed, ended.kind] = now_s
                elif (bed, ended.kind) in self._missed:
                    missed[bed, ended.kind] = self._missed[bed, ended.kind]
        self._missed = missed

    def _was_never_shown(self, ended: AlarmPart, offset_s: float) -> bool:
        """Of an alarm in a bedside's first status. The first release does not say who saw it."""
        unseen = ended.seen_by is not None and self._station not in ended.seen_by
        return unseen or (ended.ended_s or 0) + offset_s > self._opened_s


def id_key(patient_id: str) -> str:
    return "".join(patient_id.split()).casefold()


def _gist(part: BedPart) -> tuple[object, ...]:
    alarms = [(a.id, a.priority, a.present, a.acknowledged, a.paused) for a in (*part.alarms, *part.ended)]
    resting = part.vacant, bool(part.pause_left_s), bool(part.standby_left_s)
    care = part.flags, part.spo2_scale, part.last_round
    return care, part.name, part.stay, part.patient, part.limits, part.recording is None, resting, alarms
