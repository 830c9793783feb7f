import contextlib
import io
from pathlib import Path

import numpy as np
import pytest

from drivers.bringup.conformance import Outcome
from drivers.catalog import make_protocol
from drivers.driver import Driver
from drivers.events import Report
from drivers.settings import RfTagSettings
from dsp.signals import Signal
from monitor.bringup import inbox as inbox_module
from monitor.bringup.inbox import Inbox
from monitor.bringup.replay_link import ReplayLink
from monitor.bringup.session import capture_session, link_session
from monitor.bringup.simulators import BenchSimulator
from storage.capture import MAGIC, CaptureReader, CaptureWriter, Entry, Kind, encode_entry, open_capture
from storage.errors import StorageError
from tests.bringup.test_frames import REPLY, REQUEST
from tests.drivers.running import QUICK
from tests.waiting import wait_until

ENTRIES = [Entry(0, Kind.OPENED), Entry(0.01, Kind.SENT, REQUEST), Entry(0.05, Kind.RECEIVED, REPLY)]
WHOLE = MAGIC + b"".join(map(encode_entry, ENTRIES))
ENDS = np.cumsum([len(encode_entry(entry)) for entry in ENTRIES]) + len(MAGIC)


def read(data):
    reader = CaptureReader(io.BytesIO(data), "it")
    return list(reader), reader.damage


def test_the_layout_is_the_documented_one():
    assert (
        encode_entry(Entry(1.5, Kind.RECEIVED, b"7\n")).hex() == "01000000000000f83f02000000370a" + "6aea9721"
    )


def test_a_capture_of_format_1_opens_whole_and_is_not_passed_on_what_it_is_too_short_for():
    with contextlib.closing(capture_session(Path(__file__).with_name("format-1.bbcap"))) as session:
        session.advance()
        outcomes = {ruling.rule: ruling.outcome for ruling in session.start_check(5).rulings}
    counts = session.inspection.counts
    assert (session.target.device.type, session.target.origin) == ("stethoscope", "simulated")
    assert (counts["bytes received"], counts["frames"], counts["gaps"]) == (5195, 55, 2)
    assert np.nansum(session.signals[Signal.PCG].latest(60)) == 12_756
    assert (outcomes["gaps"], outcomes["pcg-silence"]) == (Outcome.FAILED, Outcome.UNTESTED)


def test_a_capture_cut_anywhere_opens_as_far_as_it_is_whole():
    for size in range(len(MAGIC), len(WHOLE) + 1):
        entries, damage = read(WHOLE[:size])
        assert entries == ENTRIES[: sum(size >= ENDS)]
        assert (damage is None) == (size in (len(MAGIC), *ENDS))


def test_a_capture_damaged_anywhere_never_yields_wrong_bytes():
    for at in range(len(MAGIC), len(WHOLE)):
        entries, damage = read(WHOLE[:at] + bytes([WHOLE[at] ^ 0x40]) + WHOLE[at + 1 :])
        assert entries == ENTRIES[: sum(at >= ENDS)]
        assert "damaged" in damage


def test_other_files_are_refused_and_none_is_overwritten(tmp_path):
    (path := tmp_path / "notes.bbcap").write_text("my notes")
    with pytest.raises(StorageError, match="is not a capture"):
        open_capture(path)
    with pytest.raises(StorageError, match="nothing is overwritten"):
        CaptureWriter(path)
    assert path.read_text() == "my notes"


def test_unreadable_settings_leave_the_bytes_readable(tmp_path):
    (path := tmp_path / "a.bbcap").write_bytes(MAGIC + encode_entry(Entry(0, Kind.SETUP, b"{")) + WHOLE[8:])
    with contextlib.closing(capture_session(path)) as session:
        session.advance()
    assert "plain bytes" in session.warning
    assert [frame.raw for frame in session.reads.frames] == [REQUEST, REPLY]


def test_a_capture_has_what_a_stalled_window_skipped(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox_module, "_MOST_WAITING_BYTES", 1000)
    inbox, entries = Inbox(), [Entry(t, Kind.RECEIVED, bytes([t]) * 50) for t in range(100)]
    inbox.put(entries[0])
    inbox.start_capture(tmp_path / "a.bbcap", b"{}")
    for entry in entries[1:]:
        inbox.put(entry)
    inbox.stop_capture()
    assert inbox.dropped_bytes > 4000
    assert read((tmp_path / "a.bbcap").read_bytes()) == ([Entry(0, Kind.SETUP, b"{}"), *entries], None)


def test_a_capture_reopens_and_replays_to_the_same_frames_and_samples(tmp_path):
    path = tmp_path / "bug.bbcap"
    with (
        contextlib.closing(BenchSimulator("Stethoscope")) as simulator,
        contextlib.closing(link_session(simulator.target)) as live,
    ):
        simulator.switch("flip", True)
        live.start_capture(path)
        wait_until(lambda: live.advance() and live.rejected.total and live.inspection.counts["frames"] > 20)
    live.advance()
    for replay in (False, True):
        with contextlib.closing(capture_session(path, replay=replay)) as again:
            wait_until(lambda again=again: again.advance() and again.feed.ending)
        assert again.target == live.target
        for kind in ("frames", "checksum", "gaps", "bytes received"):
            assert again.inspection.counts[kind] == live.inspection.counts[kind]
        sounds = (session.signals[Signal.PCG].latest(60) for session in (again, live))
        assert np.array_equal(*sounds, equal_nan=True)


def test_a_tags_replies_reach_the_real_driver_across_a_lost_link():
    later = [Entry(entry.t + 0.3, entry.kind, entry.data) for entry in ENTRIES]
    link = ReplayLink(iter([*ENTRIES, Entry(0.1, Kind.LOST, b"Gone."), *later]), answers_requests=True)
    driver = Driver(link, make_protocol([RfTagSettings(port="p", user_id=7)]), name="replay", patience=QUICK)
    driver.start()
    wait_until(lambda: link.finished)
    driver.stop()
    driver.join(10)
    assert [event for delivery in driver.take() for event in delivery.events] == [
        Report.of_tag(7, 72, 36.5)
    ] * 2
