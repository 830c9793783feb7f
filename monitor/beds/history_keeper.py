"""Works the history file on a thread of its own, so that a slow or full disk never delays an alarm."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from monitor.model.commands import Refusal, Respond
from storage.errors import StorageError
from storage.history import History

log = logging.getLogger(__name__)

_MOST_WAITING_WRITES = 2000
_RETRY_S = 2.0


class HistoryKeeper:
    def __init__(self, path: Path) -> None:
        self.problem: str | None = None
        self.saved_states: dict[str, str] = {}
        self._path = path
        self._history: History | None = None
        self._writes: deque[Callable[[History], None]] = deque(maxlen=_MOST_WAITING_WRITES)
        self._questions: deque[tuple[Callable[[History], object], Respond]] = deque(maxlen=100)
        self._wake = threading.Event()
        self._closing = False
        try:
            self.saved_states = self._opened().bed_states()
        except StorageError as error:
            self._fail(error)
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)
        self._thread.start()

    def write(self, work: Callable[[History], None]) -> None:
        """A write that fails waits, in order, until the disk takes it."""
        self._writes.append(work)
        self._wake.set()

    def ask(self, question: Callable[[History], object], respond: Respond) -> None:
        self._questions.append((question, respond))
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(5)

    def _opened(self) -> History:
        self._history = self._history or History(self._path)
        return self._history

    def _fail(self, error: Exception) -> None:
        if self.problem is None:
            log.error("history: %s", error)
        self.problem = f"History and patients are not being saved. {error}"

    def _run(self) -> None:
        closing = False
        while not closing:
            self._wake.wait(_RETRY_S if self.problem else None)
            self._wake.clear()
            closing = self._closing
            self._write_all()
            while self._questions:
                question, respond = self._questions.popleft()
                try:
                    respond(question(self._opened()))
                except Exception as error:  # a damaged strip fails in numpy's or zip's own ways
                    respond(Refusal(f"The history cannot be read. {error}"))
        if self._history:
            self._history.close()

    def _write_all(self) -> None:
        try:
            history = self._opened()
            while self._writes:
                self._writes[0](history)
                self._writes.popleft()
            self.problem = None
        except StorageError as error:
            self._fail(error)
        except Exception as error:  # trying again would fail again, and hold up all that follows
            self._writes.popleft()
            self._fail(error)
