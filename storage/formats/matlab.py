"""MATLAB and Octave files up to version 7. Their library reads whole variables, so these do take memory."""

import math
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import matlab

from dsp.results import Samples
from dsp.signals import Signal
from storage.errors import AmbiguousInputError, StorageError
from storage.formats import labchart, time_column
from storage.formats.dates import read_moment, split_moment
from storage.formats.heading import SECONDS
from storage.formats.matlab_rates import is_rate_name, may_time, rates_of_vectors
from storage.formats.vectors import Vector
from storage.patient import PatientDetails
from storage.signal_file import LIMITS, Channel, ReadOptions, SignalFile, is_oxygen_name, signal_named

_MIN_SAMPLES = 16
_MAX_DEPTH = 4


class MatlabFile(SignalFile):
    _BAD_BYTES = (matlab.MatReadError, OSError, zlib.error)

    def load(self, options: ReadOptions) -> None:
        stream: Any
        with self.path.open("rb") as stream:
            if matlab.matfile_version(stream)[0] == 2:
                raise StorageError(f"{self.path.name} is of MATLAB version 7.3; save it again with -v7.")
            listed: Any = matlab.whosmat(stream)
            values = sum(math.prod(shape) for _, shape, _ in listed)
            self.check_limit("values", values, LIMITS.unpacked_bytes / 2)
            variables: Any = matlab.loadmat(stream, simplify_cells=True)
        texts = {name: value for name, value in variables.items() if isinstance(value, str)}
        if {"data", "datastart", "dataend", "samplerate"} <= variables.keys():
            self._held, self.start = labchart.read_matlab(
                variables, options.block, self.path.name, self.notes
            )
        elif {"data", "isi", "isi_units"} <= variables.keys() and texts.get("isi_units") in SECONDS:
            self._held = _biopac(variables, options.rate_hz)
        else:
            self._held = self._named_vectors(dict(_numeric(variables, "", 0)), texts, options.rate_hz)
        if not self._held:
            raise StorageError(
                f"{self.path.name} has no vector of samples; save the signal as a numeric array."
            )
        for vector in self._held:
            self._add_channel(vector.name, vector.rate_hz, vector.stretches[-1][1], vector.unit)
        self._read_texts(texts)

    def _read_texts(self, texts: dict[str, str]) -> None:
        """Those that an export writes."""
        self.origin = texts.get("origin", "")
        if start := read_moment(stated := texts.get("start") or texts.get("start_time", "")):
            self.start, self.possible_days = start.replace(tzinfo=None), split_moment(stated)[0]
        name, code, technician = (texts.get(key, "") for key in ("patient_name", "patient_id", "technician"))
        self.patient = PatientDetails(name, code, technician=technician)
        with suppress(StorageError, ValueError):
            born = date.fromisoformat(texts["birth_date"]) if "birth_date" in texts else None
            self.patient = PatientDetails(name, code, texts.get("sex", ""), born, technician)

    def _named_vectors(
        self, arrays: dict[str, NDArray[Any]], texts: dict[str, str], given_hz: float | None
    ) -> list[Vector]:
        """A rate that is given is for the vectors that have none, or for all if each has one."""
        vectors = dict(self._vectors(arrays))
        times = {n: vectors.pop(n) for n in list(vectors) if time_column.is_time_name(n.rpartition(".")[2])}
        stated_hz = {
            name: float(a.item()) for name, a in arrays.items() if a.size == 1 and is_rate_name(name)
        }
        stated = rates_of_vectors(stated_hz, {name: len(vector) for name, vector in vectors.items()})
        found = {name: (stated_hz[rate], rate) for name, rate in stated.items()}
        for name in vectors.keys() - found.keys():
            fitting = {
                n: t
                for n, t in times.items()
                if len(t) == len(vectors[name]) and may_time(n, name, {*vectors})
            }
            if timed := self._timed_rate(fitting):
                found[name] = timed
        unknown = [name for name in vectors if name not in found]
        if given_hz and not unknown:
            found = {}
        elif unknown and not given_hz:
            self._skip(unknown, list(found))
        self.notes += [
            f"The rate of {n!r}, {hz:g} Hz, follows from {by!r}." for n, (hz, by) in sorted(found.items())
        ]
        return [
            Vector(name, rate_hz, [(0, vector)], texts.get(f"{name}_unit", ""))
            for name, vector in vectors.items()
            if (rate_hz := found[name][0] if name in found else given_hz) is not None
        ]

    def _skip(self, unknown: list[str], known: list[str]) -> None:
        """Vectors without a rate are left out only if the signals that matter have one."""

        def matters(name: str) -> bool:
            return bool(signal_named(name)) or is_oxygen_name(name)

        # Many files carry an ECG only as the reference for their other signal.
        needed = [name for name in unknown if matters(name) and signal_named(name) is not Signal.ECG]
        if needed or not any(map(matters, known)):
            name = next(filter(matters, needed or unknown), unknown[0])
            raise AmbiguousInputError(
                f"{self.path.name} has no rate or even time vector that surely belongs to {name!r}; "
                "give the rate in Hz.",
                "rate",
            )
        self.notes.append(f"Vectors without a rate skipped: {', '.join(unknown)[:200]}.")

    def _vectors(self, arrays: dict[str, NDArray[Any]]) -> Iterator[tuple[str, NDArray[Any]]]:
        for name, array in arrays.items():
            if array.ndim == 1 and len(array) >= _MIN_SAMPLES:
                yield name, array
            elif array.ndim == 2 and max(array.shape) >= _MIN_SAMPLES:
                self.check_limit("channels", min(array.shape), LIMITS.channels)
                for number, vector in enumerate(array if array.shape[0] < array.shape[1] else array.T, 1):
                    yield f"{name} {number}", vector

    def _timed_rate(self, times: dict[str, NDArray[Any]]) -> tuple[float, str] | None:
        for name, vector in times.items():
            read = partial(_part, vector)
            unit_s = time_column.stated_unit_s(name) or time_column.likely_unit_s(read(0, 5000))
            with suppress(AmbiguousInputError):
                timing = unit_s and time_column.find_timing(read, len(vector), unit_s, False, self.path.name)
                if unit_s and timing and len(timing.runs) == 1:
                    first = float(vector[0])
                    self.start = time_column.stamped_moment(first * unit_s, unit_s)
                    return timing.rate_hz, name
        return None

    def stretches(self, channel: Channel) -> list[tuple[int, int]]:
        return self._held[self.channels.index(channel)].stretches

    def _read(self, index: int, start: int, count: int) -> Samples:
        return self._held[index].read(start, count)


def _part(vector: NDArray[Any], start: int, count: int) -> Samples:
    return np.array(vector[start : start + count], np.float64)


def _biopac(variables: dict[str, Any], given_hz: float | None) -> list[Vector]:
    """AcqKnowledge saves a column for each channel, and the interval between samples."""
    rate_hz = given_hz or round(1 / (variables["isi"] * SECONDS[variables["isi_units"]]), 9)
    columns = np.reshape(variables["data"], (len(variables["data"]), -1)).T
    labels, units = (
        [*np.atleast_1d(variables.get(key, [])), *[""] * len(columns)] for key in ("labels", "units")
    )
    return [
        Vector(str(label), rate_hz, [(0, column)], str(unit).strip())
        for column, label, unit in zip(columns, labels, units, strict=False)
    ]


def _numeric(variables: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
    """Real arrays by their dotted names, from inside structures too."""
    for name, value in variables.items():
        if name.startswith("__") or prefix + name in ("annotations", "vitals"):
            continue
        if isinstance(value, dict) and depth < _MAX_DEPTH:
            yield from _numeric(value, f"{prefix}{name}.", depth + 1)
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf":
            yield prefix + name, np.asarray(value)
