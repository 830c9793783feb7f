"""A window's side of the link. It starts the engine, and again whenever that dies or hangs."""

import contextlib
import itertools
import logging
import math
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from monitor.ipc import rendezvous
from monitor.ipc.early_engine import dismiss, waiting_engine
from monitor.ipc.helper_process import UPGRADED, HelperProcess
from monitor.ipc.launch import Launch, start_module
from monitor.ipc.peer import kill, peer_pid
from monitor.ipc.rendezvous import (
    HUNG_AFTER_S,
    Answer,
    Goodbye,
    HungEngineError,
    Pipe,
    Request,
    UnusableEngineError,
    WardFileRead,
    Watching,
)
from monitor.ipc.server import LONGEST_START_S, WARD_FILE_REQUEST
from monitor.ipc.version import VERSION, installed_version
from monitor.model.commands import ApplyWard, Command, Refusal, Respond
from monitor.model.status import WardStatus, WardUpdate
from monitor.model.ward import Ward

log = logging.getLogger(__name__)

_MOST_WAITING_UPDATES = 100
_WAIT_S = 0.25
_ATTENTIVE_FOR_S = 3.0
_LONGEST_RETRY_S = 10.0
_NOT_RUNNING = Refusal("The engine is not running, so that was not done. Try again when it is back.")


class EngineClient:
    """A `WardClient` for the engine on this computer."""

    def __init__(self, launch: Launch, early: HelperProcess | None = None) -> None:
        """`early` is from `early_engine`. It is not needed where the ward has an engine already."""
        self._early = early
        self.launch = launch
        """Its ward follows the engine's."""
        self.failures = 0
        self.problem: str | None = None
        self.eavesdroppers: list[Callable[[WardUpdate], None]] = []
        self._engine: HelperProcess | None = None
        self._successor: subprocess.Popen[bytes] | None = None
        self._pipe: Pipe | None = None
        self._unsent: WardFileRead | None = None
        with contextlib.suppress(OSError):
            self._unsent = WardFileRead(launch.ward, launch.ward_path.stat().st_mtime)
        self._updates: deque[WardUpdate] = deque(maxlen=_MOST_WAITING_UPDATES)
        self._answers: deque[Answer] = deque()
        self._waiting: dict[int, tuple[Pipe, Respond]] = {}
        self._numbers = itertools.count()
        self._taken_s = -math.inf
        self._sending = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="from engine", daemon=True)
        self._thread.start()

    @property
    def engine_pid(self) -> int | None:
        """Of the engine that this window started."""
        return self._engine.process.pid if self._engine else None

    @property
    def expected_ward(self) -> WardStatus:
        return WardStatus(self.launch.ward.ward.name, tuple(bed.name for bed in self.launch.ward.bed))

    def look_at(self, bed: str | None) -> None:
        """On one computer every trace is sent anyway."""

    def take(self) -> list[WardUpdate]:
        self._taken_s = time.monotonic()
        while self._answers:
            answer = self._answers.popleft()
            if waiting := self._waiting.pop(answer.number, None):
                waiting[1](answer.result)
        for number in [number for number, (pipe, _) in self._waiting.items() if pipe is not self._pipe]:
            if waiting := self._waiting.pop(number, None):
                waiting[1](_NOT_RUNNING)
        return [self._updates.popleft() for _ in range(len(self._updates))]

    def send(self, command: Command, respond: Respond) -> None:
        if isinstance(command, ApplyWard):
            self.launch, self.problem = replace(self.launch, ward=command.ward), None
        number, pipe = next(self._numbers), self._pipe
        if pipe is not None and self._say(pipe, Request(number, command)):
            self._waiting[number] = (pipe, respond)
            return
        if isinstance(command, ApplyWard):
            self._unsent = WardFileRead(command.ward, time.time())
        respond(_NOT_RUNNING)

    def close(self) -> None:
        """The engine ends too, unless it was started without a window or has another."""
        self._closing.set()
        self._thread.join(15)

    def _say(self, pipe: Pipe, message: object) -> bool:
        try:
            with self._sending:
                pipe.send(message)
        except OSError:
            return False
        return True

    def _run(self) -> None:
        retry_s = 0.25
        while True:
            began_s = time.monotonic()
            said_goodbye = self._visit()
            self._pipe = None
            self._dismiss_early()
            if self._closing.is_set():
                self._see_engine_off(said_goodbye=said_goodbye)
                return
            self.failures += 1
            if self._engine is not None:
                self._engine.close(at_once=True)
                self._engine = None
            retry_s = 0.25 if time.monotonic() - began_s > 60 else min(2 * retry_s, _LONGEST_RETRY_S)
            if self._closing.wait(retry_s):
                return

    def _visit(self) -> bool:
        """Stays with one engine for as long as it lasts. Returns whether it said goodbye."""
        try:
            if pipe := rendezvous.reach(self.launch.ward_path, to_replace=True) or self._start_engine():
                self._dismiss_early()
                with contextlib.closing(pipe):
                    self._listen(pipe)
                return True
            if not self._closing.is_set():
                log.error("the engine did not start")
        except HungEngineError as hung:
            log.error("the engine hangs; starting it again")
            kill(hung.pid)
        except UnusableEngineError as error:
            if self.problem != str(error):
                log.error("%s", error)
            self.problem = str(error)
        except (OSError, EOFError) as error:
            log.error("the engine stopped (%r); starting it again", error)
        return False

    def _start_engine(self) -> Pipe | None:
        if installed_version() != VERSION:  # it would not understand this window, so it gets a new one
            if self.launch.reopen_window and not (self._successor and self._successor.poll() is None):
                self._successor = start_module(*self.launch.reopen_window, stdin=subprocess.DEVNULL)
            raise UnusableEngineError(UPGRADED)
        engine = self._engine = self._early or waiting_engine()
        engine.begin(self.launch)
        deadline_s, ended = time.monotonic() + LONGEST_START_S, False
        while not ended and time.monotonic() < deadline_s and not self._closing.wait(0.05):
            ended = engine.process.poll() is not None  # as when another window's engine came first
            if pipe := rendezvous.connect(self.launch.ward_path):
                return pipe
        return None

    def _dismiss_early(self) -> None:
        if self._early:
            dismiss(self._early)
        self._early = None

    def _listen(self, pipe: Pipe) -> None:
        pid, patience_s, watching_due_s = peer_pid(pipe.fileno()), LONGEST_START_S, -math.inf
        self._pipe, self.problem = pipe, None
        if self._unsent and self._say(pipe, self._unsent):
            self._unsent = None
        while True:
            if (now_s := time.monotonic()) >= watching_due_s:
                watching_due_s = now_s + 1
                self._say(pipe, Watching(now_s - self._taken_s < _ATTENTIVE_FOR_S))
            if self._closing.is_set():
                self._say(pipe, Goodbye())
                return
            if pipe.poll(_WAIT_S):
                self._receive(pipe.recv())
                patience_s = HUNG_AFTER_S
            # Waits are counted, not timed: a window that was itself suspended must not blame the engine.
            elif (patience_s := patience_s - _WAIT_S) < 0:
                raise HungEngineError(pid)

    def _receive(self, message: Answer | Ward | WardUpdate) -> None:
        match message:
            case Answer(number, Refusal(reason)) if number == WARD_FILE_REQUEST:
                self.problem = f"The ward file's changes are not in use. {reason}"
            case Answer():
                self._answers.append(message)
            case Ward():
                self.launch = replace(self.launch, ward=message)
            case WardUpdate():
                self._updates.append(message)
                self._tell_eavesdroppers(message)

    def _tell_eavesdroppers(self, update: WardUpdate) -> None:
        for eavesdropper in tuple(self.eavesdroppers):
            try:
                eavesdropper(update)
            except Exception:  # the monitor must outlive a failing bench or listener
                log.exception("an eavesdropper failed")
                self.eavesdroppers = [other for other in self.eavesdroppers if other is not eavesdropper]

    def _see_engine_off(self, *, said_goodbye: bool) -> None:
        if self._engine is not None:
            if not said_goodbye:
                self._engine.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):  # it may have another window
                self._engine.process.wait(12)
                self._engine.close()
