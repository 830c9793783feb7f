"""The heart rate from the beats of the last seconds, and how far it can be trusted."""

from bisect import bisect_right
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from dsp.ecg.beats import Candidate
from dsp.ecg.leads import LeadWatch
from dsp.ecg.parameters import AutoEcgParameters


class Rate(NamedTuple):
    bpm: float
    strength: float
    """0 is just fit to show, and 1 is clean."""
    last_interval_s: float


class _Interval(NamedTuple):
    start_s: float
    length_s: float
    doubt: float


def _intervals(candidates: list[Candidate], p: AutoEcgParameters) -> list[_Interval]:
    """A beat's doubt is shared by the intervals on its two sides."""
    intervals, start_s, doubt = [], None, 0.0
    for each in candidates:
        if each.probability < p.beat_from:
            doubt += each.probability
            continue
        half = min((1 - each.probability) * (p.unlike_doubt if each.unlike >= p.unlike_from else 1), 1) / 2
        if start_s is not None:
            intervals.append(_Interval(start_s, each.t - start_s, doubt + half))
        start_s, doubt = each.t, half
    return intervals


def rate_of(
    candidates: list[Candidate], now_s: float, leads: LeadWatch, height: float, p: AutoEcgParameters
) -> Rate | None:
    first = bisect_right(candidates, now_s - p.rate_window_s, key=attrgetter("t"))
    known = window = _intervals(candidates[first:], p)
    if len(window) < 2:
        known = _intervals(candidates, p)
        window = known[-1:]
    readable = [
        each
        for each in window
        if each.length_s <= p.longest_interval_s
        and not leads.may_hide_a_beat(each.start_s, each.start_s + each.length_s, height)
    ]
    if len(known) < 2 or not readable:
        return None
    lengths_s = [each.length_s for each in readable]
    doubt = sum(each.doubt for each in readable) / max(1, len(readable) / 10)
    allowed = p.most_doubt * min(1, len(readable) / 4)
    if doubt <= allowed and (len(readable) == len(window) or sum(lengths_s) >= p.least_clear_s):
        strength = (1 - doubt / allowed) * len(readable) / len(window)
    else:
        lengths_s, strength = [each.length_s for each in readable if each.doubt <= p.clear_doubt], 0.0
        if len(lengths_s) < 3 or sum(lengths_s) < p.least_clear_s:
            return None
        if max(lengths_s) - min(lengths_s) > 2 * p.steady_share * median(lengths_s):
            return None
    return Rate(60 * len(lengths_s) / sum(lengths_s), strength, lengths_s[-1])
