"""Keeps a night's edits in a small JSON file beside it."""

import json
from dataclasses import asdict
from pathlib import Path

from monitor.night.edits import Edits
from storage.errors import StorageError, explaining
from storage.new_file import replacing

FORMAT_VERSION = 2

_LARGEST_BYTES = 2**25


def edits_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.edits.json")


def load_edits(night: Path, fingerprint: str) -> Edits:
    """`fingerprint` tells the night from another that has taken its name."""
    path = edits_path(night)
    with explaining("read", path):
        if not path.is_file():
            return Edits()
        with path.open("rb") as stream:
            return _decode(stream.read(_LARGEST_BYTES), path, fingerprint)


def save_edits(night: Path, fingerprint: str, edits: Edits) -> None:
    path = edits_path(night)
    content = {"format": FORMAT_VERSION, "fingerprint": fingerprint, **asdict(edits)}
    with explaining("write", path), replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=1, default=str) + "\n", "ascii")


def _decode(data: bytes, path: Path, fingerprint: str) -> Edits:
    from pydantic import TypeAdapter  # slow to import, and most nights have no edits

    try:
        content = json.loads(data)
        if content["format"] > FORMAT_VERSION:
            raise StorageError(f"{path.name} was written by a newer Bedbeat; upgrade this one.")
        if content["fingerprint"] != fingerprint:
            raise StorageError(
                f"{path.name} is for another recording, or for this one read at another rate; "
                "open the recording as before, or move that file away."
            )
        if missing := asdict(Edits()).keys() - content.keys():
            raise KeyError(min(missing))
        return TypeAdapter(Edits).validate_python(content)
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise StorageError(
            f"{path.name} is damaged; put back a copy, or move it away to start anew."
        ) from error
