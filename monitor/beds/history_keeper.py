"""Works the history file on a thread of its own, so that a slow or full disk never delays an alarm."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path

from monitor.model.commands import Refusal, Respond
from storage.errors import StorageError
from storage.history import History, Memory, Watched, recall

log = logging.getLogger(__name__)

_MOST_WAITING_WRITES = 10_000
_RETRY_S = 2.0


class HistoryKeeper:
    def __init__(self, path: Path) -> None:
        self.problem: str | None = None
        self.memory: Memory | None = None
        """What the last run left. None until it could be read, which is not the same as empty."""
        self._path = path
        self._history: History | None = None
        self._writes: deque[Callable[[History], None]] = deque()
        self._lost_writes = 0
        self._states: dict[str, str | None] = {}
        self._watched: Watched | None = None
        self._states_lock = threading.Lock()
        self._questions: deque[tuple[Callable[[History], object], Respond]] = deque(maxlen=100)
        self._wake = threading.Event()
        self._closing = False
        self._write_all()
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)
        self._thread.start()

    def write(self, work: Callable[[History], None]) -> None:
        """A write that fails waits, in order, until the disk takes it."""
        if len(self._writes) < _MOST_WAITING_WRITES:
            self._writes.append(work)
        else:
            self._lost_writes += 1
        self._wake.set()

    def save_states(self, states: Mapping[str, str | None], watched: Watched) -> None:
        """None forgets a bed. However long the disk is full, the newest state of each bed waits."""
        with self._states_lock:
            self._states |= states
            self._watched = watched
        self._wake.set()

    def ask(self, question: Callable[[History], object], respond: Respond) -> None:
        self._questions.append((question, respond))
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(5)

    def _opened(self) -> History:
        if self._history is None:
            try:
                history = History(self._path)
            except StorageError:
                self.memory = self.memory or recall(self._path)
                raise
            self._history = history
        self.memory = self.memory or self._history.memory()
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
            self._write_states(history)
            while self._writes:
                self._write_first(history)
                self._write_states(history)
        except StorageError as error:
            self._fail(error)
        else:
            lost = (
                f"{self._lost_writes} records are missing from the history, since the disk failed for long."
            )
            self.problem = lost if self._lost_writes else None

    def _write_states(self, history: History) -> None:
        with self._states_lock:
            states, watched = dict(self._states), self._watched
        if watched:
            history.save_bed_states(states, watched)
            with self._states_lock:
                if self._watched is watched:
                    self._states, self._watched = {}, None

    def _write_first(self, history: History) -> None:
        try:
            self._writes[0](history)
        except StorageError:
            raise
        except Exception:  # trying again would fail again, and hold up all that follows
            log.exception("a record could not be written to the history")
            self._lost_writes += 1
        self._writes.popleft()
