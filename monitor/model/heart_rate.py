"""Chooses one heart rate a bed from its sources."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

TAG, BLE_SENSOR, OXIMETER = "rftag", "heart_rate", "oximeter"
SOURCE_NAMES = {"pcg": "PCG", "ppg": "PPG", "bcg": "BCG", TAG: "Tag", BLE_SENSOR: "BLE", OXIMETER: "Oximeter"}

# Beat-by-beat sources follow a change sooner than the bed does, and the tag cannot say how sure it is.
_PREFERENCE = {"pcg": 0.15, "ppg": 0.15, "bcg": 0.0, TAG: 0.0, BLE_SENSOR: 0.1, OXIMETER: 0.0}
_WORTH_OF_SUPPORT = 0.25
_LEAD_TO_TAKE_OVER = 0.12
_TAKE_OVER_AFTER_S, _OVERRULE_AFTER_S = 10, 2
_DISSENT_AFTER_S = 5
_REPORTED_QUALITY = {TAG: 0.5, BLE_SENSOR: 0.7, OXIMETER: 0.5}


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


def agree(first_bpm: float, second_bpm: float) -> bool:
    return abs(first_bpm - second_bpm) <= max(6.0, 0.12 * max(first_bpm, second_bpm))


class HeartRateChooser:
    """Called once a second. A source keeps its place until another has been clearly better for a while."""

    def __init__(self) -> None:
        self._source: str | None = None
        self._behind_s = 0
        self._disputed_s = 0

    def choose(self, candidates: Sequence[Candidate]) -> Choice:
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
    return candidate.quality + _PREFERENCE[candidate.source] + _WORTH_OF_SUPPORT * max(support, default=0.0)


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
        return Candidate(self._source, agreeing[-1], _REPORTED_QUALITY[self._source])
