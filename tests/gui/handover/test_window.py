from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QMessageBox

from benchmarks.rehearsal import ward_of
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from gui.handover import gathering
from gui.handover.window import HandoverWindow
from gui.ward_model import WardModel
from monitor.model.commands import Admit, AskTrend, Refusal
from monitor.model.encounter import Encounter, Patient
from monitor.model.status import BedStatus, WardStatus
from storage.history import Entry, Page
from tests.gui.review.test_report import pages_of


@pytest.fixture
def model():
    made = WardModel(WardStatus("Ward", ("1", "2")), 0)
    made.beds["1"].take_status(BedStatus("1", Encounter(id="stay", patient=Patient(name="Demo 1"))))
    return made


def test_the_sheet_has_what_a_real_engine_saw_and_hides_a_hidden_name(stage, qtbot, tmp_path, monkeypatch):
    ward = stage(ward_of({"1": ["stethoscope"]}), {"1": SyntheticPatient([Phase(0, 160)])}, tick_s=0.5)
    monkeypatch.setattr(gathering, "time", SimpleNamespace(time=lambda: ward.ward.moment.utc_s))
    ward.ward.send(Admit("1", ward.ward.engine.beds["1"].stay.id, Patient(name="Demo 1", id="D-1")))
    ward.run(20)
    window = HandoverWindow(ward.window, ward.window.model, ward.send, "1")
    qtbot.waitUntil(lambda: ward.run() or bool(window.shifts))
    assert int(window.table.item(0, 1).text().split()[0]) == pytest.approx(160, abs=6)
    for name, is_hidden in (("shown.pdf", False), ("hidden.pdf", True)):
        ward.window.model.names_hidden = is_hidden
        window.sheet_buttons.save_pdf(window.sheet_maker(), tmp_path / name)
        qtbot.waitUntil((tmp_path / name).exists)
        (page,) = pages_of(tmp_path / name)
        assert ("Demo 1" in page, "D-1" in page, "Alarms: 1 high" in page) == (
            not is_hidden,
            not is_hidden,
            True,
        )


def test_a_bed_that_cannot_be_reached_is_not_shown_as_calm(themed, qtbot, model, tmp_path):
    missing = Page(
        (Entry(9e9, "room", "", "", "", "missing", "The history of room is not in this list."),), None
    )

    def send(question, respond):
        respond(Refusal("No contact.") if isinstance(question, AskTrend) else missing)

    window = HandoverWindow(None, model, send)
    columns = window.table.columnCount()
    rows = [[window.table.item(row, n).text() for n in (2, columns - 2, columns - 1)] for row in range(2)]
    assert rows == [["not known", "not known", "Gaps: not known"]] * 2
    assert "Bed 1: The trends are not known. No contact." in window.heading.text()
    (tmp_path / "file").touch()
    window.sheet_buttons.save_pdf(window.sheet_maker(), tmp_path / "file" / "a.pdf")
    qtbot.waitUntil(lambda: window.findChild(QMessageBox) is not None)
    assert "Cannot write" in window.findChild(QMessageBox).text()
    window.reject()


def test_every_page_is_asked_for_and_a_late_answer_is_dropped(themed, model):
    asked, got = [], []
    work = gathering.Gathering(lambda *pair: asked.append(pair), [model.beds["1"]], 3600, got.append)
    work.start()
    asked.pop()[1](None)
    new, old = (Entry(utc_s, "1", "stay", "", "", "gap", "") for utc_s in (9e9, 1))
    asked.pop()[1](Page((new,), 7))
    question, respond = asked.pop()
    respond(Page((new, old), 3))  # as from a bedside too old to filter
    assert (question.older_than, asked, got[0][0].entries) == (7, [], (new, new))
    work.cancel()
    respond(Page((), None))
    assert len(got) == 1
