import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.results import Condition, Reading
from dsp.rhythm import Rhythm
from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.alarms.board import AlarmBoard
from monitor.alarms.rules import AlarmRules
from monitor.alarms.technical_rules import TURNING_DELAY_S, Equipment
from monitor.model.alarm import Priority
from monitor.model.heart_rate import Candidate
from monitor.model.limits import Limits
from monitor.model.vitals import VitalsEstimator


def verdict(state, irregular=None, **fields):
    """A number is a good rate; anything else is a condition."""
    if isinstance(state, Condition):
        fields.setdefault("moving", state is Condition.MOVEMENT)
        return Verdict(Reading(0, state, **fields))
    return Verdict(Reading(0, Condition.GOOD, state, 0.9, **fields), Rhythm(irregular))


class Scene:
    def __init__(self, limits=Limits()):
        self.limits, self._rules, self._estimator = limits, AlarmRules(), VitalsEstimator()
        self.board = AlarmBoard()

    def acknowledge(self):
        self.board.acknowledge([alarm.id for alarm in self.board.alarms], 0)

    def hold(
        self,
        seconds,
        *,
        tag=None,
        tag_unchanged_s=0,
        temp_c=None,
        spo2=None,
        equipment=Equipment(),
        **signals,
    ):
        """The alarm kinds of each second."""
        verdicts = {Signal(name): v if isinstance(v, Verdict) else verdict(v) for name, v in signals.items()}
        kinds = []
        for _ in range(seconds):
            unchanged_s = tag_unchanged_s and tag_unchanged_s + len(kinds)
            reported = [Candidate("rftag", tag, 0.5, unchanged_s)] if tag else []
            measured = {key: value for key, value in {"spo2": spo2, "temp": temp_c}.items() if value}
            self.vitals = self._estimator.estimate(verdicts, reported=reported, measured=measured)
            self.concerns = self._rules.step(self.vitals, self.limits, equipment)
            self.board.step(0, 0, self.concerns)
            kinds.append(set(self.concerns))
        return kinds


def onset_s(kinds, kind):
    return next((second for second, active in enumerate(kinds, 1) if kind in active), None)


@pytest.mark.parametrize(
    ("kind", "priority", "state"),
    [
        ("hr_high", Priority.HIGH, {"ppg": 141}),
        ("hr_low", Priority.HIGH, {"pcg": 39}),
        ("no_pulse", Priority.HIGH, {"ppg": Condition.NO_BEAT}),
        ("no_breathing", Priority.HIGH, {"bcg": verdict(70, occupied=True, breath_pause_s=20)}),
        ("rr_high", Priority.MEDIUM, {"bcg": verdict(70, rr_per_min=31)}),
        ("rr_low", Priority.MEDIUM, {"bcg": verdict(70, rr_per_min=6)}),
        ("temp_high", Priority.MEDIUM, {"tag": 70, "temp_c": 38.1}),
        ("temp_low", Priority.MEDIUM, {"tag": 70, "temp_c": 29.9}),
        ("spo2_low", Priority.MEDIUM, {"ppg": 70, "spo2": 89}),
        ("spo2_low", Priority.HIGH, {"ppg": 70, "spo2": 80}),
        ("irregular", Priority.LOW, {"ppg": verdict(80, irregular=True)}),
        ("poor_signal", Priority.LOW, {"ppg": Condition.NOISY}),
        ("link_lost", Priority.MEDIUM, {"equipment": Equipment(1, ("Stethoscope",))}),
        ("link_lost", Priority.LOW, {"ppg": 70, "equipment": Equipment(2, ("RF-Tag",))}),
        ("battery_low", Priority.LOW, {"ppg": 70, "equipment": Equipment(battery_percent=15)}),
        ("battery_low", Priority.MEDIUM, {"ppg": 70, "equipment": Equipment(battery_percent=5)}),
        ("recording_failed", Priority.MEDIUM, {"ppg": 70, "equipment": Equipment(recording_problem="full")}),
    ],
)
def test_each_condition_raises_its_alarm_alone_and_clears(kind, priority, state):
    scene = Scene()
    assert scene.hold(20, **state)[-1] == {kind}
    assert scene.concerns[kind].priority is priority
    well = {
        "ppg": verdict(70, irregular=False),
        "bcg": verdict(70, occupied=True, rr_per_min=14),
        "temp_c": 36,
        "spo2": 96,
    }
    assert scene.hold(20, **well, equipment=Equipment(battery_percent=90))[-1] == set()


def test_a_rate_shown_at_its_limit_or_briefly_past_it_is_no_alarm():
    scene = Scene()
    assert not any(scene.hold(20, ppg=140.4) + scene.hold(1, ppg=147) + scene.hold(5, ppg=100))


def test_a_rate_clearly_past_its_limit_alarms_at_once_unless_its_source_is_doubted():
    assert onset_s(Scene().hold(5, ppg=148), "hr_high") == 1
    assert onset_s(Scene().hold(5, ppg=37), "hr_low") == 1
    assert onset_s(Scene().hold(5, ppg=39), "hr_low") == 2
    assert onset_s(Scene().hold(5, pcg=170), "hr_high") == 3
    assert onset_s(Scene().hold(9, bcg=170), "hr_high") == 6


def test_a_rate_that_hovers_at_the_limit_is_one_alarm():
    scene = Scene()
    scene.hold(3, ppg=145)
    assert all(kinds == {"hr_high"} for rate in (139, 141, 138, 142) for kinds in scene.hold(5, ppg=rate))
    assert scene.concerns["hr_high"].text == "Pulse 142, over 140"
    assert scene.hold(3, ppg=137)[-1] == set()


def test_a_contradicted_rate_waits_longer_but_is_not_hidden():
    assert onset_s(Scene().hold(20, ppg=160, pcg=158, bcg=80), "hr_high") == 1
    assert onset_s(Scene().hold(20, ppg=160, bcg=80), "hr_high") == 7
    assert onset_s(Scene().hold(20, pcg=160, ppg=80, bcg=80), "hr_high") is None


def test_one_sensor_without_a_beat_is_technical_while_another_has_one():
    assert Scene().hold(30, ppg=Condition.NO_BEAT, pcg=70)[-1] == {"poor_signal"}


def test_two_sensors_without_a_beat_outvote_a_stuck_tag():
    assert onset_s(Scene().hold(5, ppg=Condition.NO_BEAT, pcg=Condition.NO_BEAT, tag=72), "no_pulse") == 2


def test_movement_and_an_empty_bed_are_neither_no_pulse_nor_no_breathing():
    scene = Scene()
    scene.hold(10, bcg=verdict(70, occupied=True))
    moving = verdict(Condition.MOVEMENT, occupied=True, breath_pause_s=30)
    assert not any(scene.hold(7, ppg=Condition.NO_BEAT, bcg=moving))
    empty = verdict(Condition.EMPTY_BED, occupied=False, breath_pause_s=30)
    assert scene.hold(600, bcg=empty)[-1] == {"bed_exit"}


def test_an_empty_bed_alarms_only_where_its_patient_should_be_in_it_or_wears_a_sensor():
    empty = verdict(Condition.EMPTY_BED, occupied=False)
    assert Scene().hold(20, bcg=empty)[-1] == {"poor_signal"}
    scene = Scene(Limits(bed_exit=False))
    scene.hold(10, bcg=verdict(70, occupied=True))
    assert not any(scene.hold(200, bcg=empty) + scene.hold(20, bcg=empty, ppg=Condition.NO_SIGNAL))
    assert scene.hold(20, bcg=empty, ppg=Condition.NOISY)[-1] == {"poor_signal"}
    assert scene.hold(20, bcg=empty, equipment=Equipment(tag_is_on=True))[-1] == {"poor_signal"}
    assert onset_s(scene.hold(20, bcg=empty, ppg=Condition.NO_BEAT), "no_pulse") == 2
    assert "no_pulse" in scene.hold(20, bcg=empty)[-1]


def test_a_turn_in_bed_is_quiet_and_a_long_loss_grows_louder():
    scene = Scene()
    scene.hold(10, bcg=70)
    assert not any(
        scene.hold(10, bcg=Condition.MOVEMENT) + scene.hold(15, bcg=Condition.NOISY) + scene.hold(5, bcg=70)
    )
    scene.hold(100, bcg=Condition.NOISY)
    assert scene.concerns["poor_signal"].priority is Priority.MEDIUM


@pytest.mark.parametrize(("bed", "expected_s"), [(Condition.MOVEMENT, 30), (Condition.NOISY, 8)])
def test_only_a_turn_that_the_bed_feels_excuses_the_other_sensors(bed, expected_s):
    scene = Scene()
    scene.hold(10, ppg=70, bcg=70)
    assert onset_s(scene.hold(40, ppg=Condition.MOVEMENT, bcg=bed), "poor_signal") == expected_s


def test_a_rate_that_only_flickers_into_view_counts_as_none():
    scene = Scene()
    kinds = [k for _ in range(6) for k in scene.hold(7, ppg=Condition.NOISY) + scene.hold(1, ppg=70)]
    assert kinds[-2] == {"poor_signal"}


def test_irregular_needs_every_sensor_that_can_tell():
    assert not any(Scene().hold(40, pcg=verdict(80, irregular=True), ppg=verdict(80, irregular=False)))


@pytest.mark.parametrize(
    ("first", "same", "worse"),
    [
        ({"ppg": 149}, {"ppg": 156}, {"ppg": 218}),
        ({"ppg": 37}, {"ppg": 35}, {"ppg": 24}),
        ({"ppg": 70, "spo2": 88}, {"ppg": 70, "spo2": 87}, {"ppg": 70, "spo2": 83}),
    ],
)
def test_an_acknowledged_alarm_sounds_again_when_the_value_grows_worse(first, same, worse):
    scene = Scene()
    scene.hold(12, **first)
    scene.acknowledge()
    scene.hold(10, **same)
    assert [alarm.audible for alarm in scene.board.alarms] == [False]
    scene.hold(2, **worse)
    assert [alarm.audible for alarm in scene.board.alarms] == [True]


def test_an_acknowledged_no_pulse_keeps_its_place_before_a_lesser_alarm():
    scene = Scene()
    scene.hold(3, ppg=Condition.NO_BEAT)
    scene.acknowledge()
    scene.hold(5, ppg=Condition.NO_BEAT, equipment=Equipment(battery_percent=10))
    assert [(alarm.kind, alarm.audible) for alarm in scene.board.alarms] == [
        ("no_pulse", False),
        ("battery_low", True),
    ]


def test_losing_the_value_ends_no_alarm_but_moving_the_limit_past_it_does():
    scene = Scene()
    scene.hold(5, ppg=160)
    assert scene.hold(300, ppg=Condition.NOISY)[-1] == {"hr_high", "poor_signal"}
    assert scene.concerns["hr_high"].text == "Pulse 160, over 140, no reading now"
    assert "hr_high" in scene.hold(9, tag=72, tag_unchanged_s=30)[-1]
    scene.limits = Limits(hr=(40, 170))
    assert "hr_high" not in scene.hold(3, ppg=Condition.NOISY)[-1]


def test_a_rate_that_leaps_back_inside_its_limits_must_last():
    scene = Scene()
    scene.hold(5, ppg=36)
    assert all("hr_low" in kinds for kinds in scene.hold(7, ppg=95) + scene.hold(20, ppg=Condition.NO_SIGNAL))
    assert scene.hold(8, ppg=72)[-1] == set()


def test_a_stopped_breath_is_over_when_a_breath_is_seen_and_not_when_the_sensor_starts_anew():
    scene, paused = Scene(), verdict(70, occupied=True, breath_pause_s=25)
    scene.hold(2, bcg=paused)
    assert all(
        "no_breathing" in kinds for kinds in scene.hold(3) + scene.hold(20, bcg=verdict(70, occupied=True))
    )
    scene.hold(2, bcg=paused)
    assert scene.hold(2, bcg=verdict(70, occupied=True))[-1] == set()


def test_yellow_limits_warn_first_and_red_ones_keep_their_meaning():
    scene = Scene(Limits(hr_yellow=(50, 120)))
    assert onset_s(scene.hold(12, ppg=130), "hr_high") == 10
    assert scene.concerns["hr_high"].priority is Priority.MEDIUM
    scene.acknowledge()
    scene.hold(1, ppg=150)
    scene.hold(10, ppg=130)
    assert [(alarm.priority, alarm.audible) for alarm in scene.board.alarms] == [(Priority.HIGH, True)]
    with pytest.raises(ValueError, match="inside the red"):
        Limits(hr_yellow=(30, 120))


@pytest.mark.parametrize(
    ("tag", "expected_s"),
    [({"tag": 73}, None), ({"tag": 72, "tag_unchanged_s": 1}, 6), ({"tag": 56}, 2)],
    ids=["living", "holding", "made of noise"],
)
def test_only_a_tag_that_goes_on_living_excuses_a_silent_finger(tag, expected_s):
    scene = Scene()
    scene.hold(5, ppg=72, tag=72)
    assert onset_s(scene.hold(30, ppg=Condition.NO_BEAT, **tag), "no_pulse") == expected_s


def test_a_tag_cannot_end_no_pulse():
    scene = Scene()
    scene.hold(5, ppg=Condition.NO_BEAT)
    assert all("no_pulse" in kinds for kinds in scene.hold(60, tag=56))


def test_movement_delays_no_pulse_but_cannot_hide_it():
    moving = verdict(Condition.MOVEMENT, occupied=True)
    assert onset_s(Scene().hold(30, ppg=Condition.NO_BEAT, bcg=moving), "no_pulse") == 8


def test_a_lone_rate_that_never_changes_is_marked_and_alarms():
    scene = Scene()
    assert onset_s(scene.hold(30, tag=72, tag_unchanged_s=1), "poor_signal") == 25
    assert (scene.vitals.hr_doubt, scene.concerns["poor_signal"].text) == (
        "Rate does not change",
        "Chest tag repeats its rate",
    )
    assert not any(Scene().hold(60, ppg=72, tag=72, tag_unchanged_s=1))


def test_two_good_sources_that_go_on_disagreeing_alarm():
    scene = Scene(Limits(hr=(40, 200)))
    assert onset_s(scene.hold(70, ppg=73, bcg=170), "poor_signal") == 20
    alarm = scene.concerns["poor_signal"]
    assert (alarm.text, alarm.priority) == ("Pulse differs: finger pulse 73, bed sensor 170", Priority.MEDIUM)
    assert scene.vitals.hr_doubt


def test_a_short_loss_in_a_breathing_sleeper_is_a_notice_and_a_long_one_sounds():
    scene = Scene()
    breathing = verdict(Condition.NOISY, occupied=True, rr_per_min=14)
    assert not any(scene.hold(60, bcg=breathing))
    assert scene._rules.notice == "Cannot read pulse for 60 s: unclear signal"
    assert onset_s(scene.hold(70, bcg=breathing), "poor_signal") == 60


@pytest.mark.parametrize(("turn_s", "sounds_at_s"), [(0, 45), (3, 117)])
def test_a_heart_that_is_lost_with_no_movement_sounds_sooner(turn_s, sounds_at_s):
    scene = Scene()
    scene.hold(20, bcg=verdict(70, occupied=True, rr_per_min=14))
    scene.hold(turn_s, bcg=verdict(Condition.MOVEMENT, occupied=True))
    lost = scene.hold(130, bcg=verdict(Condition.NOISY, occupied=True, rr_per_min=14))
    assert onset_s(lost, "poor_signal") == sounds_at_s


def test_a_restless_person_in_bed_may_go_a_minute_without_a_rate():
    assert onset_s(Scene().hold(70, bcg=verdict(Condition.MOVEMENT, occupied=True)), "poor_signal") == 60


def test_breathing_that_cannot_be_read_sounds():
    scene = Scene()
    assert onset_s(scene.hold(200, bcg=verdict(70, occupied=True)), "poor_signal") == 150
    assert not scene.hold(1, bcg=verdict(70, occupied=True, rr_per_min=14))[-1]


def test_a_turn_that_a_lone_stethoscope_hears_is_quiet():
    scene = Scene()
    turn = scene.hold(10, pcg=Condition.MOVEMENT, ppg=Condition.MOVEMENT)
    assert not any(turn + scene.hold(8, pcg=Condition.NOISY, ppg=Condition.NOISY) + scene.hold(5, ppg=70))


def test_rubbing_that_goes_on_is_told_within_30_seconds_of_the_last_beat():
    assert onset_s(Scene().hold(30, pcg=Condition.MOVEMENT), "poor_signal") == 25


STATES = [None, *(condition for condition in Condition if condition is not Condition.GOOD)]


def test_no_steady_state_has_neither_a_number_nor_an_alarm():
    for states in itertools.product(STATES, repeat=3):
        signals = {name: state for name, state in zip(("pcg", "ppg", "bcg"), states, strict=True) if state}
        assert Scene().hold(TURNING_DELAY_S, **signals)[-1], signals


@given(
    st.lists(
        st.tuples(st.integers(1, 12), st.sampled_from([*STATES, 70, 170]), st.sampled_from([*STATES, 70]))
    )
)
def test_no_changing_state_has_neither_for_long(steps):
    scene, blind_s = Scene(), 0
    for seconds, finger, bed in steps:
        for _ in range(seconds):
            (kinds,) = scene.hold(
                1, **{name: state for name, state in (("ppg", finger), ("bcg", bed)) if state}
            )
            blind_s = 0 if kinds or scene.vitals.hr_bpm else blind_s + 1
            assert blind_s < TURNING_DELAY_S


def test_a_limit_alarm_reads_as_a_nurse_says_it():
    scene = Scene(Limits(hr_yellow=(50, 120)))
    for rate_bpm, spo2, texts in (
        (45, 88, ["Pulse 45, under 50", "SpO2 88, under 90"]),
        (32, 76, ["Pulse 32, under 40", "SpO2 76, under 90"]),
        (38, 77, ["Pulse 38, under 40 (lowest 32)", "SpO2 77, under 90"]),
    ):
        scene.hold(15, ppg=rate_bpm, spo2=spo2)
        assert [each.text for each in scene.concerns.values()] == texts


def test_a_source_that_lags_does_not_hold_back_one_that_is_clearly_past_the_limit():
    scene = Scene()
    scene.hold(5, pcg=72, ppg=72)
    assert scene.hold(1, pcg=143, ppg=150) == [{"hr_high"}]


def test_a_beat_that_a_restarted_bed_sensor_has_felt_all_along_does_not_end_an_arrest():
    def bed(t, condition, hr_bpm=None):
        return Verdict(Reading(t, condition, hr_bpm, 0.9 if hr_bpm else 0, occupied=True))

    scene = Scene()
    assert "no_pulse" in scene.hold(5, bcg=bed(100, Condition.NO_BEAT))[-1]
    scene.hold(5, bcg=bed(1, Condition.STARTING))
    assert all("no_pulse" in kinds for kinds in scene.hold(60, bcg=bed(10, Condition.GOOD, 55)))
    scene.hold(3, bcg=bed(70, Condition.MOVEMENT))
    assert "no_pulse" not in scene.hold(6, bcg=bed(80, Condition.GOOD, 65))[-1]
