"""Writes one night on a thread of its own, so that a slow or full disk never delays an alarm."""

import contextlib
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from monitor.model.status import RecordingStatus
from storage.errors import DamagedError, StorageError, UnfitError
from storage.recording.entries import NightInfo
from storage.recording.writer import RecordingWriter

log = logging.getLogger(__name__)

COMMIT_EVERY_S = 0.4
_STALLED_AFTER_S = 5.0
_LONGEST_BETWEEN_LOOKS_S = 1.5
_FRESH_S = 3.0
_MOST_WAITING = 16_000  # ten minutes
_LAST_TRIES = 5
_NEW_FILE_AFTER_S = 60.0
"""A disk that damages every file is not filled with new ones."""

Entry = Callable[[RecordingWriter, float], None]
"""Adds something to the writer. The second argument is the engine's time at the recording's time 0."""


class WriterThread:
    def __init__(self, folder: Path, info: NightInfo, now_s: float, *, resume: Path | None = None) -> None:
        """`info.start` is the wall time at `now_s`."""
        self._folder, self._info, self._resume = folder, info, resume
        self._began_s = self._zero_s = now_s
        self._writer: RecordingWriter | None = None
        self._waiting: deque[Entry] = deque(maxlen=_MOST_WAITING)
        self._status = RecordingStatus()
        self._tried_s = self._looked_s = time.monotonic()
        self._waited_s = 0.0
        self._samples_written_s = -math.inf
        self._started_anew_s = -math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recording", daemon=True)
        self._thread.start()

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def status(self) -> RecordingStatus:
        """Call it at least once a second."""
        # In this order, so that "writing" never comes with the figures from before that write.
        written_s, status, now_s = self._samples_written_s, self._status, time.monotonic()
        # A longer time between two looks is the whole process standing still, and no fault of the disk.
        waited_s = self._waited_s + min(now_s - self._looked_s, _LONGEST_BETWEEN_LOOKS_S)
        self._waited_s, self._looked_s = min(waited_s, now_s - self._tried_s), now_s
        if self._waited_s > _STALLED_AFTER_S:
            return replace(status, problem=f"The disk does not answer. Check {self._folder}.")
        return replace(status, writing=now_s - written_s < _FRESH_S and not status.problem)

    def add(self, entry: Entry) -> None:
        self._waiting.append(entry)

    def close(self) -> None:
        self._closing.set()

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        while not self._closing.is_set():
            self._save()
            self._closing.wait(COMMIT_EVERY_S)
        for _ in range(_LAST_TRIES):
            if self._save():
                break
            time.sleep(COMMIT_EVERY_S)
        try:
            if self._writer:
                self._writer.close()
        except StorageError:
            log.error(
                "a recording could not be closed; it holds what was saved, and is closed at the next start"
            )

    def _save(self) -> bool:
        try:
            writer, wrote_samples = self._write()
            self._status = RecordingStatus(
                str(writer.path), writer.saved_s, writer.bytes_written, writer.hours_left()
            )
            if wrote_samples:
                self._samples_written_s = time.monotonic()
        except Exception as error:
            known = isinstance(error, StorageError)
            if self._status.problem is None:
                # The message holds the file's name, and so the patient's.
                log.error("recording failed: %s", type(error.__cause__ or error).__name__, exc_info=not known)
            problem = (
                str(error) if known else "Recording failed inside Bedbeat. Please report it with the log."
            )
            self._status = replace(self._status, problem=problem)
        self._tried_s = time.monotonic()
        return self._status.problem is None

    def _write(self) -> tuple[RecordingWriter, bool]:
        """A file that is damaged, or has no place for what comes, is followed by a new one."""
        writer = self._opened()
        try:
            while self._waiting:
                self._enter(self._waiting.popleft(), writer)
            return writer, bool(writer.commit() or not writer.info.rates_hz)
        except (DamagedError, UnfitError):
            if time.monotonic() - self._started_anew_s < _NEW_FILE_AFTER_S:
                raise
            self._started_anew_s = time.monotonic()
            self._start_anew(writer)
            return self._write()

    def _enter(self, entry: Entry, writer: RecordingWriter) -> None:
        try:
            entry(writer, self._zero_s)
        except UnfitError:
            self._waiting.appendleft(entry)
            raise

    def _opened(self) -> RecordingWriter:
        if self._writer and self._status.problem and not self._writer.path.exists():
            self._start_anew(self._writer)
        if self._writer is None and self._resume:
            with contextlib.suppress(StorageError):  # the night then goes on in a new file
                self._writer = RecordingWriter.resume(self._resume, self._info.start)
                self._zero_s = self._began_s - self._writer.resumed_at_s
        self._writer = self._writer or RecordingWriter.create(self._folder, self._info)
        # Not before, so that a night which a full disk kept from resuming goes on when there is room.
        self._resume = None
        return self._writer

    def _start_anew(self, gone: RecordingWriter) -> None:
        with contextlib.suppress(StorageError):
            gone.close()
        self._writer, self._zero_s = None, self._zero_s + gone.duration_s
        start = self._info.start + timedelta(seconds=self._zero_s - self._began_s)
        # The rates may be what did not fit, so the new file takes them from its first samples.
        self._info = replace(
            gone.info, start=start, rates_hz={}, signs=self._info.signs, sources=self._info.sources
        )
        self._began_s = self._zero_s
