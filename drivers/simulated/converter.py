"""A simulated device's converter, with the faults that a sensor and its buffer can have."""

from collections.abc import Iterator

import numpy as np

from drivers.simulated.faults import DROP_ONE_IN, Fault, Faults
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.source import Source
from dsp.results import Samples
from dsp.signals import Signal

BLOCK_S = 0.04
SENSOR_FAULTS = frozenset({Fault.FREEZE, Fault.DROP, Fault.OFF})

_LONGEST_CATCH_UP_S = 2.0  # a real device's buffer overflows too


class Converter:
    """Hands out a source's samples in blocks, as they fall due."""

    def __init__(self, source: Source, signal: Signal, rate_hz: float, block_s: float = BLOCK_S) -> None:
        self.signal = signal
        self._source = source
        self._rate_hz = rate_hz
        self._block = max(round(block_s * rate_hz), 1)
        self._position = 0
        self._dropped = 0
        self._frozen: tuple[int, Samples] | None = None
        self._nobody: Source | None = None

    def blocks(self, device_s: float, faults: Faults) -> Iterator[tuple[int, Samples]]:
        """Each with the number that the device gives its first sample."""
        self._position = max(self._position, int((device_s - _LONGEST_CATCH_UP_S) * self._rate_hz))
        while self._position + self._block <= device_s * self._rate_hz:
            start, self._position = self._position, self._position + self._block
            if Fault.DROP in faults.active and start // self._block % DROP_ONE_IN == 0:
                self._dropped += self._block
            else:
                yield start - self._dropped, self._counts(start, device_s, faults)

    def _counts(self, start: int, device_s: float, faults: Faults) -> Samples:
        if faults.has_begun(Fault.FREEZE, device_s):
            if self._frozen is None:
                size = max(round(faults.buffer_s * self._rate_hz), 1)
                self._frozen = (start - self._dropped, self._read(self._source, max(start - size, 0), size))
            first, buffer = self._frozen
            return buffer.take(np.arange(self._block) + start - self._dropped - first, mode="wrap")
        self._frozen = None
        if faults.has_begun(Fault.OFF, device_s):
            self._nobody = self._nobody or SyntheticPatient(
                [Phase(hr_bpm=0, in_bed=False, wearing_sensors=False)]
            )
            return self._read(self._nobody, start, self._block)
        return self._read(self._source, start, self._block)

    def _read(self, source: Source, start: int, count: int) -> Samples:
        if self._rate_hz % 1 == 0:
            return source.counts(self.signal, int(self._rate_hz), start, count)
        # A source has whole rates only, so the nearest of twice as many samples stands in.
        fine_hz = 2 * round(self._rate_hz)
        places = np.round(np.arange(start, start + count) * fine_hz / self._rate_hz).astype(np.intp)
        fine = source.counts(self.signal, fine_hz, int(places[0]), int(places[-1] - places[0]) + 1)
        return np.asarray(fine[places - places[0]])
