from pathlib import Path
from typing import Any

import click

from cli.options import reading_options


@click.command("classify")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE...")
@reading_options
@click.option(
    "--model",
    "model_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="MODEL.onnx",
    help="A model from 'bedbeat train', for this run only.",
)
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Write DIR/NAME.json."
)
def command(**options: Any) -> int:
    """Name the heart-sound pattern. It is a screening aid, not a diagnosis."""
    from cli.work.classify import run

    return run(**options)
