"""Gives an imported file what a recorded night has: marks, vitals and alarms, from the live pipeline.

They go into a recording with no samples, which is read as any other, also while it grows.
"""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from monitor.beds.recording.session import stored_signs, vitals_row
from monitor.model.limits import Limits
from monitor.night.kept_analysis import origins_of
from monitor.night.study import Study
from monitor.offline.analysis import AnalysisError
from monitor.offline.inputs import analysis_of
from storage.errors import StorageError
from storage.progress import Progress, report
from storage.recording.entries import Alarm, NightInfo
from storage.recording.reading import Recording
from storage.recording.writer import RecordingWriter

_AFTER_S = 60
"""An episode that begins just before the end of a span is known only this much later."""


def start_findings(study: Study, folder: Path) -> RecordingWriter:
    sources = tuple(study.signals())
    info = NightInfo(
        datetime.now(UTC), {}, settings=origins_of(study), signs=stored_signs(sources), sources=sources
    )
    return RecordingWriter.create(folder, info)


def analyse(
    study: Study, writer: RecordingWriter, progress: Progress | None = None, until_s: float = math.inf
) -> None:
    try:
        # NEWS2 is for a ward's adults, and has no place in a sleep study.
        limits = Limits(early_warning=False)
        analysis = analysis_of(study.inputs().waveforms, study.readings(), limits=limits)
    except AnalysisError as error:
        raise StorageError(str(error)) from error
    settled = 0
    for stretch in analysis.stretches():
        for mark in stretch.marks:
            writer.add_mark(mark.kind, mark.t, mark.duration_s)
        for t, vitals in stretch.vitals:
            writer.add_vitals(vitals_row(t, vitals))
        for span in analysis.alarms[settled:]:
            writer.set_alarm(Alarm(span.kind.value, span.priority.word, span.start_s, span.end_s))
        while settled < len(analysis.alarms) and analysis.alarms[settled].end_s is not None:
            settled += 1
        writer.commit()
        report(progress, min(stretch.end_s / min(analysis.duration_s, until_s + _AFTER_S), 1))
        if stretch.end_s >= until_s + _AFTER_S:
            break


@contextlib.contextmanager
def analysed(study: Study, progress: Progress | None = None, until_s: float = math.inf) -> Iterator[None]:
    """Within the block the study has findings, at least up to `until_s`."""
    if study.findings:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="bedbeat-", ignore_cleanup_errors=True) as folder:
        with start_findings(study, Path(folder)) as writer:
            analyse(study, writer, progress, until_s)
        study.findings = Recording(writer.path)
        try:
            yield
        finally:
            study.findings = None
