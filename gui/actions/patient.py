"""Admission, transfer, discharge, limits and standby."""

from functools import partial

from PySide6.QtWidgets import QMenu

from gui.actions.action_context import ActionContext
from gui.dialogs.limits_dialog import LimitsDialog
from gui.dialogs.patient_dialog import PatientDialog
from monitor.model import commands
from monitor.model.commands import Respond
from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.status import BedStatus

_STANDBY_MIN = (5, 15, 30, 60, 120)


def edit_limits(context: ActionContext) -> None:
    status = context.status

    def save(limits: Limits, respond: Respond) -> None:
        context.client.send(commands.SetLimits(status.name, status.stay.id, limits), respond)

    defaults = (status.stay.patient or Patient(name="")).default_limits(context.settings(status.name).limits)
    LimitsDialog(context.window, status.name, status.stay.limits, defaults, save).open()


def fill_patient_menu(context: ActionContext, menu: QMenu) -> None:
    status = context.status
    address, patient = (status.name, status.stay.id), status.stay.patient
    menu.addAction("Correct details…" if patient else "Admit…", partial(_edit_patient, context, status))
    who = context.model.patient_text(patient) if patient else "whoever is there"
    if patient:
        transfers = menu.addMenu("Transfer to")
        for free in (bed.name for bed in context.model.beds.values() if bed.status.stay.patient is None):
            question = f"Transfer {who} from bed {status.name} to bed {free}?"
            transfer = partial(context.send, commands.Transfer(*address, free))
            context.add_confirmed(transfers, f"Bed {free}", question, "Transfer", transfer)
        if transfers.isEmpty():
            transfers.addAction("No bed is free").setEnabled(False)
    question = f"Discharge {who} from bed {status.name}?\nIts traces, trends, limits and alarms are cleared."
    question += "\nIts recording ends, and is kept." if status.recording else ""
    context.add_confirmed(
        menu, "Discharge…", question, "Discharge", partial(context.send, commands.Discharge(*address))
    )


def fill_standby_menu(context: ActionContext, menu: QMenu) -> None:
    status = context.status
    standby = partial(commands.Standby, status.name, status.stay.id)
    if status.standby_left_s or status.stay.vacant:
        menu.addAction("Alarms on again", partial(context.send, standby(0)))
    for minutes in _STANDBY_MIN:
        menu.addAction(f"Alarms off for {minutes} min", partial(context.send, standby(minutes)))


def _edit_patient(context: ActionContext, status: BedStatus) -> None:
    def save(patient: Patient, respond: Respond) -> None:
        command = commands.CorrectPatient if status.stay.patient else commands.Admit
        context.client.send(command(status.name, status.stay.id, patient), respond)

    PatientDialog(
        context.window, status.name, status.stay.patient, context.settings(status.name).limits, save
    ).open()
