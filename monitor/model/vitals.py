"""The numbers on the screen, worked out once a second from whatever is current."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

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

_NO_SIGNS = dict.fromkeys(sign.key for sign in VITAL_SIGNS)
_NO_FIGURES = dict.fromkeys(figure.key for figure in ECG_FIGURES)
_NO_RHYTHM = Rhythm()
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


@dataclass(slots=True, unsafe_hash=True)
class Vitals:
    """None always means that there is no current value. Once scored, they are never changed."""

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
    moved: list[Signal] = field(init=False)
    """The sources that feel movement now."""
    leads_off: list[Signal] = field(init=False)
    bed: Reading | None = field(init=False)

    def __post_init__(self) -> None:
        self.moved, self.bed = feeling_movement(self.verdicts), _bed_reading(self.verdicts)
        self.leads_off = [s for s, each in self.verdicts.items() if each.sensor_off and s.traits.electrical]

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
    def moving(self) -> bool:
        return bool(self.moved)

    @property
    def bed_moves(self) -> bool:
        return bool(self.moved) and not all(signal.traits.worn for signal in self.moved)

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
        verdicts = (
            ecg_check.with_false_rhythms_overruled(settled(verdicts)) if len(verdicts) > 1 else verdicts
        )
        best_first, has_ecg = _best_first(tuple(verdicts))
        candidates, held = self._evidence.sift(verdicts, reported)
        slower = tuple(ecg_check.slower_pulses(candidates)) if has_ecg else ()
        vitals = Vitals(self._heart(candidates, held, slower), verdicts, ages_s=ages_s or {})
        vitals.irregular, variability = _rhythm(verdicts, best_first, reported_rhythms)
        vitals.rmssd_ms, vitals.sdnn_ms = variability.rmssd_ms, variability.sdnn_ms
        values: dict[str, float] = {}
        for signal in reversed(best_first):
            values.update(verdicts[signal].reading.measured)
        if bed := vitals.bed:
            vitals.occupied, vitals.breath_pause_s = bed.occupied, bed.breath_pause_s
            if bed.rr_per_min is not None:
                values[BREATHING.key] = bed.rr_per_min
        values.update(measured or {})
        if has_ecg:
            values = _with_ecg_figures(values, candidates, slower, _kinds_with_rate(candidates))
        if transit_ms is not None and {Signal.PCG, Signal.PPG} <= _kinds_with_rate(candidates):
            vitals.transit_ms = transit_ms
        vitals.oximeter_holds = self._evidence.oximeter_holds(oximeter, candidates)
        if vitals.oximeter_holds:
            values.pop(SPO2.key, None)
        vitals.values = _without_pulse(values) if values and fingers_are_pulseless(verdicts) else values
        return vitals

    def _heart(self, live: list[Candidate], held: list[Candidate], slower: tuple[Candidate, ...]) -> Choice:
        heart = self._chooser.choose([each for each in live if each not in slower] if slower else live)
        heart = replace(heart, slower=slower) if slower else heart
        if heart.chosen and all(map(self._evidence.is_untried, (heart.chosen, *heart.supporters))):
            heart = replace(heart, untried=True)
        if held and heart.chosen:
            return replace(heart, held=tuple(held))
        return Choice(held[0], doubt="Rate does not change", held=tuple(held)) if held else heart


@cache
def _best_first(signals: tuple[Signal, ...]) -> tuple[list[Signal], bool]:
    """By how well each times a beat; and whether one of them is an ECG."""
    best_first = sorted(signals, key=lambda signal: signal.traits.beat_jitter_ms)
    return best_first, any(signal.traits.electrical for signal in signals)


def _rhythm(
    verdicts: Mapping[Signal, Verdict], best_first: Sequence[Signal], reported: Sequence[Rhythm]
) -> tuple[bool | None, Rhythm]:
    """Whether the pulse is irregular, and the rhythm to take variability from. An ECG's word is final."""
    electrical, sure, rhythms = [], [*reported], [*reported]
    for signal in best_first:
        rhythm = verdicts[signal].rhythm
        rhythms.append(rhythm)
        if signal.traits.judges_rhythm:
            sure.append(rhythm)
        if signal.traits.electrical and rhythm.irregular is not None:
            electrical.append(rhythm)
    judged = [rhythm.irregular for rhythm in electrical or sure if rhythm.irregular is not None]
    measured = [rhythm for rhythm in electrical or rhythms if rhythm.rmssd_ms is not None]
    return all(judged) if judged else None, measured[0] if measured else _NO_RHYTHM


def _kinds_with_rate(candidates: Sequence[Candidate]) -> set[Signal]:
    return {Signal(each.source).kind for each in candidates if each.source in Signal}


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
    if len(readings) < 2:
        return readings[0] if readings else None
    return max(readings, key=lambda each: (bool(each.occupied), each.rr_per_min is not None, each.quality))


def _without_pulse(values: Mapping[str, float]) -> dict[str, float]:
    leftovers = [sign.key for sign in VITAL_SIGNS if sign.needs_pulse]
    return {key: value for key, value in values.items() if key not in leftovers}


def rounded(value: float | None, digits: int = 1) -> float | None:
    return None if value is None else round(float(value), digits)


def vitals_as_json(vitals: Vitals) -> dict[str, object]:
    """The keys that `--headless` and `analyze` share."""
    heart, values = vitals.heart, vitals.values
    row: dict[str, object] = {
        **_NO_SIGNS,
        "hr_source": vitals.hr_source,
        "hr_doubt": heart.doubt or None,
        "hr_disputed_by": heart.dissent.source if heart.dissent else None,
        "irregular": vitals.irregular,
        "rmssd_ms": rounded(vitals.rmssd_ms),
        "sdnn_ms": rounded(vitals.sdnn_ms),
        "transit_ms": rounded(vitals.transit_ms),
        **_NO_FIGURES,
        "occupied": vitals.occupied,
        **score_as_json(vitals.score),
        "signals": {signal.value: str(each.reading.condition) for signal, each in vitals.verdicts.items()},
    }
    for key, value in values.items():
        if key in _NO_SIGNS or key in _NO_FIGURES:
            row[key] = rounded(value)
    row[HEART_RATE.key] = rounded(vitals.hr_bpm)
    return row
