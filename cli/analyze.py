from pathlib import Path
from typing import Any

import click

from cli.lab_options import lab_options, spo2_option
from cli.options import reading_options
from dsp.methods import METHODS
from dsp.signals import Signal


@click.command("analyze")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE...")
@click.option("--signal", type=click.Choice([s.value for s in Signal]), help="What the file holds.")
@spo2_option
@lab_options
@reading_options
@click.option("--method", default="auto", show_default=True, metavar=f"[{'|'.join(METHODS)}]")
@click.option("--limit", "limit_texts", multiple=True, metavar="hr=40:140", help="An alarm limit.")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Write DIR/NAME.json."
)
def command(**options: Any) -> int:
    """Run the live pipeline over files, as fast as it can."""
    from cli.work.analyze import run

    return run(**options)
