"""Keeps a ward's recordings within an age and a size, if it has set any, and sees a full disk coming."""

import contextlib
import glob
import json
import logging
import shutil
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from monitor.model.ward import WardTable
from storage.errors import StorageError
from storage.new_file import replace_file
from storage.recording.entries import State
from storage.recording.nights import Night, list_nights

log = logging.getLogger(__name__)

DAY_S = 86_400.0
WARNED_DAYS_BEFORE_FULL = 7
_GB = 10**9
_EVERY_S = 1800.0
_WARNED = ".to-be-deleted.json"


@dataclass
class Sweep:
    notices: list[str] = field(default_factory=list)
    deleted: list[tuple[Night, str]] = field(default_factory=list)
    """Each with the limit that it was past."""


def sweep(folder: Path, ward: WardTable, utc_s: float) -> Sweep:
    """No night is deleted before a day has passed since it was announced, nor one that is not finished."""
    nights = list_nights(folder).nights
    own = [night for night in nights if night.info.ward == ward.name]
    daily_bytes = sum(_bytes_of_last_day(night, utc_s) for night in nights)
    result = Sweep()
    due = _past_limits(own, ward, utc_s + DAY_S, daily_bytes)
    warned = _announce(folder, [night.path.name for night in own if night.path in due], utc_s)
    past = _past_limits(own, ward, utc_s, 0)
    for night in own:
        if night.path in past and utc_s - warned[night.path.name] >= DAY_S:
            try:
                _delete(night.path)
                result.deleted.append((night, past[night.path]))
            except OSError as error:
                result.notices = [f"An old recording cannot be deleted: {error.strerror}."]
    if waiting := len(due) - len(result.deleted):
        count = "The oldest recording" if waiting == 1 else f"The {waiting} oldest recordings"
        result.notices.append(f"{count} will be deleted within a day or two. Copy what must be kept.")
    if daily_bytes:
        free_bytes = shutil.disk_usage(folder).free
        most_bytes = min((ward.keep_gb or 1e12) * _GB, (ward.keep_days or 1e12) * daily_bytes) + daily_bytes
        will_fill = most_bytes - sum(night.size_bytes for night in own) > free_bytes
        if will_fill and (days := free_bytes / daily_bytes) < WARNED_DAYS_BEFORE_FULL:
            result.notices.append(f"At this rate the disk is full in {days:.1f} days. Free some space.")
    return result


def _ended_utc_s(night: Night) -> float:
    return night.end.timestamp() if night.end else night.info.start.timestamp() + night.duration_s


def _bytes_of_last_day(night: Night, utc_s: float) -> float:
    within_s = _ended_utc_s(night) - (utc_s - DAY_S)
    return night.size_bytes * min(max(within_s, 0) / max(night.duration_s, 1), 1)


def _past_limits(
    nights: Sequence[Night], ward: WardTable, utc_s: float, more_bytes: float
) -> dict[Path, str]:
    past, kept_bytes = {}, more_bytes
    for night in nights:
        kept_bytes += night.size_bytes
        if night.state in (State.RECORDING, State.UNFINISHED):
            continue
        if ward.keep_days and utc_s - _ended_utc_s(night) > ward.keep_days * DAY_S:
            past[night.path] = f"older than {ward.keep_days:g} days"
        elif ward.keep_gb and kept_bytes > ward.keep_gb * _GB:
            past[night.path] = f"beyond {ward.keep_gb:g} GB"
    return past


def _announce(folder: Path, names: Sequence[str], utc_s: float) -> dict[str, float]:
    """When each was first announced. It is kept in a file, since a computer may be restarted daily."""
    path = folder / _WARNED
    try:
        before = {str(name): float(at_s) for name, at_s in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        before = {}
    warned = {name: min(before.get(name, utc_s), utc_s) for name in names}
    if warned != before:
        replace_file(path, json.dumps(warned).encode())
    return warned


def _delete(path: Path) -> None:
    path.unlink()
    for companion in path.parent.glob(f"{glob.escape(path.name)}.*.json"):
        with contextlib.suppress(OSError):
            companion.unlink()


class Retention:
    """Sweeps on a thread of its own."""

    def __init__(self, folder: Path, ward: WardTable) -> None:
        self.ward = ward
        self.notices: list[str] = []
        self.deleted: deque[tuple[Night, str]] = deque()
        self._folder = folder
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="retention", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2)

    def _run(self) -> None:
        wait_s = 20.0  # the ward starts first
        while not self._closing.wait(wait_s):
            wait_s = _EVERY_S
            try:
                result = sweep(self._folder, self.ward, time.time())
            except (OSError, StorageError) as error:
                cause = getattr(error, "strerror", None) or "the folder cannot be used"
                limited = self.ward.keep_days or self.ward.keep_gb
                self.notices = [f"Old recordings cannot be deleted: {cause}."] if limited else []
                continue
            self.notices = result.notices
            self.deleted += result.deleted
            for night, reason in result.deleted:
                log.info(
                    "deleted the recording of bed %s from %s: %s", night.info.bed, night.info.start, reason
                )
