"""Analyses files."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from cli.errors import printable
from cli.lab_options import request_with_lab
from cli.night_options import open_study, progress_bar
from cli.work.many_files import Outcome, run_on_files
from dsp.signals import Signal
from monitor.model.limits import SETTABLE, Limits
from monitor.night.overnight import ECG_BEAT, Overnight
from monitor.night.study import Study
from monitor.offline.analysis import Analysis, AnalysisError, Stretch
from monitor.offline.analysis_output import summarise, write_json
from monitor.offline.inputs import MethodError, analysis_of, check_method
from storage.errors import StorageError
from storage.progress import Progress, part_of, report

_LONG_S = 600
_READING_SHARE = 0.1


def _parse_limits(texts: tuple[str, ...]) -> Limits:
    limits = {}
    for text in texts:
        name, _equals, span = text.partition("=")
        try:
            low, high = map(float, span.split(":"))
        except ValueError:
            raise _bad_limit(f"expected NAME=LOW:HIGH, such as hr=40:140; found {text}.") from None
        if name not in SETTABLE:
            raise _bad_limit(f"expected one of {', '.join(SETTABLE)}; found {name}.")
        limits[name] = (low, high)
    try:
        return Limits.model_validate(limits)
    except ValidationError as error:
        from monitor.model.ward_file import describe_invalid  # it brings in every device's settings

        raise _bad_limit(f"{describe_invalid(error)}.") from error


def _bad_limit(problem: str) -> click.BadParameter:
    return click.BadParameter(problem, param_hint="'--limit'")


def run(
    files: tuple[Path, ...],
    signal: str | None,
    method: str,
    limit_texts: tuple[str, ...],
    out: Path | None,
    **reading: Any,
) -> int:
    limits = _parse_limits(limit_texts)
    given = Signal(signal) if signal else None
    try:
        check_method(method, *filter(None, [given]))
    except MethodError as error:
        raise click.UsageError(str(error)) from error
    if len(files) > 1 and reading["lab"]:
        raise click.UsageError("--lab is of one night; analyse the files one at a time.")
    work = _Work(method, limits, {"signal": signal, **reading})
    return max(run_on_files(work, files, out, "Analysing"))


@dataclass(frozen=True)
class _Work:
    method: str
    limits: Limits
    reading: Mapping[str, Any]

    def __call__(self, path: Path, target: Path | None, progress: Progress | None) -> Outcome:
        outcome = Outcome()
        try:
            request = request_with_lab(path, **self.reading)
            reading = part_of(progress, 0, _READING_SHARE)
            with Study(request, reading) if reading else open_study(request) as study:
                self._analyse(study, target, part_of(progress, _READING_SHARE, 1), outcome)
        except (StorageError, AnalysisError, OSError) as error:
            outcome.fail(path, error, is_usage=isinstance(error, MethodError))
        return outcome

    def _analyse(
        self, study: Study, target: Path | None, progress: Progress | None, outcome: Outcome
    ) -> None:
        file, inputs, readings = study.file, study.inputs(self.method), study.readings()
        overnight, night_notes = Overnight.in_study(study, readings)
        notes = file.notes + night_notes
        outcome.notes += [f"{file.path.name}: {note}" for note in notes]
        analysis = analysis_of(inputs.waveforms, readings, self.method, self.limits)
        beats_s: list[float] = []

        def stretches() -> Iterator[Stretch]:
            for stretch in _with_progress(analysis, printable(file.path.name), progress):
                beats_s.extend([round(mark.t, 3) for mark in stretch.marks if mark.kind == ECG_BEAT])
                yield stretch

        def whole() -> Overnight:
            return overnight.with_beats(beats_s, analysis.duration_s)

        if target:
            write_json(analysis, stretches(), target, file.origin or None, lambda: whole().as_json(), notes)
        else:
            lines = summarise(analysis, stretches(), lambda: whole().lines())
            held = [f"{signal.name} at {channel.rate_hz:g} Hz" for signal, channel in inputs.channels.items()]
            held += readings.names or ([] if held else ["annotations"])
            name = f"{file.path.name} ({file.origin})" if file.origin else file.path.name
            heading = f"{name}: {analysis.duration_s:.1f} s of {', '.join(held)}, method {self.method}"
            outcome.summary = "\n  ".join([printable(heading), *lines])
        outcome.notes += [f"{file.path.name}: {note}" for note in analysis.faults.values()]


def _with_progress(analysis: Analysis, label: str, shared: Progress | None) -> Iterator[Stretch]:
    """A long file gets a bar of its own, unless it shares one."""
    with nullcontext(shared) if shared or analysis.duration_s < _LONG_S else progress_bar(label) as progress:
        for stretch in analysis.stretches():
            yield stretch
            report(progress, stretch.end_s / analysis.duration_s)
