"""The numbers on the screen, worked out once a second from whatever is current."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dsp.results import Condition, Signal
from dsp.rhythm import Rhythm
from dsp.tracker import Verdict
from monitor.model.heart_rate import Candidate, Choice, HeartRateChooser
from monitor.model.rate_evidence import RateEvidence
from monitor.model.vital_signs import VITAL_SIGNS
from monitor.model.whole_factor import settled

CONDITION_TEXTS = {
    Condition.GOOD: "",
    Condition.STARTING: "Searching",
    Condition.NO_BEAT: "No beat",
    Condition.NO_SIGNAL: "No signal",
    Condition.NOISY: "Unclear signal",
    Condition.MOVEMENT: "Movement",
    Condition.SATURATED: "Saturated",
    Condition.EMPTY_BED: "Bed empty",
}


@dataclass(frozen=True, slots=True)
class Vitals:
    """None always means that there is no current value."""

    heart: Choice = Choice()
    verdicts: Mapping[Signal, Verdict] = field(default_factory=dict)
    rr_per_min: float | None = None
    temp_c: float | None = None
    transit_ms: float | None = None
    irregular: bool | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    occupied: bool | None = None
    moving: bool = False
    breath_pause_s: float = 0.0
    spo2_percent: float | None = None
    ages_s: Mapping[str, float] = field(default_factory=dict)
    """By a vital sign's key: the age of a value that comes seldom."""

    @property
    def hr_bpm(self) -> float | None:
        return self.heart.chosen.hr_bpm if self.heart.chosen else None

    @property
    def hr_source(self) -> str | None:
        return self.heart.chosen.source if self.heart.chosen else None

    @property
    def hr_doubt(self) -> str:
        """Empty unless the heart rate must be marked as doubtful. No screen decides this for itself."""
        return self.heart.doubt

    def without_pulse(self) -> "Vitals":
        """With no beat, whatever is worked out from beats is a leftover."""
        gone: dict[str, Any] = {sign.field: None for sign in VITAL_SIGNS if sign.needs_pulse}
        return replace(
            self, heart=Choice(), transit_ms=None, irregular=None, rmssd_ms=None, sdnn_ms=None, **gone
        )

    def in_condition(self, *conditions: Condition) -> list[Signal]:
        return [
            signal for signal, verdict in self.verdicts.items() if verdict.reading.condition in conditions
        ]


class VitalsEstimator:
    def __init__(self) -> None:
        self._chooser = HeartRateChooser()
        self._evidence = RateEvidence()

    def estimate(
        self,
        verdicts: Mapping[Signal, Verdict],
        *,
        reported: Sequence[Candidate] = (),
        reported_rhythms: Sequence[Rhythm] = (),
        temp_c: float | None = None,
        transit_ms: float | None = None,
        measured: Mapping[str, float] | None = None,
        ages_s: Mapping[str, float] | None = None,
    ) -> Vitals:
        """`measured` holds the numbers that devices give themselves, by their vital sign's key."""
        verdicts = settled(verdicts)
        candidates, held = self._evidence.sift(verdicts, reported)
        good = {candidate.source for candidate in candidates}
        heart = self._chooser.choose(candidates)
        if heart.chosen and all(map(self._evidence.is_untried, (heart.chosen, *heart.supporters))):
            heart = replace(heart, untried=True)
        if held and heart.chosen:
            heart = replace(heart, held=tuple(held))
        elif held:
            heart = Choice(held[0], doubt="Rate does not change", held=tuple(held))
        # The pulse times a beat best. The bed's marks are too unsure to call a rhythm irregular.
        sure = [*reported_rhythms, *(verdicts[s].rhythm for s in (Signal.PPG, Signal.PCG) if s in verdicts)]
        rhythms = [*sure, verdicts[Signal.BCG].rhythm] if Signal.BCG in verdicts else sure
        judged = [rhythm.irregular for rhythm in sure if rhythm.irregular is not None]
        variability = next((rhythm for rhythm in rhythms if rhythm.rmssd_ms is not None), None)
        bed = verdicts[Signal.BCG].reading if Signal.BCG in verdicts else None
        vitals = Vitals(
            heart=heart,
            verdicts=verdicts,
            rr_per_min=bed.rr_per_min if bed else None,
            temp_c=temp_c,
            transit_ms=transit_ms if {"pcg", "ppg"} <= good else None,
            irregular=all(judged) if judged else None,
            rmssd_ms=variability.rmssd_ms if variability else None,
            sdnn_ms=variability.sdnn_ms if variability else None,
            occupied=bed.occupied if bed else None,
            moving=bed.moving if bed else False,
            breath_pause_s=bed.breath_pause_s if bed else 0.0,
            ages_s=ages_s or {},
        )
        pulseless = Signal.PPG in vitals.in_condition(Condition.NO_BEAT)
        given: dict[str, Any] = {
            sign.field: measured[sign.key]
            for sign in VITAL_SIGNS
            if measured and sign.key in measured and not (pulseless and sign.needs_pulse)
        }
        return replace(vitals, **given) if given else vitals


def rounded(value: float | None, digits: int = 1) -> float | None:
    return None if value is None else round(float(value), digits)


def vitals_as_json(vitals: Vitals) -> dict[str, object]:
    """The keys that `--headless` and `analyze` share."""
    dissent = vitals.heart.dissent
    return {
        **{sign.key: rounded(sign.value(vitals)) for sign in VITAL_SIGNS},
        "hr_source": vitals.hr_source,
        "hr_doubt": vitals.hr_doubt or None,
        "hr_disputed_by": dissent.source if dissent else None,
        "irregular": vitals.irregular,
        "rmssd_ms": rounded(vitals.rmssd_ms),
        "sdnn_ms": rounded(vitals.sdnn_ms),
        "transit_ms": rounded(vitals.transit_ms),
        "occupied": vitals.occupied,
        "signals": {
            signal.value: verdict.reading.condition.value for signal, verdict in vitals.verdicts.items()
        },
    }
