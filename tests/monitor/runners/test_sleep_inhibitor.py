import ctypes
import os
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from monitor.beds import sleep_inhibitor
from monitor.beds.sleep_inhibitor import SleepInhibitor
from tests.waiting import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it stands in for systemd-inhibit")


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Call it with the script that `systemd-inhibit` is to be, or with None for a system that lacks it."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sleep_inhibitor, "_can_sleep", lambda: True)

    def make(script):
        if script:
            (tmp_path / "systemd-inhibit").write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / "systemd-inhibit").chmod(0o700)
        return SleepInhibitor()

    return make


def test_it_is_held_once_and_let_go(system, tmp_path):
    asked = tmp_path / "asked"
    inhibitor = system(f'echo $$ "$@" >>"{asked}"; read line')
    inhibitor.hold(True)
    inhibitor.hold(True)
    pid, what, *_ = wait_until(lambda: asked.exists() and asked.read_text()).split()
    assert (what, inhibitor.refused) == ("--what=sleep:idle:handle-lid-switch", False)
    inhibitor.close()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)
    assert (asked.read_text().count("\n"), inhibitor.refused) == (1, False)


@pytest.mark.parametrize("script", ["exit 1", None])
def test_a_refusal_is_known_unless_nothing_could_put_the_computer_to_sleep(system, script, monkeypatch):
    inhibitor = system(script)
    inhibitor.hold(True)
    wait_until(lambda: inhibitor.refused)
    monkeypatch.setattr(sleep_inhibitor, "_can_sleep", lambda: False)
    assert not inhibitor.refused
    inhibitor.close()


@pytest.mark.parametrize(("has_lid", "on_battery", "is_told"), [(1, 1, True), (1, 0, False), (0, 1, False)])
def test_a_lid_that_puts_windows_to_sleep_is_told(monkeypatch, has_lid, on_battery, is_told):
    windows = Mock()
    windows.powrprof = SimpleNamespace(
        GetPwrCapabilities=lambda abilities: setattr(abilities, "raw", bytes([1, 1, has_lid])),
        PowerGetActiveScheme=lambda *_: 0,
        PowerReadACValueIndex=lambda *_: 0,
        PowerReadDCValueIndex=lambda *given: setattr(given[-1]._obj, "value", on_battery),
    )
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    monkeypatch.setattr(sleep_inhibitor, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(sleep_inhibitor, "_can_sleep", lambda: True)
    inhibitor = SleepInhibitor()
    inhibitor.hold(True)
    assert inhibitor.refused == is_told
