"""Starting and stopping a recording, and its notes."""

import time
from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QToolTip

from gui import theme
from gui.actions.action_context import ActionContext
from gui.dialogs.note_dialog import NoteDialog
from gui.dialogs.schedule_dialog import ScheduleDialog
from gui.text import tell
from gui.widgets.buttons import menu_button
from monitor.model.commands import AddNote, Record, Refusal, Respond
from storage.recording.entries import Note, NoteKind


def record_button(context: ActionContext) -> QPushButton:
    """The notes' keys belong to it, so they work whenever it is in sight."""
    notes: list[QAction] = []
    button = menu_button("Record", "R", lambda menu: _fill_menu(context, menu, notes))
    for text, key, act in (
        ("Lights off", "O", partial(_add_mark, context, button, NoteKind.LIGHTS_OFF)),
        ("Lights on", "I", partial(_add_mark, context, button, NoteKind.LIGHTS_ON)),
        ("Note…", "W", partial(_add_note, context)),
    ):
        action = QAction(text, button, shortcut=QKeySequence(key), autoRepeat=False)
        action.triggered.connect(lambda _=False, act=act: act())
        button.addAction(action)
        notes.append(action)
    return button


def review_nights(context: ActionContext) -> None:
    if launch := context.client.launch:
        context.start_tool("review", str(launch.ward.data_folder(launch.ward_path)))


def _fill_menu(context: ActionContext, menu: QMenu, notes: list[QAction]) -> None:
    status, launch = context.status, context.client.launch
    record = partial(Record, status.name, status.stay.id)
    if status.recording:
        question = f"Stop recording bed {status.name}?"
        context.add_confirmed(menu, "Stop recording…", question, "Stop", partial(context.send, record(False)))
        menu.addActions(notes)
    else:
        menu.addAction("Start recording", partial(context.send, record(True)))
    if launch is None:
        return
    menu.addSeparator()
    if not launch.demo:
        menu.addAction("When to record…", partial(_edit_schedule, context, status.name))
    if status.recording and status.recording.path:
        menu.addAction("Review this night", partial(context.start_tool, "review", status.recording.path))
    menu.addAction("Review all nights", partial(review_nights, context))


def _edit_schedule(context: ActionContext, bed: str) -> None:
    if launch := context.client.launch:
        dialog = ScheduleDialog(context.window, launch.ward_path, context.settings(bed))
        dialog.saved.connect(context.apply)
        dialog.open()


def _add_mark(context: ActionContext, button: QPushButton, kind: NoteKind) -> None:
    def answered(answer: object) -> None:
        if isinstance(answer, Refusal):
            tell(context.window, "Not noted", answer.reason)
        else:
            text = f"{Note(0, kind=kind).label}, noted at {time.strftime('%H:%M:%S')}"
            QToolTip.showText(button.mapToGlobal(QPoint(0, -theme.em(4))), text, button)

    context.client.send(AddNote(context.status.name, context.status.stay.id, kind), answered)


def _add_note(context: ActionContext) -> None:
    status = context.status

    def save(text: str, age_s: float, respond: Respond) -> None:
        context.client.send(AddNote(status.name, status.stay.id, NoteKind.TEXT, text, age_s), respond)

    if status.recording:
        NoteDialog(context.window, status.name, save).open()
    else:
        tell(
            context.window,
            "Not recording",
            f"Notes go into the recording. Start recording bed {status.name} first.",
        )
