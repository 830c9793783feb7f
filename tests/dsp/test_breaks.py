"""A board that loses samples at even spacing, and waves that only look as if it did."""

import numpy as np
import pytest

from dsp.breaks import BreakWatch
from dsp.results import Condition
from dsp.signals import Signal
from dsp.tracker import SignalTracker
from tests.dsp.ppg.waves import pulse_wave, steady_peaks_s


def pulse(hr_bpm, rate_hz=100):
    return pulse_wave(steady_peaks_s(hr_bpm), rate_hz=rate_hz, noise=0.003)


def overflowing(samples, kept, of):
    return samples[np.arange(len(samples)) % of < kept]


def blanked(samples, size):
    """Each seventh buffer, as by an oximeter that adjusts its light."""
    return np.where(np.arange(len(samples)) // size % 7 == 6, samples.min() - 1, samples)


@pytest.mark.parametrize(
    ("hr_bpm", "rate_hz", "kept", "of"),
    [(142, 100, 70, 100), (67, 100, 85, 100), (95, 100, 24, 32), (72, 50, 70, 100), (110, 500, 400, 512)],
)
def test_breaks_take_the_rate_away_until_they_end(hr_bpm, rate_hz, kept, of):
    whole = pulse(hr_bpm, rate_hz)
    samples = np.concatenate((overflowing(whole, kept, of)[: 35 * rate_hz], whole[: 25 * rate_hz]))
    _, verdicts = SignalTracker("auto", Signal.PPG, rate_hz).process(samples)
    for verdict in verdicts[15:35]:
        assert verdict.breaks_every_s == pytest.approx(kept / rate_hz)
        assert verdict.reading.hr_bpm is None
    assert (verdicts[-1].breaks_every_s, verdicts[-1].reading.hr_bpm) == (None, pytest.approx(hr_bpm, abs=2))


def test_breaks_do_not_hide_an_arrest():
    samples = overflowing(pulse_wave(steady_peaks_s(77, end_s=40)), 85, 100)
    _, verdicts = SignalTracker("auto", Signal.PPG, 100).process(samples)
    assert verdicts[30].breaks_every_s
    assert {verdict.reading.condition for verdict in verdicts[41:]} == {Condition.NO_BEAT}


def test_the_spacing_may_vary_and_blocks_do_not_matter():
    random, whole = np.random.default_rng(0), pulse(142)
    samples = np.concatenate([part[: random.integers(69, 72)] for part in whole.reshape(-1, 100)])
    found, watch = BreakWatch(100).process(samples), BreakWatch(100)
    blocks = np.split(samples, np.sort(random.integers(len(samples), size=200)))
    assert all(found[12:])
    assert [each for block in blocks for each in watch.process(block)] == found


@pytest.mark.parametrize(
    ("samples", "rate_hz"),
    [
        pytest.param(np.repeat(pulse(71)[::8], 8) + pulse_wave([]) / 9, 100, id="a slower sensor, held"),
        pytest.param(pulse(71) + (np.arange(6000) % 100 == 0), 100, id="a spike each second"),
        pytest.param(overflowing(pulse(71, 300), 599, 600), 300, id="one sample in 600"),
        pytest.param(blanked(overflowing(pulse(71, 300), 598, 600), 598), 300, id="and a buffer of zeros"),
        pytest.param(pulse(71) + np.arange(6000) // 1000, 100, id="pieces of 10 s"),
        pytest.param(np.tile(pulse(71)[100:164], 50), 100, id="frozen"),
        pytest.param(np.round(20 * pulse(60)), 100, id="coarse and paced"),
        pytest.param(pulse(50)[::8], 12.5, id="a rise in one sample"),
    ],
)
def test_harmless_steps_are_no_breaks(samples, rate_hz):
    assert not any(BreakWatch(rate_hz).process(samples))
