"""What the detectors that run a network with a memory have in common."""

from abc import abstractmethod

import numpy as np

from dsp.detector import Detector
from dsp.intake import HopIntake, HopRun
from dsp.pcg.network import Tensor, shipped_network
from dsp.results import Findings, Samples


class NetworkDetector(Detector):
    _intake: HopIntake

    def _load_network(self, name: str) -> None:
        self._network = shipped_network(name)
        self._hidden = self._cell = np.zeros([int(n) for n in self._network.input_shapes["cell"]], np.float32)

    def process(self, samples: Samples) -> Findings:
        findings = Findings()
        for run in self._intake.runs(samples):
            self._analyse(run, findings)
        return findings

    @abstractmethod
    def _analyse(self, run: HopRun, findings: Findings) -> None: ...

    def _judge(self, **inputs: Tensor) -> list[Tensor]:
        """The network's outputs. Its memory goes on to the next call."""
        *outputs, self._hidden, self._cell = self._network.run(**inputs, hidden=self._hidden, cell=self._cell)
        return outputs
