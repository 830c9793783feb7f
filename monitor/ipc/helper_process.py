"""Work in a process of its own, joined to its parent by a pipe each way.

The parent sends its version, the job and then any orders. The helper sends answers. Closing the pipe ends it.
"""

import contextlib
import functools
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from io import BufferedReader
from typing import Any

from monitor.ipc.launch import start_module
from monitor.ipc.version import VERSION
from storage.errors import StorageError

UPGRADED = "Bedbeat has been upgraded since it was opened. Close it and open it again."

_ENDING_S = 3.0
_PROBLEM, _ANSWER = "problem", "answer"
_WINDOWS_STANDARD_INPUT = -10


class HelperEndedError(StorageError):
    """The helper has ended, and will give no more answers."""


class HelperProcess:
    """The parent's end. `module` calls `serve` when it is run."""

    def __init__(self, module: str, *job: object, waits: bool = False) -> None:
        """One that `waits` loads its code at once, and gets its job from `begin`."""
        self.process = start_module(module, stdout=subprocess.PIPE)
        self.has_begun = False
        if not waits:
            self.begin(*job)

    def begin(self, *job: object) -> None:
        self.has_begun = True
        self._write(VERSION + b"\n" + pickle.dumps(job))

    def order(self, order: object) -> None:
        """An order to a helper that has ended is lost; `answer` tells of the end."""
        self._write(pickle.dumps(order))

    def answer(self) -> Any:
        """Waits for the next one. Raises StorageError with the helper's problem, or when it has ended."""
        assert self.process.stdout is not None
        try:
            kind, content = pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise HelperEndedError("The work ended early. Please report this.") from None
        if kind == _PROBLEM:
            raise StorageError(content)
        return content

    def answers(self) -> Iterator[Any]:
        """Each answer as it comes, until the helper has ended."""
        with contextlib.suppress(HelperEndedError):
            while True:
                yield self.answer()

    def stop(self) -> None:
        """Asks it to end. Its last answers can still be read."""
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):
            self.process.stdin.close()

    def close(self, *, at_once: bool = False) -> None:
        if at_once:
            self.process.kill()
        self.stop()
        try:
            self.process.wait(_ENDING_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
        with self.process:
            pass

    def _write(self, data: bytes) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            self.process.stdin.write(data)
            self.process.stdin.flush()


@functools.cache
def private_input() -> BufferedReader:
    """Standard input under another descriptor, for a thread to wait on.

    On Windows a thread that waits on the real one hangs every import of a library that looks at it,
    as scipy's do. On any system it aborts Python at its exit.
    """
    stream = os.fdopen(os.dup(0), "rb")
    _lead_nowhere(0)
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(0))
        ctypes.windll.kernel32.SetStdHandle(_WINDOWS_STANDARD_INPUT, handle)
    return stream


@functools.cache
def _private_output() -> int:
    """So that nothing which a library prints gets among the answers."""
    descriptor = os.dup(1)
    _lead_nowhere(1)
    return descriptor


def _lead_nowhere(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, descriptor)
    os.close(nowhere)


_sending = threading.Lock()
_orders: queue.SimpleQueue[tuple[object] | None] = queue.SimpleQueue()


def send_answer(answer: object) -> None:
    """Waits while the parent does not read. Raises OSError when it has gone."""
    _send(_ANSWER, answer)


def _send(kind: str, content: object) -> None:
    unsent = memoryview(pickle.dumps((kind, content)))
    with _sending:
        while unsent:
            unsent = unsent[os.write(_private_output(), unsent) :]


def orders() -> Iterator[Any]:
    """Each order as it comes, until the parent closes the pipe or dies."""
    while order := _orders.get():
        yield order[0]


def serve(work: Callable[..., None], *, for_any_version: bool = False) -> None:
    """The helper's end. `work` gets an event that tells it to stop, and then the job.

    `for_any_version` suits a helper whose messages are plain values that never change.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which then closes the pipe
    pipe, stopping = private_input(), threading.Event()
    _private_output()

    def take_orders() -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                _orders.put((pickle.load(pipe),))
        stopping.set()
        _orders.put(None)

    try:
        if pipe.readline(len(VERSION) + 1) != VERSION + b"\n" and not for_any_version:
            raise StorageError(UPGRADED)
        job = pickle.load(pipe)
        threading.Thread(target=take_orders, name="orders", daemon=True).start()
        work(stopping, *job)
    except (StorageError, OSError) as error:
        with contextlib.suppress(OSError):
            if not stopping.is_set():
                _send(_PROBLEM, str(error))
