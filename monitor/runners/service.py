"""Runs an engine in real time, with or without a window."""

import contextlib
import gc
import itertools
import time
from collections.abc import Callable, Iterator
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


@contextlib.contextmanager
def running_engine(launch: Launch) -> Iterator[Engine]:
    warm_up(launch.ward)
    with contextlib.closing(Engine(launch.ward, launch.ward_path, Moment.now())) as engine:
        for number, bed in enumerate(engine.beds.values(), 1):
            if launch.demo and bed.stay.patient is None and not bed.stay.vacant:
                numbered = Patient(name=f"Demo {number}", id=f"DEMO-{number:02}")
                named = launch.demo_patient[:LONGEST_PATIENT_TEXT].strip()
                bed_commands.admit(bed, Patient(name=named) if named else numbered, Moment.now())
        gc.freeze()  # or each full collection walks all of scipy while beds wait
        yield engine


def serve(engine: Engine, ward_path: Path, go_on: Callable[[WardUpdate, Server], bool]) -> None:
    """Ticks until `go_on`, which sees each update, returns False."""
    with (
        contextlib.closing(Server(ward_path)) as server,
        contextlib.closing(Uplink(ward_path.parent)) as uplink,
    ):
        while True:
            uplink.follow(engine.ward.broker)
            moment = Moment.now()
            if server.welcome() | uplink.welcome():
                engine.tell_all()
            for command, respond in itertools.chain(server.commands(), uplink.commands()):
                engine.execute(command, moment, respond)
            update = uplink.tell(engine.tick(moment))
            server.tell(update)
            if not go_on(update, server):
                return
            time.sleep(TICK_S - time.monotonic() % TICK_S)
