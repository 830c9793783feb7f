"""The S1/S2 network, with what it remembers of one stream."""

import numpy as np
from numpy.typing import NDArray

from dsp.pcg.features import Contrast
from dsp.pcg.network import Tensor, shipped_network
from dsp.results import Samples


class Segmenter:
    def __init__(self) -> None:
        self._contrast = Contrast()
        self._network = shipped_network("segmenter")
        self._memory = np.zeros(int(self._network.input_shapes["memory"][0]), np.float32)

    def process(self, powers: Samples, lost: NDArray[np.bool_] | None = None) -> Tensor:
        """Takes whole hops. Gives S1, systole, S2, diastole and no heart, `LOOKAHEAD_FRAMES` late."""
        features = self._contrast.process(powers, lost)
        states, self._memory = self._network.run(features=features, memory=self._memory)
        return states
