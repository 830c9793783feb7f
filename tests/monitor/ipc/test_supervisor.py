import socket
import sys
import threading
from contextlib import ExitStack

import pytest

from cli import watching
from monitor.ipc import supervisor
from monitor.ipc.supervisor import Supervisor
from monitor.model.alarm import Priority
from monitor.runners import headless
from storage.errors import StorageError


class Sound:
    def __init__(self, events):
        self._events = events

    def play(self, alarm):
        self._events.append(alarm.priority)

    def close(self):
        self._events.append("quiet")


@pytest.fixture
def supervise(monkeypatch):
    monkeypatch.setattr(supervisor, "stop_on_signals", lambda *_: threading.Event())

    def run(*fates, **more):
        lines, sounds = [], []
        Supervisor(
            module="tests.monitor.ipc.failing_helper",
            job=fates,
            title="It",
            hung_after_s=1,
            duration_s=None,
            say=lines.append,
            warn=lines.append,
            make_sound=lambda: Sound(sounds),
            **more,
        ).run()
        return lines, sounds

    return run


def test_what_dies_or_hangs_is_started_again_with_a_sound_until_it_is_back(supervise, monkeypatch):
    with ExitStack() as stack:
        if sys.platform == "linux":
            watchdog = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
            watchdog.bind("")
            monkeypatch.setenv("NOTIFY_SOCKET", f"@{watchdog.getsockname()[1:].decode()}")
        lines, sounds = supervise("die", "hang", "finish")
        assert sys.platform != "linux" or watchdog.recv(99, socket.MSG_DONTWAIT) == b"WATCHDOG=1"
    assert lines == [
        "die False",
        "It stopped, and is started again.",
        "hang True",
        "It hung, and is started again.",
        "finish True",
    ]
    assert (sounds[0], sounds.count("quiet"), sounds[-1]) == (Priority.HIGH, 2, "quiet")


def test_a_first_start_that_fails_is_an_error_which_quotes_no_patient(supervise):
    with pytest.raises(StorageError, match="ValueError") as raised:
        supervise("bug")
    assert "Demo 1" not in str(raised.value)


def test_unattended_a_failed_first_start_sounds_and_the_watchdog_does_not_cut_that_off(
    supervise, monkeypatch
):
    fed = []
    monkeypatch.setattr(supervisor, "feed_watchdog", lambda: fed.append(True))
    lines, sounds = supervise("stillborn", "finish", insists=True)
    assert lines == ["It stopped, and is started again.", "finish False"]
    assert (sounds[0], sounds[-1]) == (Priority.HIGH, "quiet")
    assert len(fed) >= len(sounds) - 1


def test_unattended_a_broken_ward_file_sounds_until_it_is_mended(tmp_path, monkeypatch, capsys):
    path, sounds, watched = tmp_path / "ward.toml", [], []
    contents = iter(["[[bed", "", '[[bed]]\nname = "1"\n'])
    monkeypatch.setenv("WATCHDOG_USEC", "90000000")
    monkeypatch.setattr(headless, "AlarmSound", lambda: Sound(sounds))
    monkeypatch.setattr(headless, "feed_watchdog", lambda: path.write_text(next(contents)))
    monkeypatch.setattr(headless, "_READ_AGAIN_S", 0)
    monkeypatch.setattr("monitor.model.logs.start_log", lambda _: None)
    monkeypatch.setattr(watching, "watch", lambda launch, *_: watched.append(launch.ward.bed[0].name))
    watching.watch_file(path, watching.Watching(headless=True))
    assert (sounds, watched) == ([Priority.HIGH] * 3 + ["quiet"], ["1"])
    assert capsys.readouterr().err.count("Nothing is monitored.") == 3
