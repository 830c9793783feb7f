"""A bed's vitals and signals as parts of a message, and back."""

from typing import Any

from dsp.results import Condition, Reading
from dsp.signals import all_sources
from dsp.tracker import Verdict
from monitor.broker.messages.announcements import (
    BedPart,
    RatePart,
    SignalPart,
    VitalsPart,
)
from monitor.broker.messages.charting import decode_score
from monitor.model.ecg_figures import ECG_FIGURES
from monitor.model.heart_rate import OXIMETER, SOURCE_NAMES, Candidate, Choice
from monitor.model.status import BedStatus
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS
from monitor.model.vitals import Vitals, rounded

SIGNALS = {signal.value: signal for signal in all_sources()}
_CONDITIONS = {condition.value: condition for condition in Condition}
_VALUE_KEYS = [*(sign.key for sign in VITAL_SIGNS if sign is not HEART_RATE), *(f.key for f in ECG_FIGURES)]
# The first release shows no rate whose source it cannot name, so it is given the nearest that it knows.
_EARLIER_SOURCES = {OXIMETER: "ppg"}
DIGITS = 3  # enough that the station rounds to the number which the bedside shows


def _encode_rate(rate: Candidate | None) -> RatePart | None:
    if rate is None:
        return None
    signal = SIGNALS.get(rate.source)
    return RatePart(
        bpm=round(float(rate.hr_bpm), DIGITS),
        source=signal.kind.value if signal else _EARLIER_SOURCES.get(rate.source, rate.source),
        quality=round(float(rate.quality), 2),
        device=rate.source if rate.source in _EARLIER_SOURCES else None,
        number=signal.number if signal and signal.number > 1 else None,
    )


def _decode_rate(part: RatePart | None) -> Candidate | None:
    return Candidate(source_of(part), part.bpm, part.quality) if part else None


def source_of(part: RatePart) -> str:
    return part.device or f"{part.source}{part.number or ''}"


def encode_signal(reason: str, verdict: Verdict | None) -> SignalPart:
    if verdict is None:
        return SignalPart(reason=reason)
    reading = verdict.reading
    return SignalPart(
        reason=reason,
        condition=reading.condition.value,
        hr=rounded(reading.hr_bpm, DIGITS),
        quality=rounded(reading.quality, 2),
    )


def encode_vitals(status: BedStatus) -> VitalsPart:
    vitals = status.vitals
    signs: dict[str, Any] = {key: rounded(vitals.of(key), DIGITS) for key in _VALUE_KEYS}
    signs |= {f"no_{sign.key}_reason": status.no_value_reason(sign) for sign in status.signs}
    signs |= {f"{key}_age_s": round(max(float(age_s), 0.0), 1) for key, age_s in vitals.ages_s.items()}
    heart = vitals.heart
    return VitalsPart(
        **signs,
        hr=_encode_rate(heart.chosen),
        # The first release marks a rate as doubtful only when it is disputed, so any doubt goes as that too.
        hr_disputed_by=_encode_rate(heart.dissent or (heart.chosen if heart.doubt else None)),
        hr_doubt=heart.doubt if heart.doubt or heart.dissent else None,
        transit_ms=rounded(vitals.transit_ms, DIGITS),
        rmssd_ms=rounded(vitals.rmssd_ms, DIGITS),
        sdnn_ms=rounded(vitals.sdnn_ms, DIGITS),
        irregular=None if vitals.irregular is None else bool(vitals.irregular),
        occupied=None if vitals.occupied is None else bool(vitals.occupied),
        moving=vitals.bed_moves,
        breath_pause_s=round(max(float(vitals.breath_pause_s), 0.0), 1),
    )


def _decode_heart(part: VitalsPart) -> Choice:
    chosen, dissent = _decode_rate(part.hr), _decode_rate(part.hr_disputed_by)
    # A rate is never shown without its source, or without the source that disputes it.
    if not all(rate.source in SOURCE_NAMES for rate in (chosen, dissent) if rate):
        return Choice()
    doubt = "Sources disagree" if dissent and part.hr_doubt is None else part.hr_doubt or ""
    return Choice(chosen, dissent=None if dissent == chosen else dissent, doubt=doubt)


def decode_vitals(bed: BedPart) -> Vitals:
    part = bed.vitals
    ages_s = {sign.key: getattr(part, f"{sign.key}_age_s") for sign in VITAL_SIGNS}
    return Vitals(
        values={key: value for key in _VALUE_KEYS if (value := getattr(part, key)) is not None},
        ages_s={key: age_s for key, age_s in ages_s.items() if age_s is not None},
        heart=_decode_heart(part),
        verdicts={
            SIGNALS[name]: Verdict(
                Reading(
                    0,
                    _CONDITIONS.get(signal.condition, Condition.NOISY),
                    signal.hr,
                    signal.quality or 0.0,
                    moving=part.moving and not SIGNALS[name].traits.worn,
                )
            )
            for name, signal in bed.signals.items()
            if name in SIGNALS and signal.condition
        },
        transit_ms=part.transit_ms,
        irregular=part.irregular,
        rmssd_ms=part.rmssd_ms,
        sdnn_ms=part.sdnn_ms,
        occupied=part.occupied,
        breath_pause_s=part.breath_pause_s,
        score=decode_score(bed.news2) if bed.news2 else None,
    )
