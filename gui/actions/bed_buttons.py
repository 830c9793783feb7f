"""The buttons for one bed, at the right under its traces."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton

from gui.actions import care, devices, patient, recording
from gui.actions.action_context import ActionContext
from gui.examination.button import auscultation_button
from gui.widgets.buttons import keyed_button, menu_button


def bed_buttons(context: ActionContext, add_device: Callable[[], None]) -> list[QPushButton]:
    limits = keyed_button("Limits…", "L")
    limits.clicked.connect(lambda: patient.edit_limits(context))
    observations, chart = keyed_button("Observations…", "C"), keyed_button("Chart", "X")
    observations.clicked.connect(lambda: care.take_round(context))
    chart.clicked.connect(lambda: care.open_chart(context))
    buttons = [
        observations,
        chart,
        limits,
        menu_button("Patient", "T", partial(patient.fill_patient_menu, context)),
        menu_button("Standby", "B", partial(patient.fill_standby_menu, context)),
        recording.record_button(context),
    ]
    if context.client.launch:
        buttons.insert(0, auscultation_button(context))
        buttons.append(_device_button(context, add_device))
    return buttons


def _device_button(context: ActionContext, add_device: Callable[[], None]) -> QPushButton:
    def fill(menu: QMenu) -> None:
        if context.pin.is_locked:
            menu.addAction("Unlock with the PIN…", partial(context.with_pin, button.animateClick))
        else:
            devices.fill_device_menu(context, add_device, menu)

    button = menu_button("Devices", "D", fill)
    return button
