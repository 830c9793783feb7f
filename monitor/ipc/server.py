"""The engine's side of the link to its windows. A window that freezes only misses updates."""

import contextlib
import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Iterator
from functools import partial
from multiprocessing import AuthenticationError
from pathlib import Path

from monitor.ipc import rendezvous
from monitor.ipc.rendezvous import FAREWELL, Answer, Goodbye, Pipe, Request, WardFileRead, Watching
from monitor.ipc.version import VERSION
from monitor.model.commands import ApplyWard, Command, Respond
from monitor.model.status import WardUpdate
from monitor.model.ward import Ward

LONGEST_START_S = 60.0
WARD_FILE_REQUEST = -1

_MOST_WAITING_UPDATES = 100
_ATTENTIVE_FOR_S = 4.0
_TICKING_WITHIN_S = 1.0


class _Guest:
    def __init__(self, pipe: Pipe) -> None:
        self.gone = self.is_window = self.said_goodbye = False
        self.attended_s = -math.inf
        self.requests: deque[Request | WardFileRead] = deque(maxlen=1000)
        self._pipe = pipe
        self._updates: deque[bytes] = deque(maxlen=_MOST_WAITING_UPDATES)
        self._answers: deque[bytes] = deque(maxlen=1000)
        self._wake = threading.Event()

    def tell(self, update: bytes) -> None:
        self._updates.append(update)
        self._wake.set()

    def tell_surely(self, message: Answer | Ward) -> None:
        self._answers.append(pickle.dumps(message))
        self._wake.set()

    def answer(self, number: int, result: object) -> None:
        self.tell_surely(Answer(number, result))

    def attend(self) -> None:
        """Returns when it has gone."""
        writer = threading.Thread(target=self._write, name="to window", daemon=True)
        writer.start()
        try:
            while not (self.gone or self.said_goodbye):
                if self._pipe.poll(0.5):
                    self._hear(self._pipe.recv())
        finally:
            self.gone = True
            self._wake.set()
            writer.join(1)

    def _hear(self, message: Request | WardFileRead | Watching | Goodbye) -> None:
        match message:
            case Goodbye():
                self.said_goodbye = True
            case Watching(attentive):
                self.is_window, self.attended_s = True, time.monotonic() if attentive else -math.inf
            case _:
                self.requests.append(message)

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while not self.gone:
                self._wake.wait()
                self._wake.clear()
                while waiting := self._answers or self._updates:
                    self._pipe.send_bytes(waiting.popleft())


class Server:
    """It holds the ward, so open it before the engine and close it after. Raises AlreadyMonitoredError."""

    def __init__(self, ward_path: Path) -> None:
        self.last_left_on_purpose: bool | None = None
        """None until a window has left."""
        self._ward_path = ward_path
        self._listener = rendezvous.listen(ward_path)
        self._arrivals: deque[_Guest] = deque()
        self._guests: list[_Guest] = []
        self._told_ward: Ward | None = None
        self._own_ward: Ward | None = None
        self._own_change_utc_s = -math.inf
        self._alive_until_s = time.monotonic() + LONGEST_START_S
        self._closed = threading.Event()
        self._door = threading.Thread(target=self._accept, name="door", daemon=True)
        self._door.start()

    @property
    def windows(self) -> int:
        return sum(guest.is_window for guest in self._guests)

    @property
    def is_watched(self) -> bool:
        """Whether any window shows alarms now."""
        return any(time.monotonic() - guest.attended_s < _ATTENTIVE_FOR_S for guest in self._guests)

    def welcome(self) -> bool:
        """Takes in new windows, and says whether there were any. Call it at each tick."""
        self._alive_until_s = time.monotonic() + _TICKING_WITHIN_S
        arrivals = [self._arrivals.popleft() for _ in range(len(self._arrivals))]
        if arrivals:
            self._guests, self._told_ward = self._guests + arrivals, None
        return bool(arrivals)

    def commands(self) -> Iterator[tuple[Command, Respond]]:
        for guest in list(self._guests):
            gone = guest.gone
            while guest.requests:
                request = guest.requests.popleft()
                if isinstance(request, Request):
                    yield request.command, partial(guest.answer, request.number)
                elif request.saved_utc_s > self._own_change_utc_s:  # an older file would undo a transfer
                    yield ApplyWard(request.ward), partial(guest.answer, WARD_FILE_REQUEST)
            if gone:
                self._guests.remove(guest)
                if guest.is_window:
                    self.last_left_on_purpose = guest.said_goodbye

    def tell(self, update: WardUpdate, ward: Ward | None = None) -> None:
        """`ward` is the engine's settings, which each window keeps for starting it again."""
        if update.ward and update.ward is not self._own_ward:  # it is repeated for each new window
            self._own_ward, self._own_change_utc_s = update.ward, update.utc_s
        if ward and ward is not self._told_ward:
            self._told_ward = ward
            for guest in self._guests:
                guest.tell_surely(ward)
        if self._guests:
            data = pickle.dumps(update, pickle.HIGHEST_PROTOCOL)
            for guest in self._guests:
                guest.tell(data)

    def expect_pause(self) -> None:
        """Ticks stop while the engine closes its recordings, which is no hang."""
        self._alive_until_s = time.monotonic() + LONGEST_START_S

    def close(self) -> None:
        self._closed.set()
        rendezvous.knock(self._ward_path)
        self._door.join(1)
        self._listener.close()
        for guest in (*self._guests, *self._arrivals):
            guest.gone = True

    def _accept(self) -> None:
        while not self._closed.is_set():
            try:
                pipe = self._listener.accept()
            except OSError:
                self._closed.wait(0.1)
            else:
                threading.Thread(target=self._host, args=(pipe,), name="from window", daemon=True).start()

    def _host(self, pipe: Pipe) -> None:
        with contextlib.closing(pipe), contextlib.suppress(OSError, EOFError, AuthenticationError):
            greeting = rendezvous.admit(pipe)
            # An engine that does not tick does not answer, so that a window knows it for hung.
            while time.monotonic() > self._alive_until_s and not self._closed.wait(0.05):
                pass
            pipe.send_bytes(VERSION)
            if greeting == VERSION:
                self._arrivals.append(guest := _Guest(pipe))
                guest.attend()
            elif pipe.recv_bytes() == FAREWELL:
                self.last_left_on_purpose = True
