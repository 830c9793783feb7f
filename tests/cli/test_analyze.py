import json
import sys

import numpy as np
import pytest
import soundfile

from cli.app import main
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from monitor.offline import analysis

PHASES = [Phase(), Phase(20, hr_bpm=110)]


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    """Runs in the folder of a 40 s sound file, a bare bed-sensor table, and a table of sound and pulse."""
    patient = SyntheticPatient(PHASES)
    sound = patient.counts(Signal.PCG, 2000, 0, 80_000)
    soundfile.write(tmp_path / "chest.wav", sound / 32768, 2000)
    np.savetxt(tmp_path / "bed.csv.gz", patient.counts(Signal.BCG, 100, 0, 4000), "%d")
    both = np.column_stack([sound, patient.counts(Signal.PPG, 2000, 0, 80_000)])
    np.savetxt(tmp_path / "both.csv", both, "%d", ",", header="pcg,ppg", comments="")
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["bedbeat", "analyze", *arguments.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def result(tmp_path, name):
    return json.loads((tmp_path / "out" / f"{name}.json").read_text())


def test_the_json_has_marks_a_row_a_second_and_alarms(analyze, tmp_path):
    assert analyze("chest.wav --limit hr=50:100 --out out") == (0, "", "")
    found = result(tmp_path, "chest")
    assert found["duration_s"] == 40
    assert [row["t"] for row in found["vitals"]] == list(range(1, 41))
    assert [found["vitals"][t]["hr"] for t in (0, 18, 38)] == [
        None,
        pytest.approx(72, abs=3),
        pytest.approx(110, abs=4),
    ]
    s1_s = np.array([event["t"] for event in found["events"] if event["kind"] == "S1"])
    assert all(
        np.abs(s1_s - beat.s1_s).min() < 0.05 for beat in SyntheticPatient(PHASES).physiology.beats(3, 39)
    )
    assert all(event["t"] <= event["known_at"] <= 40 for event in found["events"])
    (alarm,) = found["alarms"]
    assert (alarm["kind"], alarm["priority"], alarm["end"], 20 < alarm["start"] < 35) == (
        "hr_high",
        "high",
        None,
        True,
    )


def test_results_do_not_depend_on_the_size_of_the_blocks_read(analyze, tmp_path, monkeypatch):
    analyze("both.csv --rate 2000 --out out")
    whole = result(tmp_path, "both")
    monkeypatch.setattr(analysis, "_BLOCK_S", 3)
    analyze("both.csv --rate 2000 --out out")
    assert result(tmp_path, "both") == whole
    assert whole["vitals"][15]["transit_ms"] == pytest.approx(
        1000 * SyntheticPatient().physiology.transit_s, abs=25
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "chest.wav --method rftag",
        "chest.wav --method entropy",
        "chest.wav --method impulse",
        "both.csv --rate 2000 --method vtt",
        "both.csv --rate 2000 --channel ppg",
        "bed.csv.gz --rate 100 --signal bcg",
    ],
)
def test_each_method_and_signal_finds_the_rate(analyze, tmp_path, arguments):
    assert analyze(f"{arguments} --out out")[0] == 0
    assert result(tmp_path, arguments.partition(".")[0])["vitals"][18]["hr"] == pytest.approx(72, abs=5)


def test_the_summary_is_for_people_and_one_bad_file_stops_no_other(analyze, tmp_path):
    (tmp_path / "broken.wav").write_bytes(b"RIFF\x1b[2J")
    status, out, err = analyze("broken.wav chest.wav absent.flac")
    assert (status, len(err.splitlines()), "\x1b" in err) == (1, 2, False)
    assert "chest.wav: 40.0 s of PCG at 2000 Hz" in out
    assert "Heart rate" in out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("bed.csv.gz --signal bcg", 2, "--rate"),
        ("bed.csv.gz --rate 100", 2, "--signal"),
        ("bed.csv.gz --rate 100 --signal pcg", 1, "PCG at 100 Hz cannot be analysed"),
        ("chest.wav --method vtt", 1, "needs one PPG channel"),
        ("chest.wav --signal ppg --method msdf", 2, "reads bcg"),
        ("chest.wav --limit hr=140:40", 2, "low limit below"),
        ("chest.wav --limit pulse", 2, "NAME=LOW:HIGH"),
    ],
)
def test_what_is_missing_is_asked_for_by_name(analyze, arguments, status, message):
    found, out, err = analyze(arguments)
    assert (found, out, len(err.splitlines())) == (status, "", 1)
    assert message in err
