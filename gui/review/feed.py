"""Keeps an open night's events current, as it grows or is analysed, without holding up the window."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from dsp import results
from gui.background import run_in_background
from monitor.ipc.helper_process import HelperProcess
from monitor.night.episodes import Event, Kind, find_episodes
from monitor.night.seconds import Seconds
from monitor.night.study import Study
from storage.errors import StorageError
from storage.recording.entries import State
from storage.recording.reading import Recording

_FOLLOW_EVERY_MS = 1000
_SEARCH_AFTER_GROWING_S = 5
_AFTER_FIRST_PICTURE_MS = 100


class Feed(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject, study: Study) -> None:
        super().__init__(parent)
        self.study = study
        self.events: list[Event] = []
        self.problem = self.search_problem = ""
        self.is_searching = False
        self.searched_s = -1.0
        """How far episodes have been looked for."""
        self._analysed: dict[results.Signal, str] = {}
        self._episodes: list[Event] = []
        self._spans_s = np.empty((0, 2))
        self._spans_by_kind_s: dict[Kind, results.Samples] = {}
        self._seconds: Seconds | None = None
        self._helper: HelperProcess | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._timer = QTimer(self, interval=_FOLLOW_EVERY_MS)
        self._timer.timeout.connect(self.follow)
        self._timer.start()
        self.reread()
        QTimer.singleShot(_AFTER_FIRST_PICTURE_MS, self, self._search)

    @property
    def signals(self) -> dict[results.Signal, str]:
        """The name of the channel in which each signal's marks were found."""
        return (
            {s: c.name for s, c in self.study.signals().items()} if self.study.recording else self._analysed
        )

    @property
    def is_analysing(self) -> bool:
        return self._helper is not None

    @property
    def analysed_share(self) -> float:
        return min(self.study.findings.duration_s / self.study.duration_s, 1) if self.study.findings else 0.0

    @property
    def why_no_trends(self) -> str:
        return (
            "Analysing…" if self._helper else "Analyse this file (key A) to see its rates, marks and events."
        )

    def between(self, start_s: float, end_s: float, most: int) -> list[Event]:
        """None, where there are more than `most`."""
        touching = np.flatnonzero((self._spans_s[:, 0] <= end_s) & (self._spans_s[:, 1] >= start_s))
        return [self.events[index] for index in touching] if len(touching) <= most else []

    def spans_s(self, kind: Kind) -> results.Samples:
        """A row for each event: its start and its end."""
        return self._spans_by_kind_s[kind]

    def follow(self) -> None:
        findings = self.study.findings
        if findings is None or (findings.state is State.CLOSED and not self.problem):
            return
        before = findings.duration_s, findings.state, self.problem
        try:
            self.study.timeline.refresh() if self.study.recording else findings.refresh()
            self.problem = ""
        except StorageError as error:
            self.problem = str(error)
        if before != (findings.duration_s, findings.state, self.problem):
            self.reread()
            self._search()

    def reread(self) -> None:
        """Call it after a note was changed."""
        try:
            self.events = sorted(self._episodes + self.study.logged_events(), key=lambda event: event.start_s)
        except StorageError as error:
            self.problem = str(error)
        self._spans_s = np.array([(event.start_s, event.end_s) for event in self.events]).reshape(-1, 2)
        kinds = np.array([event.kind for event in self.events], object)
        self._spans_by_kind_s = {kind: self._spans_s[kinds == kind] for kind in Kind}
        self.changed.emit()

    def analyse(self) -> None:
        """The study's signals must be settled."""
        self._analysed = {signal: channel.name for signal, channel in self.study.signals().items()}
        self._folder = tempfile.TemporaryDirectory(prefix="bedbeat-", ignore_cleanup_errors=True)
        self._helper = HelperProcess(
            "monitor.night.analysis_process", self.study.request, Path(self._folder.name)
        )
        run_in_background(self, self._helper.answer, partial(self._hear, self._helper))
        self.changed.emit()

    def forget_analysis(self) -> None:
        """Half an analysis would pass for a night with no events in its other half."""
        if self._helper:
            self._helper.close(at_once=True)
        if self._folder:
            self.study.findings, self._seconds, self._episodes, self._analysed = None, None, [], {}
            self._folder.cleanup()
            self._helper, self._folder, self.searched_s = None, None, -1.0
            self.problem = self.search_problem = ""
            self.reread()

    def close(self) -> None:
        self._timer.stop()
        self.blockSignals(True)
        self.forget_analysis()

    def _hear(self, helper: HelperProcess, answer: object) -> None:
        if helper is not self._helper:
            return
        if isinstance(answer, Exception):
            self.forget_analysis()
            self.failed.emit(str(answer))
        elif isinstance(answer, str):
            self.study.findings = Recording(Path(answer))
            run_in_background(self, helper.answer, partial(self._hear, helper))
            self.reread()
        else:
            self._helper = None
            run_in_background(self, helper.close, lambda _: None)
            self.follow()
            self._search()
            self.changed.emit()

    def _search(self) -> None:
        findings, known = self.study.findings, self._seconds
        if findings is None or self.is_searching:
            return
        reached_s = findings.duration_s
        is_growing = findings.state is State.RECORDING and known is not None
        if reached_s <= self.searched_s + (_SEARCH_AFTER_GROWING_S if is_growing else 0):
            return

        def work() -> tuple[Seconds, list[Event]]:
            seconds = Seconds.read(findings, 0, reached_s) if known is None else known.grown(findings)
            return seconds, find_episodes(seconds)

        def take(result: tuple[Seconds, list[Event]] | Exception) -> None:
            self.is_searching = False
            if findings is self.study.findings:
                if isinstance(result, Exception):
                    self.search_problem = f"Pauses, exits and episodes may be missing. {result}"
                else:
                    (self._seconds, self._episodes), self.search_problem = result, ""
                self.searched_s = reached_s
                self.reread()
            self._search()

        self.is_searching = True
        run_in_background(self, work, take)
