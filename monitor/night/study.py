"""A night or an imported file, with what was found in it and noted about it."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from dsp.signals import Signal
from monitor.model.alarm import AlarmKind
from monitor.night.clock_face import ClockFace, duration_text
from monitor.night.edits import Edits, LabLink
from monitor.night.edits_file import load_edits, save_edits
from monitor.night.episodes import Event, Kind
from monitor.night.lab_scoring import Scoring, other_events, scoring_in
from monitor.night.lab_terms import are_lights_off
from monitor.night.request import Request
from monitor.night.sleep import Lights, lights_among
from monitor.offline.oximetry import Oximetry, spo2_channels
from monitor.offline.readings import Readings, rates_in, recorded_readings
from storage.closing import Closing
from storage.errors import AmbiguousInputError, StorageError
from storage.formats.domino_scoring import is_domino_scoring
from storage.patient import PatientDetails
from storage.progress import Progress
from storage.reader import Annotation, Channel, SignalFile, open_signals
from storage.recording.entries import Alarm, NoteKind
from storage.recording.reading import Recording
from storage.review.timeline import Timeline

if TYPE_CHECKING:
    from monitor.offline.inputs import Inputs

__all__ = ["Request", "Study"]

_ALARM_KINDS = {kind.value: kind for kind in AlarmKind}


class Study(Closing):
    def __init__(
        self, request: Request, progress: Progress | None = None, *, file: SignalFile | None = None
    ) -> None:
        """`file` is the request's, where that is open already."""
        self.request = request
        if file is None and is_domino_scoring(request.path):
            raise StorageError(
                f"{request.path.name} is a lab's scoring, and holds no signal; "
                "open the night's SpO2 or EDF, and add this file as the lab's (--lab)."
            )
        self.file = file or open_signals(request.path, replace(request.options, progress=progress))
        self.timeline = Timeline(self.file)
        self.recording = self.timeline.recording
        self.findings: Recording | None = self.recording
        """The marks, vitals and alarms. An imported file has them once it has been analysed."""
        self.edits, self.edits_problem = Edits(), ""
        self._oximetry: Oximetry | None = None
        self._readings: Readings | None = None
        self.scoring, self._notes = (Scoring(), []) if self.recording else _own_scoring(self.file)
        """The stages and events in an imported file's own annotations."""
        try:
            self.edits = load_edits(self.file.path, self._fingerprint)
        except StorageError as error:
            self.edits_problem = str(error)

    @property
    def duration_s(self) -> float:
        return self.timeline.duration_s

    @property
    def clock(self) -> ClockFace:
        return ClockFace(self.timeline.local_time, self.duration_s, shows_date=self.file.has_date)

    @property
    def details(self) -> PatientDetails:
        edits = self.edits
        entered = PatientDetails(sex=edits.sex, birth_date=edits.birth_date, technician=edits.technician)
        return self.request.details.over(entered.over(self.file.patient))

    @property
    def patient(self) -> str:
        """The file's name stands in where no patient is named."""
        named = ", ".join(filter(None, [self.details.name, self.details.id]))
        return " ".join(named.split()) or self.file.path.name

    @property
    def lab_link(self) -> LabLink:
        return self.request.lab or self.edits.lab

    def inputs(self, method: str = "auto") -> "Inputs":
        """What is analysed. It may raise AmbiguousInputError."""
        from monitor.offline.inputs import (
            choose_inputs,
        )  # the whole pipeline, which a first picture need not wait for

        request = self.request
        is_scored = bool(self.scoring or self.lab_link.paths)
        return choose_inputs(
            self.file,
            signal=request.signal,
            channel=request.channel,
            spo2=request.spo2,
            method=method,
            is_scored=is_scored,
        )

    def signals(self) -> dict[Signal, Channel]:
        """The waveforms that are analysed and replayed. It may raise AmbiguousInputError."""
        if self.recording:
            return {channel.signal: channel for channel in self.file.channels if channel.signal}
        return self.inputs().channels

    @property
    def needs_analysis(self) -> bool:
        """Whether it may hold a wave of the heart that has not been analysed. This reads and asks nothing."""
        if self.findings:
            return False
        channels, request = self.file.channels, self.request
        has_other_use = (
            self.spo2_channel or self.scoring or any(channel.is_pulse_rate for channel in channels)
        )
        return bool(
            request.signal
            or request.channel
            or any(channel.signal for channel in channels)
            or not has_other_use
        )

    @property
    def spo2_channel(self) -> Channel | None:
        """Of an imported file. A recording has its SpO2 among its vitals."""
        request = self.request
        found = [] if self.recording else spo2_channels(self.file, request.spo2)
        if found and request.channel:
            with contextlib.suppress(AmbiguousInputError):
                return self.inputs().spo2
        return next(iter(found), None)

    def oximetry(self, progress: Progress | None = None) -> Oximetry | None:
        """Of an imported file, read once."""
        if self._oximetry is None and (channel := self.spo2_channel):
            self._oximetry = Oximetry.read(self.file, channel, progress)
        return self._oximetry

    def readings(self, progress: Progress | None = None) -> Readings:
        """They need no analysis. Where the user named a channel, the file's other rates are left alone."""
        if self.recording:
            return recorded_readings(self.recording)
        if self._readings is None:
            rates = rates_in(self.file, progress) if self.request.channel is None else Readings()
            self._readings = replace(rates, oximetry=self.oximetry())
        return self._readings

    def has_oxygen(self) -> bool:
        return self.spo2_channel is not None or any(channel.is_oxygen for channel in self.file.channels)

    def change_edits(self, change: Callable[[Edits], Edits]) -> None:
        """Saved at once. They are read again first, since another window may have changed them."""
        edits = change(load_edits(self.file.path, self._fingerprint))
        save_edits(self.file.path, self._fingerprint, edits)
        self.edits, self.edits_problem = edits, ""

    def logged_events(self, start_s: float = -math.inf, end_s: float = math.inf) -> list[Event]:
        """Alarms, notes and changes of the clock that touch the span, in order of time."""
        alarms = self.findings.alarms(start_s, end_s) if self.findings else []
        found = [self._alarm_event(alarm) for alarm in alarms]
        if self.recording:
            found += [Event(Kind.NOTE, n.t, 0, n.label, n) for n in self.recording.notes(start_s, end_s)]
            gaps = self.recording.monitoring_gaps(start_s, end_s)
            found += [Event(Kind.TECHNICAL, gap.start_s, gap.end_s - gap.start_s, gap.label) for gap in gaps]
            for t, step_s in self.recording.clock_steps():
                if start_s <= t < end_s:
                    text = f"Clock put {'forward' if step_s > 0 else 'back'} {duration_text(abs(step_s))}"
                    found.append(Event(Kind.TECHNICAL, t, 0, text))
        else:
            notes = (note for note in self._notes if note.t < end_s and note.t + note.duration_s >= start_s)
            found += [Event(Kind.NOTE, note.t, note.duration_s, note.text) for note in notes]
        return sorted(found, key=lambda event: event.start_s)

    def damage_events(self, progress: Progress | None = None) -> list[Event]:
        """The first call checks the whole recording. Any thread may make it."""
        damage = self.recording.damage(progress) if self.recording else []
        return [Event(Kind.DAMAGE, each.start_s, each.end_s - each.start_s, each.label) for each in damage]

    def damaged(self, part: str) -> list[tuple[float, float]]:
        """The times at which a signal, or "vitals", is known to be damaged."""
        known = self.recording.known_damage if self.recording else []
        return [(each.start_s, each.end_s) for each in known if each.part == part]

    def lights(self, lab: Scoring = Scoring()) -> Lights:
        """As they were noted in the night or in its edits, or else in the lab's files."""
        notes = self.recording.notes() if self.recording else []
        switches = [(n.t, n.kind is NoteKind.LIGHTS_OFF) for n in notes if n.kind is not NoteKind.TEXT]
        added = (each for each in self.edits.added if each.kind == "note")
        switches += [(each.start_s, off) for each in added if (off := are_lights_off(each.text)) is not None]
        return lights_among([*switches, *self.scoring.lights] or lab.lights)

    def dark_span(self) -> tuple[float, float] | None:
        off_s, on_s = self.lights()
        return None if off_s is None else (off_s, self.duration_s if on_s is None else on_s)

    def span(
        self, start: str | float | None = None, end: str | float | None = None, lights: bool = False
    ) -> tuple[float, float]:
        """From the times that a user gave: seconds from the beginning, or on the clock."""
        if lights and (start or end):
            raise StorageError("--lights is a span of its own; leave out --start and --end.")
        span = self.dark_span() if lights else (0.0, self.duration_s)
        if span is None:
            raise StorageError('No "lights off" was noted; add it in the review window, or give --start.')
        return self.checked_span(self._moment(start, span[0]), self._moment(end, span[1]))

    def _moment(self, given: str | float | None, otherwise_s: float) -> float:
        if not isinstance(given, str):
            return otherwise_s if given is None else float(given)
        if ":" in given and not self.clock.is_wall_clock:
            raise StorageError(
                f"{self.file.path.name} does not say when it began, so {given} cannot be found in it; "
                "give seconds from the beginning, or give its start with --start-time."
            )
        return self.clock.parse(given) if given else otherwise_s

    def checked_span(self, start_s: float, end_s: float) -> tuple[float, float]:
        if not 0 <= start_s < min(end_s, self.duration_s):
            raise StorageError(
                f"There is nothing from {start_s:g} to {min(end_s, max(start_s, self.duration_s)):g} s; "
                f"choose a span within 0 to {self.duration_s:.0f} s."
            )
        return start_s, min(end_s, self.duration_s)

    @property
    def _fingerprint(self) -> str:
        if self.recording:
            return self.recording.info.start.isoformat()
        size = self.file.path.stat().st_size
        return f"{size} bytes, {self.duration_s:.2e} s"

    def _alarm_event(self, alarm: Alarm) -> Event:
        kind = _ALARM_KINDS.get(alarm.kind)
        text = kind.label if kind else alarm.kind.replace("_", " ")
        end_s = alarm.end_s
        if end_s is None:
            end_s = self.findings.duration_s if self.findings else alarm.start_s
        group = Kind.TECHNICAL if kind and kind.is_technical else Kind.ALARM
        return Event(group, alarm.start_s, max(end_s - alarm.start_s, 0), f"Alarm: {text}", alarm=kind)

    def close(self) -> None:
        self.timeline.close()


def _own_scoring(file: SignalFile) -> tuple[Scoring, list[Annotation]]:
    """And the notes. In a scored file, whatever else lasts a while was scored too, as snoring is."""
    scoring, rest = scoring_in(file)
    if not scoring:
        return scoring, rest
    lasting = [each for each in rest if each.duration_s]
    return scoring.joined(other_events(lasting)), [each for each in rest if not each.duration_s]
