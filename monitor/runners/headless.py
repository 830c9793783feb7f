"""Monitoring with no window: a JSON line a bed a second."""

import contextlib
import queue
import threading
import time

from monitor.ipc import rendezvous
from monitor.ipc.launch import Launch
from monitor.ipc.server import Server
from monitor.model.status import WardUpdate
from monitor.model.status_line import Say, status_line
from monitor.model.stopping import stop_on_signals
from monitor.runners.service import running_engine, serve

_MOST_WAITING_LINES = 10_000


class AlreadyMonitoredError(Exception):
    pass


class _Printer:
    """Prints on a thread of its own, so that a reader who stops reading cannot stall the ward."""

    def __init__(self) -> None:
        self.broken = False
        self._lines: queue.Queue[tuple[Say, str] | None] = queue.Queue(_MOST_WAITING_LINES)
        self._thread = threading.Thread(target=self._run, name="printer", daemon=True)
        self._thread.start()

    def put(self, say: Say, line: str) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait((say, line))

    def close(self) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(2)

    def _run(self) -> None:
        while item := self._lines.get():
            try:
                item[0](item[1])
            except OSError as error:
                self.broken |= isinstance(error, BrokenPipeError)


def run_headless(launch: Launch, duration_s: float | None, say: Say, warn: Say) -> None:
    """`say` gets the lines. `warn` gets each problem, with its cure, when it appears."""
    if pipe := rendezvous.connect(launch.ward_path):
        pipe.close()
        raise AlreadyMonitoredError(
            f"{launch.ward_path} is already being monitored. Stop that Bedbeat first."
        )
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    told: dict[str, str] = {}

    with contextlib.closing(_Printer()) as printer, running_engine(launch) as engine:
        started_s = time.monotonic()

        def go_on(update: WardUpdate, _: Server) -> bool:
            if update.stepped:
                for status in filter(None, (bed.status for bed in update.beds)):
                    printer.put(say, status_line(status, update.utc_s))
                problems = _problems(update)
                for subject, problem in problems.items():
                    if told.get(subject, "").partition("(")[0] != problem.partition("(")[0]:
                        printer.put(warn, f"{subject}: {problem}")
                told.clear()
                told.update(problems)
            over = duration_s is not None and update.now_s - started_s >= duration_s
            return not (over or stopping.is_set() or printer.broken)

        serve(engine, launch.ward_path, go_on)


def _problems(update: WardUpdate) -> dict[str, str]:
    problems = {
        f"Bed {bed.bed}, {device.title}": device.problem
        for bed in update.beds
        for device in (bed.status.devices if bed.status else ())
        if device.problem
    }
    for bed in update.beds:
        if bed.status and bed.status.recording and bed.status.recording.problem:
            problems[f"Bed {bed.bed}, recording"] = bed.status.recording.problem
    if update.status and update.status.notices:
        problems[update.status.name] = " ".join(update.status.notices)
    return problems
