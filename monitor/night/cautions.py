"""What a reader must know before trusting a night's figures."""

from collections import Counter

from monitor.model.alarm import AlarmKind
from monitor.night.clock_face import duration_text, share_text
from monitor.night.edits import Addition
from monitor.night.episodes import Event
from monitor.night.figures import Figures, Use
from monitor.night.identity import Identity
from monitor.night.lab import Lab
from monitor.night.sleep import Sleep
from monitor.night.study import Study
from monitor.offline.oxygen_artefacts import READABLE_PERCENT
from storage.recording.entries import State

_MOSTLY_UNUSABLE = 0.5
_NEAR_POINTS = 5
_ENOUGH_OF_SLEEP = 0.9
_SHORT_SLEEP_S = 2 * 3600


def cautions_on(
    study: Study,
    identity: Identity,
    span_s: tuple[int, int],
    events: list[Event],
    edits: list[Event],
    figures: Figures,
) -> list[str]:
    """The gravest first, since a page has room for only so many."""
    cautions = []
    if arrests := [event for event in events if event.alarm is AlarmKind.NO_PULSE]:
        cautions.append(f"“No pulse” alarms: {len(arrests)}. Look at the signals at the times listed.")
    for kind in (AlarmKind.V_FIB, AlarmKind.V_TACH):
        if count := sum(event.alarm is kind for event in events):
            cautions.append(f"Alarms for {kind.label}: {count}. Look at the ECG at the times listed.")
    if edits:
        cautions.append(_edits_caution(edits))
    if study.edits_problem:
        cause = "" if identity.is_anonymous else f" {study.edits_problem}"
        cautions.append(f"The technician's edits could not be read, and are not in these figures.{cause}")
    if damage := study.timeline.damage_note():
        cautions.append(damage.replace(study.file.path.name, "The recording"))
    first_s, last_s = span_s
    if gaps := study.recording and study.recording.monitoring_gaps(first_s, last_s):
        lost = duration_text(sum(min(gap.end_s, last_s) - max(gap.start_s, first_s) for gap in gaps))
        cautions.append(f"Not monitored for {lost} in all. The technical events give the times.")
    cautions += _scarcity_cautions(figures)
    if (
        figures.oxygen
        and figures.oxygen.lowest
        and figures.oxygen.lowest < READABLE_PERCENT[0] + _NEAR_POINTS
    ):
        cautions.append(
            f"SpO2 under {READABLE_PERCENT[0]} % counts as no reading, so it may have been lower still."
        )
    if study.recording and study.recording.state is State.RECORDING:
        cautions.append("This night was still being recorded when the report was made.")
    if study.findings and not study.recording:
        cautions.append(
            "This file was analysed afterwards. Its alarms are those that default limits would give."
        )
    if study.clock.changes_zone or (study.recording and study.recording.clock_steps()):
        cautions.append("The clock changed during this night. All durations are the time that really passed.")
    return cautions


def lab_cautions(lab: Lab, sleep: Sleep | None) -> list[str]:
    cautions = []
    if (
        sleep
        and sleep.spo2_usable_s is not None
        and sleep.spo2_usable_s < _ENOUGH_OF_SLEEP * sleep.total_sleep_s
    ):
        share = share_text(sleep.spo2_usable_s, sleep.total_sleep_s)
        effect = "is not given" if sleep.odi3 is None else "may be too low"
        cautions.append(f"SpO2 was read in only {share} of the sleep, so the ODI per hour of sleep {effect}.")
    if sleep and sleep.ahi is not None and sleep.total_sleep_s < _SHORT_SLEEP_S:
        cautions.append(f"The indices rest on only {duration_text(sleep.total_sleep_s)} of sleep.")
    return cautions + list(lab.notes)


def _edits_caution(edits: list[Event]) -> str:
    counts = Counter(
        "rejected" if event.is_rejected else "added" if isinstance(event.edit, Addition) else "artefact"
        for event in edits
    )
    return (
        f"This report was edited by the technician. Stretches marked as artefact: {counts['artefact']}. "
        f"Events rejected: {counts['rejected']}. Events added or changed: {counts['added']}. "
        "The raw data is unchanged."
    )


def _scarcity_cautions(figures: Figures) -> list[str]:
    possible_s = figures.period_s - figures.heart_use_s[Use.OUT_OF_BED]
    usable = {
        "heart rate": (figures.heart_use_s[Use.USABLE], possible_s),
        "breathing": (
            figures.breathing_use_s[Use.USABLE],
            figures.period_s - figures.breathing_use_s[Use.OUT_OF_BED],
        ),
        "oxygen": (figures.oxygen.usable_s if figures.oxygen else 0, possible_s),
    }
    return [
        f"The {name} was usable for only {share_text(usable_s, figures.period_s)} of the period. "
        "Much may have been missed."
        for name, (usable_s, of_s) in usable.items()
        if 0 < usable_s < _MOSTLY_UNUSABLE * of_s
    ]
