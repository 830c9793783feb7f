import numpy as np
import pytest

from drivers.simulated.ecg import R_TO_S1_S
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.display import TraceMaker
from dsp.ecg.auto import AutoEcg
from dsp.results import Condition
from dsp.signals import Signal

RATE_HZ, HEIGHT, EVENT = 250, 300, 15 * 250


def lead(*phases, seconds=30, rate_hz=RATE_HZ):
    return SyntheticPatient(phases or [Phase()]).counts(Signal.ECG, rate_hz, 0, seconds * rate_hz)


def hum(count, mains_hz=50.0, rate_hz=RATE_HZ):
    return np.sin(2 * np.pi * (mains_hz + 0.03) * np.arange(count) / rate_hz)


def read(samples, rate_hz=RATE_HZ):
    return AutoEcg(rate_hz).process(samples).readings


def test_results_do_not_depend_on_the_blocks():
    samples = lead(Phase(), Phase(12, 160, ventricular=True), Phase(18, 0), seconds=35)
    samples[1000:1100] = np.nan
    detector, cuts = AutoEcg(RATE_HZ), np.sort(np.random.default_rng(1).integers(len(samples), size=300))
    pieces, whole = list(map(detector.process, np.split(samples, cuts))), AutoEcg(RATE_HZ).process(samples)
    assert [mark for piece in pieces for mark in piece.marks] == whole.marks
    assert [reading for piece in pieces for reading in piece.readings] == whole.readings
    assert [reading.t for reading in whole.readings] == list(range(1, 36))


@pytest.mark.parametrize(
    ("rate_hz", "gain", "mains_hz"),
    [(100, 1, 60), (100, -1, 50), (130, -1e-6, 50), (190, 1e4, 60), (2000, -1, 60)],
)
def test_any_board_gives_each_beat_promptly(rate_hz, gain, mains_hz):
    samples = gain * (lead(rate_hz=rate_hz, seconds=20) + HEIGHT * hum(20 * rate_hz, mains_hz, rate_hz))
    marks = [mark for mark in AutoEcg(rate_hz).process(samples).marks if 2 < mark.t < 19]
    true_s = [beat.s1_s - R_TO_S1_S for beat in SyntheticPatient().beats(2 + R_TO_S1_S, 19 + R_TO_S1_S)]
    assert [mark.t for mark in marks] == pytest.approx(true_s, abs=0.012)
    assert max(mark.known_at - mark.t for mark in marks) < 0.42


def test_a_folded_harmonic_of_the_mains_hides_no_beats():
    samples = lead(rate_hz=190, seconds=15) + 0.2 * HEIGHT * hum(15 * 190, 150, 190)
    assert [reading.hr_bpm for reading in read(samples, 190)[8:]] == pytest.approx([72] * 7, abs=4)


@pytest.mark.parametrize("bpm", [15, 25, 45, 150, 220, 300])
def test_a_rate_is_read_from_15_to_300(bpm):
    readings = read(lead(Phase(hr_bpm=bpm)))[18:]
    assert [reading.hr_bpm for reading in readings] == pytest.approx([bpm] * len(readings), rel=0.06)
    assert not any(reading.v_tach for reading in readings)


def test_ventricular_beats_are_marked_and_counted():
    phases = [Phase(t + step, ventricular=not step) for t in range(5, 60, 5) for step in (0, 0.83)]
    found = AutoEcg(RATE_HZ).process(lead(Phase(), *phases, seconds=60))
    patient = SyntheticPatient([Phase(), *phases])
    peaks_s = [beat.s1_s - R_TO_S1_S for beat in patient.beats(0, 59)]
    true_s = [t for t in peaks_s if patient.physiology.phase_at(t).ventricular]
    assert [mark.t for mark in found.marks if mark.kind == "V"] == pytest.approx(true_s, abs=0.03)
    assert found.readings[-1].measured == {"ventricular_per_min": len(true_s)}
    assert not any(reading.v_tach for reading in found.readings)


@pytest.mark.parametrize("hum_heights", [0, 0.5])
@pytest.mark.parametrize("p_wave_heights", [0, 0.15])
def test_a_stopped_heart_is_asystole_and_stays_so(hum_heights, p_wave_heights):
    samples = lead(Phase(), Phase(15, 0), seconds=60)
    samples += hum_heights * HEIGHT * hum(len(samples))
    p_waves = np.exp(-0.5 * ((np.arange(len(samples)) / RATE_HZ % 0.8 - 0.4) / 0.025) ** 2)
    samples[EVENT:] += p_wave_heights * HEIGHT * p_waves[EVENT:]
    assert {reading.condition for reading in read(samples)[20:]} == {Condition.NO_BEAT}


def before_each_beat(samples, lead_s, width_s, height):
    """Adds a wave before each beat that the heart would have made, had it gone on."""
    times_s = np.arange(len(samples)) / RATE_HZ
    for beat in SyntheticPatient().beats(0, times_s[-1]):
        centre_s = round((beat.s1_s - R_TO_S1_S - lead_s) * RATE_HZ) / RATE_HZ
        samples += height * HEIGHT * np.exp(-0.5 * ((times_s - centre_s) / width_s) ** 2)
    return samples


@pytest.mark.parametrize(
    "wave", [(0.17, 0.025, 0.35), (0.2, 0.002, 3), (0.06, 0.002, -3)], ids=["P", "atrial", "ventricular"]
)
def test_tall_p_waves_and_pacing_spikes_are_no_beats(wave):
    readings = read(before_each_beat(lead(Phase(), Phase(15, 0), seconds=35), *wave))
    assert [reading.hr_bpm for reading in readings[8:15]] == pytest.approx([72] * 7, abs=4)
    assert {reading.condition for reading in readings[20:]} == {Condition.NO_BEAT}


LEADS_OFF = {
    "upper rail": lambda count: np.full(count, 1023.0),
    "lower rail": lambda count: np.random.default_rng(0).integers(0, 2, count),
    "held": lambda count: np.full(count, 400.0),
    "hum": lambda count: 400 + 100 * hum(count),
    "faint hum": lambda count: 400 + 25 * hum(count),
    "clipped hum": lambda count: np.clip(500 + 5000 * hum(count, 60), 0, 1023),
}


@pytest.mark.parametrize("first", [0, EVENT])
@pytest.mark.parametrize("line", LEADS_OFF)
def test_leads_off_are_never_a_lethal_rhythm(line, first):
    samples = lead(seconds=45)
    samples[first : 35 * RATE_HZ] = LEADS_OFF[line](35 * RATE_HZ - first)
    readings = read(samples)
    assert not any(r.v_tach or r.condition in (Condition.NO_BEAT, Condition.FIBRILLATION) for r in readings)
    assert all(r.sensor_off and r.condition is Condition.NO_SIGNAL for r in readings[20:35])
    assert readings[-1].hr_bpm == pytest.approx(72, abs=3)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_lost_samples_give_no_rate_and_no_slow_one_after(value):
    samples = lead()
    samples[EVENT : EVENT + 5 * RATE_HZ] = value
    readings = read(samples)
    assert {reading.condition for reading in readings[16:20]} == {Condition.NO_SIGNAL}
    assert min(reading.hr_bpm or 72 for reading in readings) > 65


def test_a_lead_that_shrinks_is_still_read():
    samples = lead(seconds=40) - 400
    samples[EVENT:] *= 0.15
    readings = read(samples)
    assert sum(reading.condition is Condition.NO_BEAT for reading in readings) < 2
    assert readings[-1].hr_bpm == pytest.approx(72, abs=3)


def test_noise_alone_gives_no_beats_and_no_signal():
    found = AutoEcg(RATE_HZ).process(np.random.default_rng(2).normal(size=60 * RATE_HZ))
    assert not found.marks
    assert {reading.condition for reading in found.readings[9:]} == {Condition.NO_SIGNAL}


@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(100, 60), (130, 50), (250, 60), (2000, 50)])
def test_the_trace_is_free_of_hum(rate_hz, mains_hz):
    samples = hum(3 * rate_hz, mains_hz, rate_hz)
    chunk = TraceMaker(Signal.ECG, rate_hz).process(samples, 0, 1 / rate_hz, follows=False)
    assert np.abs(chunk.values[-250:]).max() < 0.05


@pytest.mark.parametrize(
    ("beats", "bpm", "named"),
    [(3, 170, False), (4, 150, False), (5, 150, True), (6, 115, True), (12, 85, False)],
)
def test_v_tach_is_five_ventricular_beats_at_over_100(beats, bpm, named):
    phases = [Phase(), Phase(15, bpm)]
    peaks_s = [beat.s1_s - R_TO_S1_S for beat in SyntheticPatient(phases).beats(16, 30)]
    phases += [Phase(peaks_s[0] - 0.01, bpm, ventricular=True), Phase(peaks_s[beats - 1] + 0.01)]
    assert any(reading.v_tach for reading in read(lead(*phases))) == named
