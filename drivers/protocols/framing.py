"""Finds frames in a byte stream that has no escaping."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from drivers.protocols.protocol import Flaw, Rejected

Frame = TypeVar("Frame")

NOT_A_FRAME = "bytes arrive that form no frame of this device; check the device type, or run bedbeat probe"


class FrameDecoder(ABC, Generic[Frame]):
    """Holds back one frame at most. After a bad frame it looks again from that frame's second byte."""

    def __init__(self, start: bytes) -> None:
        self._start = start
        self._buffer = b""
        self._reported = 0  # bytes at the buffer's head that a rejected frame has already accounted for

    def feed(self, data: bytes) -> list[Frame | Rejected]:
        buffer = self._buffer + data
        found: list[Frame | Rejected] = []
        position, reported = 0, self._reported
        while True:
            start = buffer.find(self._start, position)
            if start < 0:
                position = len(buffer) - (len(buffer) > position and buffer.endswith(self._start[:1]))
                break
            size = self._size(buffer, start)
            if size is None or start + size > len(buffer):
                position = start
                break
            position = start + 1
            frame = self._decode(buffer[start : start + size]) if size else None
            if frame is None:
                continue
            if start > reported:
                found.append(Rejected(Flaw.NOISE, buffer[reported:start], NOT_A_FRAME))
            found.append(frame)
            if isinstance(frame, Rejected):
                reported = max(reported, start + size)
            else:
                position = reported = start + size
        if position > reported:
            found.append(Rejected(Flaw.NOISE, buffer[reported:position], NOT_A_FRAME))
        self._buffer, self._reported = buffer[position:], max(reported - position, 0)
        return found

    @abstractmethod
    def _size(self, buffer: bytes, start: int) -> int | None:
        """The length of the frame at `start`: 0 if none begins there, None if it is too early to say."""

    @abstractmethod
    def _decode(self, raw: bytes) -> Frame | Rejected: ...
