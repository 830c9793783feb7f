"""Finds the humps in the network's probability of one heart sound."""

from typing import NamedTuple

from dsp.pcg.features import FRAME_HZ
from dsp.pcg.parameters import AutoPcgParameters
from dsp.results import MarkKind

_LONGEST_FRAMES = 0.3 * FRAME_HZ
_OUT_OF_VALLEY = 1.5


class Candidate(NamedTuple):
    kind: MarkKind
    t: float
    duration_s: float
    probability: float
    """That it is this sound, if there is a heart at all."""


class HumpFinder:
    def __init__(self, kind: MarkKind, frame_zero_s: float, parameters: AutoPcgParameters) -> None:
        self._kind: MarkKind = kind
        self._frame_zero_s = frame_zero_s
        self._parameters = parameters
        self._hump = 0.0, 0.0, 0.0, 0.0

    def process(self, probabilities: list[float], first_frame: int) -> list[tuple[int, Candidate]]:
        """Each hump that ends in these frames, after the frame in which it does."""
        faintest, ends_at = self._parameters.faintest_candidate, self._parameters.hump_ends_at
        valley, height, area, moment = self._hump
        found = []
        for frame, probability in enumerate(probabilities, first_frame):
            if not height:
                if probability < valley:
                    valley = probability
                if probability < faintest or probability < _OUT_OF_VALLEY * valley:
                    continue
            if probability > height:
                height = probability
            area += probability
            moment += probability * frame
            if probability < ends_at * height or area > _LONGEST_FRAMES * height:
                t = self._frame_zero_s + moment / area / FRAME_HZ
                found.append((frame, Candidate(self._kind, t, area / height / FRAME_HZ, height)))
                valley, height, area, moment = probability, 0.0, 0.0, 0.0
        self._hump = valley, height, area, moment
        return found
