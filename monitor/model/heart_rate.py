"""Chooses one heart rate a bed from its sources."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

from dsp.signals import RateTrust, Signal, all_sources

TAG, BLE_SENSOR, OXIMETER = "rftag", "heart_rate", "oximeter"


@dataclass(frozen=True, slots=True)
class RateSource:
    name: str
    trust: RateTrust
    reported_quality: float = 0.5


def source_title(source: Signal) -> str:
    return source.traits.title + f" {source.number}" * (source.number > 1)


def in_sentence(title: str) -> str:
    """Without its capital, unless it is an abbreviation."""
    return title[0].lower() + title[1:] if title[1:].islower() else title


RATE_SOURCES = {
    **{source.value: RateSource(source_title(source), source.traits.trust) for source in all_sources()},
    # A tag takes the noise of a still chest for a heart.
    TAG: RateSource("Chest tag", RateTrust(preference=0.0, alone_extra_s=5, proves_pulse_in_s=math.inf)),
    BLE_SENSOR: RateSource(
        "Chest strap", RateTrust(preference=0.1, alone_extra_s=1, proves_pulse_in_s=5), 0.7
    ),
    OXIMETER: RateSource("Oximeter", RateTrust(preference=0.0, alone_extra_s=3, proves_pulse_in_s=5)),
}
SOURCE_NAMES = {key: source.name for key, source in RATE_SOURCES.items()}

_WORTH_OF_SUPPORT = 0.25
_LEAD_TO_TAKE_OVER = 0.12
_TAKE_OVER_AFTER_S, _OVERRULE_AFTER_S = 10, 2
_DISSENT_AFTER_S = 5
_OUTVOTED_FOR_S = 120


@dataclass(frozen=True, slots=True)
class Candidate:
    source: str
    hr_bpm: float
    quality: float
    unchanged_s: float = 0.0
    """For a rate that a device reports: how long ago it last showed a sign of life."""


@dataclass(frozen=True, slots=True)
class Choice:
    chosen: Candidate | None = None
    supporters: tuple[Candidate, ...] = ()
    opponents: tuple[Candidate, ...] = ()
    dissent: Candidate | None = None
    """The best opponent, once the disagreement has lasted."""
    doubt: str = ""
    """Why the chosen rate may be wrong, in a few words."""
    held: tuple[Candidate, ...] = ()
    """Reported rates that show no sign of life, and that no other source bears out."""
    untried: bool = False
    """Only reported rates speak for it, and none of them has shown life yet."""
    slower: tuple[Candidate, ...] = ()
    """Pulses that fall short of a clean ECG's rate."""

    @property
    def rates(self) -> tuple[Candidate, ...]:
        """All that count as evidence of a beating heart."""
        return (self.chosen, *self.supporters, *self.opponents, *self.slower) if self.chosen else ()


def agree(first_bpm: float, second_bpm: float) -> bool:
    return abs(first_bpm - second_bpm) <= max(6.0, 0.12 * max(first_bpm, second_bpm))


class HeartRateChooser:
    """Called once a second. A source keeps its place until another has been clearly better for a while."""

    def __init__(self) -> None:
        self._source: str | None = None
        self._behind_s = 0
        self._disputed_s = 0
        self._seconds = 0
        self._outvoted: dict[str, tuple[float, int]] = {}

    @property
    def outvoted(self) -> dict[str, float]:
        return {
            source: bpm
            for source, (bpm, at_s) in self._outvoted.items()
            if self._seconds - at_s <= _OUTVOTED_FOR_S
        }

    def resume(self, outvoted: Mapping[str, float]) -> None:
        self._outvoted |= {source: (bpm, self._seconds) for source, bpm in outvoted.items()}

    def choose(self, candidates: Sequence[Candidate]) -> Choice:
        """A rate that was outvoted does not become good because the source that outvoted it has gone."""
        choice = self._choose(candidates)
        self._seconds += 1
        if choice.dissent:
            self._outvoted |= {each.source: (each.hr_bpm, self._seconds) for each in choice.opponents}
        if (chosen := choice.chosen) and chosen.source in self._outvoted:
            outvoted_bpm, at_s = self._outvoted[chosen.source]
            if choice.supporters or self._seconds - at_s > _OUTVOTED_FOR_S:
                del self._outvoted[chosen.source]
            elif agree(chosen.hr_bpm, outvoted_bpm) and not choice.doubt:
                return replace(choice, doubt="Sources disagreed")
        return choice

    def _choose(self, candidates: Sequence[Candidate]) -> Choice:
        if len(candidates) < 2:
            self._behind_s = self._disputed_s = 0
            self._source = candidates[0].source if candidates else self._source
            return Choice(candidates[0] if candidates else None)
        chosen = self._keep_or_change(candidates)
        self._source = chosen.source
        others = [other for other in candidates if other is not chosen]
        supporters = tuple(other for other in others if agree(other.hr_bpm, chosen.hr_bpm))
        opponents = tuple(other for other in others if other not in supporters)
        self._disputed_s = self._disputed_s + 1 if opponents else 0
        dissent = max(opponents, key=lambda c: c.quality) if self._disputed_s >= _DISSENT_AFTER_S else None
        disputed = dissent is not None and len(supporters) <= len(opponents)
        return Choice(chosen, supporters, opponents, dissent, "Sources disagree" if disputed else "")

    def _keep_or_change(self, candidates: Sequence[Candidate]) -> Candidate:
        scores = {candidate: _score(candidate, candidates) for candidate in candidates}
        best = max(candidates, key=scores.__getitem__)
        current = next((candidate for candidate in candidates if candidate.source == self._source), best)
        self._behind_s = self._behind_s + 1 if scores[best] - scores[current] >= _LEAD_TO_TAKE_OVER else 0
        patience_s = _TAKE_OVER_AFTER_S if agree(best.hr_bpm, current.hr_bpm) else _OVERRULE_AFTER_S
        if self._behind_s < patience_s:
            return current
        self._behind_s = 0
        return best


def _score(candidate: Candidate, candidates: Sequence[Candidate]) -> float:
    support = [c.quality for c in candidates if c is not candidate and agree(c.hr_bpm, candidate.hr_bpm)]
    preference = RATE_SOURCES[candidate.source].trust.preference
    return candidate.quality + preference + _WORTH_OF_SUPPORT * max(support, default=0.0)


class ReportedRate:
    """It comes with no measure of quality, so it counts only while most of the latest reports agree."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._replies: deque[float | None] = deque(maxlen=5)

    def add(self, hr_bpm: float | None) -> None:
        self._replies.append(hr_bpm)

    def candidate(self) -> Candidate | None:
        rates_bpm = [rate for rate in self._replies if rate is not None]
        if not self._replies or self._replies[-1] is None:
            return None
        typical_bpm = median_low(rates_bpm)
        agreeing = [rate for rate in rates_bpm if agree(rate, typical_bpm)]
        if len(agreeing) < 2 or 2 * len(agreeing) <= len(self._replies):
            return None
        return Candidate(self._source, agreeing[-1], RATE_SOURCES[self._source].reported_quality)
