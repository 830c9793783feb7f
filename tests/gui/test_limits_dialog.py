import pytest
from PySide6.QtCore import Qt

from monitor.model.encounter import Encounter
from monitor.model.limits import Limits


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
    assert s.window.bedside.heart_rate.content.limits == "42.5–140, yellow 50–120"
    s.key(Qt.Key.Key_Return)
    assert [each.limits for each in s.sent] == [limits]
