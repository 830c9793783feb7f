import random

import pytest

from monitor.model.heart_rate import Candidate, HeartRateChooser, ReportedRate


def sources(chooser, seconds):
    return [
        chooser.choose([Candidate(*candidate) for candidate in second]).chosen.source for second in seconds
    ]


def test_equal_sources_do_not_take_turns():
    noise = random.Random(5)
    seconds = [[(name, 72, noise.uniform(0.7, 1)) for name in ("pcg", "ppg", "bcg")] for _ in range(600)]
    assert len(set(sources(HeartRateChooser(), seconds))) == 1


def test_a_lost_source_is_replaced_at_once_and_a_better_one_after_a_while():
    both, bed = [("ppg", 72, 0.95), ("bcg", 71, 0.6)], [("bcg", 71, 0.6)]
    assert sources(HeartRateChooser(), [both, bed, *[both] * 10]) == ["ppg", *["bcg"] * 10, "ppg"]


def test_two_that_agree_overrule_one_and_the_dissent_is_told():
    chooser = HeartRateChooser()
    sources(chooser, [[("pcg", 72, 0.9)]])
    second = [Candidate("pcg", 144, 0.9), Candidate("ppg", 72, 0.9), Candidate("bcg", 73, 0.7)]
    choices = [chooser.choose(second) for _ in range(5)]
    assert [choice.chosen.hr_bpm for choice in choices] == [144, 72, 72, 72, 72]
    assert [choice.dissent for choice in choices] == [None, None, None, None, second[0]]


def test_an_outvoted_rate_stays_marked_when_it_is_left_alone():
    chooser, doubled = HeartRateChooser(), Candidate("rftag", 70, 0.5)
    for _ in range(6):
        chooser.choose([Candidate("ppg", 35, 0.9), doubled])
    assert chooser.choose([doubled]).doubt == "Sources disagreed"
    assert chooser.choose([Candidate("rftag", 36, 0.5)]).doubt == ""
    assert chooser.choose([doubled, Candidate("bcg", 71, 0.5)]).doubt == chooser.choose([doubled]).doubt == ""


@pytest.mark.parametrize(
    ("replies", "shown"),
    [
        ([72], None),
        ([72, 73], 73),
        ([72, 73, 72, 36], 72),
        ([72, 73, 72, None], None),
        ([40, 150, 90, 60, 200], None),
        ([72, 72, 120, 121, 122], 122),
    ],
)
def test_a_tags_rate_counts_only_while_it_is_steady(replies, shown):
    tag = ReportedRate("rftag")
    for reply in replies:
        tag.add(reply)
    assert (tag.candidate() and tag.candidate().hr_bpm) == shown
