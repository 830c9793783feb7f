"""`python -m training.patterns DATA` fits the shipped weights again."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

import click

from dsp.patterns.model import SHIPPED
from training.parts import Part
from training.patterns.corpus import read_corpus
from training.patterns.shipped import RECIPE, SEED, train

_REPORT_EVERY = 100


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=SHIPPED)
@click.option("--steps", type=click.IntRange(min=1), default=RECIPE.steps, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=SEED, show_default=True)
def main(data: Path, out: Path, steps: int, seed: int) -> None:
    """Fits the pattern network to the folders circor, adults_timed and manikin in DATA."""
    tables = ("circor/training_data.csv", "adults_timed/labels.csv", "manikin/labels.csv")
    for needed in (*(data / table for table in tables), out.parent):
        if not needed.exists():
            raise click.UsageError(f"{needed} is missing; docs/patterns-model-card.md lists what is needed")
    losses = []

    def note(step: int, loss: float) -> None:
        losses.append(loss)
        if step % _REPORT_EVERY == 0:
            click.echo(f"step {step} of {steps}: loss {fmean(losses[-_REPORT_EVERY:]):.4f}", err=True)

    corpora = read_corpus(data, Part.TRAIN), read_corpus(data, Part.DEVELOPMENT)
    out.write_bytes(train(*corpora, replace(RECIPE, steps=steps), seed, note))


if __name__ == "__main__":
    main()
