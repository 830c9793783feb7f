"""Monitoring with no window: a JSON line a bed a second, from an engine that is restarted if it fails."""

import contextlib
import time
from collections.abc import Callable

from monitor.ipc.launch import Launch
from monitor.ipc.rendezvous import HUNG_AFTER_S
from monitor.ipc.supervisor import NOT_MONITORED, Supervisor
from monitor.ipc.unattended import feed_watchdog, is_unattended
from monitor.model.placement import WardError
from monitor.model.status_line import NewProblems, Say
from monitor.model.ward import Ward
from monitor.sound.alarm_sound import AlarmSound

_READ_AGAIN_S = 1.0


def await_ward(load: Callable[[], Ward], warn: Say) -> Ward:
    """Sounds the alarm for as long as `load` raises WardError."""
    with contextlib.suppress(WardError):
        return load()
    problems = NewProblems(warn)
    with contextlib.closing(AlarmSound()) as sound:
        while True:
            try:
                return load()
            except WardError as error:
                problems.follow([f"Nothing is monitored. {error}"])
            sound.play(NOT_MONITORED)
            feed_watchdog()
            time.sleep(_READ_AGAIN_S)


def run_headless(launch: Launch, duration_s: float | None, say: Say, warn: Say) -> None:
    """`say` gets the lines. `warn` gets each problem, with its cure, when it appears."""
    Supervisor(
        module="monitor.runners.headless_process",
        job=launch,
        title="The engine",
        hung_after_s=HUNG_AFTER_S,
        duration_s=duration_s,
        say=say,
        warn=warn,
        make_sound=AlarmSound,
        insists=is_unattended() and duration_s is None,
    ).run()
