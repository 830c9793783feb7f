"""kill -9 of either process, with a night being recorded."""

import sys
import time
from contextlib import closing

import psutil
import pytest

from dsp.signals import Signal
from monitor.ipc import rendezvous
from monitor.ipc.client import EngineClient
from monitor.ipc.launch import Launch
from monitor.model.ward import Ward
from storage.recording.entries import State
from storage.recording.nights import list_nights
from storage.recording.reading import Recording
from tests.cli.running import end, first_line, is_alive, started, ward_file
from tests.other_systems import needs_posix
from tests.waiting import wait_until


@pytest.fixture
def window(tmp_path):
    with started("simulate", "emfit") as board:
        path = ward_file(tmp_path, ("emfit", board.stdout.readline().strip()), bed_keys="record = true")
        with started("monitor", path) as window:
            wait_for_more(tmp_path, 2)
            yield window


def saved_s(folder):
    return sum(night.duration_s for night in list_nights(folder / "recordings").nights)


def wait_for_more(folder, seconds):
    goal_s = saved_s(folder) + seconds
    wait_until(lambda: time.sleep(0.2) or saved_s(folder) > goal_s, 90)


def engine_of(window):
    return next(child for child in window.children() if "monitor.runners.engine_process" in child.cmdline())


def closed_night(folder):
    (night,) = list_nights(folder / "recordings").nights
    assert night.state is State.CLOSED
    return Recording(night.path)


def inner_gaps(night):
    return [gap for gap in night.gaps(Signal.BCG) if gap[0] > 0 and gap[1] < night.duration_s - 0.5]


@needs_posix("a signal that closes a window in order")
def test_a_killed_window_loses_nothing_and_comes_back(window, tmp_path):
    engine = engine_of(window)
    try:
        window.kill()
        reopened = wait_until(lambda: [child for child in engine.children() if "cli.app" in child.cmdline()])[
            0
        ]
        wait_until(lambda: "Qt6Widgets" in str(reopened.memory_maps()), 60)
        wait_for_more(tmp_path, 4)
        reopened.terminate()
        wait_until(lambda: not is_alive(engine), 60)
    finally:
        if is_alive(engine):
            end([*engine.children(), engine])
    with closed_night(tmp_path) as night:
        assert inner_gaps(night) == []


@pytest.mark.parametrize("harm", [psutil.Process.kill, psutil.Process.suspend], ids=["killed", "hung"])
def test_a_lost_engine_is_started_again_and_goes_on_with_the_same_night(window, tmp_path, harm):
    first = engine_of(window)
    harm(first)
    wait_for_more(tmp_path, 2)
    wait_for_more(tmp_path, 2)
    assert engine_of(window) != first
    if sys.platform == "win32":  # where no signal closes a window in order, so the night is still open
        (listed,) = list_nights(tmp_path / "recordings").nights
        opened = Recording(listed.path)
    else:
        window.terminate()
        assert window.wait(30) == 0
        opened = closed_night(tmp_path)
    with opened as night:
        assert len(inner_gaps(night)) == 1
        assert night.info.origin == "Simulated"


def test_a_window_that_is_opened_onto_a_hung_engine_replaces_it(tmp_path, monkeypatch):
    monkeypatch.setattr(rendezvous, "HUNG_AFTER_S", 0.5)
    monkeypatch.setattr(EngineClient, "_start_engine", lambda _: None)
    path = ward_file(tmp_path)
    with started("monitor", path, "--headless") as bedside:
        first_line(bedside, bool)
        (engine,) = bedside.children()
        engine.suspend()
        bedside.kill()
        try:
            with closing(EngineClient(Launch(Ward(), path))):
                wait_until(lambda: not is_alive(engine))
        finally:
            end([engine])
