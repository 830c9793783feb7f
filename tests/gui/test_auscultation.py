"""The Listen button and the examination, in a real window on a rehearsed engine."""

import subprocess
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox

from benchmarks.rehearsal import ward_of
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.listening.modes import ListeningMode
from dsp.patterns.model import SHIPPED
from dsp.patterns.names import Pattern
from gui.examination import casebook, window
from gui.examination.bars import rate_bars, score_bars
from gui.examination.button import Auscultation
from gui.listening import control, listener, tap
from monitor.model.commands import Admit, CorrectPatient, Discharge
from monitor.model.encounter import Patient
from storage.examinations import KeptExamination, Site, list_examinations
from storage.reader import open_signals
from tests.storage.test_examinations import DEMO, take_of

NAME = "Demo <b>1</b>"


class QuietSpeaker:
    """tests/gui/test_listening_sound.py has the real one."""

    problem, heard_s = None, 1.0

    def __init__(self, source, _buffer_s):
        self.blocks = source(8000)

    def stop(self):
        self.blocks = None


class Nurse:
    def __init__(self, stage, qtbot):
        self.stage, self._qtbot = stage, qtbot
        self.folder = stage.launch.ward.data_folder(stage.launch.ward_path)
        self.auscultation = stage.window.findChild(Auscultation)
        self.wait(2.2)
        stage.window.open_bed("1")

    def wait(self, seconds):
        """What the client's thread and the timers would do."""
        ends_at = self.stage.ward.t + seconds
        while self.stage.ward.t < ends_at - 0.01:
            update = self.stage.ward.tick()
            self.stage._updates.append(update)
            for eavesdropper in self.stage.eavesdroppers:
                eavesdropper(update)
            self.stage.window.draw_frame()
            self.auscultation.advance()

    def until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def do(self, command, *arguments):
        self.stage.window.context.send(command("1", self.stage.window.context.status.stay.id, *arguments))
        self.wait(0.4)

    def choose(self, words):
        menu = self.auscultation.button.menu()
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if words in action.text()).trigger()

    def examine(self):
        self.choose("Examine")
        self.window = self.auscultation.window
        self.until(lambda: self.window.book.listed and self.window.book.model)
        return self.window

    def record(self, site=Site.MITRAL, seconds=6):
        chest = self.window.sites.chest
        self._qtbot.mouseClick(chest, Qt.MouseButton.LeftButton, pos=chest.spot_of(site).toPoint())
        self.window.sites.record.click()
        self.wait(seconds)
        if self.window.sites.record.text() == "Stop":
            self.window.sites.record.click()
        self.until(lambda: not self.window.book.analysing)
        return self.window.pane.headline.text()

    def save(self, button, path):
        button.click()
        dialog = next(each for each in self.stage.window.findChildren(QFileDialog) if each.isVisible())
        dialog.fileSelected.emit(str(path))
        dialog.hide()
        self.until(path.exists)
        return path


@pytest.fixture
def nurse(stage, qtbot, monkeypatch):
    def start(patient=None):
        staged = stage(ward_of({"1": ["stethoscope"], "2": ["emfit"]}), {"1": patient})
        for module in (window, casebook, control, listener, tap):
            monkeypatch.setattr(module, "time", staged)
        monkeypatch.setattr(listener, "Speaker", QuietSpeaker)
        return Nurse(staged, qtbot)

    return start


def loudness(nurse, seconds):
    blocks, heard = nurse.auscultation.listening.listener._speaker.blocks, []
    for _ in range(round(seconds / 0.2)):
        nurse.wait(0.2)
        heard += [next(blocks) for _ in range(20)]
    return np.abs(heard[len(heard) // 2 :]).max()


def test_listening_outlasts_the_tap_and_gives_way_to_an_alarm(nurse):
    at = nurse(SyntheticPatient([Phase(), Phase(start_s=18, hr_bpm=170)]))
    at.choose("Bell")
    at.choose("Volume 100")
    at.wait(11)
    assert loudness(at, 3) > 0.5
    assert at.auscultation.button.text() == "Listening: bell ▾"
    at.wait(16)
    assert 0.05 < loudness(at, 2) < 0.15
    assert at.auscultation.button.text() == "Listening: bell, lowered ▾"


@pytest.mark.parametrize("ending", ["leave", "admit", "stop", "close"])
def test_listening_ends_with_the_bed_or_the_patient(nurse, ending):
    at = nurse()
    at.choose("Plain")
    speaker = at.auscultation.listening.listener._speaker
    {
        "leave": lambda: at.stage.window.open_bed("2"),
        "admit": lambda: at.do(Admit, Patient(name=NAME)),
        "stop": lambda: at.choose("Stop"),
        "close": at.stage.window.close_without_asking,
    }[ending]()
    at.wait(0.2)
    assert (speaker.blocks, at.stage.eavesdroppers, at.auscultation.button.text()) == (None, [], "Listen ▾")


def test_a_lost_link_or_speaker_is_told(nurse):
    at = nurse()
    at.auscultation.listening.start(ListeningMode.PLAIN)
    at.stage.ward.wires["1/stethoscope"].simulator.faults.active.add(Fault.DISCONNECT)
    at.wait(2)
    assert "NO SOUND" in at.auscultation.button.text()
    at.auscultation.listening.listener._speaker.problem = "Connect headphones."
    at.wait(0.2)
    assert at.stage.window.findChild(QMessageBox).text() == "Connect headphones."


def test_an_examination_is_recorded_kept_and_exported(nurse, tmp_path):
    at = nurse()
    at.do(Admit, Patient(name=NAME, id="D-1"))
    shown = at.examine()
    assert not shown.isModal()
    assert at.record(seconds=16).startswith("Mitral: Normal")
    assert shown.sites.meter.content.held_db > -40
    assert shown.pane.shown.take.duration_s == 15
    assert at.record(Site.AORTIC, 1) == "Aortic: Record again (too short)"
    assert at.record(Site.MITRAL, 1) == "Mitral: Record again (too short)"
    assert "still counts" in shown.notice.text()
    (kept,) = list_examinations(at.folder).examinations
    assert kept.hr_bpm == pytest.approx(72, abs=2)
    shown.sites.buttons[Site.MITRAL].click()
    assert not shown.grab().isNull()
    with open_signals(at.save(shown.wav, tmp_path / "out.wav")) as file:
        np.testing.assert_array_equal(
            file.read(file.channels[0], 0, 40_000), shown.pane.shown.received.samples
        )
    for hidden in (False, True):
        at.stage.window.hide_names.setChecked(hidden)
        at.wait(0.2)
        pdf = at.save(shown.pdf, tmp_path / f"{hidden}.pdf")
        text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout
        assert "Mitral: Normal" in text
        assert "not a diagnosis" in text
        assert (NAME in text, "D-1" in text, NAME in shown.title.content.patient) == (not hidden,) * 3


def test_the_alarm_keys_work_in_an_examination(nurse, qtbot):
    at = nurse(SyntheticPatient([Phase(hr_bpm=170)]))
    shown, bar = at.examine(), at.stage.window.top_bar
    at.wait(14)
    at.until(shown.isActiveWindow)
    assert bar.acknowledge.isEnabled()
    for key in (Qt.Key.Key_A, Qt.Key.Key_P):
        qtbot.keyClick(shown, key)
        at.wait(1.2)
    assert not bar.acknowledge.isEnabled()
    assert bar.pause.text().startswith("Sound paused")


def test_the_focus_waits_for_the_record_button_and_play_for_a_take(nurse):
    at = nurse()
    shown = at.examine()
    assert (shown.focusWidget(), shown.pane.play.isVisible()) == (shown.sites.record, False)
    at.record(seconds=1)
    assert (shown.focusWidget(), shown.pane.play.isVisible()) == (shown.sites.record, True)


def test_only_the_same_patient_sees_an_earlier_examination(nurse):
    at = nurse()
    at.do(Admit, Patient(name=NAME, id="typo"))
    first = at.examine()
    at.record()
    first.reject()
    at.do(CorrectPatient, Patient(name=NAME, id="D-1"))
    at.until(lambda: list_examinations(at.folder).examinations[0].subject.patient_id == "D-1")
    for patient_id, count in (("typo", 0), ("D-1", 1)):
        at.do(Discharge)
        assert at.auscultation.window is None
        at.do(Admit, Patient(name=NAME, id=patient_id))
        assert len(at.examine().book.history) == count
    at.record()
    assert [bar.label for bar in at.window.pane.rates.content] == ["Today", "Mean of 1 earlier"]
    at.window.chooser.setCurrentIndex(2)
    at.window.chooser.activated.emit(2)
    at.until(lambda: at.window.pane.shown)
    assert at.window.pane.headline.text().startswith("Mitral: Normal")
    assert not at.window.sites.record.isEnabled()


def test_a_change_of_patient_drops_the_recording_under_way(nurse):
    at = nurse()
    at.examine().sites.record.click()
    at.wait(5)
    at.do(Admit, Patient(name=NAME))
    assert "not kept" in at.stage.window.findChild(QMessageBox).text()
    assert (list_examinations(at.folder).examinations, at.stage.eavesdroppers) == ([], [])


def test_a_link_that_drops_gives_a_reason_and_no_finding(nurse, tmp_path):
    at = nurse()
    at.examine().sites.record.click()
    at.wait(3)
    at.stage.ward.wires["1/stethoscope"].simulator.faults.active.add(Fault.DISCONNECT)
    at.wait(15)
    at.until(lambda: at.window.pane.shown)
    assert at.window.pane.headline.text() == "Aortic: Record again (interrupted)"
    assert not at.window.sites.record.isEnabled()
    assert soundfile.read(at.save(at.window.wav, tmp_path / "out.wav"))[0][8000:].std() == 0


def test_a_take_that_cannot_be_saved_is_told_and_tried_again(nurse):
    at = nurse()
    at.examine()
    at.folder.mkdir(exist_ok=True)
    (at.folder / "examinations").touch()
    assert at.record().startswith("Mitral: Normal")
    at.until(lambda: "NOT SAVED" in at.window.notice.text())
    book = at.window.book
    at.do(Admit, Patient(name=NAME))
    assert "NOT SAVED" in at.stage.window.findChild(QMessageBox).text()
    (at.folder / "examinations").unlink()
    at.wait(3.2)
    at.until(lambda: not book.unsaved)
    assert [each.subject.name for each in list_examinations(at.folder).examinations] == [""]


def test_a_model_can_be_chosen_and_a_bad_one_changes_nothing(nurse, tmp_path):
    at = nurse()
    book, own = at.examine().book, Path(tmp_path, "own.onnx")
    own.write_text("no model")
    book.choose_model(own)
    at.until(lambda: "no pattern model" in at.window.notice.text())
    assert book.model.path is None
    own.write_bytes(SHIPPED.read_bytes())
    book.choose_model(own)
    at.until(lambda: book.model.path == own)


def test_an_examination_is_finished_half_an_hour_after_its_last_take(nurse, monkeypatch):
    at = nurse()
    at.examine()
    at.record()
    monkeypatch.setattr(casebook, "OPEN_FOR", timedelta(0))
    at.wait(0.2)
    assert "finished" in at.window.notice.text()


def test_the_earlier_mean_leaves_out_simulated_and_later_examinations():
    takes = [take_of("a", 0, 60), take_of("b", 1, 80), take_of("c", 2, 200, origin="simulated")]
    history = [
        KeptExamination(t.examination_id, DEMO, (t,)) for t in (*takes, take_of("d", 3, 90), take_of("e", 4))
    ]
    assert [bar.text for bar in rate_bars(history[3], history)] == ["90 bpm", "70 bpm"]


def test_a_doubtful_result_says_so_and_why(nurse):
    at = nurse()
    at.examine()
    assert at.record(seconds=4) == "Mitral: Doubtful: Normal"
    shown = [label.text() for label in at.window.pane.findChildren(QLabel) if label.isVisible()]
    assert any("Only a few heartbeats" in text for text in shown)
    assert {(bar.text[-1], bar.strong) for bar in at.window.pane.scores.content} == {("?", False)}


def test_scores_do_not_read_as_shares_of_one_whole():
    scores = dict(zip(Pattern, (0.0, 0.08, 0.499, 1.0, 0.6), strict=True))
    bars = score_bars(take_of("a", 0).model_copy(update={"probabilities": scores}))
    assert [f"{bar.label} {bar.text}" for bar in bars] == [
        "S3 0.08",
        "S4 0.49",
        "Systolic murmur 0.99",
        "Diastolic murmur 0.60",
    ]
