"""A .bedbeat night as evenly sampled channels."""

import math
from contextlib import suppress

from dsp.results import Samples
from dsp.signals import Signal
from storage.errors import StorageError
from storage.patient import PatientDetails
from storage.progress import Progress
from storage.recording.drift import first_sample_from
from storage.recording.entries import Alarm, Damage, MonitoringGap, State
from storage.recording.reading import Recording
from storage.signal_file import Annotation, Channel, ReadOptions, SignalFile

_MOST_LISTED = 20
_SPO2_COLUMN = "spo2_percent"


class RecordedFile(SignalFile):
    def load(self, options: ReadOptions) -> None:
        self.recording = self._resources.enter_context(Recording(self.path, options.progress))
        self._damage_note = ""
        self._describe()
        if self.recording.state is State.UNFINISHED:
            self.notes.append(
                "This night was not closed, and ends where it was last saved. "
                "If it is a copy, its end may be in the -wal file beside the original."
            )

    def _describe(self) -> None:
        self.annotations = self.annotations_between(0, math.inf)
        self._list_channels()
        if self.recording.is_salvaged:
            self._damage_note = damage_note(self.recording)
            self.notes.append(self._damage_note)

    def check(self, progress: Progress | None = None) -> str:
        """Reads the whole file, once, and returns the note on its damage, which is empty if it is sound."""
        self.recording.damage(progress)
        if self.recording.is_salvaged and not self._damage_note:
            self._describe()
        return self._damage_note

    def refresh(self) -> None:
        """Follow a night that is growing."""
        self.recording.refresh()
        self._list_channels()

    def _list_channels(self) -> None:
        info = self.recording.info
        self.start, self.origin, self.channels = info.start, info.origin, []
        self.patient = PatientDetails(info.patient_name, info.patient_id)
        self.other_identity = {"bed": info.bed, "ward": info.ward}
        for signal, rate_hz in info.rates_hz.items():
            length = first_sample_from(self.recording.duration_s, rate_hz)
            self._add_channel(signal.name, rate_hz, length, self._unit(signal), signal)
        if self._has_oxygen():
            self._add_channel("SpO2", 1, math.floor(self.duration_s + 1e-6), "%")

    def _unit(self, signal: Signal) -> str:
        """A device's own unit holds only if no other device has given this signal in the night."""
        with suppress(StorageError):
            history = self.recording.settings_history() if signal.traits.electrical else []
            units = {settings.get("units", {}).get(signal.value) for _, settings in history}
            if len(units) == 1 and (unit := units.pop()):
                return str(unit)
        return "" if signal in self.recording.fractional else "counts"

    def _has_oxygen(self) -> bool:
        """Damage is told of by `check`, and is no reason to refuse the night here."""
        with suppress(StorageError):
            trend = self.recording.trends(0, max(self.duration_s, 1), 2).get(_SPO2_COLUMN)
            return trend is not None and bool(trend.coverage.any())
        return False

    @property
    def duration_s(self) -> float:
        return self.recording.duration_s

    def stretches(self, channel: Channel) -> list[tuple[int, int]]:
        self.check()
        if channel.signal is None:
            return super().stretches(channel)
        gaps = self.recording.gaps(channel.signal)
        edges = [0, *(first_sample_from(t, channel.rate_hz) for gap in gaps for t in gap), channel.length]
        return [(first, end) for first, end in zip(edges[::2], edges[1::2], strict=True) if end > first]

    def annotations_between(self, start_s: float, end_s: float) -> list[Annotation]:
        """Notes, alarms, gaps in monitoring, known damage and steps of the clock, as they are stored now."""
        night = self.recording
        found = [Annotation(note.t, 0.0, note.label) for note in night.notes(start_s, end_s)]
        for alarm in night.alarms(start_s, end_s):
            last_s = night.duration_s if alarm.end_s is None else alarm.end_s
            found.append(Annotation(alarm.start_s, max(0.0, last_s - alarm.start_s), _alarm_label(alarm)))
        spans: list[MonitoringGap | Damage] = [*night.monitoring_gaps(start_s, end_s), *night.known_damage]
        for span in spans:
            if span.start_s < end_s and span.end_s >= start_s:
                found.append(Annotation(span.start_s, span.end_s - span.start_s, span.label))
        for t, step_s in night.clock_steps():
            if start_s <= t < end_s:
                found.append(Annotation(t, 0.0, f"Wall clock changed by {step_s:+.0f} s"))
        return sorted(found)

    def _read(self, index: int, start: int, count: int) -> Samples:
        self.check()
        if (signal := self.channels[index].signal) is None:
            # A stored row tells of the second that ended at its time.
            return self.recording.vitals_table(start + 1, start + count + 1)[_SPO2_COLUMN].copy()
        return self.recording.samples(signal, start, count)


def damage_note(night: Recording) -> str:
    """Says which times are damaged, on the clock and from the start."""
    lost = [
        f"{title} from {night.local_time(start_s):%H:%M:%S} to {night.local_time(end_s):%H:%M:%S} "
        f"({math.floor(start_s)} to {math.ceil(end_s)} s)"
        for start_s, end_s, title in ((d.start_s, d.end_s, d.title) for d in night.known_damage)
        if title != "header"
    ]
    if len(lost) > _MOST_LISTED:
        lost[_MOST_LISTED:] = [f"{len(lost) - _MOST_LISTED} more, which the events list"]
    if any(damage.part == "header" for damage in night.known_damage):
        lost.append(
            "the header, so the patient, the start or a label of simulated data may be missing or wrong"
        )
    if not lost:
        return f"{night.path.name} is damaged, but all that was recorded could be read."
    return f"{night.path.name} is damaged, and all that is sound was read. Damaged: {'; '.join(lost)}."


def _alarm_label(alarm: Alarm) -> str:
    details = [alarm.priority, alarm.source, "acknowledged" if alarm.acknowledged else ""]
    return f"Alarm: {alarm.kind} ({', '.join(filter(None, details))})"
