import json
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

from benchmarks.rehearsal import Rehearsal, ward_of
from cli.app import bedbeat
from cli.errors import run_reporting_errors
from dsp.signals import Signal
from monitor.fhir import bundle as bundle_module
from monitor.model import commands
from monitor.model.encounter import Patient
from monitor.model.news2 import Consciousness
from monitor.model.observations import Observations
from monitor.model.vital_signs import SPO2
from storage.examinations import Finding, Sound, Subject, Take, save_take
from storage.recording.entries import NightInfo, StoredSign, Vitals
from storage.recording.writer import RecordingWriter
from tests.monitor.beds.ward import do, history, status

START = datetime(2026, 10, 25, 2, 59, tzinfo=ZoneInfo("Europe/Berlin"))  # the clocks go back in a minute


@pytest.fixture
def export(tmp_path, capsys):
    def run(*arguments, out="out.json"):
        arguments = ["fhir", *map(str, arguments), "-o", str(tmp_path / out)]
        status = run_reporting_errors(lambda: bedbeat.main(arguments, standalone_mode=False))
        return status, capsys.readouterr().err

    return run


def read(path):
    Bundle.model_validate_json(path.read_bytes())
    return [entry["resource"] for entry in json.loads(path.read_bytes())["entry"]]


def code(observation):
    return observation["code"]["coding"][0]["code"]


def record(folder, patient_id="P1", origin="", bed="12A"):
    """Three minutes. The second has a heart rate for only 20 s, and the third nothing."""
    info = NightInfo(START, {Signal.BCG: 100}, 'Demo "1"\x00 홍', patient_id, bed, "3 West", origin)
    with RecordingWriter.create(folder, info) as writer:
        for t in range(180):
            hr_bpm = None if t >= 80 else 200.0 if t == 5 else 72.0
            rr_per_min, temp_c = (14.24, 34.5) if t < 120 else (None, None)
            writer.add_vitals(Vitals(t, hr_bpm, "bcg", rr_per_min, temp_c))
    return writer.path


def examine(folder, site, origin=None, **result):
    facts = {"time": START, "ward": "3 West", "bed": "12A", "duration_s": 15, "model": "m1", "origin": origin}
    sound = Sound(np.zeros(10), 1000)
    take = Take(examination_id="e", site=site, **facts, **result)
    save_take(folder, Subject(stay_id="s", patient_id="P1", name="Demo 1"), take, sound, sound)


def test_vitals_are_medians_with_the_right_codes_and_gaps_stay_gaps(export, tmp_path):
    assert export(record(tmp_path), "--id-system", "urn:oid:1.2.3") == (0, "5 Observations.\n")
    found = read(tmp_path / "out.json")
    values = [(code(each), each["valueQuantity"]["value"], each["valueQuantity"]["code"]) for each in found]
    others = [("9279-1", 14.2, "/min"), ("61008-9", 34.5, "Cel")]
    assert values == [("8867-4", 72, "/min"), *others, *others]
    assert "8310-5" not in json.dumps(found)
    assert found[0]["subject"]["identifier"] == {"system": "urn:oid:1.2.3", "value": "P1"}
    assert found[0]["subject"]["display"] == 'Demo "1" 홍'
    assert not any("meta" in each for each in found)
    periods = [each["effectivePeriod"] for each in (found[0], found[-1])]
    times = [datetime.fromisoformat(period[key]) for period in periods for key in ("start", "end")]
    assert [time - times[0] for time in times] == [timedelta(seconds=s) for s in (0, 59, 60, 119)]
    assert periods[1]["start"] == "2026-10-25T02:00:00+01:00"


@pytest.mark.parametrize(
    ("options", "query"),
    [((), "A%5C%7C1%20%26%5C%2C"), (("--id-system", "urn:oid:1.2"), "urn:oid:1.2|A%5C%7C1%20%26%5C%2C")],
)
def test_a_transaction_refers_to_its_patient_so_that_a_server_finds_them(export, tmp_path, options, query):
    export(record(tmp_path, patient_id="A|1 &,"), "--transaction", *options)
    assert {each["subject"]["reference"] for each in read(tmp_path / "out.json")} == {
        f"Patient?identifier={query}"
    }


def test_spo2_has_both_its_codes(export, tmp_path):
    info = NightInfo(START, {Signal.PPG: 100}, signs=(StoredSign(SPO2.field, "SpO2", "%"),))
    with RecordingWriter.create(tmp_path, info) as writer:
        for t in range(60):
            writer.add_vitals(Vitals(t, extra={SPO2.field: 94}))
    export(writer.path, "--transaction")
    (found,) = read(tmp_path / "out.json")
    assert [coding["code"] for coding in found["code"]["coding"]] == ["59408-5", "2708-6"]
    assert (found["valueQuantity"]["value"], found["valueQuantity"]["code"]) == (94, "%")
    assert "reference" not in found["subject"]


def test_findings_are_preliminary_and_an_unreadable_site_is_not_normal(export, tmp_path):
    findings = [
        Finding(pattern=pattern, probability=probability, cycles=(), evidence="Checked on simulated sounds")
        for pattern, probability in (("systolic_murmur", 0.93), ("s3", 0.6))
    ]
    examine(tmp_path, "aortic", findings=findings, hr_bpm=81.26)
    examine(tmp_path, "mitral", reason="too_noisy")
    assert export(tmp_path)[0] == 0
    murmur, rate, unreadable = found = read(tmp_path / "out.json")
    assert {each["status"] for each in found} == {"preliminary"}
    assert murmur["valueCodeableConcept"]["text"] == "Systolic murmur, S3"
    assert [part["valueQuantity"]["value"] for part in murmur["component"]] == [93, 60]
    assert "not a diagnosis" in murmur["note"][0]["text"]
    assert (code(rate), rate["valueQuantity"]["value"]) == ("8867-4", 81.3)
    assert "valueCodeableConcept" not in unreadable
    assert "noise" in unreadable["dataAbsentReason"]["text"]


def test_unreal_data_is_tagged_and_a_second_export_has_the_same_ids(export, tmp_path):
    record(tmp_path, origin="Simulated")
    examine(tmp_path, "mitral", "replayed", reason="too_faint")
    record(tmp_path, patient_id="P2", bed="12B")
    assert export(tmp_path, "--patient", "P1", "--transaction")[0] == 0
    found = read(tmp_path / "out.json")
    assert [each["meta"]["security"][0]["code"] for each in found] == ["HTEST"] * 6
    assert all(each["note"][0]["text"].startswith("TEST DATA") for each in found)
    bundle = json.loads((tmp_path / "out.json").read_bytes())
    assert bundle["meta"] == found[0]["meta"]
    assert bundle["entry"][0]["request"] == {"method": "PUT", "url": f"Observation/{found[0]['id']}"}

    assert export(tmp_path, tmp_path, out="all.json") == (
        0,
        "11 Observations, 6 of them tagged as test data.\n",
    )
    assert {each["id"] for each in found} < {each["id"] for each in read(tmp_path / "all.json")}
    assert "meta" not in json.loads((tmp_path / "all.json").read_bytes())


def test_what_cannot_be_done_is_said_and_nothing_is_overwritten(export, tmp_path, monkeypatch):
    night = record(tmp_path, patient_id="")
    (tmp_path / "broken.bedbeat").write_text("not a night")
    status, said = export(tmp_path)
    assert (status, len(read(tmp_path / "out.json"))) == (1, 5)
    assert re.search("Left out: .*broken.bedbeat", said)
    assert "no patient ID" in said
    assert "exists" in export(night)[1]
    monkeypatch.setattr(bundle_module, "MOST_OBSERVATIONS", 100)
    for arguments, expected, words in [
        ((night, "--patient", "P9"), 1, "of patient P9"),
        ((night, "--every", "1"), 1, "longer --every"),
        ((tmp_path / "gone.bedbeat",), 1, "gone.bedbeat"),
        ((night, "--id-system", "our ids"), 2, "needs a URI"),
    ]:
        status, said = export(*arguments, out="new.json")
        assert (status, said.count("\n"), words in said) == (expected, 1, True), said
        assert not (tmp_path / "new.json").exists()


def test_rounds_go_out_with_their_score_and_a_corrected_one_is_withdrawn(export, tmp_path):
    whole = {"rr": 22, "spo2": 95, "oxygen": True, "oxygen_l_min": 0.25, "systolic": 95, "diastolic": 60}
    whole |= {"hr": 70, "consciousness": Consciousness.ALERT, "core_temp": 37.2, "pain": 3}
    with Rehearsal(ward_of({"1": []}), tmp_path) as ward:
        do(ward, commands.Admit, "1", Patient(name="Demo 1", id="mistyped"))
        do(ward, commands.ChartRound, "1", Observations(systolic=195))
        do(ward, commands.ChartRound, "1", Observations(**whole), status(ward).last_round.id)
        do(ward, commands.CorrectPatient, "1", Patient(name="Demo 1", id="P1"))
        do(ward, commands.Discharge, "1")
        history(ward)
        assert export(tmp_path / "recordings", "--patient", "P1") == (0, "12 Observations.\n")
    assert export(tmp_path / "recordings/ward.history", out="later.json")[0] == 0
    found = read(tmp_path / "out.json")
    assert [code(each) for each in found if each["status"] == "entered-in-error"] == [
        "85354-9",
        "news2_partial",
    ]
    right = {code(each): each for each in found[2:]}
    assert [part["valueQuantity"]["value"] for part in right["85354-9"]["component"]] == [95, 60]
    assert [right[key]["valueQuantity"]["value"] for key in ("8310-5", "3151-8", "72514-3")] == [
        37.2,
        0.25,
        3,
    ]
    assert (right["news2"]["valueInteger"], found) == (7, read(tmp_path / "later.json"))
