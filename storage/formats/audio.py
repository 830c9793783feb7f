"""WAV, FLAC, MP3 and whatever else libsndfile reads."""

import re

import numpy as np
import soundfile

from dsp.results import Samples, Signal
from storage.formats.spool import Spool
from storage.progress import report
from storage.signal_file import LIMITS, ReadOptions, SignalFile

_FRAMES_AT_ONCE = 2**16


class AudioFile(SignalFile):
    _BAD_BYTES = (soundfile.LibsndfileError,)

    def load(self, options: ReadOptions) -> None:
        try:
            self._sound = self._resources.enter_context(soundfile.SoundFile(self.path))
        except soundfile.LibsndfileError as error:
            raise self.damaged(error.error_string) from error
        sound = self._sound
        # Lossy formats neither seek to the sample nor state their length exactly.
        self._spool = self._decode(options) if sound.format in ("MP3", "OGG") else None
        length = self._spool.rows if self._spool else sound.frames
        if not length:
            raise self.damaged("it holds no samples")
        if re.search(r"^data : \d+ \(should be \d+\)", sound.extra_info, re.MULTILINE):
            self.notes.append("The file is shorter than its header says; what is there was read.")
        signal: Signal | None = Signal.PCG
        if exported := re.fullmatch(r"Bedbeat (?:(pcg|ppg|bcg)|signal)(?:; (.*))?", sound.comment):
            signal, self.origin = Signal(exported[1]) if exported[1] else None, exported[2] or ""
        names = {1: ["sound"], 2: ["left", "right"]}.get(sound.channels, [""] * sound.channels)
        for name in names:
            self._add_channel(name, sound.samplerate, length, signal=signal)

    def _decode(self, options: ReadOptions) -> Spool:
        spool = Spool(self._sound.channels)
        self._resources.callback(spool.close)
        while len(block := self._sound.read(_FRAMES_AT_ONCE, always_2d=True)):
            spool.append(block)
            self.check_limit("samples", spool.rows * spool.width, LIMITS.table_cells)
            report(options.progress, spool.rows / max(self._sound.frames, 1))
        return spool

    def _read(self, index: int, start: int, count: int) -> Samples:
        if self._spool:
            return self._spool.column(index, start, count)
        if self._sound.tell() != start:
            self._sound.seek(start)
        sizes = [min(_FRAMES_AT_ONCE, count - done) for done in range(0, count, _FRAMES_AT_ONCE)]
        return np.concatenate([self._sound.read(size, always_2d=True)[:, index].copy() for size in sizes])
