"""Analyses files, one after another."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from cli.errors import FAILED, WRONG_USAGE, describe, printable, warn
from cli.lab_options import request_with_lab
from cli.night_options import open_study
from dsp.signals import Signal
from monitor.model.limits import SETTABLE, Limits
from monitor.model.ward_file import describe_invalid
from monitor.night.overnight import ECG_BEAT, Overnight
from monitor.night.study import Study
from monitor.offline.analysis import Analysis, AnalysisError, Stretch
from monitor.offline.analysis_output import summarise, write_json
from monitor.offline.inputs import MethodError, analysis_of, check_method
from storage.errors import AmbiguousInputError, StorageError
from storage.reader import base_name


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
    for path in files:
        try:
            if out and written.setdefault(base_name(path).casefold(), path) != path:
                raise AnalysisError(
                    f"An earlier file has already taken {base_name(path)}.json. Use another --out."
                )
            with open_study(request_with_lab(path, signal=signal, **reading)) as study:
                _analyse(study, method, limits, out)
        except (StorageError, AnalysisError, OSError) as error:
            message = describe(error)
            warn(f"bedbeat: {message if path.name in message else f'{path}: {message}'}")
            is_usage = isinstance(error, AmbiguousInputError | MethodError) and len(files) == 1
            statuses.add(WRONG_USAGE if is_usage else FAILED)
    return max(statuses, default=0)


def _analyse(study: Study, method: str, limits: Limits, out: Path | None) -> None:
    file, inputs, readings = study.file, study.inputs(method), study.readings()
    overnight, notes = Overnight.in_study(study, readings)
    for note in file.notes + notes:
        warn(f"{file.path.name}: {note}")
    analysis = analysis_of(inputs.waveforms, readings, method, limits)
    beats_s: list[float] = []

    def stretches() -> Iterator[Stretch]:
        for stretch in _with_progress(analysis, printable(file.path.name)):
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
        warn(f"{file.path.name}: {note}")


def _with_progress(analysis: Analysis, label: str) -> Iterator[Stretch]:
    hidden = not sys.stderr.isatty() or analysis.duration_s < 600
    with click.progressbar(
        length=int(analysis.duration_s), label=label, file=sys.stderr, hidden=hidden
    ) as bar:
        for stretch in analysis.stretches():
            yield stretch
            bar.update(int(stretch.end_s) - bar.pos)
