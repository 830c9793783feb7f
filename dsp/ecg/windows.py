"""Overlapping views of an array."""

import numpy as np

from dsp.results import Samples


def windows(rows: Samples, length: int, step: int = 1) -> Samples:
    """Of contiguous rows. numpy's `sliding_window_view` costs more than the work on a short block."""
    shape = (len(rows) - length) // step + 1, length, *rows.shape[1:]
    return np.ndarray(shape, rows.dtype, rows.data, strides=(step * rows.strides[0], *rows.strides))
