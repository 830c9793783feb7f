import json
import shutil
import sys

import numpy as np
import pytest
import soundfile

from cli.app import bedbeat
from cli.errors import run_reporting_errors
from dsp.patterns.examine import PatternModel, examine
from dsp.patterns.model import SHIPPED
from monitor.offline.classifying import chosen_model
from tests.dsp.patterns.sounds import RATE_HZ, heart


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("murmur.wav", heart("systolic_murmur"), RATE_HZ)

    def run_command(line):
        status = run_reporting_errors(lambda: bedbeat.main(line.split(), "bedbeat", standalone_mode=False))
        return status, *capsys.readouterr()

    return run_command


@pytest.fixture
def result(tmp_path):
    return lambda name: json.loads((tmp_path / "out" / f"{name}.json").read_text())


@pytest.fixture
def samples(tmp_path):
    for pattern, findings in (("normal", ()), ("s4", ("s4",))):
        (tmp_path / "clinic" / pattern).mkdir(parents=True)
        for seed in range(4):
            sound = heart(*findings, seconds=6, bpm=60 + 5 * seed, seed=seed)
            soundfile.write(tmp_path / "clinic" / pattern / f"{seed}.wav", sound, RATE_HZ)


def test_json_has_the_promised_keys(run, result):
    assert run("classify murmur.wav --out out") == (0, "", "")
    found = result("murmur")
    assert (found["interpretable"], found["reason"], found["pattern"]) == (True, None, "systolic_murmur")
    assert list(found["probabilities"]) == ["normal", "s3", "s4", "systolic_murmur", "diastolic_murmur"]
    assert found["probabilities"]["systolic_murmur"] > 0.9


def test_the_summary_says_what_the_finding_rests_on(run):
    status, out, _ = run("classify murmur.wav")
    assert status == 0
    assert "murmur.wav: Systolic murmur, 70 bpm" in out
    assert "cycles. Checked on patients" in out
    assert "not a diagnosis" in out


def test_a_doubtful_result_says_so(run, result):
    soundfile.write("brief.wav", heart(seconds=4), RATE_HZ)
    assert "brief.wav: Doubtful: Normal, 70 bpm\n  Only a few heartbeats" in run("classify brief.wav")[1]
    run("classify brief.wav --out out")
    assert result("brief")["doubt"] == "few_cycles"


def test_silence_is_an_answer_and_no_failure(run, result):
    soundfile.write("silence.wav", np.zeros(20000), RATE_HZ)
    assert run("classify silence.wav --out out")[0] == 0
    found = result("silence")
    assert (found["interpretable"], found["reason"], found["pattern"]) == (False, "too_faint", None)


def test_a_bad_file_stops_no_other_and_keeps_no_old_finding(run, result, tmp_path):
    shutil.copy("murmur.wav", "bad.wav")
    run("classify bad.wav --out out")
    (tmp_path / "bad.wav").write_text("no sound")
    (tmp_path / "murmur.txt").write_text("notes on it")
    status, _, errors = run("classify bad.wav gone.wav murmur.txt murmur.wav murmur.txt --out out")
    assert status == 1
    assert len(errors.splitlines()) == 4
    assert (result("bad")["reason"], result("bad")["pattern"]) == ("unreadable_file", None)
    assert result("murmur")["pattern"] == "systolic_murmur"


def test_a_result_given_as_input_is_not_overwritten(run, result):
    run("classify murmur.wav --out out")
    assert run("classify out/murmur.json --out out")[0] != 0
    assert result("murmur")["pattern"] == "systolic_murmur"


def test_stereo_uses_the_side_with_the_sound(run, result):
    soundfile.write("stereo.wav", np.outer(heart("s3"), [0, 1]), RATE_HZ)
    status, _, notes = run("classify stereo.wav --out out")
    assert (status, result("stereo")["pattern"]) == (0, "s3")
    assert "right channel" in notes


def test_a_table_needs_its_rate(run):
    np.savetxt("table.csv", heart("s4", seconds=6))
    status, _, errors = run("classify table.csv")
    assert status == 2
    assert "--rate" in errors
    assert "table.csv: S4" in run("classify table.csv --rate 2000")[1]


def test_the_choice_of_model_is_remembered_and_never_dropped_in_silence(run, tmp_path):
    (tmp_path / "mine.onnx").write_bytes(SHIPPED.read_bytes().replace(b'"Bedbeat pat', b'"Our own pat'))
    assert "Model: Our own" in run("classify murmur.wav --model mine.onnx")[1]
    assert chosen_model() is PatternModel.shipped()
    assert run("train --use-model mine.onnx")[0] == 0
    assert run("train --use-model murmur.wav")[0] == 2
    assert "Model: Our own" in run("classify murmur.wav")[1]
    (tmp_path / "mine.onnx").unlink()
    status, out, errors = run("classify murmur.wav")
    assert (status, out) == (2, "")
    assert "--use-shipped" in errors
    assert run("train --use-shipped")[0] == 0
    assert chosen_model() is PatternModel.shipped()


@pytest.mark.usefixtures("samples")
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("train", "Give one of"),
        ("train clinic -o murmur.wav", "nothing is overwritten"),
        ("train clinic -o nowhere/mine.onnx", "no folder that can be written"),
        ("train clinic/normal", "holds no labelled samples"),
    ],
)
def test_train_refuses_before_it_starts(run, line, words):
    status, _, errors = run(line)
    assert status == 2
    assert words in errors


@pytest.mark.usefixtures("samples")
def test_train_names_the_missing_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    status, _, errors = run("train clinic")
    assert status == 1
    assert "train extra" in errors


@pytest.mark.usefixtures("samples")
def test_train_learns_the_labels_it_is_given(run, tmp_path):
    pytest.importorskip("torch", reason="needs the train extra")
    # Labels that the shipped model must disagree with, so that only learning can match them.
    (tmp_path / "clinic" / "s4").rename(tmp_path / "clinic" / "diastolic_murmur")
    status, out, _ = run("train clinic --steps 60 --use")
    assert status == 0
    assert "Held-out score: 100 % (diastolic_murmur 1/1, normal 1/1)" in out
    assert "Shipped model: 50 %" in out
    model = chosen_model()
    assert model.name == "clinic"
    assert "1 of 1" in model.evidence["diastolic_murmur"]
    assert "Not checked" in model.evidence["s3"]
    assert examine(heart("systolic_murmur"), RATE_HZ, model).pattern == "systolic_murmur"
