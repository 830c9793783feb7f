import csv
import os
from datetime import timedelta

import edfio
import mne
import numpy as np
import pytest
import scipy.io
import soundfile

from dsp.signals import Signal
from storage.errors import AmbiguousInputError, CancelledError, StorageError
from storage.export.exporting import ExportOptions, export
from storage.export.kinds import EXPORT_ENDINGS
from storage.reader import choose_channels, open_signals
from storage.recording.entries import Note
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter
from storage.review.timeline import open_timeline
from tests.privacy import is_private
from tests.storage.nights import RATES_HZ, START, counts, info, write_night

pyedflib = pytest.importorskip("pyedflib")


def exported(source, path, progress=None, **options):
    with open_timeline(source) as timeline:
        return export(timeline, path, ExportOptions(**options), progress)


def read_in_three_libraries(path, labels):
    """The samples and the annotations, once pyedflib, edfio and MNE agree on them."""
    is_bdf = path.suffix == ".bdf"
    with pyedflib.EdfReader(str(path)) as strict:
        samples = {label: strict.readSignal(strict.getSignalLabels().index(label)) for label in labels}
        notes = [(t, max(span, 0), text) for t, span, text in zip(*strict.readAnnotations(), strict=True)]
    second = (edfio.read_bdf if is_bdf else edfio.read_edf)(path)
    for label in labels:
        third = (mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf)(
            path, include=[label], verbose="error"
        )
        np.testing.assert_allclose(second.get_signal(label).data, samples[label], atol=1e-6)
        np.testing.assert_allclose(third.get_data()[0], samples[label], atol=1e-6)

    def rounded(found):
        return sorted((round(float(t), 4), round(float(span or 0), 4), str(text)) for t, span, text in found)

    assert rounded(second.annotations) == rounded(notes)
    assert rounded((n["onset"], n["duration"], n["description"]) for n in third.annotations) == rounded(notes)
    return samples, rounded(notes)


@pytest.mark.parametrize("ending", [".edf", ".bdf"])
def test_three_readers_agree_on_a_korean_night(tmp_path, ending):
    night = write_night(tmp_path / "병동", patient_name="데모 1", patient_id="é 77", origin="Simulated")
    path = night.with_name(f"데모의 밤{ending}")
    assert exported(night, path) == []
    samples, notes = read_in_three_libraries(path, ["PCG", "PPG", "BCG", "HR"])
    np.testing.assert_allclose(samples["PCG"][:40800], counts(Signal.PCG, 0, 40800), atol=1e-6)
    np.testing.assert_allclose(samples["PPG"][900:2040], counts(Signal.PPG, 900, 1140), atol=1e-6)
    np.testing.assert_allclose(samples["HR"][2:6], [0, 0, 64, 65], atol=1e-6)
    assert notes == [
        (0, 0, "Bed: 12A"),
        (0, 0, "Origin: Simulated"),
        (0, 0, "Patient ID: é 77"),
        (0, 0, "Patient: 데모 1"),
        (1, 0, "Lights off"),
        (4.25, 0, "기침, 36.5 °C"),
        (6, 3, "BAD_padding"),
        (6, 3, "No signal: PPG"),
        (12, 3.5, "Alarm: hr_high (high, acknowledged)"),
        (20.4, 0.6, "BAD_padding"),
        *((20.4, 0.6, f"No signal: {name}") for name in ("BCG", "PCG", "PPG")),
    ]
    with open_signals(path) as file:
        assert file.start == START.replace(tzinfo=None)
        assert np.isnan(file.read(file.channels[3], 2, 4)).tolist() == [True, True, False, False]


def test_crowded_long_and_odd_annotations_are_all_kept(night, tmp_path):
    with Recording(night) as recording:
        for number in range(40):
            recording.save_note(Note(3.1, f"note {number}"))
        recording.save_note(Note(3.2, "가나다" * 300))
        recording.save_note(Note(3.3, "two\nlines\x14\0+1"))
    exported(night, tmp_path / "a.edf", start_s=3, end_s=4, marks=True)
    _, notes = read_in_three_libraries(tmp_path / "a.edf", ["PCG"])
    assert {text for t, _, text in notes if t == 0.1} == {f"note {number}" for number in range(40)}
    assert {(0.3, 0, "two lines +1"), (0.5, 0, "S1")} < set(notes)
    with open_signals(tmp_path / "a.edf") as file:
        assert "".join(note.text for note in file.annotations if 0.19 < note.t < 0.21) == "가나다" * 300


@pytest.mark.parametrize("ending", EXPORT_ENDINGS)
def test_a_part_comes_back_with_its_gap_and_its_origin(tmp_path, ending):
    night, path = write_night(tmp_path, origin="Simulated patient"), tmp_path / f"part{ending}"
    exported(night, path, start_s=4.5, end_s=12.5, channels=("ppg",))
    with open_signals(path) as file:
        channel = choose_channels(file)[Signal.PPG]
        samples = file.read(channel, 0, 10**6)
        assert (file.origin, channel.rate_hz) == ("Simulated patient", 100)
        assert file.start in (None, START.replace(tzinfo=None) + timedelta(seconds=4.5))
    expected = counts(Signal.PPG, 450, 800).astype(float)
    expected[150:450] = np.nan
    if ending == ".wav":
        assert not samples[150:450].any()
        assert np.corrcoef(samples[450:], expected[450:])[0, 1] > 0.999999
    else:
        np.testing.assert_allclose(samples, expected, atol=1e-6)
    assert is_private(path) if os.name == "nt" else path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("ending", "table"),
    [*((ending, "signals") for ending in EXPORT_ENDINGS), (".csv", "vitals"), (".csv", "events")],
)
def test_without_identity_nothing_tells_who_where_or_when(tmp_path, ending, table):
    night = write_night(
        tmp_path,
        patient_name="Demo 데모",
        patient_id="ID90417",
        ward="Westward",
        origin="Replayed from Demo.wav",
    )
    with Recording(night) as recording:
        recording.save_note(Note(2, "DEMO woke; 데모님 id90417"))
    exported(night, path := tmp_path / f"out{ending}", anonymous=True, table=table, end_s=5)
    content = path.read_bytes().lower()
    for secret in ("demo", "데모", "id90417", "westward", "2026-01", "jan-2026", "05.01.26"):
        assert secret.encode() not in content
    assert b"replayed" in content
    if ending == ".edf":
        assert (2, 0, "X woke; X님 X") in read_in_three_libraries(path, ["PCG"])[1]


def test_devices_with_opposite_clock_errors_line_up_after_eight_hours(tmp_path):
    rates_hz, true_hz = {Signal.PPG: 50, Signal.BCG: 100}, {Signal.PPG: 49.75, Signal.BCG: 100.5}
    with RecordingWriter.create(tmp_path, info(rates_hz=rates_hz)) as writer:
        for signal, rate_hz in true_hz.items():
            t = np.arange(round(28800 * rate_hz)) / rate_hz
            knock = np.rint(4000 * np.clip(1 - abs(t - 28790) / 0.2, 0, 1)).astype(int)
            writer.add_samples(signal, 0, rate_hz, knock)
    exported(writer.path, tmp_path / "a.edf")
    for signal in edfio.read_edf(tmp_path / "a.edf").signals:
        assert np.argmax(signal.data) / signal.sampling_frequency == pytest.approx(28790, abs=0.011)


def test_a_wide_pulse_is_scaled_in_edf_and_exact_in_bdf(tmp_path):
    wide = np.linspace(0, 2**24 - 1, 300).astype(int)
    with RecordingWriter.create(tmp_path, info(rates_hz=RATES_HZ)) as writer:
        writer.add_samples(Signal.PPG, 0, 100, wide)
    assert "steps of 256 counts" in exported(writer.path, tmp_path / "a.edf")[0]
    assert exported(writer.path, tmp_path / "a.bdf") == []
    for name, error in (("a.edf", 129), ("a.bdf", 1e-6)):
        samples, notes = read_in_three_libraries(tmp_path / name, ["PPG", "PCG"])
        np.testing.assert_allclose(samples["PPG"], wide, atol=error, rtol=0)
        assert (0, 3, "No signal: PCG") in notes


def test_an_imported_file_with_an_odd_rate_and_name_exports(tmp_path):
    t = np.arange(1170) / 116.988
    rows = "".join(f"{second:.9f},{np.sin(second) / 500:.9f}\n" for second in t)
    (source := tmp_path / "a.csv").write_text("time_s,맥파\n" + rows, "utf-8")
    assert "resampled" in exported(source, tmp_path / "a.edf")[0]
    samples, _ = read_in_three_libraries(tmp_path / "a.edf", ["PPG 1"])
    np.testing.assert_allclose(samples["PPG 1"][:1168], np.sin(np.arange(1168) / 117) / 500, atol=1e-6)


def test_wav_is_the_raw_heart_sound(night, tmp_path):
    exported(night, tmp_path / "a.wav")
    samples, rate_hz = soundfile.read(tmp_path / "a.wav", dtype="int16")
    assert (rate_hz, samples.tolist()) == (2000, counts(Signal.PCG, 0, 40800).tolist())
    with pytest.raises(AmbiguousInputError, match="PPG, BCG"):
        exported(night, tmp_path / "b.wav", channels=("ppg", "bcg"))


def test_mat_has_each_signal_at_its_own_rate(night, tmp_path):
    exported(night, tmp_path / "a.mat")
    found = scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert np.array_equal(found["pcg"], counts(Signal.PCG, 0, 40800))
    assert (found["vitals"]["hr_bpm"][10], found["patient_name"]) == (70, "Demo 1")
    assert found["annotations"]["text"][1] == "기침, 36.5 °C"
    with open_signals(tmp_path / "a.mat") as file:
        assert {channel.signal: channel.rate_hz for channel in file.channels} == RATES_HZ


def test_csv_tables_keep_text_as_text(night, tmp_path):
    with Recording(night) as recording:
        recording.save_note(Note(2, '=1+1,"x"\nnext'))
    tables = {}
    for table in ("signals", "vitals", "events"):
        exported(night, tmp_path / f"{table}.csv", table=table)
        with (tmp_path / f"{table}.csv").open(encoding="utf-8-sig", newline="") as stream:
            tables[table] = list(csv.DictReader(stream))
    assert tables["events"][1]["event"] == '\'=1+1,"x"\nnext'
    assert (tables["vitals"][9]["hr_bpm"], tables["vitals"][9]["local_time"]) == (
        "70",
        "2026-01-05T22:10:13+09:00",
    )
    pcg, bcg = counts(Signal.PCG, 14000, 1)[0], counts(Signal.BCG, 700, 1)[0]
    assert tables["signals"][14000] == {"time_s": "7.0000", "PCG": str(pcg), "PPG": "", "BCG": str(bcg)}


@pytest.mark.parametrize("ending", EXPORT_ENDINGS)
def test_nothing_is_half_written_or_overwritten(night, tmp_path, ending):
    (folder := tmp_path / "out").mkdir()
    path = folder / f"a{ending}"
    with pytest.raises(CancelledError):
        exported(night, path, lambda share: False)
    assert list(folder.iterdir()) == []

    def another_program_takes_the_name(share):
        path.write_text("theirs")

    for progress in (another_program_takes_the_name, None):
        with pytest.raises(StorageError, match="nothing is overwritten"):
            exported(night, path, progress)
    assert [file.read_text() for file in folder.iterdir()] == ["theirs"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.doc", {}, "end it in .edf"),
        ("a.edf", {"start_s": 30}, "within 0 to 20.4 s"),
        ("a.edf", {"end_s": float("nan")}, "choose a span"),
        ("a.edf", {"channels": ("ecg",)}, "'PCG', 'PPG', 'BCG'"),
        ("none/a.edf", {}, "check the name and the folder"),
    ],
)
def test_wrong_requests_name_the_cure(night, tmp_path, name, options, message):
    with pytest.raises(StorageError, match=message):
        exported(night, tmp_path / name, **options)
