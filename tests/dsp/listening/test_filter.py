from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.accuracy.enhance import effect_on
from benchmarks.accuracy.pcg_scoring import Labelled
from drivers.simulated.physiology import Phase
from dsp.listening.clip import filter_clip
from dsp.listening.filter import ListeningFilter
from dsp.listening.level import compress
from dsp.listening.modes import ListeningMode
from dsp.pcg.impulse import ImpulseMethod
from tests.dsp.pcg.scenes import RATE_HZ, f1_percent, scene
from training.circor import recordings
from training.parts import Part

SOUND, BEATS = scene(seconds=10)
TIMES_S = np.arange(len(SOUND)) / RATE_HZ
every_mode = pytest.mark.parametrize("mode", list(ListeningMode))


def heard(sound, mode, rate_hz=RATE_HZ):
    return np.concatenate(list(filter_clip([sound], mode, rate_hz)))


def db(sound):
    return 10 * np.log10(np.mean(sound**2))


def test_compression_halves_the_excess_twice_and_keeps_the_sign():
    compressed = compress(np.array([0.5, 0.8, 0.9, -0.9, 1.1, -5.0]), (0.8, 0.85))
    assert compressed == pytest.approx([0.5, 0.8, 0.85, -0.85, 0.9, -1.0])


@settings(max_examples=12)
@given(mode=st.sampled_from(ListeningMode), cuts=st.lists(st.integers(0, len(SOUND)), max_size=12))
def test_blocks_do_not_matter(mode, cuts):
    sound = SOUND.copy()
    sound[:300] = sound[9000:9500] = np.nan
    blocks = [sound[start:end] for start, end in pairwise([0, *sorted(cuts), len(sound)])]
    live = ListeningFilter(mode, RATE_HZ)
    whole = ListeningFilter(mode, RATE_HZ).process(sound)
    np.testing.assert_allclose(np.concatenate([live.process(block) for block in blocks]), whole, atol=1e-9)
    np.testing.assert_allclose(
        np.concatenate(list(filter_clip(blocks, mode, RATE_HZ))), heard(sound, mode), atol=1e-9
    )


@every_mode
def test_level_and_offset_do_not_matter(mode):
    usual = heard(SOUND, mode)
    assert 0.5 < np.abs(usual).max() < 0.9
    np.testing.assert_allclose(heard(SOUND * 1e-6 + 3, mode), usual, atol=1e-3)


@pytest.mark.parametrize(
    ("mode", "kept_hz", "dropped_hz"),
    [(ListeningMode.BELL, 60, 400), (ListeningMode.DIAPHRAGM, 400, 40), (ListeningMode.PLAIN, 700, 5)],
)
def test_each_mode_keeps_its_band(mode, kept_hz, dropped_hz):
    tones = np.sin(2 * np.pi * kept_hz * TIMES_S) + np.sin(2 * np.pi * dropped_hz * TIMES_S)
    spectrum = np.abs(np.fft.rfft(heard(tones, mode)))
    assert spectrum[10 * kept_hz] > 10 * spectrum[10 * dropped_hz]


def test_plain_keeps_a_murmur_and_impulse_mutes_it():
    systole = np.any([(beat.s1_s + 0.1 < TIMES_S) & (beat.s2_s - 0.08 > TIMES_S) for beat in BEATS], axis=0)
    murmur = SOUND + systole * np.random.default_rng(0).normal(0, 0.3 * SOUND.std(), len(SOUND))
    shares_db = [
        db(sound[systole]) - db(sound)
        for sound in (
            murmur - murmur.mean(),
            heard(murmur, ListeningMode.PLAIN),
            heard(murmur, ListeningMode.IMPULSE),
        )
    ]
    assert shares_db[1] == pytest.approx(shares_db[0], abs=1.5)
    assert shares_db[2] < shares_db[0] - 15


@every_mode
def test_a_knock_neither_clips_nor_deafens(mode):
    knocked = SOUND.copy()
    knocked[10_000:10_040] += 4 * np.ptp(SOUND) / 2 * np.sin(np.arange(40) / 2)
    after = slice(10_600, 14_000)
    assert np.abs(heard(knocked, mode)).max() < 0.9
    assert db(heard(knocked, mode)[after]) > db(heard(SOUND, mode)[after]) - 6


@every_mode
@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 32767.0])
def test_a_dead_line_is_silent(mode, value):
    sound = SOUND.copy()
    sound[4000:] = value
    assert np.abs(heard(sound, mode)[5000:]).max() < 1e-3
    assert not heard(np.full(3000, value), mode).any()


def test_a_gap_fades_out_and_in():
    tone = np.sin(2 * np.pi * 50 * TIMES_S) + 40 * (TIMES_S > 5)
    tone[9010:10_010] = np.nan
    assert np.abs(np.diff(heard(tone, ListeningMode.PLAIN))[8000:10_050]).max() < 0.04


@pytest.mark.parametrize(
    ("count", "rate_hz"), [(0, 2000), (1, 2000), (7, 200), (999, 333.3), (50_001, 44_100)]
)
def test_a_clip_keeps_its_length(count, rate_hz):
    assert len(heard(np.sin(np.arange(count)), ListeningMode.IMPULSE, rate_hz)) == count


def test_a_clip_stays_in_step():
    lags = np.correlate(heard(SOUND, ListeningMode.IMPULSE) ** 2, (SOUND[100:-100] - SOUND.mean()) ** 2)
    assert abs(lags.argmax() - 100) < 0.01 * RATE_HZ


@pytest.mark.parametrize("hr_bpm", [45, 72, 120])
def test_the_impulse_method_counts_each_beat_once(hr_bpm):
    sound, beats = scene(Phase(hr_bpm=hr_bpm))
    found = ImpulseMethod(RATE_HZ).process(sound)
    assert [reading.hr_bpm for reading in found.readings[8:]] == pytest.approx([hr_bpm] * 12, rel=0.08)
    assert f1_percent(found, beats, 4, 19) > 95


def test_real_heart_sounds_stand_out(real_data):
    effects = [effect_on(Labelled.read(path)) for path in recordings(real_data, Part.HELD_OUT)[::30]]
    assert np.median([effect.gain_db for effect in effects]) > 10
    assert max(effect.apart_db for effect in effects) < 3
    assert max(effect.peak for effect in effects) < 0.9
    assert max(effect.click_db for effect in effects) < -30
