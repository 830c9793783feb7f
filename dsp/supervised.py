"""A published method, with `auto` beside it to say whether there is a heart at all."""

from collections.abc import Sequence
from dataclasses import replace

from dsp.detector import Detector
from dsp.methods import detector_class
from dsp.results import Condition, Findings, Mark, Reading, Samples
from dsp.signals import Signal

_KEPT = (Condition.GOOD, Condition.STARTING)


class Supervised(Detector):
    """The published methods make a rate of noise too. So they give only the marks and the rate."""

    def __init__(self, published: Detector, auto: Detector) -> None:
        self._published, self._auto = published, auto

    def process(self, samples: Samples) -> Findings:
        found, judged = self._published.process(samples), self._auto.process(samples)
        self.inverted = self._published.inverted
        return Findings(found.marks, list(map(_joined, found.readings, judged.readings)))

    def fix_polarity(self) -> None:
        self._published.fix_polarity()
        self._auto.fix_polarity()

    def add_pulses(self, pulses: Sequence[Mark]) -> None:
        self._published.add_pulses(pulses)
        self._auto.add_pulses(pulses)


def monitoring_detector(method: str, signal: Signal, rate_hz: float) -> Detector:
    chosen, auto = detector_class(method, signal), detector_class("auto", signal)
    return auto(rate_hz) if chosen is auto else Supervised(chosen(rate_hz), auto(rate_hz))


def _joined(published: Reading, auto: Reading) -> Reading:
    if auto.condition is not Condition.GOOD:
        return auto
    condition = published.condition if published.condition in _KEPT else Condition.NOISY
    return replace(auto, condition=condition, hr_bpm=published.hr_bpm, quality=published.quality)
