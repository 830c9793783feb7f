"""`python -m training.apnoea DATA` fits the shipped weights again."""

from pathlib import Path

import click

from training.apnoea.fit import Recipe, cross_validated, fit
from training.apnoea.model import export
from training.apnoea.nights import FOLDER, nights
from training.apnoea.validation import scores
from training.parts import Part

_SHIPPED = Path(__file__).parents[2] / "resources" / "models" / "apnoea.onnx"


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=_SHIPPED)
@click.option("--steps", type=click.IntRange(min=1), default=Recipe.steps, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=Recipe.seed, show_default=True)
@click.option("--networks", type=click.IntRange(min=1), default=Recipe.networks, show_default=True)
@click.option("--cross-validate", is_flag=True, help="Write no weights, but print how well the recipe does.")
def main(data: Path, out: Path, steps: int, seed: int, networks: int, cross_validate: bool) -> None:
    """Fits the apnoea network to the folder apnoea_oximetry in DATA, less its held-out nights."""
    for needed in (data / FOLDER, out.parent):
        if not needed.exists():
            raise click.UsageError(f"{needed} is missing; docs/apnoea-model-card.md lists what it needs")
    examples = nights(data, Part.TRAIN, Part.DEVELOPMENT)
    recipe = Recipe(networks=networks, seed=seed, steps=steps)
    if cross_validate:
        click.echo(scores(examples, cross_validated(examples, recipe)))
    else:
        export(fit(examples, recipe), out)


if __name__ == "__main__":
    main()
