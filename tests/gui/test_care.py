"""The score, the rounds, the flags and Away, as the screens draw them."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from gui import theme
from monitor.model.care import Away, Flag
from monitor.model.encounter import Encounter, Patient
from monitor.model.news2 import Direction, Parameter, Score
from monitor.model.observations import Observations, Round
from tests.gui.script import VITALS


def scored(pulse_bpm, spo2):
    return replace(VITALS, score=Score.of({Parameter.PULSE: pulse_bpm, Parameter.SPO2: spo2}))


@pytest.mark.parametrize("beds", [4, 32])
def test_a_tile_has_the_score_what_it_lacks_every_flag_and_the_next_round(script, beds):
    s = script(beds)
    stay = Encounter(patient=Patient(name="Demo 2"), flags=(Flag.NOT_FOR_RESUSCITATION, Flag.FALLS_RISK))
    vitals = replace(VITALS, score=replace(scored(120, 91).score, direction=Direction.RISING))
    s.change("2", stay=stay, vitals=vitals, round_due_utc_s=s.utc_s - 1)
    s.change("3", vitals=scored(70, 98), standby_left_s=90, away=Away.X_RAY)
    s.run()
    first, second, third, *_ = s.window.ward_view.tiles.values()
    assert (first.board.score.isVisible(), second.board.score.content.value) == (False, "≥5↑")
    said = second.care.text() if second.care.isVisible() else second.band.fitted()[0][0].text
    assert all(word in said.lower() for word in ("lacks", "bp", "temp"))
    labels = [text for text, *_ in second.title.labels(theme.em(0.8))]
    assert (labels[0] in ("Not for resuscitation", "DNR"), labels[2][:3]) == (True, "Obs")
    assert (third.board.score.content.value, third.board.score.content.note) == ("≥0", "partial")
    assert third.band.content.text == "Away: X-ray or scan. Alarms off for 1:30"


def test_the_bedside_explains_the_score_and_gives_each_charted_value_its_age(script):
    s = script(1)
    values = {Parameter.PULSE: 120, Parameter.SYSTOLIC: 95, Parameter.CORE_TEMPERATURE: 37.0}
    times = {Parameter.SYSTOLIC: s.utc_s - 600, Parameter.CORE_TEMPERATURE: s.utc_s - 7200}
    last = Round(id="r", utc_s=s.utc_s - 600, observations=Observations(systolic=95, diastolic=60))
    s.change("1", vitals=replace(VITALS, score=Score.of(values, 1, times)), last_round=last)
    s.run()
    assert s.window.bedside.care.text().splitlines() == [
        "NEWS2 ≥4: BP 95 (+2), Pulse 120 (+2). Lacks breathing, SpO2, oxygen, consciousness",
        "Charted 10 min ago: BP 95/60. Charted 2 h 0 min ago: Temperature 37.0",
    ]


def test_the_ward_is_listed_by_score_and_says_so(script):
    s = script(4)
    for bed, vitals in (("2", scored(70, 98)), ("3", scored(120, 91)), ("4", scored(100, 98))):
        s.change(bed, vitals=vitals)
    for order, badge in (("3421", True), ("1234", False)):
        s.key(Qt.Key.Key_L, Qt.KeyboardModifier.ControlModifier)
        tiles = sorted(s.window.ward_view.tiles.values(), key=lambda tile: (tile.y(), tile.x()))
        assert ("".join(tile.bed.name for tile in tiles), s.window.top_bar.by_score.isVisible()) == (
            order,
            badge,
        )
