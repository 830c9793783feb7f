"""A bedside's answers as messages of version 1."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from dsp.signals import Signal
from dsp.trace import KEPT_S, Strip
from monitor.broker.messages import waves
from monitor.broker.messages.bed_status import PRIORITIES, PRIORITY_WORDS
from monitor.broker.messages.charting import RoundPart, decode_round, encode_round
from monitor.broker.messages.fields import (
    ClockTime,
    Label,
    Message,
    PriorityWord,
    Sentence,
    Token,
    UtcTime,
    with_vital_signs,
)
from monitor.broker.messages.waves import MarkPart, SeriesPart, TracePart
from monitor.model.alarm import Priority
from monitor.model.commands import Refusal
from monitor.model.observations import MOST_ROUNDS
from monitor.model.trend import TREND_KEYS, TREND_STEP_S, Line, TrendLines
from storage.history import Entry, Page


@with_vital_signs({"{}": SeriesPart})
class _Lines(Message):
    hr: SeriesPart
    rr: SeriesPart
    temp: SeriesPart
    news2: SeriesPart | None = None

    @property
    def lines(self) -> dict[str, SeriesPart]:
        return {name: line for name, key in TREND_KEYS.items() if (line := getattr(self, key))}


class _Trend(_Lines):
    step_s: int = Field(default=TREND_STEP_S, ge=TREND_STEP_S, le=3600)
    lows: _Lines | None = None
    highs: _Lines | None = None

    @model_validator(mode="after")
    def _has_equal_lines(self) -> Self:
        parts = [part for part in (self, self.lows, self.highs) if part]
        if len({len(line.codes) for part in parts for line in part.lines.values()}) > 1:
            raise ValueError("the lines differ in length")
        return self


class _Entry(Message):
    utc_s: UtcTime
    bed: Label
    stay: Label
    patient: Label
    patient_id: Label
    what: Label
    text: Sentence
    priority: PriorityWord | None = None
    alarm: Token | None = None
    origin: Label | None = None
    computer: Label | None = None
    kind: Label | None = None


class _History(Message):
    entries: list[_Entry] = Field(max_length=500)
    older_than: int | None = Field(default=None, ge=0, le=2**53)


class _Strip(Message):
    start_s: ClockTime
    end_s: ClockTime
    event_s: ClockTime
    traces: list[TracePart] = Field(max_length=16)
    marks: list[MarkPart] = Field(max_length=2000)
    counts_per_mv: dict[Token, Annotated[float, Field(ge=1e-6, le=1e9)]] = Field(default={}, max_length=16)

    @model_validator(mode="after")
    def _is_a_short_span(self) -> Self:
        if not (self.start_s <= self.event_s <= self.end_s and 1 <= self.end_s - self.start_s <= KEPT_S):
            raise ValueError(f"expected 1 to {KEPT_S} s around the event")
        return self


class AnswerMessage(Message):
    """With nothing but its `id`, it says "done", or that the strip is no longer kept."""

    id: Token
    refused: Sentence | None = None
    trend: _Trend | None = None
    history: _History | None = None
    strip: _Strip | None = None
    chart: list[RoundPart] | None = Field(default=None, max_length=MOST_ROUNDS)


def encode_answer(request_id: str, result: object) -> AnswerMessage:
    match result:
        case Refusal():
            return AnswerMessage(id=request_id, refused=result.reason)
        case TrendLines():
            spread = {"lows": result.lows, "highs": result.highs}
            further: dict[str, Any] = {k: _Lines(**_encode_lines(v)) for k, v in spread.items() if v}
            trend = _Trend(step_s=result.step_s, **_encode_lines(result.medians), **further)
            return AnswerMessage(id=request_id, trend=trend)
        case tuple():
            return AnswerMessage(id=request_id, chart=list(map(encode_round, result)))
        case Page():
            entries = [_encode_entry(entry) for entry in result.entries]
            return AnswerMessage(
                id=request_id, history=_History(entries=entries, older_than=result.older_than)
            )
        case Strip():
            strip = _Strip(
                start_s=result.start_s,
                end_s=result.end_s,
                event_s=result.event_s,
                traces=waves.encode_chunks(result.chunks),
                marks=waves.encode_marks(result.marks),
                counts_per_mv={signal.value: gain for signal, gain in result.counts_per_mv.items()},
            )
            return AnswerMessage(id=request_id, strip=strip)
    return AnswerMessage(id=request_id)


def decode_answer(answer: AnswerMessage) -> object:
    if answer.refused is not None:
        return Refusal(answer.refused)
    if trend := answer.trend:
        return TrendLines(
            _decode_lines(trend), trend.step_s, _decode_lines(trend.lows), _decode_lines(trend.highs)
        )
    if answer.chart is not None:
        return tuple(map(decode_round, answer.chart))
    if history := answer.history:
        return Page(tuple(map(_decode_entry, history.entries)), history.older_than)
    if strip := answer.strip:
        span = 0.0, strip.start_s - 1, strip.end_s + 1
        chunks, marks = waves.decode_chunks(strip.traces, *span), waves.decode_marks(strip.marks, *span)
        gains = {Signal(key): gain for key, gain in strip.counts_per_mv.items() if key in Signal}
        return Strip(strip.start_s, strip.end_s, strip.event_s, tuple(chunks), tuple(marks), gains)
    return None


def _encode_lines(lines: Mapping[str, Line]) -> dict[str, Any]:
    return {
        key: waves.encode_series(lines[name])
        for name, key in TREND_KEYS.items()
        if name in lines and (_Lines.model_fields[key].is_required() or np.isfinite(lines[name]).any())
    }


def _decode_lines(part: _Lines | None) -> dict[str, Line]:
    return {name: waves.decode_series(line) for name, line in part.lines.items()} if part else {}


def _encode_entry(entry: Entry) -> _Entry:
    return _Entry(
        utc_s=round(entry.utc_s, 3),
        bed=entry.bed,
        stay=entry.stay,
        patient=entry.patient,
        patient_id=entry.patient_id,
        what=entry.what,
        text=entry.text,
        priority=PRIORITY_WORDS[Priority(entry.priority)] if entry.priority else None,
        alarm=entry.alarm_id or None,
        origin=entry.origin or None,
        computer=entry.computer or None,
        kind=entry.kind or None,
    )


def _decode_entry(part: _Entry) -> Entry:
    priority = int(PRIORITIES[part.priority]) if part.priority else 0
    who = part.bed, part.stay, part.patient, part.patient_id
    alarm_id = part.alarm if priority else None
    further = alarm_id or "", part.origin or "", part.computer or "", part.kind or ""
    return Entry(part.utc_s, *who, part.what, part.text, priority, *further)
