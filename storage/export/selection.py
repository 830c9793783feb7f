"""The part of a night that is exported, on even grids that all begin at its first moment."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.formats.edf import ORIGIN_PREFIX
from storage.interpolation import interpolate
from storage.patient import PatientDetails
from storage.progress import Progress
from storage.reader import channel_named
from storage.recording.drift import first_sample_from
from storage.review.timeline import Timeline
from storage.signal_file import Annotation, Channel

Table = Literal["signals", "vitals", "events"]
IDENTITY_LABELS = {"patient_name": "Patient", "patient_id": "Patient ID", "bed": "Bed", "ward": "Ward"}


@dataclass(frozen=True)
class ExportOptions:
    start_s: float = 0.0
    end_s: float = math.inf
    channels: tuple[str, ...] = ()
    """By name, such as "pcg". None given means all, or for WAV the heart sound."""
    anonymous: bool = False
    """Leave out the patient's name and ID, the bed, the ward and the date."""
    marks: bool = False
    """Add every S1, S2, pulse and J to the annotations."""
    table: Table = "signals"
    """What a CSV file holds."""
    patient: PatientDetails = PatientDetails()
    """A field that is filled in outranks the file's own."""
    annotations: tuple[Annotation, ...] = ()
    """Added to the file's own, and in its time."""


class Selection:
    def __init__(self, timeline: Timeline, options: ExportOptions) -> None:
        self.timeline, self.options, self.recording = timeline, options, timeline.recording
        file = timeline.file
        named = [channel_named(file, name) for name in options.channels]
        self.channels = list(dict.fromkeys(named)) or list(file.channels)
        if not self.channels:
            raise StorageError(f"{file.path.name} holds no signals, so there is nothing to export.")
        end_s = min(options.end_s, timeline.duration_s)
        if not 0 <= options.start_s < end_s:
            raise StorageError(
                f"There is nothing from {options.start_s:g} to {options.end_s:g} s; "
                f"choose a span within 0 to {timeline.duration_s:g} s."
            )
        # Starting on a sample of the slowest channel spares it, and its multiples, any interpolation.
        slowest_hz = min(channel.rate_hz for channel in self.channels)
        self.start_s = math.floor(options.start_s * slowest_hz + 1e-6) / slowest_hz
        self.duration_s = end_s - self.start_s
        self.start = timeline.local_time(self.start_s)
        # The rest of the label may name the file, and so the patient, that was replayed.
        self.origin = re.split(r"\W", file.origin.strip())[0] if options.anonymous else file.origin
        self.identity: dict[str, str] = {}
        if self.recording and not options.anonymous:
            fields = ("patient_name", "patient_id", "bed", "ward")
            self.identity = {field: text for field in fields if (text := getattr(self.recording.info, field))}
        self.notes: list[str] = []
        """What the user should know about the result."""

    def prepare(self, progress: Progress | None) -> None:
        self.timeline.prepare(self.channels, progress)

    def length(self, rate_hz: float) -> int:
        return max(1, first_sample_from(self.duration_s, rate_hz))

    def extremes(self, channel: Channel) -> tuple[float, float]:
        """Of the span and a little around it. They differ, even for a flat or empty channel."""
        margin_s = self.duration_s / 100 + 40 / channel.rate_hz
        end_s = self.start_s + self.duration_s + margin_s
        envelope = self.timeline.envelope(channel, self.start_s - margin_s, end_s, 1000)
        if np.isnan(envelope.low).all():
            return 0.0, 1.0
        low, high = float(np.nanmin(envelope.low)), float(np.nanmax(envelope.high))
        return low, high if high > low else low + max(1.0, abs(low) / 1000)

    def samples(self, channel: Channel, rate_hz: float, first: int, count: int) -> Samples:
        """Exactly `count` samples at `rate_hz`, with NaN in gaps and after the end."""
        samples = np.full(count, np.nan)
        count = min(count, self.length(rate_hz) - first)
        if count <= 0:
            return samples
        position = (self.start_s + first / rate_hz) * channel.rate_hz
        if rate_hz == channel.rate_hz and abs(position - round(position)) < 1e-4:
            found = self.timeline.file.read(channel, round(position), count)
        else:
            positions = position + np.arange(count) * (channel.rate_hz / rate_hz)
            positions = positions[positions < channel.length]
            source_first = max(0, int(position) - 2)
            source_count = math.ceil(count * channel.rate_hz / rate_hz) + 6
            source = self.timeline.file.read(channel, source_first, source_count)
            found = interpolate(source, positions - source_first) if len(positions) else positions
        samples[: len(found)] = found
        return samples

    def blocks(self, channel: Channel, rate_hz: float, size: int = 2**17) -> Iterator[tuple[Samples, float]]:
        """The whole channel in pieces, each with the share done."""
        length = self.length(rate_hz)
        for first in range(0, length, size):
            yield self.samples(channel, rate_hz, first, min(size, length - first)), (first + size) / length

    def gaps(self, channel: Channel) -> list[tuple[float, float]]:
        end_s = self.start_s + self.duration_s
        gaps = self.timeline.gaps(channel, self.start_s, end_s)
        if channel.duration_s < end_s - 1e-6:
            gaps.append((max(channel.duration_s, self.start_s), end_s))
        return [(first_s - self.start_s, last_s - self.start_s) for first_s, last_s in gaps]

    def vitals(self) -> dict[str, Samples]:
        """A value or NaN for each second of the export. Empty if there are no vitals at all."""
        if self.recording is None:
            return {}
        first, count = round(self.start_s), self.length(1)
        table = self.recording.vitals_table(first, first + count)
        return {
            name: np.pad(values, (0, count - len(values)), constant_values=np.nan)
            for name, values in table.items()
            if not np.isnan(values).all()
        }

    def annotations(self) -> list[Annotation]:
        """In the export's time. One that began earlier or ends later is cut to the span."""
        end_s = self.start_s + self.duration_s
        reach_s = math.inf if end_s >= self.timeline.duration_s - 1e-6 else end_s
        found = self.timeline.annotations(self.start_s if self.start_s else -math.inf, reach_s)
        found += [
            note
            for note in self.options.annotations
            if note.t < reach_s and note.t + note.duration_s >= self.start_s
        ]
        if self.options.anonymous:
            found = self._without_identity(found)
        if self.options.marks and self.recording:
            marks = self.recording.marks(self.start_s, reach_s)
            found += [Annotation(mark.t, 0.0, mark.kind) for mark in marks]
        cut = []
        for note in found:
            first_s, last_s = (min(max(t, self.start_s), end_s) for t in (note.t, note.t + note.duration_s))
            cut.append(Annotation(round(first_s - self.start_s, 6), round(last_s - first_s, 6), note.text))
        return sorted(cut)

    def _without_identity(self, annotations: list[Annotation]) -> list[Annotation]:
        labels = (*(f"{label}: " for label in IDENTITY_LABELS.values()), ORIGIN_PREFIX)
        kept = [note for note in annotations if not note.text.startswith(labels)]
        names = [note.text.partition(": ")[2] for note in annotations if note.text.startswith(labels[:2])]
        if self.recording:
            names += [self.recording.info.patient_name, self.recording.info.patient_id]
        if kept:
            self.notes.append("Annotations were kept, less the patient's name and ID; check them for others.")
        words = {word for name in names for word in re.findall(r"\w{2,}", name)} | set(filter(None, names))
        if not words:
            return kept
        # Korean particles join the name, so only Latin letters and digits mark the middle of a word.
        choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
        pattern = re.compile(rf"(?<![a-z0-9])(?:{choices})(?![a-z0-9])", re.IGNORECASE)
        return [Annotation(note.t, note.duration_s, pattern.sub("X", note.text)) for note in kept]
