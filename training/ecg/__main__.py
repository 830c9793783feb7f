"""`python -m training.ecg DATA` fits the shipped weights again."""

from pathlib import Path

import click

from training.ecg.fit import Recipe, examples_from, fit
from training.ecg.model import export
from training.ecg.records import FOLDERS

_SHIPPED = Path(__file__).parents[2] / "resources" / "models" / "ecg.onnx"


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=_SHIPPED)
@click.option("--steps", type=click.IntRange(min=1), default=Recipe.steps, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=Recipe.seed, show_default=True)
def main(data: Path, out: Path, steps: int, seed: int) -> None:
    """Fits the ECG network to the public ECGs in DATA, and to synthetic ones."""
    for needed in (*(data / folder for folder in FOLDERS), out.parent):
        if not needed.exists():
            raise click.UsageError(f"{needed} is missing; docs/ecg-model-card.md lists what training needs")
    recipe = Recipe(seed=seed, steps=steps)
    export(fit(examples_from(data, recipe), recipe), out)


if __name__ == "__main__":
    main()
