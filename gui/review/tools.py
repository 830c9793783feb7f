"""What can be done with an open night. Dialogs load when first needed, so the picture comes sooner."""

import subprocess
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from gui.background import run_in_background
from gui.review.feed import Feed
from gui.review.view import View
from gui.text import tell
from monitor.night.edits import Addition, Artefact, Edits
from monitor.night.episodes import RULES, Event
from monitor.night.scoring import REJECTABLE, RETYPABLE, addition_for, rejection_of
from monitor.night.study import Request
from storage.errors import AmbiguousInputError, StorageError
from storage.recording.entries import Note, NoteKind
from storage.recording.reading import Recording


class Tools:
    def __init__(self, page: QWidget, feed: Feed, view: View) -> None:
        self._page, self._feed, self._view, self._study = page, feed, view, feed.study
        self._first_request = feed.study.request

    def go_to(self) -> None:
        from gui.review.questions import TimeQuestion

        TimeQuestion(self._page, self._study, self._view.go_to).open()

    def add_note(self, kind: NoteKind = NoteKind.TEXT) -> None:
        t = self._view.cursor_s
        if self._study.recording and not self._study.recording.is_salvaged:
            self._edit_note(self._study.recording, Note(t, kind=kind))
        else:  # such a file is never written to, so its notes are kept with the edits
            self._edit(Addition(t, t, "" if kind is NoteKind.TEXT else Note(t, kind=kind).label, "note"))

    def mark_artefact(self) -> None:
        view = self._view
        self._edit(Artefact(*view.measured or (view.start_s, min(view.end_s, view.duration_s)), ""))

    def add_event(self) -> None:
        view = self._view
        span_s = view.measured or (
            view.cursor_s,
            min(view.cursor_s + RULES.shortest_pause_s, view.duration_s),
        )
        self._edit(Addition(*span_s, "", "hypopnoea" if self._feed.lab.scoring.has_breathing else "pause"))

    def reject(self, event: Event | None) -> None:
        """Or takes back the edit that made the event, or rejected it."""
        try:
            if event and event.edit:
                self._feed.edit(partial(Edits.without, edit=event.edit))
            elif event and event.kind in REJECTABLE:
                self._feed.edit(partial(Edits.with_edit, edit=rejection_of(event)))
        except StorageError as error:
            tell(self._page, "Not saved", str(error))

    def change_type(self, event: Event | None) -> None:
        if event and event.kind in RETYPABLE and not event.is_rejected:
            self._edit(addition_for(event), is_new=False)

    def lay_lab_beside(self) -> None:
        from gui.review.lab_dialog import LabDialog

        LabDialog(self._page, self._feed).open()

    def open_event(self, event: Event | None) -> None:
        if event and event.note and self._study.recording:
            self._edit_note(self._study.recording, event.note)
        elif event and isinstance(event.edit, Addition | Artefact):
            self._edit(event.edit, is_new=False)
        elif event:
            tell(self._page, event.kind.value, f"{self._study.clock.text(event.start_s)}\n{event.label}")

    def export(self) -> None:
        from gui.review.save_dialogs import ExportDialog

        ExportDialog(self._page, self._study, self._view).open()

    def report(self) -> None:
        from gui.review.save_dialogs import ReportDialog

        findings = None if self._feed.is_analysing else self._study.findings
        self._with_signals(lambda: ReportDialog(self._page, self._study, self._view, findings).open())

    def analyse(self) -> None:
        if self._feed.is_analysing:
            self._feed.forget_analysis()
        elif self._study.needs_analysis:
            self._with_signals(self._feed.analyse)

    def replay(self) -> None:
        self._with_signals(self._start_replay)

    def refuse(self, reason: str) -> None:
        if self._study.findings is None:
            # The answers may be what was wrong.
            self._study.request = replace(self._first_request, lab=self._study.request.lab)
        tell(self._page, "Not done", reason)

    def _edit(self, edit: Addition | Artefact, *, is_new: bool = True) -> None:
        from gui.review.edit_dialog import EditDialog

        EditDialog(self._page, self._feed, edit, is_new=is_new).open()

    def _edit_note(self, recording: Recording, note: Note) -> None:
        from gui.review.questions import NoteEditor

        editor = NoteEditor(self._page, self._study, recording, note)
        editor.accepted.connect(self._feed.reread)
        editor.open()

    def _with_signals(self, then: Callable[[], object]) -> None:
        def answered(request: Request) -> None:
            self._study.request = request
            self._with_signals(then)

        try:
            self._study.signals()
            then()
        except AmbiguousInputError as question:
            from gui.review.questions import FileQuestion

            FileQuestion(self._page, self._study.request, question, answered).open()
        except (StorageError, OSError) as error:
            self.refuse(str(error))

    def _start_replay(self) -> None:
        from monitor.ipc.launch import start_module
        from monitor.night.replay_devices import replay_devices

        start_s, _ = self._study.checked_span(self._view.cursor_s, self._study.duration_s)
        replay_devices(self._study, start_s)  # to refuse here, where the reason can be shown
        arguments = replay_arguments(self._study.request, start_s)
        process = start_module("cli.app", *arguments, stdin=subprocess.DEVNULL)
        run_in_background(self._page, process.wait, partial(self._replay_ended, arguments))

    def _replay_ended(self, arguments: list[str], status: int | Exception) -> None:
        if status:
            tell(
                self._page,
                "The replay failed",
                f"To see why, run: bedbeat {subprocess.list2cmdline(arguments)}",
            )


def replay_arguments(request: Request, start_s: float) -> list[str]:
    options = request.options
    given = {
        "start": f"{start_s:.3f}",
        "signal": request.signal,
        "channel": request.channel,
        "rate": options.rate_hz,
        "encoding": options.encoding,
        "decimal": options.decimal,
        "sheet": options.sheet,
        "block": options.block,
        "start-time": options.start_time,
        "spo2": request.spo2,
    }
    named = [f"--{name}={value}" for name, value in given.items() if value is not None]
    return ["review", str(request.path.absolute()), "--replay", *named]
