import time

import numpy as np
import pytest

from dsp.signals import Signal
from dsp.trace import Strip
from monitor.broker import link
from monitor.broker.station.remote_bedside import TRACE_DELAY_S
from monitor.model import commands
from monitor.model.alarm import AlarmKind
from monitor.model.care import Away, Flag
from monitor.model.commands import Refusal
from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.observations import Observations
from monitor.model.profile import Profile
from monitor.model.trend import TrendLines
from tests.waiting import wait_until


def raise_high_rate_alarm(screen, bedside, bed):
    assert screen.ask(commands.SetLimits(*screen.at(bed), Limits(hr=(30.0, 40.0)))) is None
    bedside.skip(20)
    screen.until(lambda: screen[bed].alarms)
    (alarm,) = screen[bed].alarms
    assert alarm.kind is AlarmKind.HR_HIGH
    return alarm


def test_beds_are_found_and_commands_agree_everywhere(network):
    room, _ = network.bedside("room-1", "10", "2"), network.bedside("room-2", "침대/#+")
    desk = network.screen()
    desk.until_live("2", "10", "침대/#+")
    assert list(desk.model.beds) == ["2", "10", "침대/#+"]
    assert desk["2"].vitals.hr_bpm == pytest.approx(room.ward.statuses["2"].vitals.hr_bpm, abs=3)
    assert "The clocks of room-1 and this station are" in desk.notices

    assert desk.ask(commands.Admit(*desk.at("침대/#+"), Patient(name="Demo <1>", category="child"))) is None
    alarm = raise_high_rate_alarm(desk, room, "2")
    office = network.screen("office")
    office.until_live("2", "침대/#+")
    assert office.sounding.id == alarm.id
    assert office["2"].stay.limits.hr == (30, 40)
    assert office["침대/#+"].stay.patient == Patient(name="Demo <1>", category="child")

    assert office.ask(commands.PauseSound()) is None
    desk.until(lambda: desk.sounding is None and desk["침대/#+"].pause_left_s)
    assert office.ask(commands.Acknowledge(*office.at("2"), frozenset({alarm.id}))) is None
    desk.until(lambda: desk["2"].alarms[0].acknowledged)
    assert room.ward.statuses["2"].alarms[0].acknowledged

    assert "change of patient" in desk.ask(commands.Discharge("2", "earlier")).reason
    assert "another computer" in desk.ask(commands.Transfer(*desk.at("침대/#+"), "10")).reason
    assert "bedside's own computer" in desk.ask(commands.Listen(*desk.at("2"))).reason
    assert desk.station.intake.dropped == room.publisher.intake.dropped == 0


def test_a_round_flags_and_away_are_entered_at_a_station(network):
    room, _ = network.bedside("room-1", "1"), network.bedside("room-2", "2")
    profiles = room.ward.engine.beds["1"].profiles = (Profile(name="COPD", limits=Limits(spo2=(86, 100))),)
    desk = network.screen()
    desk.until_live("1", "2")
    for bed, name in (("1", "Demo Example"), ("2", "Other Example")):
        assert desk.ask(commands.Admit(*desk.at(bed), Patient(name=name))) is None
    desk.until(lambda: desk["1"].alike_beds == ("2",) and desk["1"].profiles == profiles)
    assert desk.ask(commands.ChartRound(*desk.at("1"), Observations(systolic=85, oxygen=True))) is None
    desk.until(lambda: desk.sounding and desk.sounding.kind is AlarmKind.EARLY_WARNING)
    assert desk["1"].score.total == 5
    assert [each.observations.systolic for each in desk.ask(commands.AskChart(*desk.at("1")))] == [85]
    assert desk.ask(commands.SetCare(*desk.at("1"), (Flag.ISOLATION,))) is None
    assert desk.ask(commands.Standby(*desk.at("1"), 15, Away.BATHROOM)) is None
    desk.until(lambda: (desk["1"].stay.flags, desk["1"].away) == ((Flag.ISOLATION,), Away.BATHROOM))


def test_traces_are_on_the_stations_clock_and_travel_only_for_the_screen(network):
    listener = network.raw("hall")
    listener.subscribe("bedbeat/v1/3-west/bedsides/+/traces/+")
    room = network.bedside("room-1", "1", "2")
    wait_until(lambda: room.publisher.link.is_up)
    desk = network.screen()
    desk.station.look_at("2")
    desk.until_live("1", "2")
    ring = desk.model.beds["2"].traces[Signal.PCG]
    desk.until(lambda: len(ring.marks) > 1)
    assert ring.end / ring.rate_hz == pytest.approx(time.monotonic() + TRACE_DELAY_S, abs=1)
    assert np.ptp(ring.read(ring.end - 80, ring.end)) > 0
    listener.until(lambda: len(listener.heard) > 1)
    assert {topic.rpartition("/")[2] for topic, _ in listener.heard} == {"2"}
    desk.station.look_at(None)
    desk.until(lambda: desk.model.beds["1"].traces[Signal.PCG].end)


def test_twin_names_stay_apart_and_history_spans_the_bedsides(network):
    first, second = network.bedside("room-1", "1"), network.bedside("room-2", "1")
    desk = network.screen()
    desk.until_live("1 (room-1)", "1 (room-2)")
    assert "More than one bedside has a bed 1." in desk.notices
    assert desk.ask(commands.Standby(*desk.at("1 (room-1)"), 5)) is None
    alarm = raise_high_rate_alarm(desk, second, "1 (room-2)")
    assert first.ward.statuses["1"].stay.limits == Limits()

    entries = desk.ask(commands.AskHistory()).entries
    assert {(entry.bed, entry.what) for entry in entries} >= {
        ("1 (room-1)", "standby"),
        ("1 (room-2)", "raised"),
    }
    assert [entry.utc_s for entry in entries] == sorted((entry.utc_s for entry in entries), reverse=True)
    own = desk.ask(commands.AskHistory(desk["1 (room-1)"].stay.id)).entries
    assert "out of date" in desk.ask(commands.AskHistory(older_than=2**40)).reason
    strip = desk.ask(commands.AskStrip(alarm.id))
    assert isinstance(strip, Strip)
    assert strip.chunks[0].signal is Signal.PCG
    assert strip.marks
    assert [entry.what for entry in own] == ["standby"]
    trend = desk.ask(commands.AskTrend(*desk.at("1 (room-2)")))
    days = desk.ask(commands.AskTrend(*desk.at("1 (room-2)"), 72, 360))
    assert (isinstance(trend, TrendLines), days.step_s, np.isfinite(days.highs["hr_bpm"][-1])) == (
        True,
        360,
        True,
    )
    assert np.nanmedian(trend.medians["hr_bpm"]) == pytest.approx(desk["1 (room-2)"].vitals.hr_bpm, abs=5)


def test_a_view_only_station_says_so_and_may_still_ask(network):
    room = network.bedside("room-1", "1")
    hall = network.screen("hall")
    hall.until_live("1")
    assert hall.model.ward.view_only
    for command in (commands.Discharge(*hall.at("1")), commands.PauseSound()):
        assert "view-only" in hall.ask(command).reason
    assert not isinstance(hall.ask(commands.AskTrend(*hall.at("1"))), Refusal)
    assert [type(command) for command in room.carried_out] == [commands.AskTrend]


def test_a_status_is_sent_without_waiting_for_the_links_next_poll(network, monkeypatch):
    room, sent = network.bedside("room-1", "1"), []
    wait_until(lambda: room.publisher.link.is_up)
    monkeypatch.setattr(link, "_POLL_S", 600)
    monkeypatch.setattr(link, "_ECHO_EVERY_S", 600)
    monkeypatch.setattr(link, "_GIVE_UP_AFTER_S", 600)
    monkeypatch.setattr(room.publisher, "_publish_report", lambda report, _: sent.append(report))
    wait_until(lambda: room.ward.engine.tell_all() or len(sent) > 5)
