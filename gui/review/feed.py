"""Keeps an open night's events current, as it grows or is analysed, without holding up the window."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from dsp.results import Samples
from dsp.signals import Signal as Wave
from gui.background import run_in_background
from gui.review.long_work import SharedProgress
from gui.review.sampled_trend import sampled_trend
from monitor.ipc.helper_process import HelperProcess
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2
from monitor.night.agreement import Agreement, agreements
from monitor.night.edits import Artefact, Edits, LabLink, Scope
from monitor.night.episodes import Event, Kind
from monitor.night.kept_analysis import keep
from monitor.night.lab import Lab, read_lab
from monitor.night.scoring import desaturations_among, detect, edited
from monitor.night.seconds import Seconds
from monitor.night.sleep import Sleep, sleep_figures
from monitor.night.study import Study
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import Oxygen, oxygen_figures
from storage.errors import StorageError
from storage.recording.entries import State
from storage.recording.reading import Recording
from storage.recording.vitals import Trend

LAB_RATE = "lab_bpm"

_Found = tuple[Seconds | None, Oximetry | None, list[Event], list[Event]]
"""The seconds, the oxygen, the episodes in them, and the file's damage."""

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
        self.oxygen: Oxygen | None = None
        self.sleep: Sleep | None = None
        """These two are of the whole night, with the edits, once its desaturations have been found."""
        self.problem = self.search_problem = ""
        self.is_searching = False
        self.searched_s = -1.0
        """How far episodes have been looked for."""
        self.progress = SharedProgress()
        """Of the check of a recording for damage, which follows its first list of events."""
        self.is_checked = study.recording is None
        self.lab = Lab(LabLink(), study.scoring)
        self.lab_problem = ""
        self._damage: list[Event] = []
        self.has_oxygen = False
        self._searched_without: tuple[Artefact, ...] | None = None
        self._episodes: list[Event] = []
        self._spans_s = np.empty((0, 2))
        self._spans_by_kind_s: dict[Kind, Samples] = {}
        self._seconds: Seconds | None = None
        self._oximetry: Oximetry | None = None
        self.readings = (
            None if study.recording else Seconds.of_readings(study.readings(), 0, study.duration_s)
        )
        """Those of an imported file's own channels."""
        self._helper: HelperProcess | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._timer = QTimer(self, interval=_FOLLOW_EVERY_MS)
        self._timer.timeout.connect(self.follow)
        self._timer.start()
        self.reread()
        self._search()
        if study.lab_link.paths:
            run_in_background(self, partial(read_lab, study.lab_link, study), self.show_lab)

    @property
    def signals(self) -> dict[Wave, str]:
        """The name of the channel in which each signal's marks were found."""
        return {s: c.name for s, c in self.study.signals().items()} if self.study.findings else {}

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

    def has_trend(self, name: str) -> bool:
        """By a vital sign's field. A night with waves may have a heart rate, so it keeps that lane."""
        if name == SPO2.field:
            return self.has_oxygen
        if name == HEART_RATE.field and (self.study.findings or self.study.needs_analysis):
            return True
        has_bed = name == BREATHING.field and self.has_bed
        return has_bed or any(each.known(name).any() for each in (self._seconds, self.readings) if each)

    @property
    def has_bed(self) -> bool:
        return not all(signal.traits.worn for signal in self.signals)

    def between(self, start_s: float, end_s: float, most: int) -> list[Event]:
        """None, where there are more than `most`."""
        touching = np.flatnonzero((self._spans_s[:, 0] <= end_s) & (self._spans_s[:, 1] >= start_s))
        return [self.events[index] for index in touching] if len(touching) <= most else []

    def spans_s(self, kind: Kind) -> Samples:
        """A row for each event that was not rejected: its start and its end."""
        return self._spans_by_kind_s[kind]

    def trends(self, start_s: float, end_s: float, columns: int) -> dict[str, Trend]:
        """By a vital sign's field. An imported file has its own readings even before it is analysed."""
        found = self.study.findings.trends(start_s, end_s, columns) if self.study.findings else {}
        if read := self.readings:
            for name in (name for name in read.columns if name == SPO2.field or name not in found):
                found[name] = sampled_trend(partial(read.at, name), start_s, end_s, columns)
        if self.lab.rates:
            found[LAB_RATE] = sampled_trend(
                partial(self.lab.bpm_at, self.lab.rates[0]), start_s, end_s, columns
            )
        return found

    def agreements(self) -> list[Agreement] | None:
        """None until the whole of an imported file has been analysed."""
        if self._seconds is None or self.is_analysing:
            return None
        return agreements(self._seconds.without(self.study.edits), self.lab)

    def show_lab(self, lab: Lab | Exception) -> None:
        self.lab = lab if isinstance(lab, Lab) else Lab(LabLink(), self.study.scoring)
        self.lab_problem = f"The lab's file is not shown. {lab}" if isinstance(lab, Exception) else ""
        self.reread()

    def edit(self, change: Callable[[Edits], Edits]) -> None:
        """It raises StorageError if the change cannot be saved."""
        self.study.change_edits(change)
        self.reread()
        self._search()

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
            found = [*self._episodes, *self.study.logged_events(), *self._damage]
            self.events = edited([*found, *self.lab.scoring.events], self.study.edits)
            self.has_oxygen = self.has_oxygen or self.study.has_oxygen()
        except StorageError as error:
            self.problem = str(error)
        self._spans_s = np.array([(event.start_s, event.end_s) for event in self.events]).reshape(-1, 2)
        kinds = np.array([None if event.is_rejected else event.kind for event in self.events], object)
        self._spans_by_kind_s = {kind: self._spans_s[kinds == kind] for kind in Kind}
        self._work_out_figures()
        self.changed.emit()

    def _work_out_figures(self) -> None:
        counted, scoring = [event for event in self.events if not event.is_rejected], self.lab.scoring
        oximetry = self._oximetry and self._oximetry.without(self.study.edits.spoiled(Scope.OXYGEN))
        falls = desaturations_among(counted, oximetry) if oximetry else []
        self.oxygen = oxygen_figures(oximetry, falls) if oximetry else None
        self.sleep = sleep_figures(scoring, counted, oximetry, falls, (None, None))

    def analyse(self) -> None:
        """The study's signals must be settled."""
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
            self.study.findings, self._seconds, self._episodes = None, None, []
            self._folder.cleanup()
            self._helper, self._folder, self.searched_s = None, None, -1.0
            self.problem = self.search_problem = ""
            self._searched_without = None
            self.reread()
            self._search()

    def close(self) -> None:
        self._timer.stop()
        self.progress.is_cancelled = True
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
            self._keep_analysis()
            self._search()
            self.changed.emit()

    def _keep_analysis(self) -> None:
        try:
            if self.study.findings:
                keep(self.study, self.study.findings.path)
        except StorageError as error:
            self.study.file.notes.append(f"The analysis is not kept for the next opening. {error}")

    def _search(self) -> None:
        """Finds the episodes anew, if the night has grown or its artefacts have changed."""
        study, findings, known, edits = self.study, self.study.findings, self._seconds, self.study.edits
        reached_s, imported = findings.duration_s if findings else -1.0, study.oximetry()
        is_growing = findings is not None and findings.state is State.RECORDING and known is not None
        has_grown = reached_s > self.searched_s + (_SEARCH_AFTER_GROWING_S if is_growing else 0)
        if (
            self.is_searching
            or self.progress.is_cancelled
            or not (has_grown or edits.artefacts != self._searched_without or not self.is_checked)
        ):
            return

        progress, was_checked = self.progress, self.is_checked
        checks = was_checked or self._searched_without is not None

        def work() -> _Found:
            if checks:
                study.damage_events(progress.advance)
            is_outdated = not was_checked and study.recording is not None and study.recording.is_salvaged
            seconds = None if study.needs_analysis else self.readings
            if findings:
                seconds = (
                    known.grown(findings)
                    if known and known is not self.readings and not is_outdated
                    else Seconds.read(findings, 0, reached_s)
                )
            oximetry = seconds.oximetry() if seconds and study.recording else imported
            return (
                seconds,
                oximetry,
                detect(seconds, oximetry, edits),
                study.damage_events() if checks else [],
            )

        def take(result: _Found | Exception) -> None:
            self.is_searching = False
            if findings is study.findings:
                if isinstance(result, Exception):
                    self.search_problem = f"Pauses, exits and episodes may be missing. {result}"
                else:
                    self._seconds, self._oximetry, self._episodes, self._damage = result
                    self.search_problem = ""
                    if checks:
                        study.timeline.damage_note()  # the check is done, and this adds it to the notes
                self.is_checked = checks
                self.searched_s, self._searched_without = reached_s, edits.artefacts
                self.reread()
            if checks:
                self._search()
            else:  # the check would slow the picture of these events
                QTimer.singleShot(_AFTER_FIRST_PICTURE_MS, self, self._search)

        self.is_searching = True
        run_in_background(self, work, take)
