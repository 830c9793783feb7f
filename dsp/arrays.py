"""Quick forms of what is done to short arrays every second, where a call costs more than its work."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
_Float = TypeVar("_Float", bound=np.floating[Any])


def largest(values: NDArray[np.floating[Any]]) -> float:
    return values.item(values.argmax())


def swing_of(values: NDArray[np.floating[Any]]) -> float:
    return values.item(values.argmax()) - values.item(values.argmin())


def row_products(rows: Singles, matrix: Singles) -> Singles:
    """`rows @ matrix`, taken a row at a time: a product of whole matrices rounds by their size."""
    products: Singles = (rows[:, None] @ matrix)[:, 0]
    return products


def push(history: NDArray[np.float64], latest: NDArray[np.float64]) -> None:
    """Drops as many of the oldest values as come in."""
    history[: -len(latest)] = history[len(latest) :]
    history[-len(latest) :] = latest


def windows(rows: NDArray[_Float], length: int, step: int = 1) -> NDArray[_Float]:
    """Overlapping views of contiguous rows, as numpy's `sliding_window_view` gives."""
    shape = (len(rows) - length) // step + 1, length, *rows.shape[1:]
    return np.ndarray(shape, rows.dtype, rows.data, strides=(step * rows.strides[0], *rows.strides))


def spaced_peaks(values: NDArray[np.float64], spacing: float, least: float = -np.inf) -> NDArray[np.intp]:
    """Where the peaks above `least` are, less those nearer than `spacing` to a taller one that is kept."""
    inner = values[1:-1]
    peaks = ((inner > np.maximum(values[:-2], least)) & (inner >= values[2:])).nonzero()[0] + 1
    reach, kept = math.ceil(spacing) - 1, []
    taken, span = bytearray(len(values) + 2 * reach), b"\1" * (2 * reach + 1)
    for peak in peaks[values[peaks].argsort()[::-1]].tolist():
        if not taken[peak + reach]:
            taken[peak : peak + len(span)] = span
            kept.append(peak)
    return np.array(sorted(kept), np.intp)
