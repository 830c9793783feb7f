"""Adding, changing and removing a bed's devices."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu

from drivers.settings import DeviceSettings
from gui.actions.action_context import ActionContext
from gui.text import button_text, tell
from monitor.model import ward_file
from monitor.model.placement import WardError
from monitor.model.ward import Ward


def edit_device(context: ActionContext, bed: str, current: DeviceSettings | None = None) -> None:
    from gui.dialogs.device_dialog import DeviceDialog  # slow to load, and seldom needed

    if launch := context.client.launch:
        dialog = DeviceDialog(context.window, launch.ward_path, launch.ward, bed, current)
        dialog.saved.connect(context.apply)
        dialog.open()


def fill_device_menu(context: ActionContext, add_device: Callable[[], None], menu: QMenu) -> None:
    from gui.bench.live import open_for_device  # slow to load, and seldom needed

    launch, status = context.client.launch, context.status
    menu.addAction("Add a device…", add_device)
    devices = context.settings(status.name).device
    for device in devices:
        menu.addAction(
            button_text(f"Inspect {_name(device, devices)} on the bench"),
            partial(open_for_device, context, status, device),
        )
    if launch is None or launch.demo:
        return
    name, path = status.name, launch.ward_path
    for device in devices:
        menu.addSeparator()
        menu.addAction(
            button_text(f"Change {_name(device, devices)}…"), partial(edit_device, context, name, device)
        )
        removal = partial(
            _edit_ward, context, partial(ward_file.remove_device, path, name, device.type, device.place)
        )
        question = f"Remove the {_name(device, devices)} from bed {name}?"
        question += "\nAn alarm that it has raised stays until you choose Standby." * bool(status.alarms)
        context.add_confirmed(menu, f"Remove {_name(device, devices)}…", question, "Remove", removal)
    if status.stay.patient is None:
        menu.addSeparator()
        removal = partial(_edit_ward, context, partial(ward_file.remove_bed, path, name))
        question = f"Remove bed {name} and its devices from the ward?"
        context.add_confirmed(menu, "Remove this bed…", question, "Remove", removal)


def _name(device: DeviceSettings, devices: Sequence[DeviceSettings]) -> str:
    has_twin = sum(each.title == device.title for each in devices) > 1
    return f"{device.title} on {device.place}" if has_twin else device.title


def _edit_ward(context: ActionContext, edit: Callable[[], Ward]) -> None:
    try:
        context.apply(edit())
    except WardError as error:
        tell(context.window, "Not saved", str(error))
