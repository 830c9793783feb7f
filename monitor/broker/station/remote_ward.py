"""The ward as a station sees it: all its bedsides, and the alarms that it raises for them."""

import math
from collections.abc import Collection, Sequence

from monitor.broker.station.own_alarm import OwnAlarm
from monitor.broker.station.remote_bedside import LOST_AFTER_S, RemoteBedside
from monitor.broker.station.tile_allocation import Address, choose_shown, name_beds
from monitor.model.alarm import Alarm, AlarmCondition, Priority
from monitor.model.moment import Moment
from monitor.model.status import BedStatus
from monitor.model.ward import MOST_BEDS

MOST_BEDSIDES = 256
_RETURN_S = 4.0  # bedsides find a restarted broker a little after the station does


class RemoteWard:
    def __init__(self, opened_s: float, expected: Sequence[str] = ()) -> None:
        self.bedsides = {name: RemoteBedside(name, opened_s, opened_s) for name in expected}
        self.addresses: dict[str, Address] = {}
        self.names: dict[Address, str] = {}
        self.shown: list[str] = []
        self.own_alarm = OwnAlarm()
        """One alarm for all the beds that a lost broker takes with it."""
        self._opened_s = opened_s
        self._link_down_s = -math.inf

    def bedside(self, name: str, now_s: float) -> RemoteBedside | None:
        """None for one too many."""
        if name not in self.bedsides and len(self.bedsides) < MOST_BEDSIDES:
            self.bedsides[name] = RemoteBedside(name, self._opened_s, now_s)
        return self.bedsides.get(name)

    def review(self, moment: Moment, link_problem: str | None, open_bed: str | None) -> list[BedStatus]:
        """Brings the station's alarms up to date, and returns the beds for the screen."""
        now_s = moment.now_s
        self._name_beds()
        self.own_alarm.step(self._concern(now_s, link_problem), now_s, moment.utc_s)
        lost: dict[str, Alarm | None] = {}
        for name, bedside in self.bedsides.items():
            bedside.note_reviewed()
            bedside.own_alarm.step(
                None if self.own_alarm.alarm else bedside.concern(now_s), now_s, moment.utc_s
            )
            lost[name] = (bedside.own_alarm.alarm or self.own_alarm.alarm) if bedside.is_lost(now_s) else None
        if len(self.addresses) <= MOST_BEDS:
            self.shown = list(self.addresses)
        else:
            alarms = {
                name: self.bedsides[bedside].alarms(bed, lost[bedside], now_s)
                for name, (bedside, bed) in self.addresses.items()
            }
            self.shown = choose_shown(alarms, set(self.shown), open_bed)
        return [
            self.bedsides[bedside].bed_status(bed, name, lost[bedside], now_s)
            for name in self.shown
            for bedside, bed in [self.addresses[name]]
        ]

    def notices(self, now_s: float) -> list[str]:
        notices = []
        if (count := len(self.addresses)) > MOST_BEDS:
            notices.append(
                f"{MOST_BEDS} of {count} beds are shown; a bed that alarms takes a quiet one's place. "
                "Share them among stations with --bedside."
            )
        if twice := sorted({bed for name, (_, bed) in self.addresses.items() if name != bed}):
            notices.append(
                f"More than one bedside has a bed {', '.join(twice)}. Give each a name of its own."
            )
        return notices + [notice for bedside in self.bedsides.values() for notice in bedside.notices(now_s)]

    def pause_left_s(self, now_s: float) -> float:
        bedsides_s = (bedside.pause_left_s(now_s) for bedside in self.bedsides.values())
        return max([self.own_alarm.pause_left_s(now_s), *bedsides_s])

    def pause_own(self, now_s: float, *, paused: bool) -> None:
        self.own_alarm.pause(now_s, paused=paused)
        for bedside in self.bedsides.values():
            bedside.pause_own(now_s, paused=paused)

    def acknowledge_own(self, address: Address, ids: Collection[str], now_s: float) -> set[str]:
        """Returns the IDs that only the bedside can acknowledge."""
        bedside = self.bedsides[address[0]]
        own = {alarm.id for alarm in (self.own_alarm.alarm, bedside.own_alarm.alarm) if alarm}
        self.own_alarm.acknowledge(ids, now_s)
        left = bedside.acknowledge_own(address[1], ids, now_s)
        return set() if own & left and not bedside.is_current(now_s) else left - own

    def _name_beds(self) -> None:
        # A bedside that was asked for and never heard stands in for its beds.
        addresses = {
            (name, bed)
            for name, each in self.bedsides.items()
            for bed in (each.beds if each.is_known else [name])
        }
        if addresses != self.names.keys():
            self.addresses = name_beds(addresses)
            self.names = {address: name for name, address in self.addresses.items()}

    def _concern(self, now_s: float, link_problem: str | None) -> AlarmCondition | None:
        if link_problem:
            self._link_down_s = now_s
        blind = not self.addresses or any(bedside.is_lost(now_s) for bedside in self.bedsides.values())
        returning = self.own_alarm.alarm and now_s - self._link_down_s < _RETURN_S
        if blind and (link_problem or returning):
            return AlarmCondition(Priority.HIGH, "No contact with the broker")
        if not self.addresses and now_s - self._opened_s > LOST_AFTER_S:
            return AlarmCondition(Priority.MEDIUM, "No bed has been found")
        return None
