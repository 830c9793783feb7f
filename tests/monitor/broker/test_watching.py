"""Who watches whom, through a real broker."""

import signal
import sys

import pytest

from benchmarks.local_broker import WARD
from monitor.broker.setup.accounts import Account
from monitor.broker.setup.mosquitto import add_computers, remove_account
from monitor.broker.station import remote_bedside, remote_ward
from monitor.model import commands
from monitor.model.encounter import Patient
from storage.history import HistoryFilter

PATIENT = Patient(name="Demo 1", id="P-77")


def test_a_nameless_viewer_can_read_no_name_and_a_mute_one_is_not_relied_on(network):
    room = network.bedside("room-1", "1", device="rftag")
    spy = network.raw("corridor")
    spy.subscribe("#")
    corridor = network.screen("corridor")
    corridor.until(lambda: room.publisher.is_watched)
    corridor.station.can_sound = False
    corridor.until(lambda: not room.publisher.is_watched)

    desk = network.screen()
    desk.until_live("1")
    assert desk.ask(commands.Admit(*desk.at("1"), PATIENT)) is None
    (entry,) = desk.ask(commands.AskHistory(only=HistoryFilter(bed="1", text="p-77"))).entries
    assert entry.computer == "desk"
    corridor.until(lambda: corridor["1"].stay.patient and corridor["1"].vitals.hr_bpm)
    assert corridor["1"].stay.patient == Patient(name="Name hidden")
    assert "no names" in corridor.ask(commands.AskTrend(*corridor.at("1"))).reason
    spy.until(lambda: any(b"Name hidden" in payload for _, payload in spy.heard))
    assert not any(b"Demo 1" in payload or b"P-77" in payload for _, payload in spy.heard)


def test_one_patient_id_is_refused_in_a_second_room_and_flagged_if_it_gets_there(network):
    _, second = (network.bedside(f"room-{bed}", bed, device="rftag") for bed in "12")
    desk = network.screen()
    desk.until_live("1", "2")
    assert desk.ask(commands.Admit(*desk.at("1"), PATIENT)) is None
    desk.until(lambda: desk["1"].stay.patient)
    assert "is in bed 1" in desk.ask(commands.Admit(*desk.at("2"), Patient(name="Demo", id="p-77"))).reason
    assert desk.ask(commands.CorrectPatient(*desk.at("1"), Patient(name="Demo 2", id="P-77"))) is None
    bed = second.ward.engine.beds["2"]
    bed.stay = bed.stay.model_copy(update={"patient": PATIENT})
    desk.until(lambda: "Beds 1 and 2 have the same patient ID" in desk.notices)
    assert desk["1"].notice == desk["2"].notice == "Same ID in another bed"


@pytest.mark.skipif(sys.platform == "win32", reason="Mosquitto is reloaded by a signal")
def test_a_bedside_that_never_connected_is_missed_until_it_is_removed(network, monkeypatch):
    monkeypatch.setattr(remote_ward, "_BOOT_S", -remote_bedside.LOST_AFTER_S)
    broker = network.broker
    add_computers(broker.folder, [Account("4-east", "room-9", "bedside")])
    network.raw("room-1").publish(f"bedbeat/v1/{WARD}/bedsides/room-1/roster", '{"beds": ["1"]}', retain=True)
    desk = network.screen(listed=True)
    desk.until(lambda: list(desk.model.beds) == ["1", "room-2"] and desk.sounding)
    assert desk["room-2"].alarms[0].text == "No contact with room-2"
    remove_account(broker.folder, f"{WARD}.room-1")
    broker.process.send_signal(signal.SIGHUP)
    desk.until(lambda: "room-1 has been removed" in desk.notices)
    assert (list(desk.model.beds), desk.sounding.text) == (["room-2"], "No contact with room-2")
