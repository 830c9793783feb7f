"""Emergencies staged on the beats and the background of people who were not trained on."""

import numpy as np
import pytest
import soundfile

from benchmarks.accuracy import pcg_alarms, pcg_staging
from benchmarks.accuracy.pcg_scoring import Labelled
from dsp.patterns.examine import examine
from dsp.pcg.auto import AutoPcg
from dsp.pcg.features import WORK_HZ
from dsp.results import Condition


@pytest.fixture
def chest(real_data):
    def read(name):
        folder = "circor" if "_" in name else "adults_timed"
        return pcg_staging.Chest.of(Labelled.read(real_data / folder / f"{name}.flac"))

    return read


@pytest.mark.parametrize("name", ["a0086", "a0014", "e00133"])
def test_sounds_that_sink_into_their_background_are_no_pulse(chest, name):
    named, silent_s = pcg_alarms.arrests([chest(name)], over_s=60)
    assert named
    assert silent_s <= pcg_alarms.NAMED_WITHIN_S


@pytest.mark.parametrize("to_bpm", [15, 30, 300])
def test_a_rate_at_the_end_of_the_range_is_measured_and_alarms_on_its_side(chest, to_bpm):
    rates, named, arrested = pcg_alarms.drifts([chest("84930_TV")], to_bpm)
    assert (named, arrested, rates.wrong) == (1, 0, 0)
    assert rates.shown_percent > 70


@pytest.mark.parametrize("name", ["50781_TV", "a0358"])
def test_a_background_alone_has_no_rate_and_no_pattern(chest, name):
    sound = chest(name).background(np.random.default_rng(0), 15)
    assert Condition.GOOD not in {each.condition for each in AutoPcg(WORK_HZ).process(sound).readings}
    assert not examine(sound, WORK_HZ).interpretable


def test_a_background_that_sounds_like_a_murmur_is_unreadable(chest):
    assert not examine(chest("e00162").background(np.random.default_rng(0), 10), WORK_HZ).interpretable


@pytest.mark.parametrize("name", ["84920_PV", "85090_PV"])
def test_a_slow_heart_whose_systole_stays_short_is_no_arrest(chest, name):
    sound, _ = pcg_staging.retimed(chest(name), np.random.default_rng(0), 30, 15, 70, own_systole=True)
    readings = AutoPcg(WORK_HZ).process(sound).readings
    assert Condition.NO_BEAT not in {each.condition for each in readings}
    assert np.median([each.hr_bpm or 0 for each in readings[55:]]) == pytest.approx(30, abs=2)


@pytest.mark.parametrize(("name", "to_bpm"), [("39043_AV", 22), ("a0137", 15), ("b0207", 30)])
def test_a_slow_heart_in_a_noisy_chest_is_found_by_its_likeness(chest, name, to_bpm):
    sound, _ = pcg_staging.retimed(chest(name), np.random.default_rng(0), to_bpm, 20, 95)
    readings = AutoPcg(WORK_HZ).process(sound).readings
    assert Condition.NO_BEAT not in {each.condition for each in readings}
    assert np.median([each.hr_bpm or 0 for each in readings[65:]]) == pytest.approx(to_bpm, abs=1)


@pytest.mark.parametrize("name", ["39043_AV", "a0137", "b0207"])
def test_a_slow_heart_that_stops_in_a_noisy_chest_is_no_beat(chest, name):
    random = np.random.default_rng(0)
    slowing, _ = pcg_staging.retimed(chest(name), random, 25, 15, 65)
    readings = AutoPcg(WORK_HZ).process(np.r_[slowing, chest(name).background(random, 30)]).readings
    assert {each.condition for each in readings[80:]} == {Condition.NO_BEAT}


@pytest.mark.parametrize("name", ["130_3p2_Ar_mc_AKGC417L", "142_1b1_Pl_mc_LittC2SE"])
def test_breath_sounds_with_no_heart_are_not_normal(real_data, name):
    assert not examine(*soundfile.read(real_data / "lungs" / f"{name}.flac")).interpretable
