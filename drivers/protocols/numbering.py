"""Numbers the samples of a device that does not."""

from drivers.events import SampleBlock, exact_samples
from dsp.signals import Signal


class Numbering:
    def __init__(self, signal: Signal) -> None:
        self.index = 0
        """The number of the next sample."""
        self._signal = signal
        self._run: list[float] = []
        self._blocks: list[SampleBlock] = []

    def add(self, *samples: float) -> None:
        self._run += samples
        self.index += len(samples)

    def skip(self, count: int) -> None:
        """Leaves room for samples that were lost."""
        self._end_run()
        self.index += count

    def take(self) -> list[SampleBlock]:
        self._end_run()
        blocks, self._blocks = self._blocks, []
        return blocks

    def _end_run(self) -> None:
        if self._run:
            self._blocks.append(
                SampleBlock(self._signal, self.index - len(self._run), exact_samples(self._run))
            )
            self._run = []
