"""A BLE device's services, to read and to subscribe to."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTreeWidgetItem

from drivers.bringup.frames import Dissector
from drivers.bringup.notation import as_hex, as_text
from drivers.protocols import health_services as health
from drivers.settings import HeartRateSettings
from gui.background import run_in_background
from gui.bench import look
from gui.bench.pane import Pane
from gui.layout import hbox, vbox
from gui.text import hint
from monitor.bringup.target import is_ble_address

if TYPE_CHECKING:
    from drivers.bringup.gatt import Characteristic, GattBrowser

_MOST_LINES = 500
_MOST_LINES_A_TURN = 40
_STANDARD_UUIDS = {
    f"{uuid:08x}-0000-1000-8000-00805f9b34fb": uuid
    for uuid in (health.HEART_RATE, health.TEMPERATURE, health.INTERMEDIATE_TEMPERATURE, health.BATTERY)
}
_VALUE = 3


class GattPane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self._browser: GattBrowser | None = None
        self._items: dict[int, tuple[Characteristic, QTreeWidgetItem]] = {}
        self._subscribed: set[int] = set()
        self._busy = False
        self._connected_s = 0.0
        self.address = QLineEdit(placeholderText="C4:64:E3:00:11:22", maxLength=40)
        self.address.returnPressed.connect(self.connect_device)
        self._connect = look.button(
            "Co&nnect", lambda: self.release() if self._browser else self.connect_device()
        )
        self.read = look.button("&Read", self._read)
        self.subscribe = look.button("Su&bscribe", self._subscribe)
        self.state = hint("Type an address, or pick one under Connect.")
        self.tree = look.table("Services", {"Name": 21, "UUID": 23, "Properties": 17, "Latest value": 10})
        self.tree.setRootIsDecorated(True)
        self.tree.currentItemChanged.connect(lambda *_: self._enable())
        self.log = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES, tabChangesFocus=True)
        self.log.setFont(look.fixed_font())
        self.log.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.log.setPlaceholderText("Values that are read or notified appear here.")
        tools = hbox(*look.labelled("&Address", self.address), self._connect, self.read, self.subscribe)
        vbox(tools, self.state, (self.tree, 1), (self.log, 1), on=self)
        self._enable()

    def connect_device(self) -> None:
        from drivers.bringup.gatt import GattBrowser

        address = self.address.text().strip().upper()
        if not is_ble_address(address):
            self.state.setText("That is no Bluetooth address. Type one such as C4:64:E3:00:11:22.")
        elif self.session and self.session.feed.can_send and self.session.target.place == address:
            self.state.setText("The bench has this device open. Close the link first.")
        elif not self._busy:
            self.release()
            self._browser = browser = GattBrowser(address)
            self.state.setText(f"Connecting to {address}…")
            self._work(browser, browser.open, partial(self._list_services, browser), ends_on_failure=True)

    def release(self, *, wait: bool = False) -> None:
        """A connected device does not advertise, so nothing else finds it until this is done."""
        browser, self._browser = self._browser, None
        if browser and not self._busy:  # or else it is closed when its work ends
            closing = threading.Thread(target=browser.close, name="closing", daemon=True)
            closing.start()
            closing.join(4 if wait else 0)
        if browser:
            self.state.setText("Not connected.")
        self._items, self._subscribed = {}, set()
        self.tree.clear()
        self._enable()

    def refresh(self) -> None:
        if self._browser is None or not self.slow_turn(0.1):
            return
        values = [value for value in self._browser.take() if value.handle in self._items]
        skipped = len(values) - _MOST_LINES_A_TURN
        lines = [f"({skipped} values came too fast to list)"] if skipped > 0 else []
        for value in values[-_MOST_LINES_A_TURN:]:
            characteristic, item = self._items[value.handle]
            shown = f"{as_hex(value.data)}   {_meaning(characteristic, value.data)}"
            item.setText(_VALUE, shown)
            at_s = value.t - self._connected_s
            lines.append(f"{at_s:8.3f}  {characteristic.uuid[:8]}  {len(value.data):3} bytes  {shown}")
        if lines:
            self.log.appendPlainText("\n".join(lines))
        if not self._busy and not self._browser.connected:
            self.release()
            self.state.setText("The device disconnected. Check that it is charged and in range.")

    def _work(
        self,
        browser: "GattBrowser",
        work: Callable[[], None],
        then: Callable[[], None],
        *,
        ends_on_failure: bool = False,
    ) -> None:
        def finish(error: Exception | None) -> None:
            self._busy = False
            if browser is not self._browser:
                threading.Thread(target=browser.close, name="closing", daemon=True).start()
            elif error is None:
                then()
            else:
                if ends_on_failure:
                    self.release()
                self.state.setText(str(error))
            self._enable()

        self._busy = True
        self._enable()
        run_in_background(self, work, finish)

    def _list_services(self, browser: "GattBrowser") -> None:
        self._connected_s = time.monotonic()
        self.state.setText("Connected. Pick a characteristic, then read it or subscribe to it.")
        for service in browser.services:
            parent = QTreeWidgetItem(self.tree, [service.name, service.uuid])
            for each in service.characteristics:
                item = QTreeWidgetItem(parent, [each.name, each.uuid, ", ".join(each.properties)])
                item.setData(0, Qt.ItemDataRole.UserRole, each.handle)
                self._items[each.handle] = (each, item)
        self.tree.expandAll()

    def _chosen(self) -> "Characteristic | None":
        item = self.tree.currentItem()
        found = self._items.get(item.data(0, Qt.ItemDataRole.UserRole)) if item else None
        return found[0] if found else None

    def _read(self) -> None:
        if self._browser and (chosen := self._chosen()):
            said = partial(self.state.setText, f"Read {chosen.name}.")
            self._work(self._browser, partial(self._browser.read_value, chosen.handle), said)

    def _subscribe(self) -> None:
        if not (self._browser and (chosen := self._chosen())):
            return
        wanted = chosen.handle not in self._subscribed

        def note() -> None:
            self._subscribed ^= {chosen.handle}
            self._items[chosen.handle][1].setText(0, chosen.name + " (subscribed)" * wanted)

        self._work(self._browser, partial(self._browser.set_subscribed, chosen.handle, wanted), note)

    def _enable(self) -> None:
        chosen = None if self._busy else self._chosen()
        self._connect.setText("Disco&nnect" if self._browser else "Co&nnect")
        self.read.setEnabled(bool(chosen and "read" in chosen.properties))
        self.subscribe.setEnabled(bool(chosen and chosen.notifies))
        self.subscribe.setText(
            "Unsu&bscribe" if chosen and chosen.handle in self._subscribed else "Su&bscribe"
        )


def _meaning(characteristic: "Characteristic", data: bytes) -> str:
    if uuid := _STANDARD_UUIDS.get(characteristic.uuid):
        record = health.encode_record(health.Record(uuid, data))
        return Dissector(HeartRateSettings.model_construct(address="")).received(0, record)[0].summary
    return as_text(data)
