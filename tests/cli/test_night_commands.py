import json
import os
import subprocess
import sys

import pytest

from cli.app import bedbeat
from cli.errors import run_reporting_errors
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from storage.reader import open_signals
from storage.recording.entries import Vitals
from storage.recording.writer import RecordingWriter
from tests.other_systems import own_errors
from tests.storage.nights import info, write_night


def run(*arguments):
    return run_reporting_errors(
        lambda: bedbeat.main(list(map(str, arguments)), "bedbeat", standalone_mode=False)
    )


def run_without_screen(*arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["PYTHONIOENCODING"] = "utf-8"  # Windows would write its own code page into a pipe
    command = [sys.executable, "-m", "cli.app", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=100)


@pytest.fixture
def night(tmp_path):
    return write_night(tmp_path)


def test_export_takes_a_span_by_the_clock_and_several_channels(night, tmp_path):
    out = tmp_path / "part.mat"
    assert (
        run("export", night, "-o", out, "--start", "22:10:05.25", "--end", "12", "--channel", "ppg, bcg") == 0
    )
    with open_signals(out) as file:
        assert [(channel.signal, channel.length) for channel in file.channels] == [
            ("ppg", 1000),
            ("bcg", 1000),
        ]


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        (["export", "NIGHT", "-o", "out.doc"], 2, "end it in .edf"),
        (["export", "NIGHT", "-o", "out.edf", "--table", "vitals"], 2, "written as CSV"),
        (["export", "NIGHT", "-o", "out.edf", "--start", "500"], 2, "within 0 to 20 s"),
        (["export", "NIGHT", "-o", "out.edf", "--channel", "ecg"], 2, "no channel 'ecg'"),
        (["export", "NIGHT", "-o", "gone/out.edf"], 1, "Cannot write"),
        (["report", "NIGHT", "-o", "out.txt"], 2, "must end in .pdf"),
        (["report", "NIGHT", "-o", "out.pdf", "--end", "noon"], 2, "is no time"),
        (["report", "NIGHT", "-o", "out.pdf", "--lights", "--end", "5"], 2, "a span of its own"),
        (["report", "missing.bedbeat", "-o", "out.pdf"], 1, "Cannot open"),
        (["report", "table.csv", "-o", "out.pdf"], 2, "--rate"),
        (["report", "table.csv", "-o", "out.pdf", "--rate", "100"], 2, "--signal"),
        (
            ["report", "table.csv", "-o", "out.pdf", "--rate", "100", "--signal", "pcg"],
            1,
            "cannot be analysed",
        ),
        (["review", "--replay"], 2, "need a file"),
        (["review", "NIGHT", "--headless"], 2, "goes with --replay"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(
    night, tmp_path, monkeypatch, capsys, arguments, status, reason
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text("1\n2\n" * 200)
    assert run(*(night if each == "NIGHT" else each for each in arguments)) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line
    assert {path.name for path in tmp_path.iterdir()} == {night.name, "table.csv"}


def test_the_report_needs_no_screen(night, tmp_path):
    done = run_without_screen("report", night, "-o", tmp_path / "night.pdf", "--lights")
    assert "Mean rate: 72 bpm" in done.stdout
    assert (tmp_path / "night.pdf").read_bytes().startswith(b"%PDF")
    if sys.platform == "win32" and "No font here" in done.stderr:
        pytest.skip("needs a Korean font")
    assert (done.returncode, own_errors(done.stderr)) == (0, "")


def test_review_takes_a_picture_and_refuses_a_damaged_file(night, tmp_path):
    picture = tmp_path / "window.png"
    done = run_without_screen("review", night, "--duration", "0.2", "--screenshot", picture)
    assert (done.returncode, own_errors(done.stderr)) == (0, "")
    assert picture.stat().st_size > 20_000
    night.write_bytes(b"no database" * 100)
    done = run_without_screen("review", night, "--duration", "60", "--screenshot", picture)
    assert done.returncode == 1
    assert ["damaged" in line for line in done.stderr.splitlines()] == [True]


def test_a_replay_reaches_the_real_engine_from_its_time_with_its_limits_and_temperature(tmp_path):
    patient = SyntheticPatient([Phase(0, 60), Phase(30, 110)])
    facts = info(rates_hz={Signal.PPG: 100}, settings={"limits": {"hr": [40.0, 100.0]}})
    with RecordingWriter.create(tmp_path, facts) as writer:
        writer.add_samples(Signal.PPG, 0, 100, patient.counts(Signal.PPG, 100, 0, 9000))
        for t in range(90):
            writer.add_vitals(Vitals(t, temp_c=35.1 if t < 30 else 37.2))
    done = run_without_screen(
        "review", writer.path, "--replay", "--headless", "--start", "40", "--duration", "12"
    )
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert {line["origin"] for line in lines} == {"replayed"}
    assert (lines[-1]["hr"], lines[-1]["temp"]) == (pytest.approx(110, abs=5), 37.2)
    assert lines[-1]["alarms"] == ["hr_high"]
