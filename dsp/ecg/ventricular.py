"""Ventricular fibrillation, ventricular tachycardia, and the count of ventricular beats."""

from collections import deque
from collections.abc import Iterable

from dsp.ecg import features
from dsp.ecg.beats import Candidate
from dsp.ecg.parameters import AutoEcgParameters
from dsp.results import Mark

_COUNTED_S, _LEAST_COUNTED_S = 60, 30


class VentricularWatch:
    def __init__(self, parameters: AutoEcgParameters) -> None:
        self._parameters = parameters
        self._fibrillation: deque[float] = deque(
            maxlen=parameters.fibrillation_window_s * features.HOPS_PER_S
        )
        self._tachycardia: deque[float] = deque(maxlen=features.HOPS_PER_S)
        self._fibrillating = False
        self._new_beats = 0
        self._counts: deque[int | None] = deque(maxlen=_COUNTED_S)

    def add(self, rhythm: list[float], marks: Iterable[Mark]) -> None:
        """The network's verdict on a hop, and the marks that were made in it."""
        self._fibrillation.append(rhythm[features.FIBRILLATION])
        self._tachycardia.append(rhythm[features.TACHYCARDIA])
        for mark in marks:
            self._new_beats += mark.kind == "V"

    def is_fibrillating(self) -> bool:
        p = self._parameters
        share = sum(self._fibrillation) / (p.fibrillation_window_s * features.HOPS_PER_S)
        self._fibrillating = share >= (p.fibrillation_until if self._fibrillating else p.fibrillation_from)
        return self._fibrillating

    def has_tachycardia(self, candidates: list[Candidate], now_s: float) -> bool:
        return max(self._tachycardia) >= self._parameters.tachycardia_from

    def close_second(self, *, readable: bool) -> int | None:
        """Ventricular beats in the last minute, if enough of it could be read."""
        self._counts.append(self._new_beats if readable else None)
        self._new_beats = 0
        counts = [count for count in self._counts if count is not None]
        return sum(counts) if readable and len(counts) >= _LEAST_COUNTED_S else None
