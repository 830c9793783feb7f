"""Cuts, zeroed pages and flipped bits all over a night. BEDBEAT_TRIALS multiplies their number."""

import json
import os
import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pytest

from dsp.signals import Signal
from storage.errors import DamagedError, StorageError
from storage.reader import open_signals
from storage.recording import database, header, rows
from storage.recording.entries import Alarm, Note, State
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from tests.storage.nights import OXYGEN, START, info, vitals_at

PAGE = database.PAGE_BYTES
SECONDS = 400
RATES_HZ = {Signal.PCG: 500, Signal.PPG: 100}
TRIALS = int(os.environ.get("BEDBEAT_TRIALS", 1))


def begin(folder, version):
    night = info(rates_hz=RATES_HZ, origin="Simulated", signs=(OXYGEN,))
    if version == 2:
        return RecordingWriter.create(folder, night)
    (path := folder / "2026-01-05_2210.bedbeat").touch()
    with closing(database.connect(path)) as db:
        header.create_tables(db, 1, [])
        meta = {"start_utc": START.isoformat(), "zone": "Asia/Seoul", "rates_hz": RATES_HZ, "duration_s": 0}
        database.write_meta(
            db, meta | {"closed": False} | {name: getattr(night, name) for name in header.TEXTS}
        )
        rows.put(db, "clock", [(0, START.isoformat())])
        rows.put(db, "settings", [(0, json.dumps({}))])
        db.execute("COMMIT")
    return RecordingWriter(path)


def fill(writer):
    """Noise from devices whose clocks drift. The PPG is away from 100 to 120 s."""
    noise = np.random.default_rng(0)
    for t in range(SECONDS):
        for signal, rate_hz in RATES_HZ.items():
            if signal is Signal.PCG or not 100 <= t < 120:
                writer.add_samples(signal, t / 1.002, rate_hz * 1.002, noise.integers(0, 2**15, rate_hz))
        writer.add_mark("S1", t + 0.1, 0.1)
        writer.add_mark("pulse", t + 0.3)
        extra = {sign.column: 90.0 + t % 9 for sign in writer.info.extra_signs}
        writer.add_vitals(replace(vitals_at(5), t=t, hr_bpm=noise.uniform(50, 90), extra=extra))
        if t % 100 == 50:
            writer.set_alarm(Alarm("hr_high", "high", t - 9.5, t))
            writer.add_note(Note(t, f"note at {t}"))
        if t % 10 == 9:
            writer.commit()


@dataclass
class Content:
    night: Recording
    samples: dict
    vitals: dict
    events: dict


def content(path):
    with Recording(path) as night:
        # As a review window does, the plots come before the check of the whole file.
        for signal in night.info.rates_hz:
            night.envelope(signal, 0, SECONDS, 100)
        night.trends(0, 2000, 100)
        early_bpm = night.seconds_table(0, SECONDS // 2)["hr_bpm"]
        samples = {s: night.samples(s, 0, SECONDS * RATES_HZ[s]) for s in night.info.rates_hz}
        events = {
            "marks": {mark: mark.t for mark in night.marks()},
            "alarms": {alarm: alarm.start_s for alarm in night.alarms()},
            "notes": {note: note.t for note in night.notes()},
        }
        np.testing.assert_equal(night.vitals_table(0, SECONDS // 2)["hr_bpm"][: len(early_bpm)], early_bpm)
        return Content(night, samples, {row.t: row for row in night.vitals()}, events)


@pytest.fixture(scope="module", params=[1, 2], ids=["format 1", "format 2"])
def sound(request, tmp_path_factory):
    with begin(tmp_path_factory.mktemp("sound"), request.param) as writer:
        fill(writer)
    truth = content(writer.path)
    assert not truth.night.is_salvaged
    return request.param, writer.path, truth


def seconds_lost(sound, folder, data):
    """Of each part, once it is shown that nothing is wrong and that every loss is told."""
    version, original, truth = sound
    (path := folder / original.name).write_bytes(data)
    found = content(path)
    assert (path.read_bytes() == data, list(folder.iterdir())) == (True, [path])
    damage, lost_s = found.night.known_damage, {}

    def are_told(part, times_s):
        spans = [(lost.start_s - 1e-6, lost.end_s + 1e-6) for lost in damage if lost.part == part]
        return np.any([(times_s >= a) & (times_s <= b) for a, b in [*spans, (1, 0)]], axis=0).all()

    for signal, right in truth.samples.items():
        samples = found.samples.get(signal, np.full(len(right), np.nan))
        kept = ~np.isnan(samples)
        assert np.allclose(samples[kept], right[kept], rtol=0, atol=1e-5)
        lost = np.flatnonzero(~kept & ~np.isnan(right)) / RATES_HZ[signal]
        assert are_told(signal, lost) or (signal not in found.samples and are_told("header", lost))
        lost_s[signal] = len(lost) / RATES_HZ[signal]
    for t, row in found.vitals.items():
        # Format 1 can only be held against its trends, which are float32.
        if row != truth.vitals[t]:
            assert version == 1
            assert numbers(row) == pytest.approx(numbers(truth.vitals[t]), rel=2e-6, abs=1e-30)
    lost = np.array(list(truth.vitals.keys() - found.vitals.keys()))
    assert are_told("vitals", lost)
    lost_s["vitals"] = len(lost)
    if version == 2:
        assert found.night.info == replace(truth.night.info, settings=found.night.info.settings)
        for part, right in truth.events.items():
            assert found.events[part].keys() <= right.keys()
            assert are_told(
                part, np.array([t for event, t in right.items() if event not in found.events[part]])
            )
    return lost_s


def numbers(row):
    plain = [getattr(row, name) for name in row.__slots__ if name not in ("quality", "condition", "extra")]
    return [*plain, *row.quality.values(), *row.condition.values()]


@pytest.mark.parametrize("t", [5, 10, 19, 20, 50])
def test_a_changed_second_is_found_whichever_were_read_before_the_check(tmp_path, t):
    with begin(tmp_path, 2) as writer:
        for second in range(1, 60):
            writer.add_vitals(vitals_at(second))
    with closing(sqlite3.connect(writer.path)) as db, db:
        db.execute("UPDATE vitals SET hr_bpm = 199 WHERE t = ?", (t,))
    with Recording(writer.path) as night:
        assert 199 not in night.seconds_table(10, 20)["hr_bpm"]
        assert night.is_salvaged == (10 <= t < 20)
        assert [(lost.part, lost.start_s <= t <= lost.end_s) for lost in night.damage()] == [("vitals", True)]


@pytest.mark.parametrize("change", ["UPDATE packed_vitals SET count = 9", "DELETE FROM packed_vitals"])
def test_vitals_whose_packed_copy_is_damaged_are_read_from_their_rows(tmp_path, change):
    seconds = [replace(vitals_at(t % 9), t=t) for t in (*range(1, 300), *range(600, 800))]
    with begin(tmp_path, 2) as writer:
        for row in (*seconds[:10], *seconds[11:], seconds[10]):  # one comes after its block was packed
            writer.add_vitals(row)
            if row.t % 50 == 49:
                writer.commit()
    with Recording(writer.path) as night:
        assert (night.vitals(), night.vitals(254.5, 258)) == (seconds, seconds[254:257])
    with closing(sqlite3.connect(writer.path)) as db, db:
        assert db.execute(change).rowcount == 3
    with Recording(writer.path) as night:
        assert (night.vitals(), night.damage()) == (seconds, [])


@pytest.mark.parametrize("tree", ["chunks", "sqlite_autoindex_chunks_1"])
def test_a_chunk_that_its_table_or_its_index_hides_is_found(tmp_path, tree):
    with begin(tmp_path, 2) as writer:
        writer.add_samples(Signal.PPG, 0, 100, np.arange(10_000))
    with closing(sqlite3.connect(writer.path)) as db:
        (root,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (tree,)).fetchone()
    data = bytearray(writer.path.read_bytes())
    data[(root - 1) * PAGE + 4] -= 1  # its count of cells
    writer.path.write_bytes(data)
    with Recording(writer.path) as night:
        assert [lost.part for lost in night.damage()] == ["ppg"] * (tree == "chunks")
        assert night.is_salvaged


def test_a_cut_loses_only_the_end(sound, tmp_path):
    data, dice = sound[1].read_bytes(), random.Random(1)
    for cut in [1, PAGE, 3 * PAGE + 7, *(dice.randrange(len(data) * 3 // 4) for _ in range(3 * TRIALS))]:
        lost_s = seconds_lost(sound, tmp_path, data[:-cut])
        share = cut / (len(data) - 20 * PAGE)
        assert max(lost_s.values()) <= SECONDS * share + 100, cut


def test_a_zeroed_page_loses_only_what_lay_on_it(sound, tmp_path):
    data, dice = sound[1].read_bytes(), random.Random(2)
    pages = len(data) // PAGE
    for page in [0, 1, 2, 4, 6, *dice.sample(range(pages), min(6 * TRIALS, pages))]:
        lost_s = seconds_lost(sound, tmp_path, data[: page * PAGE] + bytes(PAGE) + data[(page + 1) * PAGE :])
        assert max(lost_s.values()) <= 100, page


def test_a_flipped_bit_loses_only_what_it_hit(sound, tmp_path):
    data, dice = sound[1].read_bytes(), random.Random(3)
    # Most of a night is samples, so most flips are aimed at the pages of the tables and at their headers.
    tables = [at for at in range(0, len(data), PAGE) if data[at]]
    places = [dice.randrange(len(data)) for _ in range(2 * TRIALS)]
    places += [dice.choice(tables) + dice.randrange(reach) for reach in (20, PAGE, PAGE) * 4 * TRIALS]
    for place in places:
        flipped = bytearray(data)
        flipped[place] ^= (bit := 1 << dice.randrange(8))
        assert max(seconds_lost(sound, tmp_path, flipped).values()) <= 100, (place, bit)


@pytest.mark.parametrize("place", [0, 16, 19, 29, 60, 69, 100, 104, 4000])
def test_a_flip_on_the_first_page_loses_nothing(sound, tmp_path, place):
    flipped = bytearray(sound[1].read_bytes())
    flipped[place] ^= 4
    assert not any(seconds_lost(sound, tmp_path, flipped).values())


def test_the_header_survives_the_loss_of_the_first_pages(tmp_path):
    with begin(tmp_path, 2) as writer:
        fill(writer)
        writer.set_patient("Demo 2", "7")
    data = writer.path.read_bytes()
    assert b"Demo 1" not in data
    writer.path.write_bytes(bytes(20 * PAGE) + data[20 * PAGE :])
    with open_signals(writer.path) as file:
        assert (file.patient.name, file.origin, file.start) == ("Demo 2", "Simulated", START)
        assert not np.isnan(file.read(file.channels[0], 100 * 500, 290 * 500)).any()
        assert "Damaged: notes" in [note.text for note in file.annotations]
        assert "notes from 22:10:03 to 22:16:42 (0 to 400 s)" in file.notes[0]
        with pytest.raises(StorageError, match="left as it is"):
            file.recording.save_note(Note(1, "no"))


def test_a_crashed_and_damaged_night_is_read_with_its_log_and_never_resumed(tmp_path):
    with begin(tmp_path / "live", 2) as writer:
        writer._db.execute("PRAGMA wal_autocheckpoint = 300")
        fill(writer)
        shutil.copytree(writer.path.parent, tmp_path / "crashed")
    path = tmp_path / "crashed" / writer.path.name
    with closing(sqlite3.connect(writer.path)) as db:
        (data,) = db.execute("SELECT data FROM chunks WHERE signal = 'pcg' AND start_s = 0").fetchone()
    before = bytearray(path.read_bytes())
    place = before.index(data[-3000:-2990]) // PAGE * PAGE
    before[place - PAGE : place + PAGE] = bytes(2 * PAGE)
    path.write_bytes(before)
    found, truth = content(path), content(writer.path)
    assert (found.night.state, found.night.is_salvaged, found.vitals) == (
        State.UNFINISHED,
        True,
        truth.vitals,
    )
    assert np.array_equal(found.samples["pcg"][40_000:], truth.samples["pcg"][40_000:], equal_nan=True)
    assert path.read_bytes() == before
    with pytest.raises(DamagedError):
        RecordingWriter.resume(path, START + timedelta(hours=1))


def test_salvage_asks_for_room_instead_of_filling_the_disk(sound, tmp_path, monkeypatch):
    (path := tmp_path / "cut.bedbeat").write_bytes(sound[1].read_bytes()[:-PAGE])
    usage = shutil.disk_usage(tmp_path)._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with pytest.raises(StorageError, match="free some room"):
        Recording(path)
