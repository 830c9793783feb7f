"""What a band says of alarms, rests and remarks. It has no Qt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gui.widgets.care_words import SCORE_TITLE
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.gap import duration_text
from monitor.model.status import BedStatus
from monitor.model.vital_signs import VITAL_SIGNS
from monitor.model.wide_limits import wide_limits

WARNING = "⚠"

_SHORT_TEXTS = {AlarmKind.EARLY_WARNING: SCORE_TITLE} | {
    kind: f"{sign.spoken} {side}"
    for sign in VITAL_SIGNS
    for kind, side in ((sign.alarms.low, "low"), (sign.alarms.high, "high"))
}


@dataclass(frozen=True)
class Notice:
    text: str = ""
    aside: str = ""
    priority: Priority | None = None
    acknowledged: bool = False
    resting: bool = False
    stressed: bool = False
    """A remark that is worth a look."""
    short: str = ""
    """Stands for the text where that does not fit."""
    is_minor: bool = False
    others: tuple["Notice", ...] = ()
    """They stand beside it."""

    @property
    def parts(self) -> tuple["Notice", ...]:
        return self, *self.others

    @property
    def is_bold(self) -> bool:
        return bool(self.priority or self.resting)


def alarm_text(alarm: Alarm) -> str:
    return f"{alarm.priority.mark} {alarm.text}{'' if alarm.present else ' (earlier)'}"


def age_text(alarm: Alarm, utc_s: float) -> str:
    return duration_text(max(utc_s - alarm.started_utc_s, 0)) if alarm.started_utc_s else ""


def alarm_notice(alarm: Alarm, utc_s: float, *, prefix: str = "") -> Notice:
    short = _SHORT_TEXTS.get(alarm.kind) or alarm.kind.label[0].upper() + alarm.kind.label[1:]
    return Notice(
        prefix + alarm_text(alarm),
        f"{age_text(alarm, utc_s)} {'✓' * alarm.acknowledged}".strip(),
        alarm.priority,
        alarm.acknowledged,
        short=prefix + alarm_text(replace(alarm, text=min(alarm.text, short, key=len))),
        is_minor=alarm.kind.is_technical or alarm.priority is Priority.LOW,
    )


def alarms_notice(alarms: Sequence[Alarm], utc_s: float, *, prefix: str = "") -> Notice:
    """The first alarm keeps its place even when it is acknowledged."""
    others = tuple(alarm_notice(alarm, utc_s) for alarm in alarms[1:])
    return replace(alarm_notice(alarms[0], utc_s, prefix=prefix), others=others)


def silent_notice(status: BedStatus, *, prefix: str = "") -> Notice:
    """An arrest with the alarms off is red, but steady like an alarm that has been silenced."""
    if status.unsounded_arrest:
        return Notice(prefix + status.notice, priority=Priority.HIGH, acknowledged=True)
    return Notice(prefix + status.notice, stressed=True, is_minor=True)


def resting_notice(status: BedStatus) -> Notice | None:
    if status.standby_left_s:
        left = "{}:{:02}".format(*divmod(round(status.standby_left_s), 60))
        if away := status.away:
            return Notice(
                f"{away.label}. Alarms off for {left}", resting=True, short=f"{away.short_label} {left}"
            )
        return Notice(f"Standby: alarms off for {left}", resting=True, short=f"Alarms off {left}")
    if status.stay.vacant:
        return Notice("Vacant: alarms off until a pulse is found", resting=True, short="Vacant: alarms off")
    return None


def bed_notice(
    status: BedStatus, alarms: Sequence[Alarm], utc_s: float, remarks: Sequence[Notice] = ()
) -> Notice:
    """All that is to be said of a bed, the gravest first. Remarks give way to all else."""
    parts = [alarm_notice(alarm, utc_s) for alarm in alarms]
    if status.notice:
        parts.insert(0 if status.unsounded_arrest else len(parts), silent_notice(status))
    if resting := resting_notice(status):
        parts.append(resting)
    parts = parts or [*_cautions(status), *remarks]
    return replace(parts[0], others=tuple(parts[1:])) if parts else Notice()


def _cautions(status: BedStatus) -> list[Notice]:
    """What has been set so that an alarm comes late, or never."""
    limits = status.stay.limits
    texts = [each.text for each in wide_limits(limits, status.stay.patient) if not status.lacks(each.sign)]
    if status.score and not limits.early_warning:
        texts.append(f"{SCORE_TITLE} alarm off")
    if not limits.bed_exit and not all(signal.traits.worn for signal in status.signals):
        texts.append("Bed-exit alarm off")
    return [Notice(f"{WARNING} {', '.join(texts)}", stressed=True)] if texts else []
