"""Random histories keep the alarms' promises, and break them when a safeguard is taken out."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import pytest

from benchmarks.histories.drawing import HISTORIES_A_SCENE, brief, daily, with_ecg
from benchmarks.histories.play import play
from benchmarks.histories.script import Action, Scene, Script
from benchmarks.histories.unmended import UNMENDED, first_finding
from drivers.simulated.physiology import Phase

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
PLAIN_EMERGENCIES = {
    "the limit alarms are taken out": ("text", Phase(45, hr_bpm=160), "a fast heart has no alarm"),
    "an arrest is a low alarm": ("text", Phase(45, hr_bpm=0), "an arrest has too low a priority"),
    "an arrest makes no sound": ("text", Phase(45, hr_bpm=0), "no_pulse is silent"),
    "an apnoea goes unnamed": ("emfit", Phase(45, rr_per_min=0), "an apnoea has no alarm"),
    "the heart rate reads a sixth low": ("text", Phase(45), "hr_bpm shows"),
}
WORSE = (Phase(), Phase(14, hr_bpm=120, spo2_percent=91))
OUT_AND_BACK = (Phase(), Phase(20, in_bed=False, wearing_sensors=False), Phase(70))
DAILY_WORK = {
    "the score raises no alarm": (WORSE, (), 200, "inside every limit has no alarm"),
    "the score's alarm nags": (WORSE, ((175, Action.ACKNOWLEDGE),), 480, "sounds again for no cause"),
    "a patient who is back is not watched": (OUT_AND_BACK, ((14, Action.AWAY),), 125, "off unasked"),
    "Away ends before the patient has gone": (OUT_AND_BACK, ((14, Action.AWAY),), 25, "too soon"),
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
        assert list(filter(None, pool.map(play, map(brief, range(300)), chunksize=HISTORIES_A_SCENE))) == []


def test_no_history_with_an_ecg_breaks_a_promise():
    assert list(filter(None, map(play, map(with_ecg, [*range(0, 24, 4), 1324, 1340])))) == []


def test_a_transfer_does_not_make_the_scores_alarm_wait_anew():
    script = daily(8_000_013)
    assert play(replace(script, scene=replace(script.scene, length_s=460))) is None


@pytest.mark.parametrize("seed", ONCE_BROKEN.values(), ids=ONCE_BROKEN)
def test_a_rare_history_keeps_the_promises(seed):
    assert play(brief(seed)) is None


@pytest.mark.parametrize("fault", UNMENDED)
def test_a_safeguard_that_is_taken_out_is_missed(fault):
    if fault in PLAIN_EMERGENCIES:
        device, phase, finding = PLAIN_EMERGENCIES[fault]
        script = Script(Scene(1, (device,), (Phase(), phase), (), 45, 85), True, ())
        assert finding in first_finding(fault, [script])
    elif fault in DAILY_WORK:
        phases, actions, length_s, finding = DAILY_WORK[fault]
        script = Script(Scene(1, ("oximeter",), phases, (), 14, length_s), True, actions)
        assert finding in first_finding(fault, [script])
    else:
        assert first_finding(fault, map(brief, range(FIRST_SEEDS[fault], FIRST_SEEDS[fault] + 200)))
