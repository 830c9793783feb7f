"""Kills, full disks and changing clocks."""

import multiprocessing
import os
import random
import signal
import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from dsp.signals import Signal
from storage.errors import StorageError
from storage.recording.entries import Alarm, Note, State
from storage.recording.nights import list_nights
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.storage.nights import RATES_HZ, START, counts, feed, info


def record_until_killed(folder, handed_in_s, is_running):
    """As the engine does, but as fast as it can, so that most kills land inside a write."""
    unfinished = [night for night in list_nights(folder).nights if night.state is State.UNFINISHED]
    is_running.value = True
    if unfinished:
        first_s = int(unfinished[0].duration_s) + 3
        writer = RecordingWriter.resume(unfinished[0].path, START + timedelta(seconds=first_s))
    else:
        first_s, writer = 0, RecordingWriter.create(folder, info())
    for step in range(100_000):
        t = first_s + step / 2
        feed(writer, t, t + 0.5, block_s=0.1)
        handed_in_s.value = t + 0.5 if step else 0
        writer.commit()


def kill_while_recording(context, folder, delay_s, waits_for_data):
    handed_in_s, is_running = context.RawValue("d", 0), context.RawValue("b", False)
    process = context.Process(target=record_until_killed, args=(folder, handed_in_s, is_running))
    process.start()
    while not (handed_in_s if waits_for_data else is_running).value and process.is_alive():
        time.sleep(0.001)
    time.sleep(delay_s)
    process.kill()
    process.join()
    assert os.name == "nt" or process.exitcode == -signal.SIGKILL
    return handed_in_s.value


def test_fifty_kills_lose_under_a_second_each(tmp_path):
    context = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
    context.set_forkserver_preload([__name__, "numpy", "pytest"])
    delays, kills_with_data = random.Random(5), 0
    for kill in range(500):
        # Each night is killed five times, and so resumed four times. Every sixth kill is at start-up.
        folder = tmp_path / str(kill // 5)
        handed_in_s = kill_while_recording(context, folder, delays.uniform(0, 0.03), kill % 6 > 0)
        listing = list_nights(folder)
        assert not listing.unreadable
        assert len(listing.nights) == 1 or not (handed_in_s or listing.nights)
        for night in listing.nights:
            assert night.state is State.UNFINISHED
            with Recording(night.path) as recording:
                for kind, rate_hz in RATES_HZ.items():
                    chunks = recording.chunks(kind, 0, np.inf)
                    assert max([0, *(chunk.end_s for chunk in chunks)]) >= handed_in_s - 1
                    for chunk in chunks:
                        first = round(chunk.start_s * rate_hz)
                        assert np.array_equal(chunk.samples, counts(kind, first, len(chunk.samples)))
        kills_with_data += handed_in_s > 0
        if kills_with_data == 50:
            break
    assert kills_with_data == 50


def crashed_night(folder):
    writer = RecordingWriter.create(folder, info())
    feed(writer, 0, 5)
    writer.set_alarm(Alarm("hr_low", "high", 2.0))
    writer.commit()
    writer._opened.close()
    return writer.path


def test_a_resumed_night_has_the_break_as_a_gap(tmp_path):
    with RecordingWriter.resume(crashed_night(tmp_path), START + timedelta(seconds=600)) as writer:
        assert writer.resumed_at_s == pytest.approx(600)
        writer.add_samples(Signal.PCG, 600, 2000, np.zeros(2000, int))
    with Recording(writer.path) as recording:
        assert np.allclose(recording.gaps(Signal.PCG), [(5, 600)])
        assert recording.alarms()[0].end_s == pytest.approx(5)
        assert recording.envelope(Signal.PCG, 0, 1024, 2).high[0] == counts(Signal.PCG, 0, 10_000).max()
        assert recording.clock_steps() == []


def test_a_clock_set_back_during_the_break_overwrites_nothing(tmp_path):
    earlier = START - timedelta(hours=1)
    with RecordingWriter.resume(crashed_night(tmp_path), earlier) as writer:
        assert writer.resumed_at_s > 5
    with Recording(writer.path) as recording:
        assert recording.local_time(writer.resumed_at_s) == earlier


def test_an_unfinished_night_can_be_closed_but_only_once(tmp_path):
    path = crashed_night(tmp_path)
    RecordingWriter.finish(path)
    with pytest.raises(StorageError, match="is closed"):
        RecordingWriter.resume(path, START)
    assert list(tmp_path.iterdir()) == [path]


def test_a_live_night_cannot_get_a_second_writer(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer:
        with pytest.raises(StorageError, match="being recorded already"):
            RecordingWriter.resume(writer.path, START)
        assert list_nights(tmp_path).nights[0].state is State.RECORDING


@pytest.mark.parametrize(("full_s", "gaps"), [(60, 0), (900, 1)])
def test_a_full_disk_holds_ten_minutes_and_goes_on(tmp_path, full_s, gaps):
    with RecordingWriter.create(tmp_path, info()) as writer:
        feed(writer, 0, 2)
        writer.commit()
        written = writer.bytes_written
        writer._db.execute("PRAGMA max_page_count = 1")
        writer.add_note(Note(3, "kept"))
        for half in (0, 1):
            feed(writer, 2 + half * full_s / 2, 2 + (half + 1) * full_s / 2, block_s=1)
            with pytest.raises(StorageError, match="disk is full"):
                writer.commit()
        assert (writer.bytes_written, writer.saved_s) == (written, pytest.approx(2))
        writer._db.execute("PRAGMA max_page_count = 1000000")
        writer.commit()
    with Recording(writer.path) as recording:
        assert len(recording.gaps(Signal.PCG)) == gaps
        assert [note.text for note in recording.notes()] == ["kept"]
        first = max(0, full_s - 598) * 100
        count = (full_s + 2) * 100 - first
        assert np.array_equal(recording.samples(Signal.BCG, first, count), counts(Signal.BCG, first, count))


@pytest.mark.skipif(os.name == "nt", reason="Windows does not remove an open file")
def test_a_removed_file_is_not_written_in_silence(tmp_path):
    writer = RecordingWriter.create(tmp_path, info())
    writer.path.unlink()
    with pytest.raises(StorageError, match="was removed"):
        writer.close()


@pytest.mark.parametrize("knows_zone", [True, False])
@pytest.mark.parametrize(("day", "morning", "step_s"), [((3, 28), "07:00", 3600), ((10, 24), "05:00", -3600)])
def test_daylight_saving_nights_last_eight_hours(tmp_path, day, morning, step_s, knows_zone):
    zone = ZoneInfo("Europe/Berlin")
    start = datetime(2026, *day, 22, tzinfo=zone).astimezone(UTC)

    def now(t):
        local = (start + timedelta(seconds=t)).astimezone(zone)
        return local if knows_zone else datetime.fromisoformat(local.isoformat())

    with RecordingWriter.create(tmp_path, info(start=now(0))) as writer:
        for t in range(0, 28801, 60):
            writer.add_clock_reading(t, now(t))
    with Recording(writer.path) as recording:
        assert recording.duration_s == 28800
        assert f"{recording.local_time(28800):%H:%M}" == morning
        assert recording.local_time(28800) - recording.local_time(0) == timedelta(hours=8)
        assert [step for _, step in recording.clock_steps()] == [step_s]


def test_a_clock_set_back_changes_no_duration(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer:
        for t in range(0, 28801, 60):
            writer.add_clock_reading(t, START + timedelta(seconds=t - 7200 * (t >= 600)))
    with Recording(writer.path) as recording:
        assert (recording.duration_s, recording.clock_steps()) == (28800, [(600, -7200)])
        assert recording.local_time(28800) == START + timedelta(hours=6)
