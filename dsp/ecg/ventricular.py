"""Ventricular fibrillation, ventricular tachycardia, and the count of ventricular beats."""

from collections import deque
from collections.abc import Iterable
from statistics import fmean

from dsp.ecg import features
from dsp.ecg.beats import Candidate
from dsp.ecg.parameters import AutoEcgParameters
from dsp.results import Mark

_COUNTED_S, _LEAST_COUNTED_S = 60, 30
_RUN_ENDS_WITHIN_S = 2.2


class VentricularWatch:
    def __init__(self, parameters: AutoEcgParameters) -> None:
        self._parameters = parameters
        self._fibrillation: deque[float] = deque(
            maxlen=parameters.fibrillation_window_s * features.HOPS_PER_S
        )
        self._tachycardia: deque[float] = deque(maxlen=2 * features.HOPS_PER_S)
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
        """The network's word, unless plain beats show a shorter run; or a plain run of unusual beats."""
        p, probability = self._parameters, max(self._tachycardia)
        if probability < p.tachycardia_hinted_from:
            return False
        recent = [
            each for each in candidates if each.t > now_s - _RUN_ENDS_WITHIN_S - p.run_beats * 60 / p.run_bpm
        ]
        beats = [each for each in recent if each.probability >= p.beat_from]
        runs = [
            run
            for first in range(len(beats) - p.run_beats + 1)
            if (run := beats[first : first + p.run_beats])[-1].t > now_s - _RUN_ENDS_WITHIN_S
            and 60 * (len(run) - 1) > p.run_bpm * (run[-1].t - run[0].t)
        ]
        if probability >= p.tachycardia_from:
            plain = bool(beats) and all(
                each.probability >= p.sure_from for each in recent if each.probability
            )
            return not plain or any(all(map(self._may_be_ventricular, run)) for run in runs)
        return any(
            min(each.unlike for each in run) >= p.unlike_from
            and fmean(each.probability for each in run) >= p.plain_run_from
            for run in runs
        )

    def _may_be_ventricular(self, beat: Candidate) -> bool:
        p = self._parameters
        return beat.ventricular >= p.unsure_kind[0] or beat.unlike >= p.unlike_from / 2

    def close_second(self, *, readable: bool) -> int | None:
        """Ventricular beats in the last minute, if enough of it could be read."""
        self._counts.append(self._new_beats if readable else None)
        self._new_beats = 0
        enough = len(self._counts) - self._counts.count(None) >= _LEAST_COUNTED_S
        return sum(filter(None, self._counts)) if readable and enough else None
