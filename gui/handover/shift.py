"""What happened in one bed over the last hours, from its status, its trend and its history. It has no Qt."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.results import Samples
from gui.handover.vitals_table import Row, clock, range_text, vitals_table
from gui.widgets.care_words import SCORE_TITLE, charted_text, score_text
from monitor.model.alarm import AlarmKind, Priority
from monitor.model.gap import duration_text
from monitor.model.limits import span_text
from monitor.model.observations import Round
from monitor.model.status import BedStatus
from monitor.model.trend import TREND_STEP_S, TrendLines
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, VitalSign
from monitor.night.seconds import Flags, runs
from storage.history import Entry

_SHORTEST_LISTED_GAP_S = 300
_KINDS = {kind.value: kind for kind in AlarmKind}
_LIMIT_KINDS = {kind for sign in VITAL_SIGNS for kind in (sign.alarms.low, sign.alarms.high)}
_GAPS = ("gap", "standby", "unsounded", "unwatched")
_NAMED_GAPS = {"gap": "unmonitored", "standby": "alarms off"}
_CHANGES = {"limits": "Limits: ", "admitted": "", "transferred": ""}


@dataclass(frozen=True)
class PastAlarm:
    """A time is None where it lies before the shift, or is not known."""

    start_utc_s: float | None
    end_utc_s: float | None
    priority: Priority
    text: str
    goes_on: bool = False
    kind: AlarmKind | None = None
    """Not known in an older history."""

    @property
    def gravity(self) -> tuple[int, int]:
        """Sorts the gravest first."""
        return -self.priority, self.kind.rank if self.kind else len(AlarmKind)

    @property
    def when(self) -> str:
        return f"{clock(self.start_utc_s) if self.start_utc_s else 'earlier'} ({self.length})"

    @property
    def length(self) -> str:
        if self.goes_on:
            return "goes on"
        if self.end_utc_s is None:
            return "end not known"
        if self.start_utc_s is None:
            return f"until {clock(self.end_utc_s)}"
        return duration_text(self.end_utc_s - self.start_utc_s)


@dataclass(frozen=True)
class Shift:
    """`lines` and `entries` are None where they could not be had, and `problems` then say why."""

    status: BedStatus
    start_utc_s: float
    end_utc_s: float
    lines: TrendLines | None
    entries: tuple[Entry, ...] | None
    """Oldest first."""
    problems: tuple[str, ...] = ()
    rounds: tuple[Round, ...] = ()

    @property
    def length_s(self) -> float:
        return self.end_utc_s - self.start_utc_s

    def span_of(self, alarm: PastAlarm) -> tuple[float, float]:
        start_s = alarm.start_utc_s or self.start_utc_s
        return start_s, self.end_utc_s if alarm.goes_on else alarm.end_utc_s or start_s

    @cached_property
    def notes(self) -> list[tuple[float, str]]:
        """Gaps in monitoring, rounds and what nurses changed, by their time."""
        logged = [(entry.utc_s, entry.text) for entry in self.entries or () if entry.what in _GAPS]
        charted = [(r.utc_s, f"Charted: {', '.join(r.observations.texts.values())}") for r in self.rounds]
        return sorted([*logged, *charted, *self.changes])

    @property
    def origin(self) -> str:
        return self.status.origin or next((entry.origin for entry in self.entries or () if entry.origin), "")

    @cached_property
    def signs(self) -> list[VitalSign]:
        """A sensor that has been taken away still has its values."""
        return [
            s
            for s in VITAL_SIGNS
            if s is HEART_RATE or not self.status.lacks(s) or np.isfinite(self.values(s)).any()
        ]

    def values(self, sign: VitalSign) -> Samples:
        """One for each step of the whole shift."""
        count = round(self.length_s / (self.lines.step_s if self.lines else TREND_STEP_S))
        line = self.lines.of(sign)[-count:] if self.lines else np.empty(0)
        return np.concatenate([np.full(count - len(line), np.nan), line])

    def table(self, step_s: int) -> list[Row]:
        if self.lines is None:
            return []
        return vitals_table(self.lines, self.signs, self.start_utc_s, self.end_utc_s, step_s)

    def now_text(self, sign: VitalSign) -> str:
        value = sign.value(self.status.vitals)
        doubt = "?" if sign is HEART_RATE and self.status.vitals.hr_doubt else ""
        return "–" if value is None else sign.text(value) + doubt

    def range_text(self, sign: VitalSign) -> str:
        return range_text(sign, self.values(sign)) or ("–" if self.lines else "not known")

    def limits_text(self, sign: VitalSign) -> str:
        return span_text(self.status.stay.limits.of(sign))

    @property
    def state_text(self) -> str:
        """What is wrong or switched off now, the gravest first."""
        status = self.status
        parts = [f"{a.priority.mark} {a.text}{'' if a.present else ' (over)'}" for a in status.alarms]
        parts += ["Vacant; alarms are off"] if status.stay.vacant else []
        if status.standby_left_s:
            why = status.away.label if status.away else "Standby"
            parts.append(f"{why}; alarms are off until {clock(self.end_utc_s + status.standby_left_s)}")
        return "; ".join([*parts, *filter(None, [status.notice])])

    @property
    def care_texts(self) -> list[str]:
        """The flags, the score and what was last charted."""
        status = self.status
        flags = ", ".join(flag.label for flag in status.stay.flags)
        due = f"Next observations at {clock(due_s)}" if (due_s := status.round_due_utc_s) else ""
        return list(filter(None, [flags, score_text(status), charted_text(status, self.end_utc_s), due]))

    @property
    def brief_care_text(self) -> str:
        score = self.status.score
        total = (
            [f"{SCORE_TITLE} {score.text}{score.direction.arrow if score.direction else ''}"] if score else []
        )
        return ", ".join([*total, *(flag.short_label for flag in self.status.stay.flags)])

    @cached_property
    def alarms(self) -> list[PastAlarm]:
        """In the order in which they began."""
        by_id: dict[str, list[Entry]] = {}
        for entry in self.entries or ():
            if entry.what in ("raised", "worsened", "ended") and entry.priority:
                by_id.setdefault(entry.alarm_id, []).append(entry)
        present = {
            a.id: a for a in self.status.alarms if a.present and a.kind is not AlarmKind.MONITORING_GAP
        }
        found = []
        for alarm_id, entries in by_id.items():
            start_s = entries[0].utc_s if entries[0].what == "raised" else None
            end_s = entries[-1].utc_s if entries[-1].what == "ended" else None
            worst = max(entries, key=lambda entry: (entry.priority, entry.what != "ended", entry.utc_s))
            kind, priority = _KINDS.get(worst.kind), Priority(worst.priority)
            # A limit alarm ends with its worst value in its words.
            text = entries[-1].text if kind in _LIMIT_KINDS and end_s else worst.text
            text = present[alarm_id].text if alarm_id in present else text
            found.append(PastAlarm(start_s, end_s, priority, text, alarm_id in present, kind))
        for alarm in (alarm for alarm_id, alarm in present.items() if alarm_id not in by_id):
            start_s = alarm.started_utc_s if alarm.started_utc_s >= self.start_utc_s else None
            found.append(PastAlarm(start_s, None, alarm.priority, alarm.text, True, alarm.kind))
        return sorted(found, key=lambda alarm: alarm.start_utc_s or -math.inf)

    @property
    def alarms_text(self) -> str:
        if self.entries is None:
            return "not known"
        counts = Counter(alarm.priority for alarm in self.alarms)
        return (
            ", ".join(f"{counts[each]} {each.word}" for each in reversed(Priority) if counts[each]) or "none"
        )

    @property
    def alarm_rows(self) -> list[tuple[str, str]]:
        """Every alarm, the gravest first: a row for each kind, with each time that it came."""
        groups: dict[tuple[Priority, str], list[PastAlarm]] = {}
        for alarm in sorted(self.alarms, key=lambda alarm: alarm.gravity):
            groups.setdefault((alarm.priority, alarm.kind or alarm.text), []).append(alarm)
        rows = []
        for (priority, _), alarms in groups.items():
            first, count = alarms[0], f" ×{len(alarms)}" * (len(alarms) > 1)
            alike = all(alarm.text == first.text for alarm in alarms)
            title = (
                first.text if alike or not first.kind else first.kind.label[0].upper() + first.kind.label[1:]
            )
            times = (alarm.when if alike else f"{alarm.when} {alarm.text}" for alarm in alarms)
            rows.append((f"{priority.mark} {title}{count}", "; ".join(times)))
        return rows

    @property
    def alarm_kinds_text(self) -> str:
        """Each kind with its count, the gravest first. Low alarms are only counted."""
        if self.entries is None:
            return "not known"
        counts = Counter(
            f"{a.priority.mark} {a.kind.label if a.kind else a.text}"
            if a.priority > Priority.LOW
            else "! low"
            for a in sorted(self.alarms, key=lambda alarm: alarm.gravity)
        )
        return ", ".join(text + f" ×{count}" * (count > 1) for text, count in counts.items()) or "none"

    @cached_property
    def gaps(self) -> list[tuple[float, str]]:
        """The times at which the patient was not watched, or had no heart rate for long."""
        found = [(entry.utc_s, entry.text) for entry in self.entries or () if entry.what in _GAPS]
        if self.lines is None:
            return found
        missing, begins_s = self._without_heart_rate()
        if begins_s > self.start_utc_s:
            found.append((begins_s, "The trends begin. There are no values before this."))
        for first, last in runs(missing):
            length_s, start_s = (last - first) * TREND_STEP_S, begins_s + first * TREND_STEP_S
            if length_s >= _SHORTEST_LISTED_GAP_S:
                until = "now" if last == len(missing) else clock(start_s + length_s)
                found.append((start_s, f"No heart rate for {duration_text(length_s)}, until {until}"))
        return sorted(found)

    @property
    def gaps_text(self) -> str:
        if self.lines is None:
            return "Gaps: not known"
        missing, begins_s = self._without_heart_rate()
        missing_s = int(missing.sum()) * TREND_STEP_S
        whats = {entry.what for entry in self.entries or ()}
        parts = [f"no pulse read for {duration_text(missing_s)}"] if missing_s else []
        parts += [text for what, text in _NAMED_GAPS.items() if what in whats]
        since = f" since {clock(begins_s)}" if begins_s > self.start_utc_s else ""
        return f"Gaps{since}: {', '.join(parts) or 'none'}"

    @property
    def changes(self) -> list[tuple[float, str]]:
        return [(e.utc_s, _CHANGES[e.what] + e.text) for e in self.entries or () if e.what in _CHANGES]

    def _without_heart_rate(self) -> tuple[Flags, float]:
        """For each step since the trends began, which may be later than the shift did; and that time."""
        values = self.values(HEART_RATE)
        before = max(len(values) - self.lines.count, 0) if self.lines else 0
        return np.isnan(values[before:]), self.start_utc_s + before * TREND_STEP_S
