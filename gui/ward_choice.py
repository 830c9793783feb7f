"""Ways to arrive at a ward file."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from gui.dialogs.file_chooser import ask_for_file
from gui.text import tell
from monitor.model.folders import default_ward_path, last_ward_path
from monitor.model.placement import WardError
from monitor.model.ward import Ward
from monitor.model.ward_file import load_ward


def choose_ward_file(parent: QWidget, then: Callable[[Path], object]) -> None:
    ask_for_file(parent, "Open a ward file", "", "toml", lambda path: _loaded(parent, path) and then(path))


def add_to_own_ward(parent: QWidget, then: Callable[[Path], object]) -> None:
    """For where no real ward is open: a real patient must never stand among simulated ones by accident."""
    from gui.dialogs.device_dialog import DeviceDialog  # slow to load, and seldom needed

    last = last_ward_path()
    path = last if last and last.exists() else default_ward_path()
    if ward := _loaded(parent, path) if path.exists() else Ward():
        dialog = DeviceDialog(parent, path, ward)
        dialog.accepted.connect(lambda: then(path))
        dialog.open()


def _loaded(parent: QWidget, path: Path) -> Ward | None:
    try:
        return load_ward(path)
    except WardError as error:
        tell(parent, "The ward file cannot be used", str(error))
        return None
