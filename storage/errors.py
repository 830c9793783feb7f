"""What can go wrong with a file. Every message is one line that names the cause and the cure."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class StorageError(Exception):
    """A file could not be read or written."""

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(message.splitlines()))


class AmbiguousInputError(StorageError):
    """The file leaves something open that only the user can settle."""

    def __init__(self, message: str, option: str = "", choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.option = option
        """What must be given: rate, channel, signal, encoding, decimal, sheet, block or start-time."""
        self.choices = choices
        """The possible answers, where they can be listed."""


class DamagedError(StorageError):
    """A recording does not hold what was written to it."""


class UnfitError(StorageError):
    """A recording has no place for what was handed in, as when an earlier release began it."""


class CancelledError(StorageError):
    """The user stopped long work. Nothing was left behind."""


class SetupError(Exception):
    """A setting, or a file of settings, cannot be used as it is."""


def explain_os_error(error: OSError, action: str, path: Path) -> StorageError:
    cures = {
        errno.ENOENT: "check the name and the folder",
        errno.ENOSPC: "free some room on the disk",
        errno.EACCES: "check its permissions or choose another place",
        errno.EROFS: "choose a place that can be written to",
        errno.EEXIST: "choose another name, since nothing is overwritten",
        errno.EISDIR: "name a file, not a folder",
    }
    cure = cures.get(error.errno or 0, "check the path and the disk")
    return StorageError(f"Cannot {action} {path}: {(error.strerror or str(error)).lower()}; {cure}.")


@contextmanager
def explaining(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise explain_os_error(error, action, path) from error
