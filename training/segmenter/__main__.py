"""`python -m training.segmenter DATA` fits the shipped weights again."""

from pathlib import Path

import click

from training.segmenter.fit import Recipe, fit, read_takes
from training.segmenter.model import export

_SHIPPED = Path(__file__).parents[2] / "resources" / "models" / "segmenter.onnx"


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=_SHIPPED)
@click.option("--steps", type=click.IntRange(min=1), default=Recipe.steps, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=Recipe.seed, show_default=True)
def main(data: Path, out: Path, steps: int, seed: int) -> None:
    """Fits the S1/S2 network to the folders circor, adults_timed and manikin in DATA."""
    for needed in (
        data / "circor" / "training_data.csv",
        data / "adults_timed",
        data / "manikin",
        out.parent,
    ):
        if not needed.exists():
            raise click.UsageError(f"{needed} is missing; docs/pcg-model-card.md lists what training needs")
    export(fit(read_takes(data), Recipe(seed=seed, steps=steps)), out)


if __name__ == "__main__":
    main()
