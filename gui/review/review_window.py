"""The review window: the list of nights, and the one that is open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QStackedWidget

from gui.review.context import breathing_channels
from gui.review.long_work import LongWork, abandon_work
from gui.review.night_page import NightPage
from gui.review.nights_page import NightsPage
from gui.review.traces import first_channels
from gui.text import tell
from monitor.night.kept_analysis import take_kept
from monitor.night.study import Request, Study
from storage.errors import AmbiguousInputError, CancelledError, StorageError
from storage.progress import Progress, part_of


class ReviewWindow(QStackedWidget):
    opened = Signal()

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.night: NightPage | None = None
        self.nights = NightsPage(folder)
        self.nights.chosen.connect(lambda path: self.open(Request(path)))
        self.addWidget(self.nights)
        self._is_opening = False
        self.setWindowTitle("Bedbeat review")

    def open(self, request: Request) -> None:
        if not self._is_opening:
            self._is_opening = True
            LongWork(
                self, f"Opening {request.path.name}", partial(_read, request), partial(self._take, request)
            )

    def refuse(self, request: Request, error: StorageError) -> None:
        if isinstance(error, AmbiguousInputError) and error.option:
            from gui.review.questions import FileQuestion

            FileQuestion(self, request, error, self.open).open()
        elif not isinstance(error, CancelledError):
            tell(self, "The file cannot be opened", str(error))

    def close_night(self) -> None:
        if self.night:
            self.night.close_night()
            self.removeWidget(self.night)
            self.night.deleteLater()
            self.night = None

    def closeEvent(self, event: QCloseEvent) -> None:
        abandon_work(self)
        self.close_night()

    def _take(self, request: Request, study: Study | StorageError) -> None:
        self._is_opening = False
        if isinstance(study, StorageError):
            self.refuse(request, study)
            return
        self.close_night()
        self.night = NightPage(study)
        self.night.left.connect(self.close_night)
        self.addWidget(self.night)
        self.setCurrentWidget(self.night)
        self.night.traces.setFocus()
        self.opened.emit()


def _read(request: Request, progress: Progress) -> Study:
    study = Study(request, part_of(progress, 0, 0.5))
    try:
        take_kept(study)
        study.timeline.prepare(
            [*first_channels(study), *breathing_channels(study)], part_of(progress, 0.5, 0.9)
        )
        if not study.recording:
            study.readings(part_of(progress, 0.9, 1))
    except BaseException:
        study.close()
        raise
    return study
