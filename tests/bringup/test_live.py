import contextlib
import os
import threading
from types import SimpleNamespace

from PySide6.QtWidgets import QWidget

from drivers.settings import EmfitSettings
from gui.bench import live
from monitor.bringup import relay as relay_module
from monitor.bringup.relay import Relay
from monitor.bringup.session import pipe_session
from monitor.bringup.target import Target
from monitor.model.commands import Refusal, TapWire
from monitor.model.status import WardUpdate, WireBytes
from storage.capture import CaptureReader, Kind
from tests.waiting import wait_until

BOARD = EmfitSettings(port="COM3")


def update(t, data, place="COM3"):
    return WardUpdate(t, 0, [], wire=[WireBytes(place, t, False, data)])


def test_a_beds_device_is_shown_read_only_until_the_bench_closes(qtbot, monkeypatch):
    monkeypatch.setattr(live, "_RENEW_MS", 20)
    sent, exit_status, answer, (ours, theirs) = [], [None], [None], os.pipe()
    client = SimpleNamespace(
        launch=None,
        eavesdroppers=[],
        send=lambda command, respond: (sent.append(command), respond(answer[0])),
    )
    qtbot.addWidget(window := QWidget())
    status = SimpleNamespace(name="12A", stay=SimpleNamespace(id="stay"), origin="simulated")
    live.open_for_device(
        SimpleNamespace(window=window, client=client),
        status,
        BOARD,
        start=lambda: (os.fdopen(theirs, "wb"), lambda: exit_status[0]),
    )
    with os.fdopen(ours, "rb") as pipe, contextlib.closing(pipe_session(pipe)) as session:
        for each in (update(500, b"1\n"), update(500.1, b"2\n", "COM4"), update(500.2, b"3\n")):
            client.eavesdroppers[0](each)
        wait_until(lambda: session.advance() and session.reads.total == 2)
        assert [frame.raw for frame in session.reads.frames] == [b"1\n", b"3\n"]
        assert (session.target.origin, session.feed.can_send) == ("simulated", False)
        answer[0] = Refusal("That patient has left.")
        qtbot.waitUntil(lambda: session.advance() and session.state() == "That patient has left.")
        exit_status[0] = 0
        qtbot.waitUntil(lambda: not client.eavesdroppers)
        wait_until(lambda: "no longer shares" in session.state())
    assert len(sent) > 1
    assert set(sent) == {TapWire("12A", "stay", "emfit", place="COM3")}


def test_a_frozen_bench_holds_up_nobody_and_is_told_what_it_missed(monkeypatch):
    monkeypatch.setattr(relay_module, "_MOST_WAITING_UPDATES", 10)
    ours, theirs = os.pipe()
    relay = Relay(Target("COM3", (BOARD,)), "12A", lambda: (os.fdopen(theirs, "wb"), lambda: None))
    flood = threading.Thread(target=lambda: [relay.overhear(update(t, bytes(9000))) for t in range(500)])
    flood.start()
    flood.join(20)
    assert not flood.is_alive()
    with os.fdopen(ours, "rb") as pipe:
        for entry in CaptureReader(pipe, "pipe"):
            if entry.kind is Kind.NOTE:
                break
            relay.overhear(update(600, bytes(9000)))
        relay.stop()
    assert b"bytes are missing" in entry.data
