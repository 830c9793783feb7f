"""All that a night's report says, gathered for the PDF, the command line and the table of figures."""

import math
from dataclasses import dataclass, field, replace

from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2, VITAL_SIGNS
from monitor.night import wording
from monitor.night.agreement import Agreement, agreements
from monitor.night.cautions import cautions_on
from monitor.night.clock_face import ClockFace, duration_text, share_text
from monitor.night.edits import Scope
from monitor.night.episodes import Event, Kind
from monitor.night.figures import Figures, breathing_spread, night_figures, presence_in, spread_of
from monitor.night.identity import Identity, anonymous_identity, identity_of, without_words
from monitor.night.lab import Lab, read_lab
from monitor.night.scoring import detect, edited
from monitor.night.seconds import Seconds
from monitor.night.study import Study
from monitor.night.wording import DEFINITIONS, NOT_MEASURED, Rows
from monitor.offline.oximetry import Oximetry
from monitor.offline.oxygen import OXYGEN_RULES, oxygen_figures
from storage.errors import CancelledError, StorageError
from storage.progress import Progress, part_of

__all__ = [
    "DEFINITIONS",
    "DISCLAIMER",
    "HOUR_HEADINGS",
    "NOT_MEASURED",
    "Summary",
    "report_on",
    "share_text",
    "summarise",
]

DISCLAIMER = "Bedbeat is not a certified medical device. It scores no sleep stages and gives no diagnosis."
HOUR_HEADINGS = (
    "From",
    "In bed",
    "Moving",
    "Heart usable",
    "Heart rate",
    "Breath usable",
    "Breathing",
    "Pauses",
)
OXYGEN_HOUR_HEADINGS = ("From", "Usable", "Mean SpO2", "Lowest SpO2", "Under 90 %", "Desaturations")

_EPISODES = (Kind.PAUSE, Kind.DESATURATION, Kind.TACHYCARDIA, Kind.BRADYCARDIA, Kind.EXIT)


@dataclass(frozen=True)
class Summary:
    patient: str
    origin: str
    clock: ClockFace
    seconds: Seconds
    figures: Figures
    facts: Rows
    cautions: list[str]
    events: list[Event]
    """Episodes, alarms and notes, in order of time."""
    identity: Identity = Identity()
    edits: list[Event] = field(default_factory=list)
    """The artefacts, and the events that were added or rejected."""
    oximetry: Oximetry | None = None
    lab: Lab | None = None
    agreements: list[Agreement] = field(default_factory=list)

    @property
    def sections(self) -> dict[str, Rows]:
        figures = self.figures
        others = [
            (sign.title, wording.spread_text(figures.spreads[sign.key], sign.unit, sign.digits))
            for sign in VITAL_SIGNS
            if sign not in (HEART_RATE, BREATHING, SPO2)
        ]
        return {
            "Bed": wording.bed_rows(figures),
            "Breathing": wording.breathing_rows(figures),
            "Heart": wording.heart_rows(figures),
            "Oxygen": wording.oxygen_rows(figures),
            "Other": [
                *others,
                ("Patient alarms", str(len(self.of_kind(Kind.ALARM)))),
            ],
        }

    def of_kind(self, *kinds: Kind) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]

    def hours(self) -> list[tuple[str, ...]]:
        """A row of HOUR_HEADINGS for every hour that really passed, but one for many empty hours in a row."""
        rows: list[tuple[str, ...]] = []
        for hour in self._hours():
            presence, breathing_s = presence_in(hour), int(hour.breathing_usable.sum())
            pauses = self._count_in(hour, Kind.PAUSE)
            rows.append(
                (
                    self.clock.text(hour.start_s),
                    f"{presence.in_bed_s / 60:.0f} min" if presence else "–",
                    f"{presence.moving_s / 60:.1f} min" if presence else "–",
                    share_text(int(hour.heart_usable.sum()), len(hour)),
                    wording.brief(spread_of(hour["hr_bpm"])),
                    share_text(breathing_s, len(hour)),
                    wording.brief(breathing_spread(hour)),
                    str(pauses) if breathing_s or pauses else "–",
                )
            )
        return rows

    def oxygen_hours(self) -> list[tuple[str, ...]]:
        """As `hours`, with OXYGEN_HOUR_HEADINGS."""
        assert self.oximetry
        rows: list[tuple[str, ...]] = []
        for hour in self._hours():
            oxygen = oxygen_figures(self.oximetry.within(hour.start_s, hour.start_s + len(hour)), [])
            count = self._count_in(hour, Kind.DESATURATION)
            cells = ["–"] * 3
            if oxygen.usable_s:
                cells = [f"{oxygen.mean:.1f} %", f"{oxygen.lowest:g} %", duration_text(oxygen.below_90_s)]
            counted = str(count) if oxygen.usable_s or count else "–"
            rows.append(
                (self.clock.text(hour.start_s), share_text(oxygen.usable_s, len(hour)), *cells, counted)
            )
        return rows

    def _hours(self) -> list[Seconds]:
        hours = [self.seconds.part(first, first + 3600) for first in range(0, len(self.seconds), 3600)]
        is_empty = [False, *(hour.is_empty for hour in hours)]
        return [hour for k, hour in enumerate(hours) if not (is_empty[k] and is_empty[k + 1])]

    def _count_in(self, hour: Seconds, kind: Kind) -> int:
        return sum(0 <= event.start_s - hour.start_s < 3600 for event in self.figures.of_kind(kind))


def report_on(
    study: Study, span_s: tuple[float, float], progress: Progress | None = None, alias: str | None = None
) -> Summary:
    """`summarise`, after analysing a file that has no findings yet."""
    if study.findings:
        return summarise(study, *span_s, progress, alias=alias)
    from monitor.night.analysing import analysed  # the whole pipeline, which a recorded night never needs

    with analysed(study, part_of(progress, 0, 0.95)):
        return summarise(study, *span_s, part_of(progress, 0.95, 1), alias=alias)


def summarise(
    study: Study, start_s: float, end_s: float, progress: Progress | None = None, *, alias: str | None = None
) -> Summary:
    """With an `alias` to stand for the patient, it is anonymous."""
    assert study.findings, "an imported file is analysed first"
    start_s, end_s = study.checked_span(start_s, end_s)
    study.timeline.damage(part_of(progress, 0, 0.3))
    seconds, oximetry = _read(study, start_s, end_s, part_of(progress, 0.3, 0.9))
    events = _events(study, seconds, oximetry, start_s, end_s if end_s < study.duration_s else math.inf)
    events = events if alias is None else list(map(without_words, events))
    edits = [event for event in events if event.edit and event.kind is not Kind.NOTE]
    events = [event for event in events if not event.is_rejected]
    seconds = seconds.without(study.edits)
    oximetry = oximetry and oximetry.within(seconds.start_s, end_s).without(study.edits.spoiled(Scope.OXYGEN))
    episodes = [event for event in events if event.kind in _EPISODES]
    figures = night_figures(seconds, episodes, oximetry, study.damaged("vitals"))
    identity = identity_of(study) if alias is None else anonymous_identity(study, alias)
    clock = ClockFace(study.timeline.local_time, study.duration_s, shows_date=identity.shows_date)
    facts = _facts(study, identity, clock, start_s, end_s)
    span_s = seconds.start_s, seconds.start_s + len(seconds)
    cautions = cautions_on(study, identity, span_s, events, edits, figures)
    summary = Summary(
        identity.title,
        identity.origin,
        clock,
        seconds,
        figures,
        facts,
        cautions,
        events,
        identity,
        edits,
        oximetry,
    )
    return _with_lab(summary, study, part_of(progress, 0.9, 1)) if study.lab_link.paths else summary


def _read(
    study: Study, start_s: float, end_s: float, progress: Progress | None
) -> tuple[Seconds, Oximetry | None]:
    """The oximetry begins earlier, since a desaturation's baseline lies before it."""
    assert study.findings
    lead_s = min(math.floor(start_s), 2 * OXYGEN_RULES.baseline_over_s)
    read = Seconds.read(study.findings, start_s - lead_s, end_s, progress)
    seconds = read.part(lead_s, len(read))
    if not len(seconds):
        raise StorageError("Less than a second cannot be reported on; choose a longer span.")
    oximetry = read.oximetry() if study.recording else study.oximetry()
    return seconds, oximetry and oximetry.within(read.start_s, end_s)


def _events(
    study: Study, seconds: Seconds, oximetry: Oximetry | None, start_s: float, end_s: float
) -> list[Event]:
    """An episode counts in the span in which it began. Anything else is listed if it touches the span."""
    found = [
        *detect(seconds, oximetry, study.edits),
        *study.logged_events(start_s, end_s),
        *study.damage_events(),
    ]
    return [
        event
        for event in edited(found, study.edits)
        if event.start_s < end_s
        and (event.start_s if event.kind in _EPISODES else event.end_s) >= seconds.start_s
    ]


def _with_lab(summary: Summary, study: Study, progress: Progress | None) -> Summary:
    is_anonymous = summary.identity.is_anonymous
    try:
        lab = read_lab(study.lab_link, study.file, progress)
    except StorageError as error:
        if study.request.lab or isinstance(error, CancelledError):
            raise
        caution = "The lab's file could not be read, and was left out."
        return replace(
            summary, cautions=[*summary.cautions, caution if is_anonymous else f"{caution} {error}"]
        )
    if is_anonymous:
        lab = replace(lab, rates=[replace(r, name=f"rate {n}") for n, r in enumerate(lab.rates, 1)])
    found = agreements(summary.seconds, lab)
    return replace(summary, lab=lab, agreements=found, cautions=summary.cautions + lab.notes)


def _facts(study: Study, identity: Identity, clock: ClockFace, start_s: float, end_s: float) -> Rows:
    details = identity.details
    part = "" if end_s - start_s > study.duration_s - 1 else f" of {duration_text(study.duration_s)} recorded"
    off, on = ("not noted" if t is None else clock.text(t) for t in study.lights())
    unnamed = "left out" if identity.is_anonymous else "not named"
    rows = [
        ("Patient", identity.title if identity.is_anonymous else details.name or unnamed),
        ("From", clock.dated(start_s)),
        ("Patient ID", details.id or (unnamed if identity.is_anonymous else "none")),
        ("To", clock.dated(end_s)),
        ("Bed", ", ".join(filter(None, [identity.bed, identity.ward])) or unnamed),
        ("Period", duration_text(int(end_s) - int(start_s)) + part),
        ("Signals", ", ".join(identity.signals) or "none; rates as the devices gave them"),
        ("Lights", "not noted" if off == on == "not noted" else f"off {off}, on {on}"),
        ("Sex", {"F": "female", "M": "male"}.get(details.sex, "")),
        ("Born", str(details.birth_date or "")),
        ("Technician", details.technician),
        ("File", identity.file_name),
    ]
    return [(title, " ".join(text.split())) for title, text in rows if text]
