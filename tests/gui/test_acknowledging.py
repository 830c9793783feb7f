"""What Acknowledge silences, what a band shows, and the actions that end alarms."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from gui import theme
from gui.widgets.alarm_band import AlarmBand
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.commands import Discharge, Standby, Transfer
from monitor.model.reasons import UNSOUNDED_ARREST
from monitor.model.status import DeviceStatus, LinkState
from monitor.model.vital_signs import SPO2
from tests.gui.script import BATTERY, LINK_LOST, NO_PULSE

Key = Qt.Key


def texts(band):
    return [part.text for part in band.content.parts]


def silenced(s):
    return [(command.bed, *sorted(command.alarm_ids)) for command in s.sent]


@pytest.mark.parametrize("gap_s", [0.03, 0.3, 0.9])
def test_a_double_tap_or_a_repeating_key_silences_one_patient(script, gap_s):
    s = script()
    s.change("2", alarms=(NO_PULSE,))
    s.change("3", alarms=(LINK_LOST,))
    s.run(1)
    for _ in range(4):
        s.tap(s.window.top_bar.acknowledge)
        s.run(gap_s)
        s.key(Key.Key_A)
        s.run(gap_s)
    assert (silenced(s), s.speaker.playing) == ([("2", "pulse")], LINK_LOST)
    s.run(1)
    s.key(Key.Key_A)
    assert (silenced(s)[1:], s.speaker.playing) == ([("3", "link")], None)


@pytest.mark.parametrize(
    ("bed", "alarms", "expected"),
    [
        ("3", (NO_PULSE,), []),
        ("2", (NO_PULSE, LINK_LOST), [("2", "link")]),
        ("2", (replace(LINK_LOST, priority=Priority.HIGH),), []),
    ],
    ids=["at another bed", "at the same bed", "a rise in priority"],
)
def test_an_alarm_that_came_as_the_finger_fell_goes_on_sounding(script, bed, alarms, expected):
    s = script()
    s.change("2", alarms=(LINK_LOST,))
    s.run(5)
    s.change(bed, alarms=alarms)
    s.run(0.3)
    s.key(Key.Key_A)
    assert (silenced(s), s.speaker.playing) == (expected, alarms[0])


def test_only_the_alarms_named_beside_the_button_are_silenced(script):
    s = script(size=(900, 510))
    many = [Alarm(kind, kind, Priority.MEDIUM, kind.label, 0) for kind in list(AlarmKind)[:8]]
    s.change("2", alarms=tuple(many))
    s.run(1)
    words = s.window.top_bar.bar.band.content.text
    s.key(Key.Key_A)
    assert 0 < len(s.sent[0].alarm_ids) < len(many)
    assert s.sent[0].alarm_ids == {alarm.id for alarm in many if alarm.text in words}


def test_an_acknowledged_arrest_keeps_every_band_and_a_lesser_alarm_sounds_beside_it(script):
    s = script()
    window = s.window
    s.change(
        "2", alarms=(replace(NO_PULSE, acknowledged=True), replace(LINK_LOST, acknowledged=True), BATTERY)
    )
    s.run()
    tile = window.ward_view.tiles["2"]
    assert texts(tile.band) == ["!!! No pulse", "!! Link lost", "! Battery low"]
    assert (s.speaker.playing, window.top_bar.bar.band.content.text) == (BATTERY, "Bed 2:  ! Battery low")
    picture = tile.band.grab().toImage()
    assert [picture.pixelColor(x, picture.height() - 2).name() for x in (1, picture.width() - 2)] == [
        "#ff2d2d",
        "#00d5e8",
    ]
    window.open_bed("1")
    assert texts(window.bedside.other_beds.bands[0]) == ["Bed 2:  !!! No pulse", "!! Link lost"]
    window.open_bed("2")
    assert texts(window.bedside.alarms) == ["!!! No pulse", "!! Link lost"]


def test_acknowledge_aims_at_the_gravest_new_alarm_and_not_at_the_gravest_bed(script):
    s = script()
    s.change("2", alarms=(replace(NO_PULSE, acknowledged=True), BATTERY))
    s.change("3", alarms=(LINK_LOST,))
    s.run()
    assert s.window.top_bar.acknowledge.text() == "Acknowledge bed 3"


def test_the_tile_that_was_last_open_does_not_keep_the_bar_from_a_graver_alarm(script):
    s = script()
    s.window.open_bed("3")
    s.window.open_bed(None)
    s.change("1", alarms=(replace(BATTERY, id="other"),))
    s.change("3", alarms=(BATTERY,))
    s.run()
    assert s.window.top_bar.acknowledge.text() == "Acknowledge bed 3"
    frame = s.window.ward_view.tiles["3"].grab().toImage()
    assert "#00d5e8" in {frame.pixelColor(x, 0).name() for x in range(60)}
    s.change("1", alarms=(NO_PULSE,))
    s.run()
    assert s.window.top_bar.acknowledge.text() == "Acknowledge bed 1"


def test_standby_and_an_arrest_in_it_show_from_every_bed_with_no_sound(script):
    s = script()
    s.window.open_bed("1")
    s.change("2", standby_left_s=60)
    s.run()
    row = s.window.bedside.other_beds
    assert row.bands[0].content.text == "No alarms on the other beds. In standby: 2"
    s.change("2", notice=UNSOUNDED_ARREST, unsounded_arrest=True)
    s.change("3", alarms=(BATTERY,))
    s.run()
    first = row.bands[0].content
    assert (first.text, first.priority) == (f"Bed 2:  {UNSOUNDED_ARREST}", NO_PULSE.priority)
    assert s.speaker.playing == BATTERY
    s.tap(row.bands[0])
    assert s.window.bedside.bed.name == "2"


def test_the_pause_button_tells_that_a_new_alarm_has_broken_through(script):
    s = script()
    s.change("1", alarms=(replace(BATTERY, paused=True),), pause_left_s=100)
    s.change("2", alarms=(NO_PULSE,))
    s.run()
    assert s.window.top_bar.pause.text() == "Pause again 1:40"


def test_a_notice_is_shown_and_makes_no_sound(script):
    s = script()
    s.change("1", notice="Moving")
    s.run()
    assert (s.window.ward_view.tiles["1"].band.content.text, s.speaker.playing) == ("Moving", None)
    s.change("2", notice="No pulse", standby_left_s=60)
    s.run()
    assert texts(s.window.ward_view.tiles["2"].band) == ["No pulse", "Standby: alarms off for 1:00"]
    s.change("1", alarms=(BATTERY,))
    s.window.open_bed("1")
    s.run()
    assert (texts(s.window.top_bar.bar.band), texts(s.window.bedside.alarms)) == (
        ["Bed 1:  ! Battery low"],
        ["Moving"],
    )


@pytest.mark.parametrize(
    ("menu", "item", "agree", "command"),
    [
        ("Patient", "Discharge", "Discharge", Discharge),
        ("Standby", "Alarms off for 5", "Alarms off", Standby),
    ],
)
def test_discharge_and_standby_name_each_alarm_also_one_that_comes_meanwhile(
    script, menu, item, agree, command
):
    s = script()
    s.change("1", alarms=(replace(LINK_LOST, acknowledged=True),))
    s.window.open_bed("1")
    s.run()
    s.choose(menu, item)
    assert "AN ALARM IS GOING ON" in s.dialog.text()
    assert "Link lost" in s.dialog.text()
    s.change("1", alarms=(NO_PULSE, LINK_LOST))
    s.run()
    s.tap(s.button(agree, s.dialog))
    assert ("No pulse" in s.dialog.text(), s.sent) == (True, [])
    s.tap(s.button(agree, s.dialog))
    assert ([type(each) for each in s.sent], s.dialog) == ([command], None)


def test_standby_of_a_quiet_bed_asks_nothing(script):
    s = script()
    s.window.open_bed("1")
    s.choose("Standby", "Alarms off for 15")
    assert ([each.minutes for each in s.sent], s.dialog) == ([15], None)


def test_transfer_asks_for_a_bed_and_for_each_worn_device(script):
    s = script()
    worn = {"COM1": True, "COM2": False, "COM3": True}
    s.change("1", devices=tuple(DeviceStatus("", "Device", p, LinkState.LIVE, worn=worn[p]) for p in worn))
    s.window.open_bed("1")
    s.run()
    s.choose("Patient", "Transfer")
    assert list(s.dialog.devices) == ["COM1", "COM3"]
    s.dialog.devices["COM1"].click()
    assert not s.dialog.warning.isVisible()
    s.dialog.bed.setCurrentText("3")
    assert s.dialog.warning.isVisible()
    assert s.dialog.warning.text().startswith("Bed 3 shows a heart rate.")
    s.key(Key.Key_Return)
    assert s.sent == [Transfer("1", s.beds["1"].stay.id, "3", ("COM3",))]


@pytest.mark.parametrize("beds", [4, 16, 32])
def test_no_count_hides_a_desaturation_and_the_first_alarm_has_its_age(script, beds):
    s = script(beds)
    slow = Alarm("hr", AlarmKind.HR_LOW, Priority.HIGH, "Pulse 32, under 40", s.utc_s - 300)
    low = Alarm("spo2", AlarmKind.SPO2_LOW, Priority.MEDIUM, "SpO2 84, under 90", s.utc_s - 9)
    s.change("2", alarms=(slow, LINK_LOST, low, BATTERY))
    s.run()
    tile = s.window.ward_view.tiles["2"]
    parts, _ = tile.band.fitted()
    assert (parts[0].aside, any("SpO2" in part.text for part in parts)) == ("5 min", True)
    assert "Pulse 32, under 40 · 5 min" in s.window.top_bar.bar.band.content.text
    assert tile.board.panels[SPO2].grab().toImage().pixelColor(2, 2) == theme.ALARM_COLOURS[Priority.MEDIUM]


@pytest.mark.parametrize("opened", ["1", "2"])
def test_at_the_bedside_each_alarm_stands_once_before_and_after_it_is_acknowledged(script, opened):
    s = script()
    s.change("2", alarms=(NO_PULSE,))
    s.window.open_bed(opened)
    for _ in range(2):
        s.run(2)
        bands = [band for band in s.window.findChildren(AlarmBand) if band.isVisible()]
        assert sum("No pulse" in band.content.text for band in bands) == 1
        s.key(Key.Key_A)
    assert silenced(s) == [("2", "pulse")]
