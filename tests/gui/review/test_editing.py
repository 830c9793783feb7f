import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMessageBox

from gui.review.batch_dialog import BatchDialog
from gui.review.edit_dialog import EditDialog
from gui.review.lab_dialog import LabDialog
from gui.review.save_dialogs import ReportDialog
from monitor.night.edits_file import edits_path
from monitor.night.episodes import Kind
from tests.gui.review.test_window import dialog_of, press
from tests.monitor.night.lab_files import spo2_night, write_edf
from tests.monitor.night.scripted import calm, damage, pause, with_oxygen, write


def titles(page):
    return [event.title for event in page.feed.events]


def test_edits_are_made_by_key_follow_at_once_and_survive_reopening(qtbot, window, review, tmp_path):
    rows = with_oxygen(calm(60) + pause(20) + calm(219), spo2_night(300, [(200, 20, 5)]))
    page = review(path := write(tmp_path, rows))
    assert titles(page) == ["Breathing pause", "Desaturation to 91 % (fall of 5)"]
    assert "ODI3 12.0, ODI4 12.0" in page.events.figures.text()
    press(page, "N", "Del")
    assert (titles(page)[0], page.reject.text(), len(page.feed.spans_s(Kind.PAUSE))) == (
        "Rejected: Breathing pause",
        "Restore",
        0,
    )
    page.view.set_calipers((230, 190))
    press(page, "X")
    dialog = dialog_of(qtbot, window, EditDialog)
    dialog.end.setText("100")
    dialog.submit()
    assert "must end after" in dialog.error.text()
    dialog.end.setText("230")
    dialog.submit()
    qtbot.waitUntil(lambda: titles(page) == ["Rejected: Breathing pause", "Artefact in all signals"])
    assert "lowest 96 %" in page.events.figures.text()
    page = review(path)
    assert (titles(page), page.title.text()[-6:]) == (
        ["Rejected: Breathing pause", "Artefact in all signals"],
        "edited",
    )
    press(page, "N", "Del", "N", "Del")
    qtbot.waitUntil(lambda: titles(page) == ["Breathing pause", "Desaturation to 91 % (fall of 5)"])


def test_an_imported_file_shows_its_oxygen_unanalysed_and_takes_notes(qtbot, window, review, tmp_path):
    page = review(write_edf(tmp_path / "a.edf", {"SpO2": (spo2_night(300, [(200, 20, 5)]), 1)}))
    qtbot.waitUntil(lambda: titles(page) == ["Desaturation to 91 % (fall of 5)"])
    press(page, "N", "O")
    assert "SpO2 91 %" in page.readout.text()
    edits_path(tmp_path / "a.edf").mkdir()
    (dialog := dialog_of(qtbot, window, EditDialog)).submit()
    assert ("Cannot write" in dialog.error.text(), page.study.edits.all) == (True, ())
    edits_path(tmp_path / "a.edf").rmdir()
    dialog.submit()
    assert page.study.lights() == (200, None)


def test_the_labs_file_follows_its_offset_and_is_kept_only_when_asked(qtbot, window, review, tmp_path):
    page = review(path := write(tmp_path, calm(100) + calm(100, hr_bpm=80)))
    lab = write_edf(tmp_path / "lab.edf", {"HR": (np.repeat([60, 80], [90, 110]), 1)}, [(50, 10, "Arousal")])
    for is_kept in (False, True):
        press(page, "B")
        (dialog := dialog_of(qtbot, window, LabDialog)).add_files(lab)
        qtbot.waitUntil(lambda: bool(page.feed.lab.rates))
        assert "difference: 1.0 bpm" in dialog.found.text()
        dialog.offset.setValue(10)
        assert "difference: 0.0 bpm" in dialog.found.text()
        dialog.submit() if is_kept else dialog.reject()
        assert titles(page) == ["Lab: Arousal"] * is_kept
    page = review(path)
    qtbot.waitUntil(lambda: [event.start_s for event in page.feed.events] == [59.75])


def test_damage_is_marked_with_its_times(qtbot, review, tmp_path):
    damage(path := write(tmp_path, calm(200)), "bcg", 100)
    page = review(path)
    assert titles(page) == ["Damaged: BCG"]
    assert f"BCG from {page.study.clock.text(page.feed.events[0].start_s)}" in page.remark.text()


def test_details_are_checked_and_kept_and_an_anonymous_report_gets_a_plain_name(
    qtbot, window, review, tmp_path
):
    page = review(path := write(tmp_path, calm(5)))
    press(page, "R")
    dialog = dialog_of(qtbot, window, ReportDialog)
    dialog.anonymous.click()
    assert dialog.path.text() == str(tmp_path / "night.pdf")
    dialog.anonymous.click()
    dialog.details.birth_date.setText("3.2.1961")
    dialog.submit()
    assert "no birth date" in dialog.error.text()
    dialog.details.birth_date.setText("1961-02-03")
    dialog.submit()
    dialog_of(qtbot, window, QMessageBox).accept()
    assert str(review(path).study.details.birth_date) == "1961-02-03"


def test_the_list_reports_on_all_its_nights(qtbot, window, tmp_path):
    write(tmp_path, calm(5))
    qtbot.wait(50)
    window.nights.reload()
    qtbot.waitUntil(lambda: window.nights.table.rowCount() == 1)
    press(window, "Ctrl+R")
    dialog_of(qtbot, window, BatchDialog).submit()
    dialog_of(qtbot, window, QMessageBox).accept()
    assert sorted(path.suffix for path in (tmp_path / "reports").iterdir()) == [".csv", ".pdf"]


def test_a_scored_night_has_two_time_scales_and_an_events_type_can_be_changed_back_and_forth(
    qtbot, window, review, tmp_path
):
    channels = {
        "SpO2": (spo2_night(900), 1),
        "Flow": (np.sin(np.arange(9000) / 6), 10),
        "EEG": (np.arange(9000) % 7, 10),
    }
    page = review(write_edf(tmp_path / "a.edf", channels, [(0, 900, "Sleep stage R"), (450, 15, "Hypopnea")]))
    page.view.go_to(400)
    qtbot.wait(1)
    spot = QPoint(round(page.context.x_of(457)), page.context.lanes[0].box.center().y())
    qtbot.mouseClick(page.context.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    assert [
        (pane.end_s - pane.start_s, [lane.title for lane in pane.lanes])
        for pane in (page.traces, page.context)
    ] == [
        (30, ["Events", "EEG"]),
        (300, ["Events", "Stages", "Flow", "SpO2"]),
    ]
    press(page, "Y")
    (dialog := dialog_of(qtbot, window, EditDialog)).kind.setCurrentText(Kind.RERA.value)
    dialog.submit()
    assert (page.feed.sleep.ahi, page.feed.sleep.reras, len(titles(page))) == (0, 1, 1)
    press(page, "Home", "N", "Del")
    assert (titles(page), "AHI 4.0" in page.events.figures.text()) == (["Lab: Hypopnea"], True)


def test_a_lab_file_of_another_night_is_used_only_when_the_user_insists(qtbot, window, review, tmp_path):
    page = review(write(tmp_path, calm(100)))
    press(page, "B")
    lab = write_edf(tmp_path / "lab.edf", notes=[(50, 10, "Arousal")], start="2026-01-09 22:10:03")
    (dialog := dialog_of(qtbot, window, LabDialog)).add_files(lab)
    qtbot.waitUntil(dialog.anyway.isVisible)
    assert ("another night" in dialog.error.text(), titles(page)) == (True, [])
    dialog.anyway.click()
    qtbot.waitUntil(lambda: "insisted" in page.remark.text())
    dialog.submit()
    assert (page.study.edits.lab.anyway, titles(page)) == (True, ["Lab: Arousal"])
