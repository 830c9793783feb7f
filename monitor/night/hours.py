"""A night hour by hour, in those columns that have something to say."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.night.clock_face import duration_text, share_text
from monitor.night.episodes import APNOEAS, Kind
from monitor.night.figures import breathing_spread, presence_in, spread_of
from monitor.night.lab_terms import Stage
from monitor.night.seconds import Seconds
from monitor.night.summary import Summary
from monitor.night.wording import spread_text
from monitor.offline.oxygen import LOW_UNDER_PERCENT, oxygen_figures

_HOUR_S = 3600
_NOTHING = "–"


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]


def hour_by_hour(summary: Summary) -> Table:
    """A row for every hour that really passed, but one for many empty hours in a row."""
    seconds = summary.seconds
    kept: list[tuple[str, dict[str, str | None]]] = []
    for first in range(0, len(seconds), _HOUR_S):
        hour = seconds.part(first, first + _HOUR_S)
        cells = _scored_cells(summary, hour) | _oxygen_cells(summary, hour) | _rate_cells(summary, hour)
        if any(cells.values()) or not kept or any(kept[-1][1].values()):
            kept.append((summary.clock.text(hour.start_s), cells))
    headings = [heading for heading in kept[0][1] if any(cells[heading] for _, cells in kept)]
    return Table(
        ["From", *headings], [[time, *(cells[h] or _NOTHING for h in headings)] for time, cells in kept]
    )


def _count(summary: Summary, hour: Seconds, kinds: Sequence[Kind]) -> str:
    return str(sum(0 <= event.start_s - hour.start_s < len(hour) for event in summary.of_kind(*kinds)))


def _scored_cells(summary: Summary, hour: Seconds) -> dict[str, str | None]:
    scoring = summary.lab.scoring
    stages = scoring.stages_at(hour.times_s) if scoring.stages else []
    is_scored = any(stage is not Stage.UNSCORED for stage in stages)
    return {
        "Asleep": f"{sum(stage.is_sleep for stage in stages) / 60:.0f} min" if is_scored else None,
        "Apnoeas, hypopnoeas": _count(summary, hour, (*APNOEAS, Kind.HYPOPNOEA))
        if scoring.has_breathing and (is_scored or not stages)
        else None,
    }


def _oxygen_cells(summary: Summary, hour: Seconds) -> dict[str, str | None]:
    if summary.oximetry is None:
        return {}
    oxygen = oxygen_figures(summary.oximetry.within(hour.start_s, hour.start_s + len(hour)), [])
    falls = sum(0 <= each.start - hour.start_s < len(hour) for each in summary.figures.desaturations)
    headings = ("SpO2 usable", "Mean SpO2", "Lowest SpO2", f"Under {LOW_UNDER_PERCENT} %", "SpO2 falls")
    if not oxygen.usable_s:
        return dict.fromkeys(headings)
    usable, low = share_text(oxygen.usable_s, len(hour)), duration_text(oxygen.below_90_s)
    return dict(
        zip(headings, (usable, f"{oxygen.mean:.1f} %", f"{oxygen.lowest:g} %", low, str(falls)), strict=True)
    )


def _rate_cells(summary: Summary, hour: Seconds) -> dict[str, str | None]:
    heart, breathing, bed = spread_of(hour["hr_bpm"]), breathing_spread(hour), presence_in(hour)
    has_pauses = Kind.PAUSE in summary.figures.watched and hour.breathing_usable.any()
    return {
        "Heart usable": share_text(int(hour.heart_usable.sum()), len(hour)) if heart else None,
        "Heart rate": spread_text(heart) if heart else None,
        "Breath usable": share_text(int(hour.breathing_usable.sum()), len(hour)) if breathing else None,
        "Breathing": spread_text(breathing) if breathing else None,
        "Pauses": _count(summary, hour, [Kind.PAUSE]) if has_pauses else None,
        "In bed": f"{bed.in_bed_s / 60:.0f} min" if bed else None,
        "Moving": f"{bed.moving_s / 60:.1f} min" if bed else None,
    }
