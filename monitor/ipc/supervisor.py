"""Runs a headless engine or a station as a helper process, and starts it again when it dies or hangs."""

import contextlib
import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from monitor.ipc.helper_process import HelperProcess, orders, send_answer, serve
from monitor.ipc.launch import start_afresh
from monitor.ipc.unattended import feed_watchdog
from monitor.ipc.version import VERSION, installed_version
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.logs import log_folder
from monitor.model.status_line import Say
from monitor.model.stopping import stop_on_signals
from storage.errors import StorageError

log = logging.getLogger(__name__)

_WAIT_S = 0.1
_LONGEST_START_S = 60.0
_LONGEST_END_S = 25.0
_LONGEST_RETRY_S = 10.0
_MOST_WAITING = 10_000
NOT_MONITORED = Alarm("stopped", AlarmKind.LINK_LOST, Priority.HIGH, "Not monitored", 0.0)


class Sound(Protocol):
    def play(self, alarm: Alarm | None) -> None: ...

    def close(self) -> None: ...


class _Outbox:
    """Delivers on a thread of its own, so that a reader who stops reading cannot stall the ward."""

    def __init__(self) -> None:
        self.broken = False
        self._waiting: queue.Queue[tuple[Callable[..., None], object] | None] = queue.Queue(_MOST_WAITING)
        self._thread = threading.Thread(target=self._run, name="outbox", daemon=True)
        self._thread.start()

    def put(self, deliver: Callable[..., None], item: object) -> None:
        with contextlib.suppress(queue.Full):
            self._waiting.put_nowait((deliver, item))

    def close(self) -> None:
        with contextlib.suppress(queue.Full):
            self._waiting.put_nowait(None)
        self._thread.join(2)

    def _run(self) -> None:
        while letter := self._waiting.get():
            try:
                letter[0](letter[1])
            except OSError as error:
                self.broken |= isinstance(error, BrokenPipeError)


class Supervised:
    """The helper's end. No method waits, apart from `close`."""

    def __init__(self) -> None:
        self.told_to_stop = threading.Event()
        """Unlike the helper's own event, it is not set when the supervisor is killed."""
        self._outbox = _Outbox()
        self._beat_s = -math.inf
        threading.Thread(target=self._await_stop, name="supervisor", daemon=True).start()

    def beat(self) -> None:
        """Call it from the loop that must not hang."""
        if time.monotonic() - self._beat_s > 0.5:
            self._beat_s = time.monotonic()
            self._send("beat")

    def expect_pause(self) -> None:
        """Loading or closing comes next, which is no hang."""
        self._send("pause")

    def say(self, line: str) -> None:
        self._send("say", line)

    def warn(self, line: str) -> None:
        self._send("warn", line)

    def restart_with(self, job: object) -> None:
        self._send("job", job)

    def finish(self) -> None:
        """The end that follows is meant, and may take a while."""
        self._send("finish")

    def close(self) -> None:
        self._outbox.close()

    def _send(self, kind: str, content: object = None) -> None:
        self._outbox.put(send_answer, (kind, content))

    def _await_stop(self) -> None:
        for _ in orders():
            self.told_to_stop.set()


def serve_supervised(work: Callable[..., None]) -> None:
    """`work` gets a `Supervised`, an event that is set when the supervisor has gone, and then the job."""

    def guarded(orphaned: threading.Event, *job: object) -> None:
        with contextlib.closing(Supervised()) as supervisor:
            try:
                work(supervisor, orphaned, *job)
            except (StorageError, OSError):
                raise
            except (
                Exception
            ) as error:  # its words may quote a patient, so they stay out of a system's journal
                log.exception("unexpected failure")
                raise StorageError(f"It failed ({type(error).__name__}). See {log_folder()}.") from error

    threading.excepthook = lambda failure: log.error("a thread failed", exc_info=failure.exc_value)
    serve(guarded)


@dataclass
class _Run:
    helper: HelperProcess
    patience_s: float = _LONGEST_START_S
    has_beaten: bool = False
    is_ending: bool = False
    problem: StorageError | None = None


@dataclass(kw_only=True)
class Supervisor:
    """The helper gets `job`, the seconds that are left, and whether this is a restart."""

    module: str
    job: object
    title: str
    hung_after_s: float
    duration_s: float | None
    say: Say
    warn: Say
    make_sound: Callable[[], Sound] | None
    """It sounds from a failure until the helper is back."""
    insists: bool = False
    """A first start that fails is then like any other failure."""

    def run(self) -> None:
        """Raises StorageError if the first start fails, or the helper ends on purpose with a problem."""
        self._stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
        self._outbox, self._ends_s = _Outbox(), math.inf
        self._sound: Sound | None = None
        self._has_run, retry_s = False, 0.0
        try:
            while True:
                began_s, run = time.monotonic(), self._run_once()
                if run.is_ending or not (self._has_run or self.insists):
                    self._conclude(run)
                    return
                fate = "stopped" if run.patience_s > 0 else "hung"
                event = f"{self.title} {fate}, and is started again. {run.problem or ''}".strip()
                log.error("%s", event)
                self._outbox.put(self.warn, event)
                if installed_version() != VERSION:  # the helper would not understand this process any more
                    start_afresh()
                self._sound = self._sound or (self.make_sound() if self.make_sound else None)
                retry_s = 0.0 if time.monotonic() - began_s > 60 else min(2 * retry_s + 0.1, _LONGEST_RETRY_S)
                if not all(self._wait() for _ in range(1 + round(retry_s / _WAIT_S))):
                    return
        finally:
            self._quieten()
            self._outbox.close()

    def _conclude(self, run: _Run) -> None:
        if run.problem:
            raise run.problem
        if not run.is_ending:
            raise StorageError(f"{self.title} did not start. See the log, and any line above.")

    def _run_once(self) -> _Run:
        left_s = self._ends_s - time.monotonic() if self._ends_s < math.inf else self.duration_s
        run = _Run(HelperProcess(self.module, self.job, left_s, self._has_run))
        listener = threading.Thread(target=self._listen, args=(run,), name="from helper", daemon=True)
        listener.start()
        # Waits are counted, not timed, so that a computer which slept does not blame the helper.
        while listener.is_alive() and run.patience_s > 0:
            if run.has_beaten:
                self._quieten()
            if not self._wait() and not run.is_ending:
                run.is_ending, run.patience_s = True, _LONGEST_END_S
                run.helper.order("stop")
            run.patience_s -= _WAIT_S
        run.helper.close(at_once=listener.is_alive())
        return run

    def _wait(self) -> bool:
        """Returns whether to go on."""
        feed_watchdog()
        if self._sound:
            self._sound.play(NOT_MONITORED)
        time.sleep(_WAIT_S)
        return not (self._stopping.is_set() or self._outbox.broken or time.monotonic() > self._ends_s)

    def _quieten(self) -> None:
        if self._sound:
            self._sound.close()
            self._sound = None

    def _listen(self, run: _Run) -> None:
        try:
            for kind, content in run.helper.answers():
                self._hear(run, kind, content)
        except StorageError as error:
            run.problem = error

    def _hear(self, run: _Run, kind: str, content: object) -> None:
        if kind == "beat" and not run.is_ending:
            if not self._has_run:
                self._ends_s = time.monotonic() + (self.duration_s or math.inf)
            run.has_beaten = self._has_run = True
            run.patience_s = self.hung_after_s
        elif kind == "pause" and not run.is_ending:
            run.patience_s = _LONGEST_START_S
        elif kind == "finish":
            run.is_ending, run.patience_s = True, _LONGEST_END_S
        elif kind == "job":
            self.job = content
        elif kind in ("say", "warn"):
            self._outbox.put(self.say if kind == "say" else self.warn, content)
