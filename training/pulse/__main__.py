"""`python -m training.pulse DATA` fits the shipped weights again."""

from pathlib import Path

import click

from training import bidmc
from training.parts import Part
from training.pulse.fit import Recipe, fit
from training.pulse.model import export, load
from training.pulse.patients import labelled

_SHIPPED = Path(__file__).parents[2] / "resources" / "models" / "pulse.onnx"


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=_SHIPPED)
@click.option("--steps", type=click.IntRange(min=1), default=Recipe.steps, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=Recipe.seed, show_default=True)
@click.option(
    "--learning-rate", type=click.FloatRange(min=0), default=Recipe.learning_rate, show_default=True
)
@click.option("--start-from", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(data: Path, out: Path, steps: int, seed: int, learning_rate: float, start_from: Path | None) -> None:
    """Fits the pulse network to the folder bidmc in DATA, and to synthetic pulses."""
    for needed in (data / "bidmc", out.parent):
        if not needed.exists():
            raise click.UsageError(f"{needed} is missing; docs/ppg.md lists what training needs")
    patients = [labelled(each.pulse, bidmc.RATE_HZ, each.hr_bpm) for each in bidmc.records(data, Part.TRAIN)]
    recipe = Recipe(seed=seed, steps=steps, learning_rate=learning_rate)
    export(fit(patients, recipe, load(start_from) if start_from else None), out)


if __name__ == "__main__":
    main()
