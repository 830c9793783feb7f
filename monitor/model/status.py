"""What the engine tells a window. Times are on the engine's monotonic clock unless they say UTC."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from drivers.events import RawSamples
from dsp.results import Mark
from dsp.signals import Signal
from dsp.trace import TraceChunk
from monitor.model.alarm import Alarm
from monitor.model.care import Away
from monitor.model.encounter import Encounter
from monitor.model.news2 import Score
from monitor.model.observations import Round
from monitor.model.profile import Profile
from monitor.model.reasons import Reason, in_words
from monitor.model.vital_signs import BREATHING, VITAL_SIGNS, VitalSign
from monitor.model.vitals import Vitals
from monitor.model.ward import Ward

Origin = Literal["simulated", "replayed"]

_PAUSE_TOLD_S = 10


class LinkState(StrEnum):
    CONNECTING = "connecting"
    LIVE = "live"
    """Valid measurements are arriving; an open port is not enough."""
    LOST = "lost"


@dataclass(frozen=True, slots=True)
class DeviceStatus:
    type: str
    title: str
    place: str
    state: LinkState
    problem: str | None = None
    """Cause and cure."""
    battery_percent: int | None = None
    worn: bool = False
    """It can go with a patient who is transferred."""


@dataclass(frozen=True, slots=True)
class RecordingStatus:
    """Only what is safely on the disk counts."""

    path: str = ""
    saved_s: float = 0.0
    saved_bytes: int = 0
    hours_left: float = 0.0
    writing: bool = False
    """Whether samples reached the disk just now."""
    problem: str | None = None


@dataclass(frozen=True, slots=True)
class TimedBlock:
    """Raw samples as received, placed in time."""

    signal: Signal
    start_s: float
    period_s: float
    samples: RawSamples
    follows: bool
    """False after a gap."""
    rate_hz: float = 0.0
    """The rate that is set; `period_s` is steered, by up to a quarter, to follow the clock."""


@dataclass(frozen=True, slots=True)
class WireBytes:
    place: str
    """The device's port or address."""
    t: float
    sent: bool
    data: bytes


@dataclass(frozen=True, slots=True)
class BedStatus:
    name: str
    stay: Encounter
    vitals: Vitals = field(default_factory=Vitals)
    signals: Mapping[Signal, Reason | None] = field(default_factory=dict)
    """Each signal that the bed has a device for, with the reason where it gives no rate."""
    devices: tuple[DeviceStatus, ...] = ()
    alarms: tuple[Alarm, ...] = ()
    """Most urgent first."""
    pause_left_s: float = 0.0
    standby_left_s: float = 0.0
    origin: Origin | None = None
    recording: RecordingStatus | None = None
    reasons: Mapping[str, Reason | None] = field(default_factory=dict)
    """By key, each vital sign that the bed shows, and why it has no value."""
    notice: str = ""
    """Worth a look, but not a sound."""
    unsounded_arrest: bool = False
    """No pulse is found in a bed that is vacant or in standby. The notice says so."""
    last_round: Round | None = None
    round_due_utc_s: float | None = None
    """None where no round is expected, as for a patient who has no score."""
    away: Away | None = None
    """Where the patient is, during a standby that was begun for that."""
    alike_beds: tuple[str, ...] = ()
    """The beds whose patient has a name like this one's."""
    profiles: tuple[Profile, ...] = ()
    """Those that can be applied here."""

    @property
    def score(self) -> Score | None:
        return self.vitals.score

    @property
    def signs(self) -> tuple[VitalSign, ...]:
        return tuple(sign for sign in VITAL_SIGNS if sign.always_shown or sign.key in self.reasons)

    def lacks(self, sign: VitalSign) -> bool:
        """Whether the bed has no sensor for it."""
        return sign not in self.signs or self.reasons.get(sign.key) is Reason.NO_SENSOR

    def is_stale(self, signal: Signal) -> bool:
        """Whether its wave may be old, or a repeat."""
        return self.signals.get(signal) in (Reason.FROZEN, Reason.UNUSABLE)

    def no_value_reason(self, sign: VitalSign) -> str:
        if (
            sign is BREATHING
            and self.vitals.rr_per_min is None
            and self.vitals.breath_pause_s >= _PAUSE_TOLD_S
        ):
            return f"None for {self.vitals.breath_pause_s:.0f} s"
        return in_words(self.reasons.get(sign.key))

    def blanked(self, reason: Reason) -> "BedStatus":
        """Keeps who is in the bed and which sensors it has, and drops all that was measured."""
        return BedStatus(
            self.name,
            self.stay,
            signals=dict.fromkeys(self.signals, reason),
            reasons={s.key: Reason.NO_SENSOR if self.lacks(s) else reason for s in self.signs},
            origin=self.origin,
        )


@dataclass(frozen=True, slots=True)
class BedUpdate:
    bed: str
    chunks: list[TraceChunk]
    marks: list[Mark]
    status: BedStatus | None = None
    """Sent once a second, and at once after a command."""
    sound: list[TimedBlock] = field(default_factory=list)
    """Only while a window listens."""


@dataclass(frozen=True, slots=True)
class WardStatus:
    name: str
    beds: tuple[str, ...]
    notices: tuple[str, ...] = ()
    """What is wrong with the ward as a whole."""
    alarm: Alarm | None = None
    """A station's alarm for the whole ward. It sounds even where no bed is known."""
    pause_left_s: float = 0.0
    """Of a pause that no bed on the screen may know of."""
    view_only: bool = False


@dataclass(frozen=True, slots=True)
class WardUpdate:
    now_s: float
    utc_s: float
    beds: list[BedUpdate]
    status: WardStatus | None = None
    stepped: bool = False
    """Whether vitals and alarms were worked out anew, which happens once a second."""
    wire: list[WireBytes] = field(default_factory=list)
    """Only while a window taps a device."""
    ward: Ward | None = None
    """The engine's settings, when it has changed them itself: devices went with a transferred patient."""
