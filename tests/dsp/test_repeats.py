import numpy as np
import pytest

from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.source import DEFAULT_RATES_HZ
from dsp.repeats import RepeatWatch
from dsp.results import Condition
from dsp.signals import Signal
from dsp.tracker import SignalTracker
from tests.dsp.ppg.waves import pulse_wave, steady_peaks_s


def freeze(samples, at, size, until=None):
    frozen = samples.copy()
    frozen[at:until] = np.resize(samples[at - size : at], len(frozen[at:until]))
    return frozen


def paced(rate_hz, levels, noise_counts=0.3):
    """Each beat is the same to the sample, and no breath moves the baseline."""
    wave = pulse_wave(steady_peaks_s(60, end_s=9), seconds=10, rate_hz=rate_hz, noise=0)
    wave -= 0.1 * np.sin(2 * np.pi * 0.25 * np.arange(len(wave)) / rate_hz)
    wave = np.tile(wave[4 * rate_hz : 5 * rate_hz], 120) * 0.8 * levels
    return np.round(wave + noise_counts * np.random.default_rng(1).standard_normal(len(wave)))


@pytest.mark.parametrize("signal", list(Signal))
@pytest.mark.parametrize("period_s", [0.04, 0.64, 4.0])
def test_a_frozen_sensor_gives_no_rate_no_breathing_no_occupancy_and_no_stopped_heart(signal, period_s):
    rate_hz = DEFAULT_RATES_HZ[signal]
    samples = SyntheticPatient().counts(signal, rate_hz, 0, 75 * rate_hz)
    samples = freeze(samples, round(20.3 * rate_hz), round(period_s * rate_hz), 45 * rate_hz)
    _, verdicts = SignalTracker("auto", signal, rate_hz).process(samples)
    assert all(verdict.reading.condition is not Condition.NO_BEAT for verdict in verdicts)
    for verdict in verdicts[23:45]:
        reading = verdict.reading
        assert (reading.hr_bpm, reading.rr_per_min, reading.occupied) == (None, None, None)
        assert verdict.repeats_every_s == pytest.approx(period_s)
    assert verdicts[-1].reading.hr_bpm == pytest.approx(72, abs=5)


@pytest.mark.parametrize(("rate_hz", "levels"), [(25, 4096), (50, 100), (60, 127), (100, 100), (100, 4096)])
def test_a_paced_heart_reads_even_in_a_coarse_wave_until_it_freezes(rate_hz, levels):
    samples = freeze(paced(rate_hz, levels), 100 * rate_hz, 64)
    _, verdicts = SignalTracker("auto", Signal.PPG, rate_hz).process(samples)
    assert all(verdict.reading.hr_bpm == pytest.approx(60, abs=1) for verdict in verdicts[15:100])
    assert all(verdict.repeats_every_s for verdict in verdicts[106:])


def test_a_flat_line_with_stray_counts_is_not_frozen():
    samples = np.full(60_000, 64.0)
    samples[np.random.default_rng(2).integers(0, len(samples), 300)] += 1
    assert not any(repeat.period_s or repeat.stuck for repeat in RepeatWatch(60).process(samples)[1])


@pytest.mark.parametrize("rate_hz", [25, 60, 100])
def test_a_coarse_wave_that_comes_to_rest_is_not_stuck(rate_hz):
    wave = pulse_wave(steady_peaks_s(72, end_s=20), seconds=30, rate_hz=rate_hz, noise=0.002)
    wave -= 0.1 * np.sin(2 * np.pi * 0.25 * np.arange(len(wave)) / rate_hz)
    last = RepeatWatch(rate_hz).process(np.round(20 + 70 * wave))[1][-1]
    assert (last.period_s, last.flat_s > 0, last.stuck) == (None, True, False)


@pytest.mark.parametrize("signal", list(Signal))
def test_a_sensor_that_stays_on_one_value_is_told(signal):
    rate_hz = DEFAULT_RATES_HZ[signal]
    samples = freeze(SyntheticPatient().counts(signal, rate_hz, 0, 40 * rate_hz), 20 * rate_hz, 1)
    _, verdicts = SignalTracker("auto", signal, rate_hz).process(samples)
    assert all(verdict.reading.condition is not Condition.NO_BEAT for verdict in verdicts)
    if signal.traits.electrical:
        assert all(verdict.sensor_off for verdict in verdicts[23:])  # an ECG's leads are off then
    else:
        assert all(verdict.repeats_every_s == 0 and not verdict.reading.occupied for verdict in verdicts[30:])


def test_lost_samples_do_not_hide_a_repeat_and_blocks_do_not_change_it():
    random = np.random.default_rng(3)
    samples = freeze(random.integers(0, 4096, 6000).astype(float), 2000, 317)
    samples[np.repeat(random.random(1500) < 0.1, 4)] = np.nan
    usable, repeats = RepeatWatch(97.5).process(samples)
    periods_s = [repeat.period_s for repeat in repeats]
    assert (set(periods_s[:20]), set(periods_s[25:])) == ({None}, {317 / 97.5})
    watch = RepeatWatch(97.5)
    pieces = [watch.process(piece) for piece in np.split(samples, np.sort(random.integers(0, 6000, 400)))]
    assert [repeat for _, each in pieces for repeat in each] == repeats
    np.testing.assert_array_equal(np.concatenate([piece for piece, _ in pieces]), usable)


@pytest.mark.parametrize("signal", list(Signal))
def test_what_was_learned_from_a_frozen_signal_gives_no_rate_when_it_thaws(signal):
    rate_hz = DEFAULT_RATES_HZ[signal]
    samples = SyntheticPatient([Phase(), Phase(10, hr_bpm=0)]).counts(signal, rate_hz, 0, 35 * rate_hz)
    for start_s in (0, 8):
        frozen = freeze(samples, 8 * rate_hz, round(0.64 * rate_hz), 15 * rate_hz)[start_s * rate_hz :]
        _, verdicts = SignalTracker("auto", signal, rate_hz).process(frozen)
        assert not any(verdict.reading.hr_bpm for verdict in verdicts[12 - start_s :])
