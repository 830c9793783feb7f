"""Nonin's sensor alarm is set by a lost pulse as well as by a finger that is out."""

import pytest

from benchmarks.rehearsal import Rehearsal
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from monitor.model.ward import Ward
from tests.monitor.beds.ward import faults, present, run_until

NONIN = {"type": "oximeter", "model": "nonin", "port": "1/oximeter"}
WARD = Ward.model_validate({"bed": [{"name": "1", "device": [NONIN]}]})


@pytest.mark.parametrize("holds_s", [8.0, 1.0])
def test_the_sensor_alarm_hides_no_arrest(tmp_path, monkeypatch, holds_s):
    monkeypatch.setattr("drivers.simulated.oximeter._HOLDS_FOR_S", holds_s)
    patient = SyntheticPatient([Phase(), Phase(20, hr_bpm=0, rr_per_min=0)])
    with Rehearsal(WARD, tmp_path, {"1": patient}, tick_s=0.5) as ward:
        run_until(ward, "no_pulse", 32)
        assert ward.run(15)["1"].signals["ppg"] != "sensor_off"


def test_a_finger_that_leaves_is_no_arrest(tmp_path):
    with Rehearsal(WARD, tmp_path, tick_s=0.5) as ward:
        ward.run(12)
        faults(ward, "oximeter").add(Fault.OFF)
        assert ward.run(15)["1"].signals["ppg"] == "sensor_off"
        assert "no_pulse" not in present(ward)
