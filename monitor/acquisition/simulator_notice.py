"""How a monitor learns that a port is a simulator's, since the bytes are the same as a real device's.

A running simulator keeps a small file fresh in the user's state folder.
"""

import contextlib
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from monitor.model.folders import replace_file, state_folder
from monitor.model.status import Origin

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
            with contextlib.suppress(OSError, ValueError, KeyError):
                age_s = time.time() - path.stat().st_mtime
                if age_s > _FORGOTTEN_S:
                    path.unlink()
                elif abs(age_s) < _FRESH_S:
                    notice = json.loads(path.read_bytes())
                    found[notice["port"]] = notice["origin"]
    return found
