import pytest
from PySide6.QtCore import Qt

from monitor.model.encounter import Encounter
from monitor.model.limits import Limits
from monitor.model.vital_signs import HEART_RATE
from tests.gui.script import on_screen


def open_limits(script, **changes):
    s = script(1)
    s.change("1", **changes)
    s.run()
    s.key(Qt.Key.Key_L)
    return s


@pytest.mark.parametrize("typed", ["300", "24", "-5", "", "x", "inf", "1e9"])
def test_a_limit_outside_the_range_is_refused_and_stays_as_typed(script, typed):
    s = open_limits(script)
    field = s.dialog.boxes["hr"][1].edit
    field.setFocus()
    field.clear()
    s.type(typed)
    s.key(Qt.Key.Key_Tab)
    s.key(Qt.Key.Key_Return)
    assert "Heart rate, high limit" in s.dialog.error.text()
    assert "25 to 240 bpm" in s.dialog.error.text()
    assert (s.sent, field.text(), field.hasFocus()) == ([], typed, True)


def test_on_a_small_screen_the_refusal_is_scrolled_into_sight(script):
    s = script(1, (900, 370))
    s.key(Qt.Key.Key_L)
    s.dialog.boxes["hr"][1].setValue(300)
    s.key(Qt.Key.Key_Return)
    s.run()
    assert s.dialog.error.visibleRegion().boundingRect() == s.dialog.error.rect()


def test_limits_are_set_by_touch_alone_with_yellow_inside_red(script):
    s = open_limits(script, reasons={"spo2": None})
    dialog = s.dialog
    for button in (dialog.boxes["temp"][1].more, dialog.boxes["spo2"][0].less, dialog.boxes["spo2"][1].more):
        assert min(button.width(), button.height()) >= 30
        s.tap(button)
    dialog.yellow.click()
    dialog.boxes["hr_yellow"][0].setValue(39)
    s.tap(dialog.submit_button)
    assert "inside the red, 40–140" in dialog.error.text()
    s.tap(dialog.boxes["hr_yellow"][0].more)
    s.tap(dialog.submit_button)
    assert [each.limits for each in s.sent] == [Limits(temp=(30, 38.1), spo2=(89, 100), hr_yellow=(40, 130))]


def test_what_was_not_touched_or_not_shown_stays_exactly(script):
    limits = Limits(hr=(42.5, 140), spo2=(85, 96), hr_yellow=(50, 120), bed_exit=False)
    s = open_limits(script, stay=Encounter(limits=limits))
    assert "spo2" not in s.dialog.boxes
    assert s.window.bedside.board.panels[HEART_RATE].content.limits == "42.5–140, yellow 50–120"
    s.key(Qt.Key.Key_Return)
    assert [each.limits for each in s.sent] == [limits]


def test_a_limit_far_from_the_usual_is_asked_about_once_and_enter_means_no(script):
    s = open_limits(script, reasons={"spo2": None})
    form = s.dialog
    form.boxes["spo2"][0].setValue(58)
    s.key(Qt.Key.Key_Return)
    assert "SpO2 limit 58 is far from the usual 90" in s.dialog.text()
    s.key(Qt.Key.Key_Return)
    assert (s.sent, s.dialog, form.boxes["spo2"][0].edit.hasFocus()) == ([], form, True)
    s.key(Qt.Key.Key_Return)
    s.tap(s.button("Set a wide limit"))
    s.change("1", stay=Encounter(limits=s.sent[0].limits))
    s.run()
    assert s.window.bedside.alarms.content.text == "⚠ SpO2 limit 58"
    s.key(Qt.Key.Key_L)
    s.key(Qt.Key.Key_Return)
    assert [each.limits.spo2 for each in s.sent] == [(58, 100)] * 2


@pytest.mark.parametrize("key", ["PageDown", "PageUp", "Down", "Up"])
def test_no_key_that_moves_about_changes_a_limit(script, key):
    s = open_limits(script)
    s.key(Qt.Key[f"Key_{key}"])
    s.tap(s.dialog.submit_button)
    assert [each.limits for each in s.sent] == [Limits()]


def test_each_refusal_stands_right_under_its_field(script):
    s = open_limits(script)
    for key in ("rr", "hr"):
        field = s.dialog.boxes[key][1]
        field.setValue(999)
        s.key(Qt.Key.Key_Return)
        s.run()
        assert 0 < on_screen(s.dialog.error).top() - on_screen(field).bottom() < field.height()
        assert s.dialog.error.height() >= s.dialog.error.heightForWidth(s.dialog.error.width())
