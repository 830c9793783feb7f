"""What can be wrong, and how urgent it is."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3

    @property
    def word(self) -> str:
        return self.name.lower()


class AlarmKind(StrEnum):
    NO_PULSE = "no_pulse"
    NO_BREATHING = "no_breathing"
    HR_LOW = "hr_low"
    HR_HIGH = "hr_high"
    BED_EXIT = "bed_exit"
    RR_LOW = "rr_low"
    RR_HIGH = "rr_high"
    TEMP_LOW = "temp_low"
    TEMP_HIGH = "temp_high"
    IRREGULAR = "irregular"
    LINK_LOST = "link_lost"
    RECORDING_FAILED = "recording_failed"
    POOR_SIGNAL = "poor_signal"
    BATTERY_LOW = "battery_low"

    @property
    def is_technical(self) -> bool:
        return self in _TECHNICAL


_TECHNICAL = {AlarmKind.LINK_LOST, AlarmKind.RECORDING_FAILED, AlarmKind.POOR_SIGNAL, AlarmKind.BATTERY_LOW}


@dataclass(frozen=True, slots=True)
class AlarmCondition:
    """An alarm condition that holds now."""

    priority: Priority
    text: str
    causes: frozenset[str] = frozenset()
    """A new cause makes an acknowledged alarm sound again."""


AlarmConditions = dict[AlarmKind, AlarmCondition]

_RANK = {kind: rank for rank, kind in enumerate(AlarmKind)}


@dataclass(frozen=True, slots=True)
class Alarm:
    id: str
    kind: AlarmKind
    priority: Priority
    text: str
    started_utc_s: float
    present: bool = True
    """False once the condition is over and the alarm only waits to be acknowledged."""
    acknowledged: bool = False
    paused: bool = False

    @property
    def audible(self) -> bool:
        return not (self.acknowledged or self.paused)

    @property
    def urgency(self) -> tuple[bool, int, bool, int]:
        """Sorts the one that most needs a nurse last."""
        return not self.acknowledged, self.priority, self.present, -_RANK[self.kind]
