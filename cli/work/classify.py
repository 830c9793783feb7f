"""Classifies files, one after another."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from cli.errors import FAILED, WRONG_USAGE, SettingsError, describe, printable, warn
from dsp.patterns.examine import Examination, ModelError, PatternModel, Reason
from monitor.offline.classifying import chosen_model, examine_channel, summarise, write_json
from storage.errors import AmbiguousInputError, StorageError
from storage.reader import ReadOptions, base_name, open_signals
from storage.sound_channel import sound_channel


def run(
    files: tuple[Path, ...], channel: str | None, model_path: Path | None, out: Path | None, **reading: Any
) -> int:
    try:
        model = PatternModel.load(model_path) if model_path else chosen_model()
    except ModelError as error:
        raise SettingsError(str(error)) from error
    if out:
        out.mkdir(parents=True, exist_ok=True)
    statuses = []
    written: dict[str, Path] = {}
    for path in files:
        target = out / f"{base_name(path)}.json" if out else None
        name = base_name(path).casefold()
        try:
            if out and written.get(name, path) != path:
                raise StorageError(
                    f"An earlier file has already taken {base_name(path)}.json. Use another --out."
                )
            _classify(path, ReadOptions(**reading), channel, model, target)
            written[name] = path
        except (StorageError, ModelError, OSError) as error:
            message = describe(error)
            warn(f"bedbeat: {message if path.name in message else f'{path}: {message}'}")
            ambiguous = isinstance(error, AmbiguousInputError) and len(files) == 1
            statuses.append(WRONG_USAGE if ambiguous else FAILED)
            # A finding from an earlier run must not stand for this file; nor may an input be overwritten.
            if target and name not in written and path.suffix.lower() != ".json":
                with suppress(OSError):
                    write_json(target, Examination(False, Reason.UNREADABLE_FILE), model)
    if not out and written:
        click.echo(f"Model: {model.name}. A screening aid, not a diagnosis.")
    return max(statuses, default=0)


def _classify(
    path: Path, options: ReadOptions, channel: str | None, model: PatternModel, target: Path | None
) -> None:
    with open_signals(path, options) as file:
        examination = examine_channel(file, sound_channel(file, channel), model)
    for note in file.notes:
        warn(f"{path.name}: {note}")
    if target:
        write_json(target, examination, model, file.origin)
        return
    headline, *details = summarise(examination, model)
    click.echo(printable(f"{path.name}{f' ({file.origin})' if file.origin else ''}: {headline}"))
    for line in details:
        click.echo(f"  {line}")
