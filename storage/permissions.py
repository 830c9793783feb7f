"""Files and folders that only their user can read, on POSIX and on Windows."""

import os
import shutil
import sys
from pathlib import Path

if sys.platform == "win32":
    from storage import windows_permissions


def open_private(path: str | Path, flags: int) -> int:
    """As `os.open`, and fit to be the `opener` of `open`. A file that exists keeps its permissions."""
    is_new = not os.path.lexists(path)
    descriptor = os.open(path, flags, 0o600)
    if is_new:
        make_private(Path(path))
    return descriptor


def make_private_folder(folder: Path) -> None:
    """With its parents. A folder that exists keeps its permissions."""
    if not folder.is_dir():
        folder.mkdir(0o700, parents=True, exist_ok=True)
        make_private(folder)


def make_private(path: Path) -> None:
    """For what was just created with a private mode, which Windows ignores."""
    if sys.platform == "win32":
        windows_permissions.restrict_to_user(path)


def copy_permissions(source: Path, target: Path) -> None:
    if sys.platform == "win32":
        windows_permissions.copy_access_list(source, target)
    else:
        shutil.copymode(source, target)
