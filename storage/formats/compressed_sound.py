"""Compressed sound is decoded from start to end, since it neither seeks exactly nor knows its length."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any, BinaryIO

import av
import numpy as np

from storage.errors import StorageError
from storage.formats.spool import Spool
from storage.progress import Progress, report
from storage.signal_file import LIMITS, SignalFile

_CONTAINERS = "aac,aiff,amr,asf,caf,flac,matroska,mov,mp3,ogg,w64,wav"
"""FFmpeg also reads playlists, which would make it open other files and addresses."""
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
"""Older releases of PyAV fail on a title that is not UTF-8, unless they are told so."""
_FRAMES_AT_ONCE = 2**16
_LEAST_GAP_S = 0.25
"""A phone's stamps jitter, and a header's length includes the encoder's padding."""
_LONGEST_GAP_S = 3600


def decode(
    file: SignalFile, stream: BinaryIO, opened: ExitStack, progress: Progress | None, is_miscounted: bool
) -> tuple[Spool, int]:
    """The samples and their rate. `is_miscounted` is of a WAV file that holds more than its header says."""
    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    options |= {"ignore_length": "1"} if is_miscounted else {}
    try:
        source = av.open(stream, "r", container_options=options, **_ANY_TAGS)
    except av.FFmpegError as error:
        stream.seek(4)
        if stream.read(4) == b"ftyp":
            raise file.damaged("its index is missing, as when a recording was not finished") from error
        raise file.damaged("it is no known kind of sound") from error
    with source:
        if not source.streams.audio:
            raise StorageError(f"{file.path.name} holds no sound; choose another file.")
        if len(source.streams.audio) > 1:
            file.notes.append(f"Of {len(source.streams.audio)} sound tracks, only the first was read.")
        track, spool, size = _Track(source), None, file.path.stat().st_size
        for block in track.blocks():
            spool = spool or opened.enter_context(closing(Spool(block.shape[1], np.float32)))
            spool.append(block)
            file.check_limit("samples", spool.rows * spool.width, LIMITS.samples)
            report(progress, stream.tell() / size)
        if spool is None:
            raise StorageError(f"{file.path.name} holds no sound that Bedbeat can decode; save it as WAV.")
        file.notes += track.notes(spool.rows / track.rate_hz)
    return spool, track.rate_hz


class _Track:
    def __init__(self, source: Any) -> None:
        self._source, self._track = source, source.streams.audio[0]
        self.rate_hz = self._lost = 0
        self._skipped = False
        """Whether something was passed over since the last frame."""

    def notes(self, read_s: float) -> Iterator[str]:
        if self._lost:
            yield f"Sound that is missing or damaged, kept as gaps: {self._lost / self.rate_hz:.2f} s."
        # The length of a bare stream is only estimated from its bit rate.
        is_stated = self._track.duration and self._source.format.name not in ("mp3", "aac", "amr")
        stated_s = float(self._track.duration * self._track.time_base) if is_stated else 0.0
        if stated_s > read_s + _LEAST_GAP_S:
            yield f"The file is cut short: {read_s:.1f} of its {stated_s:.1f} s were read."
        elif self._skipped:
            yield "The end of the file is damaged, and was left out."

    def blocks(self) -> Iterator[Any]:
        """A row for each instant, at the rate and in the channels with which the sound begins."""
        resampler, layout = None, None
        shape: tuple[int, str, str] | None = None
        first_s, done = 0.0, 0
        for frame in self._frames():
            if layout is None:
                self.rate_hz, layout, first_s = frame.sample_rate, frame.layout, frame.time or 0.0
            late_s = (frame.time or 0.0) - first_s - done / self.rate_hz
            has_gap = (self._skipped or late_s > _LEAST_GAP_S) and 0 < late_s < _LONGEST_GAP_S
            before, shape = shape, (frame.sample_rate, frame.layout.name, frame.format.name)
            if has_gap or shape != before:
                yield from _converted(resampler, None)
                resampler = av.AudioResampler("flt", layout, self.rate_hz, _FRAMES_AT_ONCE)
            if has_gap:
                lost = round(late_s * self.rate_hz)
                for at in range(0, lost, _FRAMES_AT_ONCE):
                    yield np.full((min(_FRAMES_AT_ONCE, lost - at), len(layout.channels)), np.nan)
                self._lost, done = self._lost + lost, done + lost
            done += frame.samples * self.rate_hz / frame.sample_rate
            frame.pts, self._skipped = None, False
            yield from _converted(resampler, frame)
        yield from _converted(resampler, None)

    def _frames(self) -> Iterator[Any]:
        """A packet that cannot be decoded is skipped, and shows in the time of the next."""
        try:
            for packet in self._source.demux(self._track):
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    self._skipped = True
        except (av.InvalidDataError, av.EOFError, av.MemoryError):  # The last comes of a spoilt size.
            self._skipped = True


def _converted(resampler: Any, frame: Any) -> Iterator[Any]:
    """A `frame` of None gives what the resampler has held back."""
    for block in resampler.resample(frame) if resampler else ():
        yield block.to_ndarray().reshape(block.samples, -1)
