from dataclasses import replace

import numpy as np
import pytest

from monitor.night.edits import Artefact, LabLink
from monitor.night.lab import STAGES, read_lab
from monitor.night.study import Request, Study
from monitor.night.summary import summarise
from storage.errors import StorageError
from tests.monitor.night.lab_files import write_edf
from tests.monitor.night.scripted import bed_second, flat, write
from tests.storage.nights import START

BPM = np.round(70 + 20 * np.sin(np.arange(300) / 20))


@pytest.fixture
def night(tmp_path):
    """It begins at 22:10:03, and has no rate in its last 100 s."""
    rows = [bed_second(hr_bpm=bpm) for bpm in BPM[:200]] + flat(100)
    return write(tmp_path, rows, start=START.replace(microsecond=0))


def beside(night, *paths, offset_s=0.0):
    with Study(Request(night, lab=LabLink(tuple(map(str, paths)), offset_s))) as study:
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
    places = lab.stage_at(np.arange(-5, 250, 30.0))
    assert [None if np.isnan(p) else STAGES[int(p)] for p in places] == [
        None,
        "W",
        "N1",
        "N2",
        "N3",
        "R",
        None,
        "W",
        None,
    ]
    assert [(event.start_s, event.label) for event in lab.events()] == [(55, "Lab: Obstructive apnea, 12 s")]


def test_a_file_of_another_day_is_laid_by_the_time_of_day_and_says_so(night, tmp_path):
    channels = {"HR": (BPM, 1), "Hypnogram": ([0] * 5 + [5] * 5, 1 / 30)}
    summary = beside(night, write_edf(tmp_path / "lab.edf", channels, start="1989-04-24 22:10:03"))
    assert summary.agreements[0].mean_error_bpm < 0.01
    assert [(stage.t, stage.text) for stage in summary.lab.stages] == [(0, "W"), (150, "R")]
    assert "by the time of day alone" in " ".join(summary.cautions)


def test_a_kept_file_is_found_beside_the_night_and_missed_aloud(night, tmp_path):
    lab = write_edf(tmp_path / "lab.edf", {"HR": (BPM, 1)})
    with Study(Request(night)) as study:
        study.change_edits(lambda edits: replace(edits, lab=LabLink((r"D:\gone\lab.edf",))))
        assert summarise(study, 0, 300).agreements[0].compared_s == 200
        lab.unlink()
        assert "lab's file could not be read" in summarise(study, 0, 300).cautions[-1]


def test_a_file_with_nothing_to_show_is_refused(night, tmp_path):
    with pytest.raises(StorageError, match="no sleep stages, scored events or heart-rate channel"):
        beside(night, write_edf(tmp_path / "eeg.edf", {"EEG": (BPM, 1)}))


def test_a_published_hypnogram_is_read(night, real_data):
    with Study(Request(night)) as study:
        lab = read_lab(LabLink((str(real_data / "formats/SC4001EC-Hypnogram.edf"),)), study.file)
    assert ({stage.text for stage in lab.stages}, len(lab.stages), lab.scored) == (set(STAGES), 153, [])
