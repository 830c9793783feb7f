"""Admission, transfer, discharge, limits and standby."""

import time
from functools import partial

from PySide6.QtWidgets import QMenu
from shiboken6 import isValid

from gui.actions import care
from gui.actions.action_context import ActionContext
from gui.dialogs.limits_dialog import LimitsDialog
from gui.dialogs.patient_dialog import PatientDialog
from gui.dialogs.transfer_dialog import TransferDialog
from gui.text import confirm
from gui.widgets.notices import alarm_text
from monitor.model import commands
from monitor.model.care import Away
from monitor.model.commands import Respond
from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.status import BedStatus
from monitor.model.trend import TREND_HOURS, TrendLines
from monitor.model.vital_signs import HEART_RATE

_STANDBY_MIN = (5, 15, 30, 60, 120)
_AWAY_MIN = {Away.BATHROOM: 15, Away.X_RAY: 90, Away.THERAPY: 60, Away.ELSEWHERE: 240}


def edit_limits(context: ActionContext) -> None:
    status = context.status

    def save(limits: Limits, respond: Respond) -> None:
        context.client.send(commands.SetLimits(status.name, status.stay.id, limits), respond)

    defaults = (status.stay.patient or Patient(name="")).default_limits(context.settings(status.name).limits)
    signs = [sign for sign in status.signs if sign is HEART_RATE or not status.lacks(sign)]
    dialog = partial(
        LimitsDialog,
        context.window,
        status.name,
        status.stay.limits,
        defaults,
        save,
        signs,
        status.stay.patient,
    )
    context.with_pin(lambda: dialog().open())


def fill_patient_menu(context: ActionContext, menu: QMenu) -> None:
    status = context.status
    patient = status.stay.patient
    menu.addAction("Correct details…" if patient else "Admit…", partial(_edit_patient, context, status))
    who = context.model.patient_text(patient) if patient else "whoever is there"
    menu.addAction("Flags and SpO2 scale…", partial(care.edit_flags, context))
    care.fill_profile_menu(context, menu.addMenu("Limit profile"))
    if patient:
        menu.addAction("Transfer…", partial(context.with_pin, partial(_transfer, context, status)))
    question = f"Discharge {who} from bed {status.name}?\nIts traces, trends, limits and alarms are cleared."
    question += "\nIts recording ends, and is kept." if status.recording else ""
    discharge = commands.Discharge(status.name, status.stay.id)
    ask = partial(_end_alarms, context, discharge, question, "Discharge", always_ask=True)
    menu.addAction("Discharge…", partial(context.with_pin, ask))


def fill_standby_menu(context: ActionContext, menu: QMenu) -> None:
    status = context.status
    standby = partial(commands.Standby, status.name, status.stay.id)
    if status.standby_left_s or status.stay.vacant:
        menu.addAction("Alarms on again", partial(context.send, standby(0)))
    for away, minutes in _AWAY_MIN.items() if not status.stay.vacant else ():
        question = f"Turn the alarms of bed {status.name} off until the patient is back?"
        ask = partial(_end_alarms, context, standby(minutes, away), question, "Alarms off")
        menu.addAction(f"{away.label} (until back, {minutes} min at most)", partial(context.with_pin, ask))
    menu.addSeparator()
    for minutes in _STANDBY_MIN:
        question = f"Turn the alarms of bed {status.name} off for {minutes} min?"
        ask = partial(_end_alarms, context, standby(minutes), question, "Alarms off")
        menu.addAction(f"Alarms off for {minutes} min", partial(context.with_pin, ask))


def _end_alarms(
    context: ActionContext,
    command: commands.BedCommand,
    question: str,
    action: str,
    *,
    always_ask: bool = False,
    told: frozenset[str] = frozenset(),
) -> None:
    """Names each alarm that the command would end, and asks again if another comes meanwhile."""
    bed = context.model.beds.get(command.bed)
    alarms = bed.status.alarms if bed else ()
    ids = frozenset(alarm.id for alarm in alarms)
    if ids <= told and not always_ask:
        context.send(command)
        return
    texts = "".join(f"    {alarm_text(alarm)}\n" for alarm in alarms)
    warning = (
        f"AN ALARM IS GOING ON at bed {command.bed}:\n{texts}It will stop. Look at the patient first.\n\n"
    )
    again = partial(_end_alarms, context, command, question, action, told=ids)
    confirm(context.window, warning + question if alarms else question, action, again)


def _transfer(context: ActionContext, status: BedStatus) -> None:
    free = [bed.status for bed in context.model.beds.values() if bed.status.stay.patient is None]
    who = context.model.patient_text(status.stay.patient, with_id=True)
    TransferDialog(context.window, status, who, free, context.client.send).open()


def _edit_patient(context: ActionContext, status: BedStatus) -> None:
    known = status.stay.patient

    def save(patient: Patient, respond: Respond) -> None:
        at, same_person = (status.name, status.stay.id), bool(dialog.same_person.currentData())
        command = (
            commands.CorrectPatient(*at, patient) if known else commands.Admit(*at, patient, same_person)
        )
        send = partial(context.client.send, command, respond)
        if known and known.category != patient.category:  # which changes the limits
            context.with_pin(send)
        else:
            send()

    adult_limits = context.settings(status.name).limits if known else status.stay.limits
    dialog = PatientDialog(context.window, status.name, known, adult_limits, save)
    dialog.open()
    if not known:
        question = commands.AskTrend(status.name, status.stay.id, TREND_HOURS, 60)
        context.client.send(question, partial(_ask_if_same_person, dialog))


def _ask_if_same_person(dialog: PatientDialog, lines: object) -> None:
    """Only where there is something to lose, or that cannot be told."""
    if not isValid(dialog):
        return
    if isinstance(lines, commands.Refusal):
        dialog.ask_if_same_person("an unknown time")
    elif isinstance(lines, TrendLines) and (known_s := lines.first_value_ago_s):
        dialog.ask_if_same_person(time.strftime("%A %H:%M", time.localtime(time.time() - known_s)))
