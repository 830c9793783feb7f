import csv
import json
import shutil
from dataclasses import replace
from datetime import date

import pytest

import bedbeat
from monitor.night.edits import Addition, Artefact
from monitor.night.figures_table import figures_row
from monitor.night.study import Request, Study
from storage.recording.entries import Note, NoteKind
from tests.cli.test_night_commands import run
from tests.gui.review.test_report import pages_of
from tests.monitor.night.lab_files import spo2_night, write_domino, write_edf
from tests.monitor.night.scripted import calm, damage, flat, with_oxygen, write

pytestmark = pytest.mark.usefixtures("qapp")

NAME = "Zebulon Quux"


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def named_night(folder):
    """With the name wherever a name can stand."""
    notes = [Note(5, "zebulon's wife rang"), Note(9, "Quux asleep", NoteKind.LIGHTS_OFF)]
    facts = {"patient_name": NAME, "patient_id": "Q4711", "ward": "Quux wing", "origin": f"Replayed: {NAME}"}
    path = write(folder, with_oxygen(calm(200), spo2_night(200, [(150, 20, 5)])), notes=notes, **facts)
    edits = {"artefacts": (Artefact(1, 3, NAME),), "added": (Addition(50, 70, NAME, "pause"),)}
    with Study(Request(path)) as study:
        study.change_edits(lambda e: replace(e, **edits, technician="Quux", birth_date=date(1961, 2, 3)))
    damage(path, "bcg", 100)
    return path


@pytest.mark.parametrize("is_imported", [False, True])
def test_an_anonymous_report_has_the_name_nowhere(tmp_path, capsys, is_imported):
    channels, notes = (
        {"Quux SpO2": ([95] * 60, 1), "Quux SaO2 b": ([95] * 60, 1), "Quux HR": ([60] * 60, 1)},
        [(1, 2, NAME)],
    )
    lab = write_edf(tmp_path / "Quux.edf", channels, notes, name="Zebulon_Quux")
    path, out = lab if is_imported else named_night(tmp_path), tmp_path / "out.pdf"
    assert run("report", path, "-o", tmp_path / "named.pdf", "--lab", lab) == 0
    assert "Zebulon" in " ".join(pages_of(tmp_path / "named.pdf"))
    capsys.readouterr()
    assert run("report", path, "-o", out, "--anonymous", "--lab", lab) == 0
    metadata = out.read_bytes().replace(b"\0", b"").decode("latin-1")
    shown = " ".join([*pages_of(out), *capsys.readouterr()]).lower()
    assert [word for word in ("zebulon", "quux", "q4711") if word in shown + metadata.lower()] == []
    assert [word for word in ("2026", "1961", "12a") if word in shown] == []
    assert "against the lab's rate 1" in shown
    assert is_imported or all(word in shown for word in ("replayed data", "was edited", "damaged: bcg"))


def test_a_name_in_the_reports_own_file_name_is_told_of(tmp_path, capsys):
    run("report", write(tmp_path, calm(5), patient_name=NAME), "-o", tmp_path / "quux_1.pdf", "--anonymous")
    assert "rename the file" in capsys.readouterr().err


def test_a_folder_gives_a_row_a_night_and_one_bad_night_stops_no_other(tmp_path, capsys):
    nights, out = tmp_path / "nights", tmp_path / "out"
    first = named_night(nights)
    write(nights, flat(10), patient_name="=cmd|' /C calc'!A0;@x", patient_id="007", bed="3-1", ward="+Ward")
    (nights / "broken.bedbeat").write_bytes(b"no database" * 100)
    write_edf(nights / "lab.edf", {"HR": ([60], 1)})
    assert run("report", nights, "-o", out) == 1
    left_out, failed = capsys.readouterr().err.splitlines()
    assert ("left out: 1" in left_out, "broken.bedbeat" in failed) == (True, True)
    rows = {row["patient_id"]: row for row in table(out / "figures.csv")}
    assert (len(rows), len(list(out.glob("*.pdf")))) == (3, 2)
    expected = {
        "night": first.name,
        "hr_mean": "60",
        "odi3": "18.2",
        "spo2_lowest": "91",
        "pauses": "1",
        "edits": "2",
    }
    assert rows["Q4711"].items() >= expected.items()
    texts = {"patient": "'=cmd|' /C calc'!A0;'@x", "bed": "'3-1", "ward": "'+Ward"}
    assert (
        rows["'007"].items()
        >= (texts | dict.fromkeys(("hr_mean", "pauses", "odi3", "below_90_s"), "")).items()
    )
    assert "damaged" in rows[""]["problem"]
    assert run("report", nights, "-o", out) == 1
    assert "exists already" in capsys.readouterr().err


def test_an_anonymous_folder_names_no_file_after_a_patient(tmp_path, capsys):
    shutil.copyfile(__file__, named_night(tmp_path / "nights").with_name("Quux.bedbeat"))
    assert run("report", tmp_path / "nights", "-o", tmp_path / "out", "--anonymous") == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["figures.csv", "night-001.pdf"]
    said = " ".join([(tmp_path / "out/figures.csv").read_text("utf-8"), *capsys.readouterr()])
    assert [word for word in ("Quux", "Q4711", "2026-", "1961") if word in said] == []


def test_a_file_with_only_oxygen_gets_its_figures_and_the_details_given(tmp_path, capsys):
    path = write_edf(tmp_path / "a.edf", {"SpO2": (spo2_night(360, [(200, 15, 7)]).repeat(4), 4)})
    details = ["--sex", "m", "--birth-date", "1970-01-02", "--technician", "Demo 2"]
    assert run("report", path, "-o", tmp_path / "a.pdf", *details) == 0
    assert "ODI3: 10.0 /h" in capsys.readouterr().out
    text = " ".join(pages_of(tmp_path / "a.pdf"))
    for expected in (
        "Sex male",
        "Born 1970-01-02",
        "Technician Demo 2",
        "22:13:23 15 s 7 89 %",
        "Lowest SpO2 89 %",
    ):
        assert expected in text


def test_an_oximeters_night_is_signed_on_its_first_page_and_names_what_it_lacks_once(tmp_path):
    percent = spo2_night(3900, [(t, 25, 8) for t in range(100, 3800, 50)])
    made = bedbeat.report(write_edf(tmp_path / "a.edf", {"SpO2": (percent, 1)}), tmp_path / "a.pdf")
    first, *others = pages_of(made.files[0])
    assert all(
        words in first for words in ("68.3", "is positive", "Interpretation", "Signature", "Not recorded")
    )
    assert (" ".join([first, *others]).lower().count("heart rate"), made.figures[0]["hr_mean"]) == (1, None)


def test_a_fault_on_one_night_of_a_folder_stops_no_other_and_scoring_files_are_no_nights(
    tmp_path, monkeypatch
):
    (nights := tmp_path / "nights").mkdir()
    for name, seconds in (("a", 60), ("b", 90)):
        write_edf(nights / f"{name}.edf", {"SpO2": ([96] * seconds, 1)}, [(0, seconds, "N2"), (5, 12, "OA")])
    write_domino(nights / "stages.txt", "SchlafProfil", ["23:30:00,000; N2"])
    monkeypatch.setattr(
        "gui.report.batch.figures_row", lambda s: 1 / (len(s.seconds) - 60) and figures_row(s)
    )
    made = bedbeat.report(nights, tmp_path / "figures.csv")
    assert [(row["night"], row["ahi"]) for row in table(made.files[0])] == [("a.edf", ""), ("b.edf", "40")]
    assert (len(made.problems), "left out: 1" in made.notes[0]) == (1, True)


def test_the_synthetic_domino_night_has_its_known_figures(real_data, tmp_path):
    spo2, stages, events = (real_data / f"misread/domino_{name}.txt" for name in ("spo2", "stages", "events"))
    assert run("analyze", spo2, "--lab", stages, "--lab", events, "--out", tmp_path) == 0
    found = json.loads((tmp_path / "domino_spo2.json").read_text())
    assert [found["sleep"][key] for key in ("total_sleep_s", "ahi", "ahi_rem", "odi3")] == [
        2700,
        18.7,
        25,
        18.7,
    ]
    assert [(each["lowest"], each["fall"]) for each in found["desaturations"]] == [(91, 5)] * 14
    assert found["oxygen"]["lowest"] == 91
