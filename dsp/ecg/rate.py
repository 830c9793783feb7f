"""The heart rate from the beats of the last seconds, and how far it can be trusted."""

from bisect import bisect_right
from statistics import median
from typing import NamedTuple

from dsp.ecg.beats import TIME, Candidate
from dsp.ecg.leads import LeadWatch
from dsp.ecg.parameters import AutoEcgParameters


class Rate(NamedTuple):
    bpm: float
    strength: float
    """0 is just fit to show, and 1 is clean."""
    last_interval_s: float


_Interval = tuple[float, float, float]
"""Its length in seconds, its doubt, and when it starts."""


def _intervals(candidates: list[Candidate], p: AutoEcgParameters) -> list[_Interval]:
    """A beat's doubt is shared by the intervals on its two sides."""
    intervals, start_s, doubt = [], None, 0.0
    for each in candidates:
        if each.probability < p.beat_from:
            doubt += each.probability
            continue
        own = 1 - each.probability
        half = (min(own * p.unlike_doubt, 1) if each.unlike >= p.unlike_from else own) / 2
        if start_s is not None:
            intervals.append((each.t - start_s, doubt + half, start_s))
        start_s, doubt = each.t, half
    return intervals


def rate_of(
    candidates: list[Candidate], now_s: float, leads: LeadWatch, height: float, p: AutoEcgParameters
) -> Rate | None:
    window = _intervals(candidates[bisect_right(candidates, now_s - p.rate_window_s, key=TIME) :], p)
    if len(window) < 2:
        if len(known := _intervals(candidates, p)) < 2:
            return None
        window = known[-1:]
    plain_s = leads.longest_plain_interval_s(since_s=window[0][2])
    readable = [
        (length_s, doubt)
        for length_s, doubt, start_s in window
        if length_s < plain_s
        or (
            length_s <= p.longest_interval_s
            and not leads.may_hide_a_beat(start_s, start_s + length_s, height)
        )
    ]
    if not readable:
        return None
    lengths_s, doubts = zip(*readable, strict=True)
    count = len(readable)
    doubt, allowed = sum(doubts) / max(1, count / 10), p.most_doubt * min(1, (count + 1) / 5)
    if doubt <= allowed and (count == len(window) or sum(lengths_s) >= p.least_clear_s):
        strength = (1 - doubt / allowed) * count / len(window)
    else:
        lengths_s, strength = tuple(length_s for length_s, doubt in readable if doubt <= p.clear_doubt), 0.0
        if len(lengths_s) < 3 or sum(lengths_s) < p.least_clear_s:
            return None
        if max(lengths_s) - min(lengths_s) > 2 * p.steady_share * median(lengths_s):
            return None
    return Rate(60 * len(lengths_s) / sum(lengths_s), strength, lengths_s[-1])
