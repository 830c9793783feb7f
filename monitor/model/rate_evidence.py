"""Which of a bed's heart rates count as evidence of a beating heart."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dsp.results import Condition
from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.model.heart_rate import OXIMETER, TAG, Candidate, agree

# How long a reported rate may show no sign of life: alone, against another rate, and against no beat at all.
HELD_ALONE_S, _HELD_CONTRADICTED_S, _HELD_IN_SILENCE_S = 22.0, 8.0, 4.0
_FIRST_REPORT_S = 1.5
_SPO2_CONTRADICTED_S = 4
_OXIMETERS_NUMBERS = "spo2"


class RateEvidence:
    """A device may repeat its last rate for ever, so a reported one counts only while it shows life."""

    def __init__(self) -> None:
        self.held: dict[str, float] = {}
        """The rate that each source has been found to hold."""
        self._contradicted_s = 0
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
        silent, seen = 0, []
        for signal, verdict in verdicts.items():
            reading = verdict.reading
            if reading.hr_bpm is not None:
                seen.append(Candidate(signal.value, reading.hr_bpm, reading.quality))
            elif reading.condition is Condition.NO_BEAT:
                silent += 1
        for report in reported:
            self._heard_s[report.source] += 1
        if silent > 1:
            self.held |= {
                each.source: each.hr_bpm for each in reported if each.unchanged_s > _HELD_IN_SILENCE_S
            }
            self._tag_bpm = None
            return [], []  # two sensors outvote all others
        if not reported:
            self._tag_bpm = None
            return seen, []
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
        live = [*seen, *(each for each in heard if each.source not in self.held)]
        held = [each for each in heard if each.source in self.held and not _is_borne_out(each, live)]
        return live, [] if silent else held

    def oximeter_holds(self, numbers: Candidate | None, live: Sequence[Candidate]) -> bool:
        """Called once a second, with an oximeter's own rate and how long all its numbers have stood still.

        A steady SpO2 is usual, so it is doubted only when a wave shows that the rate beside it is old.
        """
        if numbers:
            numbers = replace(numbers, source=_OXIMETERS_NUMBERS)
            self._heard_s[numbers.source] += 1
            seen = [each for each in live if each.source in Signal]
            self._contradicted_s = (
                self._contradicted_s + 1 if seen and not _is_borne_out(numbers, seen) else 0
            )
            if self._contradicted_s >= _SPO2_CONTRADICTED_S and numbers.unchanged_s > _HELD_CONTRADICTED_S:
                self.held[numbers.source] = numbers.hr_bpm
            else:
                self._release_if_alive(numbers)
        return numbers is not None and _OXIMETERS_NUMBERS in self.held

    def _follow_tag(self, heard: Sequence[Candidate], seen: Sequence[Candidate]) -> None:
        """A tag makes lively rates of noise too. Against silence, only one that it has kept up counts."""
        tag = next((each for each in heard if each.source == TAG), None)
        kept_up = tag and self._tag_bpm is not None and agree(tag.hr_bpm, self._tag_bpm)
        self._tag_bpm = tag.hr_bpm if tag and (kept_up or _is_borne_out(tag, seen)) else None

    def _judge(self, report: Candidate, seen: Sequence[Candidate], *, silent: bool) -> None:
        contradicted = bool(seen) and not _is_borne_out(report, seen)
        patience_s = _HELD_IN_SILENCE_S if silent else _HELD_CONTRADICTED_S if contradicted else HELD_ALONE_S
        if report.unchanged_s > patience_s:
            self.held[report.source] = report.hr_bpm
        else:
            self._release_if_alive(report)

    def _release_if_alive(self, report: Candidate) -> None:
        """A rate that is new only because Bedbeat has restarted is no sign of life."""
        is_same = self.is_untried(report) and report.hr_bpm == self.held.get(report.source)
        if report.unchanged_s <= _HELD_IN_SILENCE_S and not is_same:
            self.held.pop(report.source, None)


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
