"""What an engine needs to start, and how Bedbeat starts its own processes."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:  # a small helper process starts without the settings' libraries
    from monitor.model.ward import Ward


@dataclass(frozen=True)
class Launch:
    ward: "Ward"
    ward_path: Path
    demo: bool = False
    reopen_window: tuple[str, ...] = ()
    """The module and arguments that bring back a crashed window. Without them the engine ends with it."""
    demo_patient: str = ""
    """A demo's patient, where "Demo 1" would mislead."""


def start_module(
    module: str, *arguments: str, stdin: int = subprocess.PIPE, stdout: int | None = None
) -> "subprocess.Popen[bytes]":
    # Our packages have common names, so the working directory must not be searched before them.
    root = str(Path(__file__).resolve().parents[2])
    path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, stdin=stdin, stdout=stdout, env={**os.environ, "PYTHONPATH": path})


def start_afresh() -> NoReturn:
    """Runs this process's command again in its place, with the code that is on the disk now."""
    command = [sys.executable, *sys.orig_argv[1:]]
    if sys.platform == "win32":  # where `exec` would give the console back and split paths at spaces
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)
