"""What every oximeter's frames say, and how to find frames that have little to mark them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol as Interface

from drivers.protocols.framing import NOT_A_FRAME
from drivers.protocols.protocol import POSSIBLE_HR_BPM, Flaw, Rejected


@dataclass(frozen=True, slots=True)
class Numbers:
    spo2_percent: int | None = None
    hr_bpm: int | None = None

    @classmethod
    def of(cls, spo2_percent: int, hr_bpm: int, *, no_rate: int) -> "Numbers":
        """Every maker's code for "no SpO2" is out of range, but `no_rate` may not be."""
        has_rate = hr_bpm != no_rate and hr_bpm in POSSIBLE_HR_BPM
        return cls(spo2_percent if 1 <= spo2_percent <= 100 else None, hr_bpm if has_rate else None)


@dataclass(frozen=True, slots=True)
class OximeterFrame:
    """None stands for what this frame does not speak of."""

    wave: tuple[int, ...] = ()
    numbers: Numbers | None = None
    finger_out: bool | None = None
    maybe_out: bool = False
    """The frame would be the same with no finger as with no pulse."""
    beat: bool = False
    battery_percent: int | None = None
    spot_check: bool | None = None
    raw: bytes = field(default=b"", compare=False)


@dataclass(frozen=True, slots=True)
class Finger:
    """What a simulated oximeter senses at one sample."""

    wave: int
    """1 to 100."""
    numbers: Numbers
    out: bool = False
    beat: bool = False


class OximeterDecoder(Interface):
    def feed(self, data: bytes) -> list[OximeterFrame | Rejected]: ...


class RunDecoder(ABC):
    """Frames of one size with a weak check or none, which are believed only after several in a row."""

    size: int
    frames_to_lock: int

    def __init__(self) -> None:
        self._buffer = b""
        self._locked = False

    def feed(self, data: bytes) -> list[OximeterFrame | Rejected]:
        buffer, size = self._buffer + data, self.size
        found: list[OximeterFrame | Rejected] = []
        position = noise_from = 0
        while position + size * (1 if self._locked else self.frames_to_lock) <= len(buffer):
            raw = buffer[position : position + size]
            if length := self._other_frame(raw):
                frame = OximeterFrame(raw=raw[:length])
            elif self._locked and self._fits(raw):
                frame = self._decode(raw)
            else:
                self._locked = not self._locked and self._lock(buffer, position)
                position += not self._locked
                continue
            if position > noise_from:
                found.append(Rejected(Flaw.NOISE, buffer[noise_from:position], NOT_A_FRAME))
            found.append(frame)
            position = noise_from = position + len(frame.raw)
        if position > noise_from:
            found.append(Rejected(Flaw.NOISE, buffer[noise_from:position], NOT_A_FRAME))
        self._buffer = buffer[position:]
        return found

    def _lock(self, buffer: bytes, position: int) -> bool:
        starts = range(position, position + self.size * self.frames_to_lock, self.size)
        return all(self._fits(buffer[start : start + self.size]) for start in starts)

    def _other_frame(self, raw: bytes) -> int:
        """The length of a frame that holds no measurement, if `raw` begins with one."""
        return 0

    @abstractmethod
    def _fits(self, raw: bytes) -> bool: ...

    @abstractmethod
    def _decode(self, raw: bytes) -> OximeterFrame: ...
