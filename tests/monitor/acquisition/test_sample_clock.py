import random

import pytest

from monitor.acquisition.sample_clock import SampleClock


def play(clock, true_hz, seconds, *, block=4, jitter_s=0.04, start=(0, 50.0)):
    """Yields the error of each block's time, as a device at `true_hz` sends over a jittery link."""
    delays, arrived_s = random.Random(4), 0.0
    for first in range(start[0], start[0] + int(seconds * true_hz), block):
        true_s = start[1] + (first + block - start[0]) / true_hz
        arrived_s = max(true_s + delays.uniform(0, jitter_s), arrived_s)
        if not clock.fits(first, first + block, arrived_s):
            clock.start_over(first, first + block, arrived_s)
        clock.observe(first + block, arrived_s)
        yield clock.time_of(first + block) - true_s


@pytest.mark.parametrize("true_hz", [99.5, 100, 100.5])
def test_a_drifting_clock_is_followed_for_eight_hours(true_hz):
    clock = SampleClock(100, numbered=True)
    errors_s = list(play(clock, true_hz, 8 * 3600, block=20))
    assert max(map(abs, errors_s[300:])) < 0.025
    assert clock.measured_hz == pytest.approx(true_hz, abs=0.02)
    assert not clock.rate_is_wrong


@pytest.mark.parametrize("true_hz", [50, 80, 94, 106, 125, 226])
@pytest.mark.parametrize("numbered", [True, False])
def test_a_wrong_rate_setting_is_noticed(true_hz, numbered):
    clock = SampleClock(100, numbered=numbered)
    for _ in play(clock, true_hz, 30):
        pass
    assert clock.rate_is_wrong
    assert clock.measured_hz == pytest.approx(true_hz, rel=0.03)


def test_a_device_that_sends_once_a_second_is_not_broken_up():
    clock = SampleClock(100, numbered=False)
    assert max(map(abs, play(clock, 100, 60, block=100))) < 0.06
    assert not clock.rate_is_wrong


def test_samples_that_were_only_delayed_keep_their_time_and_lost_ones_leave_a_gap():
    clock = SampleClock(100, numbered=False)
    list(play(clock, 100, 10))
    assert clock.fits(1000, 1200, 62.02)
    assert not clock.fits(1000, 1004, 62.02)
    clock.start_over(1000, 1004, 62.02)
    assert clock.time_of(1000) == pytest.approx(61.98)
