"""Waveforms and trends in messages: 16 bits a point, as base64."""

import base64
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from dsp.results import Mark
from dsp.signals import WAVES, source_of_mark
from dsp.trace import TraceChunk
from monitor.broker.messages.fields import ClockTime, Label, Message, Token, Word

_MISSING = 0xFFFF
_MOST_POINTS = 32_768
_LARGEST_VALUE = 1e30
_ORDER = {signal: place for place, signal in enumerate(WAVES.values())}
# Base64 of an even number of bytes: whole groups of six, then none, two or four.
_POINTS = r"^(?:[A-Za-z0-9+/]{8})*(?:[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{6}==)?$"


class SeriesPart(Message):
    """A point is `low + step * code`."""

    low: float = Field(ge=-_LARGEST_VALUE, le=_LARGEST_VALUE)
    step: float = Field(ge=0, le=_LARGEST_VALUE)
    codes: Annotated[str, Field(max_length=8 * _MOST_POINTS // 3 + 4, pattern=_POINTS)]


class TracePart(SeriesPart):
    signal: Word
    rate_hz: int = Field(ge=1, le=48_000)
    first: int = Field(ge=-(10**15), le=10**15)


class MarkPart(Message):
    kind: Label
    t: ClockTime


class TracesMessage(Message):
    session: Token
    stay: Token
    traces: list[TracePart] = Field(max_length=256)
    marks: list[MarkPart] = Field(max_length=256)


def encode_series(values: NDArray[np.float32]) -> SeriesPart:
    low, step, codes = _quantised(values)
    return SeriesPart(low=low, step=step, codes=codes)


def decode_series(part: SeriesPart) -> NDArray[np.float32]:
    codes = np.frombuffer(base64.b64decode(part.codes), "<u2")
    values: NDArray[np.float32] = (codes * part.step + part.low).astype(np.float32)
    values[codes == _MISSING] = np.nan
    return values


def encode_chunks(chunks: Iterable[TraceChunk]) -> list[TracePart]:
    """Chunks that follow one another become one part."""
    runs: list[list[TraceChunk]] = []
    for chunk in sorted((chunk for chunk in chunks if len(chunk.values)), key=lambda c: _ORDER[c.signal]):
        last = runs[-1][-1] if runs else None
        if last and (last.signal, last.first + len(last.values)) == (chunk.signal, chunk.first):
            runs[-1].append(chunk)
        else:
            runs.append([chunk])
    return [_encode_run(run) for run in runs]


def decode_chunks(
    parts: Iterable[TracePart], shift_s: float, start_s: float, end_s: float
) -> list[TraceChunk]:
    """Moved by `shift_s`. What then begins outside the span is left out, as are unknown signals."""
    chunks = []
    for part in parts:
        signal, first = WAVES.get(part.signal), part.first + round(shift_s * part.rate_hz)
        if (
            signal
            and part.rate_hz == signal.traits.trace.rate_hz
            and start_s <= first / part.rate_hz <= end_s
        ):
            values = decode_series(part)[: int(end_s * part.rate_hz) - first + 1]
            chunks.append(TraceChunk(signal, first, values))
    return chunks


def encode_marks(marks: Iterable[Mark]) -> list[MarkPart]:
    return [MarkPart(kind=mark.kind, t=round(float(mark.t), 3)) for mark in marks]


def decode_marks(parts: Iterable[MarkPart], shift_s: float, start_s: float, end_s: float) -> list[Mark]:
    return [
        Mark(part.kind, t, t)
        for part in parts
        if source_of_mark(part.kind) and start_s <= (t := part.t + shift_s) <= end_s
    ]


def _encode_run(run: list[TraceChunk]) -> TracePart:
    low, step, codes = _quantised(np.concatenate([chunk.values for chunk in run])[:_MOST_POINTS])
    signal, first = run[0].signal, int(run[0].first)
    return TracePart(
        signal=signal.value, rate_hz=signal.traits.trace.rate_hz, first=first, low=low, step=step, codes=codes
    )


def _quantised(points: NDArray[np.float32]) -> tuple[float, float, str]:
    values = points.astype(np.float64)
    known = np.abs(values) < _LARGEST_VALUE
    codes, low, step = np.full(len(values), _MISSING, "<u2"), 0.0, 0.0
    if len(kept := values[known]):
        low = float(kept.min())
        step = (float(kept.max()) - low) / (_MISSING - 1)
        codes[known] = np.rint((kept - low) / (step or 1))
    return low, step, base64.b64encode(codes.tobytes()).decode()
