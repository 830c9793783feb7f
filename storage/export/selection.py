"""The part of a night that is exported, on even grids that all begin at its first moment."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.export.kinds import Table
from storage.formats.edf import ORIGIN_PREFIX
from storage.formats.edf_identity import IDENTITY_LABELS
from storage.interpolation import interpolate
from storage.patient import PatientDetails
from storage.progress import Progress
from storage.reader import channel_named
from storage.recording.drift import first_sample_from
from storage.recording.reading import Recording
from storage.review.timeline import Timeline
from storage.signal_file import Annotation, Channel
from storage.spans import joined

_LONGEST_PADDING_S = 86_400
_FLOAT32_ERROR = 2.0**-23


@dataclass(frozen=True)
class ExportOptions:
    start_s: float = 0.0
    end_s: float = math.inf
    channels: tuple[str, ...] = ()
    """By name, such as "pcg". None given means all, or for WAV the heart sound."""
    anonymous: bool = False
    """Leave out the patient's details, the technician, the bed, the ward and the date."""
    marks: bool = False
    """Add the mark of every beat and heart sound to the annotations."""
    table: Table = "signals"
    """What a CSV file holds."""
    patient: PatientDetails = PatientDetails()
    """A field that is filled in outranks the file's own."""
    annotations: tuple[Annotation, ...] = ()
    """Added to the file's own, and in its time."""
    findings: Recording | None = None
    """The marks and vitals that were found in an imported file. A recording has its own."""
    artefacts_s: tuple[tuple[float, float], ...] = ()
    """No beat interval is taken from these spans."""


def pieces(parts: list[range], size: int) -> Iterator[tuple[int, int, float]]:
    """The first point and the count of each piece of at most `size`, and the share done after it."""
    done, total = 0, sum(map(len, parts))
    for part in parts:
        for first in part[::size]:
            done += (count := min(size, part.stop - first))
            yield first, count, done / total


class Selection:
    def __init__(self, timeline: Timeline, options: ExportOptions) -> None:
        self.timeline, self.options, self.recording = timeline, options, timeline.recording
        file = timeline.file
        named = [channel_named(file, name) for name in options.channels]
        self.findings = self.recording or options.findings
        # A recording's SpO2 is a channel too, and is exported with its other vitals.
        whole = [channel for channel in file.channels if channel.signal or not self.recording]
        self.channels = list(dict.fromkeys(named)) or whole
        if not (self.channels or self.recording or options.table == "events"):
            raise StorageError(f"{file.path.name} holds no signals; export it as the table of events.")
        # Annotations alone may all lie at one moment.
        end_s = min(options.end_s, timeline.duration_s if self.channels or self.recording else math.inf)
        if not 0 <= options.start_s < end_s:
            raise StorageError(
                f"There is nothing from {options.start_s:g} to {options.end_s:g} s; "
                f"choose a span within 0 to {timeline.duration_s:g} s."
            )
        # Starting on a sample of the slowest channel spares it, and its multiples, any interpolation.
        slowest_hz = min((channel.rate_hz for channel in self.channels), default=1)
        self.start_s = math.floor(options.start_s * slowest_hz + 1e-6) / slowest_hz
        self.duration_s = end_s - self.start_s
        self.start = timeline.local_time(self.start_s)
        self.shows_date = file.has_date and not options.anonymous
        held = {channel.name.casefold() for channel in self.channels}
        held |= (
            {"spo2"} if any(channel.is_oxygen for channel in file.channels) and not self.recording else set()
        )
        signs = self.findings.info.signs if self.findings else ()
        self.signs = [sign for sign in signs if sign.label.casefold() not in held]
        """Those that get a channel of their own."""
        # The rest of the label may name the file, and so the patient, that was replayed.
        self.origin = re.split(r"\W", file.origin.strip())[0] if options.anonymous else file.origin
        patient = options.patient.over(file.patient)
        fields = {
            "patient_name": patient.name,
            "patient_id": patient.id,
            "sex": patient.sex,
            "birth_date": patient.birth_date.isoformat() if patient.birth_date else "",
            "technician": patient.technician,
        }
        known = {field: text for field, text in (fields | file.other_identity).items() if text}
        self.identity = {} if options.anonymous else known
        self._names = [file.patient.name, file.patient.id, patient.name, patient.id, patient.technician]
        self.notes: list[str] = []
        """What the user should know about the result."""

    @cached_property
    def _marks(self) -> dict[str, Samples]:
        return self.findings.mark_times() if self.options.marks and self.findings else {}

    def prepare(self, progress: Progress | None) -> None:
        self.timeline.prepare(self.channels, progress)
        _ = self._marks  # First, since reading them may bring damage to light.
        if note := self.timeline.damage_note():
            whole = [(0, self.duration_s)]
            if (
                all(np.allclose(self.gaps(channel) or 0, whole) for channel in self.channels)
                and not self.vitals()
            ):
                raise StorageError(f"Nothing in this span can be saved; use another copy. {note}")
            self.notes.append(note)

    def need_signals(self) -> None:
        if not self.channels:
            raise StorageError(
                f"{self.timeline.file.path.name} holds vitals but no signals; export it to .edf or .mat, "
                "or as the table of vitals."
            )

    def need_findings(self) -> Recording:
        if self.findings is None:
            raise StorageError(
                f"{self.timeline.file.path.name} was not analysed, so it has no vitals or beats; "
                "give its signal, and do not ask for a raw export."
            )
        return self.findings

    def is_whole(self, channel: Channel) -> bool:
        """Whether its samples were whole counts."""
        return bool(self.recording and channel.signal and channel.signal not in self.recording.fractional)

    def parts(self, rate_hz: float) -> list[range]:
        """The points of a grid at `rate_hz`, less those in a gap of over a day that all channels share."""
        length = self.length(rate_hz)
        if self.recording or self.duration_s < _LONGEST_PADDING_S:
            return [range(length)]
        reach_s = _LONGEST_PADDING_S
        filled = [
            (first / channel.rate_hz - self.start_s, end / channel.rate_hz - self.start_s + reach_s)
            for channel in self.channels
            for first, end in self.timeline.file.stretches(channel)
        ]
        parts = [
            range(math.floor(first_s * rate_hz), min(math.ceil((last_s - reach_s) * rate_hz), length))
            for first_s, last_s in joined([(0, 1 + reach_s), *filled], 0, math.inf)
        ]
        return list(filter(None, parts))

    def need_no_long_gap(self) -> None:
        if len(parts := self.parts(1)) > 1:
            first_s, last_s = (round(self.start_s) + t for t in (parts[0].stop, parts[1].start))
            raise StorageError(
                f"There is no signal from {first_s} to {last_s} s, which this format would have to pad; "
                "give a span on one side of that, or export to .edf or .csv."
            )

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
        if high > low and max(-low, high) > 2**24:  # Envelopes are rounded to float32.
            low, high = low - abs(low) * _FLOAT32_ERROR, high + abs(high) * _FLOAT32_ERROR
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

    def blocks(self, channel: Channel, rate_hz: float, size: int = 2**19) -> Iterator[tuple[Samples, float]]:
        """The whole channel in pieces, each with the share done."""
        for first, count, share in pieces([range(self.length(rate_hz))], size):
            yield self.samples(channel, rate_hz, first, count), share

    def gaps(self, channel: Channel) -> list[tuple[float, float]]:
        end_s = self.start_s + self.duration_s
        gaps = self.timeline.gaps(channel, self.start_s, end_s)
        if channel.duration_s < end_s - 1e-6:
            gaps.append((max(channel.duration_s, self.start_s), end_s))
        return [(first_s - self.start_s, last_s - self.start_s) for first_s, last_s in gaps]

    def vitals(self) -> dict[str, Samples]:
        """A value or NaN for each second of the export. Empty if there are no vitals at all."""
        if self.findings is None:
            return {}
        first, count = round(self.start_s), self.length(1)
        table = self.findings.vitals_table(first, first + count)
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
        known = {(round(note.t, 2), note.text) for note in found}  # an earlier export may have added them
        found += [
            note
            for note in self.options.annotations
            if note.t < reach_s
            and note.t + note.duration_s >= self.start_s
            and (round(note.t, 2), note.text) not in known
        ]
        if self.options.anonymous:
            found = self._without_identity(found)
        cut = []
        for note in found:
            first_s, last_s = (min(max(t, self.start_s), end_s) for t in (note.t, note.t + note.duration_s))
            cut.append(Annotation(round(first_s - self.start_s, 6), round(last_s - first_s, 6), note.text))
        known_texts = {text for _, text in known}
        for kind, times_s in self._marks.items():
            within_s = times_s[(times_s >= self.start_s) & (times_s < reach_s)].tolist()
            cut += [
                Annotation(round(min(t, end_s) - self.start_s, 6), 0.0, kind)
                for t in within_s
                if kind not in known_texts or (round(t, 2), kind) not in known
            ]
        return sorted(cut, key=attrgetter("t", "duration_s", "text"))

    def _without_identity(self, annotations: list[Annotation]) -> list[Annotation]:
        labels = (*(f"{label}: " for label in IDENTITY_LABELS.values()), ORIGIN_PREFIX)
        kept = [note for note in annotations if not note.text.startswith(labels)]
        names = [note.text.partition(": ")[2] for note in annotations if note.text.startswith(labels[:2])]
        names += self._names
        if kept:
            self.notes.append("Annotations were kept, less the patient's name and ID; check them for others.")
        words = {word for name in names for word in re.findall(r"\w{2,}", name)} | set(filter(None, names))
        if not words:
            return kept
        # Korean particles join the name, so only Latin letters and digits mark the middle of a word.
        choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
        pattern = re.compile(rf"(?<![a-z0-9])(?:{choices})(?![a-z0-9])", re.IGNORECASE)
        return [Annotation(note.t, note.duration_s, pattern.sub("X", note.text)) for note in kept]
