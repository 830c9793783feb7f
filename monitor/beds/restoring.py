"""Gives each bed back what the last run of the engine knew of it."""

from collections.abc import Collection, Mapping, Sequence

from pydantic import ValidationError

from dsp.signals import all_sources
from monitor.alarms.pulse_memory import PULSE_EXPECTED_FOR_S
from monitor.beds import bed_commands
from monitor.beds.bed import Bed, Unsure
from monitor.model.encounter import SavedBed
from monitor.model.moment import Moment
from monitor.model.observations import Round
from monitor.model.ward import BedSettings
from storage.history import Memory

_CURRENT_FOR_S = 30.0


def find_renamed(earlier: Mapping[str, Collection[str]], beds: Sequence[BedSettings]) -> dict[str, str]:
    """Each renamed bed's earlier name. `earlier` gives the devices that each bed had.

    A row of beds may each take the next one's name. Beds that only trade devices are not renamed.
    """
    names = {bed.name for bed in beds}
    renamed: dict[str, str] = {}
    for gone in (name for name in earlier if name not in names):
        row, name = {}, gone
        while name in earlier:
            shared = {
                bed.name: len(set(earlier[name]) & set(bed.device_keys))
                for bed in beds
                if bed.name not in renamed and bed.name not in row
            }
            if not any(shared.values()):
                break
            heir = max(shared, key=shared.__getitem__)
            row[heir], name = name, heir
        else:
            renamed |= row
    left = [name for name in earlier if name not in names and name not in renamed.values()]
    new = [name for name in names if name not in earlier and name not in renamed]
    if len(left) == len(new) == 1 and not earlier[left[0]]:
        renamed[new[0]] = left[0]
    return renamed


def expect_pulse(bed: Bed) -> None:
    """For a bed whose last state is not known: it may have been in an arrest."""
    bed.take_over(
        SavedBed(stay=bed.stay, ward_limits=bed.stay.limits, pulse_seen_by=frozenset(all_sources()))
    )


class Restoration:
    """What is left of a `Memory`, for as long as beds may still ask for it."""

    def __init__(self, memory: Memory, moment: Moment, *, saving: bool) -> None:
        """Unless it is `saving` now, the disk may have failed before the last run ended."""
        self.notices: list[str] = []
        self.rewritten: dict[str, str | None] = {}
        """States of beds that are no longer in the ward. None forgets one."""
        self._memory = memory
        self._saved = {name: _parsed(state) for name, state in memory.states.items()}
        watched = memory.watched
        self._break_s = moment.utc_s - watched.until_utc_s if watched else 0.0
        self._out_of_date = not (saving or (watched and (watched.closed or self._break_s < _CURRENT_FOR_S)))

    def restore_ward(self, beds: Mapping[str, Bed], moment: Moment) -> None:
        earlier = {name: saved for name, saved in self._saved.items() if saved and not saved.removed}
        devices = {name: saved.devices for name, saved in earlier.items()}
        renamed = find_renamed(devices, [bed.settings for bed in beds.values()])
        self._saved.update({name: self._saved.pop(before) for name, before in renamed.items()})
        self.rewritten = dict.fromkeys(renamed.values())
        for bed in beds.values():
            self.restore(bed, moment)
            if bed.name in renamed:
                bed.log("renamed", f"Bed {renamed[bed.name]} is now called {bed.name}", moment)
        for name in earlier.keys() - beds.keys() - set(renamed.values()):
            self._retire(name, earlier[name])

    def restore(self, bed: Bed, moment: Moment) -> None:
        """What a nurse has done at the bed since the start stands."""
        if bed.unsure is Unsure.UNREAD:
            bed.unsure = None
        if bed.name not in self._saved:
            if self._out_of_date:
                expect_pulse(bed)
            return
        saved = self._saved.pop(bed.name)
        if saved is None:
            bed.unsure = Unsure.DAMAGED
            bed.log("limits", "The saved patient and limits were damaged; defaults are in use", moment)
            expect_pulse(bed)
        elif bed.stay.patient is None and not bed.stay.vacant:
            self._apply(saved, bed, moment)

    def _apply(self, saved: SavedBed, bed: Bed, moment: Moment) -> None:
        set_since = bed.stay.limits if bed.stay.limits != bed.settings.limits else None
        bed.stay = saved.stay
        bed_commands.follow_ward_file(bed, saved.ward_limits, moment)
        if set_since:
            bed_commands.set_limits(bed, set_since, moment, " (as set since the restart)")
        bed.trend.restore((piece for piece in self._memory.trends if piece.stay == saved.stay.id), moment)
        rounds = []
        for text in (text for stay, text in self._memory.rounds if stay == saved.stay.id):
            try:
                rounds.append(Round.model_validate_json(text))
            except ValidationError:
                bed.log("observations", "A saved round was damaged, and is not on the chart", moment)
        bed.charting.restore(rounds)
        if self._break_s > PULSE_EXPECTED_FOR_S:
            saved = saved.model_copy(update={"pulse_seen_by": frozenset()})
        bed.take_over(saved)
        if self._out_of_date:
            bed.unsure = Unsure.OUT_OF_DATE
            expect_pulse(bed)

    def _retire(self, name: str, saved: SavedBed) -> None:
        if saved.stay.patient is None:
            self.rewritten[name] = None
            return
        self.rewritten[name] = saved.model_copy(update={"removed": True}).model_dump_json()
        self.notices.append(
            f"Bed {name} has left the ward file, but had a patient, who is not monitored now. "
            "Put the bed back, or admit them to another."
        )


def _parsed(state: str) -> SavedBed | None:
    try:
        return SavedBed.model_validate_json(state)
    except ValidationError:
        return None
