"""What can be wrong, how urgent it is, and one alarm as a screen sees it."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Self


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def mark(self) -> str:
        """As IEC 60601-1-8 writes it. A word would clash with the alarm's own, as in "HIGH Pulse low"."""
        return "!" * self


class AlarmKind(StrEnum):
    """Its key, its name in a list of events, and whose fault it is. Among equals, the first shows first."""

    NO_PULSE = "no_pulse", "no pulse"
    V_FIB = "v_fib", "ventricular fibrillation"
    V_TACH = "v_tach", "ventricular tachycardia"
    NO_BREATHING = "no_breathing", "no breathing"
    HR_LOW = "hr_low", "heart rate low"
    HR_HIGH = "hr_high", "heart rate high"
    SPO2_LOW = "spo2_low", "SpO2 low"
    BED_EXIT = "bed_exit", "bed empty"
    RR_LOW = "rr_low", "breathing slow"
    RR_HIGH = "rr_high", "breathing fast"
    SPO2_HIGH = "spo2_high", "SpO2 high"
    TEMP_LOW = "temp_low", "skin temperature low"
    TEMP_HIGH = "temp_high", "skin temperature high"
    EARLY_WARNING = "early_warning", "early-warning score"
    IRREGULAR = "irregular", "irregular pulse"
    LINK_LOST = "link_lost", "link lost", "technical"
    RECORDING_FAILED = "recording_failed", "recording failed", "technical"
    ESCALATION_FAILED = "escalation_failed", "alarm not sent on", "technical"
    PATIENT_UNKNOWN = "patient_unknown", "patient and limits unknown", "technical"
    POOR_SIGNAL = "poor_signal", "poor signal", "technical"
    MONITORING_GAP = "monitoring_gap", "not monitored", "technical"
    BATTERY_LOW = "battery_low", "battery low", "technical"
    # What a station calls the kinds of a later release.
    OTHER = "other", "other alarm"
    OTHER_FAULT = "other_fault", "other fault", "technical"

    label: str
    _group: str

    @property
    def is_technical(self) -> bool:
        return self._group == "technical"

    @property
    def rank(self) -> int:
        """0 for the gravest."""
        return _RANK[self]

    @property
    def is_arrest(self) -> bool:
        return self in (AlarmKind.NO_PULSE, AlarmKind.V_FIB)

    @property
    def always_latches(self) -> bool:
        """It tells of something that is over, so it stays until somebody has seen it."""
        return self is AlarmKind.MONITORING_GAP

    @property
    def reminds(self) -> bool:
        """A raised score lasts for hours, and the rounds that it makes due are its reminder."""
        return self is not AlarmKind.EARLY_WARNING

    def __new__(cls, key: str, label: str = "", group: str = "patient") -> Self:
        kind = str.__new__(cls, key)
        kind._value_, kind.label, kind._group = key, label, group
        return kind


@dataclass(frozen=True, slots=True)
class AlarmCondition:
    """An alarm condition that holds now."""

    priority: Priority
    text: str
    causes: frozenset[str] = frozenset()
    """A new cause makes an acknowledged alarm sound again."""
    severity: float = 0.0
    """So does a rise of this by 1 or more."""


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
    def urgency(self) -> tuple[int, bool, bool, bool, int]:
        """Sorts the gravest last. Acknowledging an alarm never gives its place to a lesser one."""
        arrest = self.present and self.kind.is_arrest
        return self.priority, arrest, self.present, not self.acknowledged, -self.kind.rank
