"""Saves the engine's own changes to the ward file, in order, on a thread of its own."""

import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from monitor.model.placement import WardError

_RETRY_S = 5.0


class WardFileSaver:
    def __init__(self, path: Path) -> None:
        self.problem: str | None = None
        self._path = path
        self._changes: deque[Callable[[Path], object]] = deque()
        self._wake = threading.Event()
        self._closing = False
        self._thread: threading.Thread | None = None

    def save(self, change: Callable[[Path], object]) -> None:
        self._changes.append(change)
        self._wake.set()
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, name="ward file", daemon=True)
            self._thread.start()

    def give_up(self) -> None:
        """The engine has taken the file as it is, so what was not saved is no longer in force."""
        self._changes = deque()
        self.problem = None

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        if self._thread:
            self._thread.join(5)

    def _run(self) -> None:
        closing = False
        while not closing:
            self._wake.wait(_RETRY_S if self._changes else None)
            self._wake.clear()
            closing, changes = self._closing, self._changes
            try:
                while changes:
                    if self._path.exists():  # a demo has no file
                        changes[0](self._path)
                    changes.popleft()
                self.problem = None
            except (WardError, OSError) as error:
                self.problem = f"Devices went with a patient, but a restart would put them back. {error}"
