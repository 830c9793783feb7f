"""How soon a break is noticed is tested in test_remote_ward.py, on a clock of its own."""

import time

from monitor.model import commands
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.encounter import Patient
from monitor.model.limits import Limits


def is_blank(status):
    vitals = status.vitals
    blank = (vitals.hr_bpm, vitals.rr_per_min, vitals.of("temp"), dict(vitals.verdicts)) == (
        None,
        None,
        None,
        {},
    )
    return blank and [alarm.kind for alarm in status.alarms[:1]] == [AlarmKind.LINK_LOST]


def test_a_dead_bedside_alarms_even_at_a_station_opened_later(network):
    room, _ = network.bedside("room-1", "1"), network.bedside("room-2", "2")
    desk = network.screen()
    desk.until_live("1", "2")
    assert desk.ask(commands.Admit(*desk.at("1"), Patient(name="Demo 1"))) is None
    desk.until(lambda: desk["1"].stay.patient)
    room.close()
    late = network.screen("hall")
    desk.until(lambda: is_blank(desk["1"]) and desk.sounding)
    assert (desk.sounding.text, desk.sounding.priority) == ("No contact with room-1", Priority.HIGH)
    assert desk["1"].stay.patient.name == "Demo 1"
    assert desk["2"].vitals.hr_bpm
    assert "no contact with room-1" in desk.ask(commands.Discharge(*desk.at("1"))).reason
    assert "history of room-1 is not in this list" in desk.ask(commands.AskHistory()).entries[0].text

    assert desk.ask(commands.Acknowledge(*desk.at("1"), frozenset({desk.sounding.id}))) is None
    desk.until(lambda: desk.sounding is None)
    assert is_blank(desk["1"])
    late.until(lambda: late.sounding)
    assert is_blank(late["1"])
    assert late.ask(commands.PauseSound()) is None
    late.until(lambda: late.sounding is None and late.model.pause_left_s(time.monotonic()))

    network.bedside("room-1", "1")
    desk.until_live("1")
    assert (desk["1"].alarms, desk["1"].stay.patient.name) == ((), "Demo 1")


def test_a_dead_broker_is_one_alarm_and_all_comes_back(network):
    room, _ = network.bedside("room-1", "1"), network.bedside("room-2", "2")
    desk = network.screen()
    desk.until_live("1", "2")
    network.broker.stop(kill=True)
    desk.until(lambda: is_blank(desk["1"]) and is_blank(desk["2"]))
    assert desk.sounding.text == "No contact with the broker"
    desk.until(lambda: "is not running" in desk.notices)
    desk.until(lambda: "Stations cannot see these beds" in str(room.publisher.notices))
    assert desk.ask(commands.Acknowledge(*desk.at("1"), frozenset({desk.sounding.id}))) is None
    desk.until(lambda: desk.sounding is None)

    network.broker.start()
    desk.until_live("1", "2")
    assert desk["1"].alarms == desk["2"].alarms == ()
    assert desk.model.ward.alarm is None


def test_a_silent_link_loses_no_alarm_and_delivers_no_late_command(network):
    cable = network.cable()
    room = network.bedside("room-1", "1", device="rftag", port=cable.port)
    desk = network.screen()
    desk.until_live("1")
    assert desk.ask(commands.SetLimits(*desk.at("1"), Limits(temp=(30.0, 33.0)))) is None
    cable.silent = True
    answers = []
    desk.station.send(commands.Discharge(*desk.at("1")), answers.append)
    desk.until(lambda: is_blank(desk["1"]))
    desk.until(lambda: answers)
    assert "did not confirm" in answers[0].reason

    bed = room.ward.engine.beds["1"]
    room.skip(25)
    (alarm,) = bed.board.alarms
    assert alarm.priority is Priority.MEDIUM  # which does not latch
    bed.stay = bed.stay.model_copy(update={"limits": Limits()})
    room.skip(15)
    assert not bed.board.alarms

    cable.silent = False
    # The cable may first let through a status from before the alarm, which the skips have left fresh.
    desk.until(lambda: desk["1"].vitals.hr_bpm and desk.sounding and not desk.sounding.present)
    assert desk.sounding.id == alarm.id
    assert desk.ask(commands.Acknowledge(*desk.at("1"), frozenset({alarm.id}))) is None
    desk.until(lambda: not desk["1"].alarms)
    assert not any(isinstance(command, commands.Discharge) for command in room.carried_out)


def test_a_station_cut_off_in_silence_blames_the_broker(network):
    cable = network.cable()
    network.bedside("room-1", "1")
    desk = network.screen(port=cable.port)
    desk.until_live("1")
    desk.until(lambda: desk.station.link.is_up)
    cable.silent = True
    desk.until(lambda: is_blank(desk["1"]))
    assert desk.sounding.text == "No contact with the broker"
    assert "does not answer" in desk.notices
    cable.silent = False
    desk.until_live("1")
    assert desk.sounding is None
