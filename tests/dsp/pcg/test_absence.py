"""The judge on made-up seconds, without the network."""

import pytest

from dsp.pcg.absence import AbsenceJudge, Loudness
from dsp.pcg.parameters import AutoPcgParameters
from dsp.results import Condition

BEATING = Loudness(peak=100, swell=60, middle=3, background=1, high_background=1)
FADED = BEATING._replace(peak=10, swell=6)


def conditions(after, heard, rate_every_s=1):
    """A minute of beats and their fading; then 12 s with no rate, but with a stray mark in each."""
    judge = AbsenceJudge(AutoPcgParameters())
    for t in range(75 % rate_every_s, 76, rate_every_s):
        judge.note_rate(t, BEATING if t <= 60 else FADED, 70)
    return [judge.judge(t, after, 1.0, heard, clipped=False) for t in range(76, 88)]


@pytest.mark.parametrize(
    ("after", "heard"),
    [(FADED, 0.9), (BEATING, 0.1), (FADED._replace(peak=2000), 0.1)],
    ids=["far below the sounds as they were", "thumps that are no heart", "clicks"],
)
def test_a_background_that_is_left_alone_is_no_beat(after, heard):
    assert conditions(after, heard)[7:] == [Condition.NO_BEAT] * 5


@pytest.mark.parametrize(
    ("after", "heard"),
    [
        (BEATING, 0.9),
        (BEATING._replace(background=10), 0.1),
        (BEATING._replace(high_background=10), 0.1),
        (Loudness(0.1, 0.1, 0.02, 0.01, 0.01), 0.1),
        (Loudness(0.1, 0.1, 0.02, 0.01, 10), 0.1),
    ],
    ids=["hard to follow", "under rumble", "under hiss", "lifted", "lifted into a room"],
)
def test_a_heart_that_may_only_be_hidden_is_not(after, heard):
    assert Condition.NO_BEAT not in conditions(after, heard)


def test_a_heart_that_seldom_gave_a_rate_is_lost_and_not_stopped():
    assert Condition.NO_BEAT not in conditions(BEATING, 0.1, rate_every_s=4)
