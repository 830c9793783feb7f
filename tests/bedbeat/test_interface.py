import json
import os
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import soundfile

import bedbeat
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from tests.cli.test_night_commands import run
from tests.monitor.night.lab_files import spo2_night, write_domino, write_edf
from tests.other_systems import own_errors
from tests.storage.nights import write_night

ROOT = Path(__file__).parents[2]
SOUND = SyntheticPatient().counts(Signal.PCG, 2000, 0, 80_000).astype(np.int16)
PULSE = SyntheticPatient().counts(Signal.PPG, 100, 0, 6000)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "chest.wav", SOUND, 2000)
    write_edf(
        tmp_path / "night.edf",
        {"Pleth": (PULSE, 100), "SpO2": (spo2_night(60, [(30, 20, 9)]), 1), "Pulse": ([72] * 60, 1)},
    )
    start = "05.01.2026 22:10:03"
    write_domino(tmp_path / "stages.txt", "SchlafProfil", ["22:10:03,000; N2", "22:10:33,000; N2"], start)
    write_domino(tmp_path / "events.txt", "FlowD", ["22:10:20,000-22:10:35,000; 15;Hypopnea"], start)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_examples_run_with_no_log_no_process_and_no_qt_but_for_a_report(folder, own_home):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    checks = "import sys, psutil; assert 'PySide6' not in sys.modules and not psutil.Process().children()"
    reports = [example for example in examples if "bedbeat.report(" in example]
    program = [*(example for example in examples if example not in reports), checks, *reports]
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", "\n".join(program)],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (len(examples), own_errors(done.stderr), done.returncode) == (8, "", 0)
    assert done.stdout.splitlines()[-2].startswith("Method entropy reads pcg, which this file lacks.")
    assert "night.pdf')] 60.0 [" in done.stdout.splitlines()[-1]
    assert (list(own_home.iterdir()), (folder / "part.csv").exists()) == ([], True)


def test_a_result_is_the_commands_json_key_for_key(folder):
    assert run("analyze", "night.edf", "--out", ".") == run("classify", "chest.wav", "--out", ".") == 0
    written, result = (
        json.loads(Path("night.json").read_text()),
        asdict(bedbeat.analyze(folder / "night.edf")),
    )
    written["events"] = [{"duration_s": None, "ventricular": False} | event for event in written["events"]]
    assert result == written | {"sleep": None}
    assert [(alarm["kind"], alarm["start"] > 30) for alarm in result["alarms"]] == [("spo2_low", True)]
    assert (result["vitals"][35]["spo2"], result["vitals"][35]["hr"]) == (87, pytest.approx(72, abs=4))
    assert asdict(bedbeat.classify("chest.wav")) == {"doubt": None} | json.loads(
        Path("chest.json").read_text()
    )


def test_any_kind_of_array_gives_one_result_and_is_left_unchanged():
    pulse = PULSE[:1500]
    floats = pulse.astype(float)
    expected = bedbeat.analyze(floats, signal="ppg", rate_hz=100)
    assert expected.vitals[-1].hr == pytest.approx(72, abs=4)
    for samples in (pulse.tolist(), pulse.astype(np.uint32), pulse[:, None], {"PPG": tuple(pulse)}):
        assert bedbeat.analyze(samples, "PPG", np.int64(100)) == expected
    floats[600:800] = np.inf
    lost = bedbeat.analyze(floats, "ppg", 100)
    assert np.isinf(floats[600:800]).all()
    assert lost != expected
    assert bedbeat.analyze(np.ma.masked_invalid(floats), "ppg", 100) == lost
    assert bedbeat.analyze([None if np.isinf(x) else x for x in floats], "ppg", 100) == lost


def test_live_blocks_of_any_size_give_what_the_whole_gives():
    whole = bedbeat.analyze(PULSE[:2000], "ppg", 100, limits={"hr": (80, 140)})
    detector = bedbeat.StreamingDetector("ppg", 100, limits={"hr": (80, 140)})
    updates = [
        detector.process(block.tolist()) for block in np.split(PULSE[:2000], [0, 1, 37, 38, 900, 1999])
    ]
    assert [event for update in updates for event in update.events] == whole.events
    assert [row for update in updates for row in update.vitals] == whole.vitals
    assert [alarm.kind for alarm in detector.alarms] == ["hr_low"]
    assert detector.alarms == whole.alarms


def test_a_sound_that_cannot_be_read_says_why():
    found = bedbeat.classify([0] * 100, rate_hz=2000)
    assert (found.interpretable, found.reason, found.pattern) == (False, "too_short", None)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (PULSE, {"method": "entorpy"}, "no method 'entorpy'; choose one of auto, "),
        (PULSE, {"method": "entropy"}, "reads pcg, not ppg. For ppg, use one of auto, vtt"),
        (SOUND, {"method": "vtt", "signal": "pcg", "rate_hz": 2000}, "needs one PPG"),
        (PULSE, {"signal": "eeg"}, "one of pcg, ppg, bcg, ecg"),
        (PULSE, {"signal": None}, "Say what the samples are"),
        (PULSE, {"rate_hz": None}, "rate_hz is None"),
        (PULSE, {"rate_hz": float("nan")}, "rate_hz is nan"),
        (PULSE, {"rate_hz": 5}, "PPG at 5 Hz cannot be analysed"),
        (PULSE, {"limits": {"hr": (140, 40)}}, "low limit below"),
        (PULSE.reshape(-1, 2), {}, r"shape \(3000, 2\)"),
        ([], {}, "0 samples"),
        (["a", "b"], {}, "real numbers"),
        ([[1], [2, 3]], {}, "real numbers"),
        (PULSE * 1j, {}, "real numbers"),
    ],
)
def test_a_wrong_argument_gets_a_plain_error(samples, options, message):
    with pytest.raises(ValueError, match=message):
        bedbeat.analyze(samples, **{"signal": "ppg", "rate_hz": 100} | options)


def test_a_method_never_takes_a_named_channel_for_another_signal(folder, capsys):
    with pytest.raises(ValueError, match="msdf reads bcg, which this file lacks"):
        bedbeat.analyze("chest.wav", method="msdf")
    with pytest.raises(TypeError, match="no option 'metod'"):
        bedbeat.analyze("chest.wav", metod="auto")
    assert run("analyze", "chest.wav", "--method", "msdf") == 2
    assert run("analyze", "night.edf", "--method", "entropy", "--channel", "Pleth") == 2
    assert capsys.readouterr().err.count("which this file lacks") == 2


def test_export_takes_a_clock_time_and_leaves_an_open_file_open(folder):
    with bedbeat.open_signals(str(write_night(folder))) as night:
        bedbeat.export(night, "part.mat", start="22:10:05.25", end=12, channel=["ppg"])
        assert len(night.read(night.channels[0], 0, 10)) == 10
    with bedbeat.open_signals("part.mat") as part:
        assert [(channel.signal, channel.length) for channel in part.channels] == [("ppg", 1000)]
    with pytest.raises(bedbeat.StorageError, match="does not say when it began"):
        bedbeat.export("chest.wav", "part.csv", start="00:00:10")
    bedbeat.export("chest.wav", "end.wav", start="00:00:10", start_time="23:59:40")
    assert soundfile.info("end.wav").duration == 10
