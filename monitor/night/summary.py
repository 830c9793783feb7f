"""All that a night's report says, gathered for the PDF, the command line and the table of figures."""

import math
from dataclasses import dataclass

from dsp.apnoea.screening import Apnoea
from dsp.results import Samples
from dsp.signals import Signal
from monitor.night.agreement import Agreement, agreements
from monitor.night.cautions import cautions_on, lab_cautions
from monitor.night.clock_face import ClockFace
from monitor.night.edits import Scope
from monitor.night.episodes import EPISODES, SCORED_EVENTS, Event, Kind
from monitor.night.figures import Figures, night_figures
from monitor.night.identity import Identity, anonymous_identity, identity_of, without_words
from monitor.night.kept_analysis import take_kept
from monitor.night.lab import Lab, lab_of
from monitor.night.overnight import ECG_BEAT, or_from_beats, screened
from monitor.night.scoring import detect, edited
from monitor.night.seconds import Seconds
from monitor.night.sleep import Lights, Sleep, Span, sleep_figures
from monitor.night.study import Study
from monitor.offline.oximetry import Oximetry
from monitor.offline.readings import Readings
from storage.errors import StorageError
from storage.progress import Progress, part_of

_LEAD_S = 600
"""A desaturation's peak may lie before the span."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    identity: Identity
    clock: ClockFace
    recorded_s: float
    """The length of the whole file."""
    lights: Lights
    seconds: Seconds
    oximetry: Oximetry | None
    figures: Figures
    sleep: Sleep | None
    apnoea: Apnoea | None
    """Its minutes count from the start of `seconds`."""
    lab: Lab
    agreements: list[Agreement]
    events: list[Event]
    """Episodes, the lab's events, alarms and notes, in order of time."""
    edits: list[Event]
    """The artefacts, and the events that were added or rejected."""
    has_alarms: bool
    """A file with no wave of the heart is not run through the alarm rules."""
    cautions: list[str]

    @property
    def span_s(self) -> tuple[int, int]:
        return self.seconds.start_s, self.seconds.start_s + len(self.seconds)

    @property
    def screening(self) -> Apnoea | None:
        """The estimate as a report shows it: only where there is one, and the lab scored no breathing."""
        is_shown = self.apnoea and self.apnoea.judged_minutes and not self.lab.scoring.has_breathing
        return self.apnoea if is_shown else None

    @property
    def notes(self) -> list[str]:
        """The cautions, and what was assumed or skipped in reading the file."""
        return [*self.cautions, *self.identity.file_notes]

    def of_kind(self, *kinds: Kind) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]


def report_on(
    study: Study, span_s: Span, progress: Progress | None = None, alias: str | None = None
) -> Summary:
    """`summarise`, after analysing a file that has waves but no findings yet."""
    take_kept(study)
    if study.findings or not study.signals():
        return summarise(study, *span_s, progress, alias=alias)
    from monitor.night.analysing import analysed  # the whole pipeline, which a recorded night never needs

    lab = lab_of(study, alias is not None, part_of(progress, 0, 0.1))  # first, since it may be refused
    with analysed(study, part_of(progress, 0.1, 0.95), span_s[1]):
        return summarise(study, *span_s, part_of(progress, 0.95, 1), alias=alias, lab=lab)


def summarise(
    study: Study,
    start_s: float,
    end_s: float,
    progress: Progress | None = None,
    *,
    alias: str | None = None,
    lab: Lab | None = None,
) -> Summary:
    """With an `alias` to stand for the patient, it is anonymous."""
    start_s, end_s = study.checked_span(start_s, end_s)
    lab = lab or lab_of(study, alias is not None, part_of(progress, 0, 0.1))
    seconds, oximetry = _read(study, start_s, end_s, part_of(progress, 0.1, 0.5))
    if study.timeline.damage_note(part_of(progress, 0.5, 0.9)):  # salvage may have changed the seconds
        seconds, oximetry = _read(study, start_s, end_s, part_of(progress, 0.9, 1))
    # The lab's figures for a whole night are of all that it scored, also beyond the ends of this file.
    reach_s = (seconds.start_s or -math.inf, end_s if end_s < study.duration_s else math.inf)
    events = _events(study, lab, seconds, oximetry, reach_s)
    events = events if alias is None else list(map(without_words, events))
    edits = [event for event in events if event.edit and event.kind is not Kind.NOTE]
    events = [event for event in events if not event.is_rejected]
    seconds = seconds.without(study.edits)
    oximetry = oximetry and oximetry.within(seconds.start_s, end_s).without(study.edits.spoiled(Scope.OXYGEN))
    episodes = [event for event in events if event.kind in EPISODES]
    figures = night_figures(seconds, episodes, oximetry, study.damaged("vitals"))
    identity = identity_of(study) if alias is None else anonymous_identity(study, alias)
    lights = study.lights(lab.scoring)
    sleep = sleep_figures(lab.scoring, events, oximetry, figures.desaturations, lights, reach_s)
    span_s = seconds.start_s, seconds.start_s + len(seconds)
    cautions = cautions_on(study, identity, span_s, events, edits, figures)
    return Summary(
        identity=identity,
        clock=ClockFace(study.timeline.local_time, study.duration_s, shows_date=identity.shows_date),
        recorded_s=study.duration_s,
        lights=lights,
        seconds=seconds,
        oximetry=oximetry,
        figures=figures,
        sleep=sleep,
        apnoea=or_from_beats(
            screened(oximetry, _pulse(study, seconds), span_s), _beats_s(study, seconds), len(seconds)
        ),
        lab=lab,
        agreements=agreements(seconds, lab),
        events=events,
        edits=edits,
        has_alarms=study.findings is not None,
        cautions=[*lab.warnings, *cautions, *lab_cautions(lab, sleep)],
    )


def _read(
    study: Study, start_s: float, end_s: float, progress: Progress | None
) -> tuple[Seconds, Oximetry | None]:
    lead_s = min(math.floor(start_s), _LEAD_S)
    if study.findings:
        read = Seconds.read(study.findings, start_s - lead_s, end_s, progress)
    else:
        assert not study.signals(), "a file with waves is analysed first"
        read = Seconds.of_readings(study.readings(progress), start_s - lead_s, end_s)
    seconds = read.part(lead_s, len(read))
    if not len(seconds):
        raise StorageError("Less than a second cannot be reported on; choose a longer span.")
    oximetry = read.oximetry() if study.recording else study.oximetry()
    return seconds, oximetry and oximetry.within(read.start_s, end_s)


def _pulse(study: Study, seconds: Seconds) -> Samples | None:
    """The one that `analyze` screens with too: an oximeter's, and never one that was found in a wave."""
    if study.recording:
        return None if study.signals() else seconds["hr_bpm"]
    if (pulse_bpm := study.readings().pulse_bpm) is None:
        return None
    alone = Seconds.of_readings(
        Readings(pulse_bpm=pulse_bpm), seconds.start_s, seconds.start_s + len(seconds)
    )
    return alone.without(study.edits)["hr_bpm"]


def _beats_s(study: Study, seconds: Seconds) -> list[float]:
    """Of the ECG, from the start of the span, less those in an artefact."""
    if not (study.findings and Signal.ECG in study.signals()):
        return []
    start_s, is_spoiled = seconds.start_s, seconds.during(study.edits.spoiled(Scope.HEART))
    marks = study.findings.marks(start_s, start_s + len(seconds), kind=ECG_BEAT)
    return [mark.t - start_s for mark in marks if not is_spoiled[int(mark.t) - start_s]]


def _events(
    study: Study, lab: Lab, seconds: Seconds, oximetry: Oximetry | None, reach_s: Span
) -> list[Event]:
    """What is counted belongs to the span in which it began. Anything else is listed if it touches it."""
    start_s, end_s = reach_s
    found = [
        *detect(seconds, oximetry, study.edits),
        *lab.scoring.events,
        *study.logged_events(seconds.start_s, end_s),
        *study.damage_events(),
    ]
    counted = (*EPISODES, *SCORED_EVENTS, Kind.LAB)
    return [
        event
        for event in edited(found, study.edits)
        if event.start_s < end_s and (event.start_s if event.kind in counted else event.end_s) >= start_s
    ]
