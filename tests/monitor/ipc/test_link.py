"""A window's link to an engine, whose loop here is the test's own."""

import os
import time
from contextlib import ExitStack, closing

import pytest

from monitor.ipc import client as client_module
from monitor.ipc import rendezvous
from monitor.ipc.client import EngineClient
from monitor.ipc.early_engine import early_engine
from monitor.ipc.launch import Launch
from monitor.ipc.rendezvous import AlreadyMonitoredError, HungEngineError, UnusableEngineError
from monitor.ipc.server import Server
from monitor.model.commands import ApplyWard, Refusal
from monitor.model.status import WardUpdate
from monitor.model.ward import Ward
from tests.waiting import wait_until

FILED, MOVED, EDITED = (
    Ward.model_validate({"ward": {"name": name}}) for name in ("filed", "moved", "edited")
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "ward.toml").touch()
    return tmp_path / "ward.toml"


@pytest.fixture
def kept(monkeypatch):
    """Closes what it is given at the end. No window here starts an engine."""
    monkeypatch.setattr(EngineClient, "_start_engine", lambda _: None)
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


def tick_until(server, condition, ward=FILED):
    """Returns the commands that came."""
    commands = []

    def tick():
        server.welcome()
        commands.extend(server.commands())
        server.tell(WardUpdate(time.monotonic(), time.time(), []), ward)
        return condition(commands)

    wait_until(tick)
    return commands


def test_a_ward_has_one_engine_even_with_no_room_on_the_disk(path, kept, own_home, monkeypatch):
    (own_home / "engines").touch()  # so nothing can be written there
    monkeypatch.setattr(os, "environ", dict(os.environ))
    server = Server(path)
    with pytest.raises(AlreadyMonitoredError, match="already being monitored"):
        Server(path.parent / "." / path.name)
    window = kept(EngineClient(Launch(FILED, path)))
    tick_until(server, lambda _: window.take())
    window.close()
    tick_until(server, lambda _: server.last_left_on_purpose)
    server.close()
    kept(Server(path))


def test_only_a_window_that_takes_its_updates_counts_as_watching(path, kept):
    server = kept(Server(path))
    onlooker = kept(rendezvous.connect(path))
    tick_until(server, lambda _: onlooker.poll(0))
    assert server.windows == 0
    window = kept(EngineClient(Launch(FILED, path)))
    tick_until(server, lambda _: server.windows)
    assert not server.is_watched
    tick_until(server, lambda _: window.take() is None or server.is_watched)


def test_an_early_engine_is_ended_where_the_ward_has_one(path, kept):
    server = kept(Server(path))
    with early_engine() as early:
        kept(EngineClient(Launch(FILED, path), early))
        tick_until(server, lambda _: server.windows)
        assert early.process.poll() is not None


def test_an_engine_that_has_stopped_ticking_is_known_for_hung(path, kept, monkeypatch):
    monkeypatch.setattr(rendezvous, "HUNG_AFTER_S", 0.25)
    monkeypatch.setattr("monitor.ipc.server._TICKING_WITHIN_S", 0)
    kept(Server(path)).welcome()
    with pytest.raises(HungEngineError) as hung:
        rendezvous.reach(path)
    assert hung.value.pid == os.getpid()


def test_a_window_follows_the_engines_settings_and_puts_no_stale_ones_back(path, kept):
    server = kept(Server(path))
    first = kept(EngineClient(Launch(FILED, path)))
    ((command, respond),) = tick_until(server, bool)
    assert command == ApplyWard(FILED)
    respond(Refusal("Bed 1 has a patient."))
    assert "not in use. Bed 1 has a patient." in wait_until(lambda: first.problem)
    server.tell(WardUpdate(0, time.time() + 1, [], ward=MOVED), MOVED)
    second = kept(EngineClient(Launch(FILED, path)))  # the engine has not managed to save the file
    assert not tick_until(server, lambda _: server.windows == 2 and second.launch.ward == MOVED, MOVED)
    wait_until(lambda: first.launch.ward == MOVED)

    os.utime(path, (time.time() + 9,) * 2)
    server.tell(WardUpdate(0, time.time() + 20, [], ward=MOVED), MOVED)
    third = kept(EngineClient(Launch(EDITED, path)))
    assert tick_until(server, bool, MOVED)[0][0] == ApplyWard(EDITED)
    for window in (second, third):
        window.close()
    server.close()
    again = kept(Server(path))
    assert not tick_until(again, lambda _: again.windows and first.launch.ward == EDITED, EDITED)


def test_another_version_is_told_and_never_trusted(path, kept, monkeypatch):
    server = kept(Server(path))
    monkeypatch.setattr(rendezvous, "VERSION", b"bedbeat other")
    with pytest.raises(UnusableEngineError, match="upgraded since it was opened"):
        rendezvous.reach(path, to_replace=True)
    assert server.last_left_on_purpose is None
    monkeypatch.setattr(rendezvous, "installed_version", lambda: b"bedbeat other")
    window = kept(EngineClient(Launch(FILED, path)))
    assert not tick_until(server, lambda _: server.last_left_on_purpose and window.failures)
    assert "An earlier version of Bedbeat still monitors" in window.problem
    assert (window.take(), server.windows) == ([], 0)


def test_a_window_from_before_an_upgrade_opens_a_new_one_in_place_of_an_engine(path, monkeypatch):
    started = []
    monkeypatch.setattr(client_module, "installed_version", lambda: b"bedbeat later")
    monkeypatch.setattr(client_module, "start_module", lambda *words, **_: started.append(words))
    launch = Launch(FILED, path, reopen_window=("cli.app", "monitor"))
    with closing(EngineClient(launch)) as window:
        assert "upgraded" in wait_until(lambda: window.problem)
    assert (started[0], window.engine_pid) == (launch.reopen_window, None)


RELEASED_PAIR = """
import sys, time
from pathlib import Path
from monitor.ipc import rendezvous
from monitor.ipc.client import EngineClient
from monitor.ipc.launch import Launch
from monitor.ipc.server import Server
from monitor.model.ward import Ward

path = Path(sys.argv[1])
server = Server(path)
print("listening", flush=True)
while not server.last_left_on_purpose:
    server.welcome(), list(server.commands()), time.sleep(0.01)
server.close()
print("ended", flush=True)
input()
rendezvous.installed_version = lambda: b"bedbeat upgraded"
window = EngineClient(Launch(Ward(), path))
while not (window.problem and window.failures):
    time.sleep(0.01)
print(window.engine_pid, window.problem)
"""


def test_the_released_engine_is_replaced_and_the_released_window_is_told(path, kept, release):
    with release(RELEASED_PAIR, path) as old:
        try:
            assert old.stdout.readline() == "listening\n"
            with pytest.raises(AlreadyMonitoredError):
                Server(path)
            with pytest.raises(UnusableEngineError, match="earlier version"):
                rendezvous.reach(path, to_replace=True)
            assert old.stdout.readline() == "ended\n"
            server = kept(Server(path))
            told = old.communicate("\n", 30)[0]
        finally:
            old.kill()
    assert told.startswith("None Bedbeat has been upgraded")
    assert (server.welcome(), list(server.commands())) == (False, [])
