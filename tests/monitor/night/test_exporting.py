from collections import Counter

import mne
import numpy as np
import pytest

import bedbeat
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from monitor.night.edits import Artefact, Scope
from monitor.night.study import Request, Study
from storage.recording.writer import RecordingWriter
from tests.cli.test_report import table
from tests.monitor.night.lab_files import spo2_night, write_domino, write_edf
from tests.monitor.night.scripted import add_rows, calm, flat
from tests.storage.nights import info

pyedflib = pytest.importorskip("pyedflib")


def test_an_imported_file_goes_out_with_its_events_marks_vitals_and_scoring(tmp_path):
    pulse = SyntheticPatient().counts(Signal.PPG, 100, 0, 4000)
    path = write_edf(tmp_path / "a.edf", {"Pleth": (pulse, 100), "SpO2": (spo2_night(40, [(15, 15, 9)]), 1)})
    lab = write_domino(tmp_path / "stages.txt", "SchlafProfil", ["22:10:03,000; N2"], "05.01.2026 22:10:03")
    bedbeat.export(path, out := tmp_path / "out.edf", marks=True, lab=lab)
    with pyedflib.EdfReader(str(out)) as edf:
        assert (edf.getSignalLabels()[:3], edf.readSignal(2)[30]) == (
            ["Pleth", "SpO2", "HR"],
            pytest.approx(72, abs=4),
        )
        texts = Counter(edf.readAnnotations()[2].tolist())
    assert texts == Counter(mne.io.read_raw_edf(out, verbose="error").annotations.description.tolist())
    assert texts.pop("pulse") == pytest.approx(46, abs=3)
    assert [text.partition(":")[0] for text in sorted(texts)] == [
        "Alarm",
        "Desaturation to 87 % (fall of 9)",
        "Sleep stage N2",
    ]
    bedbeat.export(path, tmp_path / "raw.edf", raw=True)
    with bedbeat.open_signals(tmp_path / "raw.edf") as file:
        assert (len(file.channels), file.annotations) == (2, [])


def test_intervals_are_cleaned_and_their_variability_is_as_worked_out_by_hand(tmp_path):
    lengths_s = [0.97, 1.03] * 20 + [0.6, 1.15] + [0.97, 1.03] * 30
    with RecordingWriter.create(tmp_path, info()) as writer:
        add_rows(writer, calm(82) + flat(30), with_samples=False)
        for t in np.cumsum([0.1, *lengths_s]).tolist():
            writer.add_mark("J", t, None)
    with Study(Request(writer.path)) as study:
        study.change_edits(lambda edits: edits.with_edit(Artefact(10, 11.5, "", Scope.HEART)))
    for name in ("intervals", "hrv"):
        bedbeat.export(writer.path, tmp_path / f"{name}.csv", table=name)
    intervals, (whole, _) = table(tmp_path / "intervals.csv"), table(tmp_path / "hrv.csv")
    # 80 normal ones before the signal is lost, less three that touch the artefact.
    assert Counter(row["interval_ms"] for row in intervals) == {"970.0": 39, "1030.0": 38}
    assert [row["follows_last"] for row in intervals].count("0") == 3
    figures = [whole[name] for name in ("signal", "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent")]
    assert figures == ["bcg", "999.6", "30.2", "60", "100"]
