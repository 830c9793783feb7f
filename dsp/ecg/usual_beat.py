"""The shape of this patient's usual beat, against which a run of other beats stands out."""

import numpy as np

from dsp.results import Samples

BEFORE, AFTER = 12, 30  # samples around the peak: the QRS complex and the start of the T wave
_ALIKE_BELOW = 0.25
_LEARNING, _LEARNED_EVERY = 0.3, 4
_SURE_AFTER, _FORGOTTEN_AFTER = 4, 16


class UsualBeat:
    def __init__(self) -> None:
        self._rows = np.zeros((3, BEFORE + AFTER))
        """The usual shape less its mean, a level line of unit energy, and the beat that is compared."""
        self._rows[1] = (BEFORE + AFTER) ** -0.5
        self._usual, _, self._beat = self._rows
        self._energy = 0.0
        self._votes = self._alike = 0

    def compare(self, shape: Samples, *, plain: bool) -> float:
        """0 for the usual shape, 1 for an unrelated one, 2 for its opposite. It learns `plain` beats."""
        self._beat[:] = shape
        shared, level, energy = self._rows.dot(self._beat).tolist()
        energy -= level * level
        unlike: float = 1 - 2 * shared / (energy + self._energy) if energy > 0 else 1.0
        known = self._votes >= _SURE_AFTER
        if plain and unlike < _ALIKE_BELOW:
            self._votes, self._alike = min(self._votes + 1, _FORGOTTEN_AFTER), self._alike + 1
            if self._alike % _LEARNED_EVERY == 0:
                self._learn(level, _LEARNING)
        elif plain and self._votes > 1:
            self._votes -= 1
        elif plain:
            self._votes = 1
            self._learn(level, 1)
        return unlike if known else 0.0

    def _learn(self, level: float, share: float) -> None:
        self._rows[0] = np.dot((1 - share, -share * level, share), self._rows)
        self._energy = float(self._usual.dot(self._usual))
