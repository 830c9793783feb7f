import errno
import sys
from pathlib import Path
from unittest.mock import Mock

import edfio
import numpy as np
import pytest
import scipy.io
import soundfile

from dsp.signals import Signal
from storage.errors import AmbiguousInputError, StorageError
from storage.reader import ENDINGS, Annotation, ReadOptions, base_name, choose_channels, open_signals

TONE = 0.5 * np.sin(np.arange(8000) * 0.1)


def whole(file, channel):
    return np.concatenate([file.read(channel, first, 777) for first in range(0, channel.length, 777)])


@pytest.mark.parametrize(
    ("ending", "subtype", "error"),
    [
        *((".wav", subtype, 1e-4) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        (".wav", "PCM_U8", 0.01),
        (".FLAC", "PCM_24", 1e-4),
        (".mp3", None, 0.1),
    ],
)
def test_mono_audio_is_a_heart_sound_unless_told_otherwise(tmp_path, ending, subtype, error):
    soundfile.write(path := tmp_path / f"심음{ending}", TONE, 8000, subtype)
    with open_signals(path) as file:
        channel = choose_channels(file)[Signal.PCG]
        assert choose_channels(file, signal=Signal.BCG) == {Signal.BCG: channel}
        assert channel.rate_hz == 8000
        np.testing.assert_allclose(whole(file, channel), TONE, atol=error)


def test_stereo_asks_for_the_channel(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.column_stack([TONE, -TONE]), 4000)
    with open_signals(path) as file:
        for name in (None, "middle"):
            with pytest.raises(AmbiguousInputError, match="'left', 'right'") as asked:
                choose_channels(file, name=name)
            assert asked.value.option == "channel"
        assert choose_channels(file, name="RIGHT") == choose_channels(file, name="2")
        np.testing.assert_allclose(whole(file, file.channels[1]), -TONE, atol=1e-4)


def test_a_cut_wav_is_read_with_a_note(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", TONE, 4000)
    path.write_bytes(path.read_bytes()[:2044])
    with open_signals(path) as file:
        assert (file.channels[0].length, len(file.notes)) == (1000, 1)


def test_signals_are_known_by_name_or_asked_for(tmp_path):
    (path := tmp_path / "a.csv").write_text("Pleth,ECG,raw_bcg,EEG\n1,2,3,4\n4,5,6,7\n")
    with open_signals(path, ReadOptions(rate_hz=100)) as file:
        assert {signal: c.name for signal, c in choose_channels(file).items()} == {
            "ppg": "Pleth",
            "bcg": "raw_bcg",
            "ecg": "ECG",
        }
        assert choose_channels(file, signal=Signal.PCG, name="ecg")[Signal.PCG].name == "ECG"
        for wanted, option in (({"name": "EEG"}, "signal"), ({"signal": Signal.PCG}, "channel")):
            with pytest.raises(AmbiguousInputError) as asked:
                choose_channels(file, **wanted)
            assert asked.value.option == option


@pytest.mark.parametrize(
    ("name", "base"), [("a.csv.gz", "a"), ("a.b.wav", "a.b"), ("a103l", "a103l"), ("a.1.gz", "a.1")]
)
def test_base_name(name, base):
    assert base_name(Path("folder", name)) == base


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat"])
def test_wfdb_opens_by_any_of_its_names(tmp_path, name, monkeypatch):
    values = np.where(np.arange(8000) == 5, np.nan, TONE)
    (tmp_path / "rec.hea").write_text("rec 1 250 8000\nrec.dat 16 10000/NU 16 0 0 0 0 PLETH\n")
    np.nan_to_num(np.rint(values * 10000), nan=-32768).astype("<i2").tofile(tmp_path / "rec.dat")
    np.array([1 << 10 | 500, 0], "<u2").tofile(tmp_path / "rec.atr")
    with open_signals(tmp_path / name) as file:
        np.testing.assert_allclose(whole(file, choose_channels(file)[Signal.PPG]), values, atol=1e-4)
        assert file.annotations == [Annotation(2, 0, "N")]
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(StorageError, match=r"bedbeat\[wfdb\]"):
        open_signals(tmp_path / name)


@pytest.mark.parametrize(
    "variables",
    [
        {"ppg": TONE, "Fs": 250},
        {"data": {"ppg": TONE, "sampling_rate": 250}},
        {"ppg": TONE, "t": np.arange(8000) / 250},
        {"x": np.column_stack([TONE, -TONE]), "fs": 250},
        {"signal": {"pleth": TONE, "co2": TONE}, "samplingrate": {"pleth": 250, "co2": 25}},
    ],
)
def test_mat_files_give_their_rate(tmp_path, variables):
    scipy.io.savemat(path := tmp_path / "a.mat", variables)
    with open_signals(path) as file:
        assert file.channels[0].rate_hz == 250
        np.testing.assert_array_equal(whole(file, file.channels[0]), TONE)


def test_a_mat_file_without_a_rate_asks(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"ppg": TONE, "heart_rate": 72})
    with pytest.raises(AmbiguousInputError, match="give the rate"):
        open_signals(path)


@pytest.fixture
def edf(tmp_path):
    signal = edfio.EdfSignal(TONE[:300], 100, label="Pleth")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0.5, 1, "기침")]).write(path := tmp_path / "a.edf")
    return path


def test_a_broken_edf_plus_has_its_records_in_place(edf):
    edf.write_bytes(edf.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+7\x14\x14"))
    with open_signals(edf) as file:
        expected = np.concatenate([TONE[:200], np.full(500, np.nan), TONE[200:300]])
        np.testing.assert_allclose(whole(file, file.channels[0]), expected, atol=1e-4)
        assert np.isnan(file.read(file.channels[0], 300, 50)).all()
        assert file.annotations == [Annotation(0.5, 1, "기침")]


@pytest.mark.parametrize(
    ("label", "encoding"), [("µV", "cp1252"), ("Sättigung", "cp1252"), ("맥파", "cp949"), ("맥파", "utf-8")]
)
def test_an_edf_header_that_is_not_ascii(edf, label, encoding):
    edf.write_bytes(edf.read_bytes().replace(b"Pleth".ljust(16), label.encode(encoding).ljust(16)))
    with open_signals(edf) as file:
        assert file.channels[0].name == label


def test_a_cut_edf_is_read_with_a_note(edf):
    edf.write_bytes(edf.read_bytes()[:-10])
    with open_signals(edf) as file:
        assert (file.channels[0].length, file.notes) == (
            200,
            ["The file is cut short: 2 of its 3 records were read."],
        )


@pytest.mark.parametrize(
    ("at", "field"), [(236, b"99999999"), (252, b"9999"), (244, b"1e-9    "), (688, b"-5  ")]
)
def test_an_edf_header_that_claims_too_much_is_refused(edf, at, field):
    content = edf.read_bytes()
    edf.write_bytes(content[:at] + field + content[at + len(field) :])
    with pytest.raises(StorageError, match=r"limit|outside|no samples"):
        open_signals(edf)


@pytest.mark.parametrize("ending", ENDINGS)
def test_noise_under_any_ending_is_refused_in_one_line(tmp_path, ending):
    (path := tmp_path / f"a{ending}").write_bytes(np.random.default_rng(3).bytes(5000))
    with pytest.raises(StorageError, match=rf"\A[^\n]*a\{ending}[^\n]*\Z"):
        open_signals(path)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (DeprecationWarning("an old name"), "report this fault"),
        (TypeError("a new argument"), "report this fault"),
        (MemoryError(), "too little memory"),
        (OSError(errno.EIO, "Input/output error"), "check the path and the disk"),
    ],
)
def test_a_whole_file_is_never_called_damaged(edf, monkeypatch, error, message):
    with open_signals(edf) as file:
        for method in ("load", "_read"):
            monkeypatch.setattr(type(file), method, Mock(side_effect=error))
        for attempt in (lambda: open_signals(edf), lambda: whole(file, file.channels[0])):
            with pytest.raises(StorageError, match=message) as refusal:
                attempt()
            assert "is damaged" not in str(refusal.value)


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(StorageError, match="check the name"):
        open_signals(tmp_path / "none.wav")
    with pytest.raises(StorageError, match="is a folder"):
        open_signals(tmp_path)


def test_other_tools_edf_files_read_as_in_edfio(real_data):
    paths = sorted((real_data / "formats").glob("*.?df"))
    assert paths
    for path in paths:
        expected = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
        with open_signals(path) as file:
            for channel, signal in zip(file.channels, expected.signals, strict=True):
                assert channel.rate_hz == pytest.approx(signal.sampling_frequency)
                np.testing.assert_allclose(whole(file, channel), signal.data, atol=1e-9)
            assert [note.text for note in file.annotations] == [note.text for note in expected.annotations]
            assert [note.t for note in file.annotations] == pytest.approx(
                [n.onset for n in expected.annotations]
            )


@pytest.mark.parametrize(
    ("name", "rate_hz", "length"),
    [
        ("formats/bcg_korean_headers.xlsx", 250, 4952),
        ("formats/ppg_datetime.csv", 100.6, 6000),
        ("formats/ppg_millisecond_timer.csv", 117, 15000),
        ("formats/mixedsignals_p.dat", 249.9, 57600),
        ("formats/v102s", 250, 75000),
        ("bed/fibre_mat/sample_data.csv", 50, 27925),
    ],
)
def test_other_tools_files_have_their_rate_and_length(real_data, name, rate_hz, length):
    with open_signals(real_data / name) as file:
        channel = file.channels[0]
        assert (round(channel.rate_hz, 1), len(whole(file, channel))) == (rate_hz, length)


@pytest.mark.parametrize(
    ("names", "rate_hz", "lead"),
    [
        ("PPG,I,II,V5", 250, "II"),
        ("PPG,EKG1,EKG2,ECG HR", 250, "EKG1"),
        ("PPG,MLII (mV),aVF,EEG", 250, "MLII (mV)"),
        ("PPG,i,DI,EcgWaveform", 250, "EcgWaveform"),
        ("PPG,ECG,a,b", 50, None),
    ],
)
def test_one_usable_ecg_lead_is_chosen_without_a_question(tmp_path, names, rate_hz, lead):
    (path := tmp_path / "a.csv").write_text(f"{names}\n5,2,3,4\n1,5,6,7\n")
    with open_signals(path, ReadOptions(rate_hz=rate_hz)) as file:
        chosen = {signal: channel.name for signal, channel in choose_channels(file).items()}
    assert (chosen["ppg"], chosen.get("ecg")) == ("PPG", lead)
