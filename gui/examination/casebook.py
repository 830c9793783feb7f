"""One patient's examinations, for the window. Whatever is slow is done in the background."""

import math
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QObject, Signal

from gui.background import run_in_background
from gui.examination.analysis import Shown, analyse, prepare
from monitor.model.encounter import Encounter
from storage import examinations
from storage.errors import StorageError
from storage.examinations import KeptExamination, Listing, Sound, Subject, Take

if TYPE_CHECKING:
    from dsp.patterns.model import PatternModel

Result = TypeVar("Result")

OPEN_FOR = timedelta(minutes=30)
"""After its last take, an examination can be added to for this long."""

_SAVE_AGAIN_S = 3.0


def subject_of(stay: Encounter) -> Subject:
    patient = stay.patient
    return Subject(
        stay_id=stay.id, patient_id=patient.id if patient else "", name=patient.name if patient else ""
    )


class Casebook(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, folder: Path, subject: Subject) -> None:
        super().__init__(parent)
        self.folder, self.subject = folder, subject
        self.history: list[KeptExamination] = []
        """Newest first."""
        self.listed = False
        self.model: PatternModel | None = None
        self.problems: dict[str, str] = {}
        """By what they concern."""
        self.unsaved: list[Shown] = []
        self.analysing = False
        self._save_due_s = -math.inf
        self._shown: dict[str, Shown | str] = {}
        self.relist(subject)
        self.load_model()

    def examination(self, key: str | None) -> KeptExamination | None:
        return next((each for each in self.history if each.id == key), None)

    def is_open(self, examination: KeptExamination, origin: str | None) -> bool:
        """Real and simulated sound never share an examination."""
        fresh = datetime.now().astimezone() - examination.takes[-1].time < OPEN_FOR
        return fresh and examination.subject.stay_id == self.subject.stay_id and examination.origin == origin

    def relist(self, subject: Subject) -> None:
        """What a wrong ID had found goes at once."""
        self.subject, self.listed = subject, False
        self.history = [each for each in self.history if each.subject.stay_id == subject.stay_id]

        def read() -> Listing:
            examinations.correct_subject(self.folder, subject)
            return examinations.list_examinations(self.folder, subject)

        def show(listing: Listing | None) -> None:
            if subject != self.subject:
                return
            self.listed, own = True, self.history
            if listing:
                self.history = listing.examinations
                for take in (take for each in own for take in each.takes):
                    self._add(take)
                if listing.problems:
                    self.problems["list"] = f"Files left out: {len(listing.problems)}. {listing.problems[0]}"

        self._work("list", read, show)

    def load_model(self) -> None:
        self._use_model(lambda: None)

    def choose_model(self, path: Path | None) -> None:
        """None is the shipped one. A file that is no model changes nothing."""

        def choose() -> None:
            from monitor.offline.classifying import choose_model

            choose_model(path)

        self._use_model(choose)

    def shown(self, examination: KeptExamination, take: Take) -> Shown | str:
        """Text stands in while the sound is being read, or if it cannot be."""

        def keep(result: Shown | Exception) -> None:
            self._shown[take.id] = result if isinstance(result, Shown) else str(result)
            self.changed.emit()

        if take.id not in self._shown:
            self._shown[take.id] = "Opening…"
            run_in_background(self, lambda: load(self.folder, examination, take), keep)
        return self._shown[take.id]

    def in_memory(self) -> dict[str, Shown]:
        return {key: shown for key, shown in self._shown.items() if isinstance(shown, Shown)}

    def examine(self, sound: Sound, then: Callable[[Take], object], **facts: Any) -> None:
        """The take is saved from the same thread, so it is kept even if the window has gone by then."""
        model, subject, self.analysing = self.model, self.subject, True
        assert model is not None, "recording waits for the model"

        def work() -> tuple[Shown, bool]:
            shown = analyse(sound, model, **facts)
            try:
                examinations.save_take(self.folder, subject, shown.take, shown.received, shown.cleaned)
            except StorageError:
                return shown, False
            return shown, True

        def show(result: tuple[Shown, bool] | None) -> None:
            self.analysing = False
            if result:
                shown, saved = result
                self._shown[shown.take.id] = shown
                self._add(shown.take)
                self.unsaved += [] if saved else [shown]
                self.save_again()
                then(shown.take)

        self._work("analysis", work, show, "That recording could not be analysed. ")

    def save_again(self) -> None:
        """Call it often. It tries every few seconds, while something is not saved."""
        if not self.unsaved or time.monotonic() < self._save_due_s:
            return
        shown, subject, self._save_due_s = self.unsaved[0], self.subject, math.inf

        def save() -> Shown:
            examinations.save_take(self.folder, subject, shown.take, shown.received, shown.cleaned)
            return shown

        def note(saved: Shown | None) -> None:
            self._save_due_s = time.monotonic() + (0 if saved else _SAVE_AGAIN_S)
            if saved:
                self.unsaved.remove(saved)
                self.save_again()

        self._work("save", save, note, "NOT SAVED, and trying again. ")

    def _use_model(self, first: Callable[[], None]) -> None:
        def load_chosen() -> "PatternModel":
            from monitor.offline.classifying import chosen_model

            first()
            return chosen_model()

        def keep(model: "PatternModel | None") -> None:
            self.model = model or self.model

        self._work("model", load_chosen, keep)

    def _add(self, take: Take) -> None:
        before = self.examination(take.examination_id)
        takes = {each.id: each for each in (*(before.takes if before else ()), take)}
        after = KeptExamination(take.examination_id, self.subject, tuple(takes.values()))
        others = [each for each in self.history if each is not before]
        self.history = sorted([after, *others], key=lambda each: each.takes[0].time, reverse=True)

    def _work(
        self, topic: str, work: Callable[[], Result], then: Callable[[Result | None], object], lead: str = ""
    ) -> None:
        def deliver(result: Result | Exception) -> None:
            self.problems.pop(topic, None)
            if isinstance(result, Exception):
                self.problems[topic] = f"{lead}{result}"
            then(None if isinstance(result, Exception) else result)
            self.changed.emit()

        run_in_background(self, work, deliver)


def load(folder: Path, examination: KeptExamination, take: Take) -> Shown:
    return prepare(take, *examinations.read_sounds(folder, examination.subject, take))
