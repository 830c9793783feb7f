"""Filters a recorded clip, which unlike live sound can be looked ahead in."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from dsp.listening.filter import ListeningFilter
from dsp.listening.modes import ListeningMode
from dsp.listening.parameters import ListeningParameters
from dsp.methods import make_detector
from dsp.results import Mark, Samples
from dsp.signals import Signal

_FADE_IN_S = 0.01


class _Gaps:
    """The systoles and diastoles that `auto` is sure of."""

    def __init__(self, rate_hz: float, parameters: ListeningParameters) -> None:
        self._parameters = parameters
        self._detector = make_detector("auto", Signal.PCG, rate_hz)
        self._last: Mark | None = None
        self._gaps_s: dict[str, float] = {}

    def process(self, samples: Samples) -> Iterator[tuple[float, float]]:
        p = self._parameters
        for mark in self._detector.process(samples).marks:
            before, self._last = self._last, mark
            if before is None or before.kind == mark.kind:
                continue
            gap_s = mark.t - before.t
            usual_s, self._gaps_s[mark.kind] = self._gaps_s.get(mark.kind, gap_s), gap_s
            if gap_s <= min(p.longest_gap_s, p.odd_gap_ratio * usual_s):
                halves_s = [(each.duration_s or p.sound_s) / 2 for each in (before, mark)]
                yield before.t + halves_s[0], mark.t - halves_s[1]


def filter_clip(
    blocks: Iterable[Samples],
    mode: ListeningMode,
    rate_hz: float,
    parameters: ListeningParameters = ListeningParameters(),
) -> Iterator[Samples]:
    """The filtered clip, as long as the original and in step with it. Memory is bounded."""
    listening = ListeningFilter(mode, rate_hz, parameters)
    gaps = _Gaps(rate_hz, parameters) if mode is ListeningMode.IMPULSE else None
    ahead = round(parameters.wait_for_marks_s * rate_hz)
    source = iter(blocks)
    first = [np.empty(0)]
    while sum(map(len, first)) < ahead and (block := next(source, None)) is not None:
        first.append(block)
    start = np.concatenate(first)
    # The filter first hears the opening backwards, so that its gain is right from the first sample.
    opening = start[:ahead][::-1]
    given = len(listening.process(opening)) - len(opening) - listening.delay_samples
    taken, waiting = 0, np.empty(0)
    for block in chain([start], source, [None]):
        if block is None:
            due = np.concatenate((waiting, np.full(listening.delay_samples + listening.frame_length, np.nan)))
        else:
            for start_s, end_s in gaps.process(block) if gaps else ():
                listening.rule_out(start_s + len(opening) / rate_hz, end_s + len(opening) / rate_hz)
            taken += len(block)
            waiting = np.concatenate((waiting, block))
            due, waiting = waiting[:-ahead], waiting[-ahead:]
        sound = listening.process(due)
        positions = np.arange(given, given + len(sound))
        given += len(sound)
        fade = np.minimum(positions / (_FADE_IN_S * rate_hz), 1)
        yield (sound * fade)[(positions >= 0) & (positions < taken)]
