"""The bed board's formats that carry no sample numbers, and so cannot say what was lost."""

from typing import Protocol as Interface

from drivers.events import Event
from drivers.protocols.numbering import Numbering
from drivers.protocols.protocol import Flaw, Protocol, Rejected
from dsp.results import Signal


class SampleDecoder(Interface):
    bytes_a_sample: int

    def feed(self, data: bytes) -> list[int | Rejected]: ...

    def reset(self) -> None: ...


class BareSampleProtocol(Protocol):
    """Numbers the samples itself, and leaves room for those that arrived damaged."""

    def __init__(self, decoder: SampleDecoder) -> None:
        super().__init__()
        self._decoder = decoder
        self._numbering = Numbering(Signal.BCG)
        self._damaged_bytes = 0

    def reconnect(self) -> None:
        super().reconnect()
        self._decoder.reset()

    def feed(self, data: bytes) -> list[Event]:
        for item in self._decoder.feed(data):
            if isinstance(item, Rejected):
                self._reject(item)
                self._damaged_bytes += 0 if item.flaw is Flaw.BANNER else len(item.raw)
                continue
            if self._damaged_bytes:
                self.counts["gaps"] += 1
                self._numbering.skip(-(-self._damaged_bytes // self._decoder.bytes_a_sample))
                self._damaged_bytes = 0
            self._accept()
            self._numbering.add(item)
        return [*self._numbering.take()]
