"""The bedside's Listen button, which also opens the examination."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QMenu, QPushButton

from gui.actions.action_context import ActionContext
from gui.background import run_in_background
from gui.dialogs.dialog_area import show_dialog
from gui.examination.casebook import subject_of
from gui.listening.control import Listening
from gui.text import tell
from monitor.model.encounter import Encounter
from storage.examinations import Subject, correct_subject

if TYPE_CHECKING:
    from gui.examination.window import ExaminationWindow

_ACTIVE_MS, _IDLE_MS = 50, 500


def auscultation_button(context: ActionContext) -> QPushButton:
    return Auscultation(context).button


class Auscultation(QObject):
    """Ends listening and the examination when the bed or its patient is no longer the one in view."""

    def __init__(self, context: ActionContext) -> None:
        super().__init__(context.window)
        self.listening = Listening(context)
        self.button = self.listening.make_button(self._add_examine)
        self.window: ExaminationWindow | None = None
        self._context = context
        self._closed: dict[ExaminationWindow, bool] = {}
        """With whether the nurse was told that it is not saved."""
        self._stays: dict[str, Encounter] = {}
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.advance)
        self._timer.start(_IDLE_MS)
        self.button.menu().triggered.connect(self.advance)
        context.window.installEventFilter(self)

    def examine(self) -> None:
        from gui.examination.window import ExaminationWindow

        self.advance()
        if self.window and self.window.status.stay.id != self._context.status.stay.id:
            tell(self._context.window, "Examination", f"Finish that of bed {self.window.status.name} first.")
        elif folder := self._folder():
            self.window = self.window or ExaminationWindow(self._context, folder, self.listening)
            show_dialog(self.window, fill=True)
            self.advance()

    def advance(self) -> None:
        if self.window:
            self._tend(self.window)
        self._see_closed_off()
        self.listening.advance(muted=self.window is not None and self.window.pane.is_playing)
        self._follow_corrections()
        interval_ms = _ACTIVE_MS if self.window or self.listening.listener else _IDLE_MS
        if interval_ms != self._timer.interval():
            self._timer.start(interval_ms)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.Hide and not event.spontaneous():  # closed, not minimised
            self.listening.stop()
            if self.window:
                self.window.dismiss()
        return False

    def _see_closed_off(self) -> None:
        """A closed examination lives on, unseen, until all its takes are on the disk."""
        for window, told in list(self._closed.items()):
            window.book.save_again()
            if not (window.book.analysing or window.book.unsaved):
                del self._closed[window]
                window.deleteLater()
            elif (problem := window.book.problems.get("save")) and not told:
                self._closed[window] = True
                tell(self._context.window, "Examination", f"Bed {window.status.name}: {problem}")

    def _tend(self, window: "ExaminationWindow") -> None:
        bed = self._context.model.beds.get(window.status.name)
        if bed is None or bed.status.stay.id != window.status.stay.id:
            if window.is_recording and not window.dismissed:
                text = f"The patient of bed {window.status.name} changed, so a recording was not kept."
                tell(self._context.window, "Examination ended", text)
            window.dismiss()
        elif (bed is not self._context.open_bed() or window.isHidden()) and not window.is_busy:
            window.dismiss()
        elif not window.dismissed:
            window.advance(bed)
        if window.dismissed:
            self.window = None
            self._closed[window] = False

    def _follow_corrections(self) -> None:
        """A mistyped ID may be someone else's, whether or not the examination is ever opened again."""
        stays = {bed.status.stay.id: bed.status.stay for bed in self._context.model.beds.values()}
        changed = [
            subject_of(stay)
            for key, stay in stays.items()
            if stay.patient and (key not in self._stays or self._stays[key].patient != stay.patient)
        ]
        self._stays = stays
        if changed and (folder := self._folder()):
            run_in_background(self, partial(_correct, folder, changed), self._tell_if_failed)

    def _tell_if_failed(self, error: Exception | None) -> None:
        if error:
            tell(self._context.window, "Examinations not corrected", str(error))

    def _folder(self) -> Path | None:
        launch = self._context.client.launch
        return launch.ward.data_folder(launch.ward_path) if launch else None

    def _add_examine(self, menu: QMenu) -> None:
        if self._context.client.launch:
            menu.addSeparator()
            menu.addAction("&Examine…", self.examine).setEnabled(bool(self._context.status.stay.id))


def _correct(folder: Path, subjects: list[Subject]) -> None:
    for subject in subjects:
        correct_subject(folder, subject)
