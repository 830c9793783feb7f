"""One view of a night or an imported file, for the review window and for export."""

import math
from datetime import datetime, timedelta
from pathlib import Path

from storage.closing import Closing
from storage.envelope import Columns, Envelope
from storage.formats.recorded import RecordedFile
from storage.progress import Progress, part_of
from storage.reader import open_signals
from storage.recording.entries import Damage
from storage.review.overview import Overview, finest_bin, read_directly
from storage.signal_file import Annotation, Channel, ReadOptions, SignalFile

_NO_OPTIONS = ReadOptions()


def open_timeline(path: Path, options: ReadOptions = _NO_OPTIONS) -> "Timeline":
    return Timeline(open_signals(path, options))


class Timeline(Closing):
    """Use it from one thread at a time. It owns `file`, which has the channels, samples, origin and notes."""

    def __init__(self, file: SignalFile) -> None:
        self.file = file
        self.recording = file.recording if isinstance(file, RecordedFile) else None
        """Vitals, marks, alarms and editable notes. An imported file has none."""
        self._overviews: dict[str, Overview] = {}

    @property
    def duration_s(self) -> float:
        if self.file.channels or self.recording:
            return self.file.duration_s
        return max((note.t + note.duration_s for note in self.file.annotations), default=0.0)

    def refresh(self) -> None:
        """Follow a night that is growing."""
        if isinstance(self.file, RecordedFile):
            self.file.refresh()

    def prepare(self, channels: list[Channel], progress: Progress | None = None) -> None:
        """Read imported channels through once. Left out, this happens at their first wide plot."""
        if self.recording is None:
            for done, channel in enumerate(channels):
                self._overview(channel, part_of(progress, done / len(channels), (done + 1) / len(channels)))

    def damage(self, progress: Progress | None = None) -> list[Damage]:
        """What a night has lost. The first call reads its whole file."""
        self.damage_note(progress)
        return self.recording.known_damage if self.recording else []

    def damage_note(self, progress: Progress | None = None) -> str:
        """The same for the user to read, or empty."""
        return self.file.check(progress) if isinstance(self.file, RecordedFile) else ""

    def _overview(self, channel: Channel, progress: Progress | None = None) -> Overview:
        if channel.name not in self._overviews:
            self._overviews[channel.name] = Overview(self.file, channel, progress)
        return self._overviews[channel.name]

    def envelope(self, channel: Channel, start_s: float, end_s: float, columns: int) -> Envelope:
        if self.recording and channel.signal:
            return self.recording.envelope(channel.signal, start_s, end_s, columns)
        cut = Columns(start_s, end_s, columns)
        if cut.width_s * channel.rate_hz < finest_bin(channel):
            overview = self._overviews.get(channel.name)
            return read_directly(self.file, channel, cut, overview.kept if overview else None)
        return self._overview(channel).envelope(cut)

    def gaps(
        self, channel: Channel, start_s: float = 0, end_s: float = math.inf
    ) -> list[tuple[float, float]]:
        if self.recording and channel.signal:
            return self.recording.gaps(channel.signal, start_s, end_s)
        return self._overview(channel).gaps(start_s, end_s)

    def annotations(self, start_s: float = -math.inf, end_s: float = math.inf) -> list[Annotation]:
        """Those that touch the span, in order of time. A night's are made from its events."""
        if isinstance(self.file, RecordedFile):
            return self.file.annotations_between(start_s, end_s)
        return [
            note for note in self.file.annotations if note.t < end_s and note.t + note.duration_s >= start_s
        ]

    def local_time(self, t: float) -> datetime | None:
        if self.recording:
            return self.recording.local_time(t)
        return self.file.start + timedelta(seconds=t) if self.file.start else None

    def close(self) -> None:
        self.file.close()
