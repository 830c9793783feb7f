"""A night's figures as the rows of its tables. What was not recorded takes no row."""

from dsp.apnoea.screening import SCREENING_RULES, Apnoea
from monitor.model.vital_signs import BREATHING, HEART_RATE
from monitor.night.clock_face import duration_text
from monitor.night.episodes import RULES, SCORED_EVENTS, Kind
from monitor.night.figures import Figures, Spread, Use
from monitor.night.sleep import Sleep, per_hour
from monitor.night.summary import Summary
from monitor.night.wording import (
    OTHER_SIGNS,
    SCREENING_SOURCES,
    Rows,
    count_within,
    part_text,
    spread_text,
    unstaged_index,
)
from monitor.offline.oxygen import LEVELS_PERCENT, Oxygen

_LEAST_FOR_HOURLY_S = 1800


def sections(summary: Summary) -> dict[str, Rows]:
    figures = summary.figures
    others = [
        (sign.title, spread_text(each, sign.unit, sign.digits))
        for sign in OTHER_SIGNS
        if (each := figures.spreads[sign.key])
    ]
    alarms = [("Patient alarms", str(len(summary.of_kind(Kind.ALARM))))] if summary.has_alarms else []
    found = {
        "Sleep, as the lab scored it": _sleep_rows(summary.sleep),
        "Events, as the lab scored them": _scored_rows(summary),
        "Oxygen": _oxygen_rows(figures.oxygen, figures.period_s),
        "Desaturations": _desaturation_rows(figures.oxygen, len(figures.desaturations), summary.sleep),
        "Screening estimate": _screening_rows(summary.screening),
        "Heart": _heart_rows(figures),
        "Breathing": _breathing_rows(figures),
        "Bed": _bed_rows(figures),
        "Other": others + alarms,
    }
    return {title: rows for title, rows in found.items() if rows}


def _sleep_rows(sleep: Sleep | None) -> Rows:
    if sleep is None:
        return []
    stages_s = {"N1": sleep.n1_s, "N2": sleep.n2_s, "N3": sleep.n3_s, "REM": sleep.rem_s}
    if not sleep.n1_s + sleep.n2_s + sleep.n3_s:
        stages_s = {"REM": sleep.rem_s}
    if unnamed_s := sleep.nrem_s - sleep.n1_s - sleep.n2_s - sleep.n3_s:
        stages_s |= {"Non-REM of no stated stage": unnamed_s} if unnamed_s > 2 else {}
    times_s = [
        ("Sleep latency", sleep.sleep_latency_s),
        ("REM latency", sleep.rem_latency_s),
        ("Wake after sleep onset", sleep.wake_after_onset_s),
        ("Not scored", sleep.unscored_s or None),
    ]
    return [
        ("Recording time", duration_text(sleep.recording_s)),
        ("Total sleep time", duration_text(sleep.total_sleep_s)),
        ("Sleep efficiency", f"{sleep.efficiency_percent:.1f} %"),
        *((name, duration_text(seconds)) for name, seconds in times_s if seconds is not None),
        *((name, part_text(seconds, sleep.total_sleep_s, "sleep")) for name, seconds in stages_s.items()),
    ]


def _event_rows(sleep: Sleep | None) -> Rows:
    if sleep is None:
        return []
    indices = [
        ("AHI", sleep.ahi),
        ("AHI in REM", sleep.ahi_rem),
        ("AHI in non-REM", sleep.ahi_nrem),
        ("RDI, with RERAs", sleep.rdi if sleep.reras else None),
    ]
    counts = [
        ("Obstructive apnoeas", sleep.obstructive_apnoeas),
        ("Central apnoeas", sleep.central_apnoeas),
        ("Mixed apnoeas", sleep.mixed_apnoeas),
        ("Apnoeas of no stated type", sleep.unclassified_apnoeas or None),
        ("Hypopnoeas", sleep.hypopnoeas),
        ("RERAs", sleep.reras or None),
        ("Arousals", sleep.arousals),
    ]
    return [
        *((name, f"{index:.1f} /h of sleep") for name, index in indices if index is not None),
        *((name, f"{n} ({per_hour(n, sleep.total_sleep_s):.1f} /h)") for name, n in counts if n is not None),
    ]


def _oxygen_rows(oxygen: Oxygen | None, period_s: float) -> Rows:
    if oxygen is None or not oxygen.usable_s:
        return []
    return [
        ("Usable", part_text(min(oxygen.usable_s, period_s), period_s)),
        ("Mean SpO2", f"{oxygen.mean:.1f} %"),
        ("Lowest SpO2", f"{oxygen.lowest:g} %"),
        *((f"Under {level} %", _time_under(oxygen, level)) for level in LEVELS_PERCENT),
    ]


def _time_under(oxygen: Oxygen, level_percent: int) -> str:
    seconds = oxygen.below_s(level_percent)
    return f"{duration_text(seconds)} ({100 * seconds / oxygen.usable_s:.1f} %)" if seconds else "0 s"


def _desaturation_rows(oxygen: Oxygen | None, count: int, sleep: Sleep | None) -> Rows:
    if oxygen is None or not oxygen.usable_s:
        return []
    rows = [("Falls of 3 points or more", str(count))]
    counted: dict[str, Sleep | Oxygen] = {"": oxygen}
    if sleep and sleep.odi3 is not None:
        counted = {" in sleep": sleep, " overall": oxygen}
    for when, figures in counted.items():
        rows += [
            (f"ODI3{when}", f"{figures.odi3:.1f} /h"),
            (f"ODI4{when}", f"{figures.odi4:.1f} /h"),
            (f"Hypoxic burden{when}", f"{figures.hypoxic_burden:.1f} %·min/h"),
        ]
    if oxygen.mean_fall_s is not None and oxygen.longest_fall_s is not None:
        rows += [
            ("Depth, mean and greatest", f"{oxygen.mean_fall:.1f} and {oxygen.deepest_fall:g} points"),
            (
                "Length, mean and longest",
                f"{duration_text(oxygen.mean_fall_s)} and {duration_text(oxygen.longest_fall_s)}",
            ),
        ]
    return rows


def _screening_rows(apnoea: Apnoea | None) -> Rows:
    if apnoea is None:
        return []
    limit = f"{SCREENING_RULES.positive_from_percent} %"
    verdicts = {
        True: f"positive ({limit} or more)",
        False: f"negative (under {limit})",
        None: "too short to tell",
    }
    return [
        ("Taken from", SCREENING_SOURCES[apnoea.source]),
        ("Minutes judged", f"{apnoea.judged_minutes} of {len(apnoea.minutes)}"),
        ("With disordered breathing", f"{apnoea.disordered_minutes} ({apnoea.disordered_percent:.1f} %)"),
        ("Screening result", verdicts[apnoea.suspected]),
    ]


def _scored_rows(summary: Summary) -> Rows:
    if (index := unstaged_index(summary)) is None:
        return _event_rows(summary.sleep)
    counts = [(kind.value, count_within(summary, [kind])) for kind in SCORED_EVENTS]
    return [
        ("Apnoeas and hypopnoeas", f"{index:.1f} /h of recording"),
        *((name, str(n)) for name, n in counts if n),
    ]


def _count_rows(figures: Figures, kind: Kind, title: str) -> Rows:
    if kind not in figures.watched:
        return []
    events = figures.of_kind(kind)
    return [
        (title, f"{len(events)} ({duration_text(sum(e.length_s for e in events))} in all)" if events else "0")
    ]


def _rate_rows(spread: Spread | None, unit: str, use_s: dict[Use, int], period_s: int) -> Rows:
    """With why the rest of the time was not usable."""
    if not use_s[Use.USABLE] and use_s[Use.NO_SIGNAL] == period_s:
        return []
    rates = (
        zip(("Mean", "Lowest", "Highest"), (spread.mean, spread.lowest, spread.highest), strict=True)
        if spread
        else ()
    )
    return [
        *((f"{name} rate", f"{rate:.0f} {unit}") for name, rate in rates if rate is not None),
        *(
            (use.value, part_text(seconds, period_s))
            for use, seconds in use_s.items()
            if seconds or use is Use.USABLE
        ),
    ]


def _bed_rows(figures: Figures) -> Rows:
    if (bed := figures.presence) is None:
        return []
    return [
        ("Time in bed", duration_text(bed.in_bed_s)),
        ("Out of bed", duration_text(bed.out_of_bed_s)),
        *([("Not known", duration_text(bed.unknown_s))] if bed.unknown_s else []),
        *_count_rows(figures, Kind.EXIT, "Exits"),
        ("Time moving", part_text(bed.moving_s, bed.in_bed_s, "time in bed")),
        ("Movements", str(bed.movements)),
    ]


def _breathing_rows(figures: Figures) -> Rows:
    pauses, usable_s = figures.of_kind(Kind.PAUSE), figures.breathing_use_s[Use.USABLE]
    if not usable_s and figures.presence is None:
        return []
    rows = _count_rows(figures, Kind.PAUSE, f"Pauses of {RULES.shortest_pause_s} s or more")
    if pauses:
        rows.append(("Longest pause", duration_text(max(pause.duration_s for pause in pauses))))
    if pauses and usable_s >= _LEAST_FOR_HOURLY_S:
        rows.append(("Pauses per usable hour", f"{per_hour(len(pauses), usable_s):.1f}"))
    # Only a bed sensor tells why it has no rate.
    use_s = figures.breathing_use_s if figures.presence else {Use.USABLE: usable_s}
    return _rate_rows(figures.rr_per_min, BREATHING.unit, use_s, figures.period_s) + rows


def _heart_rows(figures: Figures) -> Rows:
    rows = _rate_rows(figures.hr_bpm, HEART_RATE.unit, figures.heart_use_s, figures.period_s)
    rows += _count_rows(figures, Kind.TACHYCARDIA, f"Tachycardia, over {RULES.tachycardia_over_bpm}")
    rows += _count_rows(figures, Kind.BRADYCARDIA, f"Bradycardia, under {RULES.bradycardia_under_bpm}")
    if hrv := figures.variability:
        rows += [
            ("HRV, RMSSD", f"{hrv.rmssd_ms:.0f} ms"),
            ("HRV, SDNN", f"{hrv.sdnn_ms:.0f} ms"),
            ("HRV taken over", duration_text(hrv.covered_s)),
        ]
    if figures.irregular_s is not None:
        rows.append(("Irregular pulse", duration_text(figures.irregular_s)))
    return rows
