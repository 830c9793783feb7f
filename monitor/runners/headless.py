"""Monitoring with no window: a JSON line a bed a second, from an engine that is restarted if it fails."""

from monitor.ipc.launch import Launch
from monitor.ipc.rendezvous import HUNG_AFTER_S
from monitor.ipc.rendezvous import AlreadyMonitoredError as AlreadyMonitoredError
from monitor.ipc.supervisor import Supervisor
from monitor.model.status_line import Say
from monitor.sound.alarm_sound import AlarmSound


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
    ).run()
