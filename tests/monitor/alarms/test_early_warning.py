"""The score, its alarm and the charted values, on scripted numbers."""

import pytest

from monitor.alarms.board import AlarmBoard
from monitor.alarms.early_warning import EarlyWarningRule
from monitor.beds.charting import Charting
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.care import Flag
from monitor.model.commands import ChartRound, RefusedError
from monitor.model.encounter import Encounter, Patient
from monitor.model.heart_rate import Candidate, Choice
from monitor.model.news2 import Consciousness, Direction
from monitor.model.observations import Observations, standing
from monitor.model.trend import Trend
from monitor.model.vitals import Vitals

WELL = {"rr": 14, "spo2": 97, "oxygen": False, "systolic": 120, "hr": 70, "core_temp": 37}
WELL["consciousness"] = Consciousness.ALERT


class Watched:
    """A nurse acknowledges each sound at once."""

    def __init__(self, **stay):
        self.stay = Encounter(**{"patient": Patient(name="Demo 1")} | stay)
        self.charting, self.rule, self.board, self.trend = (
            Charting(),
            EarlyWarningRule(),
            AlarmBoard(),
            Trend(),
        )
        self.t, self.sounds = 0, []

    def run(self, seconds, hr=None, others=(), **values):
        vitals = Vitals(Choice(hr and Candidate("ppg", hr, 1)), values=values)
        for _ in range(seconds):
            self.t += 1
            self.score = self.charting.score(vitals, self.stay, self.trend, self.t)
            self.trend.add(self.t, vitals)
            found = self.rule.step(self.score, others)
            self.board.step(self.t, self.t, {AlarmKind.EARLY_WARNING: found} if found else {})
            heard = self.board.acknowledge([alarm.id for alarm in self.board.alarms], self.t)
            self.sounds += [change.alarm.text for change in heard]
        return self

    def chart(self, corrects=None, age_s=None, **values):
        command = ChartRound("1", "s", Observations(**values), corrects and corrects.id, age_s)
        if corrects:
            self.rule.withdraw_charted()
        return self.charting.add(command, self.stay, self.t)[0]

    @property
    def due_in_s(self):
        return self.charting.due_utc_s(self.stay) - self.t


def test_it_sounds_within_three_minutes_and_again_only_when_worse():
    bed = Watched().run(150, 70, spo2=97).run(170, 120, spo2=91)
    assert (bed.sounds, bed.board.alarms[0].priority) == (["NEWS2 ≥5: SpO2 91, Pulse 120"], Priority.MEDIUM)
    assert len(bed.run(400, 120, spo2=91).run(150, 135, spo2=91).sounds) == 1
    assert bed.run(60, 135, spo2=91, rr=10).sounds[1].startswith("NEWS2 ≥7")
    assert bed.run(100, 135, spo2=91, rr=26).sounds[2].startswith("NEWS2 ≥9")
    assert (bed.run(200, 70, spo2=97, rr=14).board.alarms, len(bed.sounds)) == ((), 3)


def test_it_sounds_again_at_7_after_a_rise_of_only_1():
    bed = Watched().run(130, 135, spo2=91).run(60, 135, spo2=91, rr=10)
    assert [text[:8] for text in bed.sounds] == ["NEWS2 ≥6", "NEWS2 ≥7"]


def test_a_score_at_the_edge_sounds_once_and_a_passing_one_never():
    bed = Watched()
    for _ in range(4):
        bed.run(200, 112, spo2=93, rr=10).run(200, 108, spo2=93, rr=10)
    assert len(bed.sounds) == 1
    assert Watched().run(150, 70, spo2=97).run(80, 125, spo2=88).run(150, 70, spo2=97).sounds == []


def test_an_episode_that_has_plainly_ended_neither_scores_nor_sounds():
    bed = Watched().run(150, 84, rr=14).run(110, 156, rr=22).run(25, 84, rr=14)
    assert (bed.score.total, bed.run(60, 84, rr=14).sounds) == (0, [])


def test_3_in_one_parameter_sounds_unless_its_own_alarm_does():
    assert Watched().run(130, 135).sounds == ["NEWS2 ≥3: Pulse 135"]
    assert Watched().run(130, 150, [AlarmKind.HR_HIGH]).run(150, 70).sounds == []
    assert Watched().run(130, 135, [AlarmKind.SPO2_LOW]).sounds
    assert Watched().run(130, 150, [AlarmKind.HR_HIGH], spo2=93).sounds


def test_a_lost_sensor_ends_nothing():
    bed = Watched().run(130, 120, spo2=91).run(1900, 120)
    assert (bed.score.text, bed.board.alarms[0].text) == ("≥2", "NEWS2 was 5, no reading now")


@pytest.mark.parametrize(
    "stay",
    [{"patient": Patient(name="Demo 1", category="child")}, {"flags": (Flag.PREGNANT,)}, {"vacant": True}],
)
def test_some_have_no_score(stay):
    bed = Watched(**stay).run(130, 135, spo2=91)
    assert (bed.score, bed.sounds, bed.charting.due_utc_s(bed.stay)) == (None, [], None)


def test_scale_2_follows_the_charted_oxygen():
    bed = Watched(spo2_scale=2).run(40, 70, spo2=97)
    assert bed.score.total == 0
    bed.chart(oxygen=True)
    assert bed.run(1, 70, spo2=97).score.total == 5


def test_a_round_sounds_at_once_and_a_correction_takes_it_back_without_erasing_it():
    bed = Watched().run(40, 70)
    wrong = bed.chart(**WELL | {"systolic": 85})
    assert (bed.run(1, 70).sounds, bed.due_in_s) == (["NEWS2 3: BP 85"], 3599)
    right = bed.chart(wrong, **WELL)
    assert (bed.run(1, 70).score.text, bed.board.alarms, right.utc_s) == ("0", (), wrong.utc_s)
    assert (bed.charting.chart, standing(bed.charting.chart)) == ((wrong, right), [right])
    assert bed.due_in_s == 12 * 3600 - 2
    with pytest.raises(RefusedError, match="meanwhile"):
        bed.chart(wrong, **WELL)
    bed.chart(right)
    assert (bed.run(1, 70).score.text, bed.charting.last_round) == ("≥0", None)


def test_an_overdue_value_drops_out_and_is_no_recovery():
    bed = Watched()
    bed.chart(age_s=3590, **WELL | {"systolic": 85})
    assert bed.run(1).score.parts[0].charted_utc_s == -3590
    assert (bed.run(200).score.total, bed.board.alarms[0].present, bed.due_in_s < 0) == (None, True, True)


def test_a_rising_score_brings_the_next_round_forward():
    bed = Watched().run(1)
    assert bed.due_in_s == 0
    bed.chart(**WELL)
    assert bed.run(40, 120, spo2=91).run(200, 70, spo2=97).due_in_s == 3600 - 240


def test_a_nurses_worse_count_stands_for_a_while_and_an_outdated_one_never_returns():
    bed = Watched().run(40, rr=14)
    bed.chart(rr=22)
    assert bed.run(800, rr=14).score.total == 2
    assert bed.run(200, rr=14).score.total == 0
    assert bed.run(40).score.total is None


def test_the_direction_compares_like_with_like():
    assert Watched().run(400, 70).run(150, 120).score.direction is Direction.RISING
    assert Watched().run(400, 120).run(150, 70).score.direction is Direction.FALLING
    assert Watched().run(400, 70, spo2=92).run(150, 70).score.direction is Direction.STEADY
