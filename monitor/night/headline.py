"""The few figures that decide, and the findings in plain sentences, for a report's first page."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from monitor.model.vital_signs import BREATHING, HEART_RATE
from monitor.night.clock_face import duration_text, share_text
from monitor.night.episodes import RULES, Kind
from monitor.night.figures import Spread
from monitor.night.sleep import Sleep
from monitor.night.summary import Summary
from monitor.night.wording import SCREENING_SOURCES, unstaged_index
from monitor.offline.oxygen import LOW_UNDER_PERCENT

_MOST_FIGURES = 6
_DOUBTED_FROM_ODI3 = 15
_AHI_FROM = (5, 15, 30)
_AHI_RANGES = ("normal", "mild", "moderate", "severe")


class KeyFigure(NamedTuple):
    title: str
    value: str
    unit: str
    remark: str


def key_figures(summary: Summary) -> list[KeyFigure]:
    return [*_of_apnoea(summary), *_of_the_rest(summary)][:_MOST_FIGURES]


def findings(summary: Summary) -> list[str]:
    """They state what was measured. The interpretation is the physician's."""
    parts = (_sleep_finding, _oxygen_finding, _screening_finding, _heart_finding, _bed_finding)
    return [text for part in parts if (text := part(summary))]


def _of_apnoea(summary: Summary) -> Iterator[KeyFigure]:
    sleep, apnoea, oxygen = summary.sleep, summary.screening, summary.figures.oxygen
    if sleep and sleep.ahi is not None:
        yield KeyFigure("AHI", f"{sleep.ahi:.1f}", "/h", "of sleep, by the lab")
    elif (index := unstaged_index(summary)) is not None:
        yield KeyFigure("Lab's events", f"{index:.1f}", "/h", "of recording")
    elif apnoea and apnoea.suspected is not None:
        yield KeyFigure("Screening", f"{apnoea.disordered_percent:.1f}", "%", "of minutes disordered")
    if oxygen and oxygen.usable_s:
        if sleep and sleep.odi3 is not None:
            yield KeyFigure("ODI3", f"{sleep.odi3:.1f}", "/h", "of sleep")
        else:
            yield KeyFigure("ODI3", f"{oxygen.odi3:.1f}", "/h", "of usable time")
        yield KeyFigure("Lowest SpO2", f"{oxygen.lowest:g}", "%", f"mean {oxygen.mean:.1f} %")
        share = share_text(oxygen.below_90_s, oxygen.usable_s)
        yield KeyFigure(
            f"Under {LOW_UNDER_PERCENT} %", f"{oxygen.below_90_s / 60:.1f}", "min", f"{share} of usable time"
        )


def _of_the_rest(summary: Summary) -> Iterator[KeyFigure]:
    figures, sleep, oxygen = summary.figures, summary.sleep, summary.figures.oxygen
    if sleep:
        yield KeyFigure(
            "Total sleep",
            _hours_text(sleep.total_sleep_s),
            "h",
            f"efficiency {sleep.efficiency_percent:.0f} %",
        )
    if sleep and sleep.arousal_index is not None:
        yield KeyFigure("Arousals", f"{sleep.arousal_index:.1f}", "/h", "of sleep, by the lab")
    if figures.hr_bpm:
        yield KeyFigure(
            "Mean heart rate", f"{figures.hr_bpm.mean:.0f}", HEART_RATE.unit, _range_text(figures.hr_bpm)
        )
    if (pauses := figures.count(Kind.PAUSE)) is not None:
        yield KeyFigure("Breathing pauses", str(pauses), "", f"of {RULES.shortest_pause_s} s or more")
    if spread := figures.rr_per_min:
        yield KeyFigure("Mean breathing", f"{spread.mean:.0f}", BREATHING.unit, _range_text(spread))
    if bed := figures.presence:
        yield KeyFigure(
            "Time in bed", _hours_text(bed.in_bed_s), "h", _counted(figures.count(Kind.EXIT) or 0, "exit")
        )
    if oxygen and oxygen.usable_s:
        yield KeyFigure("Hypoxic burden", f"{oxygen.hypoxic_burden:.0f}", "", "%·min per usable hour")


def _hours_text(seconds: int) -> str:
    return "{}:{:02}".format(*divmod(round(seconds / 60), 60))


def _range_text(spread: Spread) -> str:
    return "" if spread.lowest is None else f"from {spread.lowest:.0f} to {spread.highest:.0f}"


def _counted(count: int, thing: str) -> str:
    return f"{count or 'no'} {thing}{'' if count == 1 else 's'}"


def _sleep_finding(summary: Summary) -> str:
    if (sleep := summary.sleep) is None:
        index = unstaged_index(summary)
        text = "The lab scored {:.1f} apnoeas and hypopnoeas per hour of recording, and no sleep stages."
        return "" if index is None else text.format(index)
    text = (
        f"The lab scored {duration_text(sleep.total_sleep_s)} of sleep in {duration_text(sleep.recording_s)}."
    )
    if sleep.ahi is None:
        return text
    severity = _AHI_RANGES[bisect_right(_AHI_FROM, sleep.ahi)]
    text += f" The AHI of {sleep.ahi:.1f} lies in the {severity} range for an adult."
    return f"{text} {_event_types(sleep)}".strip()


def _event_types(sleep: Sleep) -> str:
    counts = {
        "obstructive apnoea": sleep.obstructive_apnoeas,
        "central apnoea": sleep.central_apnoeas,
        "mixed apnoea": sleep.mixed_apnoeas,
        "unclassified apnoea": sleep.unclassified_apnoeas,
        "hypopnoea": sleep.hypopnoeas,
    }
    named = ", ".join(_counted(count, name) for name, count in counts.items() if count)
    if named and sleep.ahi_rem is not None and sleep.ahi_nrem is not None:
        return (
            f"It is {sleep.ahi_rem:.1f} in REM and {sleep.ahi_nrem:.1f} in non-REM sleep, and counts {named}."
        )
    return named and f"It counts {named}."


def _oxygen_finding(summary: Summary) -> str:
    oxygen = summary.figures.oxygen
    if oxygen is None or not oxygen.usable_s:
        return ""
    count = _counted(len(summary.figures.desaturations), "desaturation")
    depth = "" if oxygen.mean_fall is None else f", on average {oxygen.mean_fall:.1f} points deep"
    low = f"for {duration_text(oxygen.below_90_s)}" if oxygen.below_90_s else "at no time"
    return (
        f"In {duration_text(oxygen.usable_s)} of usable SpO2, Bedbeat found {count}{depth}. "
        f"SpO2 was under {LOW_UNDER_PERCENT} % {low}."
    )


def _screening_finding(summary: Summary) -> str:
    apnoea, oxygen = summary.screening, summary.figures.oxygen
    if apnoea is None or apnoea.suspected is None:
        return ""
    if apnoea.suspected:
        source = SCREENING_SOURCES[apnoea.source]
        return f"Screening by {source} is positive for disordered breathing. It is an estimate, and no AHI."
    if apnoea.source == "ecg":
        return "Screening by the ECG is negative. This estimate is less sure than one by oximetry."
    if oxygen and (oxygen.odi3 or 0) >= _DOUBTED_FROM_ODI3:
        return "Screening by oximetry is under its limit, but the many desaturations speak against that."
    return "Screening by oximetry is negative. This estimate can miss apnoea that lowers SpO2 little."


def _heart_finding(summary: Summary) -> str:
    figures = summary.figures
    if figures.hr_bpm is None:
        return ""
    fast, slow = (
        _counted(figures.count(kind) or 0, "lasting episode") for kind in (Kind.TACHYCARDIA, Kind.BRADYCARDIA)
    )
    irregular = (
        f" The pulse was irregular for {duration_text(figures.irregular_s)}." if figures.irregular_s else ""
    )
    return (
        f"The heart rate averaged {figures.hr_bpm.mean:.0f} bpm, "
        f"with {fast} over {RULES.tachycardia_over_bpm} "
        f"and {slow} under {RULES.bradycardia_under_bpm}.{irregular}"
    )


def _bed_finding(summary: Summary) -> str:
    figures = summary.figures
    if figures.presence is None:
        return ""
    exits = _counted(figures.count(Kind.EXIT) or 0, "exit")
    text = f"The patient was in bed for {duration_text(figures.presence.in_bed_s)}, with {exits}."
    if (pauses := figures.count(Kind.PAUSE)) is None:
        return text
    return f"{text} The bed sensor showed {_counted(pauses, 'breathing pause')}."
