"""The command that a menu entry or a service runs."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from storage.errors import StorageError

FOLDER = Path(__file__).resolve().parents[2]
"""To run it in, so that a checkout which is not installed works too."""


@dataclass(frozen=True)
class Start:
    """What is to be opened: a ward, a station, or with no file the last ward."""

    path: Path | None = None
    is_station: bool = False
    full_screen: bool = False

    def arguments(self, *, headless: bool = False) -> list[str]:
        if self.path is None:
            return []
        flags = ["--headless"] if headless else ["--full-screen"] if self.full_screen else []
        return ["station" if self.is_station else "monitor", str(self.path), *flags]


def run_tool(*command: str, cure: str, timeout_s: float = 30) -> str:
    """Returns what it printed."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout_s)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise StorageError(f"{command[0]} cannot be run. {cure}") from error
    if done.returncode:
        said = (done.stderr or done.stdout).decode(sys.getfilesystemencoding(), "replace").strip()
        raise StorageError(f"{command[0]} failed: {said.rstrip('.')}. {cure}")
    return done.stdout.decode(errors="replace")
