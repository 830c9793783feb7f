"""What every action needs: the window, the ward, and a way to send commands."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from gui.dialogs.pin_dialogs import AskPinDialog
from gui.pin import Pin
from gui.text import button_text, confirm, tell
from gui.ward_model import BedModel, WardModel
from monitor.ipc.launch import start_module
from monitor.ipc.ward_client import WardClient
from monitor.model.commands import ApplyWard, Command, Refusal
from monitor.model.folders import config_folder
from monitor.model.status import BedStatus
from monitor.model.ward import BedSettings, Ward


@dataclass
class ActionContext:
    window: QWidget
    client: WardClient
    model: WardModel
    open_bed: Callable[[], BedModel | None]
    pin: Pin = field(default_factory=lambda: Pin(config_folder() / "pin.json"))
    _tools: list["subprocess.Popen[bytes]"] = field(default_factory=list)

    @property
    def status(self) -> BedStatus:
        bed = self.open_bed()
        assert bed is not None, "a bed's actions are shown only with that bed"
        return bed.status

    def settings(self, name: str) -> BedSettings:
        """Defaults, for a bed on another computer."""
        beds = self.client.launch.ward.bed if self.client.launch else []
        return next((bed for bed in beds if bed.name == name), BedSettings(name="?"))

    def send(self, command: Command) -> None:
        self.client.send(command, self._tell_if_refused)

    def apply(self, ward: Ward) -> None:
        self.send(ApplyWard(ward))

    def with_pin(self, then: Callable[[], object]) -> None:
        """Goes on at once where no PIN is set, or it has just been given."""
        if self.pin.is_locked:
            AskPinDialog(self.window, self.pin, then).open()
        else:
            then()

    def add_confirmed(
        self, menu: QMenu, text: str, question: str, action: str, then: Callable[[], object]
    ) -> None:
        menu.addAction(button_text(text), partial(confirm, self.window, question, action, then))

    def start_tool(self, *arguments: str) -> None:
        """Runs a subcommand as a program of its own, so that its work can never hold up the monitor."""
        self._tools = [tool for tool in self._tools if tool.poll() is None]
        self._tools.append(start_module("cli.app", *arguments, stdin=subprocess.DEVNULL))

    def _tell_if_refused(self, answer: object) -> None:
        if isinstance(answer, Refusal):
            tell(self.window, "Not done", answer.reason)
