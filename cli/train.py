import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from cli.errors import SettingsError, describe, printable, warn
from cli.options import reading_options

_DEFAULT_STEPS = 600


@click.command("train")
@click.argument("folder", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "-o",
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="MODEL.onnx",
    help="Where to write the model. By default it is named after the folder.",
)
@click.option("--steps", type=click.IntRange(1, 100_000), default=_DEFAULT_STEPS, show_default=True)
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
@reading_options
@click.option("--use", is_flag=True, help="From now on, examine with the new model.")
@click.option(
    "--use-model",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="MODEL.onnx",
    help="Train nothing; from now on, examine with this model.",
)
@click.option("--use-shipped", is_flag=True, help="Train nothing; go back to the shipped model.")
def command(
    folder: Path | None, use: bool, use_model: Path | None, use_shipped: bool, **options: Any
) -> None:
    """Fit the pattern network to your own labelled samples.

    FOLDER has a subfolder for each pattern: normal, s3, s4, systolic_murmur, diastolic_murmur, or a
    combination such as s3+systolic_murmur. Keep each person's files in one folder inside those.
    Or it has a labels.csv with the columns file, pattern and person.
    A quarter of the persons are held out for the score.
    """
    if sum(map(bool, (folder, use_model, use_shipped))) != 1:
        raise click.UsageError("Give one of a FOLDER of labelled samples, --use-model and --use-shipped.")
    from dsp.patterns.model import ModelError
    from monitor.offline.classifying import choose_model, chosen_model

    try:
        path = _train(folder, **options) if folder else use_model
        if use or not folder:
            choose_model(path)
            click.echo(printable(f"Examinations now use the model {chosen_model().name}."))
        else:
            click.echo(printable(f'To examine with it: bedbeat train --use-model "{path}"'))
    except ModelError as error:
        raise SettingsError(str(error)) from error


def _train(
    folder: Path, out: Path | None, steps: int, seed: int, channel: str | None, **reading: Any
) -> Path:
    from storage.new_file import replace_file
    from storage.reader import ReadOptions
    from training.patterns.samples import list_samples, read_samples, split

    out = out or Path(f"{folder.resolve().name}.onnx")
    if out.exists():
        raise SettingsError(f"{out} exists, and nothing is overwritten. Give another name with -o.")
    if not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise SettingsError(f"{out.parent} is no folder that can be written to. Give another with -o.")
    entries = list_samples(folder)
    _require_extra()
    from training.patterns.fine_tune import fine_tune

    warn(f"Reading {len(entries)} samples.")
    training, held_out = split(read_samples(entries, ReadOptions(**reading), channel, _skip), seed)
    label = f"Training on {len(training)} samples, with {len(held_out)} held out"
    with click.progressbar(length=steps, label=label, file=sys.stderr) as bar:

        def advance() -> None:
            bar.update(1)
            if not sys.stderr.isatty() and bar.pos % max(steps // 10, 1) == 0:
                warn(f"step {bar.pos} of {steps}")

        trained = fine_tune(training, held_out, out.stem, steps, seed, advance)
    replace_file(out, trained.content)
    click.echo(printable(f"Wrote {out}."))
    for title, recalls in (("Held-out score", trained.held_out), ("Shipped model", trained.shipped_held_out)):
        click.echo(f"{title}: {recalls.mean_percent:.0f} % ({recalls})")
    if trained.held_out.mean_percent < trained.shipped_held_out.mean_percent:
        warn("The shipped model did better on these samples. Check the labels, or add more samples.")
    return out


def _require_extra() -> None:
    for package in ("torch", "onnx"):
        try:
            import_module(package)
        except ImportError as error:
            raise click.ClickException(
                f"Training needs {package}. Install Bedbeat with its train extra: pip install '.[train]'."
            ) from error


def _skip(path: Path, error: Exception) -> None:
    warn(f"Left out {path}: {describe(error)}")
