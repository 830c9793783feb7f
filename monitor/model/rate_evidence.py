"""Which of a bed's heart rates count as evidence of a beating heart."""

from collections import Counter
from collections.abc import Mapping, Sequence

from dsp.results import Condition, Signal
from dsp.tracker import Verdict
from monitor.model.heart_rate import OXIMETER, TAG, Candidate, agree

# How long a reported rate may show no sign of life: alone, against another rate, and against no beat at all.
HELD_ALONE_S, _HELD_CONTRADICTED_S, _HELD_IN_SILENCE_S = 22.0, 8.0, 4.0
_FIRST_REPORT_S = 1.5


class RateEvidence:
    """A device may repeat its last rate for ever, so a reported one counts only while it shows life."""

    def __init__(self) -> None:
        self._held: set[str] = set()
        self._tag_bpm: float | None = None
        """Its rate, while that has run on unbroken since a wave bore it out."""
        self._heard_s: Counter[str] = Counter()

    def is_untried(self, rate: Candidate) -> bool:
        """It has not changed since it was first heard, so its device may have been holding it for long."""
        return (
            rate.source in self._heard_s and rate.unchanged_s > self._heard_s[rate.source] - _FIRST_REPORT_S
        )

    def sift(
        self, verdicts: Mapping[Signal, Verdict], reported: Sequence[Candidate]
    ) -> tuple[list[Candidate], list[Candidate]]:
        """Called once a second. Returns the live rates, and the held ones that no live one bears out."""
        self._heard_s.update(each.source for each in reported)
        conditions = [verdict.reading.condition for verdict in verdicts.values()]
        silent = conditions.count(Condition.NO_BEAT)
        seen = [
            Candidate(signal.value, verdict.reading.hr_bpm, verdict.reading.quality)
            for signal, verdict in verdicts.items()
            if verdict.reading.hr_bpm is not None
        ]
        if silent > 1:
            self._held |= {each.source for each in reported if each.unchanged_s > _HELD_IN_SILENCE_S}
            self._tag_bpm = None
            return [], []  # two sensors outvote all others
        # A tag takes rubbing for heart sounds, and cannot tell. An oximeter cannot outvote its own wave.
        ignored = {TAG} if feeling_movement(verdicts) else set()
        if fingers_are_pulseless(verdicts):
            ignored.add(OXIMETER)
        heard = [each for each in reported if each.source not in ignored]
        self._follow_tag(heard, seen)
        if silent and self._tag_bpm is None:
            heard = [each for each in heard if each.source != TAG]
        for each in heard:
            self._judge(each, seen, silent=bool(silent))
        live = [*seen, *(each for each in heard if each.source not in self._held)]
        held = [each for each in heard if each.source in self._held and not _is_borne_out(each, live)]
        return live, [] if silent else held

    def _follow_tag(self, heard: Sequence[Candidate], seen: Sequence[Candidate]) -> None:
        """A tag makes lively rates of noise too. Against silence, only one that it has kept up counts."""
        tag = next((each for each in heard if each.source == TAG), None)
        kept_up = tag and self._tag_bpm is not None and agree(tag.hr_bpm, self._tag_bpm)
        self._tag_bpm = tag.hr_bpm if tag and (kept_up or _is_borne_out(tag, seen)) else None

    def _judge(self, report: Candidate, seen: Sequence[Candidate], *, silent: bool) -> None:
        contradicted = bool(seen) and not _is_borne_out(report, seen)
        patience_s = _HELD_IN_SILENCE_S if silent else _HELD_CONTRADICTED_S if contradicted else HELD_ALONE_S
        if report.unchanged_s > patience_s:
            self._held.add(report.source)
        elif report.unchanged_s <= _HELD_IN_SILENCE_S:
            self._held.discard(report.source)


def feeling_movement(verdicts: Mapping[Signal, Verdict]) -> list[Signal]:
    """A worn sensor that still follows the beat has felt only its own limb stir."""
    return [
        signal
        for signal, each in verdicts.items()
        if each.reading.condition is Condition.MOVEMENT or (each.reading.moving and not signal.traits.worn)
    ]


def fingers_are_pulseless(verdicts: Mapping[Signal, Verdict]) -> bool:
    conditions = {each.reading.condition for source, each in verdicts.items() if source.kind is Signal.PPG}
    return Condition.NO_BEAT in conditions and Condition.GOOD not in conditions


def _is_borne_out(report: Candidate, others: Sequence[Candidate]) -> bool:
    return any(agree(report.hr_bpm, other.hr_bpm) for other in others)
