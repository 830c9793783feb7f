"""A night or an imported file, with what was found in it and noted about it."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from dsp.results import Signal
from monitor.model.alarm import AlarmKind
from monitor.night.clock_face import ClockFace, duration_text
from monitor.night.episodes import Event, Kind
from storage.errors import StorageError
from storage.progress import Progress
from storage.reader import Channel, ReadOptions, choose_channels
from storage.recording.entries import Alarm, NoteKind
from storage.recording.reading import Recording
from storage.review.timeline import open_timeline

_ALARM_TEXTS = {
    AlarmKind.HR_LOW: "heart rate low",
    AlarmKind.HR_HIGH: "heart rate high",
    AlarmKind.RR_LOW: "breathing slow",
    AlarmKind.RR_HIGH: "breathing fast",
    AlarmKind.TEMP_LOW: "skin temperature low",
    AlarmKind.TEMP_HIGH: "skin temperature high",
    AlarmKind.IRREGULAR: "irregular pulse",
}
_LIGHTS = re.compile(r"lights?[ _-]?(?:(?P<off>off|out)|on)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """A file, and the answers to whatever it leaves open. It can be sent to another process."""

    path: Path
    options: ReadOptions = ReadOptions()
    signal: Signal | None = None
    channel: str | None = None

    def answered(self, option: str, answer: str) -> "Request":
        """`option` is that of an AmbiguousInputError."""
        if option == "signal":
            return replace(self, signal=Signal(answer))
        if option == "channel":
            return replace(self, channel=answer)
        if option != "rate":
            return replace(self, options=replace(self.options, **{option: answer}))  # type: ignore[arg-type]
        if not re.fullmatch(r"\d*[.,]?\d+", answer) or not float(answer.replace(",", ".")):
            raise StorageError(f"{answer!r} is no rate; give the samples in a second, such as 100.")
        return replace(self, options=replace(self.options, rate_hz=float(answer.replace(",", "."))))


class Study:
    def __init__(self, request: Request, progress: Progress | None = None) -> None:
        self.request = request
        self.timeline = open_timeline(request.path, replace(request.options, progress=progress))
        self.file, self.recording = self.timeline.file, self.timeline.recording
        self.findings: Recording | None = self.recording
        """The marks, vitals and alarms. An imported file has them once it has been analysed."""

    @property
    def duration_s(self) -> float:
        return self.timeline.duration_s

    @property
    def clock(self) -> ClockFace:
        return ClockFace(self.timeline.local_time, self.duration_s)

    @property
    def patient(self) -> str:
        """The file's name stands in where no patient is named."""
        info = self.recording.info if self.recording else None
        named = ", ".join(filter(None, [info.patient_name, info.patient_id])) if info else ""
        return " ".join(named.split()) or self.file.path.name

    def signals(self) -> dict[Signal, Channel]:
        """What is analysed and replayed. It may raise AmbiguousInputError."""
        if self.recording:
            return {channel.signal: channel for channel in self.file.channels if channel.signal}
        return choose_channels(self.file, signal=self.request.signal, name=self.request.channel)

    def logged_events(self, start_s: float = -math.inf, end_s: float = math.inf) -> list[Event]:
        """Alarms, notes and changes of the clock that touch the span, in order of time."""
        alarms = self.findings.alarms(start_s, end_s) if self.findings else []
        found = [self._alarm_event(alarm) for alarm in alarms]
        if self.recording:
            found += [Event(Kind.NOTE, n.t, 0, n.label, n) for n in self.recording.notes(start_s, end_s)]
            for t, step_s in self.recording.clock_steps():
                if start_s <= t < end_s:
                    text = f"Clock put {'forward' if step_s > 0 else 'back'} {duration_text(abs(step_s))}"
                    found.append(Event(Kind.TECHNICAL, t, 0, text))
        else:
            notes = self.timeline.annotations(start_s, end_s)
            found += [Event(Kind.NOTE, note.t, note.duration_s, note.text) for note in notes]
        return sorted(found, key=lambda event: event.start_s)

    def lights(self) -> tuple[float | None, float | None]:
        """The first "lights off", and the last "lights on" after it."""
        if self.recording:
            notes = self.recording.notes()
            switches = [(n.t, n.kind is NoteKind.LIGHTS_OFF) for n in notes if n.kind is not NoteKind.TEXT]
        else:
            matches = ((note.t, _LIGHTS.match(note.text)) for note in self.file.annotations)
            switches = [(t, bool(match["off"])) for t, match in matches if match]
        off_s = min((t for t, is_off in switches if is_off), default=None)
        return off_s, max((t for t, is_off in switches if not is_off and t > (off_s or 0)), default=None)

    def dark_span(self) -> tuple[float, float] | None:
        off_s, on_s = self.lights()
        return None if off_s is None else (off_s, self.duration_s if on_s is None else on_s)

    def checked_span(self, start_s: float, end_s: float) -> tuple[float, float]:
        if not 0 <= start_s < min(end_s, self.duration_s):
            raise StorageError(
                f"There is nothing from {start_s:g} to {min(end_s, max(start_s, self.duration_s)):g} s; "
                f"choose a span within 0 to {self.duration_s:.0f} s."
            )
        return start_s, min(end_s, self.duration_s)

    def _alarm_event(self, alarm: Alarm) -> Event:
        kind = next((kind for kind in AlarmKind if kind == alarm.kind), None)
        text = (kind and _ALARM_TEXTS.get(kind)) or alarm.kind.replace("_", " ")
        end_s = alarm.end_s
        if end_s is None:
            end_s = self.findings.duration_s if self.findings else alarm.start_s
        group = Kind.TECHNICAL if kind and kind.is_technical else Kind.ALARM
        return Event(group, alarm.start_s, max(end_s - alarm.start_s, 0), f"Alarm: {text}")

    def close(self) -> None:
        self.timeline.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
