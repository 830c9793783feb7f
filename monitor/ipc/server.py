"""The engine's side of the link to its windows. A window that freezes only misses updates."""

import contextlib
import pickle
import threading
from collections import deque
from collections.abc import Iterator
from functools import partial
from multiprocessing import AuthenticationError
from pathlib import Path

from monitor.ipc import rendezvous
from monitor.ipc.rendezvous import Answer, Goodbye, Pipe, Request
from monitor.model.commands import Command, Respond
from monitor.model.status import WardUpdate

_MOST_WAITING_UPDATES = 100


class _Guest:
    def __init__(self, pipe: Pipe) -> None:
        self.gone = False
        self.said_goodbye = False
        self.requests: deque[Request] = deque(maxlen=1000)
        self._pipe = pipe
        self._updates: deque[bytes] = deque(maxlen=_MOST_WAITING_UPDATES)
        self._answers: deque[bytes] = deque(maxlen=1000)
        self._wake = threading.Event()
        self._writer = threading.Thread(target=self._write, name="to window", daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, name="from window", daemon=True).start()

    def tell(self, update: bytes) -> None:
        self._updates.append(update)
        self._wake.set()

    def answer(self, number: int, result: object) -> None:
        self._answers.append(pickle.dumps(Answer(number, result)))
        self._wake.set()

    def _read(self) -> None:
        with contextlib.suppress(OSError, EOFError):
            while not self.gone:
                if self._pipe.poll(0.5):
                    message = self._pipe.recv()
                    if isinstance(message, Goodbye):
                        self.said_goodbye = True
                        break
                    self.requests.append(message)
        self.gone = True
        self._wake.set()
        self._writer.join(1)
        self._pipe.close()

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while not self.gone:
                self._wake.wait()
                self._wake.clear()
                while waiting := self._answers or self._updates:
                    self._pipe.send_bytes(waiting.popleft())


class Server:
    def __init__(self, ward_path: Path) -> None:
        self.last_left_on_purpose: bool | None = None
        """None until a window has left."""
        self._ward_path = ward_path
        self._listener = rendezvous.listen(ward_path)
        self._arrivals: deque[Pipe] = deque()
        self._guests: list[_Guest] = []
        self._closed = False
        threading.Thread(target=self._accept, name="door", daemon=True).start()

    @property
    def windows(self) -> int:
        return len(self._guests)

    def welcome(self) -> bool:
        """Takes in new windows, and says whether there were any."""
        arrivals = [_Guest(self._arrivals.popleft()) for _ in range(len(self._arrivals))]
        self._guests += arrivals
        return bool(arrivals)

    def commands(self) -> Iterator[tuple[Command, Respond]]:
        for guest in list(self._guests):
            gone = guest.gone
            while guest.requests:
                request = guest.requests.popleft()
                yield request.command, partial(guest.answer, request.number)
            if gone:
                self._guests.remove(guest)
                self.last_left_on_purpose = guest.said_goodbye

    def tell(self, update: WardUpdate) -> None:
        if self._guests:
            data = pickle.dumps(update, pickle.HIGHEST_PROTOCOL)
            for guest in self._guests:
                guest.tell(data)

    def close(self) -> None:
        self._closed = True
        rendezvous.withdraw(self._ward_path)
        self._listener.close()
        for guest in self._guests:
            guest.gone = True

    def _accept(self) -> None:
        while not self._closed:
            with contextlib.suppress(OSError, EOFError, AuthenticationError):
                self._arrivals.append(self._listener.accept())
