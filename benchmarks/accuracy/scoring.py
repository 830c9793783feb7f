"""How marks and rates are scored against labels. Scores add up, so results pool over recordings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dsp.results import Samples

PAIRING_S = 0.1


@dataclass(frozen=True)
class MarkScore:
    hits: int = 0
    found: int = 0
    labelled: int = 0

    def __add__(self, other: "MarkScore") -> "MarkScore":
        return MarkScore(self.hits + other.hits, self.found + other.found, self.labelled + other.labelled)

    @property
    def f1_percent(self) -> float:
        return 200 * self.hits / max(self.found + self.labelled, 1)


@dataclass(frozen=True)
class RateScore:
    seconds: int = 0
    shown: int = 0
    wrong: int = 0
    error_sum_bpm: float = 0.0

    def __add__(self, other: "RateScore") -> "RateScore":
        return RateScore(
            self.seconds + other.seconds,
            self.shown + other.shown,
            self.wrong + other.wrong,
            self.error_sum_bpm + other.error_sum_bpm,
        )

    @property
    def shown_percent(self) -> float:
        return 100 * self.shown / max(self.seconds, 1)

    @property
    def wrong_percent(self) -> float:
        return 100 * self.wrong / max(self.shown, 1)

    @property
    def mae_bpm(self) -> float:
        return self.error_sum_bpm / self.shown if self.shown else float("nan")


def score_marks(
    found_s: Iterable[float], labelled_s: Iterable[float], within_s: float = PAIRING_S
) -> MarkScore:
    """Pairs marks of one kind one-to-one with their labels."""
    found, labelled = sorted(found_s), sorted(labelled_s)
    hits = next_label = 0
    for t in found:
        while next_label < len(labelled) and labelled[next_label] < t - within_s:
            next_label += 1
        if next_label < len(labelled) and labelled[next_label] <= t + within_s:
            hits += 1
            next_label += 1
    return MarkScore(hits, len(found), len(labelled))


def labelled_rate_bpm(beats_s: Samples, t: float, window_s: float) -> float | None:
    """The rate from the mean interval between the labelled beats of the window that ends at `t`."""
    recent = beats_s[(beats_s > t - window_s) & (beats_s <= t)]
    return 60 / float(np.mean(np.diff(recent))) if len(recent) >= 2 else None


def score_rates(shown_and_true_bpm: Iterable[tuple[float | None, float]]) -> RateScore:
    pairs = list(shown_and_true_bpm)
    errors = [(abs(shown - true), true) for shown, true in pairs if shown is not None]
    wrong = sum(error > 5 and error > 0.1 * true for error, true in errors)
    return RateScore(len(pairs), len(errors), wrong, sum(error for error, _ in errors))
