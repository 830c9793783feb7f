"""The heart rate from the beats of the last seconds, and how far it can be trusted."""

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


def _intervals(candidates: list[Candidate], beat_from: float) -> list[_Interval]:
    """A beat's doubt is shared by the intervals on its two sides."""
    intervals, start_s, doubt = [], None, 0.0
    for each in candidates:
        if each.probability < beat_from:
            doubt += each.probability
            continue
        half = (1 - each.probability) / 2
        if start_s is not None:
            intervals.append(_Interval(start_s, each.t - start_s, doubt + half))
        start_s, doubt = each.t, half
    return intervals


def _since_change(lengths_s: list[float], p: AutoEcgParameters) -> list[float]:
    """A mean that straddles a sudden change of rhythm is true of neither side, and delays its alarm."""
    slower, faster = (lengths_s[-count:] for count in p.change_intervals)
    if len(lengths_s) > len(faster) + 1 and max(faster) < (1 + 2 * p.steady_share) * min(faster):
        before_s = median(lengths_s[: -len(faster)])
        if max(faster) < (1 - p.change_share) * before_s:
            return faster
    if len(lengths_s) > len(slower) and min(slower) > (1 + 3 * p.change_share) * median(
        lengths_s[: -len(slower)]
    ):
        return slower
    return lengths_s


def rate_of(
    candidates: list[Candidate], now_s: float, leads: LeadWatch, height: float, p: AutoEcgParameters
) -> Rate | None:
    known = _intervals(candidates, p.beat_from)
    window = [each for each in known if each.start_s > now_s - p.rate_window_s] or known[-1:]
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
        lengths_s = _since_change(lengths_s, p)
    else:
        lengths_s, strength = [each.length_s for each in readable if each.doubt <= p.clear_doubt], 0.0
        if len(lengths_s) < 3 or sum(lengths_s) < p.least_clear_s:
            return None
        if max(lengths_s) - min(lengths_s) > 2 * p.steady_share * median(lengths_s):
            return None
    return Rate(60 * len(lengths_s) / sum(lengths_s), strength, lengths_s[-1])
