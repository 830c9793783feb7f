import time
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from dsp.display import TraceMaker
from dsp.signals import Signal
from gui.widgets.readouts import DASHES
from monitor.model.commands import AskChart, AskHistory, AskTrend, Refusal
from monitor.model.encounter import Encounter
from monitor.model.moment import Moment
from monitor.model.observations import Observations, Round
from monitor.model.trend import SCORE, Trend
from storage.history import Entry, Page, TrendPiece

Key = Qt.Key
HOUR = 720  # points


@pytest.fixture
def ward(script):
    """Bed 1 has had a pulse of 70 for three days, but 155 for some minutes 50 hours ago, and a gap."""
    s, now_s, trend = script(), time.time(), Trend()
    rates = np.full(72 * HOUR, 70, np.float32)
    rates[-50 * HOUR - 120 : -50 * HOUR + 120], rates[-30 * HOUR : -29 * HOUR] = 155, np.nan
    trend.restore(
        [TrendPiece("", now_s, {"hr_bpm": rates, "rr_per_min": rates / 5, SCORE: rates // 50})],
        Moment(0, now_s, 0),
    )
    stay = s.beds["1"].stay.id
    gap = Entry(now_s - 29.5 * 3600, "1", stay, "", "", "gap", "Not monitored for 1 h")
    alarm = Entry(
        now_s - 50 * 3600, "1", stay, "", "", "raised", "Pulse 155, over 140", 3, "a", kind="hr_high"
    )

    mistake = Round(id="a", utc_s=now_s - 7200, observations=Observations(systolic=210))
    right = Round(
        id="b", utc_s=now_s - 7200, observations=Observations(systolic=120, diastolic=80), corrects="a"
    )
    s.change("1", last_round=right)

    def send(command, respond):
        if isinstance(command, AskTrend):
            respond(trend.lines(command.hours, command.step_s))
        elif isinstance(command, AskChart):
            respond((mistake, right))
        elif isinstance(command, AskHistory):
            respond(Page((gap, replace(alarm, what="ended", utc_s=alarm.utc_s + 300), alarm), None))

    s.send = send
    s.window.open_bed("1")
    s.run()
    return s


def test_three_days_open_at_once_and_the_cursor_reads_values_alarms_and_gaps(ward):
    ward.key(Key.Key_G)
    began_s = time.process_time()
    ward.tap(ward.button("72 h"))
    assert time.process_time() - began_s < 0.3
    chart = ward.dialog.chart
    assert [chart.reading(track)[0] for track in chart.tracks] == ["70", "14", DASHES, "120/80", "≥1"]
    for value, event in (
        ("70", "Charted: BP 120/80"),
        (DASHES, "Not monitored for 1 h"),
        ("155", "!!! Pulse 155, over 140"),
    ):
        ward.key(Key.Key_Up)
        assert (chart.reading(chart.tracks[0])[0], ward.dialog.events.text()[: len(event)]) == (value, event)
    ward.key(Key.Key_End)
    assert (chart.reading(chart.tracks[0])[0], ward.dialog.events.text()) == ("70", "")


def test_trends_close_when_the_patient_changes_and_say_why_they_are_not_known(ward):
    ward.key(Key.Key_G)
    ward.change("1", stay=Encounter())
    ward.run()
    assert ward.dialog is None
    ward.send = lambda _, respond: respond(Refusal("No contact."))
    ward.key(Key.Key_G)
    assert "The trends are not known. No contact." in ward.dialog.events.text()


@pytest.mark.parametrize("rate_hz", [25, 100, 2000])
def test_the_breathing_wave_keeps_the_breaths_and_drops_the_beats(rate_hz):
    t = np.arange(60 * rate_hz) / rate_hz
    samples = 2000 + 300 * np.sin(2 * np.pi * 0.25 * t) + 300 * np.sin(2 * np.pi * 5 * t)
    values = TraceMaker(Signal.BCG.waves[1], rate_hz).process(samples, 0, 1 / rate_hz, follows=False).values
    settled = values[len(values) // 3 :]
    assert (np.ptp(settled), np.count_nonzero(np.diff(settled > 0))) == pytest.approx((600, 20), rel=0.06)
