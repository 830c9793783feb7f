"""Classifies files."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import click

from cli.errors import SettingsError, printable
from cli.work.many_files import Outcome, run_on_files
from dsp.patterns.examine import Examination, ModelError, PatternModel, Reason
from monitor.offline.classifying import chosen_model, examine_channel, summarise, write_json
from storage.errors import StorageError
from storage.progress import Progress
from storage.reader import ReadOptions, open_signals
from storage.sound_channel import sound_channel


def run(
    files: tuple[Path, ...], channel: str | None, model_path: Path | None, out: Path | None, **reading: Any
) -> int:
    _model.cache_clear()
    try:
        model = _model(model_path)
    except ModelError as error:
        raise SettingsError(str(error)) from error
    work = _Work(model_path, channel, reading)
    statuses = run_on_files(work, files, out, "Classifying")
    if not out and not all(statuses):
        click.echo(f"Model: {model.name}. A screening aid, not a diagnosis.")
    return max(statuses)


@cache
def _model(path: Path | None) -> PatternModel:
    """Loaded once in each process."""
    return PatternModel.load(path) if path else chosen_model()


@dataclass(frozen=True)
class _Work:
    model_path: Path | None
    channel: str | None
    reading: Mapping[str, Any]

    def __call__(self, path: Path, target: Path | None, _progress: Progress | None) -> Outcome:
        outcome, model = Outcome(), _model(self.model_path)
        try:
            self._classify(path, model, target, outcome)
        except (StorageError, ModelError, OSError) as error:
            outcome.fail(path, error)
            # A finding from an earlier run must not stand for this file; nor may an input be overwritten.
            if target and path.suffix.lower() != ".json":
                with suppress(OSError):
                    write_json(target, Examination(False, Reason.UNREADABLE_FILE), model)
        return outcome

    def _classify(self, path: Path, model: PatternModel, target: Path | None, outcome: Outcome) -> None:
        with open_signals(path, ReadOptions(**self.reading)) as file:
            examination = examine_channel(file, sound_channel(file, self.channel), model)
        outcome.notes += [f"{path.name}: {note}" for note in file.notes]
        if target:
            write_json(target, examination, model, file.origin)
            return
        headline, *details = summarise(examination, model)
        name = f"{path.name} ({file.origin})" if file.origin else path.name
        outcome.summary = "\n  ".join([printable(f"{name}: {headline}"), *details])
