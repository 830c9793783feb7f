from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent

from benchmarks.rehearsal import Rehearsal
from gui import monitor_window
from gui.monitor_window import MonitorWindow
from gui.theme import apply_theme
from monitor.ipc.launch import Launch
from monitor.model.commands import ApplyWard
from monitor.model.status import WardStatus
from tests.gui.script import Script


@pytest.fixture(scope="session")
def themed(qapp):
    apply_theme(qapp)
    return qapp


class Speaker:
    problem = None
    playing = None
    tests = 0

    def test(self):
        self.tests += 1

    def play(self, alarm):
        self.playing = alarm


class Stage:
    """A real window on a real engine, both on the rehearsal's clock. It is also the window's client."""

    failures, problem = 0, None

    def __init__(self, rehearsal, path, qapp):
        self.ward, self.speaker, self.eavesdroppers = rehearsal, Speaker(), []
        self.launch = Launch(rehearsal.engine.ward, path)
        self.expected_ward = WardStatus("Ward", tuple(rehearsal.engine.beds))
        self.frozen_engine_s = 0
        self._qapp, self._updates, self._answers = qapp, [], []

    def monotonic(self):
        return self.ward.moment.now_s + self.frozen_engine_s

    def take(self):
        while self._answers:
            respond, answer = self._answers.pop(0)
            respond(answer)
        taken, self._updates = self._updates, []
        return taken

    def send(self, command, respond):
        if isinstance(command, ApplyWard):
            self.launch = replace(self.launch, ward=command.ward)
        self.ward.engine.execute(
            command, self.ward.moment, lambda answer: self._answers.append((respond, answer))
        )

    def look_at(self, bed):
        pass

    def run(self, seconds=0.1):
        ends_at = self.ward.t + seconds
        while self.ward.t < ends_at:
            self._updates.append(self.ward.tick())
            self.window.draw_frame()
            if ends_at - self.ward.t < 1:
                self._qapp.processEvents()


def show_window(client, qtbot, monkeypatch, size=(1366, 768)):
    monkeypatch.setattr(monitor_window, "time", client)
    window = client.window = MonitorWindow(client, client.speaker)
    window.frame_timer.stop()
    window.resize(*size)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()


@pytest.fixture
def script(themed, qtbot, tmp_path, monkeypatch):
    """Call it with a number of beds, for a real window on statuses that the test writes."""
    scripts = []

    def start(beds=3, size=(1366, 768)):
        script = Script(beds, tmp_path / "ward.toml", Speaker())
        scripts.append(script)
        show_window(script, qtbot, monkeypatch, size)
        script.run()
        return script

    yield start
    for each in scripts:
        each.window.close_without_asking()
        each.window.deleteLater()
    themed.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def stage(themed, qtbot, tmp_path, monkeypatch):
    """Call it with a ward, and optionally its patients."""
    stages = []

    def start(ward, patients=None, *, tick_s=0.2):
        stage = Stage(Rehearsal(ward, tmp_path, patients, tick_s=tick_s), tmp_path / "ward.toml", themed)
        stages.append(stage)
        show_window(stage, qtbot, monkeypatch)
        return stage

    yield start
    for each in stages:
        each.window.close_without_asking()
        each.window.deleteLater()
        each.ward.engine.close()
