"""How a window finds its ward's engine.

The engine's address follows from the ward file's path. The system gives it to one process at a time and frees
it when that dies, so a ward never has two engines, and claiming it needs no room on the disk.
"""

import contextlib
import ctypes
import errno
import hashlib
import os
import sys
from dataclasses import dataclass
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener, answer_challenge, deliver_challenge
from pathlib import Path
from typing import Any, Protocol

from monitor.ipc.helper_process import UPGRADED
from monitor.ipc.peer import peer_pid
from monitor.ipc.version import VERSION, installed_version
from monitor.model.commands import Command
from monitor.model.folders import state_folder
from monitor.model.ward import Ward
from storage.errors import StorageError
from storage.new_file import replace_file

HUNG_AFTER_S = 6.0
FAREWELL = b"cmonitor.rendezvous\nGoodbye\n)R."
"""The one message that every version understands: it is compared as bytes, and must not change."""

_WAIT_S = 0.25
_WINDOWS_TAKEN = (5, 183)  # access denied, and already exists
_KEY_VARIABLE = "BEDBEAT_ENGINE_KEY"
_OLDER_ENGINE = "An earlier version of Bedbeat still monitors this ward. Close it, or restart its service."
_OTHER_USER = "Another user of this computer monitors this ward. Open it as that user, or stop that Bedbeat."


class Pipe(Protocol):
    def send(self, message: Any, /) -> None: ...

    def send_bytes(self, data: bytes, /) -> None: ...

    def recv(self) -> Any: ...

    def recv_bytes(self) -> bytes: ...

    def poll(self, timeout: float, /) -> bool: ...

    def fileno(self) -> int: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Request:
    number: int
    command: Command


@dataclass(frozen=True)
class Answer:
    number: int
    result: object


@dataclass(frozen=True)
class Watching:
    """A window says this each second. Whoever never says it is no window, and only looks on."""

    attentive: bool
    """False while it is loading or frozen, and so shows no alarm."""


@dataclass(frozen=True)
class WardFileRead:
    """The settings that a window has just read or written."""

    ward: Ward
    saved_utc_s: float


@dataclass(frozen=True)
class Goodbye:
    """The window is closing on purpose."""


class AlreadyMonitoredError(StorageError):
    pass


class UnusableEngineError(Exception):
    """The ward has an engine, which this process must not talk to. The message is for the user."""


class HungEngineError(Exception):
    def __init__(self, pid: int | None) -> None:
        super().__init__("The ward's engine does not answer.")
        self.pid = pid


def _name(path: str | Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:24]


def _address(ward_path: Path) -> str:
    name = f"bedbeat-{_name(os.path.normcase(ward_path.resolve()))}"
    places = {"linux": f"\0{name}", "win32": rf"\\.\pipe\{name}"}
    return places.get(sys.platform) or str(
        state_folder() / "engines" / f"{_name(ward_path.resolve())}.socket"
    )


def engine_key() -> bytes:
    """What each end proves that it knows. Linux itself says whose each end is, so there it is no secret."""
    if sys.platform == "linux":
        return b"bedbeat"
    path = state_folder() / "engines" / "key"
    if _KEY_VARIABLE not in os.environ:
        with contextlib.suppress(OSError):
            if not path.exists():
                replace_file(path, os.urandom(32))
            return path.read_bytes()
    # With no room for the file, the processes that this one starts inherit the key.
    return os.environ.setdefault(_KEY_VARIABLE, os.urandom(32).hex()).encode()


class _OnlyListener(Listener):
    """Raises OSError if there is another. Wine lets two serve one pipe, so Windows gets a mutex too."""

    def __init__(self, address: str) -> None:
        with contextlib.ExitStack() as held:
            if sys.platform == "win32":
                from storage.windows_permissions import own_as_user

                with contextlib.suppress(OSError):  # the ward is monitored even if no window can join
                    own_as_user()
                kernel = ctypes.WinDLL("kernel32", use_last_error=True)
                mutex = kernel.CreateMutexW(None, False, f"Global\\bedbeat-{_name(address)}")
                is_taken = ctypes.get_last_error() in _WINDOWS_TAKEN
                held.callback(kernel.CloseHandle, mutex)
                if is_taken:
                    raise OSError(errno.EADDRINUSE, address)
            super().__init__(address, backlog=1024)
            self._held = held.pop_all()

    def close(self) -> None:
        with self._held:
            super().close()


def listen(ward_path: Path) -> Listener:
    """Claims the ward, or raises AlreadyMonitoredError. Each connection must then pass `admit`."""
    address = _address(ward_path)
    if address.endswith(".socket") and not _is_answered(address):
        Path(address).parent.mkdir(parents=True, exist_ok=True)
        Path(address).unlink(missing_ok=True)
    try:
        return _OnlyListener(address)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            taken = f"{ward_path} is already being monitored. Stop that Bedbeat first."
            raise AlreadyMonitoredError(taken) from error
        raise


def admit(pipe: Pipe) -> bytes:
    """The engine's side of the greeting. Returns the other's version."""
    peer_pid(pipe.fileno())
    for step in (deliver_challenge, answer_challenge):
        step(pipe, engine_key())  # type: ignore[arg-type]
    return pipe.recv_bytes()


def knock(ward_path: Path) -> None:
    """Wakes whoever waits for a connection."""
    _is_answered(_address(ward_path))


def connect(ward_path: Path) -> Pipe | None:
    """None where no engine of this version serves this ward."""
    with contextlib.suppress(UnusableEngineError, HungEngineError):
        return reach(ward_path)
    return None


def reach(ward_path: Path, *, to_replace: bool = False) -> Pipe | None:
    """None where the ward has no engine. Raises UnusableEngineError or HungEngineError.

    With `to_replace`, an older engine is told goodbye, which ends it if it only waits for a window.
    """
    with contextlib.suppress(OSError, EOFError), contextlib.ExitStack() as unless_trusted:
        pipe: Pipe = unless_trusted.enter_context(_dial(_address(ward_path)))
        if _greet(pipe):
            unless_trusted.pop_all()
            return pipe
        if installed_version() != VERSION:
            raise UnusableEngineError(UPGRADED)
        if to_replace:
            pipe.send_bytes(FAREWELL)
        raise UnusableEngineError(_OLDER_ENGINE)
    return None


def _dial(address: str) -> Any:
    try:
        return Client(address)
    except PermissionError as error:
        raise UnusableEngineError(_OTHER_USER) from error


def _greet(pipe: Any) -> bool:
    try:
        pid = peer_pid(pipe.fileno())
        _await_engine(pipe, pid)
        answer_challenge(pipe, engine_key())
        deliver_challenge(pipe, engine_key())
    except (PermissionError, AuthenticationError) as error:
        raise UnusableEngineError(_OTHER_USER) from error
    pipe.send_bytes(VERSION)
    _await_engine(pipe, pid)
    return bool(pipe.recv_bytes() == VERSION)


def _await_engine(pipe: Pipe, pid: int | None) -> None:
    # Waits are counted, not timed: a window that was itself suspended must not blame the engine.
    if not any(pipe.poll(_WAIT_S) for _ in range(round(HUNG_AFTER_S / _WAIT_S))):
        raise HungEngineError(pid)


def _is_answered(address: str) -> bool:
    try:
        Client(address).close()
    except OSError:
        return False
    return True
