"""Where Bedbeat keeps what belongs to its user and to no ward."""

import contextlib
import os
import tempfile
from pathlib import Path

import platformdirs


def config_folder() -> Path:
    return Path(os.environ.get("BEDBEAT_HOME") or platformdirs.user_config_dir("bedbeat", appauthor=False))


def state_folder() -> Path:
    return Path(os.environ.get("BEDBEAT_HOME") or platformdirs.user_state_dir("bedbeat", appauthor=False))


def default_ward_path() -> Path:
    return Path(os.environ.get("BEDBEAT_HOME") or Path.home() / "Bedbeat", "ward.toml")


def last_ward_path() -> Path | None:
    try:
        return Path(os.fsdecode((config_folder() / "last-ward").read_bytes()))
    except OSError:
        return None


def remember_ward(path: Path) -> None:
    with contextlib.suppress(OSError):  # a convenience, never a reason not to monitor
        replace_file(config_folder() / "last-ward", os.fsencode(path.resolve()))


def replace_file(path: Path, data: bytes) -> None:
    """A crash leaves the old content or the new, never half. A new file is private to its user."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".saving-")
    temporary = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        if path.exists():
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
