"""Passes a monitored device's bytes to a bench in another process, as a capture down a pipe."""

import contextlib
import queue
import threading
from collections.abc import Callable
from typing import IO

from monitor.bringup.target import Target, encode_setup
from monitor.ipc.launch import start_module
from monitor.model.status import LinkState, WardUpdate
from storage.capture import MAGIC, Entry, Kind, encode_entry

_MOST_WAITING_UPDATES = 1500  # a minute
_LOOK_EVERY_S = 0.5

Bench = tuple[IO[bytes], Callable[[], int | None]]
"""Its input, and its exit status once it has ended."""


def start_bench() -> Bench:
    process = start_module("cli.app", "bench", "-")
    assert process.stdin is not None
    return process.stdin, process.poll


class Relay:
    """No method waits. Whatever becomes of the bench, it costs the monitor one sleeping thread."""

    def __init__(self, target: Target, bed: str, start: Callable[[], Bench] = start_bench) -> None:
        self.failure: str | None = None
        self._target = target
        self._bed = bed
        self._waiting: queue.Queue[list[Entry]] = queue.Queue(_MOST_WAITING_UPDATES)
        self._zero_s: float | None = None
        self._now_s = 0.0
        self._said: str | None = None
        self._lost = self._skipped = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(start,), name="to bench", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self._stopping.is_set()

    def overhear(self, update: WardUpdate) -> None:
        entries = []
        if self._zero_s is None:
            self._zero_s = update.now_s - 1  # bytes are a little older than their update
            entries.append(Entry(0, Kind.OPENED))
        self._now_s = max(update.now_s - self._zero_s, 0)
        entries += [
            Entry(max(wire.t - self._zero_s, 0), Kind.SENT if wire.sent else Kind.RECEIVED, wire.data)
            for wire in update.wire
            if wire.place == self._target.place
        ]
        statuses = [bed.status for bed in update.beds if bed.bed == self._bed and bed.status]
        for device in (d for status in statuses for d in status.devices if d.place == self._target.place):
            was_lost, self._lost = self._lost, device.state is LinkState.LOST
            if self._lost and not was_lost:
                entries.append(Entry(self._now_s, Kind.LOST, (device.problem or "Link lost.").encode()))
        if entries:
            self._put(entries)

    def say(self, refusal: str | None) -> None:
        """Tells the bench, once, why the engine does not copy the bytes."""
        if refusal and refusal != self._said:
            self._put([Entry(self._now_s, Kind.LOST, refusal.encode())])
        self._said = refusal

    def stop(self) -> None:
        self._stopping.set()

    def _put(self, entries: list[Entry]) -> None:
        if self._skipped:
            entries = [
                Entry(entries[0].t, Kind.NOTE, b"The bench fell behind; bytes are missing here."),
                *entries,
            ]
        try:
            self._waiting.put_nowait(entries)
            self._skipped = False
        except queue.Full:
            self._skipped = True

    def _run(self, start: Callable[[], Bench]) -> None:
        try:
            pipe, exit_status = start()
        except OSError as error:
            self.failure = f"The bench cannot be started: {error}."
            return
        with contextlib.suppress(OSError), pipe:  # the pipe breaks when the bench is closed
            pipe.write(MAGIC + encode_entry(Entry(0, Kind.SETUP, encode_setup(self._target))))
            while not self._stopping.is_set() and exit_status() is None:
                pipe.flush()
                with contextlib.suppress(queue.Empty):
                    pipe.write(b"".join(map(encode_entry, self._waiting.get(timeout=_LOOK_EVERY_S))))
        while exit_status() is None and not self._stopping.wait(_LOOK_EVERY_S):
            pass
        if exit_status():
            self.failure = "The bench failed. Run 'bedbeat bench' in a terminal to see why."
