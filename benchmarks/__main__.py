"""Prints the accuracy and analysis-speed tables of docs/, or only the ones named."""

import os
from importlib import import_module
from pathlib import Path

import click

from benchmarks.data_option import data_option

_REPORTS = {
    "pcg": "accuracy.pcg",
    "ppg": "accuracy.ppg",
    "bcg": "accuracy.bcg",
    "ecg": "accuracy.ecg",
    "alarms": "accuracy.alarms",
    "early-warning": "accuracy.early_warning",
    "patterns": "accuracy.patterns",
    "enhance": "accuracy.enhance",
    "sleep": "accuracy.sleep",
    "speed": "analysis_speed",
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(_REPORTS)))
@data_option
def main(names: tuple[str, ...], data: Path) -> None:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    for name in names or _REPORTS:
        print(f"## {name}\n\n{import_module(f'benchmarks.{_REPORTS[name]}').report(data)}\n", flush=True)


if __name__ == "__main__":
    main()
