"""Who is in a bed, and what of that outlives a restart."""

import uuid
from typing import Annotated

from pydantic import AfterValidator, Field

from drivers.settings import Table
from monitor.model.alarm import Alarm
from monitor.model.limits import CHILD_LIMITS, Category, Limits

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


class SavedBed(Table):
    stay: Encounter
    ward_limits: Limits
    """What the ward file said at the time, so that a later edit of that file is noticed."""
    unacknowledged: tuple[Alarm, ...] = ()
