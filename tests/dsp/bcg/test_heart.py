import numpy as np
import pytest

from benchmarks.accuracy import bcg_recordings
from benchmarks.accuracy.bcg import score_heart_rate
from benchmarks.accuracy.bcg_beds import ringing_bed
from benchmarks.accuracy.bcg_sleepers import score_sleepers
from benchmarks.accuracy.scoring import score_marks, score_rates
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.bcg.auto import AutoBcg
from dsp.bcg.msdf import MsdfMethod
from dsp.results import Condition
from dsp.signals import Signal
from tests.dsp.bcg.beds import RATE_HZ, bed, conditions, rates, read


def score(readings, beats_s):
    true = bcg_recordings.rates_from_beats(beats_s, len(readings))
    return score_rates((readings[t - 1].hr_bpm, rate) for t, rate in true.items())


@pytest.mark.parametrize(
    ("hr_bpm", "irregular"), [(30, False), (55, False), (120, False), (220, False), (60, True), (140, True)]
)
def test_rate_and_marks_follow_the_true_beats(hr_bpm, irregular):
    patient = SyntheticPatient([Phase(hr_bpm=hr_bpm, irregular=irregular)], seed=3)
    found = AutoBcg(RATE_HZ).process(patient.counts(Signal.BCG, RATE_HZ, 0, 80 * RATE_HZ))
    beats_s = np.array([beat.j_s for beat in patient.physiology.beats(0, 80)])
    rate = score(found.readings, beats_s)
    assert rate.shown_percent > 85
    assert rate.wrong == 0
    marks = [mark for mark in found.marks if mark.t > 20]
    assert score_marks([mark.t for mark in marks], beats_s[beats_s > 20]).f1_percent > 92
    assert np.median([np.abs(beats_s - mark.t).min() for mark in marks]) < 0.01
    assert np.percentile([mark.known_at - mark.t for mark in marks], 95) < 0.6


@pytest.mark.parametrize(
    ("seed", "hr_bpm", "rr_per_min"), [(0, 35, 15), (10, 59, 28), (13, 71, 24), (20, 110, 36), (28, 180, 20)]
)
def test_ringing_and_breathing_neither_halve_nor_double_the_rate(seed, hr_bpm, rr_per_min):
    ringing = ringing_bed(seed, hr_bpm, rr_per_min=rr_per_min, duration_s=90)
    rate = score(read(ringing.samples), ringing.beats_s)
    assert rate.shown > 20
    assert rate.wrong == 0


@pytest.mark.parametrize(("before", "after"), [(80, 120), (80, 40), (60, 120), (120, 60)])
def test_a_step_is_shown_within_15_s(before, after):
    readings = read(bed(Phase(hr_bpm=before), Phase(40, hr_bpm=after), duration_s=70))
    assert rates(readings[54:]) == pytest.approx(after, rel=0.08)


@pytest.mark.parametrize("hr_bpm", [15, 22, 250, 275, 300])
def test_a_heart_beyond_every_limit_is_measured(hr_bpm):
    samples = ringing_bed(2, 60, duration_s=70).samples
    samples[3000:] = ringing_bed(2, hr_bpm, duration_s=70).samples[3000:]
    readings = read(samples)[:68]
    assert rates(readings[55:]) == pytest.approx(hr_bpm, rel=0.1)
    assert Condition.NO_BEAT not in conditions(readings)


@pytest.mark.parametrize("hr_bpm", [15, 260])
def test_such_a_heart_is_measured_from_the_start(hr_bpm):
    assert np.nanmedian(
        rates(read(bed(Phase(hr_bpm=hr_bpm, rr_per_min=12), duration_s=35))[25:])
    ) == pytest.approx(hr_bpm, rel=0.05)


@pytest.mark.parametrize(("seed", "tremor_hz"), [(1, 3.7), (2, 4.6), (3, 5.8)])
def test_a_tremor_of_twice_the_beat_is_no_racing_heart_and_does_not_hide_the_rate(seed, tremor_hz):
    samples = ringing_bed(seed, 66, duration_s=70, breath_pause_s=(0, 70)).samples
    angle = 2 * np.pi * tremor_hz * np.arange(4000) / RATE_HZ
    samples[3000:] += (
        2.8 * samples.std() * (np.sin(angle) + 0.3 * np.sin(2 * angle) + 0.1 * np.sin(3 * angle))
    )
    found = rates(read(samples))
    assert np.nanmax(found) < 75
    assert found[55:] == pytest.approx(66, abs=4)


def test_hum_stronger_than_the_heart_does_not_hide_it():
    samples = bed(rate_hz=500, duration_s=30)
    samples += 500 * np.sin(2 * np.pi * 50.1 * np.arange(len(samples)) / 500)
    assert rates(read(samples, 500)[15:]) == pytest.approx(72, abs=3)


def test_msdf_needs_a_minute_and_then_finds_the_rate():
    readings = MsdfMethod(RATE_HZ).process(bed(duration_s=70)).readings
    assert conditions(readings[:59]) == {Condition.STARTING}
    assert rates(readings[59:]) == pytest.approx(72, abs=2)


def test_msdf_gives_no_rate_on_a_flat_line():
    assert conditions(MsdfMethod(RATE_HZ).process(np.ones(7000)).readings) == {Condition.NO_SIGNAL}


def real_score(recordings):
    return score_heart_rate(
        [(one, AutoBcg(one.rate_hz).process(one.samples)) for one in recordings], held_out=False
    )


@pytest.mark.parametrize(("name", "most_mae_bpm"), [("loadcell", 2), ("fibre_mat", 3), ("piezo", 2)])
def test_accuracy_floor_on_still_sleepers(real_data, name, most_mae_bpm):
    recordings = getattr(bcg_recordings, name)(real_data)
    rate = real_score(one for one in recordings if not one.name.startswith("Subject54"))
    assert rate.shown_percent >= 85
    assert rate.mae_bpm <= most_mae_bpm
    assert rate.wrong_percent <= 3


def test_the_whole_piezo_set_is_no_worse_than_the_docs_say(real_data):
    """With its restless record, this set misses the floor above."""
    rate = real_score(bcg_recordings.piezo(real_data))
    assert rate.shown >= 19
    assert rate.mae_bpm < 2.5
    assert rate.wrong <= 1


def test_real_sleepers_have_a_rate_and_few_alarms(real_data):
    score = score_sleepers(real_data, held_out=True)
    assert score.shown_percent >= 85
    assert len(score.alarms) <= 2 * score.hours
    assert not score.high_alarms


def test_ringing_at_twice_the_rate_does_not_take_over_from_a_shown_rate(real_data):
    samples = np.loadtxt(real_data / "bed" / "piezo_unlabelled" / "Subject60_1545420165.csv.gz")
    assert np.nanmax(rates(read(samples[: 40 * 226], 226))) < 110
