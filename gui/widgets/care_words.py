"""What a screen or a sheet says of the score, the rounds and the flags. It has no Qt."""

import time
from typing import NamedTuple

from monitor.model.gap import duration_text
from monitor.model.news2 import Parameter, Part, Score
from monitor.model.status import BedStatus

SCORE_TITLE = "NEWS2"

_SHORT_NAMES = {
    Parameter.BREATHING: "resp",
    Parameter.OXYGEN: "O2",
    Parameter.PULSE: "pulse",
    Parameter.CONSCIOUSNESS: "ACVPU",
    Parameter.CORE_TEMPERATURE: "temp",
}


class Badge(NamedTuple):
    wordings: tuple[str, str, str]
    """From the fullest to the barest."""
    stressed: bool = False


def badges(status: BedStatus, utc_s: float) -> tuple[Badge, ...]:
    """For beside the patient's name."""
    found = [Badge((f.label, f.short_label, f.short_label[:3]), True) for f in status.stay.flags]
    if status.alike_beds:
        found.insert(0, Badge((f"Name like bed {', '.join(status.alike_beds)}", "Name alert", "Name!"), True))
    if (due_s := status.round_due_utc_s) is not None:
        at = time.strftime("%H:%M", time.localtime(due_s))
        due = Badge(("Obs due now", "Obs due", "Obs!"), True)
        found.append(due if due_s <= utc_s else Badge((f"Next obs {at}", f"Obs {at}", at)))
    return tuple(found)


def short_lacks_text(score: Score) -> str:
    return "Lacks " + ", ".join(_SHORT_NAMES.get(each, each.label) for each in score.missing)


def score_text(status: BedStatus, utc_s: float | None = None) -> str:
    """With what gives it points, and what it lacks. Given the time, a charted value has its age."""
    if (score := status.score) is None:
        return ""
    if score.total is None:
        return f"No {SCORE_TITLE}: no steady value, and nothing charted"

    def text(part: Part) -> str:
        age = f", {_ago(part.charted_utc_s, utc_s)}" if utc_s and part.charted_utc_s else ""
        return f"{part.text} (+{part.points}{age})"

    points = ", ".join(text(part) for part in score.parts if part.points)
    direction = f", {score.direction}" if score.direction else ""
    total = f"{SCORE_TITLE} {score.text}{direction}" + f": {points}" * bool(points)
    return ". ".join(filter(None, [total, score.lacks_text, "SpO2 scale 2" * (status.stay.spo2_scale == 2)]))


def charted_text(status: BedStatus, utc_s: float) -> str:
    """The last round, and any older value that is still in the score, each with its age."""
    by_time: dict[float, dict[str, str]] = {}
    for part in status.score.parts if status.score else ():
        if part.charted_utc_s is not None:
            by_time.setdefault(part.charted_utc_s, {})[part.parameter] = part.text
    if last := status.last_round:
        by_time = {at_s: texts for at_s, texts in by_time.items() if abs(at_s - last.utc_s) > 1}
        by_time[last.utc_s] = last.observations.texts
    return ". ".join(
        f"Charted {_ago(at_s, utc_s)}: {', '.join(by_time[at_s].values())}"
        for at_s in sorted(by_time, reverse=True)
    )


def _ago(at_utc_s: float, utc_s: float) -> str:
    return f"{duration_text(max(utc_s - at_utc_s, 0))} ago"
