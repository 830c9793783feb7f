"""Splits each second into the bands that tell its level and its breathing."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from dsp.bcg.parameters import BREATH_HZ, WORK_HZ, AutoBcgParameters
from dsp.results import Samples

_ORDER = 4
_OUTPUTS = 2 * WORK_HZ + BREATH_HZ


class Bands(NamedTuple):
    level: Samples
    slow: Samples
    wide: Samples
    """Up to the fastest breaths, at `BREATH_HZ`."""


@lru_cache(maxsize=8)
def _one_second(parameters: AutoBcgParameters) -> Samples:
    """The matrix that turns a second and the filters' state into the bands and the next state."""
    level_hz = [parameters.level_low_hz, parameters.level_high_hz]
    filters = (
        signal.butter(_ORDER, level_hz, "bandpass", fs=WORK_HZ, output="sos"),
        signal.butter(_ORDER, parameters.breath_high_hz, fs=WORK_HZ, output="sos"),
        signal.butter(_ORDER, parameters.fast_breath_high_hz, fs=WORK_HZ, output="sos"),
    )
    outputs, states = [], []
    for sections, step in zip(filters, (1, 1, WORK_HZ // BREATH_HZ), strict=True):
        each = np.eye(WORK_HZ + 2 * len(sections))
        output, state = signal.sosfilt(
            sections, each[:WORK_HZ], axis=0, zi=each[WORK_HZ:].reshape(len(sections), 2, -1)
        )
        outputs.append(output[::step])
        states.append(state.reshape(-1, len(each)))
    return np.block(
        [
            [np.vstack([m[:, :WORK_HZ] for m in part]), linalg.block_diag(*(m[:, WORK_HZ:] for m in part))]
            for part in (outputs, states)
        ]
    )


class BandSplitter:
    """Three Butterworth filters in one product, which costs a tenth of calling them."""

    def __init__(self, parameters: AutoBcgParameters) -> None:
        self._matrix = _one_second(parameters)
        self._given = np.zeros(self._matrix.shape[1])

    def split(self, second: Samples) -> Bands:
        self._given[:WORK_HZ] = second
        found = self._matrix.dot(self._given)
        self._given[WORK_HZ:] = found[_OUTPUTS:]
        return Bands(found[:WORK_HZ], found[WORK_HZ : 2 * WORK_HZ], found[2 * WORK_HZ : _OUTPUTS])
