"""What a window may ask of the engine. Each command is answered: with its result, None, or a Refusal."""

from collections.abc import Callable
from dataclasses import dataclass

from monitor.model.care import Away, Flag
from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.news2 import Spo2Scale
from monitor.model.observations import Observations
from monitor.model.trend import SHIFT_HOURS, TREND_STEP_S
from monitor.model.ward import Ward
from storage.history import HistoryFilter
from storage.recording.entries import NoteKind

LONGEST_STANDBY_MIN = 240
LONGEST_NOTE = 1000
TAP_LASTS_S = 10.0

Respond = Callable[[object], None]


@dataclass(frozen=True)
class Refusal:
    reason: str


class RefusedError(Exception):
    """The message is for the nurse."""


@dataclass(frozen=True)
class BedCommand:
    bed: str
    stay: str
    """The stay that the sender saw. A dialog left open must not act on the next patient."""


@dataclass(frozen=True)
class Acknowledge(BedCommand):
    alarm_ids: frozenset[str]


@dataclass(frozen=True)
class SetLimits(BedCommand):
    limits: Limits


@dataclass(frozen=True)
class Admit(BedCommand):
    patient: Patient
    same_person: bool = False
    """It is they who have been monitored here so far, so the stay goes on, with its trends and history."""


@dataclass(frozen=True)
class CorrectPatient(BedCommand):
    patient: Patient


@dataclass(frozen=True)
class Discharge(BedCommand):
    pass


@dataclass(frozen=True)
class Transfer(BedCommand):
    to_bed: str
    devices: tuple[str, ...] = ()
    """The places of the worn devices that go with the patient."""


@dataclass(frozen=True)
class Standby(BedCommand):
    minutes: float
    """0 ends it."""
    away: Away | None = None


@dataclass(frozen=True)
class SetCare(BedCommand):
    flags: tuple[Flag, ...]
    spo2_scale: Spo2Scale = 1


@dataclass(frozen=True)
class ChartRound(BedCommand):
    observations: Observations
    corrects: str | None = None
    """The ID of a round. With no observations, that round is struck out."""
    age_s: float | None = None
    """How long ago they were taken. None is now, or the time of the round that is corrected."""


@dataclass(frozen=True)
class AskTrend(BedCommand):
    hours: float = SHIFT_HOURS
    step_s: int = TREND_STEP_S


@dataclass(frozen=True)
class AskChart(BedCommand):
    """Answered with the stay's `Chart`."""


@dataclass(frozen=True)
class Record(BedCommand):
    on: bool


@dataclass(frozen=True)
class AddNote(BedCommand):
    kind: NoteKind
    text: str = ""
    age_s: float = 0.0
    """A note belongs to the moment at which its typing began."""


@dataclass(frozen=True)
class Listen(BedCommand):
    """Adds the bed's raw PCG to its updates for `TAP_LASTS_S`. Send it again to go on."""


@dataclass(frozen=True)
class TapWire(BedCommand):
    """Adds one device's bytes to the ward's updates for `TAP_LASTS_S`. Send it again to go on."""

    device_type: str
    place: str | None = None
    """Tells two devices of one type apart."""


@dataclass(frozen=True)
class PauseSound:
    paused: bool = True


@dataclass(frozen=True)
class ApplyWard:
    """Takes new settings. Devices whose settings are unchanged are not disturbed."""

    ward: Ward


@dataclass(frozen=True)
class AskHistory:
    stay: str | None = None
    older_than: int | None = None
    only: HistoryFilter = HistoryFilter()


@dataclass(frozen=True)
class AskStrip:
    alarm_id: str


Command = BedCommand | PauseSound | ApplyWard | AskHistory | AskStrip
