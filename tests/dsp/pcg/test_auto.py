import tracemalloc

import numpy as np
import pytest

from drivers.simulated.physiology import Phase
from dsp.pcg.auto import AutoPcg
from dsp.results import Condition, Mark
from tests.dsp.pcg.scenes import RATE_HZ, f1_percent, pulses_of, scene
from training.segmenter import noises


def found_in(sound, pulses=()):
    detector = AutoPcg(RATE_HZ)
    detector.add_pulses(pulses)
    return detector.process(sound)


def conditions(found, start_s, end_s=np.inf):
    return {reading.condition for reading in found.readings if start_s <= reading.t <= end_s}


@pytest.mark.parametrize("hr_bpm", [30, 45, 72, 120, 170, 220])
def test_marks_and_rate_over_the_range(hr_bpm):
    sound, beats = scene(Phase(hr_bpm=hr_bpm), seconds=30)
    found = found_in(sound)
    assert f1_percent(found, beats, 6, 29) > 98
    assert [reading.hr_bpm for reading in found.readings[9:]] == pytest.approx([hr_bpm] * 21, rel=0.05)
    assert np.percentile([mark.known_at - mark.t for mark in found.marks], 95) <= 0.6


@pytest.mark.parametrize("hr_bpm", [50, 90, 130])
def test_an_irregular_rhythm_is_marked_as_it_is(hr_bpm):
    sound, beats = scene(Phase(hr_bpm=hr_bpm, irregular=True), seconds=40)
    found = found_in(sound)
    assert f1_percent(found, beats, 4, 39) > 97
    assert conditions(found, 8) == {Condition.GOOD}


@pytest.mark.parametrize("rate_hz", [1000, 4000, 44100])
def test_marks_keep_their_time_at_any_input_rate(rate_hz):
    sound, beats = scene(seconds=8, rate_hz=rate_hz)
    marks = [mark for mark in AutoPcg(rate_hz).process(sound).marks if mark.kind == "S1" and mark.t > 2]
    assert len(marks) >= 5
    assert max(min(abs(mark.t - beat.s1_s) for beat in beats) for mark in marks) < 0.03


def test_sounds_have_their_usual_durations():
    marks = found_in(scene()[0]).marks
    s1_s, s2_s = (np.median([m.duration_s for m in marks if m.kind == kind]) for kind in ("S1", "S2"))
    assert 0.07 <= s1_s <= 0.15
    assert 0.06 <= s2_s < s1_s


@pytest.mark.parametrize("to_bpm", [40, 120])
def test_a_step_shows_within_seven_seconds(to_bpm):
    found = found_in(scene(Phase(hr_bpm=80), Phase(10, hr_bpm=to_bpm))[0])
    assert [reading.hr_bpm for reading in found.readings[16:]] == pytest.approx([to_bpm] * 4, abs=4)


@pytest.mark.parametrize("hr_bpm", [32, 72, 200])
def test_a_stopped_heart_is_no_beat_until_it_beats_again(hr_bpm):
    sound, beats = scene(Phase(hr_bpm=hr_bpm), Phase(16, hr_bpm=0, rr_per_min=0), Phase(70), seconds=80)
    found = found_in(sound)
    last_s = max(beat.s1_s for beat in beats if beat.s1_s < 20)
    assert Condition.GOOD not in conditions(found, last_s + 4, 70)
    assert conditions(found, last_s + 5, 70) == {Condition.NO_BEAT}
    assert not [mark for mark in found.marks if last_s + 0.6 < mark.t < 70]
    assert conditions(found, 77) == {Condition.GOOD}


def test_no_beat_outlasts_a_knock_and_comes_back_after_a_gap():
    sound, _ = scene(Phase(), Phase(10, hr_bpm=0), seconds=40)
    sound[20 * RATE_HZ : 20 * RATE_HZ + 600] *= 100
    sound[25 * RATE_HZ : 28 * RATE_HZ] = np.nan
    found = found_in(sound)
    assert conditions(found, 16, 25) == conditions(found, 30) == {Condition.NO_BEAT}


def test_no_beat_ends_when_the_stethoscope_is_taken_off():
    found = found_in(scene(Phase(), Phase(10, 0), Phase(25, 0, wearing_sensors=False), seconds=40)[0])
    assert conditions(found, 16, 21) == {Condition.NO_BEAT}
    assert conditions(found, 30) == {Condition.NO_SIGNAL}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("change", [{"wearing_sensors": False}, {"moving": True}])
def test_a_disturbed_stethoscope_is_never_no_beat(change, seed):
    found = found_in(scene(Phase(), Phase(15, **change), Phase(35), seconds=45, seed=seed)[0])
    assert Condition.NO_BEAT not in conditions(found, 0)
    assert conditions(found, 43) == {Condition.GOOD}


@pytest.mark.parametrize("hr_bpm", [40, 72, 180])
def test_an_arrest_in_a_turn_is_found_within_27_seconds(hr_bpm):
    turn = Phase(13, hr_bpm, moving=True), Phase(15, 0, moving=True), Phase(23, 0)
    found = found_in(scene(Phase(hr_bpm=hr_bpm), *turn, seconds=50)[0])
    assert conditions(found, 42) == {Condition.NO_BEAT}


@pytest.mark.parametrize("noise", [noises.breath, noises.speech, noises.rubbing])
def test_no_beat_lasts_for_minutes_while_noise_goes_on(noise):
    sound, _ = scene(Phase(), Phase(20, hr_bpm=0), seconds=150)
    added = np.resize(noise(np.random.default_rng(1)), len(sound))
    found = found_in(sound + 600 * added / added.std())
    assert conditions(found, 32) == {Condition.NO_BEAT}


@pytest.mark.parametrize("gain", [0.01, 0.3])
def test_a_change_of_gain_is_not_an_arrest(gain):
    sound, _ = scene(seconds=25)
    sound[12 * RATE_HZ :] *= gain
    assert Condition.NO_BEAT not in conditions(found_in(sound), 0)


def test_a_turn_is_movement_until_the_rate_is_back():
    found = found_in(scene(Phase(), Phase(12, moving=True), Phase(20), seconds=28)[0])
    assert conditions(found, 16) == {Condition.MOVEMENT, Condition.GOOD}
    assert all(reading.moving for reading in found.readings[16:22])


def test_a_stethoscope_unplugged_without_a_sound_is_not_no_beat():
    sound, _ = scene(seconds=25)
    sound[10 * RATE_HZ :] = np.random.default_rng(0).normal(0, 1, 15 * RATE_HZ).round()
    assert conditions(found_in(sound), 16) == {Condition.NO_SIGNAL}


@pytest.mark.parametrize(("hum", "hiss"), [(0, 1), (1, 0.01), (1, 0)])
def test_noise_and_hum_give_nothing(hum, hiss):
    count = 30 * RATE_HZ
    mains = np.sin(2 * np.pi * 50.02 * np.arange(count) / RATE_HZ)
    found = found_in(hum * mains + hiss * np.random.default_rng(0).standard_normal(count))
    assert not found.marks
    assert conditions(found, 5) <= {Condition.NO_SIGNAL, Condition.NOISY}


def test_gaps_and_clipping_lower_the_quality_and_keep_the_rate():
    sound, _ = scene()
    gappy = np.where(np.arange(len(sound)) % 1900 < 120, np.nan, sound)
    clean, *flawed = (found_in(each).readings[-1] for each in (sound, gappy, sound.clip(-1500, 1500)))
    assert clean.quality >= 0.9
    for reading in flawed:
        assert reading.hr_bpm == pytest.approx(72, abs=4)
        assert 0.5 <= reading.quality < clean.quality - 0.03


@pytest.mark.parametrize("start_s", [8.0, 8.3, 8.6])
def test_a_beat_lost_in_a_gap_does_not_slow_the_rate(start_s):
    sound, _ = scene()
    sound[round(start_s * RATE_HZ) :][: round(0.9 * RATE_HZ)] = np.nan
    rates = [reading.hr_bpm for reading in found_in(sound).readings[5:] if reading.hr_bpm]
    assert len(rates) >= 10
    assert rates == pytest.approx([72] * len(rates), abs=5)


def test_pulses_neither_change_clear_sounds_nor_invent_missing_ones():
    sound, _ = scene(Phase(), Phase(15, hr_bpm=0), seconds=30)
    strangers = [Mark("pulse", t, t + 0.2) for t in np.arange(0, 30, 0.61)]
    for pulses in (pulses_of(scene(seconds=30)[1]), strangers):
        found = found_in(sound, pulses)
        assert [m.t for m in found.marks if m.t > 3] == [m.t for m in found_in(sound).marks if m.t > 3]
        assert conditions(found, 21) == {Condition.NO_BEAT}


def test_memory_is_flat():
    sound, beats = scene(seconds=30)
    detector, sizes = AutoPcg(RATE_HZ), []
    tracemalloc.start()
    for lap in range(6):
        detector.add_pulses([Mark("pulse", p.t + 30 * lap, p.known_at + 30 * lap) for p in pulses_of(beats)])
        detector.process(sound)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[2] < 20_000
