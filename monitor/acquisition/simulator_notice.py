"""How a monitor learns that a port is a simulator's, since the bytes are the same as a real device's.

A running simulator keeps a small file fresh in the user's state folder.
"""

import contextlib
import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from drivers.setting_types import port_key
from monitor.model.folders import state_folder
from monitor.model.status import Origin
from storage.new_file import replace_file

_LOOK_EVERY_S = 1.0
_FRESH_S = 5.0
_FORGOTTEN_S = 86_400.0


def _folder() -> Path:
    return state_folder() / "simulators"


@contextlib.contextmanager
def announcing(port: str, origin: Origin) -> Iterator[Callable[[], None]]:
    """Yields a function to call every second or so."""
    path = _folder() / f"{os.getpid()}.json"
    replace_file(path, json.dumps({"port": port, "origin": origin}).encode())
    try:
        yield path.touch
    finally:
        path.unlink(missing_ok=True)


def running_simulators() -> dict[str, Origin]:
    """By port."""
    found: dict[str, Origin] = {}
    with contextlib.suppress(OSError):
        for path in _folder().glob("*.json"):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                age_s = time.time() - path.stat().st_mtime
                if age_s > _FORGOTTEN_S:
                    path.unlink()
                elif abs(age_s) < _FRESH_S:
                    notice = json.loads(path.read_bytes())
                    found[str(notice["port"])] = notice["origin"]
    return found


class SimulatorWatch:
    """Reads the notices on a thread of its own, since a disk can stall and the engine must not."""

    def __init__(self) -> None:
        self.origins: dict[str, Origin] = {}
        """By a device's `link_key`. It is replaced whole, so any thread may read it."""
        self._look()
        self._closing = threading.Event()
        threading.Thread(target=self._run, name="simulator notices", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        while not self._closing.wait(_LOOK_EVERY_S):
            self._look()

    def _look(self) -> None:
        self.origins = {port_key(port): origin for port, origin in running_simulators().items()}
