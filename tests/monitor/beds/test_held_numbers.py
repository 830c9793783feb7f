"""A device that holds its numbers is found out, and stays known for it."""

import pytest

from drivers.simulated.faults import Fault
from drivers.simulated.physiology import Phase
from monitor.model import commands
from monitor.model.encounter import Patient
from tests.monitor.beds.ward import do, faults, present, rehearse, status


def interrupt(ward, how):
    """Returns the bed that has the devices afterwards."""
    if how == "restart":
        with ward.stopped(2):
            return "1"
    if how == "discharge":
        do(ward, commands.Discharge, "1")
        return "1"
    do(ward, commands.Admit, "1", Patient(name="Demo 1"))
    do(ward, commands.Transfer, "1", "2", tuple(device.place for device in status(ward).devices))
    return "2"


@pytest.mark.parametrize("how", ["restart", "transfer", "discharge"])
def test_an_oximeter_that_holds_its_numbers_against_its_own_wave_loses_its_spo2(tmp_path, how):
    with rehearse(tmp_path, ["oximeter"], Phase(hr_bpm=106), Phase(15, hr_bpm=65)) as ward:
        assert ward.run(14)["1"].vitals.of("spo2") == 97
        faults(ward, "oximeter").add(Fault.HOLD)
        vitals = ward.run(20)["1"].vitals
        assert (vitals.of("spo2"), vitals.hr_bpm) == (None, pytest.approx(65, abs=3))
        assert "Oximeter repeats" in present(ward)["poor_signal"].text
        bed = interrupt(ward, how)
        assert all(statuses[bed].vitals.of("spo2") is None for statuses in ward.seconds(15))
        faults(ward, "oximeter").clear()
        assert ward.run(6)[bed].vitals.of("spo2") == 97


def test_an_oximeter_that_only_lags_keeps_its_spo2(tmp_path):
    with rehearse(tmp_path, ["oximeter"], Phase(hr_bpm=106), Phase(15, hr_bpm=65)) as ward:
        ward.run(10)
        assert all(statuses["1"].vitals.of("spo2") == 97 for statuses in ward.seconds(25))


@pytest.mark.parametrize("how", ["restart", "transfer", "discharge"])
def test_a_held_rate_does_not_show_as_good_again(tmp_path, how):
    phases = Phase(hr_bpm=106), Phase(12, hr_bpm=65)
    with rehearse(tmp_path, ["rftag", "text"], *phases) as ward:
        ward.run(11)
        faults(ward, "rftag").add(Fault.HOLD)
        assert ward.run(16)["1"].vitals.heart.held
        faults(ward, "text").add(Fault.SILENCE)
        bed = interrupt(ward, how)
        for statuses in ward.seconds(12):
            vitals = statuses[bed].vitals
            assert vitals.hr_source != "rftag" or vitals.hr_doubt
        faults(ward, "rftag").clear()
        vitals = ward.run(8)[bed].vitals
        assert (vitals.hr_bpm, vitals.hr_doubt) == (pytest.approx(65, abs=4), "")
