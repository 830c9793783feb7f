"""A night's figures in words, and what each of them means."""

from monitor.night.clock_face import duration_text, share_text
from monitor.night.episodes import RULES, Event, Kind
from monitor.night.figures import Figures, Spread, Use
from monitor.offline.oximetry import READABLE_PERCENT
from monitor.offline.oxygen import NO_APNOEA_INDEX, OXYGEN_RULES, Oxygen

Rows = list[tuple[str, str]]

NOT_MEASURED = "not measured"
DEFINITIONS = (
    (
        "Usable",
        "A second in which the monitor showed that rate, or for breathing saw a pause. Time that is not "
        "usable counts towards no rate, pause or slow heart, and what happened in it is unknown.",
    ),
    (
        "Time in bed",
        "Seconds in which the bed sensor found a person. It is not time asleep. An exit is an empty bed "
        f"for {RULES.shortest_stay_s} s or more, after as long in it. Movements up to "
        f"{RULES.movements_apart_s} s apart count as one.",
    ),
    (
        "Rates",
        "The mean is over all seconds that had a value. The lowest and the highest are medians of "
        f"{RULES.extremes_over_s} such seconds in a row.",
    ),
    (
        "Tachycardia, bradycardia",
        f"A heart rate over {RULES.tachycardia_over_bpm}, or under {RULES.bradycardia_under_bpm}, for more "
        f"than {RULES.lasting_over_s} usable seconds. Up to {RULES.longest_dropout_s} s without a rate does"
        " not end it.",
    ),
    (
        "Breathing pause",
        f"No breathing movement for {RULES.shortest_pause_s} s or more, in a still person on a working bed "
        "sensor. Airflow is not measured, so effort against a blocked airway is not seen, and "
        "the count is no apnoea index.",
    ),
    (
        "Variability",
        "The median of RMSSD and SDNN over running five minutes of clean, regular beats. The beats are "
        "timed from pulse, sound or bed, not from an ECG.",
    ),
)
OXYGEN_DEFINITION = (
    "Oxygen",
    f"A reading lies from {READABLE_PERCENT[0]} to {READABLE_PERCENT[1]} %. A desaturation is a fall of 3 "
    f"points or more (for ODI4, of 4), for {OXYGEN_RULES.shortest_fall_s} s or more, from the "
    f"{OXYGEN_RULES.baseline_percentile}th percentile of the {OXYGEN_RULES.baseline_over_s} s before. "
    f"The ODI counts them per hour with a reading, asleep or not. {NO_APNOEA_INDEX}",
)

_LEAST_FOR_HOURLY_S = 1800


def spread_text(spread: Spread | None, unit: str, digits: int = 0) -> str:
    if spread is None:
        return NOT_MEASURED
    extremes = (
        f" ({spread.lowest:.{digits}f}–{spread.highest:.{digits}f})" if spread.lowest is not None else ""
    )
    return f"{spread.mean:.{digits}f} {unit}{extremes}"


def brief(spread: Spread | None) -> str:
    return spread_text(spread, "").replace("  ", " ").strip() if spread else "–"


def _count_text(events: list[Event]) -> str:
    return f"{len(events)} ({duration_text(sum(e.length_s for e in events))} in all)" if events else "0"


def _usable_text(usable_s: int, period_s: int) -> str:
    return f"{duration_text(usable_s)} ({share_text(usable_s, period_s)} of the period)"


def _rate_rows(spread: Spread | None, unit: str, use_s: dict[Use, int], period_s: int) -> Rows:
    usable_s = use_s[Use.USABLE]
    mean, lowest, highest = (
        NOT_MEASURED if value is None else f"{value:.0f} {unit}"
        for value in ((spread.mean, spread.lowest, spread.highest) if spread else (None, None, None))
    )
    return [
        ("Usable", _usable_text(usable_s, period_s)),
        ("Mean rate", mean),
        ("Lowest rate", lowest),
        ("Highest rate", highest),
    ]


def bed_rows(figures: Figures) -> Rows:
    bed = figures.presence
    if bed is None:
        exits = _count_text(added) if (added := figures.of_kind(Kind.EXIT)) else NOT_MEASURED
        return [("Time in bed", NOT_MEASURED), ("Exits", exits), ("Movements", NOT_MEASURED)]
    moving = f"{duration_text(bed.moving_s)} ({share_text(bed.moving_s, bed.in_bed_s)} of time in bed)"
    return [
        ("Time in bed", duration_text(bed.in_bed_s)),
        ("Out of bed", duration_text(bed.out_of_bed_s)),
        ("Not known", duration_text(bed.unknown_s)),
        ("Exits", _count_text(figures.of_kind(Kind.EXIT))),
        ("Time moving", moving),
        ("Movements", str(bed.movements)),
    ]


def breathing_rows(figures: Figures) -> Rows:
    rows = _rate_rows(figures.rr_per_min, "/min", figures.breathing_use_s, figures.period_s)
    pauses, usable_s = figures.of_kind(Kind.PAUSE), figures.breathing_use_s[Use.USABLE]
    rows.append(
        (
            f"Pauses of {RULES.shortest_pause_s} s or more",
            _count_text(pauses) if usable_s or pauses else NOT_MEASURED,
        )
    )
    if pauses:
        rows.append(("Longest pause", duration_text(max(pause.duration_s for pause in pauses))))
    if pauses and usable_s >= _LEAST_FOR_HOURLY_S:
        rows.append(("Pauses per usable hour", f"{3600 * len(pauses) / usable_s:.1f}"))
    return rows


def heart_rows(figures: Figures) -> Rows:
    rows = _rate_rows(figures.hr_bpm, "bpm", figures.heart_use_s, figures.period_s)
    for kind, limit in (
        (Kind.TACHYCARDIA, f"over {RULES.tachycardia_over_bpm}"),
        (Kind.BRADYCARDIA, f"under {RULES.bradycardia_under_bpm}"),
    ):
        events = figures.of_kind(kind)
        rows.append(
            (f"{kind.value}, {limit}", _count_text(events) if figures.hr_bpm or events else NOT_MEASURED)
        )
    hrv = figures.variability
    rows += [
        ("HRV, RMSSD", f"{hrv.rmssd_ms:.0f} ms" if hrv else NOT_MEASURED),
        ("HRV, SDNN", f"{hrv.sdnn_ms:.0f} ms" if hrv else NOT_MEASURED),
        *([("HRV taken over", duration_text(hrv.covered_s))] if hrv else []),
        (
            "Irregular pulse",
            NOT_MEASURED if figures.irregular_s is None else duration_text(figures.irregular_s),
        ),
    ]
    return rows


def oxygen_rows(figures: Figures) -> Rows:
    oxygen, desaturations = figures.oxygen, figures.of_kind(Kind.DESATURATION)
    if oxygen is None or not oxygen.usable_s:
        return [("SpO2", "no reading" if oxygen else NOT_MEASURED)]
    usable_s, low_s = oxygen.usable_s, oxygen.below_90_s
    return [
        (
            "Usable",
            _usable_text(min(usable_s, figures.period_s), figures.period_s),
        ),
        ("Mean SpO2", f"{oxygen.mean:.1f} %"),
        ("Lowest SpO2", f"{oxygen.lowest:g} %"),
        (
            f"Under {OXYGEN_RULES.low_under_percent} %",
            f"{duration_text(low_s)} ({share_text(low_s, usable_s)} of usable time)",
        ),
        ("Desaturations", _count_text(desaturations)),
        ("ODI3", f"{oxygen.odi3:.1f} /h (no apnoea index)"),
        ("ODI4", f"{oxygen.odi4:.1f} /h"),
    ]


def oxygen_text(oxygen: Oxygen) -> str:
    """The same in a few lines."""
    if not oxygen.usable_s:
        return "SpO2: no reading"
    low, usable = duration_text(oxygen.below_90_s), duration_text(oxygen.usable_s)
    return (
        f"SpO2: mean {oxygen.mean:.1f} %, lowest {oxygen.lowest:g} %\n"
        f"Under {OXYGEN_RULES.low_under_percent} % for {low} of {usable}\n"
        f"ODI3 {oxygen.odi3:.1f}, ODI4 {oxygen.odi4:.1f} /h (no apnoea index)"
    )
