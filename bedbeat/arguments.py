"""Checks what a caller gives, and turns it into what the pipeline takes."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError

from dsp.results import Samples
from dsp.signals import Signal
from monitor.model.limits import Limits
from monitor.model.ward_file import describe_invalid
from monitor.night.edits import LabLink
from monitor.night.request import Request
from monitor.offline.analysis import AnalysisError
from storage.patient import PatientDetails
from storage.reader import ReadOptions, SignalFile, open_signals

AnyPath = str | os.PathLike[str]
File = AnyPath | SignalFile
Paths = AnyPath | Sequence[AnyPath]


def is_file(source: object) -> TypeGuard[File]:
    return isinstance(source, str | os.PathLike | SignalFile)


def read_options(rate_hz: object, reading: Mapping[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    if unknown := reading.keys() - set(known):
        raise TypeError(f"There is no option {min(unknown)!r}. A file is read with: {', '.join(known)}.")
    options = ReadOptions(None if rate_hz is None else checked_rate(rate_hz), **reading)
    start = reading.get("start_time")
    return options.answered("start-time", start) if isinstance(start, str) else options


@contextlib.contextmanager
def opened(source: File, rate_hz: object, reading: Mapping[str, Any]) -> Iterator[SignalFile]:
    """A file that the caller opened stays open."""
    if isinstance(source, SignalFile):
        refuse_unused("a file that is open already", rate_hz=rate_hz, **reading)
        yield source
    else:
        with open_signals(Path(source), read_options(rate_hz, reading)) as file:
            yield file


def lab_link(lab: Paths | None, offset_s: float, anyway: bool) -> LabLink | None:
    link = LabLink.of(map(Path, [lab] if isinstance(lab, str | os.PathLike) else lab or ()), offset_s, anyway)
    if link is None and (offset_s or anyway):
        raise TypeError("lab_offset and lab_anyway go with lab; name the lab's file too.")
    return link


def patient_details(sex: str, birth_date: date | str | None, technician: str) -> PatientDetails:
    born = date.fromisoformat(birth_date) if isinstance(birth_date, str) else birth_date
    return PatientDetails(sex=sex.upper(), birth_date=born, technician=technician)


def request(
    path: Path, signal: str | None, channel: str | int | None, spo2: str | int | None, lab: LabLink | None
) -> Request:
    return Request(
        path,
        signal=None if signal is None else checked_signal(signal),
        channel=None if channel is None else str(channel),
        spo2=None if spo2 is None else str(spo2),
        lab=lab,
    )


def refuse_unused(source: str, **options: object) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise TypeError(f"{given[0]} is no option for {source}; leave it out.")


def checked_rate(rate_hz: object) -> float:
    if isinstance(rate_hz, bool) or not isinstance(rate_hz, Real) or not 0 < float(rate_hz) < math.inf:
        raise ValueError(f"rate_hz is {rate_hz!r}; give the number of samples in a second, such as 100.")
    return float(rate_hz)


def checked_signal(name: object) -> Signal:
    try:
        return Signal(str(name).lower())
    except ValueError:
        raise ValueError(f"signal is {name!r}; give one of {', '.join(Signal)}.") from None


def checked_limits(limits: Mapping[str, object] | None) -> Limits:
    try:
        return Limits.model_validate(dict(limits or {}))
    except ValidationError as error:
        raise ValueError(f"limits: {describe_invalid(error)}.") from None


def one_channel(samples: ArrayLike) -> NDArray[Any]:
    """In the caller's own type where that is a number, so that a long night is not copied."""
    try:
        array = (
            np.ma.filled(samples.astype(float), np.nan)
            if isinstance(samples, np.ma.MaskedArray)
            else np.asarray(samples)
        )
        array = array.astype(float) if array.dtype == object else array  # None is a lost sample
    except (TypeError, ValueError):
        array = np.array("")
    if array.dtype.kind not in "iuf" or not array.ndim:
        raise ValueError("The samples are not a list or an array of real numbers; give one, or a path.")
    if sum(size > 1 for size in array.shape) > 1:
        raise ValueError(
            f"The samples have the shape {array.shape}; give one channel, such as samples[:, 0]."
        )
    return array.reshape(-1)


def as_samples(block: NDArray[Any]) -> Samples:
    samples = block.astype(np.float64)
    samples[np.isinf(samples)] = np.nan
    return samples


@contextlib.contextmanager
def as_value_errors() -> Iterator[None]:
    try:
        yield
    except AnalysisError as error:
        raise ValueError(str(error)) from None
