"""The shape of this patient's usual beat, against which a run of other beats stands out."""

import numpy as np

from dsp.results import Samples

BEFORE, AFTER = 12, 30  # samples around the peak: the QRS complex and the start of the T wave
_ALIKE_BELOW = 0.25
_LEARNING = 0.1
_SURE_AFTER, _FORGOTTEN_AFTER = 4, 16


class UsualBeat:
    def __init__(self) -> None:
        self._shape = np.zeros(BEFORE + AFTER)
        self._energy = 0.0
        self._votes = 0

    def compare(self, shape: Samples, *, plain: bool) -> float:
        """0 for the usual shape, 1 for an unrelated one, 2 for its opposite. It learns `plain` beats."""
        shape = shape - shape.sum() / len(shape)
        energy = float(shape @ shape)
        unlike = 1 - 2 * float(shape @ self._shape) / (energy + self._energy) if energy else 1.0
        known = self._votes >= _SURE_AFTER
        if plain:
            self._votes = min(self._votes + (1 if unlike < _ALIKE_BELOW else -1), _FORGOTTEN_AFTER)
            if self._votes <= 0:
                self._shape, self._energy, self._votes = shape, energy, 1
            elif unlike < _ALIKE_BELOW:
                self._shape += _LEARNING * (shape - self._shape)
                self._energy = float(self._shape @ self._shape)
        return unlike if known else 0.0
