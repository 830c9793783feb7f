"""The one shape that every streaming method has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from dsp.results import Findings, Mark, Samples

StageTap = Callable[[str, float, float, Samples], None]
"""Receives a stage's name, the time of its first value, its rate in Hz, and the values."""


class Detector(ABC):
    """Turns one channel into marks, and into one reading for each whole second from 1 on.

    Results never depend on how the samples were cut into blocks, or on later samples. Reading `t` is
    returned by the call that brings the total to `t` seconds. Memory is bounded, and no value raises.
    """

    tap: StageTap | None = None
    """Set it to watch the method's inner stages."""
    inverted: bool = False
    """Whether the pulse is now taken to point down in the samples. A trace is drawn the other way up then."""

    @abstractmethod
    def __init__(self, rate_hz: float) -> None:
        """A method's `parameters`, one frozen dataclass, may follow the rate."""

    @abstractmethod
    def process(self, samples: Samples) -> Findings: ...

    def fix_polarity(self) -> None:  # noqa: B027 - most methods never look for it
        """Says that the pulse points up in the samples, whatever they look like."""

    def add_pulses(self, pulses: Sequence[Mark]) -> None:  # noqa: B027 - most methods have no use for them
        """Offers finger pulses on this detector's time axis, each usable from its `known_at` on."""
