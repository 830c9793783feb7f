"""The bed board's formats that carry no sample numbers, and so cannot say what was lost."""

from collections.abc import Iterable
from itertools import groupby
from typing import Protocol as Interface
from typing import cast

from drivers.events import Event
from drivers.protocols.numbering import Numbering
from drivers.protocols.protocol import Flaw, Protocol, Rejected
from dsp.signals import Signal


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
        for kind, items in groupby(self._decoder.feed(data), type):
            if kind is Rejected:
                self._take_damage(cast(Iterable[Rejected], items))
            else:
                self._take_samples(cast(list[int], list(items)))
        return [*self._numbering.take()]

    def _take_damage(self, damage: Iterable[Rejected]) -> None:
        for rejected in damage:
            self._reject(rejected)
            self._damaged_bytes += 0 if rejected.flaw is Flaw.BANNER else len(rejected.raw)

    def _take_samples(self, samples: list[int]) -> None:
        if self._damaged_bytes:
            self.counts["gaps"] += 1
            self._numbering.skip(-(-self._damaged_bytes // self._decoder.bytes_a_sample))
            self._damaged_bytes = 0
        self._accept(len(samples))
        self._numbering.add(*samples)
