"""Every dialog: its three ways out, and that it neither covers an alarm nor blocks Acknowledge."""

import ast
import time
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QMessageBox, QWidget
from shiboken6 import isValid

import gui
from drivers.settings import StethoscopeSettings
from gui.bench.bed_dialog import BedDialog
from gui.bench.settings_dialog import SettingsDialog
from gui.dialogs.file_chooser import ask_for_file
from gui.dialogs.note_dialog import NoteDialog
from gui.dialogs.pin_dialogs import AskPinDialog
from gui.dialogs.print_dialog import PrintDialog
from gui.dialogs.welcome_dialog import WelcomeDialog
from gui.examination.button import Auscultation
from gui.review.batch_dialog import BatchDialog
from gui.review.edit_dialog import EditDialog
from gui.review.feed import Feed
from gui.review.lab_dialog import LabDialog
from gui.review.long_work import LongWork
from gui.review.questions import FileQuestion, NoteEditor, TimeQuestion
from gui.review.save_dialogs import ExportDialog, ReportDialog
from gui.review.view import View
from gui.text import confirm, tell
from gui.widgets.alarm_band import AlarmBand
from monitor.bringup.target import Target
from monitor.model.commands import Acknowledge, Discharge, PauseSound, Transfer
from monitor.night.edits import Artefact
from monitor.night.study import Request, Study
from storage.errors import AmbiguousInputError
from storage.progress import report
from storage.recording.entries import Note
from tests.gui.script import BATTERY, NO_PULSE, on_screen
from tests.storage.nights import write_night

Key = Qt.Key
SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in Path(gui.__file__).parent.rglob("*.py")}

IN_THE_MONITOR = {
    "message": lambda s: tell(s.window, "Not done", "A reason."),
    "confirmation": lambda s: s.choose("Patient", "Discharge"),
    "closing": lambda s: s.window.close(),
    "AskPinDialog": lambda s: AskPinDialog(s.window, s.window.context.pin, pytest.fail).open(),
    "CareDialog": lambda s: s.choose("Patient", "Flags"),
    "ChartWindow": lambda s: s.key(Key.Key_X),
    "ProfileDialog": lambda s: s.choose("Patient", "Save these limits"),
    "RoundDialog": lambda s: s.key(Key.Key_C),
    "DeviceDialog": lambda s: s.window.menu.add_device.trigger(),
    "ExaminationWindow": lambda s: s.window.findChild(Auscultation).examine(),
    "FileChooser": lambda s: s.choose("Menu", "Open another ward"),
    "HandoverWindow": lambda s: s.key(Key.Key_V),
    "HistoryWindow": lambda s: s.key(Key.Key_H),
    "EscalationDialog": lambda s: s.choose("Menu", "Unanswered alarms"),
    "LimitsDialog": lambda s: s.key(Key.Key_L),
    "NoteDialog": lambda s: NoteDialog(s.window, "1", lambda _, __, respond: respond(None)).open(),
    "PatientDialog": lambda s: s.choose("Patient", "Correct"),
    "PrintDialog": lambda s: PrintDialog(s.window, "Print", lambda _: True).open(),
    "ScheduleDialog": lambda s: s.choose("Record", "When to record"),
    "SetPinDialog": lambda s: s.choose("Menu", "PIN"),
    "SoundDialog": lambda s: s.choose("Menu", "Outputs"),
    "StartupDialog": lambda s: s.choose("Menu", "Desktop and log-in"),
    "TrendsWindow": lambda s: s.key(Key.Key_G),
    "TransferDialog": lambda s: s.choose("Patient", "Transfer"),
}
TARGET = Target("loop://", (StethoscopeSettings(port="loop://"),))
ARTEFACT = Artefact(1, 2, "")
QUESTION = AmbiguousInputError("Which one?", "channel", ("a", "b"))
IN_OTHER_PROGRAMS = {
    "message": lambda parent, _: tell(parent, "Not done", "A reason."),
    "confirmation": lambda parent, _: confirm(parent, "Delete?", "Delete", pytest.fail),
    "BatchDialog": lambda parent, study: BatchDialog(parent, study.request.path.parent, []).open(),
    "BedDialog": lambda parent, _: BedDialog(parent, TARGET).open(),
    "EditDialog": lambda parent, study: EditDialog(parent, Feed(parent, study), ARTEFACT, is_new=True).open(),
    "ExportDialog": lambda parent, study: ExportDialog(parent, study, View(parent, 20)).open(),
    "FileQuestion": lambda parent, study: FileQuestion(parent, study.request, QUESTION, pytest.fail).open(),
    "LabDialog": lambda parent, study: LabDialog(parent, Feed(parent, study)).open(),
    "NoteEditor": lambda parent, study: NoteEditor(parent, study, study.recording, Note(1.0)).open(),
    "ReportDialog": lambda parent, study: ReportDialog(parent, study, View(parent, 20), None).open(),
    "SettingsDialog": lambda parent, _: SettingsDialog(parent, TARGET).open(),
    "TimeQuestion": lambda parent, study: TimeQuestion(parent, study, pytest.fail).open(),
}
TESTED_ALONE = {"LongWork", "WelcomeDialog"}


def test_no_dialog_is_left_out():
    classes = [node for tree in SOURCES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    bases = {node.name: {ast.unparse(base).rpartition(".")[2] for base in node.bases} for node in classes}
    dialogs = {"QDialog", "QFileDialog", "QMessageBox", "QInputDialog", "QProgressDialog", "QWizard"}
    while more := {name for name in bases.keys() - dialogs if bases[name] & dialogs}:
        dialogs |= more
    leaves = (dialogs & bases.keys()) - set().union(*bases.values())
    assert leaves == {
        name for name in {*IN_THE_MONITOR, *IN_OTHER_PROGRAMS, *TESTED_ALONE} if name[0].isupper()
    }


def test_the_monitor_makes_no_dialog_in_any_other_way():
    qt_dialogs = {"QDialog", "QFileDialog", "QMessageBox", "QInputDialog", "QProgressDialog", "QPrintDialog"}
    calls = {
        (path.name, name)
        for path, tree in SOURCES.items()
        if path.parent.name not in ("bench", "review") and path.name != "start.py"
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        if (name := ast.unparse(node.func)).partition(".")[0] in qt_dialogs or name.endswith(".exec")
    }
    assert calls == {
        ("text.py", "QMessageBox"),
        ("dialog_area.py", "QDialog.open"),
        ("showing.py", "application().exec"),
    }


@pytest.mark.parametrize("name", IN_THE_MONITOR)
def test_a_dialog_of_the_monitor_leaves_alarms_alone_and_has_three_ways_out(script, monkeypatch, name):
    monkeypatch.setattr("monitor.install.startup.install", lambda *_, **__: [])
    s = script(size=(900, 510))
    window = s.window
    window.open_bed("1")
    for way_out in ("Escape", "close", "Enter"):
        s.change("1", alarms=(BATTERY,))
        s.change("2", alarms=(NO_PULSE,))
        IN_THE_MONITOR[name](s)
        s.run(2)
        (sheet,) = window.dialogs.sheets
        assert type(sheet.dialog).__name__ == (name if name[0].isupper() else "QMessageBox")
        assert (sheet.isWindow(), QApplication.activeModalWidget()) == (False, None)
        assert sheet.isAncestorOf(QApplication.focusWidget())
        bands = [band for band in window.findChildren(AlarmBand) if band.isVisible() and band.is_alarming]
        assert {"Bed 2:  !!! No pulse", "Bed 1:  ! Battery low"} <= {band.content.text for band in bands}
        assert not any(on_screen(sheet).intersects(on_screen(each)) for each in (*bands, window.top_bar))
        assert window.rect().contains(sheet.geometry())
        s.sent.clear()
        s.tap(window.top_bar.acknowledge)
        s.run(2)
        s.key(Key.Key_F8)
        assert [(type(command), command.bed) for command in s.sent] == [
            (Acknowledge, "1"),
            (Acknowledge, "2"),
        ]
        s.sent.clear()
        if way_out == "Enter":  # which may submit a form, but never agrees to what cannot be undone
            s.key(Key.Key_Return)
            assert not any(isinstance(command, Discharge | Transfer) for command in s.sent)
            assert s.dialog is None or name[0].isupper()
        else:
            s.key(Key.Key_Escape) if way_out == "Escape" else s.tap(sheet.close_button)
            assert (s.dialog, s.sent) == (None, [])
            assert window.bedside.hasFocus()
        assert (window.isVisible(), window.bedside.bed.name) == (True, "1")
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def parent(themed, qtbot):
    widget = QWidget()
    qtbot.addWidget(widget)
    widget.show()
    return widget


def leave(dialog, way_out):
    if way_out == "close":
        dialog.close()
    else:
        QTest.keyClick(dialog.focusWidget() or dialog, way_out)
    QApplication.processEvents()


@pytest.mark.parametrize("name", IN_OTHER_PROGRAMS)
def test_a_dialog_of_the_bench_or_the_review_has_three_ways_out(parent, qtbot, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    study = Study(Request(write_night(tmp_path)))
    for way_out in (Key.Key_Escape, "close", Key.Key_Return):
        IN_OTHER_PROGRAMS[name](parent, study)
        (dialog,) = [each for each in parent.findChildren(QDialog) if each.isVisible()]
        leave(dialog, way_out)
        if way_out != Key.Key_Return or name[0].islower():
            assert not (isValid(dialog) and dialog.isVisible())
    qtbot.waitUntil(lambda: not parent.findChildren(LongWork), timeout=30_000)
    for feed in parent.findChildren(Feed):
        feed.close()
    study.close()


@pytest.mark.parametrize("way_out", [Key.Key_Escape, "close", Key.Key_Return])
def test_long_work_and_the_welcome_have_three_ways_out(parent, qtbot, way_out):
    def work(progress):
        while not results:
            report(progress, 0.5)
            time.sleep(0.005)

    results = []
    dialog = LongWork(parent, "Working", work, results.append)
    dialog.show()
    leave(dialog, way_out)
    qtbot.waitUntil(lambda: bool(results))
    assert type(results[0]).__name__ == "CancelledError"
    welcome = WelcomeDialog()
    qtbot.addWidget(welcome)
    welcome.show()
    leave(welcome, way_out)
    assert (welcome.isVisible(), welcome.choice) == (False, "demo" if way_out == Key.Key_Return else None)


def test_over_the_tiles_a_dialog_has_every_alarm_above_it_and_a_tap_on_one_opens_the_bed(script):
    s = script(16)
    s.key(Key.Key_H)
    s.change("7", alarms=(NO_PULSE,))
    s.change("2", alarms=(NO_PULSE,))
    s.run()
    band = s.window.covered_beds.bands[0]
    assert (band.isVisible(), band.content.text) == (True, "Bed 7:  !!! No pulse")
    assert on_screen(band).bottom() < on_screen(s.window.dialogs.sheets[0]).top()
    s.tap(band)
    assert (s.dialog, s.window.bedside.bed.name, s.window.covered_beds.isVisible()) == (None, "7", False)


def test_a_modal_dialog_that_was_opened_by_mistake_is_taken_in(script):
    s = script()
    box = QMessageBox(s.window)
    box.open()
    s.run()
    assert (s.dialog, QApplication.activeModalWidget()) == (box, None)


def test_only_the_top_dialog_takes_keys_and_a_question_goes_with_its_asker(script):
    s = script()
    s.window.open_bed("1")
    s.key(Key.Key_H)
    history = s.dialog
    s.key(Key.Key_L)
    s.key(Key.Key_PageDown)
    assert (s.dialog, s.window.bedside.bed.name) == (history, "1")
    tell(history, "Not saved", "A reason.")
    s.key(Key.Key_Escape)
    assert (s.dialog, history.table.hasFocus()) == (history, True)
    ask_for_file(history.pane, "Save", "strip", "pdf", pytest.fail)
    history.hide()
    assert s.dialog is None


def test_typing_in_a_form_never_acknowledges_or_pauses(script):
    s = script()
    s.change("2", alarms=(NO_PULSE,))
    s.window.open_bed("1")
    s.choose("Patient", "Correct")
    s.run(2)
    s.type("papa")
    tell(s.window, "Not saved", "A message that comes in the middle of a name.")
    s.type("pa")
    s.key(Key.Key_Escape)
    s.dialog.category.setFocus()
    s.type("ap")
    assert (s.sent, s.dialog.name.text()[-4:]) == ([], "papa")


@pytest.mark.parametrize("name", ["Menu", "Standby"])
def test_an_open_menu_lies_under_the_alarms_and_lets_their_buttons_work(script, name):
    s = script(size=(780, 600))
    bar = s.window.top_bar
    s.window.open_bed("1")
    button = s.button(name)
    for press in (Key.Key_A, Key.Key_F8, bar.acknowledge, bar.pause):
        s.change("2", alarms=(NO_PULSE,))
        button.menu().popup(button.mapToGlobal(QPoint(0, button.height())))
        s.run(2)
        menu = QApplication.activePopupWidget()
        assert menu.y() > on_screen(s.window.bedside.alarms).bottom()
        s.key(press) if isinstance(press, Key) else s.tap(press)
        assert [type(command) for command in s.sent] == [PauseSound if press is bar.pause else Acknowledge]
        s.sent.clear()
        menu.close()


def test_while_another_window_is_in_front_the_alarm_floats_on_top(script, qtbot):
    s = script()
    floating, other = s.window.top_bar.floating_bar, QWidget()
    qtbot.addWidget(other)
    with qtbot.waitActive(other):
        other.show()
        other.activateWindow()
    s.run()
    assert not floating.isVisible()
    s.window.open_bed("1")
    s.change("1", alarms=(BATTERY,))
    s.change("2", alarms=(NO_PULSE,))
    s.run(2)
    assert floating.isVisible()
    assert floating.windowFlags() & Qt.WindowType.WindowStaysOnTopHint
    assert (floating.band.content.text, floating.button.text()) == (
        "Bed 2:  !!! No pulse",
        "Acknowledge bed 2",
    )
    s.tap(floating.button)
    s.run(2)
    s.tap(floating.button)
    assert (s.speaker.playing, floating.isVisible()) == (None, False)


def test_the_file_chooser_asks_its_own_questions(script, tmp_path):
    s, chosen, old = script(), [], tmp_path / "old.pdf"
    old.touch()

    def enter(path, name):
        ask_for_file(s.window, "A file", name, "pdf", chosen.append)
        s.dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        s.dialog.accept()

    enter(tmp_path / "none.pdf", "")
    assert "There is no file" in s.dialog.text()
    s.window.dialogs.clear()
    enter(tmp_path / "old", "strip")
    assert ("Replace it?" in s.dialog.text(), chosen) == (True, [])
    s.button("Replace").click()
    enter(tmp_path / "new", "strip")
    enter(old, "")
    assert (chosen, s.dialog) == ([old, tmp_path / "new.pdf", old], None)
