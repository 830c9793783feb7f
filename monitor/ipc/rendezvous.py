"""How a window finds its ward's engine: a local socket, with a key that only their user can read."""

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any, Protocol

from monitor.model.commands import Command
from monitor.model.folders import replace_file, state_folder


class Pipe(Protocol):
    def send(self, message: Any, /) -> None: ...

    def send_bytes(self, data: bytes, /) -> None: ...

    def recv(self) -> Any: ...

    def poll(self, timeout: float, /) -> bool: ...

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
class Goodbye:
    """The window is closing on purpose."""


def _card_path(ward_path: Path) -> Path:
    return state_folder() / "engines" / hashlib.sha256(os.fsencode(ward_path.resolve())).hexdigest()[:24]


def listen(ward_path: Path) -> Listener:
    key = os.urandom(32)
    listener = Listener(authkey=key, backlog=8)
    try:
        replace_file(
            _card_path(ward_path), json.dumps({"address": listener.address, "key": key.hex()}).encode()
        )
    except OSError:
        listener.close()
        raise
    return listener


def withdraw(ward_path: Path) -> None:
    with contextlib.suppress(OSError):
        _card_path(ward_path).unlink()


def connect(ward_path: Path) -> Pipe | None:
    """None where no engine serves this ward."""
    try:
        card = json.loads(_card_path(ward_path).read_bytes())
        return Client(card["address"], authkey=bytes.fromhex(card["key"]))
    except (OSError, EOFError, ValueError, KeyError, AuthenticationError):
        return None
