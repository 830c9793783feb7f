import sys

import pytest

from gui.dialogs import sound_dialog
from gui.dialogs.pin_dialogs import AskPinDialog
from monitor.sound.outputs import Output, choose_output, chosen_output


def test_alarms_and_listening_each_get_an_output_and_one_that_is_away_is_kept(script, qtbot, monkeypatch):
    monkeypatch.setattr(sound_dialog, "outputs", lambda: [Output("desk", "Desk speaker")])
    choose_output("listening", "headset")
    s = script()
    s.window.context.pin.set("1234")
    s.choose("Menu", "Outputs")
    dialog = s.dialog
    qtbot.waitUntil(dialog.submit_button.isEnabled)
    assert dialog.boxes["listening"].currentText() == "headset (not connected)"
    dialog.boxes["alarms"].setCurrentText("Desk speaker")
    dialog.submit()
    assert (isinstance(s.dialog, AskPinDialog), chosen_output("alarms")) == (True, "")
    s.type("1234")
    s.dialog.submit()
    assert (chosen_output("alarms"), chosen_output("listening"), s.dialog) == ("desk", "headset", None)


def test_the_sound_test_plays_and_says_what_is_wrong(script):
    s = script()
    s.speaker.problem = "The output is muted."
    s.choose("Menu", "Test the alarm sound")
    assert (s.speaker.tests, s.dialog.text().splitlines()[0]) == (1, "The output is muted.")
    assert s.window.top_bar.notices[0].content.text == "The output is muted."


@pytest.mark.skipif(sys.platform != "linux", reason="it would change this user's real Start menu")
def test_the_ward_is_added_to_the_desktop_and_log_in_and_removed_again(script, qtbot, tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("SUDO_USER", raising=False)
    s = script()

    def press(button):
        s.choose("Menu", "Desktop and log-in")
        s.dialog.at_login.setChecked(True)
        s.button(button, s.dialog).click()
        qtbot.waitUntil(lambda: s.dialog is not None)
        title = s.dialog.windowTitle()
        s.window.dialogs.clear()
        return title, len(list(tmp_path.rglob("*.desktop")))

    assert press("Add") == ("Not done", 0)
    s.launch.ward_path.write_text('[[bed]]\nname = "1"\n')
    assert press("Add") == ("Added", 2)
    assert press("Remove") == ("Removed", 0)
