"""A window's client with no engine behind it, and a nurse's hands, which go the way of real input."""

from dataclasses import replace

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu

from benchmarks.rehearsal import ward_of
from monitor.ipc.launch import Launch
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.commands import Acknowledge, AskChart, AskHistory, AskTrend, Listen
from monitor.model.encounter import Encounter, Patient
from monitor.model.heart_rate import Candidate, Choice
from monitor.model.status import BedStatus, BedUpdate, WardStatus, WardUpdate
from monitor.model.vitals import Vitals

NO_PULSE = Alarm("pulse", AlarmKind.NO_PULSE, Priority.HIGH, "No pulse", 0)
LINK_LOST = Alarm("link", AlarmKind.LINK_LOST, Priority.MEDIUM, "Link lost", 0)
BATTERY = Alarm("battery", AlarmKind.BATTERY_LOW, Priority.LOW, "Battery low", 0)
VITALS = Vitals(Choice(Candidate("ppg", 128, 1)), values={"rr": 24, "temp": 36.8})


class Script:
    failures, problem, utc_s = 0, None, 1e9

    def __init__(self, count, path, speaker):
        names = tuple(str(number + 1) for number in range(count))
        self.launch = Launch(ward_of({name: ["stethoscope"] for name in names}), path)
        self.expected_ward, self.speaker, self.eavesdroppers = WardStatus("Ward", names), speaker, []
        self.beds = {name: BedStatus(name, Encounter(), VITALS) for name in names}
        self.beds["1"] = replace(self.beds["1"], stay=Encounter(patient=Patient(name="Demo 1", id="D-1")))
        self.sent, self.now_s = [], 1000.0

    def monotonic(self):
        return self.now_s

    def take(self):
        beds = [BedUpdate(name, [], [], status) for name, status in self.beds.items()]
        return [WardUpdate(self.now_s, self.utc_s, beds, self.expected_ward)]

    def send(self, command, respond):
        if not isinstance(command, AskChart | AskTrend | AskHistory | Listen):
            self.sent.append(command)
        if isinstance(command, Acknowledge):
            alarms = self.beds[command.bed].alarms
            done = [replace(a, acknowledged=a.acknowledged or a.id in command.alarm_ids) for a in alarms]
            self.change(command.bed, alarms=tuple(done))
        respond(None)

    def look_at(self, bed):
        pass

    def change(self, bed, **changes):
        self.beds[bed] = replace(self.beds[bed], **changes)

    def run(self, seconds=0.0):
        for step_s in (0, seconds):
            self.now_s += step_s
            self.window.draw_frame()
            QApplication.processEvents()

    def key(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.keyClick(self.window.windowHandle(), key, modifier)
        self.run()

    def type(self, text):
        for letter in text:
            QTest.keyClick(self.window.windowHandle(), letter)

    def tap(self, widget):
        at = widget.mapTo(widget.window(), widget.rect().center())
        QTest.mouseClick(widget.window().windowHandle(), Qt.MouseButton.LeftButton, pos=at)
        self.run()

    def button(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        return next(b for b in buttons if b.isVisible() and b.text().replace("&", "").startswith(text))

    def choose(self, button_text, action_text):
        menu = self.button(button_text).menu()
        menu.aboutToShow.emit()
        actions = [action for each in (menu, *menu.findChildren(QMenu)[::-1]) for action in each.actions()]
        next(action for action in actions if action.text().startswith(action_text)).trigger()
        self.run()

    @property
    def dialog(self):
        sheets = self.window.dialogs.sheets
        return sheets[-1].dialog if sheets else None


def on_screen(widget):
    return QRect(widget.mapToGlobal(QPoint()), widget.size())
