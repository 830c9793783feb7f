import hashlib
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt

from gui import pin
from gui.dialogs.pin_dialogs import AskPinDialog
from gui.pin import Pin, PinError
from monitor.model.commands import Acknowledge, PauseSound, Standby
from tests.gui.script import NO_PULSE
from tests.privacy import is_private

REAL_HASH = pin._hash


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=1e9)
    clock.time = clock.monotonic = lambda: clock.now_s
    monkeypatch.setattr(pin, "time", clock)
    monkeypatch.setattr(pin, "_hash", lambda digits, salt: hashlib.sha256(salt + digits.encode()).digest())
    return clock


@pytest.fixture
def kept(own_home):
    Pin(own_home / "pin.json").set("24680")
    return own_home / "pin.json"


def refusal(path, digits):
    with pytest.raises(PinError) as caught:
        Pin(path).unlock(digits)
    return str(caught.value)


def test_only_a_salted_hash_is_kept_in_a_private_file(tmp_path, monkeypatch):
    monkeypatch.setattr(pin, "_hash", REAL_HASH)
    paths = [tmp_path / "a", tmp_path / "b"]
    for path in paths:
        Pin(path).set("135792468024")
    assert "135792468024" not in paths[0].read_text() != paths[1].read_text()
    assert is_private(paths[0])
    Pin(paths[0]).unlock("135792468024")


@pytest.mark.parametrize("digits", ["", "123", "12a4", "١٢٣٤", "1" * 13])
def test_a_pin_is_4_to_12_digits(tmp_path, digits):
    with pytest.raises(PinError, match="4 to 12 digits"):
        Pin(tmp_path / "pin.json").set(digits)


def test_guessing_is_slowed_across_restarts_and_a_clock_set_back_locks_nobody_out(kept, clock):
    assert [refusal(kept, "0000") for _ in range(3)] == ["Wrong PIN.", "Wrong PIN.", "Wrong PIN. Wait 5 s."]
    assert refusal(kept, "24680") == "Too many wrong tries. Wait 5 s."
    for wait_s in (10, 20, 40, 60, 60):
        clock.now_s += 60
        assert refusal(kept, "0000") == f"Wrong PIN. Wait {wait_s} s."
    clock.now_s -= 86400
    lock = Pin(kept)
    with pytest.raises(PinError, match="Wait 60 s"):
        lock.unlock("24680")
    clock.now_s += 60
    lock.unlock("24680")
    assert not lock.is_locked
    clock.now_s += 31
    assert (lock.is_locked, refusal(kept, "0000")) == (True, "Wrong PIN.")


@pytest.mark.parametrize("content", [b"", b"[]", b"\xff", b'{"wrong": 1e999}', b'{"wrong": 0, "salt": "x"}'])
def test_a_damaged_file_stays_locked_until_it_is_deleted(kept, content):
    kept.write_bytes(content)
    lock = Pin(kept)
    assert (lock.is_locked, "Ask IT to delete it" in refusal(kept, "24680")) == (True, True)
    kept.unlink()
    assert not lock.is_locked


def test_the_pin_guards_each_action_but_never_acknowledge(kept, script, clock):
    s = script()
    s.window.open_bed("1")
    s.change("1", alarms=(NO_PULSE,), standby_left_s=5)
    for ask in (
        lambda: s.key(Qt.Key.Key_L),
        lambda: s.choose("Standby", "Alarms off"),
        lambda: s.choose("Patient", "Discharge"),
        lambda: s.choose("Patient", "Transfer"),
        lambda: s.choose("Devices", "Unlock"),
        lambda: s.choose("Menu", "Add a device"),
        lambda: s.choose("Menu", "Open another"),
        lambda: s.choose("Menu", "PIN"),
        lambda: s.choose("Menu", "Desktop"),
        s.window.close,
    ):
        ask()
        assert isinstance(s.dialog, AskPinDialog)
        s.key(Qt.Key.Key_Escape)
    s.choose("Patient", "Correct")
    s.dialog.category.setCurrentIndex(1)
    s.dialog.submit()
    assert (isinstance(s.dialog, AskPinDialog), s.sent) == (True, [])
    s.run(2)
    s.key(Qt.Key.Key_A)
    s.tap(s.window.top_bar.pause)
    s.window.dialogs.clear()
    s.choose("Standby", "Alarms on")
    assert [type(command) for command in s.sent] == [Acknowledge, PauseSound, Standby]


def test_at_a_station_the_pin_is_set_given_by_touch_and_removed(script, monkeypatch):
    monkeypatch.setattr("tests.gui.script.Launch", lambda *_: None)
    s = script(1)
    s.choose("Menu", "PIN")
    s.type("1234")
    s.key(Qt.Key.Key_Return)
    assert "differ" in s.dialog.error.text()
    s.type("1234")
    s.key(Qt.Key.Key_Return)
    s.choose("Standby", "Alarms off for 5")
    for digits, count in (("1235", 0), ("1234", 1)):
        for text in (*digits, "Unlock"):
            s.tap(s.button(text, s.dialog))
        assert len(s.sent) == count
    s.choose("Menu", "PIN")
    s.tap(s.button("Use no PIN"))
    assert not s.window.context.pin.is_set
