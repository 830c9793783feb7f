"""The detector contract, for all finger-pulse methods."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.simulated.physiology import Phase
from dsp.ppg.auto import AutoPulse
from dsp.ppg.vtt import VttPulses
from dsp.results import Condition, Findings
from tests.dsp.ppg.waves import patient_wave, pulse_wave, steady_peaks_s

pytestmark = pytest.mark.parametrize("method", [AutoPulse, VttPulses])

EVENTFUL = [Phase(), Phase(8, moving=True), Phase(11, hr_bpm=150, irregular=True), Phase(22, hr_bpm=0)]


def in_blocks(detector, samples, cuts):
    findings = Findings()
    for block in np.split(samples, sorted(cuts)):
        found = detector.process(block)
        findings.marks += found.marks
        findings.readings += found.readings
    return findings


@settings(max_examples=15)
@given(rate_hz=st.sampled_from([25, 62.5, 100, 226, 1000]), seed=st.integers(0, 99))
def test_blocks_and_later_samples_do_not_change_results(method, rate_hz, seed):
    samples, _ = patient_wave(EVENTFUL, 30, int(rate_hz), seed=seed)
    random = np.random.default_rng(seed)
    gap = random.integers(len(samples))
    samples[gap : gap + int(rate_hz)] = np.nan
    whole = method(rate_hz).process(samples)
    assert whole.marks
    assert in_blocks(method(rate_hz), samples, random.integers(0, len(samples), 300)) == whole

    count = random.integers(len(samples))
    short = method(rate_hz).process(samples[:count])
    assert short.marks == [mark for mark in whole.marks if mark.known_at <= count / rate_hz]
    assert short.readings == whole.readings[: int(count / rate_hz)]


def test_a_reading_comes_with_the_sample_that_completes_its_second(method):
    detector = method(100)
    seconds = {n: r.t for n in range(1, 301) for r in detector.process(np.zeros(1)).readings}
    assert seconds == {100: 1, 200: 2, 300: 3}


def test_the_caller_may_reuse_its_buffer(method):
    samples, buffer, detector = pulse_wave(steady_peaks_s(70), seconds=15), np.zeros(4), method(100)
    marks = []
    for block in samples.reshape(-1, 4):
        buffer[:] = block
        marks += detector.process(buffer).marks
    assert marks == method(100).process(samples).marks


@settings(max_examples=40)
@given(
    faults=st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 700), st.floats()), max_size=6),
    scale=st.sampled_from([1e-200, 1e-9, 1, 1e14, 1e200]),
)
def test_no_value_raises_or_breaks_the_contract(method, faults, scale):
    samples = scale * pulse_wave(steady_peaks_s(90), seconds=30)
    for start, count, value in faults:
        samples[start : start + count] = value
    findings = method(100).process(samples)
    assert [reading.t for reading in findings.readings] == list(range(1, 31))
    for reading in findings.readings:
        assert (reading.hr_bpm is not None) == (reading.condition is Condition.GOOD)
        assert reading.hr_bpm is None or 10 < reading.hr_bpm < 330
        assert 0 <= reading.quality <= 1
    assert findings.readings[-1].condition is not Condition.STARTING
    assert all(0 <= mark.t < mark.known_at for mark in findings.marks)
    assert np.all(np.diff([mark.t for mark in findings.marks]) > 0)


@pytest.mark.parametrize("value", [0.0, 123456.789, np.nan, np.inf])
@pytest.mark.parametrize("rate_hz", [25, 100, 2000])
def test_a_constant_is_no_signal(method, value, rate_hz):
    findings = method(rate_hz).process(np.full(20 * rate_hz, value))
    assert not findings.marks
    assert {reading.condition for reading in findings.readings[8:]} == {Condition.NO_SIGNAL}


def test_memory_is_flat(method):
    detector, minute = method(100), pulse_wave(steady_peaks_s(120))
    sizes = []
    for _ in range(8):
        detector.process(minute)
        sizes.append(
            len(pickle.dumps({key: kept for key, kept in vars(detector).items() if key != "_network"}))
        )
    assert sizes[-1] < 1.02 * sizes[1]


def test_the_tap_sees_the_stages_and_changes_nothing(method):
    samples, stages, detector = pulse_wave(steady_peaks_s(70), seconds=10), {}, method(100)
    detector.tap = lambda name, _, rate_hz, values: stages.setdefault(name, []).append(len(values) / rate_hz)
    assert detector.process(samples) == method(100).process(samples)
    assert len(stages) >= 2
    assert all(sum(seconds) == pytest.approx(10) for seconds in stages.values())


@pytest.mark.parametrize("rate_hz", [0, 5, 1e9, np.nan])
def test_an_impossible_rate_is_refused(method, rate_hz):
    with pytest.raises(ValueError, match="check the rate setting"):
        method(rate_hz)
