"""`python -m training.apnoea DATA` fits the shipped weights again."""

from dataclasses import replace
from pathlib import Path

import click

from dsp.apnoea.screening import NETWORKS, Source
from training.apnoea.fit import RECIPES, cross_validated, fit
from training.apnoea.model import export
from training.apnoea.nights import FOLDERS, nights
from training.apnoea.validation import scores
from training.parts import Part

_SHIPPED = Path(__file__).parents[2] / "resources" / "models"


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--source", type=click.Choice(list(NETWORKS)), default="oximetry", show_default=True)
@click.option("--out", type=click.Path(exists=True, file_okay=False, path_type=Path), default=_SHIPPED)
@click.option("--networks", type=click.IntRange(min=1), help="How many vote, if not as many as are shipped.")
@click.option("--cross-validate", is_flag=True, help="Write no weights, but print how well the recipe does.")
def main(data: Path, source: Source, out: Path, networks: int | None, cross_validate: bool) -> None:
    """Fits an apnoea network to the nights in DATA, less those of held-out people."""
    if not (data / FOLDERS[source]).exists():
        raise click.UsageError(f"{data / FOLDERS[source]} is missing; see docs/apnoea-model-card.md")
    examples = nights(data, Part.TRAIN, Part.DEVELOPMENT, source=source)
    recipe = replace(RECIPES[source], networks=networks or RECIPES[source].networks)
    if cross_validate:
        click.echo(scores(examples, cross_validated(examples, recipe, source)))
    else:
        export(fit(examples, recipe), out / f"{NETWORKS[source]}.onnx")


if __name__ == "__main__":
    main()
