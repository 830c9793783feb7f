"""Analyses files, one after another."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from cli.errors import FAILED, WRONG_USAGE, describe, printable, warn
from cli.lab_options import request_with_lab
from cli.night_options import open_study, progress_bar
from dsp.signals import Signal
from monitor.model.limits import SETTABLE, Limits
from monitor.model.ward_file import describe_invalid
from monitor.night.overnight import ECG_BEAT, Overnight
from monitor.night.study import Study
from monitor.offline.analysis import Analysis, AnalysisError, Stretch
from monitor.offline.analysis_output import summarise, write_json
from monitor.offline.inputs import MethodError, analysis_of, check_method
from storage.errors import AmbiguousInputError, StorageError
from storage.progress import Progress, part_of, report
from storage.reader import base_name

_LONG_S = 600

_Say = Callable[[str], None]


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
    if out:
        out.mkdir(parents=True, exist_ok=True)
    statuses = set()
    written: dict[str, Path] = {}
    with _over_files(len(files) if out else 0) as (progress, say):
        for done, path in enumerate(files):
            try:
                if out and written.setdefault(base_name(path).casefold(), path) != path:
                    raise AnalysisError(
                        f"An earlier file has already taken {base_name(path)}.json. Use another --out."
                    )
                request = request_with_lab(path, signal=signal, **reading)
                part = part_of(progress, done / len(files), (done + 1) / len(files))
                with Study(request) if part else open_study(request) as study:
                    _analyse(study, method, limits, out, part, say)
            except (StorageError, AnalysisError, OSError) as error:
                message = describe(error)
                say(f"bedbeat: {message if path.name in message else f'{path}: {message}'}")
                is_usage = isinstance(error, AmbiguousInputError | MethodError) and len(files) == 1
                statuses.add(WRONG_USAGE if is_usage else FAILED)
    return max(statuses, default=0)


@contextmanager
def _over_files(count: int) -> Iterator[tuple[Progress | None, _Say]]:
    """On a terminal, several files share one bar. Their notes wait for its end, or they would break it."""
    if count < 2 or not sys.stderr.isatty():
        yield None, warn
        return
    notes: list[str] = []
    try:
        with progress_bar(f"Analysing {count:,} files") as progress:
            yield progress, notes.append
            progress(1)
    finally:
        for note in notes:
            warn(note)


def _analyse(
    study: Study, method: str, limits: Limits, out: Path | None, progress: Progress | None, say: _Say
) -> None:
    file, inputs, readings = study.file, study.inputs(method), study.readings()
    overnight, notes = Overnight.in_study(study, readings)
    for note in file.notes + notes:
        say(f"{file.path.name}: {note}")
    analysis = analysis_of(inputs.waveforms, readings, method, limits)
    beats_s: list[float] = []

    def stretches() -> Iterator[Stretch]:
        for stretch in _with_progress(analysis, printable(file.path.name), progress):
            beats_s.extend(round(mark.t, 3) for mark in stretch.marks if mark.kind == ECG_BEAT)
            yield stretch

    def whole() -> Overnight:
        return overnight.with_beats(beats_s, analysis.duration_s)

    if out:
        path = out / f"{base_name(file.path)}.json"
        write_json(
            analysis, stretches(), path, file.origin or None, lambda: whole().as_json(), file.notes + notes
        )
    else:
        lines = summarise(analysis, stretches(), lambda: whole().lines())
        held = [f"{signal.name} at {channel.rate_hz:g} Hz" for signal, channel in inputs.channels.items()]
        held += readings.names or ([] if held else ["annotations"])
        label = f" ({file.origin})" if file.origin else ""
        heading = (
            f"{file.path.name}{label}: {analysis.duration_s:.1f} s of {', '.join(held)}, method {method}"
        )
        click.echo("\n  ".join([printable(heading), *lines]))
    for note in analysis.faults.values():
        say(f"{file.path.name}: {note}")


def _with_progress(analysis: Analysis, label: str, shared: Progress | None) -> Iterator[Stretch]:
    """A long file gets a bar of its own, unless it shares one."""
    with nullcontext(shared) if shared or analysis.duration_s < _LONG_S else progress_bar(label) as progress:
        for stretch in analysis.stretches():
            yield stretch
            report(progress, stretch.end_s / analysis.duration_s)
