from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.patterns.examine import Doubt, Pattern, Reason, examine
from dsp.patterns.subtraction import subtract_noise
from dsp.signals import Signal
from tests.dsp.patterns.sounds import FIRST_S1_S, RATE_HZ, SYSTOLE_S, heart

NOISE = np.random.default_rng(1).standard_normal(10 * RATE_HZ)


@pytest.mark.parametrize(
    "findings",
    [(), ("s3",), ("s4",), ("systolic_murmur",), ("diastolic_murmur",), ("s3", "systolic_murmur")],
)
def test_names_the_pattern(findings):
    examination = examine(heart(*findings), RATE_HZ)
    assert examination.interpretable
    assert examination.reason is None
    assert set(examination.findings) == set(findings)
    assert examination.pattern in (findings or ["normal"])
    assert examination.pattern == max(Pattern, key=examination.probabilities.get)
    assert examination.hr_bpm == pytest.approx(70, abs=1)
    assert len(examination.cycles_showing(examination.pattern)) >= 8


@pytest.mark.parametrize("bpm", [45, 72, 110, 150])
def test_the_simulated_patient_is_normal(bpm):
    sound = SyntheticPatient([Phase(hr_bpm=bpm)]).counts(Signal.PCG, RATE_HZ, 0, 15 * RATE_HZ)
    examination = examine(sound, RATE_HZ)
    assert examination.pattern is Pattern.NORMAL
    assert examination.hr_bpm == pytest.approx(bpm, rel=0.05)


def test_a_fading_finding_is_doubtful_before_it_is_normal():
    normal, murmur = heart(), heart("diastolic_murmur")
    results = [examine(normal + share * (murmur - normal), RATE_HZ) for share in np.geomspace(1, 0.01, 40)]
    said = [key for key, _ in groupby(each.doubt or each.pattern for each in results)]
    assert said == [Pattern.DIASTOLIC_MURMUR, Doubt.BORDERLINE, Pattern.NORMAL]


def test_a_few_beats_are_doubtful():
    assert examine(heart(seconds=4), RATE_HZ).doubt is Doubt.FEW_CYCLES


def test_a_soft_s3_is_never_a_sure_normal():
    examination = examine(heart() + 0.3 * (heart("s3") - heart()), RATE_HZ)
    assert examination.pattern is Pattern.S3 or examination.doubt


def test_marks_lie_on_the_sounds():
    marks = examine(heart("systolic_murmur", bpm=60), RATE_HZ).marks
    for kind, first_s in (("S1", FIRST_S1_S), ("S2", FIRST_S1_S + SYSTOLE_S)):
        assert [mark.t for mark in marks if mark.kind == kind] == pytest.approx(
            first_s + np.arange(10), abs=0.03
        )


def test_each_cycle_speaks_for_itself():
    sound = np.concatenate((heart(bpm=60), heart("systolic_murmur", bpm=60)))
    starts_s = [cycle.start_s for cycle in examine(sound, RATE_HZ).cycles_showing(Pattern.SYSTOLIC_MURMUR)]
    assert len(starts_s) >= 8
    assert min(starts_s) > 8


@pytest.mark.parametrize(
    ("rate_hz", "gain", "offset"), [(1000, 1e-6, 0), (4000, -1, 0), (44100, 3e4, 0), (2000.5, 2000, 2**23)]
)
def test_rate_level_and_offset_do_not_matter(rate_hz, gain, offset):
    sound = heart("systolic_murmur")
    examination = examine(offset + gain * signal.resample(sound, int(10 * rate_hz)), rate_hz)
    assert examination.probabilities == pytest.approx(examine(sound, RATE_HZ).probabilities, abs=0.05)
    assert len(examination.cleaned) / examination.cleaned_rate_hz == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "reason"),
    [
        (np.empty(0), RATE_HZ, Reason.TOO_SHORT),
        (heart(seconds=1), RATE_HZ, Reason.TOO_SHORT),
        (np.zeros(601 * 400), 400, Reason.TOO_LONG),
        (heart(), 100, Reason.UNSUITABLE_RATE),
        (heart(), float("nan"), Reason.UNSUITABLE_RATE),
        (0 * NOISE, RATE_HZ, Reason.TOO_FAINT),
        (np.round(0.5 * NOISE), RATE_HZ, Reason.TOO_FAINT),
        (NOISE, RATE_HZ, Reason.TOO_FAINT),
        (np.sin(np.arange(20000) * 0.157) + 0.1 * NOISE, RATE_HZ, Reason.TOO_FAINT),
        (np.sin(np.arange(20000) * 0.157) + 0.001 * NOISE, RATE_HZ, Reason.TOO_FAINT),
        (heart() + NOISE * np.exp(2 * NOISE[:40]).repeat(500), RATE_HZ, Reason.TOO_NOISY),
        (np.clip(100 * heart(), -1, 1), RATE_HZ, Reason.CLIPPED),
        (np.nan * NOISE, RATE_HZ, Reason.INTERRUPTED),
        (np.where(np.arange(20000) % 500 < 20, np.nan, heart()), RATE_HZ, Reason.INTERRUPTED),
    ],
)
def test_what_cannot_be_read_gets_a_reason_and_no_finding(samples, rate_hz, reason):
    examination = examine(samples, rate_hz)
    assert examination.reason is reason
    assert reason.sentence.endswith(".")
    assert not examination.interpretable
    assert (examination.pattern, examination.hr_bpm, examination.findings) == (None, None, ())
    assert not examination.probabilities


def test_cycles_with_lost_samples_are_left_out():
    sound = heart("systolic_murmur") + 1000
    sound[4 * RATE_HZ : 5 * RATE_HZ] = np.nan
    examination = examine(sound, RATE_HZ)
    assert examination.findings == (Pattern.SYSTOLIC_MURMUR,)
    assert all(cycle.end_s < 4.02 or cycle.start_s > 4.98 for cycle in examination.cycles)
    assert np.isnan(sound).sum() == RATE_HZ


def test_a_lost_packet_in_each_cycle_does_no_harm():
    sound = np.where(np.arange(20000) % 1500 < 20, np.nan, heart())
    assert examine(sound, RATE_HZ).pattern is Pattern.NORMAL


def test_silence_around_the_sound_is_no_clipping_and_no_finding():
    silence = np.zeros(4 * RATE_HZ)
    examination = examine(np.concatenate((silence, heart(), silence)), RATE_HZ)
    assert examination.pattern is Pattern.NORMAL


@settings(max_examples=20)
@given(st.lists(st.floats(), min_size=1, max_size=30), st.integers(5900, 9000), st.integers(1, 400))
def test_no_value_raises(values, count, run):
    examination = examine(np.resize(np.repeat(values, run), count), RATE_HZ)
    assert examination.interpretable == (examination.reason is None)
    assert np.isfinite(examination.cleaned).all()


def test_subtraction_takes_the_hum_and_leaves_the_heart():
    sound = heart(bpm=60)
    hum = 0.05 * np.sin(2 * np.pi * 150 * np.arange(len(sound)) / RATE_HZ) + 0.005 * NOISE
    cleaned = subtract_noise(sound + hum, RATE_HZ)
    assert np.std(cleaned - sound) < 0.3 * hum.std()
    assert np.abs(cleaned).max() == pytest.approx(np.abs(sound).max(), rel=0.15)
