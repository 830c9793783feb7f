"""WFDB records, as PhysioNet publishes them."""

import warnings
from datetime import datetime
from typing import NamedTuple

import numpy as np

from dsp.results import Samples
from storage.errors import StorageError
from storage.signal_file import LIMITS, Annotation, ReadOptions, SignalFile
from storage.start_time import UNKNOWN_DATE

# The library parses the header again on each read, so small reads are served from a larger one.
_FRAMES_AHEAD = 2**17


class _Frames(NamedTuple):
    """Of one channel."""

    name: str | None
    unit: str | None
    per_frame: int
    samples: Samples


class WfdbFile(SignalFile):
    def load(self, options: ReadOptions) -> None:
        try:
            # Here and below, pandas warns of calls that are wfdb's to mend.
            with warnings.catch_warnings(action="ignore"):
                import wfdb
        except ImportError as error:
            raise StorageError(
                f"{self.path.name} is a WFDB record, which needs an extra: pip install 'bedbeat[wfdb]'."
            ) from error
        self._wfdb, self._BAD_BYTES = wfdb, (wfdb.io.header.HeaderSyntaxError,)
        # An absolute path is never taken for the address of a remote store.
        self._record = str(self.path.absolute().with_suffix(""))
        self._held: dict[int, tuple[int, Samples]] = {}
        header = wfdb.rdheader(self._record)
        self.check_limit("channels", header.n_sig, LIMITS.channels)
        self.check_limit("samples", header.sig_len or 0, LIMITS.samples)
        # The length is optional, and the library cannot read a part without it.
        self._is_sized = bool(header.sig_len)
        first = self._read_frames(0, 1, None)
        self._frames: int = header.sig_len or len(first[0].samples) // first[0].per_frame
        self._per_frame = [each.per_frame for each in first]
        for name, unit, per_frame, _ in first:
            self._add_channel(name or "", header.fs * per_frame, self._frames * per_frame, unit or "")
        if header.base_time is not None:
            self.start = datetime.combine(header.base_date or UNKNOWN_DATE, header.base_time)
        if self.path.with_suffix(".atr").is_file():
            self._load_annotations(header.fs)

    def _load_annotations(self, rate_hz: float) -> None:
        with warnings.catch_warnings(action="ignore"):
            labels = self._wfdb.rdann(self._record, "atr")
        self.annotations = [
            Annotation(float(sample / (labels.fs or rate_hz)), 0.0, note.strip("\0") or str(symbol))
            for sample, symbol, note in zip(labels.sample, labels.symbol, labels.aux_note, strict=True)
        ]

    def _read_frames(self, first: int, last: int, channels: list[int] | None) -> list[_Frames]:
        start, stop = (first, last) if self._is_sized else (0, None)
        try:
            if not hasattr(self._wfdb, "read_record"):  # Older releases of the library.
                old = self._wfdb.rdrecord(self._record, start, stop, channels, smooth_frames=False)
                per_frame = [count or 1 for count in old.samps_per_frame]
                return list(map(_Frames, old.sig_name, old.units, per_frame, old.e_p_signal))
            new = self._wfdb.read_record(
                self._record, start=start, stop=stop, channels=channels, layout="expanded"
            )
            read = zip(new.metadata.signals, new.signals.samples_per_frame, new.signals.values, strict=True)
            return [_Frames(each.name, each.units, per_frame, samples) for each, per_frame, samples in read]
        except FileNotFoundError as error:
            raise StorageError(
                f"{self.path.name} needs {error.filename}, which is missing; copy the whole record."
            ) from error

    def _read(self, index: int, start: int, count: int) -> Samples:
        held_from, held = self._held.get(index, (0, np.empty(0)))
        if start < held_from or start + count > held_from + len(held):
            per_frame = self._per_frame[index]
            first = start // per_frame if self._is_sized else 0
            last = min(self._frames, first + max(count // per_frame + 2, _FRAMES_AHEAD))
            held_from, held = first * per_frame, self._read_frames(first, last, [index])[0].samples
            self._held[index] = held_from, held
        return np.array(held[start - held_from : start - held_from + count], np.float64)
