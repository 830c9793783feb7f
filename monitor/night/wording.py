"""The words that a night's report, its tables and the review share."""

from collections.abc import Sequence

from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2, VITAL_SIGNS
from monitor.night.clock_face import duration_text, share_text
from monitor.night.episodes import APNOEAS, Kind
from monitor.night.figures import Spread
from monitor.night.sleep import Sleep, per_hour
from monitor.night.summary import Summary
from monitor.offline.oxygen import LOW_UNDER_PERCENT, Oxygen

Rows = list[tuple[str, str]]

DISCLAIMER = "Bedbeat is not a certified medical device. It scores no sleep stages and gives no diagnosis."

SCREENING_SOURCES = {"oximetry": "oximetry", "ecg": "the ECG"}
OTHER_SIGNS = [sign for sign in VITAL_SIGNS if sign not in (HEART_RATE, BREATHING, SPO2)]


def who(summary: Summary) -> Rows:
    """The patient comes first."""
    identity, details = summary.identity, summary.identity.details
    return _filled(
        ("Patient", identity.title if identity.is_anonymous else details.name or "not named"),
        ("Patient ID", details.id),
        ("Sex", {"F": "female", "M": "male"}.get(details.sex, "")),
        ("Born", str(details.birth_date or "")),
        ("Bed", ", ".join(filter(None, [identity.bed, identity.ward]))),
        ("Technician", details.technician),
        ("File", identity.file_name),
    )


def when(summary: Summary) -> Rows:
    clock, link, (start_s, end_s) = summary.clock, summary.lab.link, summary.span_s
    whole = (
        f" of {duration_text(summary.recorded_s)} recorded"
        if end_s - start_s < summary.recorded_s - 1
        else ""
    )
    has_times = clock.is_wall_clock or whole
    switches = zip(("off", "on"), summary.lights, strict=True)
    return _filled(
        ("From", clock.dated(start_s) if has_times else "the file has no clock"),
        ("To", clock.dated(end_s) if has_times else ""),
        ("Period", duration_text(end_s - start_s) + whole),
        ("Lights", ", ".join(f"{word} {clock.text(t)}" for word, t in switches if t is not None)),
        ("Signals", ", ".join(summary.identity.signals)),
        ("Lab's files", f"{len(link.paths)}, {link.offset_text}" if link.paths else ""),
    )


def _filled(*rows: tuple[str, str]) -> Rows:
    return [(title, " ".join(text.split())) for title, text in rows if text]


def not_recorded(summary: Summary) -> str:
    """One sentence, or none."""
    figures, scoring = summary.figures, summary.lab.scoring
    known = {
        "sleep stages": summary.sleep,
        "scored apnoeas and hypopnoeas": scoring.has_breathing,
        "arousals": scoring.has_arousals,
        "SpO2": Kind.DESATURATION in figures.watched,
        "heart rate": figures.hr_bpm,
        "heart-rate variability": figures.variability,
        "breathing rate": figures.rr_per_min,
        "breathing pauses": Kind.PAUSE in figures.watched,
        "time in bed and movement": figures.presence,
        **{sign.title.lower(): figures.spreads[sign.key] for sign in OTHER_SIGNS},
    }
    missing = [name for name, there in known.items() if not there]
    return f"Not recorded, or not usable: {', '.join(missing)}." if missing else ""


def spread_text(spread: Spread, unit: str = "", digits: int = 0) -> str:
    extremes = "" if spread.lowest is None else f"({spread.lowest:.{digits}f}–{spread.highest:.{digits}f})"
    return " ".join(filter(None, [f"{spread.mean:.{digits}f}", unit, extremes]))


def part_text(part_s: float, whole_s: float, whole: str = "") -> str:
    return (
        f"{duration_text(part_s)} ({share_text(part_s, whole_s)}{whole and f' of {whole}'})"
        if part_s
        else "0 s"
    )


def unstaged_index(summary: Summary) -> float | None:
    """The lab's apnoeas and hypopnoeas per hour of recording, where it scored no stages."""
    if summary.sleep or not summary.lab.scoring.has_breathing:
        return None
    return per_hour(count_within(summary, (*APNOEAS, Kind.HYPOPNOEA)), summary.figures.period_s)


def count_within(summary: Summary, kinds: Sequence[Kind]) -> int:
    return sum(summary.span_s[0] <= event.start_s <= summary.span_s[1] for event in summary.of_kind(*kinds))


def brief_text(oxygen: Oxygen | None, sleep: Sleep | None) -> str:
    """The figures that a technician watches while editing."""
    lines = []
    if sleep:
        ahi = "" if sleep.ahi is None else f", AHI {sleep.ahi:.1f} /h"
        lines.append(f"Sleep {duration_text(sleep.total_sleep_s)}{ahi}")
    if oxygen and oxygen.usable_s:
        lines += [
            f"SpO2: mean {oxygen.mean:.1f} %, lowest {oxygen.lowest:g} %",
            f"Under {LOW_UNDER_PERCENT} % for {part_text(oxygen.below_90_s, oxygen.usable_s)}",
            f"ODI3 {oxygen.odi3:.1f}, ODI4 {oxygen.odi4:.1f} per usable hour",
        ]
    elif oxygen:
        lines.append("SpO2: no reading")
    return "\n".join(lines)
