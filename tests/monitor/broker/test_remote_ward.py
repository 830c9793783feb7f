"""A station's reasoning, on a clock of the test's own."""

import json
from dataclasses import replace

import pytest

from monitor.broker.bedside.ended_alarms import EndedAlarms
from monitor.broker.messages.announcements import StatusMessage, WatcherPart
from monitor.broker.messages.bed_status import encode_alarm, encode_bed, without_names
from monitor.broker.station.merged_history import MergedHistory
from monitor.broker.station.remote_ward import RemoteWard
from monitor.broker.station.removal_probe import RemovalProbe
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.broker_settings import BrokerSettings
from monitor.model.encounter import Encounter, Patient
from monitor.model.limits import Limits
from monitor.model.moment import Moment
from monitor.model.reasons import UNSOUNDED_ARREST
from monitor.model.status import BedStatus
from monitor.model.vitals import Vitals
from storage.history import Entry, HistoryFilter, Page

ALARM = Alarm("a1", AlarmKind.HR_LOW, Priority.HIGH, "HR low", 0.0)


def bed(name="1", *alarms, vacant=False):
    return BedStatus(
        name, Encounter(id=f"stay{name}", vacant=vacant), Vitals(values={"temp": 36.5}), alarms=alarms
    )


def hear(ward, now_s, beds, *, name="room", age_s=0.0, skew_s=0.0, session="s1", watcher="me", ended=()):
    made_s = now_s - age_s
    status = StatusMessage(
        session=session,
        clock_s=made_s + skew_s,
        utc_s=1e9 + skew_s,
        watchers={watcher: WatcherPart(sent_s=made_s - 0.5, received_s=made_s - 0.5 + skew_s)},
        beds=[encode_bed(each, list(ended)) for each in beds],
    )
    ward.bedside(name, now_s).take_status(status, "me", now_s, 1e9)


def shown(ward, now_s, problem=None, open_bed=None):
    return {status.name: status for status in ward.review(Moment(now_s, 1e9), problem, open_bed)}


@pytest.mark.parametrize("skew_s", [0.0, -86_400.0, 3e8])
def test_only_a_status_proven_recent_is_shown_whatever_the_clocks_say(skew_s):
    ward = RemoteWard(0)
    hear(ward, 10, [bed()], skew_s=skew_s)
    assert shown(ward, 13)["1"].vitals.of("temp") == 36.5
    assert shown(ward, 14)["1"].vitals.of("temp") is None
    hear(ward, 20, [bed()], skew_s=skew_s, age_s=4)
    hear(ward, 20, [bed()], skew_s=skew_s, age_s=-60)
    hear(ward, 20, [bed()], skew_s=skew_s, watcher="an-earlier-station")
    assert shown(ward, 20)["1"].vitals.of("temp") is None
    hear(ward, 21, [bed()], skew_s=skew_s, age_s=3)
    assert shown(ward, 21)["1"].vitals.of("temp") == 36.5
    assert shown(ward, 22)["1"].vitals.of("temp") is None


def test_acknowledging_a_lost_bedside_does_not_acknowledge_its_patients_alarm():
    ward = RemoteWard(0)
    hear(ward, 1, [bed("1", ALARM)])
    lost, earlier = shown(ward, 5)["1"].alarms
    assert (lost.audible, earlier.present) == (True, False)
    assert not ward.acknowledge_own(("room", "1"), {lost.id, earlier.id}, 5)
    assert all(alarm.acknowledged for alarm in shown(ward, 6)["1"].alarms)
    assert shown(ward, 126)["1"].alarms[0].audible
    hear(ward, 127, [bed("1", ALARM)])
    assert shown(ward, 127)["1"].alarms == (ALARM,)


@pytest.mark.parametrize("seen", [False, True])
def test_an_alarm_that_came_and_went_between_two_looks_is_shown(seen):
    ward, alarm = RemoteWard(0), Alarm("a2", AlarmKind.BED_EXIT, Priority.MEDIUM, "Bed exit", 0.0)
    hear(ward, 1, [bed()])
    shown(ward, 1)
    hear(ward, 4, [bed("1", alarm)], age_s=2)
    if seen:
        shown(ward, 4)
    hear(ward, 4, [bed()], ended=[encode_alarm(alarm, 4)])
    assert shown(ward, 4)["1"].alarms == (() if seen else (replace(alarm, present=False),))


def test_an_empty_room_that_is_switched_off_is_of_low_priority():
    ward = RemoteWard(0)
    hear(ward, 1, [bed(vacant=True)])
    (alarm,) = shown(ward, 5)["1"].alarms
    assert alarm.priority is Priority.LOW
    ward.acknowledge_own(("room", "1"), {alarm.id}, 5)
    assert [shown(ward, now_s)["1"].alarms[0].audible for now_s in (6, 290, 606)] == [False, False, True]


@pytest.mark.parametrize(("heard_s", "is_shown"), [({}, True), ({"hall": 30}, True), ({"desk": 30}, False)])
def test_an_alarm_that_came_and_went_while_this_station_was_down_is_shown(heard_s, is_shown):
    alarm, ended = Alarm("a2", AlarmKind.BED_EXIT, Priority.MEDIUM, "Bed exit", 0.0), EndedAlarms()
    ended.follow(bed("1", alarm), 10, {"desk": 9})
    ended.follow(bed(), 30, {"desk": 9} | heard_s)
    ward = RemoteWard(100, station="desk")
    hear(ward, 101, [bed()], ended=ended.parts)
    assert shown(ward, 101)["1"].alarms == ((replace(alarm, present=False),) if is_shown else ())


def test_a_listed_bedside_is_missed_within_ten_seconds_and_a_known_one_outlasts_the_list():
    ward = RemoteWard(0)
    ward.follow_list(["room", "annex"], 0)
    hear(ward, 8, [bed()])
    assert not shown(ward, 9)["annex"].alarms
    assert shown(ward, 10.1)["annex"].alarms[0].text == "No contact with annex"
    ward.follow_list([], 20)
    assert [status.alarms[0].text for status in shown(ward, 20).values()] == ["No contact with room"]


def test_a_broker_with_no_access_rules_cannot_have_a_lost_bedside_forgotten():
    probe = RemovalProbe(BrokerSettings(host="localhost", ward="w", computer="desk"))
    probe.missed = ("room",)
    probe.ask(lambda topic, *_: probe.hear(topic.split("/")[4]))
    assert not probe.removed


def test_limits_that_an_earlier_bedside_lacks_are_known_for_that():
    ward = RemoteWard(0)
    hear(ward, 1, [bed()])
    room = ward.bedsides["room"]
    assert room.knows("1", Limits(hr_yellow=(50, 120)))
    earlier = json.loads(room.status.encoded())
    del earlier["beds"][0]["limits"]["hr_yellow"], earlier["beds"][0]["limits"]["spo2"]
    room.take_status(StatusMessage.model_validate(earlier), "me", 1, 1e9)
    asked = Limits(hr=(50, 120)), Limits(hr_yellow=(50, 120)), Limits(spo2=(85, 100))
    assert [room.knows("1", limits) for limits in asked] == [True, False, False]


def test_a_station_with_nothing_to_show_alarms():
    ward = RemoteWard(0)
    assert not shown(ward, 4)
    assert ward.own_alarm.alarm.text == "No bed has been found"
    assert shown(RemoteWard(0, ["room-9"]), 4)["room-9"].alarms[0].text == "No contact with room-9"


def test_a_restart_is_followed_but_two_computers_on_one_account_are_not_mixed():
    ward = RemoteWard(0)
    hear(ward, 1, [bed()])
    hear(ward, 2, [bed()], session="s2", skew_s=500.0)
    assert shown(ward, 2)["1"].vitals.of("temp") == 36.5
    hear(ward, 2.5, [bed()])
    status = shown(ward, 2.5)["1"]
    assert (status.vitals.of("temp"), status.alarms[0].text) == (None, "Two computers are room")


def test_past_32_beds_an_alarm_takes_a_quiet_beds_place_and_keeps_it():
    ward = RemoteWard(0)
    hear(ward, 1, [bed(str(number)) for number in range(1, 33)])
    hear(ward, 1, [bed("33"), bed("34")], name="annex")
    assert list(shown(ward, 1)) == [str(number) for number in range(1, 33)]
    assert "32 of 34 beds are shown" in ward.notices(1)[0]
    hear(ward, 2, [bed("33"), bed("34", ALARM)], name="annex")
    assert list(shown(ward, 2, open_bed="32"))[-3:] == ["30", "32", "34"]
    hear(ward, 3, [bed("33"), bed("34")], name="annex")
    assert list(shown(ward, 3))[-3:] == ["30", "32", "34"]


def test_an_acknowledged_high_alarm_keeps_its_place_from_any_number_of_lesser_ones():
    ward, battery = RemoteWard(0), Alarm("b", AlarmKind.BATTERY_LOW, Priority.LOW, "Battery low", 0.0)
    hear(ward, 1, [bed(str(number), battery) for number in range(1, 33)])
    hear(ward, 1, [bed("33", replace(ALARM, acknowledged=True))], name="annex")
    assert "33" in shown(ward, 1)


def test_an_arrest_in_standby_gets_a_place_and_no_other_notice_covers_it():
    ward, stay = RemoteWard(0), Encounter(id="s", patient=Patient(name="Demo 1", id="P-1"))
    arrested = replace(
        bed("34"), stay=stay, notice=UNSOUNDED_ARREST, unsounded_arrest=True, standby_left_s=60
    )
    answered = replace(ALARM, acknowledged=True, priority=Priority.LOW)
    hear(ward, 1, [bed(str(number), answered) for number in range(1, 33)])
    hear(ward, 1, [replace(bed("33"), stay=stay), arrested], name="annex")
    assert shown(ward, 1)["34"].notice == UNSOUNDED_ARREST


def test_a_nameless_viewer_is_told_of_an_arrest_in_standby_and_of_no_other_notice():
    notices = [without_names(encode_bed(replace(bed(), notice=n))).notice for n in (UNSOUNDED_ARREST, "Demo")]
    assert notices == [UNSOUNDED_ARREST, None]


def test_long_histories_merge_in_order_with_nothing_lost_or_repeated():
    entry = Entry(0, "1", "s", "", "", "raised", "")
    times = {"busy": range(1300, 0, -1), "quiet": range(3000, 0, -5), "empty": ()}

    def ask(name, question, respond):
        start = question.older_than or 0
        entries = tuple(replace(entry, utc_s=t) for t in times[name][start : start + 500])
        respond(Page(entries, start + 500 if times[name][start + 500 :] else None))

    history, pages = MergedHistory(times, None, ask, lambda name, _: name), []
    while not pages or pages[-1].older_than:
        history.next_page(pages.append)
    listed = [each.utc_s for page in pages for each in page.entries]
    assert listed == sorted([*times["busy"], *times["quiet"]], reverse=True)

    times["quiet"] = ()  # these bedsides ignore the filter, as the first release does
    entry, pages = replace(entry, priority=1), []
    MergedHistory(times, None, ask, lambda name, _: name, HistoryFilter(least_priority=2)).next_page(
        pages.append
    )
    assert pages == [Page((), None)]
