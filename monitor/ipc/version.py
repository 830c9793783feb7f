"""Which Bedbeat this is. Processes exchange pickles only when they run the very same code."""

import hashlib
import os
from pathlib import Path

_PACKAGES = ("drivers", "dsp", "monitor", "storage")


def installed_version() -> bytes:
    """Of the code on the disk now. A checkout changes without a new version number, so it is a digest."""
    root, digest = Path(__file__).resolve().parents[2], hashlib.sha256()
    # Every process begins with this, and plain strings take a third of the time of paths.
    folders = (found for package in _PACKAGES for found in os.walk(root / package))
    for path in sorted(f"{top}/{name}" for top, _, names in folders for name in names if name[-3:] == ".py"):
        try:
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123
                digest.update(file.read())
        except OSError:  # an upgrade is replacing it
            digest.update(b"unreadable")
    return b"bedbeat " + digest.hexdigest()[:24].encode()


VERSION = installed_version()
"""Of the code that this process loaded."""
