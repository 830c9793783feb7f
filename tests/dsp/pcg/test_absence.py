"""The judge on made-up seconds, without the network."""

import numpy as np
import pytest

from dsp.pcg.absence import AbsenceJudge
from dsp.pcg.likeness import Match
from dsp.pcg.loudness import Loudness
from dsp.pcg.parameters import AutoPcgParameters
from dsp.results import Condition


def second(peak=100, swell=60, middle=3, background=1, hiss=1):
    return Loudness(peak, swell, middle, background, hiss, np.tile([background] * 9 + [hiss] * 7, (50, 1)))


BEATING, FADED = second(), second(peak=10, swell=6)


def conditions(after, heard, rate_every_s=1):
    """A minute of beats and their fading; then 12 s with no rate, but with a stray mark in each."""
    judge = AbsenceJudge(AutoPcgParameters(), lambda: None)
    for t in range(75 % rate_every_s, 76, rate_every_s):
        judge.note_rate(t, BEATING if t <= 60 else FADED, 70)
    return [judge.judge(t, after, 1.0, heard, clipped=False) for t in range(76, 88)]


def seconds_to_no_beat(after, heard, hr_bpm=70, matches=lambda: None, last=BEATING):
    """Fifteen seconds at 70 a minute and fifteen at `hr_bpm`; then stray marks and no rate."""
    judge = AbsenceJudge(AutoPcgParameters(), matches)
    for t in range(1, 31):
        judge.note_rate(t, *((BEATING, 70) if t <= 15 else (last, hr_bpm)))
    found = [judge.judge(t, after, 1.0, heard, clipped=False) for t in range(31, 120)]
    return found.index(Condition.NO_BEAT) + 1 if Condition.NO_BEAT in found else None


@pytest.mark.parametrize(
    ("after", "heard"),
    [(FADED, 0.9), (BEATING, 0.1), (second(peak=2000, swell=6), 0.1), (second(1, 1, 0.02, 0.01, 1), 0.1)],
    ids=["far below the sounds as they were", "thumps that are no heart", "clicks", "only the same hiss"],
)
def test_a_background_that_is_left_alone_is_no_beat(after, heard):
    assert conditions(after, heard)[7:] == [Condition.NO_BEAT] * 5


@pytest.mark.parametrize(
    ("after", "heard"),
    [
        (BEATING, 0.9),
        (second(background=10), 0.1),
        (second(hiss=10), 0.1),
        (second(0.1, 0.1, 0.02, 0.01, 0.01), 0.1),
        (second(0.1, 0.1, 0.02, 0.01, 0.2), 0.1),
        (second(0.1, 0.1, 0.02, 0.01, 10), 0.1),
    ],
    ids=["hard to follow", "under rumble", "under hiss", "lifted", "into a quiet room", "into a loud room"],
)
def test_a_heart_that_may_only_be_hidden_is_not(after, heard):
    assert Condition.NO_BEAT not in conditions(after, heard)


def test_a_heart_that_seldom_gave_a_rate_is_lost_and_not_stopped():
    assert Condition.NO_BEAT not in conditions(BEATING, 0.1, rate_every_s=4)


@pytest.mark.parametrize("hr_bpm", [130, 200])
def test_the_background_that_a_racing_heart_made_may_go_with_it(hr_bpm):
    racing = second(middle=60, background=50, hiss=50)
    assert seconds_to_no_beat(FADED, 0.1, hr_bpm, last=racing) == 7


@pytest.mark.parametrize(("hr_bpm", "expected_s"), [(70, 7), (57, 20), (30, 40)])
def test_noise_that_is_like_the_patients_beat_puts_off_no_beat_only_for_a_while(hr_bpm, expected_s):
    assert seconds_to_no_beat(BEATING, 0.1, hr_bpm, lambda: [Match(999, 999, 1.0)]) == expected_s


def test_quieter_marks_that_are_unlike_the_patients_beat_are_no_beat():
    assert seconds_to_no_beat(second(peak=50), 0.9) is None
    assert seconds_to_no_beat(second(peak=50), 0.9, matches=list) == 12
