"""The range of values to which a format with few levels is scaled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dsp.results import Samples
from storage.envelope import MAX_COLUMNS
from storage.export.selection import Selection, pieces
from storage.signal_file import Channel
from storage.spans import Span, joined

_LEAST_LEVELS = 1024
"""The body of a signal gets this many, if spikes can be clipped to make room."""
_TAIL_PERCENT = 5
_MOST_CLIPPED = 0.01
"""More samples than this share are no spikes, and are kept."""
_JOIN_S = 1.0


@dataclass(frozen=True)
class ValueRange:
    low: float
    high: float
    clipped: list[Span] = field(default_factory=list)


def value_range(selection: Selection, channel: Channel, levels: int) -> ValueRange:
    """All of the channel's values, unless a few spikes would flatten the rest. It notes what is lost."""
    whole = ValueRange(*selection.extremes(channel))
    if selection.is_whole(channel) and whole.high - whole.low < levels:
        return whole
    columns = min(max(selection.length(channel.rate_hz) // 4, 1), MAX_COLUMNS)
    end_s = selection.start_s + selection.duration_s
    envelope = selection.timeline.envelope(channel, selection.start_s, end_s, columns)
    known = ~np.isnan(envelope.low)
    if not known.any():
        return whole
    times_s, lows, highs = envelope.t[known] - selection.start_s, envelope.low[known], envelope.high[known]
    bottom = float(np.percentile(lows, _TAIL_PERCENT, method="higher"))
    top = float(np.percentile(highs, 100 - _TAIL_PERCENT, method="lower"))
    room = (top - bottom) * levels / _LEAST_LEVELS
    if not 0 < room < whole.high - whole.low:
        return whole
    low, high = top - room / 2, bottom + room / 2
    reach_s = 1.5 * selection.duration_s / columns
    is_suspect = (lows < low) | (highs > high)
    suspect = [(t - reach_s, t + reach_s) for t in times_s[is_suspect].tolist()]
    spikes_s, kept = [], [float(lows[~is_suspect].min()), float(highs[~is_suspect].max())]
    for start, samples in _samples_in(selection, channel, joined(suspect, 0, selection.duration_s)):
        spikes_s += ((start + np.flatnonzero((samples < low) | (samples > high))) / channel.rate_hz).tolist()
        within = np.append(samples[(samples >= low) & (samples <= high)], kept)
        kept = [float(within.min()), float(within.max())]
    # An envelope is rounded, and resampling overshoots a little.
    margin = (kept[1] - kept[0]) / 8
    low, high = kept[0] - margin, kept[1] + margin
    if len(spikes_s) > max(4, _MOST_CLIPPED * selection.length(channel.rate_hz) * known.mean()):
        kept_levels = max(1, round(levels * (top - bottom) / (whole.high - whole.low)))
        selection.notes.append(
            f"{channel.name} spans {whole.low:.6g} to {whole.high:.6g}, which leaves {kept_levels} levels "
            "for most of it; .mat or .csv keeps every value."
        )
        return whole
    if spikes_s:
        selection.notes.append(
            f"{channel.name} was clipped to {low:.6g} to {high:.6g}, so that spikes do not flatten the rest. "
            f"Samples clipped: {len(spikes_s)}, the first at {spikes_s[0]:.2f} s; .mat or .csv keeps them."
        )
    widened = joined([(t, t + _JOIN_S) for t in spikes_s], 0, math.inf)
    return ValueRange(
        low, high, [(first_s, last_s - _JOIN_S + 1 / channel.rate_hz) for first_s, last_s in widened]
    )


def _samples_in(selection: Selection, channel: Channel, spans: list[Span]) -> Iterator[tuple[int, Samples]]:
    """In pieces, each with the number of its first sample."""
    parts = [range(*(math.ceil(t * channel.rate_hz) for t in span)) for span in spans]
    for first, count, _ in pieces(parts, 2**19):
        yield first, selection.samples(channel, channel.rate_hz, first, count)
