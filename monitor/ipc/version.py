"""Which Bedbeat this is. Processes exchange pickles only when they run the very same code."""

import hashlib
from pathlib import Path

_PACKAGES = ("drivers", "dsp", "monitor", "storage")


def installed_version() -> bytes:
    """Of the code on the disk now. A checkout changes without a new version number, so it is a digest."""
    root, digest = Path(__file__).resolve().parents[2], hashlib.sha256()
    for path in sorted(path for package in _PACKAGES for path in (root / package).rglob("*.py")):
        try:
            digest.update(path.read_bytes())
        except OSError:  # an upgrade is replacing it
            digest.update(b"unreadable")
    return b"bedbeat " + digest.hexdigest()[:24].encode()


VERSION = installed_version()
"""Of the code that this process loaded."""
