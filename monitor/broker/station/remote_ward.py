"""The ward as a station sees it: all its bedsides, and the alarms that it raises for them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from monitor.broker.station.own_alarm import OwnAlarm
from monitor.broker.station.remote_bedside import LOST_AFTER_S, RemoteBedside
from monitor.broker.station.tile_allocation import Address, choose_shown, name_beds
from monitor.model.alarm import Alarm, AlarmCondition, Priority
from monitor.model.moment import Moment
from monitor.model.status import BedStatus
from monitor.model.ward_size import MOST_BEDS

MOST_BEDSIDES = 256
_BOOT_S = 6.5  # for a bedside that has never been heard, and may be starting along with the station
_REMOVAL_TOLD_FOR_S = 600.0
_RETURN_S = 4.0  # bedsides find a restarted broker a little after the station does


class RemoteWard:
    def __init__(self, opened_s: float, expected: Sequence[str] = (), station: str = "") -> None:
        self.bedsides = {name: RemoteBedside(name, opened_s, opened_s, station) for name in expected}
        self.addresses: dict[str, Address] = {}
        self.names: dict[Address, str] = {}
        self.shown: list[str] = []
        self.own_alarm = OwnAlarm()
        """One alarm for all the beds that a lost broker takes with it."""
        self._opened_s, self._station = opened_s, station
        self._listed: frozenset[str] = frozenset()
        self._removed_s: dict[str, float] = {}
        self._link_down_s = -math.inf

    def bedside(self, name: str, now_s: float) -> RemoteBedside | None:
        """None for one too many."""
        if name not in self.bedsides and len(self.bedsides) < MOST_BEDSIDES:
            self.bedsides[name] = RemoteBedside(name, self._opened_s, now_s, self._station)
        return self.bedsides.get(name)

    def follow_list(self, names: Iterable[str], now_s: float) -> None:
        """Takes the set-up's list of bedsides. One that leaves it is forgotten only if it was never heard."""
        before, self._listed = self._listed, frozenset(names)
        for name in sorted(self._listed - before):
            self.bedside(name, now_s + _BOOT_S)
        for name in before - self._listed:
            if name in self.bedsides and not self.bedsides[name].is_known:
                del self.bedsides[name]

    def absent(self, now_s: float) -> tuple[str, ...]:
        return tuple(name for name, each in self.bedsides.items() if not each.is_current(now_s))

    def remove(self, name: str, now_s: float) -> None:
        if name in self.absent(now_s) and self.bedsides.pop(name).is_known:
            self._removed_s[name] = now_s

    def beds_by_patient_id(self, now_s: float) -> dict[str, list[str]]:
        beds = defaultdict(list)
        for name, bedside in self.bedsides.items():
            for bed, patient_id in bedside.patient_ids(now_s).items():
                beds[patient_id].append(self.names.get((name, bed), bed))
        return beds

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
            arrested = {
                name
                for name, (bedside, bed) in self.addresses.items()
                if self.bedsides[bedside].has_unsounded_arrest(bed)
            }
            self.shown = choose_shown(alarms, set(self.shown), open_bed, arrested)
        statuses = [
            self.bedsides[bedside].bed_status(bed, name, lost[bedside], now_s)
            for name in self.shown
            for bedside, bed in [self.addresses[name]]
        ]
        twins = {name for beds in self._twins(now_s) for name in beds}
        twins -= {bed.name for bed in statuses if bed.unsounded_arrest}
        return [
            replace(bed, notice="Same ID in another bed") if bed.name in twins else bed for bed in statuses
        ]

    def notices(self, now_s: float) -> list[str]:
        notices = [
            f"Beds {' and '.join(beds)} have the same patient ID. Correct one, or discharge it."
            for beds in self._twins(now_s)
        ]
        notices += [
            f"{name} has been removed from this ward, and its beds are no longer watched."
            for name, since_s in self._removed_s.items()
            if now_s - since_s < _REMOVAL_TOLD_FOR_S and name not in self.bedsides
        ]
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

    def _twins(self, now_s: float) -> list[list[str]]:
        return [beds for beds in self.beds_by_patient_id(now_s).values() if len(beds) > 1]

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
        bedsides = self.bedsides.values()
        blind = not any(each.beds for each in bedsides) or any(each.is_lost(now_s) for each in bedsides)
        returning = self.own_alarm.alarm and now_s - self._link_down_s < _RETURN_S
        if blind and (link_problem or returning):
            return AlarmCondition(Priority.HIGH, "No contact with the broker")
        if not self.addresses and now_s - self._opened_s > LOST_AFTER_S:
            return AlarmCondition(Priority.MEDIUM, "No bed has been found")
        return None
