"""A station's file that names the ward's bedsides, so that one which never connects is missed."""

import contextlib
import re
import threading
from collections.abc import Iterable
from pathlib import Path

from monitor.model.network_names import IDENTIFIER
from storage.new_file import replace_file

_FILE_NAME = "bedsides"
_LARGEST_FILE = 2**16
_READ_EVERY_S = 3.0


def write_bedside_list(folder: Path, names: Iterable[str]) -> None:
    lines = ["# This station alarms for each of these computers that it cannot reach.", *sorted(names), ""]
    replace_file(folder / _FILE_NAME, "\n".join(lines).encode())


class BedsideList:
    """It follows the file on a thread of its own. With no file the list is empty."""

    def __init__(self, folder: Path) -> None:
        self.names: frozenset[str] = frozenset()
        self._path = folder / _FILE_NAME
        self._closing = threading.Event()
        self._read()
        threading.Thread(target=self._follow, name="bedside list", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def _follow(self) -> None:
        while not self._closing.wait(_READ_EVERY_S):
            self._read()

    def _read(self) -> None:
        with contextlib.suppress(OSError), self._path.open(encoding="utf-8-sig", errors="replace") as file:
            self.names = frozenset(re.findall(rf"(?m)^[ \t]*({IDENTIFIER})[ \t]*$", file.read(_LARGEST_FILE)))
