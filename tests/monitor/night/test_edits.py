import shutil
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import edfio
import pytest

import bedbeat
from monitor.night.edits import Addition, Artefact, Edits, Scope
from monitor.night.edits_file import edits_path
from monitor.night.episodes import Kind
from monitor.night.figures import Use
from monitor.night.figures_table import figures_row
from monitor.night.scoring import rejection_of
from monitor.night.study import Request, Study
from monitor.night.summary import report_on
from monitor.night.wording import who
from storage.errors import StorageError
from storage.recording.entries import Alarm, MonitoringGap
from tests.monitor.night.lab_files import spo2_night, write_edf
from tests.monitor.night.scripted import calm, damage, pause, summary_of, unrecorded, with_oxygen, write

FIXTURE = Path(__file__).with_name("edits-format-1.json")


@pytest.fixture
def night(tmp_path):
    """Six minutes, with a pause at 60 s, a fast heart at 150 s and a desaturation at 240 s."""
    rows = calm(60) + pause(20) + calm(69) + calm(50, hr_bpm=120) + calm(160)
    alarms = [Alarm("no_pulse", "high", 100, 110), Alarm("rr_low", "medium", 100, 110)]
    return write(tmp_path, with_oxygen(rows, spo2_night(360, [(240, 20, 8)])), alarms=alarms)


def edit(path, *edits):
    with Study(Request(path)) as study:
        for each in edits:
            study.change_edits(partial(Edits.with_edit, edit=each))
    return summary_of(path)


def counts(summary):
    return [len(summary.of_kind(kind)) for kind in (Kind.PAUSE, Kind.TACHYCARDIA, Kind.DESATURATION)]


def test_an_unedited_night_has_its_oxygen_and_no_word_of_edits(night):
    summary = summary_of(night)
    assert summary.figures.oxygen.odi4 == 10
    assert (counts(summary), summary.edits, edits_path(night).exists()) == ([1, 1, 1], [], False)
    assert [event.label for event in summary.of_kind(Kind.DESATURATION)] == [
        "Desaturation to 88 % (fall of 8), 20 s"
    ]


def test_a_span_takes_its_baseline_from_before_its_start(night):
    assert summary_of(night, 239, 300).figures.oxygen.odi3 == round(3600 / 61, 1)
    assert summary_of(night, 245, 300).figures.oxygen.odi3 == 0


@pytest.mark.parametrize(
    ("scope", "left"),
    [
        (Scope.ALL, [0, 0, 0]),
        (Scope.BREATHING, [0, 1, 1]),
        (Scope.HEART, [1, 0, 1]),
        (Scope.OXYGEN, [1, 1, 0]),
    ],
)
def test_an_artefact_takes_out_only_what_it_spoils_and_never_changes_the_night(night, scope, left):
    before = night.read_bytes()
    summary = edit(night, Artefact(55, 270, "", scope))
    figures = summary.figures
    assert counts(summary) == left
    assert figures.breathing_use_s[Use.ARTEFACT] == (0 if left[0] else 215)
    assert (figures.hr_bpm.highest, figures.heart_use_s[Use.ARTEFACT]) == ((120, 0) if left[1] else (60, 215))
    assert (figures.oxygen.lowest, figures.oxygen.usable_s) == ((88, 360) if left[2] else (96, 145))
    assert "This report was edited" in " ".join(summary.cautions)
    assert night.read_bytes() == before


def test_a_rejected_event_is_not_counted_and_takes_no_other_along(night):
    found = summary_of(night)
    rejected = [*found.of_kind(Kind.DESATURATION), *(e for e in found.events if "no pulse" in e.text)]
    summary = edit(night, *map(rejection_of, rejected))
    assert (counts(summary), summary.figures.oxygen.odi3, summary.figures.oxygen.lowest) == ([1, 1, 0], 0, 88)
    assert [event.text for event in summary.of_kind(Kind.ALARM)] == ["Alarm: breathing slow"]
    assert [event.title[:9] for event in summary.edits] == ["Rejected:"] * 2
    assert not summary_of(night, 0, 90).edits


def test_an_added_event_counts_once_also_over_one_that_was_found(night):
    summary = edit(night, Addition(55, 85, "", "pause"), Addition(300, 312, "", "desaturation"))
    assert [(event.start_s, event.duration_s) for event in summary.of_kind(Kind.PAUSE)] == [(55, 30)]
    assert (summary.figures.oxygen.odi3, summary.figures.oxygen.odi4) == (20, 10)
    with pytest.raises(StorageError, match="added here already"):
        edit(night, Addition(80, 95, "", "pause"))


def test_an_added_event_makes_no_count_of_what_was_not_measured(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"SpO2": (spo2_night(360), 1)}, [(0, 360, "Sleep stage N2")])
    summary = edit(
        path, *(Addition(50, 70, "", kind) for kind in ("pause", "exit", "tachycardia", "hypopnoea"))
    )
    row = figures_row(summary)
    assert [row[name] for name in ("pauses", "exits", "tachycardias", "ahi", "edits")] == [None] * 4 + [4]


def test_format_2_opens_with_its_changed_type(tmp_path):
    notes = [(0, 3600, "Sleep stage N2"), (100, 15, "Hypopnea"), (200, 15, "Hypopnea"), (300, 5, "Arousal")]
    path = write_edf(tmp_path / "a.edf", {"SpO2": (spo2_night(3600), 1)}, notes)
    fingerprint = f"{path.stat().st_size} bytes, 3.60e+03 s"
    edits_path(path).write_text(
        FIXTURE.with_name("edits-format-2.json").read_text().replace("FILE", fingerprint)
    )
    summary = summary_of(path)
    assert (summary.sleep.central_apnoeas, summary.sleep.hypopnoeas, summary.sleep.arousals) == (1, 1, 0)
    assert [event.title for event in summary.edits] == [
        "Central apnoea (was: hypopnoea)",
        "Rejected: Lab: Arousal",
    ]


def test_format_1_opens_and_its_details_and_edits_reach_an_edf(night, tmp_path):
    shutil.copy(FIXTURE, edits_path(night))
    summary = summary_of(night)
    assert (counts(summary), summary.figures.oxygen.odi4) == ([0, 0, 2], 20)
    assert dict(who(summary)).items() >= {
        ("Sex", "female"),
        ("Born", "1960-02-29"),
        ("Technician", "Demo 2"),
    }
    bedbeat.export(night, tmp_path / "out.edf")
    edf = edfio.read_edf(tmp_path / "out.edf")
    assert (edf.patient.sex, edf.patient.birthdate) == ("F", date(1960, 2, 29))
    assert edf.recording.investigator_technician_code == "Demo_2"
    assert {"Artefact in heart rate: 기침", "Rejected: Breathing pause"} <= {a.text for a in edf.annotations}


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"format": 1', '"format": 3', "newer Bedbeat"),
        ("2026-01-05", "2026-01-06", "another recording"),
        ("200.0", "NaN", "damaged"),
        ("200.0", "20", "damaged"),
        ('"rejected"', '"rejectee"', "damaged"),
        ("}\n}", "", "damaged"),
    ],
)
def test_edits_that_cannot_be_read_are_told_of_and_never_overwritten(night, old, new, reason):
    edits_path(night).write_text(text := FIXTURE.read_text().replace(old, new))
    summary = summary_of(night)
    assert counts(summary) == [1, 1, 1]
    assert any("edits could not be read" in caution and reason in caution for caution in summary.cautions)
    with pytest.raises(StorageError, match=reason):
        edit(night, Artefact(1, 2, ""))
    assert edits_path(night).read_text() == text


def test_two_windows_keep_each_others_edits(night):
    with Study(Request(night)) as first, Study(Request(night)) as second:
        first.change_edits(lambda edits: edits.with_edit(Artefact(1, 2, "")))
        second.change_edits(lambda edits: replace(edits, sex="M"))
        assert (len(second.edits.artefacts), second.details.sex) == (1, "M")


def test_an_imported_file_is_edited_too(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"SpO2": (spo2_night(360, [(130, 20, 20), (300, 10, 3)]), 1)})
    with Study(Request(path)) as study:
        study.change_edits(lambda edits: edits.with_edit(Artefact(125.5, 155.5, "probe")))
        study.change_edits(lambda edits: edits.with_edit(Addition(60, 60, "Lights off", "note")))
    with Study(Request(path)) as study:
        oxygen = report_on(study, study.span(lights=True)).figures.oxygen
    assert (oxygen.usable_s, oxygen.lowest, oxygen.odi3, oxygen.odi4) == (270, 93, 13.3, 0)


def test_a_gap_in_monitoring_is_one_event(tmp_path):
    gaps = [MonitoringGap(20, 80, "the computer slept")]
    summary = summary_of(write(tmp_path, calm(20) + unrecorded(60) + calm(20), gaps=gaps))
    assert "Not monitored for 1 min in all. The technical events give the times." in summary.cautions
    assert [event.label for event in summary.events] == ["Not monitored: the computer slept, 1 min"]


def test_damage_is_listed_with_its_times_and_the_rest_is_reported(night):
    damage(night, "bcg", 32)
    before = night.read_bytes()
    summary = edit(night, Artefact(1, 2, ""))
    (lost,) = summary.of_kind(Kind.DAMAGE)
    assert (lost.text, lost.start_s <= 32 < lost.end_s < 70, counts(summary)) == (
        "Damaged: BCG",
        True,
        [1, 1, 1],
    )
    assert sum(f"BCG from {summary.clock.text(lost.start_s)}" in each for each in summary.cautions) == 1
    assert night.read_bytes() == before
