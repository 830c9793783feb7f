"""Sound files. Plain samples are read where they lie, and compressed ones are decoded first."""

import io
import re
from typing import Any, BinaryIO

import numpy as np
import soundfile

from dsp.results import Samples
from dsp.signals import Signal
from storage.formats.sound_header import SampleBytes, sample_bytes
from storage.formats.spool import Spool
from storage.signal_file import ReadOptions, SignalFile

_FRAMES_AT_ONCE = 2**16
_PLAIN = re.compile(r"PCM_\w+|FLOAT|DOUBLE|[AU]LAW")


class AudioFile(SignalFile):
    _BAD_BYTES = (soundfile.LibsndfileError,)
    _spool: Spool | None = None

    def load(self, options: ReadOptions) -> None:
        stream = self._resources.enter_context(self.path.open("rb"))
        found = sample_bytes(stream, self.path.stat().st_size)
        if found and found.held < found.counted:
            self.notes.append("The file is shorter than its header says; what is there was read.")
        elif found and found.held > found.counted:
            self.notes.append(
                "The header counts too few samples, as when a recorder loses power; all were read."
            )
        if found:
            self._load_plain(stream, found, options)
        else:
            self._load_compressed(stream, options)

    def _load_plain(self, stream: BinaryIO, found: SampleBytes, options: ReadOptions) -> None:
        sound = self._resources.enter_context(soundfile.SoundFile(self.path))
        signal: Signal | None = Signal.PCG
        if exported := re.fullmatch(rf"Bedbeat (?:({'|'.join(Signal)})|signal)(?:; (.*))?", sound.comment):
            signal, self.origin = Signal(exported[1]) if exported[1] else None, exported[2] or ""
        if not _PLAIN.fullmatch(sound.subtype):
            self._load_compressed(stream, options, is_miscounted=found.held > found.counted)
            return
        if found.held > found.counted:
            endian = found.byte_order if sound.endian == "FILE" else sound.endian
            bare = _Rest(stream, found.first)
            sound = self._resources.enter_context(
                soundfile.SoundFile(bare, "r", sound.samplerate, sound.channels, sound.subtype, endian, "RAW")
            )
        self._sound = sound
        self._add_sides(sound.channels, sound.samplerate, sound.frames, signal)

    def _load_compressed(self, stream: BinaryIO, options: ReadOptions, is_miscounted: bool = False) -> None:
        from storage.formats.compressed_sound import decode

        stream.seek(0)
        self.has_one_source = self.path.suffix.lower() not in (".flac", ".wav")
        self._spool, rate_hz = decode(self, stream, self._resources, options.progress, is_miscounted)
        self._add_sides(self._spool.width, rate_hz, self._spool.rows, Signal.PCG)

    def _add_sides(self, count: int, rate_hz: int, length: int, signal: Signal | None) -> None:
        if not length:
            raise self.damaged("it holds no samples")
        for name in {1: ["sound"], 2: ["left", "right"]}.get(count, [""] * count):
            self._add_channel(name, rate_hz, length, signal=signal)

    def _read(self, index: int, start: int, count: int) -> Samples:
        if self._spool:
            return self._spool.column(index, start, count)
        if self._sound.tell() != start:
            self._sound.seek(start)
        sizes = [min(_FRAMES_AT_ONCE, count - done) for done in range(0, count, _FRAMES_AT_ONCE)]
        return np.concatenate([self._sound.read(size, always_2d=True)[:, index].copy() for size in sizes])


class _Rest(io.RawIOBase):
    """A file from one of its bytes on."""

    def __init__(self, stream: BinaryIO, first: int) -> None:
        self._stream, self._first = stream, first
        self.seek(0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset + self._first * (whence == io.SEEK_SET), whence) - self._first

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)
