"""Who is in a bed, and what of that outlives a restart."""

import uuid
from typing import Annotated

from pydantic import AfterValidator, Field

from drivers.setting_types import Table
from dsp.signals import Signal
from monitor.model.alarm import Alarm, AlarmCondition, AlarmConditions
from monitor.model.care import Flag
from monitor.model.limits import CHILD_LIMITS, Category, Limits
from monitor.model.news2 import Spo2Scale
from monitor.model.vitals import Doubts

LONGEST_PATIENT_TEXT = 80


def _one_line(text: str) -> str:
    return " ".join(text.split())


_Text = Annotated[str, Field(max_length=LONGEST_PATIENT_TEXT), AfterValidator(_one_line)]


class Patient(Table):
    name: _Text
    id: _Text = ""
    category: Category = "adult"

    def default_limits(self, bed_limits: Limits) -> Limits:
        return CHILD_LIMITS if self.category == "child" else bed_limits


class Encounter(Table):
    """A bed is monitored whether or not anyone has been admitted to it."""

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    patient: Patient | None = None
    limits: Limits = Limits()
    vacant: bool = False
    """After a discharge, alarms rest until someone is admitted or a heartbeat is found."""
    flags: tuple[Flag, ...] = ()
    spo2_scale: Spo2Scale = 1
    profile: str = ""
    """The ward's profile that the limits are, for as long as nobody changes them."""

    @property
    def category(self) -> Category:
        return self.patient.category if self.patient else "adult"

    @property
    def is_scored(self) -> bool:
        """NEWS2 is for adults who are not pregnant."""
        return not (self.vacant or self.category == "child" or Flag.PREGNANT in self.flags)


class SavedBed(Table):
    stay: Encounter
    ward_limits: Limits
    """What the ward file said at the time, so that a later edit of that file is noticed."""
    unacknowledged: tuple[Alarm, ...] = ()
    acknowledged: tuple[Alarm, ...] = ()
    ongoing: AlarmConditions = Field(default_factory=dict)
    """What the rules had found, even in standby."""
    pulse_seen_by: frozenset[Signal] = frozenset()
    doubts: Doubts = Doubts()
    devices: tuple[str, ...] = ()
    """By these a bed is known again under a new name."""
    removed: bool = False
    """The bed has left the ward file, and its patient waits here for it to come back."""

    @property
    def conditions(self) -> AlarmConditions:
        """Format 1 of the history kept only the alarms."""
        alarmed = {a.kind: AlarmCondition(a.priority, a.text) for a in self.unacknowledged if a.present}
        return alarmed | self.ongoing

    def of_patient(self) -> "SavedBed":
        """Without what belongs to the bed's devices."""
        return SavedBed(
            stay=self.stay,
            ward_limits=self.ward_limits,
            unacknowledged=tuple(alarm for alarm in self.unacknowledged if not alarm.kind.is_technical),
            acknowledged=tuple(alarm for alarm in self.acknowledged if not alarm.kind.is_technical),
            ongoing={kind: condition for kind, condition in self.ongoing.items() if not kind.is_technical},
        )
