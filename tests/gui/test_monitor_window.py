import itertools
import subprocess
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QLabel, QMenu, QMessageBox

from benchmarks.rehearsal import ALL_DEVICES, ward_of
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from gui.dialogs.limits_dialog import LimitsDialog
from gui.dialogs.note_dialog import NoteDialog
from gui.dialogs.patient_dialog import PatientDialog
from gui.dialogs.transfer_dialog import TransferDialog
from gui.history.strip_drawing import Captioned
from gui.widgets.readouts import DASHES
from monitor.model.alarm import Priority
from monitor.model.commands import Standby
from monitor.model.vital_signs import BREATHING, HEART_RATE, TEMPERATURE
from storage.recording.reading import Recording
from tests.privacy import is_private
from tests.waiting import wait_until

TWO_BEDS = ward_of({"1": ["stethoscope"], "2": ["stethoscope"]})
MARKUP = "<b>데모</b> & <img src=x>"


def racing():
    return {"2": SyntheticPatient([Phase(hr_bpm=160)])}


def press(qtbot, stage, key):
    stage.window.activateWindow()
    qtbot.waitUntil(stage.window.isActiveWindow)
    qtbot.keyClick(stage.window.focusWidget() or stage.window, key)
    stage.run()


def choose(stage, button_text, action_text):
    button = next(b for b in stage.window.findChildren(QAbstractButton) if b.text().startswith(button_text))
    button.menu().aboutToShow.emit()
    menus = [button.menu(), *button.menu().findChildren(QMenu)]
    next(
        action for menu in menus for action in menu.actions() if action.text().startswith(action_text)
    ).trigger()
    stage.run()


def shown(stage, kind):
    return next(widget for widget in stage.window.findChildren(kind) if widget.isVisible())


def answer(stage, text):
    box = shown(stage, QMessageBox)
    question = box.text()
    assert box.textFormat() == Qt.TextFormat.PlainText
    next(button for button in box.buttons() if text in button.text()).click()
    stage.run()
    return question


def admit(stage, name):
    choose(stage, "Patient", "Admit")
    dialog = shown(stage, PatientDialog)
    dialog.name.setText(name)
    dialog.submit()
    stage.run(0.4)


def test_one_bed_opens_at_the_bedside_with_every_number_and_loses_them_with_its_links(stage):
    stage = stage(ward_of({"12A": ALL_DEVICES}))
    stage.run(24)
    bedside = stage.window.bedside
    panels = (
        bedside.board.panels[HEART_RATE],
        bedside.board.panels[BREATHING],
        bedside.board.panels[TEMPERATURE],
    )
    assert bedside.isVisible()
    assert [float(panel.content.value) for panel in panels] == pytest.approx([72, 14, 36.5], rel=0.15)
    assert bedside.board.panels[HEART_RATE].content.note in ("from finger pulse", "from heart sounds")
    assert stage.ward.statuses["12A"].vitals.transit_ms == pytest.approx(290, rel=0.15)
    assert "Stethoscope live, battery 87 %" in bedside.devices.links.text()
    assert bedside.glance.lines.of(HEART_RATE)[-1] == pytest.approx(72, abs=4)
    for wire in stage.ward.wires.values():
        wire.simulator.faults.active.add(Fault.DISCONNECT)
    stage.run(5)
    assert [panel.content.value for panel in panels] == [DASHES] * 3
    assert all(panel.content.note for panel in panels)
    assert stage.window.top_bar.bar.band.content.text.startswith("Bed 12A:  !! Link lost: all devices")
    assert "12A/emfit was disconnected" in bedside.devices.problems.text()


def test_a_nurse_works_the_ward_by_keyboard(stage, qtbot):
    stage = stage(TWO_BEDS, racing())
    window = stage.window
    stage.run(12)
    assert window.ward_view.tiles["2"].band.content.text.startswith("!!! Pulse 1")
    assert stage.speaker.playing.priority is Priority.HIGH
    window.ward_view.setFocus()
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        press(qtbot, stage, key)
    assert window.bedside.bed.name == "1"
    assert window.top_bar.bar.band.content.text.startswith("Bed 2:  !!!")
    press(qtbot, stage, Qt.Key.Key_P)
    assert (stage.speaker.playing, window.top_bar.pause.text()) == (None, "Sound paused 2:00")
    press(qtbot, stage, Qt.Key.Key_P)
    assert (stage.speaker.playing.kind, window.top_bar.acknowledge.text()) == ("hr_high", "Acknowledge bed 2")
    press(qtbot, stage, Qt.Key.Key_A)
    press(qtbot, stage, Qt.Key.Key_Escape)
    assert (stage.speaker.playing, window.ward_view.tiles["2"].band.content.acknowledged) == (None, True)
    assert window.ward_view.isVisible()


def test_only_the_highest_priority_sounds(stage):
    stage = stage(TWO_BEDS, racing())
    stage.ward.wires["1/stethoscope"].simulator.faults.active.add(Fault.DISCONNECT)
    stage.run(3)
    assert stage.speaker.playing.kind == "link_lost"
    stage.run(9)
    assert stage.speaker.playing.kind == "hr_high"


def test_a_stopped_engine_blanks_every_number_and_sounds(stage):
    stage = stage(TWO_BEDS)
    stage.run(9)
    tile = stage.window.ward_view.tiles["1"]
    assert tile.board.panels[HEART_RATE].content.value != DASHES
    stage.frozen_engine_s = 3
    stage.window.draw_frame()
    assert (tile.board.panels[HEART_RATE].content.value, stage.speaker.playing.priority) == (
        DASHES,
        Priority.HIGH,
    )
    assert "MONITORING HAS STOPPED" in stage.window.top_bar.notices[0].content.text
    stage.frozen_engine_s = 0
    stage.run(1.2)
    assert (tile.board.panels[HEART_RATE].content.value != DASHES, stage.speaker.playing) == (True, None)


def test_a_missing_sound_device_is_shown(stage):
    stage = stage(TWO_BEDS)
    stage.speaker.problem = "Alarms are silent"
    stage.run(1.2)
    band = stage.window.top_bar.notices[0]
    assert (band.isVisible(), band.content.text) == (True, "Alarms are silent")


def test_admit_hide_transfer_and_discharge(stage, qtbot):
    stage = stage(TWO_BEDS)
    bedside = stage.window.bedside
    stage.window.open_bed("1")
    stage.run(1)
    admit(stage, MARKUP)
    assert bedside.title.content.patient == MARKUP
    press(qtbot, stage, Qt.Key.Key_N)
    assert bedside.title.content.patient == "Name hidden"
    press(qtbot, stage, Qt.Key.Key_N)
    choose(stage, "Patient", "Transfer")
    dialog = shown(stage, TransferDialog)
    assert dialog.patient.text() == MARKUP
    dialog.bed.setCurrentText("2")
    for box in dialog.devices.values():
        box.setChecked(False)
    dialog.submit()
    stage.run()
    assert bedside.alarms.content.text.startswith("Vacant")
    stage.window.open_bed("2")
    stage.run(12)
    assert (bedside.title.content.patient, len(bedside.bed.traces["ppg"].marks) > 5) == (MARKUP, True)
    bedside.controls.freeze.click()
    choose(stage, "Patient", "Discharge")
    answer(stage, "Discharge")
    assert (bedside.title.content.patient, bedside.board.panels[HEART_RATE].content.value) == (
        "Not admitted",
        DASHES,
    )
    assert not any(ring.marks for ring in bedside.bed.traces.values())
    assert not any(row.trace.frozen for row in bedside.board.rows.values())
    assert not any(MARKUP in label.text() for label in stage.window.findChildren(QLabel) if label.isVisible())


def test_a_name_can_be_typed_as_soon_as_the_form_opens(stage, qtbot):
    stage = stage(ward_of({"1": ["stethoscope"]}))
    stage.run(1)
    choose(stage, "Patient", "Admit")
    dialog = shown(stage, PatientDialog)
    qtbot.keyClicks(dialog.focusWidget(), "Demo 1")
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
    stage.run()
    assert stage.window.bedside.title.content.patient == "Demo 1"


def test_limits_and_standby(stage, qtbot):
    stage = stage(ward_of({"1": ["stethoscope"]}))
    stage.run(1)
    press(qtbot, stage, Qt.Key.Key_L)
    dialog = shown(stage, LimitsDialog)
    dialog.boxes["hr"][0].setValue(150)
    dialog.submit()
    assert "low limit must be below" in dialog.error.text()
    dialog.boxes["hr"][0].setValue(90)
    dialog.submit()
    stage.run(11)
    bedside = stage.window.bedside
    assert (
        bedside.board.panels[HEART_RATE].content.limits,
        bedside.board.panels[HEART_RATE].content.alarm,
    ) == ("90–140", Priority.HIGH)
    choose(stage, "Standby", "Alarms off for 5")
    assert "under 90" in answer(stage, "Alarms off")
    assert (bedside.alarms.content.text, stage.speaker.playing) == (
        "Standby: alarms off for 5:00",
        None,
    )


def test_recording_and_notes_from_the_window(stage, qtbot):
    stage = stage(ward_of({"1": ["emfit"]}))
    stage.run(1)
    choose(stage, "Record", "Start recording")
    stage.run(3)
    press(qtbot, stage, Qt.Key.Key_O)
    press(qtbot, stage, Qt.Key.Key_W)
    dialog = shown(stage, NoteDialog)
    dialog.text.setText(MARKUP)
    dialog.submit()
    wait_until(lambda: stage.run(1) or "● REC" in stage.window.bedside.devices.links.text())
    path = Path(stage.ward.statuses["1"].recording.path)
    choose(stage, "Record", "Stop recording")
    answer(stage, "Stop")
    assert "Not recording" in stage.window.bedside.devices.links.text()
    stage.ward.engine.close()
    with Recording(path) as night:
        assert sorted(note.label for note in night.notes()) == [MARKUP, "Lights off"]


def test_an_alarm_opens_from_the_history_and_prints_with_its_text_as_text(stage, tmp_path):
    stage = stage(TWO_BEDS, racing())
    stage.window.open_bed("2")
    stage.run(1)
    admit(stage, MARKUP)
    stage.run(20)
    history = stage.window.open_history()
    wait_until(lambda: stage.run() or isinstance(history.pane.shown, Captioned))
    assert [history.table.topLevelItem(0).text(column) for column in (1, 2, 3)] == ["2", MARKUP, "!!! high"]
    history.pane.save_pdf(history.pane.shown, tmp_path / "strip.pdf")
    assert is_private(tmp_path / "strip.pdf")
    text = subprocess.run(["pdftotext", tmp_path / "strip.pdf", "-"], capture_output=True, text=True).stdout
    for part in ("<b>", "데모", "<img src=x>", "over 140", "S1", "medical device"):
        assert part in " ".join(text.split())


def test_the_history_is_filtered_and_names_the_computer_of_each_action(stage):
    stage = stage(TWO_BEDS, racing())
    stage.run(12)
    stay = stage.ward.statuses["1"].stay.id
    stage.ward.engine.execute(Standby("1", stay, 5), stage.ward.moment, lambda _: None, computer="desk")
    history = stage.window.open_history()
    table, bar = history.table, history.filter

    def lists(*rows):
        def listed():
            items = map(table.topLevelItem, range(table.topLevelItemCount()))
            return [(item.text(1), item.text(4), item.text(6)) for item in items]

        bar.changed.emit()
        wait_until(lambda: stage.run() or listed() == list(rows))

    standby, alarm = ("1", "Standby", "desk"), ("2", "Alarm raised", "")
    lists(standby, alarm)
    bar.kind.setCurrentText("High alarms")
    lists(alarm)
    bar.kind.setCurrentText("What nurses did")
    lists(standby)
    bar.kind.setCurrentIndex(0)
    bar.search.setText("OVER 140")
    lists(alarm)
    bar.search.clear()
    bar.scope.setCurrentText("Bed 1: every patient")
    lists(standby)


def test_closing_asks_first(stage):
    stage = stage(TWO_BEDS)
    stage.window.close()
    answer(stage, "Cancel")
    assert stage.window.isVisible()
    stage.window.close()
    answer(stage, "Close")
    assert not stage.window.isVisible()


@pytest.mark.parametrize("count", [2, 7, 32])
def test_tiles_fit_a_small_screen_without_overlap(stage, count):
    stage = stage(ward_of({str(number): [] for number in range(count)}))
    stage.run(1)
    view = stage.window.ward_view
    boxes = [tile.geometry() for tile in view.tiles.values()]
    assert (stage.window.width(), stage.window.height()) == (1366, 768)
    assert all(view.rect().contains(box) and box.height() >= 80 for box in boxes)
    assert not any(first.intersects(second) for first, second in itertools.combinations(boxes, 2))
    assert sum(box.width() * box.height() for box in boxes) > 0.72 * view.width() * view.height()


def test_admit_asks_about_the_minutes_before_it_and_keeps_them(stage, qtbot):
    stage = stage(ward_of({"1": ["text"]}), tick_s=0.5)
    stage.run(20)
    stay = stage.ward.statuses["1"].stay.id
    admit(stage, "Demo 1")
    dialog = shown(stage, PatientDialog)
    assert (dialog.error.isVisible(), dialog.focusWidget()) == (True, dialog.same_person)
    qtbot.keyClick(dialog.same_person, Qt.Key.Key_Y)
    qtbot.keyClick(dialog.same_person, Qt.Key.Key_PageDown)
    dialog.submit()
    stage.run(1)
    assert (stage.ward.statuses["1"].stay.patient.name, stage.ward.statuses["1"].stay.id) == ("Demo 1", stay)
