"""Which detector each named method uses for each signal."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from dsp.signals import Signal

if TYPE_CHECKING:  # the command line lists the methods without numpy
    from dsp.detector import Detector

METHODS = tuple(dict.fromkeys(method for signal in Signal for method in signal.traits.detectors))
RETIRED = "rules"
"""Ward files may still name it."""


def signals_of(method: str) -> tuple[Signal, ...]:
    return tuple(signal for signal in Signal if method in signal.traits.detectors)


def detector_class(method: str, signal: Signal) -> "type[Detector]":
    """The method's detector, or `auto`'s for a signal that the method does not cover."""
    detectors = signal.traits.detectors
    found: type[Detector] = resolve_name(detectors.get(method, detectors["auto"]))
    return found


def make_detector(method: str, signal: Signal, rate_hz: float) -> "Detector":
    return detector_class(method, signal)(rate_hz)
