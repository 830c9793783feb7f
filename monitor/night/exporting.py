"""Exports a night with what Bedbeat found in it, what the lab scored and what the technician decided."""

import contextlib
from dataclasses import replace
from pathlib import Path

from monitor.night.edits import Scope
from monitor.night.episodes import Kind
from monitor.night.kept_analysis import take_kept
from monitor.night.lab import lab_of
from monitor.night.scoring import detect, edit_annotations, edited
from monitor.night.seconds import Seconds
from monitor.night.study import Study
from storage.errors import CancelledError, StorageError
from storage.export.exporting import ExportOptions, check_export, export
from storage.progress import Progress, part_of
from storage.reader import channel_named
from storage.signal_file import Annotation

_ANALYSING_SHARE = 0.8


def export_study(
    study: Study, path: Path, options: ExportOptions, progress: Progress | None = None, *, raw: bool = False
) -> list[str]:
    """Returns what the user should know about it. A `raw` export has nothing that was found afterwards."""
    check_export(path, options)
    has_room = path.suffix.lower() != ".wav" and (path.suffix.lower() != ".csv" or options.table != "signals")
    notes = [f"The technician's edits were left out. {study.edits_problem}"] if study.edits_problem else []
    annotations, writing = [*options.annotations, *edit_annotations(study.edits)], progress
    with contextlib.ExitStack() as analysis:
        if has_room and not raw:
            annotations += _scoring(study, notes)
            if not study.recording and study.file.channels:
                _analyse(study, options, analysis, notes, part_of(progress, 0, _ANALYSING_SHARE))
                writing = part_of(progress, _ANALYSING_SHARE, 1)
            annotations += _found(study)
        options = replace(
            options,
            patient=options.patient.over(study.details),
            annotations=tuple(annotations),
            findings=None if raw else study.findings,
            artefacts_s=tuple(study.edits.spoiled(Scope.HEART)),
        )
        notes += export(study.timeline, path, options, writing)
    return list(dict.fromkeys(study.file.notes + notes))


def _analyse(
    study: Study,
    options: ExportOptions,
    analysis: contextlib.ExitStack,
    notes: list[str],
    progress: Progress | None,
) -> None:
    """A file that cannot be analysed can still be converted."""
    study.request = replace(study.request, channel=_channel_to_analyse(study, options))
    take_kept(study)
    is_needed = options.marks or options.table not in ("signals", "events")
    try:
        if is_needed or study.signals():
            from monitor.night.analysing import analysed  # the whole pipeline, which only waves need

            analysis.enter_context(analysed(study, progress, options.end_s))
    except StorageError as error:
        if is_needed or isinstance(error, CancelledError):
            raise
        if study.request.signal or any(channel.signal for channel in study.file.channels):
            notes.append(f"It was not analysed, so the export has no beats or rates of Bedbeat's. {error}")


def _channel_to_analyse(study: Study, options: ExportOptions) -> str | None:
    """A wave that is exported alone is analysed alone."""
    if len(options.channels) != 1:
        return None if options.channels else study.request.channel
    return (
        options.channels[0]
        if study.request.signal or channel_named(study.file, options.channels[0]).signal
        else None
    )


def _found(study: Study) -> list[Annotation]:
    """Less what the technician overruled. A recording's alarms are among its own annotations."""
    study.timeline.damage()
    if study.findings:
        seconds = Seconds.read(study.findings, 0, study.duration_s)
    else:
        seconds = Seconds.of_readings(study.readings(), 0, study.duration_s)
    events = detect(seconds, seconds.oximetry() if study.recording else study.oximetry(), study.edits)
    events += [] if study.recording else [event for event in study.logged_events() if event.alarm]
    return [Annotation(e.start_s, e.duration_s, e.text) for e in edited(events, study.edits) if not e.edit]


def _scoring(study: Study, notes: list[str]) -> list[Annotation]:
    """That of the lab's files, in the standard texts of EDF+. The file's own is in its annotations."""
    lab = lab_of(study, is_anonymous=False, progress=None, with_rates=False)
    notes += [*lab.warnings, *lab.notes]
    scoring = lab.in_files.moved(lab.link.offset_s)
    stages = [
        Annotation(start_s, end_s - start_s, f"Sleep stage {stage}")
        for start_s, end_s, stage in scoring.stages
    ]
    events = (event for event in edited(scoring.events, study.edits) if not event.edit)
    return stages + [
        Annotation(e.start_s, e.duration_s, e.text if e.kind is Kind.LAB else e.kind.value) for e in events
    ]
