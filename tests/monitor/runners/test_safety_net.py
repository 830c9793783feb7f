from dataclasses import replace
from types import SimpleNamespace

import pytest

from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Encounter
from monitor.model.status import BedStatus, BedUpdate, RecordingStatus, WardStatus, WardUpdate
from monitor.model.status_line import problems_in
from monitor.model.ward import Ward
from monitor.runners import safety_net, service
from monitor.runners.safety_net import MAY_SLEEP, NO_STATION, SafetyNet

ARREST = Alarm("a", AlarmKind.NO_PULSE, Priority.HIGH, "No pulse", 0.0)
BROKER = {"host": "localhost", "ward": "w", "computer": "c"}


class Inhibitor:
    refused = held = False

    def hold(self, awake):
        Inhibitor.held = awake


class Bedside:
    problem = playing = None

    def __init__(self, *, headless=True, broker=BROKER, sound="unwatched"):
        self.ward = Ward.model_validate({"ward": {"sound": sound}, "broker": broker})
        self.history, self._now_s = [], 0
        self._net = SafetyNet(headless=headless, demo=False, make_sound=lambda: self)

    def log_ward(self, what, text, moment):
        self.history.append(text)

    def play(self, alarm):
        self.playing = alarm

    def close(self, wait_s):
        self.playing = None

    def live(self, seconds, *alarms, window=False, station=False, vacant=False):
        """Returns what sounded in each second."""
        bed = BedUpdate("1", [], [], BedStatus("1", Encounter(vacant=vacant), alarms=alarms))
        sounded = []
        for self._now_s in range(self._now_s + 1, self._now_s + seconds + 1):  # noqa: B020
            update = WardUpdate(self._now_s, 0, [bed])
            self.notices = self._net.follow(self, update, window=window, station=station)
            sounded.append(self.playing)
        return sounded


@pytest.fixture(autouse=True)
def _no_real_inhibitor(monkeypatch):
    monkeypatch.setattr(safety_net, "SleepInhibitor", Inhibitor)


@pytest.mark.parametrize("headless", [True, False])
@pytest.mark.parametrize("sound", ["unwatched", "always"])
def test_an_alarm_sounds_here_unless_a_screen_sounds_it(headless, sound):
    bedside = Bedside(headless=headless, sound=sound)
    assert bedside.live(1, ARREST) == [ARREST]
    assert bedside.live(1, ARREST, station=True) == [ARREST if sound == "always" else None]
    assert bedside.live(1, ARREST, window=True) == [None]
    assert bedside.live(1, ARREST) == [ARREST]
    assert bedside.live(1, replace(ARREST, acknowledged=True)) == [None]


def test_that_nobody_watches_is_told_once_and_chimes_unless_the_room_is_vacant():
    bedside = Bedside()
    assert (any(bedside.live(15)), bedside.notices) == (False, [])
    chimes = [second for second, alarm in enumerate(bedside.live(130)) if alarm]
    assert (chimes, bedside.notices, len(bedside.history)) == ([0, 1, 2, 120, 121, 122], [NO_STATION], 1)
    assert not any(bedside.live(130, vacant=True))
    assert not any(bedside.live(130, window=True))
    assert (bedside.notices, len(bedside.history)) == ([NO_STATION], 2)
    bedside.live(1, station=True)
    assert bedside.notices == []


def test_a_lone_headless_bedside_misses_nobody_but_tells_of_its_speaker_and_of_sleep(monkeypatch):
    bedside = Bedside(broker=None)
    assert (any(bedside.live(200)), bedside.notices, bedside.history, Inhibitor.held) == (False, [], [], True)
    bedside.problem = "It is muted."
    monkeypatch.setattr(Inhibitor, "refused", True)
    bedside.live(1, station=True)
    assert bedside.notices == ["At the bedside's own computer: It is muted.", MAY_SLEEP]


def test_a_problem_does_not_name_the_patient_by_a_recordings_name():
    words = "Cannot write /data/2026-01-05_2200_12A_Demo_1.bedbeat: the disk is full."
    bed = BedStatus("12A", Encounter(), recording=RecordingStatus(problem=words))
    told = list(problems_in(WardUpdate(0, 0, [BedUpdate("12A", [], [], bed)], WardStatus("W", (), (words,)))))
    assert [line.partition("/data/")[2] for line in told] == [
        "2026-01-05_2200_*.bedbeat: the disk is full."
    ] * 2


@pytest.mark.parametrize("early_s", [0, 0.001])
def test_the_tick_keeps_its_pace_on_a_coarse_clock(monkeypatch, early_s):
    true = SimpleNamespace(s=100.0)

    def sleep(seconds):
        true.s += max(seconds - early_s, 0) + 0.0005

    clock = SimpleNamespace(sleep=sleep, perf_counter=lambda: true.s // 0.0156 * 0.0156)
    monkeypatch.setattr(service, "time", clock)
    count = next(number for number, _ in enumerate(service.ticks()) if true.s > 110)
    assert count == pytest.approx(250, abs=2)
