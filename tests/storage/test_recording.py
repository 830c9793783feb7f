import os
import shutil
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.signals import Signal
from storage.errors import StorageError, UnfitError
from storage.reader import choose_channels, open_signals
from storage.recording import database
from storage.recording.entries import (
    Alarm,
    MonitoringGap,
    Note,
    NoteKind,
    State,
    StoredMark,
    StoredSign,
    Vitals,
)
from storage.recording.nights import list_nights
from storage.recording.packing import decode_samples, encode_samples, encode_tightly
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.privacy import is_private
from tests.storage.nights import OXYGEN, RATES_HZ, START, counts, feed, info, vitals_at

FORMAT_1 = Path(__file__).with_name("format-1.bedbeat")
FORMAT_2 = Path(__file__).with_name("format-2.bedbeat")


def raw(recording, signal):
    return np.concatenate([chunk.samples for chunk in recording.chunks(signal, 0, np.inf)])


def tamper(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(statement)


@pytest.mark.parametrize("source", [None, FORMAT_1, FORMAT_2], ids=["written now", "format 1", "format 2"])
def test_everything_comes_back(night, source):
    with Recording(shutil.copy(source, night) if source else night) as recording:
        assert (recording.damage(), recording.is_salvaged) == ([], False)
        assert (recording.state, recording.info.start) == (State.CLOSED, START)
        assert recording.duration_s == pytest.approx(20.4)
        assert (recording.info.patient_name, recording.info.bed) == ("Demo 1", "12A")
        assert recording.info.rates_hz == RATES_HZ
        assert recording.info.settings == {"limits": {"hr": [40, 140]}}
        assert np.array_equal(raw(recording, Signal.PCG), counts(Signal.PCG, 0, 40800))
        assert np.array_equal(
            raw(recording, Signal.PPG), np.delete(counts(Signal.PPG, 0, 2040), range(600, 900))
        )
        assert np.allclose(recording.gaps(Signal.PPG), [(6, 9)])
        assert recording.gaps(Signal.PCG) == recording.gaps(Signal.PPG, 10, 15) == []
        assert recording.marks(2, 4) == [StoredMark("S1", 2.5, 0.1), StoredMark("S1", 3.5, 0.1)]
        assert recording.vitals(1) == [vitals_at(t) for t in range(1, 21)]
        assert recording.alarms(13, 14) == [Alarm("hr_high", "high", 12.0, 15.5, True)]
        assert recording.alarms(16, 20) == []
        assert [note.label for note in recording.notes()] == ["Lights off", "기침, 36.5 °C"]
        assert recording.envelope(Signal.PCG, 0, 40, 1).high == [counts(Signal.PCG, 0, 40800).max()]
        assert np.nanmax(recording.trends(0, 3000, 10)["hr_bpm"].high) == 80


@pytest.mark.parametrize("encode", [encode_samples, encode_tightly])
@given(st.lists(st.integers(-(2**31), 2**31 - 1), min_size=1), st.sampled_from([0, 8, 9, 20]), st.booleans())
@settings(deadline=None)
def test_any_counts_survive_packing(encode, values, shift, at_the_top):
    values = [value >> shift for value in values]
    values = [value + (2**31 - 1 - max(values)) * at_the_top for value in values]
    assert decode_samples(encode(np.array(values, np.int32)), len(values)).tolist() == values


def test_the_one_reader_gives_exact_samples_and_gaps(night):
    with open_signals(night) as file:
        ppg = choose_channels(file)[Signal.PPG]
        pieces = [file.read(ppg, first, 333) for first in range(0, ppg.length, 333)]
    expected = counts(Signal.PPG, 0, 2040).astype(float)
    expected[600:900] = np.nan
    np.testing.assert_array_equal(np.concatenate(pieces), expected)


def test_a_closed_night_is_one_private_file(night):
    assert list(night.parent.iterdir()) == [night]
    assert is_private(night) if os.name == "nt" else night.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "name", ["../../x", "a/b\\c:*?\0\n", "'); DROP TABLE meta;--", "가" * 500, "", "%3F#?"]
)
def test_any_name_makes_a_new_file_in_the_folder(tmp_path, name):
    folder = tmp_path / "병동 #1 %20"
    for _ in range(2):
        RecordingWriter.create(folder, info(patient_name=name)).close()
    assert [night.info.patient_name for night in list_nights(folder).nights] == [name, name]
    assert not set("".join(path.name for path in folder.iterdir())) & set("/\\:*?'\0\n")


def test_review_follows_and_edits_a_night_being_written(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer, Recording(writer.path) as recording:
        empty = writer.bytes_written
        feed(writer, 0, 3)
        writer.add_note(Note(1, "first"))
        assert (writer.bytes_written, writer.saved_s) == (empty, 0)
        assert writer.commit() > 0
        assert writer.bytes_written > empty
        assert writer.commit() == 0
        recording.refresh()
        assert (recording.state, recording.duration_s) == (State.RECORDING, pytest.approx(3))
        assert (
            np.nanmax(recording.envelope(Signal.PCG, 0, 28800, 100).high) == counts(Signal.PCG, 0, 6000).max()
        )
        recording.save_note(replace(recording.notes()[0], text="edited"))
        recording.delete_note(recording.save_note(Note(2, "wrong")))
        writer.add_note(Note(2.5, kind=NoteKind.LIGHTS_ON))
        writer.set_patient("Demo 2", "7")
        writer.add_settings(2, {"hr": [50, 120]})
        writer.close()
        recording.refresh()
        assert [note.label for note in recording.notes()] == ["edited", "Lights on"]
        assert (recording.info.patient_name, recording.settings_history()[1]) == (
            "Demo 2",
            (2, {"hr": [50, 120]}),
        )
        assert list(tmp_path.iterdir()) == [writer.path]


def test_closing_beside_a_busy_reader_leaves_one_file(tmp_path):
    writer = RecordingWriter.create(tmp_path, info())
    feed(writer, 0, 2)
    writer.commit()
    recording, stop = Recording(writer.path), threading.Event()

    def pan():
        while not stop.wait(0.001):
            recording.envelope(Signal.PCG, 0, 2, 100)

    reader = threading.Thread(target=pan)
    reader.start()
    writer.close()
    stop.set()
    reader.join()
    assert list(tmp_path.iterdir()) == [writer.path]


def test_closing_beside_another_program_leaves_all_in_the_main_file(tmp_path, monkeypatch):
    monkeypatch.setattr("storage.recording.writer._CLOSE_WAIT_S", 0.01)
    writer = RecordingWriter.create(tmp_path, info())
    feed(writer, 0, 2)
    with closing(sqlite3.connect(writer.path)) as other:
        other.execute("SELECT * FROM meta").fetchall()
        writer.close()
        copy = shutil.copy(writer.path, tmp_path / "copy.bedbeat")
    with Recording(copy) as recording:
        assert (recording.state, len(raw(recording, Signal.PCG))) == (State.CLOSED, 4000)
    assert set(tmp_path.iterdir()) == {writer.path, copy}


def test_a_device_may_join_and_blocks_may_overlap(tmp_path):
    with RecordingWriter.create(tmp_path, info(rates_hz={})) as writer:
        for block in range(100):
            writer.add_samples(Signal.BCG, 5 + block - 0.3 * (block >= 50), 100.2, counts(Signal.BCG, 0, 100))
    with Recording(writer.path) as recording:
        assert recording.info.rates_hz == {Signal.BCG: 100}
        assert len(raw(recording, Signal.BCG)) == 10_000
        assert recording.gaps(Signal.BCG) == [(0, 5)]
        assert recording.duration_s == pytest.approx(104.7, abs=0.01)


def test_a_night_names_its_own_signs_and_keeps_gaps_apart_from_alarms(night):
    with Recording(shutil.copy(FORMAT_2, night)) as recording:
        assert recording.info.extra_signs == (OXYGEN,)
        assert [row.value("spo2_percent") for row in recording.vitals(0, 2)] == [97, None]
        assert recording.monitoring_gaps() == [MonitoringGap(17, 18, "the engine stalled")]
    with RecordingWriter.create(
        night.parent, info(signs=(StoredSign("etco2_kpa", "EtCO2", "kPa"),))
    ) as writer:
        for t in range(2000):
            writer.add_vitals(Vitals(t, hr_bpm=60, extra={"etco2_kpa": 5 + t % 2}))
        writer.add_gap(MonitoringGap(10, 20, "first told"))
        writer.add_gap(MonitoringGap(9, 19, "told again"))
        with pytest.raises(UnfitError, match="no column for spo2_percent"):
            writer.add_vitals(Vitals(3, extra={"spo2_percent": 97}))
    with Recording(writer.path) as recording:
        assert [(row.value("hr_bpm"), row.value("etco2_kpa")) for row in recording.vitals(0, 2)] == [
            (60, 5),
            (60, 6),
        ]
        assert recording.trends(0, 2000, 10)["etco2_kpa"].mean[0] == 5.5
        assert (recording.monitoring_gaps(), recording.alarms()) == ([MonitoringGap(9, 20, "told again")], [])


def test_a_boards_fractions_and_large_numbers_are_kept_exactly(tmp_path):
    blocks = [np.array([-3, 7], np.int32), np.array([-0.125, 1e-7]), np.array([2.0**32 - 1, 0])]
    with RecordingWriter.create(tmp_path, info(rates_hz={})) as writer:
        for number, block in enumerate(blocks):
            writer.add_samples(Signal.PPG, number * 0.16, 12.5, block, nominal_rate_hz=12.47)
        writer.add_samples(Signal.BCG, 0, 100, blocks[2])
    with Recording(writer.path) as recording:
        assert (recording.info.rates_hz, recording.fractional) == ({"ppg": 12.5, "bcg": 100}, ("ppg",))
        assert recording.samples(Signal.PPG, 0, 6).tolist() == np.concatenate(blocks).tolist()
        assert raw(recording, Signal.BCG).tolist() == [2**32 - 1, 0]


def test_format_1_is_resumed_and_followed_as_format_1(night):
    tamper(shutil.copy(FORMAT_1, night), "UPDATE meta SET value = 'false' WHERE key = 'closed'")
    with (
        RecordingWriter.resume(night, START + timedelta(seconds=30)) as writer,
        Recording(night) as recording,
    ):
        feed(writer, 30, 32)
        writer.add_vitals(vitals_at(31))
        writer.commit()
        recording.refresh()
        assert (recording.state, recording.vitals(21)) == (State.RECORDING, [vitals_at(31)])
        with pytest.raises(UnfitError):
            writer.add_samples(Signal.PPG, 32, 100, [0.5])
    with Recording(night) as recording, closing(sqlite3.connect(night)) as db:
        assert np.array_equal(recording.samples(Signal.PPG, 3000, 200), counts(Signal.PPG, 3000, 200))
        assert (recording.is_salvaged, database.format_version(db)) == (False, 1)


def test_bad_blocks_are_refused_and_the_night_goes_on(tmp_path):
    with RecordingWriter.create(tmp_path, info()) as writer:
        for start_s, rate_hz in [(np.nan, 100), (1e12, 100), (0, 0), (0, np.inf)]:
            with pytest.raises(StorageError):
                writer.add_samples(Signal.PPG, start_s, rate_hz, [1, 2])
        with pytest.raises(ValueError, match="whole numbers"):
            writer.add_samples(Signal.PPG, 0, 100, [1.5, np.nan])
        writer.add_samples(Signal.PPG, 0, 100, np.array([2**24 - 1, 0], np.uint32))
        writer.add_vitals(Vitals(1, hr_bpm=np.float32(70), moving=np.True_, rr_per_min=np.nan))
    with Recording(writer.path) as recording:
        assert raw(recording, Signal.PPG).tolist() == [2**24 - 1, 0]
        assert recording.vitals() == [Vitals(1, hr_bpm=70, moving=True)]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 4", "update Bedbeat"),
        ("PRAGMA application_id = 0", "no Bedbeat recording"),
        ("CREATE VIEW extra AS SELECT 1", "another program"),
        ("UPDATE meta SET value = '1e15' WHERE key = 'duration_s'", "the limit is 31"),
        ("""UPDATE meta SET value = '{"pcg": 1e12}' WHERE key = 'rates_hz'""", "cannot hold a rate"),
    ],
)
def test_a_bad_header_is_refused(night, statement, message):
    tamper(shutil.copy(FORMAT_1, night), statement)
    with pytest.raises(StorageError, match=message):
        Recording(night)


@pytest.mark.parametrize(
    "change", ["data = substr(data, 1, 90) || x'00' || substr(data, 92)", "count = 1e12"]
)
def test_damaged_samples_are_never_returned(night, change):
    tamper(night, f"UPDATE chunks SET {change}")
    with Recording(night) as recording:
        assert np.isnan(recording.samples(Signal.PCG, 0, 40800)).all()
        assert {damage.part for damage in recording.damage()} == {"pcg", "ppg", "bcg"}


def test_the_list_names_what_it_cannot_read(night):
    night.with_name("cut.bedbeat").write_bytes(night.read_bytes()[:30_000])
    night.with_name("text.bedbeat").write_text("not a night" * 100)
    listing = list_nights(night.parent)
    assert [(found.info.bed, found.state) for found in listing.nights] == [("12A", State.CLOSED)] * 2
    assert [(path.stem, "damaged" in why) for path, why in listing.unreadable.items()] == [("text", True)]
    assert list_nights(night.parent / "none").nights == []


def test_an_unfinished_night_reads_where_its_log_cannot_be_opened(tmp_path, monkeypatch):
    medium = tmp_path / "medium"
    with RecordingWriter.create(tmp_path / "live", info()) as writer:
        feed(writer, 0, 2)
        writer.commit()
        shutil.copytree(writer.path.parent, medium, ignore=shutil.ignore_patterns("*-shm", "*-lock"))
    path = medium / writer.path.name
    before = path.read_bytes()
    # Permissions do not bind root, so SQLite is told that it may not create the log's index.
    connect = sqlite3.connect

    def read_only(address, **options):
        on_medium = "/medium/" in address
        return connect(
            address.replace("mode=rw", "mode=ro&readonly_shm=1") if on_medium else address, **options
        )

    monkeypatch.setattr(database.sqlite3, "connect", read_only)
    with Recording(path) as recording:
        assert np.array_equal(raw(recording, Signal.PCG), counts(Signal.PCG, 0, 4000))
        with pytest.raises(StorageError, match="read-only"):
            recording.save_note(Note(1, "no"))
    assert path.read_bytes() == before
