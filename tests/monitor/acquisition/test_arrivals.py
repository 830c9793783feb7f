import random

import pytest

from monitor.acquisition.arrivals import LATE_FROM_S, Arrivals


def reads(seconds, true_hz, *, seed=0, block=4, stalls_a_minute=0, extra_delay_s=lambda t: 0.0):
    """The newest sample number and the time of each read of a lossless link that jitters and stalls."""
    chance, t, end = random.Random(seed), 0.0, 0
    while t < seconds:
        t += chance.uniform(0.1, 0.14)
        if chance.random() < stalls_a_minute * 0.12 / 60:
            t += chance.uniform(0.2, 2)
        sent = int((t - chance.expovariate(1 / 0.04) - extra_delay_s(t)) * true_hz) // block * block
        if sent > end:
            yield (end := sent), t


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(("true_hz", "block"), [(97.5, 1), (100, 4), (102, 25), (99.5, 100)])
def test_a_rough_but_lossless_link_is_never_at_fault(numbered, true_hz, block):
    arrivals = Arrivals(100, numbered=numbered)
    for end, t in reads(900, true_hz, seed=block, block=block, stalls_a_minute=3):
        arrivals.observe(end, t)
        assert not arrivals.rate_is_wrong, t
        assert arrivals.behind_s < LATE_FROM_S, t
        assert arrivals.has_kept_rate or t < 20
    assert arrivals.measured_hz == pytest.approx(true_hz, rel=0.002)


def test_numbered_samples_that_fall_behind_within_the_tolerance_are_late_in_the_end():
    arrivals = Arrivals(100, numbered=True)
    for end, t in reads(260, 100, extra_delay_s=lambda t: 0.02 * max(t - 60, 0)):
        arrivals.observe(end, t)
    assert arrivals.behind_s > LATE_FROM_S


def test_a_stream_that_stays_behind_stays_late():
    arrivals = Arrivals(100, numbered=True)
    for end, t in reads(1800, 100.5, extra_delay_s=lambda t: 20 * (t > 60)):
        arrivals.observe(end, t)
    assert (arrivals.behind_s, arrivals.rate_is_wrong) == (pytest.approx(20, abs=2), False)


@pytest.mark.parametrize("from_s", [0.3, 1.0, 2.5, 4.0, 6.0])
@pytest.mark.parametrize("catches_up", [False, True])
def test_a_stream_that_falls_behind_before_its_rate_is_known_is_late_too(from_s, catches_up):
    arrivals = Arrivals(100, numbered=True)
    for end, t in reads(60, 100, extra_delay_s=lambda t: 20 * (from_s < t < (22 if catches_up else 99))):
        arrivals.observe(end, t)
    assert arrivals.behind_s == pytest.approx(0 if catches_up else 20, abs=1)
    assert not arrivals.rate_is_wrong


@pytest.mark.parametrize(("every_s", "wrong"), [(5, True), (60, False)])
def test_a_rare_gap_is_no_wrong_rate_but_frequent_ones_are(every_s, wrong):
    arrivals = Arrivals(100, numbered=False)
    for end, t in reads(130, 100, extra_delay_s=lambda t: 0.7 * (t // every_s)):
        arrivals.observe(end, t)
    assert arrivals.rate_is_wrong == wrong
