"""What detectors find. Times are seconds from a detector's first sample."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
"""One channel in any unit and at any level. NaN stands for a sample that was lost."""

MarkKind = str
"""One of the `marks` of a signal's declaration."""


class Condition(StrEnum):
    """Why a second has a heart rate, or has none. The alarms rest on these differences."""

    GOOD = "good"
    """The only condition that comes with a heart rate."""
    STARTING = "starting"
    """Too little signal so far. It always gives way to another condition."""
    NO_BEAT = "no_beat"
    """Beats vanished from a good signal, with no sign that the sensor moved or came off."""
    NO_SIGNAL = "no_signal"
    """A flat line, lost samples, or a sensor that is not on a person."""
    NOISY = "noisy"
    MOVEMENT = "movement"
    SATURATED = "saturated"
    EMPTY_BED = "empty_bed"
    FIBRILLATION = "fibrillation"
    """An ECG shows ventricular fibrillation, which has no beats to count."""


@dataclass(frozen=True, slots=True)
class Mark:
    kind: MarkKind
    t: float
    """The sound's centre or the wave's peak, with filter delay taken out."""
    known_at: float
    """How far the signal had arrived when the mark was made."""
    duration_s: float | None = None
    """How long a heart sound lasted."""


@dataclass(frozen=True, slots=True)
class Reading:
    """One signal's verdict at a whole second, from the samples before that second alone."""

    t: int
    condition: Condition
    hr_bpm: float | None = None
    quality: float = 0.0
    """Trust in `hr_bpm`, 0 to 1, comparable between signals: 0.5 is just fit to show, 0.9 is clean."""
    rr_per_min: float | None = None
    breath_pause_s: float = 0.0
    """How long a still, occupied bed has shown no breath, after breathing was seen."""
    occupied: bool | None = None
    """None where the signal cannot tell."""
    moving: bool = False
    measured: Mapping[str, float] = field(default_factory=dict)
    """Further vital signs and figures, by key."""
    v_tach: bool = False
    """Five or more ventricular beats in a row, at over 100 a minute, reached into this second."""
    sensor_off: bool = False
    """The samples show that the sensor is on nobody. It comes with `NO_SIGNAL`."""


@dataclass(slots=True)
class Findings:
    """What one block of samples added, each list in order of time."""

    marks: list[Mark] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
