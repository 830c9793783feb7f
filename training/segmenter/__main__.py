"""`python -m training.segmenter DATA` fits the shipped weights again."""

from dataclasses import replace
from pathlib import Path

import click

from training.segmenter.fit import Recipe, fit, further, read_takes
from training.segmenter.model import export

_SHIPPED = Path(__file__).parents[2] / "resources" / "models" / "segmenter.onnx"


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=_SHIPPED)
@click.option("--start-from", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--steps", type=click.IntRange(min=1))
@click.option("--seed", type=click.IntRange(min=0), default=Recipe.seed, show_default=True)
def main(data: Path, out: Path, start_from: Path | None, steps: int | None, seed: int) -> None:
    """Fits the S1/S2 network to the folders circor, adults_timed and manikin in DATA."""
    for needed in (
        data / "circor" / "training_data.csv",
        data / "adults_timed",
        data / "manikin",
        out.parent,
    ):
        if not needed.exists():
            raise click.UsageError(f"{needed} is missing; docs/pcg-model-card.md lists what training needs")
    recipe = further(start_from) if start_from else Recipe()
    export(fit(read_takes(data), replace(recipe, seed=seed, steps=steps or recipe.steps)), out)


if __name__ == "__main__":
    main()
