"""A window's side of the link. It starts the engine, and again whenever that dies or hangs."""

import contextlib
import itertools
import logging
import pickle
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from monitor.ipc import rendezvous
from monitor.ipc.launch import Launch, start_module
from monitor.ipc.rendezvous import Answer, Goodbye, Pipe, Request
from monitor.model.commands import ApplyWard, Command, Refusal, Respond
from monitor.model.status import WardStatus, WardUpdate

log = logging.getLogger(__name__)

_MOST_WAITING_UPDATES = 100
_HUNG_AFTER_S = 6.0
_LONGEST_START_S = 60.0
_LONGEST_RETRY_S = 10.0
_NOT_RUNNING = Refusal("The engine is not running, so that was not done. Try again when it is back.")


class EngineClient:
    """A `WardClient` for the engine on this computer."""

    def __init__(self, launch: Launch) -> None:
        self.launch = launch
        self.failures = 0
        self.eavesdroppers: list[Callable[[WardUpdate], None]] = []
        self._process: subprocess.Popen[bytes] | None = None
        self._pipe: Pipe | None = None
        self._updates: deque[WardUpdate] = deque(maxlen=_MOST_WAITING_UPDATES)
        self._answers: deque[Answer] = deque()
        self._waiting: dict[int, tuple[Pipe, Respond]] = {}
        self._numbers = itertools.count()
        self._sending = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="from engine", daemon=True)
        self._thread.start()

    @property
    def engine_pid(self) -> int | None:
        return self._process.pid if self._process else None

    @property
    def expected_ward(self) -> WardStatus:
        return WardStatus(self.launch.ward.ward.name, tuple(bed.name for bed in self.launch.ward.bed))

    def look_at(self, bed: str | None) -> None:
        """On one computer every trace is sent anyway."""

    def take(self) -> list[WardUpdate]:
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
            self.launch = replace(self.launch, ward=command.ward)
        number, pipe = next(self._numbers), self._pipe
        if pipe is not None and self._say(pipe, Request(number, command)):
            self._waiting[number] = (pipe, respond)
        else:
            respond(_NOT_RUNNING)

    def close(self) -> None:
        """The engine ends too, unless it was started without a window or has another."""
        self._closing.set()
        self._thread.join(15)

    def _say(self, pipe: Pipe, message: Request | Goodbye) -> bool:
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
            if pipe := rendezvous.connect(self.launch.ward_path) or self._start_engine():
                with contextlib.closing(pipe), contextlib.suppress(OSError, EOFError):
                    self._listen(pipe)
            self._pipe = None
            if self._closing.is_set():
                self._see_engine_off(said_goodbye=pipe is not None)
                return
            self.failures += 1
            log.error("the engine stopped; starting it again")
            if self._process is not None:
                self._process.kill()
                self._process.wait()
            retry_s = 0.25 if time.monotonic() - began_s > 60 else min(2 * retry_s, _LONGEST_RETRY_S)
            if self._closing.wait(retry_s):
                return

    def _start_engine(self) -> Pipe | None:
        try:
            process = self._process = start_module("monitor.runners.engine_process")
            assert process.stdin is not None
            with process.stdin:
                pickle.dump(self.launch, process.stdin)
        except OSError:
            log.exception("the engine cannot be started")
            return None
        deadline_s = time.monotonic() + _LONGEST_START_S
        while process.poll() is None and time.monotonic() < deadline_s and not self._closing.wait(0.02):
            if pipe := rendezvous.connect(self.launch.ward_path):
                return pipe
        return None

    def _listen(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self._say(pipe, Request(-1, ApplyWard(self.launch.ward)))  # it may be older than the ward file
        # Waits are counted, not timed: a window that was itself suspended must not blame the engine.
        silent_waits = 0
        while not self._closing.is_set():
            if pipe.poll(0.25):
                self._receive(pipe.recv())
                silent_waits = 0
            elif (silent_waits := silent_waits + 1) * 0.25 > _HUNG_AFTER_S:
                return
        self._say(pipe, Goodbye())

    def _receive(self, message: Answer | WardUpdate) -> None:
        if isinstance(message, Answer):
            self._answers.append(message)
            return
        self._updates.append(message)
        for eavesdropper in tuple(self.eavesdroppers):
            try:
                eavesdropper(message)
            except Exception:  # the monitor must outlive a failing bench or listener
                log.exception("an eavesdropper failed")
                self.eavesdroppers = [other for other in self.eavesdroppers if other is not eavesdropper]

    def _see_engine_off(self, *, said_goodbye: bool) -> None:
        if self._process is not None:
            if not said_goodbye:
                self._process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):  # it may have another window
                self._process.wait(12)
