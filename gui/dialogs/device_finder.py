"""Lists serial ports, Bluetooth devices or sound inputs, for the user to pick one."""

import contextlib
from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QWidget

from drivers.links.link import LinkError
from drivers.links.paired import paired_devices
from drivers.links.ports import PortInfo, serial_ports
from drivers.links.sound_card import sound_inputs
from gui import theme
from gui.background import run_in_background
from gui.layout import hbox, vbox
from gui.text import hint
from monitor.acquisition.simulator_notice import running_simulators

_SCAN_S = 4.0
_PLACE = Qt.ItemDataRole.UserRole

_Found = list[tuple[str, str]]
"""Each find's port or address, and its description."""


class DeviceFinder(QWidget):
    picked = Signal(str)

    def __init__(self, beds_by_place: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self._beds_by_place = beds_by_place or {}
        self.ports: list[PortInfo] = []
        self.wanted = ""
        self.list = QListWidget()
        self.list.setMinimumHeight(theme.em(5))
        self.list.setAccessibleName("Ports and devices found")
        self.list.currentItemChanged.connect(
            lambda item: self.picked.emit(item.data(_PLACE)) if item else None
        )
        self.state = hint()
        self.again = QPushButton("Search again", autoDefault=False)
        self.again.clicked.connect(lambda: self.search(self.wanted))
        self._search_number = 0
        row = hbox((self.state, 1), self.again)
        row.setAlignment(self.again, Qt.AlignmentFlag.AlignTop)
        vbox(self.list, row, on=self, margin=0)

    def search(self, wanted: str) -> None:
        """`wanted` is port, address or input, as in the settings; or paired, for Bluetooth serial alone."""
        self.wanted = wanted
        self._search_number = number = self._search_number + 1
        self.list.clear()
        self.state.setText("Searching…")
        work = {"port": self._list_ports, "address": _scan, "paired": _list_paired, "input": _list_inputs}[
            wanted
        ]
        run_in_background(self, work, lambda found: self._show(number, found))

    def _list_ports(self) -> _Found:
        self.ports = serial_ports()
        found = [
            (port.name, "  ".join(filter(None, [port.description, port.usb_id, port.usb_serial])))
            for port in self.ports
        ]
        return found + [(port, f"{origin} device") for port, origin in running_simulators().items()]

    def _show(self, number: int, found: _Found | Exception) -> None:
        if number != self._search_number:
            return
        if isinstance(found, Exception):
            self.state.setText(str(found))
            return
        for place, description in found:
            bed = self._beds_by_place.get(place)
            parts = (place, f"(bed {bed})" if bed else "", " ".join(description.split())[:80])
            item = QListWidgetItem("    ".join(filter(None, parts)), self.list)
            item.setData(_PLACE, place)
        cure = (
            "Pair it in the system's Bluetooth settings."
            if self.wanted == "paired"
            else "Plug it in or switch it on."
        )
        self.state.setText("Pick one, or type its name." if found else f"None found. {cure}")


def _list_inputs() -> _Found:
    return [(name, "") for name in sound_inputs()]


def _list_paired() -> _Found:
    return [(address, f"{name or 'No name'}  (paired)") for address, name in paired_devices()]


def _scan() -> _Found:
    from drivers.links.radio import radio

    paired = []
    with contextlib.suppress(LinkError):  # if Bluetooth itself is the trouble, the scan says so
        paired = _list_paired()
    near = [
        (seen.address, f"{seen.name or 'No name'}  ({seen.rssi_dbm} dBm)") for seen in radio().scan(_SCAN_S)
    ]
    return near + [each for each in paired if each[0] not in dict(near)]
