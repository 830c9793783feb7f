"""What a device has told us."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dsp.signals import Signal

CURRENT_FOR_S = 3.2  # three polls of a tag

RawSamples = NDArray[np.int32] | NDArray[np.float64]
"""As the device sent them, and all finite. They are int32 wherever that holds them exactly."""


def exact_samples(values: Sequence[float]) -> RawSamples:
    whole = not values or (
        min(values) >= -(2**31) and max(values) < 2**31 and list(map(int, values)) == [*values]
    )
    return np.array(values, dtype=np.int32) if whole else np.array(values, dtype=np.float64)


@dataclass(frozen=True, slots=True)
class SampleBlock:
    signal: Signal
    index: int
    """The number of the first sample. It never wraps, and goes back only after a `Restart`."""
    samples: RawSamples

    @property
    def end(self) -> int:
        return self.index + len(self.samples)


@dataclass(frozen=True, slots=True)
class Restart:
    """The device has begun to count its samples again."""


@dataclass(frozen=True, slots=True)
class Battery:
    percent: int
    current_for_s: float = 4.0


@dataclass(frozen=True, slots=True)
class Report:
    """Numbers that a device found itself. One that it speaks of but gives as None, it could not find."""

    has_rate: bool = False
    has_temp: bool = False
    hr_bpm: float | None = None
    temp_c: float | None = None
    intervals_s: tuple[float, ...] = ()
    user_id: int = 0
    has_spo2: bool = False
    spo2_percent: float | None = None
    sensor_off: bool = field(default=False, compare=False)
    """The device says that it is not on the patient. That holds until its next report."""
    current_for_s: float = field(default=CURRENT_FOR_S, compare=False)
    """From its arrival."""
    age_s: float = field(default=0.0, compare=False)
    """How old the numbers were when they arrived."""

    def values(self) -> dict[str, float | None]:
        """By the key of each vital sign that it speaks of."""
        signs = (
            ("hr", self.has_rate, self.hr_bpm),
            ("temp", self.has_temp, self.temp_c),
            ("spo2", self.has_spo2, self.spo2_percent),
        )
        return {key: value for key, spoken_of, value in signs if spoken_of}

    @classmethod
    def of_tag(cls, user_id: int, hr_bpm: float | None, temp_c: float | None) -> "Report":
        return cls(has_rate=True, has_temp=True, hr_bpm=hr_bpm, temp_c=temp_c, user_id=user_id)


@dataclass(frozen=True, slots=True)
class LeadsOff:
    """The device sends this in place of a signal's samples, for as long as its electrodes are off."""

    signal: Signal


Event = SampleBlock | Restart | Battery | Report | LeadsOff


@dataclass(frozen=True, slots=True)
class Delivery:
    """The events in one read of a link."""

    arrived_s: float
    """On the monotonic clock."""
    events: list[Event]
