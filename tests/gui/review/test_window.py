import sqlite3
import threading
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox

from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from gui.review.long_work import LongWork
from gui.review.pane import calipers_text
from gui.review.questions import FileQuestion, NoteEditor
from gui.review.save_dialogs import ExportDialog, ReportDialog
from gui.review.tools import replay_arguments
from monitor.night.study import Request
from storage.errors import CancelledError, StorageError
from storage.progress import report
from storage.reader import ReadOptions, open_signals
from storage.recording.entries import Alarm, Note, NoteKind
from storage.recording.reading import Recording
from storage.recording.source import Source
from storage.recording.writer import RecordingWriter
from tests.monitor.night.scripted import add_rows, calm, empty, pause, write
from tests.storage.nights import counts, info, write_night


def press(page, *keys):
    for key in keys:
        page.window().activateWindow()
        QApplication.processEvents()
        QTest.keySequence(page.window(), QKeySequence(key))
        QApplication.processEvents()


def dialog_of(qtbot, window, kind):
    qtbot.waitUntil(lambda: any(map(QDialog.isVisible, window.findChildren(kind))), timeout=20_000)
    return next(filter(QDialog.isVisible, window.findChildren(kind)))


def point_at(plot, t):
    return QPoint(round(plot.x_of(t)), plot.area.center().y())


@pytest.fixture
def night(tmp_path):
    rows = calm(70) + pause(20) + calm(59) + empty(40) + calm(60)
    return write(
        tmp_path, rows, notes=[Note(70, "<i>snoring</i>")], alarms=[Alarm("bed_exit", "medium", 153, 190)]
    )


@pytest.fixture
def table(tmp_path):
    np.savetxt(tmp_path / "mat.csv", SyntheticPatient().counts(Signal.BCG, 100, 0, 6000), "%d")
    return tmp_path / "mat.csv"


def test_the_list_has_every_night_and_says_why_a_file_is_unreadable(qtbot, window, tmp_path):
    write(tmp_path, calm(5), patient_name="<b>김</b>", origin="Simulated")
    (tmp_path / "broken.bedbeat").write_bytes(b"no database" * 100)
    qtbot.wait(50)
    window.nights.reload()
    table = window.nights.table
    qtbot.waitUntil(lambda: table.rowCount() == 2)
    assert [table.item(0, column).text() for column in (1, 3, 6)] == ["5 s", "<b>김</b>", "SIMULATED"]
    assert "damaged" in table.item(1, 6).text()
    with qtbot.waitSignal(window.opened):
        press(window, "Return")
    assert window.night.origin.text() == "SIMULATED"
    assert window.night.title.text().startswith("<b>김</b>")
    press(window, "Ctrl+N")
    assert window.currentWidget() is window.nights


def test_paging_zooming_and_clicking_make_no_new_plot_items(qtbot, review, night):
    page = review(night)
    items, seen = len(page.traces.scene().items()), []
    for key in ("PgDown", "PgDown", "Right", "PgUp", "End", "PgDown", "PgDown", "PgDown", "0", "Home"):
        press(page, key)
        seen.append((page.traces.start_s, page.traces.end_s))
    assert seen[:5] == [(30, 60), (60, 90), (90, 120), (60, 90), (220, 250)]
    assert seen[5:] == [(240, 270)] * 3 + [(0, 250)] * 2
    qtbot.mouseClick(page.overview.viewport(), Qt.MouseButton.LeftButton, pos=point_at(page.overview, 170))
    press(page, *"+" * 12)
    assert page.view.span_s == 0.2
    assert page.view.start_s == pytest.approx(170, abs=0.5)
    assert "No heart rate" in page.readout.text()
    assert len(page.traces.scene().items()) == items


def test_the_trace_is_the_recorded_signal_at_its_time_and_a_gap_is_left_empty(qtbot, review, tmp_path):
    page = review(write_night(tmp_path))
    page.view.show(5.5, 1)
    qtbot.wait(1)
    xs, ys = page.traces.curves[1].item.getData()
    index = np.round(page.traces.time_at(xs[np.isfinite(ys)]) * 100).astype(int)
    assert (index[0], index[-1]) == (550, 599)
    assert np.corrcoef(-ys[np.isfinite(ys)][-50:], counts(Signal.PPG, 550, 50))[0, 1] > 0.9999


def test_next_event_visits_each_once_also_two_at_one_time(review, night):
    page = review(night)
    visited = []
    for key in "NNNNNP":
        press(page, key)
        visited.append((page.view.cursor_s, page.events.chosen.text))
        assert page.traces.start_s <= page.view.cursor_s <= page.traces.end_s
    ends = [(150, "Bed exit"), (153, "Alarm: bed empty"), (153, "Alarm: bed empty"), (150, "Bed exit")]
    assert visited == [(70, "Breathing pause"), (70, "<i>snoring</i>"), *ends]
    page.events.filter.setCurrentText("Breathing pauses")
    press(page, "P")
    assert page.view.cursor_s == 70


def test_calipers_by_mouse_and_by_keys(qtbot, review, night):
    page = review(night)
    viewport, right = page.traces.viewport(), Qt.MouseButton.RightButton
    qtbot.mousePress(viewport, right, pos=point_at(page.traces, 12))
    qtbot.mouseMove(viewport, point_at(page.traces, 10))
    qtbot.mouseRelease(viewport, right, pos=point_at(page.traces, 10))
    assert page.view.measured == pytest.approx((10, 12), abs=0.04)
    press(page, "C", "C", "Alt+Right")
    assert page.view.measured == pytest.approx((0, 3.06))
    assert calipers_text(0.8) == "0.800 s = 75.0 /min"


def test_a_note_is_added_changed_and_deleted_in_the_file(qtbot, window, review, night):
    page = review(night)
    page.view.go_to(12.5)
    press(page, "O")
    dialog_of(qtbot, window, NoteEditor).submit()
    assert Recording(night).notes()[0] == Note(12.5, "", NoteKind.LIGHTS_OFF, 2)
    page.events.table.selectRow(2)
    press(page, "Return")
    editor = dialog_of(qtbot, window, NoteEditor)
    editor.text.setText("'; DROP TABLE notes; 기침")
    editor.time.setText("9999")
    editor.submit()
    assert "ends at 250 s" in editor.error.text()
    editor.time.setText("22:12:03.25")
    editor.submit()
    assert Recording(night).notes()[1] == Note(120, "'; DROP TABLE notes; 기침", id=1)
    page.tools.open_event(page.events.events[2])
    dialog_of(qtbot, window, NoteEditor).delete_button.click()
    next(b for b in dialog_of(qtbot, window, QMessageBox).buttons() if b.text() == "Delete").click()
    assert [event.text for event in page.events.events if event.note] == ["Lights off"]


def test_a_night_being_recorded_is_followed_until_the_user_looks_back(qtbot, review, tmp_path):
    with RecordingWriter.create(tmp_path, info(rates_hz={})) as writer:
        page = review(writer.path)
        assert page.state.text() == "Being recorded"
        for first, rows in ((0, calm(50)), (50, pause(15) + calm(14))):
            add_rows(writer, rows, first)
            writer.commit()
            page.feed.follow()
        qtbot.waitUntil(lambda: [event.label for event in page.events.events] == ["Breathing pause, 15 s"])
        assert (page.view.end_s, page.traces.names) == (80, ["BCG"])
        press(page, "Home")
        add_rows(writer, calm(20), 80)
    page.feed.follow()
    assert (page.view.start_s, page.view.duration_s, page.state.text()) == (0, 100, "")


def unreadable(*_):
    raise StorageError("The disk is gone.")


def test_a_stretch_that_cannot_be_read_says_so_and_keeps_no_trace_of_the_page_before(
    review, night, monkeypatch
):
    page = review(night)
    with monkeypatch.context() as patch:
        patch.setattr(Recording, "envelope", unreadable)
        press(page, "End")
    assert page.traces.problem == "The disk is gone."
    assert not any(len(curve.item.getData()[0]) for curve in page.traces.curves)
    press(page, "Home")
    assert not page.traces.problem


def test_events_that_could_not_be_looked_for_stay_told_of(review, night, monkeypatch):
    monkeypatch.setattr(Recording, "seconds_table", unreadable)
    page = review(night)
    page.feed.follow()
    assert "may be missing" in page.remark.text()


def test_a_damaged_second_costs_no_event_elsewhere(review, night):
    with closing(sqlite3.connect(night)) as db, db:
        db.execute("UPDATE vitals SET hr_bpm = 'x' WHERE t = 200")
    assert {"Breathing pause", "Bed exit", "Damaged: vitals"} <= {e.text for e in review(night).feed.events}


def test_an_imported_file_is_asked_about_and_analysed_in_the_background(qtbot, window, table):
    window.open(Request(table))
    question = dialog_of(qtbot, window, FileQuestion)
    for answer, refusal in (("", "Give the rate"), ("fast", "no rate")):
        question.answer.setCurrentText(answer)
        question.submit()
        assert refusal in question.error.text()
    question.answer.setCurrentText("100")
    with qtbot.waitSignal(window.opened):
        question.submit()
    page = window.night
    for signal in ("pcg", "bcg"):  # a wrong answer can be put right
        press(page, "A")
        question = dialog_of(qtbot, window, FileQuestion)
        question.answer.setCurrentText(signal)
        question.submit()
        if signal == "pcg":
            refusal = dialog_of(qtbot, window, QMessageBox)
            assert "PCG at 100 Hz cannot be analysed" in refusal.text()
            refusal.accept()
    press(page, "A")
    assert (page.feed.is_analysing, page.study.findings) == (False, None)
    press(page, "A")
    qtbot.waitUntil(lambda: not page.feed.is_analysing and page.feed.searched_s >= 60, timeout=60_000)
    findings = page.study.findings
    assert np.nanmedian(findings.vitals_table()["hr_bpm"]) == pytest.approx(72, abs=3)
    assert len(findings.marks(30, 60)) == pytest.approx(36, abs=3)
    assert replay_arguments(page.study.request, 5)[2:] == [
        "--replay",
        "--start=5.000",
        "--signal=bcg",
        "--rate=100.0",
    ]
    window.close_night()
    assert not findings.path.parent.exists()
    for is_kept in (True, False):
        with qtbot.waitSignal(window.opened):
            window.open(Request(table, ReadOptions(100)))
        assert (window.night.study.findings is not None, window.night.analyse.isHidden()) == (
            is_kept,
            is_kept,
        )
        table.write_text(table.read_text() + "2048\n")


def test_what_is_in_view_is_exported_under_a_name_with_no_identity(qtbot, window, review, night):
    page = review(night)
    press(page, "PgDown", "E")
    dialog = dialog_of(qtbot, window, ExportDialog)
    dialog.span.setCurrentIndex(1)
    dialog.anonymous.setChecked(True)
    dialog.submit()
    assert "night.edf" in dialog_of(qtbot, window, QMessageBox).text()
    with open_signals(night.with_name("night.edf")) as file:
        assert file.duration_s == 30
        np.testing.assert_allclose(
            file.read(file.channels[0], 0, 3000), counts(Signal.BCG, 3000, 3000), atol=0.6
        )


def test_the_report_of_an_imported_file_analyses_it_first(qtbot, window, review, table):
    press(review(table, options=ReadOptions(100), signal=Signal.BCG), "R")
    dialog = dialog_of(qtbot, window, ReportDialog)
    dialog.path.setText(str(table))
    dialog.submit()
    assert "exists already" in dialog.error.text()
    dialog.path.setText("mat.pdf")
    dialog.submit()
    assert "analysed afterwards" in dialog_of(qtbot, window, QMessageBox).text()
    assert table.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_long_work_shows_its_progress_and_can_be_cancelled(qtbot, window):
    def endless(progress):
        while True:
            report(progress, 0.4)

    results = []
    work = LongWork(window, "Working", endless, results.append)
    qtbot.waitUntil(lambda: work.isVisible() and work.bar.value() == 400)
    qtbot.keyClick(work, Qt.Key.Key_Escape)
    qtbot.waitUntil(lambda: bool(results))
    assert isinstance(results[0], CancelledError)


def test_listening_hands_the_player_the_measured_stretch_and_tells_of_its_failure(
    qtbot, window, review, tmp_path, monkeypatch
):
    played = []

    class Player:
        position_s, problem = 0.5, None

        def play(self, *clip):
            played.append(clip)

        def stop(self): ...

    monkeypatch.setattr("gui.listening.player.ClipPlayer", Player)
    page = review(write_night(tmp_path))
    page.view.set_calipers((4, 2))
    press(page, "L")
    np.testing.assert_allclose(played[0][0], counts(Signal.PCG, 4000, 4000), atol=0.01)
    assert played[0][1:] == (2000, "plain")
    qtbot.waitUntil(lambda: page.view.playing_s == 2.5)
    Player.problem = "There is no sound card."
    assert dialog_of(qtbot, window, QMessageBox).text() == Player.problem
    assert not page.listener.button.isChecked()


def test_events_are_listed_while_the_file_is_still_being_checked(qtbot, window, night, monkeypatch):
    may_end, check = threading.Event(), Source.check

    def slow_check(source, progress=None):
        assert may_end.is_set() or threading.current_thread() is not threading.main_thread()
        may_end.wait(30)
        check(source, progress)

    monkeypatch.setattr(Source, "check", slow_check)
    with qtbot.waitSignal(window.opened):
        window.open(Request(night))
    feed = window.night.feed
    qtbot.waitUntil(lambda: "Breathing pause" in {event.text for event in feed.events})
    qtbot.wait(50)
    assert not feed.is_checked
    may_end.set()
    qtbot.waitUntil(lambda: feed.is_checked)
