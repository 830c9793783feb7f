import shutil
import subprocess

import pytest
from PySide6.QtGui import QFontDatabase

from gui.report.appendix import MOST_LISTED
from gui.report.pdf import write_report
from storage.errors import CancelledError, StorageError
from storage.recording.entries import Note
from tests.monitor.night.scripted import calm, empty, flat, pause, summary_of, write

NAME = "김민준 <b>&amp;</b>"

pytestmark = pytest.mark.usefixtures("qapp")


def pages_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from poppler-utils")
    text = subprocess.run(
        ["pdftotext", "-layout", "-enc", "UTF-8", path, "-"], capture_output=True, check=True
    ).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def test_the_report_has_its_figures_and_every_page_says_whose_it_is(tmp_path):
    if not QFontDatabase.families(QFontDatabase.WritingSystem.Korean):
        pytest.skip("needs a Korean font")
    rows = calm(99) + pause(25) + calm(45, hr_bpm=110) + empty(50) + calm(80) + flat(100)
    notes = [Note(5, "<img src='x.png'> =1+1 100%s"), Note(9, "word " * 1500 + "x" * 400 + " END")]
    path = write(tmp_path, rows, notes=notes, patient_name=NAME, origin="Simulated")
    out = tmp_path / "보고서.pdf"
    assert write_report(summary_of(path), out) == []
    pages = pages_of(out)
    for expected in (
        "Time in bed 5 min 50 s",
        "Exits 1 (50 s in all)",
        "Highest rate 110 bpm",
        "Tachycardia, over 90 1 (45 s in all)",
        "Pauses of 10 s or more 1 (25 s in all)",
        "No signal 1 min 40 s (25 %)",
        "2026-01-05 22:10:03 UTC+9",
        "<img src='x.png'> =1+1 100%s",
        "END",
    ):
        assert expected in " ".join(pages)
    assert " ".join(pages).count("word") == 1500
    for number, page in enumerate(pages, 1):
        assert f"SIMULATEDDATA·{NAME.replace(' ', '')}" in page.replace(" ", "")
        assert f"Page {number} of {len(pages)}" in page
        assert "not a certified medical device" in page


def test_a_long_list_says_that_it_is_cut_and_keeps_the_longest(tmp_path):
    rows = (calm(1) + pause(10)) * (MOST_LISTED + 5) + calm(2) + pause(55)
    write_report(summary_of(write(tmp_path, rows)), out := tmp_path / "report.pdf")
    text = " ".join(pages_of(out))
    assert f"breathing pauses ({MOST_LISTED + 6}) The {MOST_LISTED} longest are listed" in text
    assert "23:11:05 55 s" in text


def test_a_letter_that_no_font_has_is_told_of(tmp_path):
    summary = summary_of(write(tmp_path, flat(1), patient_name="\U00013000"))
    assert "No font here has" in write_report(summary, tmp_path / "report.pdf")[0]


def test_nothing_is_overwritten_and_cancelling_leaves_nothing(tmp_path):
    summary = summary_of(write(tmp_path / "nights", calm(20)))
    with pytest.raises(CancelledError):
        write_report(summary, tmp_path / "report.pdf", lambda share: share < 0.5)
    assert [path.name for path in tmp_path.iterdir()] == ["nights"]
    (tmp_path / "report.pdf").write_text("earlier")
    with pytest.raises(StorageError, match="exists already"):
        write_report(summary, tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_text() == "earlier"
