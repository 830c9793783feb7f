"""A nurse's round, corrections, flags, profiles and Away, by keyboard in the real window."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from gui.charting.chart_sheet import chart_sheet
from monitor.model import commands
from monitor.model.care import Away, Flag
from monitor.model.heart_rate import Choice
from monitor.model.limits import Limits
from monitor.model.news2 import Consciousness
from monitor.model.observations import Observations, Round
from monitor.model.profile import Profile
from monitor.model.ward_file import load_ward
from storage.history import Entry, Page
from tests.gui.script import VITALS

Key = Qt.Key
TAKEN = Observations(
    rr=24,
    oxygen=True,
    oxygen_l_min=12.5,
    systolic=195,
    diastolic=110,
    hr=128,
    consciousness=Consciousness.VOICE,
    core_temp=38.6,
    pain=3,
)


def at_bed_1(script, **changes):
    s = script()
    s.change("1", **changes)
    s.window.open_bed("1")
    s.run()
    return s


def fill(s, *texts):
    for text in texts:
        s.type(text)
        s.key(Key.Key_Tab)


def answer_with(s, kind, answer):
    send = s.send
    s.send = lambda command, respond: respond(answer) if isinstance(command, kind) else send(command, respond)


def test_a_round_is_typed_without_the_mouse_and_an_impossible_value_is_refused_at_its_field(script):
    s = at_bed_1(script)
    s.key(Key.Key_C)
    fill(s, "", "", "", "12,5", "195/110", "", "v", "386", "3")
    s.key(Key.Key_Return)
    assert (s.sent, QApplication.focusWidget()) == ([], s.dialog.numbers["core_temp"])
    assert "24 to 45" in s.dialog.error.text()
    s.type("38.6")
    assert s.dialog.total.text() == "NEWS2 ≥10. Lacks SpO2"
    s.key(Key.Key_Return)
    assert ([command.observations for command in s.sent], s.dialog) == ([TAKEN], None)


def test_no_doubtful_pulse_is_offered_and_nothing_for_an_earlier_round(script):
    s = at_bed_1(script, vitals=replace(VITALS, heart=Choice(VITALS.heart.chosen, doubt="Sources disagree")))
    s.key(Key.Key_C)
    assert {key: field.text() for key, field in s.dialog.numbers.items() if field.text()} == {"rr": "24"}
    s.dialog.numbers["pain"].setFocus()
    fill(s, "3", "20")
    s.key(Key.Key_Return)
    assert [(each.observations, each.age_s) for each in s.sent] == [(Observations(pain=3), 1200)]


def test_a_round_is_corrected_from_the_chart_which_closes_when_the_patient_changes(script):
    s = at_bed_1(script)
    answer_with(s, commands.AskChart, (Round(id="a", utc_s=1e9, observations=TAKEN),))
    s.key(Key.Key_X)
    s.key(Key.Key_Return)
    s.type("14")
    s.key(Key.Key_Return)
    (sent,) = s.sent
    assert (sent.observations, sent.corrects, sent.age_s) == (TAKEN.model_copy(update={"rr": 14}), "a", None)
    s.change("1", stay=s.beds["2"].stay)
    s.run()
    assert s.dialog is None


def test_the_fullest_chart_is_one_page(script):
    s = script()
    stay = s.beds["1"].stay.model_copy(update={"flags": tuple(Flag), "spo2_scale": 2})
    chart = tuple(
        Round(id=str(n), utc_s=1e9 + n // 2, observations=TAKEN, corrects=str(n - 1) if n % 2 else None)
        for n in range(60)
    )
    status = replace(s.beds["1"], stay=stay, origin="simulated")
    sheet = chart_sheet(status, f"{'W' * 80} {'8' * 80}", s.expected_ward, chart, 1e9)
    assert (len(sheet.paper.pages), sheet.pdf()[:4]) == (1, b"%PDF")


def test_not_for_resuscitation_is_asked_twice_and_away_is_one_choice(script):
    s = at_bed_1(script)
    s.choose("Patient", "Flags")
    fill(s, " ", "", " ")
    s.key(Key.Key_Return)
    assert (s.sent, "Demo 1" in s.dialog.text()) == ([], True)
    s.tap(s.button("Yes, flag it"))
    s.choose("Standby", "Away: bathroom")
    assert (set(s.sent[0].flags), s.sent[1].away) == (
        {Flag.FALLS_RISK, Flag.NOT_FOR_RESUSCITATION},
        Away.BATHROOM,
    )


def test_a_profile_is_applied_after_its_changes_were_shown_and_a_new_one_is_saved(script):
    copd = Profile(name="COPD", limits=Limits(spo2=(86, 100)))
    s = at_bed_1(script, profiles=(copd,))
    s.choose("Patient", "COPD")
    assert "90–100 to 86–100" in s.dialog.text()
    s.tap(s.button("Set limits"))
    assert s.sent[0].limits == copd.limits
    s.choose("Patient", "Save these limits")
    s.type("Usual")
    s.key(Key.Key_Return)
    assert s.sent[1].ward.profile == load_ward(s.launch.ward_path).profile == [Profile(name="Usual")]


def test_the_history_offers_the_stay_of_a_patient_who_has_left(script):
    s = script()
    entries = [Entry(1e9, "2", "left", "Demo 7", "D-7", what, what) for what in ("discharged", "admitted")]
    answer_with(s, commands.AskHistory, Page(tuple(entries), None))
    bar = s.window.open_history().filter
    bar.scope.setCurrentIndex(bar.scope.count() - 1)
    assert (bar.scope.currentText()[:6], bar.question().stay) == ("Demo 7", "left")
