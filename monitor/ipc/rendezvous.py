"""How a window finds its ward's engine.

The engine's address follows from the ward file's path. The system gives it to one process at a time and frees
it when that dies, so a ward never has two engines, and claiming it needs no room on the disk.
"""

import contextlib
import ctypes
import errno
import hashlib
import json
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
from monitor.model.folders import replace_file, state_folder
from monitor.model.ward import Ward
from storage.errors import StorageError

HUNG_AFTER_S = 6.0
FAREWELL = b"cmonitor.rendezvous\nGoodbye\n)R."
"""The one message that every version understands: a `Goodbye`, as the first release pickled it."""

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


def _card_path(ward_path: Path) -> Path:
    return state_folder() / "engines" / _name(ward_path.resolve())


def _address(ward_path: Path) -> str:
    name = f"bedbeat-{_name(os.path.normcase(ward_path.resolve()))}"
    places = {"linux": f"\0{name}", "win32": rf"\\.\pipe\{name}"}
    return places.get(sys.platform) or f"{_card_path(ward_path)}.socket"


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
    taken = AlreadyMonitoredError(f"{ward_path} is already being monitored. Stop that Bedbeat first.")
    if has_first_release_engine(ward_path):
        raise taken
    address = _address(ward_path)
    if address.endswith(".socket") and not _is_answered(address):
        Path(address).parent.mkdir(parents=True, exist_ok=True)
        Path(address).unlink(missing_ok=True)
    try:
        listener = _OnlyListener(address)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            raise taken from error
        raise
    leave_card(ward_path)
    return listener


def admit(pipe: Pipe) -> bytes:
    """The engine's side of the greeting. Returns the other's version, or else whatever it said first."""
    peer_pid(pipe.fileno())
    for step in (deliver_challenge, answer_challenge):
        step(pipe, engine_key())  # type: ignore[arg-type]
    return pipe.recv_bytes()


def leave_card(ward_path: Path) -> None:
    """The first release looks for an engine by this file, and without it would start a second one."""
    card = {"address": _address(ward_path), "key": engine_key().hex()}
    if _read_card(ward_path) != (card["address"], engine_key()):
        with contextlib.suppress(OSError):
            replace_file(_card_path(ward_path), json.dumps(card).encode())


def withdraw(ward_path: Path) -> None:
    if _first_release_card(ward_path) is None:
        with contextlib.suppress(OSError):
            _card_path(ward_path).unlink()


def knock(ward_path: Path) -> None:
    """Wakes whoever waits for a connection."""
    _is_answered(_address(ward_path))


def has_first_release_engine(ward_path: Path) -> bool:
    card = _first_release_card(ward_path)
    return card is not None and _is_answered(card[0])


def connect(ward_path: Path) -> Pipe | None:
    """None where no engine of this version serves this ward."""
    with contextlib.suppress(UnusableEngineError, HungEngineError):
        return reach(ward_path)
    return None


def reach(ward_path: Path, *, to_replace: bool = False) -> Pipe | None:
    """None where the ward has no engine. Raises UnusableEngineError or HungEngineError.

    With `to_replace`, an older engine is told goodbye, which ends it if it only waits for a window.
    """
    for card in filter(None, [(_address(ward_path), engine_key()), _first_release_card(ward_path)]):
        with contextlib.suppress(OSError, EOFError), contextlib.ExitStack() as unless_trusted:
            pipe: Pipe = unless_trusted.enter_context(_dial(card[0]))
            if _greet(pipe, card[1], has_version=card[0] == _address(ward_path)):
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


def _greet(pipe: Any, key: bytes, *, has_version: bool) -> bool:
    try:
        pid = peer_pid(pipe.fileno())
        _await_engine(pipe, pid)
        answer_challenge(pipe, key)
        deliver_challenge(pipe, key)
    except (PermissionError, AuthenticationError) as error:
        raise UnusableEngineError(_OTHER_USER) from error
    if not has_version:
        return False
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


def _first_release_card(ward_path: Path) -> tuple[str, bytes] | None:
    """That release chose an address by chance."""
    card = _read_card(ward_path)
    return card if card and card[0] != _address(ward_path) else None


def _read_card(ward_path: Path) -> tuple[str, bytes] | None:
    try:
        card = json.loads(_card_path(ward_path).read_bytes())
        return (card["address"], bytes.fromhex(card["key"])) if isinstance(card["address"], str) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None
