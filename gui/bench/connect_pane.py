"""Where one starts: find a port or a BLE device, probe it, or take a simulator."""

import threading
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QIntValidator
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QPlainTextEdit

from drivers.bringup.line import ProbeStoppedError
from drivers.bringup.probe import BAUDS, Hints
from drivers.catalog import SIMULATED_EXAMPLES
from dsp.signals import Signal as Wave
from gui import theme
from gui.background import run_in_background
from gui.bench import look
from gui.bench.pane import Pane
from gui.dialogs.device_fields import SIGNAL_CHOICES
from gui.dialogs.device_finder import DeviceFinder
from gui.layout import hbox, vbox
from gui.text import bold_label
from monitor.bringup.identify import Identity, identify
from monitor.bringup.target import DEFAULT_BAUD, Target, checked_place, is_ble_address, origin_of, ward_lines
from storage.errors import SetupError

_INTRODUCTION = (
    "Pick a port and press Probe. It tries baud rates, listens and polls for some seconds, "
    "then says what it found and on what evidence."
)


class ConnectPane(Pane):
    probing = Signal()
    """The port must be let go of now."""
    chosen = Signal(object, bool)
    """Carries a target to open, and whether to go on to its traffic."""
    bed_wanted = Signal(object)
    gatt_wanted = Signal(str)
    simulator_wanted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.identity: Identity | None = None
        self._stopping: threading.Event | None = None
        self._step = ""
        self.finder = DeviceFinder()
        self.finder.again.hide()
        self.place = QLineEdit(placeholderText="COM5, /dev/ttyUSB0, socket://host:port or a BLE address")
        self.baud = QComboBox(editable=True)
        self.baud.addItems(["find it", *map(str, sorted(BAUDS))])
        self.user_id = QLineEdit(placeholderText="find it")
        self.user_id.setValidator(QIntValidator(0, 0xFFFF, self))
        self.user_id.setFixedWidth(theme.em(6))
        self.signal = QComboBox()
        self.signal.addItems(["by its labels", *SIGNAL_CHOICES.values()])
        self._asking: Identity | None = None
        self._given = Hints()
        self.probe = look.button("&Probe", self._probe_or_stop)
        self._plain = look.button("Open without probin&g", self._open_plain)
        self._gatt = look.button("Browse GATT", lambda: self.gatt_wanted.emit(self.place.text().strip()))
        self.report = QPlainTextEdit(readOnly=True, placeholderText=_INTRODUCTION, tabChangesFocus=True)
        self.report.setFont(look.fixed_font())
        self.report.setAccessibleName("What the probe found")
        self.inspect = look.button("&Inspect its traffic", self._inspect)
        self.use = look.button("Use on a be&d…", self._use)
        self._lay_out()
        self.finder.picked.connect(self.place.setText)
        self.finder.list.itemActivated.connect(lambda _: self.start_probe())
        self.place.returnPressed.connect(self.start_probe)
        self.place.textChanged.connect(lambda _: self._enable())
        self.signal.currentIndexChanged.connect(lambda _: self._answer())
        self.finder.search("port")
        self._enable()

    def _lay_out(self) -> None:
        simulators = QGridLayout()
        self.simulators = {
            name: look.button(name, partial(self.simulator_wanted.emit, name)) for name in SIMULATED_EXAMPLES
        }
        for number, each in enumerate(self.simulators.values()):
            simulators.addWidget(each, *divmod(number, 3))
        self.scan = look.button("Scan for B&LE devices", partial(self.finder.search, "address"))
        left = vbox(
            bold_label("1. Find your board", 1.1),
            hbox(look.button("List se&rial ports", partial(self.finder.search, "port")), self.scan, None),
            (self.finder, 1),
            bold_label("No board yet? Try a simulated one", 1.1),
            simulators,
        )
        settings = (*look.labelled("&Baud rate", self.baud), *look.labelled("Tag's user ID", self.user_id))
        right = vbox(
            bold_label("2. Find out what it speaks", 1.1),
            hbox(*look.labelled("Port or &address", self.place)),
            hbox(*settings, *look.labelled("&Measures", self.signal), None),
            hbox(None, self._gatt, self._plain, self.probe),
            (self.report, 1),
            bold_label("3. Put it to work", 1.1),
            hbox(self.inspect, self.use, None),
        )
        hbox((left, 2), (right, 3), on=self).insertSpacing(1, theme.em(1.5))

    def refresh(self) -> None:
        if self._stopping and self.slow_turn():
            self.report.setPlainText(f"{self._step}…")

    def probe_port(self, place: str, hints: Hints) -> None:
        """As the command line asks; it goes on to the traffic if a device is found."""
        self.place.setText(place)
        self.baud.setCurrentText(str(hints.baud or "find it"))
        self.user_id.setText("".join(map(str, hints.user_ids[:1])))
        self.signal.setCurrentText(SIGNAL_CHOICES.get(hints.signal or "", ""))
        self._given = hints
        self._probe(place, hints, go_on=True)

    def start_probe(self) -> None:
        if self._stopping is None and self.place.text().strip() and (hints := self._hints()):
            self._probe(self.place.text().strip(), hints, go_on=False)

    def stop_probe(self) -> None:
        if self._stopping:
            self._stopping.set()

    def _probe_or_stop(self) -> None:
        self.stop_probe()
        self.start_probe()

    @property
    def _signal(self) -> Wave | None:
        number = self.signal.currentIndex()
        return Wave(list(SIGNAL_CHOICES)[number - 1]) if number else None

    def _answer(self) -> None:
        if self._asking and self._signal:
            self._report(self._asking.measuring(self._signal))
            self._enable()

    def _hints(self) -> Hints | None:
        baud, user_id = self.baud.currentText().strip(), self.user_id.text()
        if baud not in ("", "find it") and not (
            baud.isdecimal() and len(baud) < 8 and 300 <= int(baud) <= 4e6
        ):
            self.report.setPlainText("The baud rate is a number from 300 to 4000000.")
        elif user_id and not (user_id.isdecimal() and int(user_id) <= 0xFFFF):
            self.report.setPlainText("A user ID is a number from 0 to 65535.")
        else:
            user_ids = (int(user_id),) if user_id else ()
            return replace(
                self._given,
                baud=int(baud) if baud.isdecimal() else None,
                user_ids=user_ids,
                signal=self._signal,
            )
        return None

    def _probe(self, place: str, hints: Hints, *, go_on: bool) -> None:
        self.probing.emit()
        self.identity, self._asking, self._step = None, None, f"Opening {place}"
        self._stopping = stopping = threading.Event()
        self._enable()
        work = partial(identify, place, hints, partial(setattr, self, "_step"), stopping.is_set)
        run_in_background(self, work, partial(self._show, stopping, go_on))

    def _show(self, stopping: threading.Event, go_on: bool, identity: Identity | Exception) -> None:
        self._stopping = None
        if stopping.is_set() or isinstance(identity, ProbeStoppedError):
            self.report.setPlainText("The probe was stopped.")
        elif isinstance(identity, Exception):
            self.report.setPlainText(str(identity))
        else:
            self._asking = identity if identity.asks_for_signal else None
            self._report(identity)
            if go_on:
                self.chosen.emit(identity.target, identity.is_found and not self._asking)
        self._enable()

    def _report(self, identity: Identity) -> None:
        self.identity, account = identity, "\n".join(identity.account)
        if identity.asks_for_signal:
            parts = [account, "Nothing says what they measure. Choose it under Measures."]
        elif identity.is_found:
            parts = [account, "For the ward file:", ward_lines(identity.target.devices)]
        else:
            parts = ["No device was recognised.", account]
        self.report.setPlainText("\n\n".join(parts))

    def _inspect(self) -> None:
        if self.identity:
            self.chosen.emit(self.identity.target, True)

    def _use(self) -> None:
        if self.identity:
            self.bed_wanted.emit(self.identity.target)

    def _open_plain(self) -> None:
        if hints := self._hints():
            try:
                place = checked_place(self.place.text().strip())
            except SetupError as error:
                self.report.setPlainText(str(error))
            else:
                self.chosen.emit(Target(place, (), hints.baud or DEFAULT_BAUD, origin_of(place)), True)

    def _enable(self) -> None:
        place, idle = self.place.text().strip(), self._stopping is None
        self.probe.setText("&Probe" if idle else "Sto&p")
        self.probe.setEnabled(bool(place) or not idle)
        self._plain.setEnabled(bool(place) and idle)
        self._gatt.setEnabled(is_ble_address(place) and idle)
        self.inspect.setEnabled(self.identity is not None)
        self.use.setEnabled(bool(self.identity and self.identity.is_found and self.identity.target.devices))
