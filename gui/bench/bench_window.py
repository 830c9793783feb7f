"""The bench's window: one link at a time, and a pane for each way to look at it."""

import subprocess
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QTabWidget, QWidget

from drivers.settings import DeviceSettings
from gui import theme
from gui.bench import look
from gui.bench.bed_dialog import BedDialog
from gui.bench.capture_buttons import CaptureButtons
from gui.bench.check_pane import CheckPane
from gui.bench.connect_pane import ConnectPane
from gui.bench.fault_switches import FaultSwitches
from gui.bench.gatt_pane import GattPane
from gui.bench.link_pane import LinkPane
from gui.bench.pane import Pane
from gui.bench.scope_pane import ScopePane
from gui.bench.settings_dialog import SettingsDialog
from gui.bench.traffic_pane import TrafficPane
from gui.layout import hbox, vbox
from gui.text import bold_label, plain_label, tell
from monitor.bringup.feeds import PipeFeed, ReplayFeed
from monitor.bringup.session import Session, capture_session, link_session
from monitor.bringup.simulators import BenchSimulator
from monitor.bringup.target import Target
from monitor.ipc.launch import start_module
from storage.errors import StorageError

_FRAME_MS = 32
_DECODING_S = 0.02
_WORDS_EVERY_S = 0.25


class BenchWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Bedbeat bench")
        self.setStyleSheet(look.STYLE)
        self.session: Session | None = None
        self.simulator: BenchSimulator | None = None
        self.problem = ""
        self._words_due_s = 0.0
        self._monitors: list[subprocess.Popen[bytes]] = []
        self.connect_pane, self.traffic, self.link = ConnectPane(), TrafficPane(), LinkPane()
        self.scope, self.check, self.gatt = ScopePane(), CheckPane(), GattPane()
        self.panes: dict[str, Pane] = {
            "Connect": self.connect_pane,
            "Traffic": self.traffic,
            "Link": self.link,
            "Scope": self.scope,
            "Check": self.check,
            "GATT": self.gatt,
        }
        self.tabs = QTabWidget()
        for number, (name, pane) in enumerate(self.panes.items()):
            self.tabs.addTab(pane, f"&{number + 1}  {name}")
            QShortcut(QKeySequence(f"Ctrl+{number + 1}"), self, partial(self.tabs.setCurrentIndex, number))
        self.faults, self.captures = FaultSwitches(), CaptureButtons()
        self._lay_out()
        self.connect_pane.probing.connect(self._let_go)
        self.connect_pane.chosen.connect(self.open_target)
        self.connect_pane.bed_wanted.connect(self._ask_for_bed)
        self.connect_pane.gatt_wanted.connect(self._browse)
        self.connect_pane.simulator_wanted.connect(self.start_simulator)
        self.captures.open_wanted.connect(self._open_or_replay)
        self.frame_timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self.frame_timer.timeout.connect(self.draw_frame)
        self.frame_timer.start(_FRAME_MS)
        self.show_session(None)

    def _lay_out(self) -> None:
        self.title, self.badge, self.state = bold_label("", 1.3), plain_label(), plain_label()
        self.badge.setStyleSheet(
            f"background: {theme.NOT_REAL.name()}; color: white; font-weight: bold; padding: 0.2em 0.6em"
        )
        for label in (self.title, self.state):
            label.setMinimumWidth(1)
        self.settings = look.button("Se&ttings…", self._ask_for_settings)
        self.use = look.button("&Use on a bed…", self._use_clicked)
        self.close_link = look.button("&Close link", self._close_clicked)
        top = hbox(self.badge, (self.title, 1), self.settings, self.use, self.captures, self.close_link)
        bottom = hbox((self.state, 1), plain_label("Not a certified medical device", colour=theme.MUTED))
        vbox(top, self.faults, (self.tabs, 1), bottom, on=self)

    def show_session(self, session: Session | None) -> None:
        """The window closes it when it is done with it."""
        self._close_session()
        self.session = session
        for pane in self.panes.values():
            pane.show_session(session)
        for pane in (self.traffic, self.link, self.scope, self.check):
            self.tabs.setTabEnabled(self.tabs.indexOf(pane), session is not None)
        if session is None:
            self.tabs.setCurrentWidget(self.connect_pane)
        self.captures.show_session(session)
        feed = session.feed if session else None
        self.settings.setVisible(bool(feed and not isinstance(feed, PipeFeed)))
        self.use.setVisible(bool(session and session.feed.can_send and session.target.devices))
        self.close_link.setVisible(bool(feed and not isinstance(feed, PipeFeed)))
        self.close_link.setText("&Close capture" if feed and feed.path else "&Close link")
        self.tabs.setTabVisible(self.tabs.indexOf(self.connect_pane), not isinstance(feed, PipeFeed))
        self.tabs.setTabVisible(self.tabs.indexOf(self.gatt), not isinstance(feed, PipeFeed))
        self.title.setText(_title(session))
        self.badge.setText(badge := _badge(session))
        self.badge.setVisible(bool(badge))
        self._words_due_s = 0.0

    def draw_frame(self) -> None:
        if self.session:
            self.session.advance(_DECODING_S)
        if isinstance(pane := self.tabs.currentWidget(), Pane):
            pane.refresh()
        if time.monotonic() >= self._words_due_s:
            self._words_due_s = time.monotonic() + _WORDS_EVERY_S
            of_link = [self.session.state(), self.session.warning] if self.session else ["No link is open."]
            self.state.setText("   ".join(filter(None, [self.problem, *of_link, self.captures.state()])))
            if self.simulator:
                self.simulator.announce()

    def open_target(self, target: Target, go_on: bool = True) -> None:
        self._let_go()
        if self.simulator and self.simulator.target.place != target.place:
            self._keep_simulator(None)
        self.show_session(link_session(target, for_window=True))
        if go_on:
            self.tabs.setCurrentWidget(self.traffic)

    def open_capture(
        self, path: Path, *, replay: bool = False, devices: tuple[DeviceSettings, ...] | None = None
    ) -> None:
        try:
            session = capture_session(path, replay=replay, devices=devices)
        except StorageError as error:
            tell(self, "The capture cannot be opened", str(error))
            return
        self.connect_pane.stop_probe()
        self.show_session(session)
        self._keep_simulator(None)
        if self.tabs.currentWidget() in (self.connect_pane, self.gatt):
            self.tabs.setCurrentWidget(self.traffic)

    def start_simulator(self, name: str) -> None:
        self.connect_pane.stop_probe()
        self.show_session(None)
        self._keep_simulator(None)
        self._keep_simulator(simulator := BenchSimulator(name))
        self.connect_pane.place.setText(simulator.target.place)
        self.open_target(simulator.target)

    def closeEvent(self, _: QCloseEvent) -> None:
        self.frame_timer.stop()
        self.connect_pane.stop_probe()
        self.gatt.release(wait=True)
        self._close_session()
        self._keep_simulator(None)

    def _close_session(self) -> None:
        session, self.session = self.session, None
        try:
            if session:
                session.close()
        except StorageError as error:
            tell(self, "The capture may be incomplete", str(error))

    def _let_go(self) -> None:
        self.gatt.release(wait=True)
        self.show_session(None)

    def _close_clicked(self) -> None:
        self.show_session(None)
        self._keep_simulator(None)

    def _keep_simulator(self, simulator: BenchSimulator | None) -> None:
        if self.simulator:
            self.simulator.close()
        self.simulator = simulator
        self.faults.show_simulator(simulator)

    def _open_or_replay(self, path: Path, replay: bool) -> None:
        """A replay keeps the settings with which the capture is being looked at."""
        self.open_capture(
            path, replay=replay, devices=self.session.target.devices if replay and self.session else None
        )

    def _browse(self, address: str) -> None:
        if self.session and self.session.target.place == address.upper():
            self.show_session(None)
        self.gatt.address.setText(address)
        self.tabs.setCurrentWidget(self.gatt)
        self.gatt.connect_device()

    def _ask_for_settings(self) -> None:
        if self.session:
            dialog = SettingsDialog(self, self.session.target)
            dialog.chosen.connect(self._apply_settings)
            dialog.open()

    def _apply_settings(self, target: Target) -> None:
        pane = self.tabs.currentIndex()
        if self.session and (path := self.session.feed.path):
            self.open_capture(path, devices=target.devices)
        else:
            self.open_target(target)
        self.tabs.setCurrentIndex(pane if self.session else 0)

    def _use_clicked(self) -> None:
        if self.session:
            self._ask_for_bed(self.session.target)

    def _ask_for_bed(self, target: Target) -> None:
        if self.simulator and self.simulator.target.place == target.place:
            target = replace(
                target, devices=tuple(d.model_copy(update={"simulated": True}) for d in target.devices)
            )
        dialog = BedDialog(self, target)
        dialog.saved.connect(self._hand_over)
        dialog.open()

    def _hand_over(self, ward_path: Path, open_monitor: bool) -> None:
        self._let_go()
        self.connect_pane.report.appendPlainText(f"Saved to {ward_path}.")
        if open_monitor:
            self._monitors.append(
                start_module("cli.app", "monitor", str(ward_path), stdin=subprocess.DEVNULL)
            )


def _title(session: Session | None) -> str:
    if session is None:
        return "Bring-up bench"
    target, feed = session.target, session.feed
    title = "".join(letter if letter.isprintable() else " " for letter in target.title)
    if feed.path:
        return f"{feed.path.name}: {title}"
    baud = f", {target.wire_baud} bit/s" if target.wire_baud else ""
    return f"{title}{baud}{', in use on a bed: read only' * isinstance(feed, PipeFeed)}"


def _badge(session: Session | None) -> str:
    if session is None:
        return ""
    target, feed = session.target, session.feed
    origin = target.origin or ("simulated" if target.device and target.device.simulated else None)
    capture = "replay" if isinstance(feed, ReplayFeed) else "capture" if feed.path else None
    return ", ".join(filter(None, [capture, origin])).upper()
