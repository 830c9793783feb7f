"""The score, rounds, flags, profiles and Away on a whole ward."""

import json
import shutil
from pathlib import Path

import pytest

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.physiology import Phase
from monitor.beds.standby import Ending, Standby
from monitor.model import commands
from monitor.model.alarm import AlarmKind
from monitor.model.care import Away, Flag
from monitor.model.encounter import Patient
from monitor.model.heart_rate import Candidate, Choice
from monitor.model.limits import CHILD_LIMITS, Limits
from monitor.model.observations import Observations
from monitor.model.placement import WardError
from monitor.model.profile import Profile
from monitor.model.status_line import status_line
from monitor.model.vitals import Vitals
from monitor.model.ward_file import load_ward, set_profile
from monitor.offline.analysis import Analysis
from monitor.runners.demo_devices import demo_patient
from tests.monitor.beds.ward import do, history, present, rehearse, run_until, status

PATIENT = Patient(name="Demo 1", id="DEMO-01")
COPD = Profile(name="COPD", limits=Limits(spo2=(86, 100)))


def test_a_pulse_of_120_with_an_spo2_of_91_alarms_and_goes_on_through_a_restart(tmp_path):
    with rehearse(tmp_path, ["oximeter"], Phase(hr_bpm=120, spo2_percent=91)) as ward:
        alarm = run_until(ward, AlarmKind.EARLY_WARNING, 180)
        line = json.loads(status_line(status(ward), 0))
        assert (line["news2"], line["alarms"]) == (5, ["early_warning"])
        assert line["news2_missing"] == ["rr", "oxygen", "systolic", "consciousness", "core_temp"]
        assert do(ward, commands.AskTrend, "1").spread("news2")[1][-1] == 5
        with ward.stopped(2):
            pass
        assert all(present(ward)[AlarmKind.EARLY_WARNING].id == alarm.id for _ in ward.seconds(45))
        do(ward, commands.SetLimits, "1", Limits(early_warning=False))
        assert (ward.run(2)["1"].score.total, present(ward)) == (5, {})


def test_rounds_flags_and_the_profile_survive_a_transfer_and_a_restart_but_not_a_discharge(tmp_path):
    with Rehearsal(ward_of({"1": [], "2": []}).model_copy(update={"profile": [COPD]}), tmp_path) as ward:
        do(ward, commands.Admit, "1", PATIENT)
        do(ward, commands.ChartRound, "1", Observations(systolic=195))
        do(ward, commands.ChartRound, "1", Observations(systolic=95), status(ward).last_round.id)
        do(ward, commands.SetCare, "1", (Flag.FALLS_RISK,), 2)
        do(ward, commands.SetLimits, "1", COPD.limits)
        chart, stay = do(ward, commands.AskChart, "1"), status(ward).stay
        assert (len(chart), stay.flags, stay.spo2_scale, stay.profile) == (2, (Flag.FALLS_RISK,), 2, "COPD")
        do(ward, commands.Transfer, "1", "2")
        assert (ward.run(2)["2"].score.total, status(ward).last_round) == (2, None)
        with ward.stopped(2):
            pass
        assert (ward.run(2)["2"].score.total, status(ward, "2").stay) == (2, stay)
        assert do(ward, commands.AskChart, "2") == chart
        assert [entry.text for entry in history(ward, stay=stay.id)[1:5]] == [
            "BP 195, NEWS2 ≥0",
            "Corrected to BP 95, NEWS2 ≥2. It was BP 195, NEWS2 ≥0",
            "Falls risk: set; SpO2 scale 2",
            "Profile COPD: Oxygen saturation 90–100 to 86–100",
        ]
        do(ward, commands.Discharge, "2")
        assert "vacant" in do(ward, commands.ChartRound, "2", Observations(pain=1)).reason
        do(ward, commands.Admit, "2", PATIENT)
        assert (do(ward, commands.AskChart, "2"), status(ward, "2").stay.flags) == ((), ())


def test_a_history_of_format_3_opens_with_its_chart(tmp_path):
    (tmp_path / "recordings").mkdir()
    shutil.copyfile(Path(__file__).parents[1] / "format-3.history", tmp_path / "recordings/ward.history")
    with Rehearsal(ward_of({"1": []}), tmp_path) as ward:
        stay = status(ward).stay
        assert (stay.patient, stay.flags, stay.spo2_scale) == (PATIENT, (Flag.ISOLATION,), 2)
        assert [each.observations.systolic for each in do(ward, commands.AskChart, "1")] == [185, 85]
        assert "early_warning" in {entry.kind for entry in history(ward)}


@pytest.mark.parametrize(("device", "away"), [("emfit", Away.BATHROOM), ("text", None)])
def test_a_patient_who_is_back_is_watched_again_with_no_alarm_for_having_gone(tmp_path, device, away):
    with rehearse(
        tmp_path, [device], Phase(), Phase(25, in_bed=False, wearing_sensors=False), Phase(65)
    ) as ward:
        ward.run(15)
        do(ward, commands.Standby, "1", 60, away)
        assert (ward.run(50)["1"].away, status(ward).standby_left_s > 0) == (away, True)
        assert (ward.run(40)["1"].away, status(ward).standby_left_s) == (None, 0)
        assert [entry.what for entry in history(ward)] == ["standby", "standby"]


def test_away_ends_for_a_patient_who_never_leaves_and_a_standby_does_not():
    here = Vitals(Choice(Candidate("ppg", 70, 1)))
    for away, endings in ((Away.X_RAY, {None, Ending.STAYED}), (None, {None})):
        standby = Standby(3600, away)
        assert {standby.step(here, t) for t in range(310)} == endings


def test_profiles_are_saved_replaced_and_removed_in_the_ward_file(tmp_path):
    path = tmp_path / "ward.toml"
    path.write_text('[[bed]]\nname = "1"  # by the window\n')
    baby = Profile(name="Baby", category="child", limits=CHILD_LIMITS.updated({"hr": (80, 190)}))
    for profile in (Profile(name="copd"), baby, COPD):
        set_profile(path, profile.name, profile)
    assert load_ward(path).profile == [COPD, baby]
    assert set_profile(path, "COPD", None).profile == [baby]
    assert set_profile(path, "Baby", None).profile == []
    assert "# by the window" in path.read_text()
    path.write_text('[[profile]]\nname = "COPD"\nlimits = {spo = [86, 100]}\n')
    with pytest.raises(WardError, match="expected spo2"):
        load_ward(path)


def test_the_demos_first_patient_is_caught_by_the_score_minutes_before_any_limit():
    phases = list(map(demo_patient(1, eventful=True).physiology.phase_at, range(720)))
    fields = {"hr": "hr_bpm", "rr": "rr_per_min", "spo2": "spo2_percent"}
    analysis = Analysis(
        {}, measured={key: [getattr(p, name) for p in phases] for key, name in fields.items()}
    )
    scores = [vitals.score.total for stretch in analysis.stretches() for _, vitals in stretch.vitals]
    first, second = analysis.alarms
    assert (first.kind, second.kind, scores[50]) == (AlarmKind.EARLY_WARNING, AlarmKind.SPO2_LOW, 0)
    assert second.start_s - first.start_s > 60
