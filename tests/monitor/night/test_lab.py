from dataclasses import replace

import numpy as np
import pytest

from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from monitor.night.edits import Artefact, LabLink
from monitor.night.episodes import Kind
from monitor.night.lab import read_lab
from monitor.night.lab_match import LabMismatchError, patient_mismatches
from monitor.night.lab_rates import rates_of_beats
from monitor.night.lab_terms import kind_named
from monitor.night.study import Request, Study
from monitor.night.summary import summarise
from storage.errors import StorageError
from storage.patient import PatientDetails
from tests.monitor.night.lab_files import write_edf
from tests.monitor.night.scripted import bed_second, flat, write
from tests.storage.nights import START

BPM = np.round(70 + 20 * np.sin(np.arange(300) / 20))


@pytest.fixture
def night(tmp_path):
    """It begins at 22:10:03, and has no rate in its last 100 s."""
    rows = [bed_second(hr_bpm=bpm) for bpm in BPM[:200]] + flat(100)
    return write(tmp_path, rows, start=START.replace(microsecond=0))


def beside(night, *paths, offset_s=0.0, anyway=False):
    with Study(Request(night, lab=LabLink(tuple(map(str, paths)), offset_s, anyway))) as study:
        return summarise(study, 0, 300)


@pytest.mark.parametrize("rate_hz", [1, 16])
def test_the_agreement_is_taken_by_the_clock_where_both_have_a_rate(night, tmp_path, rate_hz):
    theirs = np.r_[np.zeros(60), BPM + np.resize([1, 3], 300)]
    theirs[60:80] = 0
    wave = 500 * np.sin(np.arange(36_000) / 13)
    channels = {
        "Pulse": (wave, 100),
        "HR": (np.repeat(theirs, rate_hz), rate_hz),
        "Resp rate": ([30] * 360, 1),
    }
    (found,) = beside(
        night, write_edf(tmp_path / "lab.edf", channels, start="2026-01-05 22:09:03")
    ).agreements
    assert (found.name, found.compared_s, found.lab_s, found.close_s) == ("HR", 180, 280, 180)
    assert (found.bias_bpm, found.mean_error_bpm, *found.limits_bpm) == pytest.approx(
        (-2, 2, -3.97, -0.03), abs=0.01
    )


def test_the_offset_mends_a_clock_that_is_wrong_and_an_artefact_is_not_compared(night, tmp_path):
    lab = write_edf(tmp_path / "lab.edf", {"Pulse Rate": (BPM, 1)}, start="2026-01-05 22:09:43")
    assert beside(night, lab).agreements[0].mean_error_bpm > 10
    with Study(Request(night)) as study:
        study.change_edits(lambda edits: edits.with_edit(Artefact(0, 50, "")))
    (found,) = beside(night, lab, offset_s=20).agreements
    assert (found.compared_s, found.mean_error_bpm) == (150, pytest.approx(0, abs=0.01))
    assert beside(night, lab, offset_s=4000).agreements[0].rows[-1] == (
        "Agreement",
        "too little time to tell",
    )


def test_stages_are_told_from_events_however_they_are_spelled(night, tmp_path):
    words = ["Sleep stage W", "Stage - N1", "N2", "Sleep stage 4", "REM", "Sleep stage ?", "Wake"]
    notes = [(30 * k, 30 if k % 2 else None, word) for k, word in enumerate(words)] + [
        (45, 12, "Obstructive apnea")
    ]
    lab = beside(night, write_edf(tmp_path / "hypnogram.edf", notes=notes), offset_s=10).lab
    assert lab.scoring.stages_at(np.arange(-5, 250, 30.0)) == ["?", "W", "N1", "N2", "N3", "R", "?", "W", "?"]
    assert [(event.start_s, event.label) for event in lab.scoring.events] == [
        (55, "Lab: Obstructive apnea, 12 s")
    ]


def test_a_file_of_another_night_is_refused_unless_the_user_insists_and_then_that_is_said(night, tmp_path):
    channels = {"HR": (BPM, 1), "Hypnogram": ([0] * 5 + [5] * 5, 1 / 30)}
    lab = write_edf(tmp_path / "lab.edf", channels, start="2026-01-06 22:10:03")
    with pytest.raises(LabMismatchError, match="another night"):
        beside(night, lab)
    summary = beside(night, lab, anyway=True)
    assert summary.agreements[0].mean_error_bpm < 0.01
    assert summary.lab.scoring.stages == ((0, 150, "W"), (150, 300, "R"))
    assert "insisted" in summary.cautions[0]


def test_a_file_of_another_patient_is_refused(tmp_path):
    night = write(tmp_path, flat(300), patient_name="Demo 1", patient_id="")
    with pytest.raises(LabMismatchError, match="another name"):
        beside(night, write_edf(tmp_path / "lab.edf", {"HR": (BPM, 1)}, name="Demo_2"))


@pytest.mark.parametrize(
    ("ours", "theirs", "differs"),
    [
        (("Demo Müller", "007"), ("MUELLER, D.", "7"), []),
        (("Demo Min-jun", ""), ("Minjun Demo", "12"), []),
        (("김민준", "12"), ("Demo", "12"), []),
        (("Demo 1", "12"), ("Anonymous", "X"), []),
        (("Demo 1", "12"), ("Demo 1", "13"), ["ID"]),
        (("Demo One", ""), ("Demo Two", ""), ["NAME"]),
        (("", "", "F"), ("", "", "M"), ["SEX"]),
    ],
)
def test_a_patient_is_known_however_the_name_is_written(ours, theirs, differs):
    assert [
        each.name for each in patient_mismatches(PatientDetails(*ours), PatientDetails(*theirs))
    ] == differs


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        (
            Kind.OBSTRUCTIVE_APNOEA,
            "Obstructive Apnea;Obstruktive Apnoe;APNEA-OBSTRUCTIVE;Apnée obstructive;OA",
        ),
        (Kind.CENTRAL_APNOEA, "Zentrale Apnoe;Central apnea|Central Apnea;Central apnoea (was: hypopnoea)"),
        (Kind.MIXED_APNOEA, "Gemischte Apnoe;Mixed Apnea;MixedApnea;Mixed apnea with arousal"),
        (Kind.APNOEA, "Apnoe;Apnea;Apnoea of no stated type"),
        (Kind.HYPOPNOEA, "Hypopnoe;Obstructive Hypopnea;Zentrale Hypopnoe;Hipopnea;Hypopnea with arousal"),
        (Kind.RERA, "RERA;Respiratory effort related arousal;Effort-related arousal (RERA)"),
        (Kind.AROUSAL, "Arousal (EEG);Respiratorisches Arousal;RERA Arousal;Apnea arousal;AROUSAL-SPONT"),
        (
            None,
            "Body event;Flusslimitation;Arousal (Autonom);Entsättigung;Rejected: Hypopnoea;no apnoea seen",
        ),
    ],
)
def test_events_are_known_by_the_names_that_labs_give_them(kind, texts):
    assert {text: kind_named(text) for text in texts.split(";")} == dict.fromkeys(texts.split(";"), kind)


def test_the_beats_of_the_labs_ecg_are_the_first_reference(tmp_path):
    night = write(tmp_path, [bed_second(hr_bpm=75.0)] * 60, start=START.replace(microsecond=0))
    channels = {
        "Pulse": ([60] * 60, 1),
        "ECG II": (SyntheticPatient().counts(Signal.ECG, 200, 0, 12_000), 200),
    }
    ecg, pulse = beside(night, write_edf(tmp_path / "lab.edf", channels)).agreements
    assert (ecg.name, ecg.compared_s > 45, ecg.bias_bpm, pulse.bias_bpm) == (
        "ECG II",
        True,
        pytest.approx(3, abs=1),
        15,
    )


def test_the_reference_rate_is_that_of_the_last_6_s_of_beats_and_none_in_a_gap():
    bpm = rates_of_beats(np.r_[np.arange(0.1, 10, 1), np.arange(20.1, 30, 0.5)], 30)
    np.testing.assert_allclose(bpm[[0, 9, 14, 27]], [np.nan, 60, np.nan, 120])


def test_a_kept_file_is_found_beside_the_night_and_missed_aloud(night, tmp_path):
    lab = write_edf(tmp_path / "lab.edf", {"HR": (BPM, 1)})
    with Study(Request(night)) as study:
        study.change_edits(lambda edits: replace(edits, lab=LabLink((r"D:\gone\lab.edf",))))
        assert summarise(study, 0, 300).agreements[0].compared_s == 200
        lab.unlink()
        assert "lab's file could not be read" in summarise(study, 0, 300).cautions[-1]


def test_a_file_with_nothing_to_show_is_refused(night, tmp_path):
    with pytest.raises(StorageError, match="no sleep stages, scored events, ECG or heart-rate channel"):
        beside(night, write_edf(tmp_path / "eeg.edf", {"EEG": (BPM, 1)}))


def test_a_published_hypnogram_is_read(night, real_data):
    with Study(Request(night)) as study:
        lab = read_lab(LabLink((str(real_data / "formats/SC4001EC-Hypnogram.edf"),), anyway=True), study)
    stages = lab.scoring.stages
    assert ({each.stage for each in stages}, len(stages), lab.scoring.events) == (
        {*"WR?", "N1", "N2", "N3"},
        154,
        (),
    )
