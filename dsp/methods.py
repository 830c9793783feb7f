"""Which detector each named method uses for each signal."""

from importlib import import_module

from dsp.detector import Detector
from dsp.results import Signal

# Named, not imported: a detector brings in scipy, which listing the methods should not wait for.
_DETECTORS: dict[str, dict[Signal, str]] = {
    "auto": {
        Signal.PCG: "dsp.pcg.auto:AutoPcg",
        Signal.PPG: "dsp.ppg.auto:AutoPulse",
        Signal.BCG: "dsp.bcg.auto:AutoBcg",
    },
    "rules": {Signal.PPG: "dsp.ppg.rules.detector:RulesPpg"},
    "rftag": {Signal.PCG: "dsp.pcg.rftag:RfTagMethod"},
    "entropy": {Signal.PCG: "dsp.pcg.entropy:EntropyMethod"},
    "vtt": {Signal.PCG: "dsp.pcg.vtt:VttMethod", Signal.PPG: "dsp.ppg.vtt:VttPulses"},
    "impulse": {Signal.PCG: "dsp.pcg.impulse:ImpulseMethod"},
    "msdf": {Signal.BCG: "dsp.bcg.msdf:MsdfMethod"},
}

METHODS = tuple(_DETECTORS)


def signals_of(method: str) -> tuple[Signal, ...]:
    return tuple(_DETECTORS[method])


def detector_class(method: str, signal: Signal) -> type[Detector]:
    """The method's detector, or `auto`'s for a signal that the method does not cover."""
    module, _, name = _DETECTORS[method].get(signal, _DETECTORS["auto"][signal]).partition(":")
    found: type[Detector] = getattr(import_module(module), name)
    return found


def make_detector(method: str, signal: Signal, rate_hz: float) -> Detector:
    return detector_class(method, signal)(rate_hz)
