import socket
import sys
import threading
from contextlib import ExitStack

import pytest

from monitor.ipc import supervisor
from monitor.ipc.supervisor import Supervisor
from monitor.model.alarm import Priority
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

    def run(*fates):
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
