"""What a probe comes back with."""

from dataclasses import dataclass, field
from typing import Any, Literal

from dsp.signals import Signal

Trouble = Literal["silence", "echo", "baud", "checksum", "format", "rate"]


@dataclass(frozen=True)
class Diagnosis:
    """Why nothing fits."""

    trouble: Trouble
    text: str
    baud: int | None = None
    """The rate at which the bytes made most sense."""
    likely: dict[str, Any] | None = None
    """The settings with which the bench would show best what is wrong."""


@dataclass
class Finding:
    title: str
    tables: list[dict[str, Any]]
    """Each device's settings, all but its port. Only tags can be more than one."""
    evidence: list[str]
    doubts: list[str] = field(default_factory=list)
    """What the bytes could not settle, and what to do about it."""
    choices: dict[Signal, "Finding"] = field(default_factory=dict)
    """For a wave with no label, what is found once the user says what it is. `tables` is then empty."""
    obstacle: Diagnosis | None = None
    """Why a bed would refuse the device, although it was recognised."""
    wants_time: bool = False
    """Listening for longer would make it surer."""

    def verdict(self) -> "Finding | Diagnosis":
        return self.obstacle or self
