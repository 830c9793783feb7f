"""Random histories keep the alarms' promises, and break them when a safeguard is taken out."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

from benchmarks.histories.play import play
from benchmarks.histories.script import HISTORIES_A_SCENE
from benchmarks.histories.unmended import UNMENDED, first_finding

# Where the search for each begins, to keep it short.
FIRST_SEEDS = {
    "a held rate counts as evidence": 197,
    "an empty bed overrules a worn sensor": 12,
    "admitting erases alarms": 68,
    "restart and transfer forget alarms": 8,
    "a bed renamed while running is new": 5,
    "a bed renamed while stopped is new": 10,
    "an unread history counts as empty": 3,
    "worsening stays acknowledged": 548,
    "an acknowledged alarm gives up its tile": 19,
    "an alarm ends when its value is lost": 43,
    "a frozen buffer is read": 4,
}
ONCE_BROKEN = {
    "a pulseless finger is moved before the arrest is named": 5_000_024,
    "a stream falls behind just after a restart": 5_000_781,
    "a sensor freezes on a pulseless finger's movement": 6_005_855,
    "a tag leaves the limit that the heart sounds are past": 6_006_934,
    "a turn passes for the beats of a faster heart": 6_008_223,
}


def test_no_history_breaks_a_promise():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert list(filter(None, pool.map(play, range(300), chunksize=HISTORIES_A_SCENE))) == []


@pytest.mark.parametrize("seed", ONCE_BROKEN.values(), ids=ONCE_BROKEN)
def test_a_rare_history_keeps_the_promises(seed):
    assert play(seed) is None


@pytest.mark.parametrize("fault", UNMENDED)
def test_a_safeguard_that_is_taken_out_is_missed(fault):
    assert first_finding(fault, range(FIRST_SEEDS[fault], FIRST_SEEDS[fault] + 200))
