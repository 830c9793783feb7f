"""What every heart-sound method owes its caller."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.methods import make_detector
from dsp.results import Condition
from dsp.signals import Signal
from tests.dsp.pcg.scenes import RATE_HZ, in_blocks, pulses_of, scene

pytestmark = pytest.mark.parametrize("method", ["auto", "rftag", "entropy", "vtt"])
SOUND, BEATS = scene(seconds=12)


def detector(method, rate_hz=RATE_HZ):
    made = make_detector(method, Signal.PCG, rate_hz)
    made.add_pulses(pulses_of(BEATS))
    return made


@settings(max_examples=8)
@given(cuts=st.lists(st.integers(0, len(SOUND)), max_size=30), rate_hz=st.sampled_from([2000, 1837.3, 2205]))
def test_blocks_do_not_matter(method, cuts, rate_hz):
    sound = SOUND.copy()
    sound[:300] = sound[9000:9500] = np.nan
    assert in_blocks(detector(method, rate_hz), sound, cuts) == detector(method, rate_hz).process(sound)


def test_live_blocks_give_the_same_as_one_block(method):
    assert in_blocks(detector(method), SOUND, range(0, len(SOUND), 80)) == detector(method).process(SOUND)


def test_cutting_short_leaves_earlier_results(method):
    whole, part = detector(method).process(SOUND), detector(method).process(SOUND[: 8 * RATE_HZ])
    assert part.marks == [mark for mark in whole.marks if mark.known_at <= 8]
    assert part.marks
    assert part.readings == whole.readings[:8]


@pytest.mark.parametrize("rate_hz", [200, 333.3, 999.9, 1000, 1999, 2001, 11025, 48000])
def test_a_reading_comes_with_the_sample_that_completes_its_second(method, rate_hz):
    running, given_count = detector(method, rate_hz), 0
    for t in (1, 2, 3):
        count = math.ceil(t * rate_hz - 1e-6) - given_count
        assert not running.process(np.sin(np.arange(count - 1))).readings
        assert [reading.t for reading in running.process(np.ones(1)).readings] == [t]
        given_count += count


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (1e6, 0), (-1, 5e6)])
def test_level_and_offset_do_not_matter(method, gain, offset):
    plain, changed = detector(method).process(SOUND), detector(method).process(SOUND * gain + offset)
    assert [mark.t for mark in changed.marks] == pytest.approx([mark.t for mark in plain.marks], abs=0.011)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e300, 0.0, 32767.0])
def test_a_dead_line_has_no_rate_and_no_marks(method, value):
    running = detector(method)
    assert running.process(np.empty(0)).readings == []
    found = running.process(np.concatenate((SOUND[: 6 * RATE_HZ], np.full(6 * RATE_HZ, value))))
    assert {(r.condition, r.hr_bpm) for r in found.readings[7:]} == {(Condition.NO_SIGNAL, None)}
    assert all(mark.t < 6.6 for mark in found.marks)


@pytest.mark.parametrize("rate_hz", [0, 100, math.nan, 1e7])
def test_an_impossible_rate_is_refused(method, rate_hz):
    with pytest.raises(ValueError, match="sample rate of 200 to"):
        detector(method, rate_hz)


def test_the_tap_sees_each_stage_whole(method):
    running, seconds = detector(method), {}
    running.tap = lambda name, _, rate_hz, values: seconds.update(
        {name: seconds.get(name, 0) + len(values) / rate_hz}
    )
    in_blocks(running, SOUND, [5000])
    assert len(seconds) >= 3
    assert list(seconds.values()) == pytest.approx([12] * len(seconds))
