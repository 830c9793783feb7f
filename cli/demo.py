from typing import Any

import click

from cli.options import watching_options
from cli.watching import Watching, watch_demo
from monitor.model.ward_size import DEFAULT_DEMO_BEDS, MOST_BEDS


@click.command("demo")
@click.option("--beds", type=click.IntRange(1, MOST_BEDS), default=DEFAULT_DEMO_BEDS, show_default=True)
@watching_options
def command(beds: int, **watching: Any) -> None:
    """Monitor a simulated ward.

    Within a minute bed 2 has a tachycardia, bed 3's patient gets up, and bed 4 loses its links.
    """
    watch_demo(beds, Watching(**watching))
