"""Ventricular fibrillation, ventricular tachycardia, and the count of ventricular beats."""

from collections import deque
from enum import Enum, auto
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from dsp.ecg import features
from dsp.ecg.beats import Candidate
from dsp.ecg.features import HOPS_PER_S
from dsp.ecg.parameters import AutoEcgParameters

_COUNTED_S, _LEAST_COUNTED_S = 60, 30
_RUN_ENDS_WITHIN_S = 2.2
_KEPT_HOPS = 10 * HOPS_PER_S


class Run(Enum):
    COUNTED = auto()
    UNCLEAR = auto()
    """The network sees one, but its beats cannot be told apart."""


class VentricularWatch:
    def __init__(self, parameters: AutoEcgParameters) -> None:
        self._parameters = parameters
        self._fibrillation = [0.0] * _KEPT_HOPS
        self._tachycardia = [0.0] * _KEPT_HOPS
        self._first = self._now = 0
        """The lists start at hop `_first`, and this second ends at their place `_now`."""
        self._fibrillating = False
        self.tachycardia_probability = 0.0
        self._marked = 0
        self._counts: deque[int | None] = deque([None] * _COUNTED_S)
        self._count = self._readable_s = 0

    def load(self, first_hop: int, rhythms: NDArray[np.float32]) -> None:
        """Takes the network's verdicts on a run of hops."""
        self._first = first_hop - _KEPT_HOPS
        self._fibrillation = self._fibrillation[-_KEPT_HOPS:] + rhythms[:, features.FIBRILLATION].tolist()
        self._tachycardia = self._tachycardia[-_KEPT_HOPS:] + rhythms[:, features.TACHYCARDIA].tolist()

    def is_fibrillating(self, second: int) -> bool:
        """Call it first in each second."""
        p, self._now = self._parameters, second * HOPS_PER_S - self._first
        self.tachycardia_probability = max(self._tachycardia[self._now - 2 * HOPS_PER_S : self._now])
        share = self._mean_fibrillation(p.fibrillation_window_s)
        if share < p.fibrillation_until:
            self._fibrillating = False
        elif self._mean_fibrillation(1) >= p.fibrillation_until:
            lasting = self._mean_fibrillation(p.lasting_window_s) >= p.lasting_fibrillation_from
            self._fibrillating |= lasting or share >= p.fibrillation_from
        return self._fibrillating

    def _mean_fibrillation(self, seconds: int) -> float:
        hops = seconds * HOPS_PER_S
        return sum(self._fibrillation[self._now - hops : self._now]) / hops

    def tachycardia(self, candidates: list[Candidate], now_s: float, height: float) -> Run | None:
        """The network's word, unless plain beats show a shorter run; or a plain run of unusual beats."""
        p, probability = self._parameters, self.tachycardia_probability
        if probability < p.tachycardia_hinted_from:
            return None
        since_s = now_s - _RUN_ENDS_WITHIN_S - p.run_beats * 60 / p.run_bpm
        recent = [each for each in candidates if each.t > since_s and each.probability]
        beats = [each for each in recent if each.probability >= p.beat_from]
        runs = [
            run
            for first in range(len(beats) - p.run_beats + 1)
            if (run := beats[first : first + p.run_beats])[-1].t > now_s - _RUN_ENDS_WITHIN_S
            and 60 * (len(run) - 1) > p.run_bpm * (run[-1].t - run[0].t)
        ]
        if probability < p.tachycardia_from:
            return Run.COUNTED if any(map(self._stands_out, runs)) else None
        if any(all(self._may_be_ventricular(each, height) for each in run) for run in runs):
            return Run.COUNTED
        plain = bool(beats) and all(each.probability >= p.sure_from for each in recent)
        return None if plain else Run.UNCLEAR

    def _stands_out(self, run: list[Candidate]) -> bool:
        p = self._parameters
        return (
            min(each.unlike for each in run) >= p.unlike_run_from
            and fmean(each.probability for each in run) >= p.plain_run_from
            and fmean(each.ventricular for each in run) >= p.ventricular_hinted_from
        )

    def _may_be_ventricular(self, beat: Candidate, height: float) -> bool:
        p = self._parameters
        fused = beat.height < p.fused_heights * height
        return fused or beat.ventricular >= p.ventricular_hinted_from or beat.unlike >= p.unlike_from / 2

    def close_second(self, marked: int, *, readable: bool) -> int | None:
        """Ventricular beats in the last minute, if enough of it could be read. `marked` is their total."""
        new, old = marked - self._marked if readable else None, self._counts.popleft()
        self._counts.append(new)
        self._marked = marked
        self._count += (new or 0) - (old or 0)
        self._readable_s += readable - (old is not None)
        return self._count if readable and self._readable_s >= _LEAST_COUNTED_S else None
