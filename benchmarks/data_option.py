"""The option by which a benchmark finds the public recordings."""

from pathlib import Path

import click

data_option = click.option(
    "--data",
    envvar="BEDBEAT_DATA",
    show_envvar=True,
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of public recordings.",
)
