"""Runs an engine in real time, with or without a window."""

import contextlib
import gc
import socket
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from monitor.beds import bed_commands
from monitor.beds.engine import Engine, warm_up
from monitor.broker.bedside.uplink import Uplink
from monitor.ipc.launch import Launch
from monitor.ipc.server import Server
from monitor.model.encounter import LONGEST_PATIENT_TEXT, Patient
from monitor.model.moment import Moment
from monitor.model.pace import TICK_S
from monitor.model.status import WardUpdate
from monitor.runners.safety_net import SafetyNet


@contextlib.contextmanager
def running_engine(launch: Launch) -> Iterator[Engine]:
    engine, on_purpose = Engine(launch.ward, launch.ward_path, Moment.now()), False
    try:
        warm_up(launch.ward)  # the links open meanwhile, and their samples wait for the first tick
        for number, bed in enumerate(engine.beds.values(), 1):
            if launch.demo and bed.stay.patient is None and not bed.stay.vacant:
                numbered = Patient(name=f"Demo {number}", id=f"DEMO-{number:02}")
                named = launch.demo_patient[:LONGEST_PATIENT_TEXT].strip()
                bed_commands.admit(bed, Patient(name=named) if named else numbered, Moment.now())
        gc.freeze()  # or each full collection walks all of scipy while beds wait
        gc.enable()
        yield engine
        on_purpose = True
    finally:
        engine.close(on_purpose=on_purpose)


def serve(
    engine: Engine,
    ward_path: Path,
    go_on: Callable[[WardUpdate, Server], bool],
    *,
    server: Server | None = None,
    net: SafetyNet | None = None,
) -> None:
    """Ticks until `go_on`, which sees each update, returns False. `server` already holds the ward."""
    with contextlib.ExitStack() as opened:
        server = server or opened.enter_context(contextlib.closing(Server(ward_path)))
        net = opened.enter_context(contextlib.closing(net or SafetyNet(headless=False, demo=False)))
        uplink = opened.enter_context(contextlib.closing(Uplink(ward_path.parent)))
        host_name = socket.gethostname()
        for _ in ticks():
            broker, moment = engine.ward.broker, Moment.now()
            uplink.follow(broker)
            if server.welcome() | uplink.welcome():
                engine.tell_all()
            engine.set_seen(bool(server.windows or broker))
            for command, respond in server.commands():
                engine.execute(command, moment, respond, broker.computer if broker else host_name)
            for command, respond, station in uplink.requests():
                engine.execute(command, moment, respond, station)
            update = engine.tick(moment)
            if status := update.status:
                notices = net.follow(engine, update, window=server.is_watched, station=uplink.is_watched)
                update = replace(update, status=replace(status, notices=(*status.notices, *notices)))
            update = uplink.tell(update)
            server.tell(update, engine.ward)
            if not go_on(update, server):
                break
        server.expect_pause()


def ticks() -> Iterator[None]:
    """Counts its ticks, so that a sleep which ends early, or a coarse clock as on Windows, adds none."""
    number = 0
    while True:
        yield
        now_s = time.perf_counter()
        number = max(number, int(now_s / TICK_S)) + 1
        time.sleep(max(number * TICK_S - now_s, 0))
