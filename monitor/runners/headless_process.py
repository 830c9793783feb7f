"""The engine of a headless bedside, as its supervisor's helper process. It ends with that."""

import contextlib
import threading
import time
from dataclasses import replace

from monitor.ipc import rendezvous
from monitor.ipc.launch import Launch
from monitor.ipc.peer import kill
from monitor.ipc.rendezvous import AlreadyMonitoredError, HungEngineError, UnusableEngineError
from monitor.ipc.server import Server
from monitor.ipc.supervisor import Supervised, serve_supervised
from monitor.ipc.unattended import is_unattended
from monitor.model.logs import start_log
from monitor.model.status import WardUpdate
from monitor.model.status_line import NewProblems, problems_in, status_line
from monitor.model.stopping import stop_on_signals
from monitor.runners.safety_net import SafetyNet
from monitor.runners.service import running_engine, serve

_HAND_OVER_S = 2.0  # an engine that has just been told to end still closes its recordings


def _work(
    supervisor: Supervised, orphaned: threading.Event, launch: Launch, left_s: float | None, restarted: bool
) -> None:
    signalled, problems = stop_on_signals("SIGTERM", "SIGHUP"), NewProblems(supervisor.warn)

    def is_wanted() -> bool:
        return not (supervisor.told_to_stop.is_set() or orphaned.is_set() or signalled.is_set())

    def go_on(update: WardUpdate, _: Server) -> bool:
        nonlocal launch
        supervisor.beat()
        if engine.ward is not launch.ward:
            supervisor.restart_with(launch := replace(launch, ward=engine.ward))
        if update.stepped:
            for status in filter(None, (bed.status for bed in update.beds)):
                supervisor.say(status_line(status, update.utc_s))
            problems.follow(problems_in(update))
        if left_s is not None and update.now_s - started_s >= left_s:
            supervisor.finish()
            return False
        return is_wanted()

    # If a window has started an engine meanwhile, a restart or a service takes over when that one ends.
    is_patient, gives_up_s = restarted or is_unattended(), time.monotonic() + _HAND_OVER_S
    while isinstance(server := _claim(launch), AlreadyMonitoredError):
        if is_patient:
            supervisor.beat()
            problems.follow(["Another Bedbeat monitors this ward. This one takes over when that ends."])
        elif time.monotonic() > gives_up_s:
            raise server
        if orphaned.wait(1) or not is_wanted():
            return
    with contextlib.closing(server):
        start_log("engine")
        supervisor.expect_pause()
        with running_engine(launch) as engine:
            started_s = time.monotonic()
            net = SafetyNet(headless=True, demo=launch.demo)
            serve(engine, launch.ward_path, go_on, server=server, net=net)
            supervisor.expect_pause()


def _claim(launch: Launch) -> Server | AlreadyMonitoredError:
    try:
        if pipe := rendezvous.reach(launch.ward_path):
            pipe.close()
    except UnusableEngineError as error:
        return AlreadyMonitoredError(f"{launch.ward_path} is already being monitored. {error}")
    except HungEngineError as hung:
        kill(hung.pid)
        time.sleep(0.5)
    try:
        return Server(launch.ward_path)
    except AlreadyMonitoredError as error:
        return error


if __name__ == "__main__":
    serve_supervised(_work)
