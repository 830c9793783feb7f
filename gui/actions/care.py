"""Observations, flags and limit profiles."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from gui.actions.action_context import ActionContext
from gui.dialogs.care_dialog import CareDialog
from gui.dialogs.dialog_area import show_dialog
from gui.text import button_text, confirm, tell
from monitor.model.commands import SetLimits
from monitor.model.placement import WardError
from monitor.model.profile import Profile
from monitor.model.status import BedStatus
from monitor.model.ward_file import set_profile


def take_round(context: ActionContext) -> None:
    from gui.charting.round_dialog import RoundDialog  # which the first picture need not wait for

    if _is_in_use(context):
        RoundDialog(context.window, context.status, context.client.send).open()


def open_chart(context: ActionContext) -> None:
    from gui.charting.chart_window import ChartWindow

    if (bed := context.open_bed()) and _is_in_use(context):
        show_dialog(ChartWindow(context.window, context.model, bed, context.client.send), fill=True)


def edit_flags(context: ActionContext) -> None:
    if _is_in_use(context):
        status = context.status
        patient = status.stay.patient
        who = context.model.patient_text(patient, with_id=True) if patient else "this patient"
        context.with_pin(lambda: CareDialog(context.window, status, who, context.client.send).open())


def fill_profile_menu(context: ActionContext, menu: QMenu) -> None:
    status, launch = context.status, context.client.launch
    profiles = [each for each in status.profiles if each.category == status.stay.category]
    for profile in profiles:
        apply = partial(context.with_pin, partial(_ask_to_apply, context, status, profile))
        action = menu.addAction(button_text(profile.name), apply)
        action.setCheckable(True)
        action.setChecked(profile.limits == status.stay.limits)
    if not profiles:
        menu.addAction(
            f"This ward has none for {'a child' if status.stay.category == 'child' else 'an adult'}"
        ).setEnabled(False)
    if launch and not launch.demo:
        menu.addSeparator()
        save = partial(_save_profile, context, launch.ward_path, status)
        menu.addAction("Save these limits as a profile…", partial(context.with_pin, save))
        for profile in profiles:
            ask = partial(_ask_to_remove, context, launch.ward_path, profile.name)
            menu.addAction(button_text(f"Remove {profile.name}…"), partial(context.with_pin, ask))


def _is_in_use(context: ActionContext) -> bool:
    """Told before a form is filled in for nothing."""
    status = context.status
    if status.stay.vacant:
        tell(context.window, "Nobody is here", f"Bed {status.name} is vacant. Admit the patient first.")
    return not status.stay.vacant


def _ask_to_apply(context: ActionContext, status: BedStatus, profile: Profile) -> None:
    if changes := profile.limits.changes_from(status.stay.limits):
        question = f"Give bed {status.name} the limits of {profile.name}?\n\n" + changes.replace("; ", "\n")
        apply = partial(context.send, SetLimits(status.name, status.stay.id, profile.limits))
        confirm(context.window, question, "Set limits", apply)


def _save_profile(context: ActionContext, path: Path, status: BedStatus) -> None:
    from gui.dialogs.profile_dialog import ProfileDialog

    ProfileDialog(context.window, path, status, context.apply).open()


def _ask_to_remove(context: ActionContext, path: Path, name: str) -> None:
    def remove() -> None:
        try:
            context.apply(set_profile(path, name, None))
        except WardError as error:
            tell(context.window, "Not removed", str(error))

    question = f"Remove the profile {name}?\nPatients who have it keep their limits."
    confirm(context.window, question, "Remove", remove)
