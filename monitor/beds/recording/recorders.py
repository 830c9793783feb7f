"""Starts, feeds and ends the recordings of a ward's beds."""

import contextlib
import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from monitor.acquisition.channel import ChannelOutput
from monitor.beds.bed import Bed
from monitor.beds.recording.plan import RecordingPlan
from monitor.beds.recording.session import Session
from monitor.beds.recording.writer_thread import WriterThread
from monitor.model.commands import LONGEST_NOTE, AddNote, Record, RefusedError
from monitor.model.gap import Gap
from monitor.model.moment import Moment
from storage.errors import StorageError
from storage.recording.database import ENDING
from storage.recording.entries import NoteKind, State
from storage.recording.nights import Night, look_at
from storage.recording.writer import RecordingWriter

log = logging.getLogger(__name__)

_LONGEST_BREAK_S = 8 * 3600
_CLOSING_S = 6.0
_A_NIGHT_H = 12


class Recorders:
    def __init__(self, folder: Path, ward_name: str) -> None:
        self._folder, self._ward_name = folder, ward_name
        self._plans: defaultdict[str, RecordingPlan] = defaultdict(RecordingPlan)
        self._sessions: dict[str, Session] = {}
        self._closing: list[WriterThread] = []
        self._to_resume: dict[str, Path] = {}
        self._gap_before_resuming: tuple[Gap, float] | None = None

    @property
    def notices(self) -> list[str]:
        statuses = [session.scribe.status() for session in self._sessions.values()]
        hours = [
            status.hours_left / len(statuses) for status in statuses if status.path and not status.problem
        ]
        if hours and min(hours) < _A_NIGHT_H:
            return [f"The disk has room for {min(hours):.1f} more hours of recording. Free some space."]
        return []

    def recover(self, beds: Iterable[Bed], moment: Moment) -> None:
        """Goes on with each night that a crash cut short, and closes those that are over.

        It reads the disk, so it is for the engine's start. Nothing else here does.
        """
        beds = list(beds)
        for path in self._interrupted():
            with contextlib.suppress(StorageError):
                night = look_at(path)
                if night.state is not State.UNFINISHED or self._takes_up(night, beds, moment):
                    continue
                if night.info.ward == self._ward_name:
                    threading.Thread(target=_finish, args=(path,), name="closing a night").start()

    def _takes_up(self, night: Night, beds: list[Bed], moment: Moment) -> bool:
        """Has the night's bed go on recording, and says whether that is in the same file."""
        info = night.info
        bed = next((bed for bed in beds if bed.stay.id == info.settings.get("stay")), None)
        if not (bed and night.end and moment.utc_s - night.end.timestamp() < _LONGEST_BREAK_S):
            return False
        plan = self._plans[bed.name]
        # With no schedule to end it, it was started by hand, and goes on until it is stopped.
        plan.by_hand = plan.by_hand or (None if plan.wanted(bed.settings, moment.utc_s) else True)
        was_transferred = bed.name != info.bed and any(other.name == info.bed for other in beds)
        if (
            was_transferred
            or bed.name in self._to_resume
            or (bed.sensors.origin(moment.now_s) and not info.origin)
        ):
            return False
        self._to_resume[bed.name] = night.path
        return True

    def note_gap(self, gap: Gap, moment: Moment) -> None:
        """Call it when monitoring is back, before anything else of that moment is added."""
        if (measured := gap.measured) is None:
            return
        gap = measured
        # A restart's gap is told late if the history could not be read at first.
        end_s = moment.now_s - max(moment.utc_s - gap.start_utc_s - gap.length_s, 0)
        self._gap_before_resuming = (replace(gap, asleep_s=0), end_s) if self._to_resume else None
        for name, session in list(self._sessions.items()):
            if gap.asleep_s < _LONGEST_BREAK_S:
                session.add_gap(gap, end_s)
            else:  # As after a crash: that night is over, and the next review begins another.
                session.add_note(NoteKind.TEXT, gap.text, end_s - gap.length_s + gap.asleep_s)
                self._end(name)

    def note(self, bed: Bed, text: str, moment: Moment) -> None:
        """A note by the engine itself. A bed that is not recorded keeps none."""
        if session := self._sessions.get(bed.name):
            session.add_note(NoteKind.TEXT, text[:LONGEST_NOTE], moment.now_s)

    def carry_out(self, command: Record | AddNote, bed: Bed, moment: Moment) -> None:
        if isinstance(command, Record):
            if command.on and bed.stay.vacant:
                raise RefusedError(f"Bed {bed.name} is vacant. Admit a patient first.")
            self._plans[bed.name].by_hand = command.on
            return
        if bed.name not in self._sessions:
            raise RefusedError(f"Bed {bed.name} is not being recorded, so the note was not kept.")
        if len(command.text) > LONGEST_NOTE:
            raise RefusedError(f"A note holds at most {LONGEST_NOTE} characters.")
        self._sessions[bed.name].add_note(command.kind, command.text, moment.now_s - command.age_s)

    def follow_transfer(self, from_bed: str, to_bed: str) -> None:
        if from_bed in self._sessions:
            self._plans[to_bed].by_hand = True

    def follow_rename(self, old_name: str, new_name: str) -> None:
        """The night goes on in the same file."""
        if new_name in self._sessions:
            return
        self._plans[new_name] = self._plans.pop(old_name, RecordingPlan())
        if old_name in self._to_resume:
            self._to_resume[new_name] = self._to_resume.pop(old_name)
        if session := self._sessions.pop(old_name, None):
            self._sessions[new_name] = session
            session.set_bed(new_name)

    def review(self, beds: Iterable[Bed], moment: Moment) -> None:
        """Starts and stops recordings as is due, and tells each bed how its own is going."""
        beds = list(beds)
        for name in self._sessions.keys() - {bed.name for bed in beds}:
            self._end(name)
        for bed in beds:
            self._review(bed, moment)
        for bed in beds:
            session = self._sessions.get(bed.name)
            status = session.scribe.status() if session else None
            bed.recording = status and replace(status, hours_left=status.hours_left / len(self._sessions))
        self._closing = [scribe for scribe in self._closing if not scribe.finished]

    def add_harvest(self, bed: Bed, harvest: ChannelOutput) -> None:
        if session := self._sessions.get(bed.name):
            session.add_harvest(harvest)

    def add_second(self, bed: Bed, moment: Moment) -> None:
        if session := self._sessions.get(bed.name):
            session.add_second(bed.settings, bed.status(moment.now_s), moment)

    def close(self) -> None:
        for name in list(self._sessions):
            self._end(name)
        deadline_s = time.monotonic() + _CLOSING_S
        for scribe in self._closing:
            scribe.join(max(deadline_s - time.monotonic(), 0))

    def _review(self, bed: Bed, moment: Moment) -> None:
        plan = self._plans[bed.name]
        if bed.stay.vacant:
            plan.by_hand = None
        wanted = plan.wanted(bed.settings, moment.utc_s) and not bed.stay.vacant
        session = self._sessions.get(bed.name)
        if session and not (wanted and session.suits(bed.status(moment.now_s), moment.now_s)):
            self._end(bed.name)
            bed.log("recording", "Recording stopped", moment)
        if wanted and bed.name not in self._sessions:
            resume, status = self._to_resume.pop(bed.name, None), bed.status(moment.now_s)
            session = Session(self._folder, self._ward_name, bed.settings, status, moment, resume)
            self._sessions[bed.name] = session
            if resume:
                session.set_bed(bed.name)
            if resume and self._gap_before_resuming:
                session.add_gap(*self._gap_before_resuming)
            bed.log("recording", "Recording resumed after a crash" if resume else "Recording started", moment)

    def _end(self, name: str) -> None:
        scribe = self._sessions.pop(name).scribe
        scribe.close()
        self._closing.append(scribe)

    def _interrupted(self) -> list[Path]:
        """A closed night is one file alone, so only those with another beside them need a look.

        The newest come first.
        """
        try:
            return sorted({path.with_suffix(ENDING) for path in self._folder.glob(f"*{ENDING}-*")})[::-1]
        except OSError:
            return []


def _finish(path: Path) -> None:
    try:
        RecordingWriter.finish(path)
    except StorageError:
        log.error("an unfinished recording could not be closed; it still opens")
