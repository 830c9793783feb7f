"""The probe's end of a link: it changes the baud rate, sends at the wire's pace, and keeps what it hears."""

import os
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Protocol

from drivers.links.link import Link, LinkError
from drivers.links.ports import other_readers
from drivers.links.serial_link import SerialLink
from drivers.protocols.tag_frames import FRAME_BYTES, layout
from drivers.setting_types import Parity

_READ_EVERY_S = 0.005
_MOST_HEARD_BYTES = 400_000
_SHORTEST_GAP_S = 0.022  # firmware may find a frame's end by the pause after it
_BURST_FRAMES, _BURST_GAP_S = 100, 0.012
_AT = layout()
_OWN_REQUEST = re.compile(
    _AT.request_header + b".{%d}" % (_AT.end.start - _AT.header.stop) + _AT.frame_end, re.DOTALL
)
_NO_UART = re.compile(r"/dev/pts/\d+|/dev/ttys\d{3}|socket://(127\.0\.0\.1|localhost):.*|loop://.*")


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


class TunableLink(SerialLink):
    def open(self) -> None:
        """With bytes missing, a probe would find fault with the board."""
        if readers := other_readers(self._name):
            raise LinkError(f"{self._name} is in use by another program: {', '.join(readers)}. Close it.")
        super().open()

    def set_baud(self, baud: int) -> bool:
        return self.retune(baud)


def is_virtual(port: str) -> bool:
    """A pseudo-terminal or a loopback port: a program, with no wire to limit its speed."""
    return bool(_NO_UART.fullmatch(os.path.realpath(port) if port.startswith("/") else port))


def has_baud_rate(port: str) -> bool:
    return not is_virtual(port) and not port.startswith(("socket://", "/dev/rfcomm"))


@dataclass
class Hearing:
    """What came at one baud rate."""

    baud: int | None
    reads: list[tuple[float, bytes]] = field(default_factory=list)
    size: int = 0
    commands: set[bytes] = field(default_factory=set)
    """What was sent other than a tag's requests."""

    @property
    def data(self) -> bytes:
        return b"".join(data for _, data in self.reads)

    @property
    def foreign(self) -> bytes:
        """All but the echo of our own requests."""
        data = self.data
        stripped = _OWN_REQUEST.sub(b"", data)
        rest = stripped
        for command in sorted(self.commands, key=len, reverse=True):
            rest = rest.replace(command, b"")
        cut_echo = len(stripped) < len(data) and len(rest) < 2 * FRAME_BYTES and _AT.reply_header not in rest
        return b"" if cut_echo or not rest else stripped

    def came_since(self, t: float) -> bool:
        return bool(self.reads) and self.reads[-1][0] > t


class ProbeStoppedError(Exception):
    """The user did not wait for the end."""


class Line:
    def __init__(
        self,
        link: Link,
        set_baud: Callable[[int], bool] | None,
        *,
        virtual: bool = False,
        clock: Clock = time,
        stopped: Callable[[], bool] = lambda: False,
        retune: Callable[[int, Parity], bool] | None = None,
    ) -> None:
        """`retune` is for a port that can also change its parity."""
        self.hearings = [Hearing(None)]
        self.has_baud_rate = set_baud is not None
        self.has_parity = retune is not None
        self.takes_data = True
        self._retune = retune
        self._link = link
        self._set_baud = set_baud
        self._virtual = virtual
        self._clock = clock
        self._stopped = stopped
        self._opened_s = clock.monotonic()

    @property
    def elapsed_s(self) -> float:
        return self._clock.monotonic() - self._opened_s

    @property
    def heard(self) -> Hearing:
        return self.hearings[-1]

    def tune(self, baud: int, parity: Parity = "none") -> bool:
        if self._set_baud is None:
            self.hearings.append(Hearing(None))
        elif self._retune(baud, parity) if self._retune else self._set_baud(baud):
            self._link.read()
            self.hearings.append(Hearing(baud))
        else:
            return False
        return True

    def listen(self, duration_s: float) -> bool:
        """Whether any bytes came."""
        ends_s, heard, came = self.elapsed_s + duration_s, self.heard, False
        while self.elapsed_s < ends_s:
            if self._stopped():
                raise ProbeStoppedError
            self._clock.sleep(min(max(ends_s - self.elapsed_s, 1e-4), _READ_EVERY_S))
            if data := self._link.read():
                came = True
                heard.reads.append((self.elapsed_s, data))
                heard.size += len(data)
            while heard.size > _MOST_HEARD_BYTES and len(heard.reads) > 1:
                heard.size -= len(heard.reads.pop(0)[1])
        return came

    def send(self, requests: Iterable[bytes], until: Callable[[], bool] = lambda: False) -> int:
        """Returns how many were sent."""
        waiting, count = iter(requests), 0
        wire_s = 10 * FRAME_BYTES / (self.heard.baud or 9600)
        while self.takes_data and not until():
            # Only a program that has stayed silent so far gets them faster than a wire would bring them.
            hurry = self._virtual and count >= 8 and not self.heard.size
            if not (some := list(islice(waiting, _BURST_FRAMES if hurry else 1))):
                break
            self.heard.commands.update(each for each in some if not each.startswith(_AT.request_header))
            try:
                self._link.write(b"".join(some))
            except LinkError:  # a board may have no receiver; if the link is gone, the next read says so
                self.takes_data = False
            count += len(some)
            self.listen(_BURST_GAP_S if hurry else max(wire_s, _SHORTEST_GAP_S))
        return count
