"""The numbers on the screen, worked out once a second from whatever is current."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from dsp.results import Condition, Reading
from dsp.rhythm import Rhythm
from dsp.signals import Signal
from dsp.tracker import Verdict
from monitor.model import ecg_check
from monitor.model.ecg_figures import ECG_FIGURES, PULSE_DEFICIT, R_TO_PULSE, R_TO_S1
from monitor.model.heart_rate import Candidate, Choice, HeartRateChooser
from monitor.model.news2 import Score, score_as_json
from monitor.model.rate_evidence import RateEvidence, feeling_movement, fingers_are_pulseless
from monitor.model.reasons import Reason
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2, VITAL_SIGNS
from monitor.model.whole_factor import settled

_TELLING_FIRST = (
    Condition.FIBRILLATION,
    Condition.NO_BEAT,
    Condition.EMPTY_BED,
    Condition.MOVEMENT,
    Condition.STARTING,
    Condition.SATURATED,
    Condition.NOISY,
    Condition.NO_SIGNAL,
)


@dataclass(frozen=True, slots=True)
class Vitals:
    """None always means that there is no current value."""

    heart: Choice = Choice()
    verdicts: Mapping[Signal, Verdict] = field(default_factory=dict)
    values: Mapping[str, float] = field(default_factory=dict)
    """Each vital sign and ECG figure that has a value, by its key. The heart rate is in `heart`."""
    transit_ms: float | None = None
    irregular: bool | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    occupied: bool | None = None
    breath_pause_s: float = 0.0
    oximeter_holds: bool = False
    """It repeats numbers that a wave contradicts, so its SpO2 is left out."""
    ages_s: Mapping[str, float] = field(default_factory=dict)
    """By a vital sign's key: the age of a value that comes seldom."""
    score: Score | None = None
    """None where NEWS2 does not apply, or nothing is known of the bed."""

    @property
    def hr_bpm(self) -> float | None:
        return self.heart.chosen.hr_bpm if self.heart.chosen else None

    @property
    def rr_per_min(self) -> float | None:
        return self.values.get(BREATHING.key)

    @property
    def hr_source(self) -> str | None:
        return self.heart.chosen.source if self.heart.chosen else None

    @property
    def hr_doubt(self) -> str:
        """Empty unless the heart rate must be marked as doubtful. No screen decides this for itself."""
        return self.heart.doubt

    @property
    def moved(self) -> list[Signal]:
        """The sources that feel movement now."""
        return feeling_movement(self.verdicts)

    @property
    def moving(self) -> bool:
        return bool(self.moved)

    @property
    def bed_moves(self) -> bool:
        return not all(signal.traits.worn for signal in self.moved)

    @property
    def bed(self) -> Reading | None:
        return _bed_reading(self.verdicts)

    @property
    def leads_off(self) -> list[Signal]:
        return [
            signal for signal, each in self.verdicts.items() if each.sensor_off and signal.traits.electrical
        ]

    @property
    def why_no_rate(self) -> Reason:
        if self.verdicts and len(self.leads_off) == len(self.verdicts):
            return Reason.LEADS_OFF
        conditions = {verdict.reading.condition for verdict in self.verdicts.values()}
        return next((Reason(each.value) for each in _TELLING_FIRST if each in conditions), Reason.NONE_FOUND)

    def of(self, key: str) -> float | None:
        return self.hr_bpm if key == HEART_RATE.key else self.values.get(key)

    def without_pulse(self) -> "Vitals":
        """With no beat, whatever is worked out from beats is a leftover."""
        return replace(
            self,
            heart=Choice(),
            values=_without_pulse(self.values),
            transit_ms=None,
            irregular=None,
            rmssd_ms=None,
            sdnn_ms=None,
            score=self.score and Score(),
        )

    def in_condition(self, *conditions: Condition) -> list[Signal]:
        return [
            signal for signal, verdict in self.verdicts.items() if verdict.reading.condition in conditions
        ]


@dataclass(frozen=True)
class Doubts:
    """The rates that were found wanting, by source. They outlast a restart and a transfer."""

    held: dict[str, float] = field(default_factory=dict)
    outvoted: dict[str, float] = field(default_factory=dict)


class VitalsEstimator:
    def __init__(self) -> None:
        self._chooser = HeartRateChooser()
        self._evidence = RateEvidence()

    @property
    def doubts(self) -> Doubts:
        return Doubts(dict(self._evidence.held), self._chooser.outvoted)

    def resume(self, doubts: Doubts) -> None:
        self._evidence.held |= doubts.held
        self._chooser.resume(doubts.outvoted)

    def estimate(
        self,
        verdicts: Mapping[Signal, Verdict],
        *,
        reported: Sequence[Candidate] = (),
        reported_rhythms: Sequence[Rhythm] = (),
        transit_ms: float | None = None,
        measured: Mapping[str, float] | None = None,
        ages_s: Mapping[str, float] | None = None,
        oximeter: Candidate | None = None,
    ) -> Vitals:
        """`measured` holds the numbers that devices give themselves, by their vital sign's key."""
        verdicts = ecg_check.with_false_rhythms_overruled(settled(verdicts))
        candidates, held = self._evidence.sift(verdicts, reported)
        good = {Signal(each.source).kind for each in candidates if each.source in Signal}
        slower = tuple(ecg_check.slower_pulses(candidates))
        heart = self._chooser.choose([each for each in candidates if each not in slower])
        heart = replace(heart, slower=slower) if slower else heart
        if heart.chosen and all(map(self._evidence.is_untried, (heart.chosen, *heart.supporters))):
            heart = replace(heart, untried=True)
        if held and heart.chosen:
            heart = replace(heart, held=tuple(held))
        elif held:
            heart = Choice(held[0], doubt="Rate does not change", held=tuple(held))
        best_first = sorted(verdicts, key=lambda signal: signal.traits.beat_jitter_ms)
        electrical = [verdicts[s].rhythm for s in best_first if s.traits.electrical]
        electrical = [rhythm for rhythm in electrical if rhythm.irregular is not None]
        rhythms = electrical or [*reported_rhythms, *(verdicts[signal].rhythm for signal in best_first)]
        sure = [*reported_rhythms, *(verdicts[s].rhythm for s in best_first if s.traits.judges_rhythm)]
        judged = [rhythm.irregular for rhythm in electrical or sure if rhythm.irregular is not None]
        variability = next((rhythm for rhythm in rhythms if rhythm.rmssd_ms is not None), None)
        bed = _bed_reading(verdicts)
        values = {key: value for s in best_first[::-1] for key, value in verdicts[s].reading.measured.items()}
        if bed and bed.rr_per_min is not None:
            values[BREATHING.key] = bed.rr_per_min
        values.update(measured or {})
        if any(signal.traits.electrical for signal in verdicts):
            values = _with_ecg_figures(values, candidates, slower, good)
        if oximeter_holds := self._evidence.oximeter_holds(oximeter, candidates):
            values.pop(SPO2.key, None)
        return Vitals(
            heart=heart,
            verdicts=verdicts,
            values=_without_pulse(values) if fingers_are_pulseless(verdicts) else values,
            transit_ms=transit_ms if {Signal.PCG, Signal.PPG} <= good else None,
            irregular=all(judged) if judged else None,
            rmssd_ms=variability.rmssd_ms if variability else None,
            sdnn_ms=variability.sdnn_ms if variability else None,
            occupied=bed.occupied if bed else None,
            breath_pause_s=bed.breath_pause_s if bed else 0.0,
            oximeter_holds=oximeter_holds,
            ages_s=ages_s or {},
        )


def _with_ecg_figures(
    values: Mapping[str, float], rates: Sequence[Candidate], slower: Sequence[Candidate], good: set[Signal]
) -> dict[str, float]:
    """A delay counts only while both of its signals are good."""
    needs = {R_TO_S1.key: {Signal.ECG, Signal.PCG}, R_TO_PULSE.key: {Signal.ECG, Signal.PPG}}
    kept = {key: value for key, value in values.items() if needs.get(key, good) <= good}
    if (ecg := ecg_check.clean_ecg(rates)) and (fingers := ecg_check.finger_rates(rates)):
        best = max(fingers, key=lambda each: each.quality)
        kept[PULSE_DEFICIT.key] = ecg.hr_bpm - best.hr_bpm if best in slower else 0.0
    return kept


def _bed_reading(verdicts: Mapping[Signal, Verdict]) -> Reading | None:
    """Of several bed sensors, the one that feels the patient best."""
    readings = [verdict.reading for signal, verdict in verdicts.items() if not signal.traits.worn]
    return max(readings, key=lambda r: (bool(r.occupied), r.rr_per_min is not None, r.quality), default=None)


def _without_pulse(values: Mapping[str, float]) -> dict[str, float]:
    leftovers = [sign.key for sign in VITAL_SIGNS if sign.needs_pulse]
    return {key: value for key, value in values.items() if key not in leftovers}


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
        **{figure.key: rounded(vitals.of(figure.key)) for figure in ECG_FIGURES},
        "occupied": vitals.occupied,
        **score_as_json(vitals.score),
        "signals": {
            signal.value: verdict.reading.condition.value for signal, verdict in vitals.verdicts.items()
        },
    }
