"""A bedside and a station of different releases, through a real Mosquitto."""

import json
from contextlib import contextmanager
from dataclasses import replace

from benchmarks.rehearsal import ward_of
from monitor.broker.bedside import publisher
from monitor.broker.messages.announcements import EDITION
from monitor.broker.messages.topics import Topics
from monitor.model import commands
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.care import Away, Flag
from monitor.model.limits import Limits
from monitor.model.observations import Observations
from tests.release import release  # noqa: F401

SETTINGS = """
import json, sys, time
from pathlib import Path
from monitor.model.ward_file import load_ward

path = Path(sys.argv[1])
settings = load_ward(path).broker
"""
RELEASED_STATION = """
from monitor.broker.station.client import Station
from monitor.model import commands

station, answers, status = Station(settings, path.parent, "Ward"), [], None

def look():
    global status, notices
    time.sleep(0.02)
    for update in station.take():
        notices = update.status.notices if update.status else ()
        status = next((bed.status for bed in update.beds if bed.status), status)

while not (status and status.vitals.hr_bpm and notices):
    look()
seen = [[(a.text, a.audible, a.priority.word) for a in status.alarms], status.vitals.hr_source, notices]
for command in (commands.AskTrend("1", status.stay.id), commands.AskHistory()):
    station.send(command, answers.append)
while len(answers) < 2:
    look()
print(json.dumps([*seen, sorted(type(answer).__name__ for answer in answers), station.intake.dropped]))
"""
RELEASED_BEDSIDE = """
from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from monitor.broker.bedside.publisher import Publisher

ward = Rehearsal(ward_of({"1": ["rftag"]}), path.parent, {"1": SyntheticPatient([Phase(hr_bpm=170)])})
ward.run(30)
offset_s = ward.moment.now_s - time.monotonic()
publisher = Publisher(settings, path.parent, lambda: time.monotonic() + offset_s)
while True:
    time.sleep(max(ward.moment.now_s + 0.2 - time.monotonic() - offset_s, 0))
    if publisher.welcome():
        ward.engine.tell_all()
    for command, respond, station in publisher.requests():
        ward.engine.execute(command, ward.moment, respond, station)
    publisher.tell(ward.tick())
"""


@contextmanager
def running(start, source, path):
    with start(SETTINGS + source, path) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_released_station_sounds_every_alarm_and_is_told_what_it_misses(network, release, monkeypatch):  # noqa: F811
    alarms = tuple(Alarm(kind.value, kind, Priority.HIGH, kind.label, 0.0) for kind in AlarmKind)
    encode = publisher.encode_bed
    monkeypatch.setattr(
        publisher, "encode_bed", lambda bed, ended: encode(replace(bed, alarms=alarms), ended)
    )
    monkeypatch.setattr(
        "tests.monitor.broker.network.ward_of", lambda _: ward_of({"1": ["oximeter", "text"]})
    )
    network.bedside("room-1", "1").ward.wires["1/text"].set_plugged(False)
    with running(release, RELEASED_STATION, network.broker.path("desk")) as station:
        heard, source, notices, answers, dropped = json.loads(station.communicate(timeout=60)[0])
    assert sorted(heard) == sorted([kind.label, True, "high"] for kind in AlarmKind)
    assert (source, answers, dropped) == ("ppg", ["Page", "TrendLines"], 0)
    assert "room-1: Upgrade Bedbeat on desk. It sounds every alarm, but shows no PPG2." in notices


def test_this_station_watches_and_commands_a_released_bedside(network, release):  # noqa: F811
    with running(release, RELEASED_BEDSIDE, network.broker.path("room-1")):
        desk = network.screen()
        desk.until_live("1")
        assert (desk.sounding.kind, "Upgrade" in desk.notices) == (AlarmKind.HR_HIGH, False)
        assert desk.ask(commands.Acknowledge(*desk.at("1"), frozenset({desk.sounding.id}))) is None
        assert desk.ask(commands.SetLimits(*desk.at("1"), Limits(hr=(45, 130)))) is None
        assert type(desk.ask(commands.AskTrend(*desk.at("1")))).__name__ == "TrendLines"
        assert desk.ask(commands.AskHistory()).entries
        for new in (
            commands.ChartRound(*desk.at("1"), Observations(pain=1)),
            commands.AskChart(*desk.at("1")),
            commands.SetCare(*desk.at("1"), (Flag.ISOLATION,)),
            commands.Standby(*desk.at("1"), 15, Away.BATHROOM),
            commands.SetLimits(*desk.at("1"), Limits(early_warning=False)),
        ):
            assert "Upgrade it first" in desk.ask(new).reason
        desk.until(lambda: desk["1"].stay.limits.hr == (45, 130))
        assert desk.station.intake.dropped == 0


def test_a_later_bedsides_alarm_sounds_and_the_station_asks_to_be_upgraded(network, monkeypatch):
    encode, alarm = publisher.encode_bed, Alarm("a", AlarmKind.HR_LOW, Priority.HIGH, "Seizure", 0.0)

    def later(bed, ended):
        part = encode(replace(bed, alarms=(alarm,)), ended)
        return part.model_copy(update={"alarms": [part.alarms[0].model_copy(update={"kind": "seizure"})]})

    monkeypatch.setattr(publisher, "encode_bed", later)
    network.bedside("room-1", "1", device="rftag")
    desk = network.screen()
    desk.until(lambda: desk.sounding and desk.sounding.text == "Seizure")
    assert (desk.sounding.priority, desk.sounding.kind.label) == (Priority.HIGH, "other alarm")
    assert "Upgrade this station: room-1" in desk.notices

    roster = json.dumps({"beds": ["2"], "edition": EDITION + 1})
    topics = Topics(network.broker.settings("room-2")[0].ward)
    network.raw("room-2").publish(topics.roster("room-2"), roster, retain=True)
    desk.until(lambda: "Upgrade this station: room-2" in desk.notices)
