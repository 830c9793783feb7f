"""Whatever a user waits for, by turns with another checkout or commit. Name works to run only those."""

import os
import tempfile
from itertools import chain
from pathlib import Path
from statistics import median

import click

from benchmarks.checkouts import HERE, beside_option, checkout
from benchmarks.data_option import data_option
from benchmarks.waits import peers, works

_WORKS = {
    "usage": (works.usage, 3),
    "long-file": (works.long_file, 1),
    "short-files": (works.short_files, 1),
    "ward": (works.ward, 1),
    "launch": (works.launch, 3),
    "pixels": (works.pixels, 1),
    "frames": (works.frames, 1),
    "station": (works.station, 1),
    "marks": (works.marks, 1),
    "night": (works.night, 1),
}
"""Each with the number of its runs in a turn."""
_PEERS = "peers"


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*_WORKS, _PEERS]))
@beside_option
@click.option("--turns", type=click.IntRange(1), default=1, show_default=True)
@click.option("--quick", is_flag=True, help="Use inputs of an eighth of the size.")
@data_option
def main(names: tuple[str, ...], beside: str, turns: int, quick: bool, data: Path) -> None:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    scale, chosen = 1 / 8 if quick else 1, [name for name in names or _WORKS if name != _PEERS]
    if chosen:
        print(f"| Median | {beside} | Here | Ratio |\n|---|---|---|---|")
    with checkout(beside) as other:
        for work, runs in map(_WORKS.__getitem__, chosen):
            with (
                tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
                work(works.Setting(data, Path(folder), scale)) as measure,
            ):
                pairs = [(measure(other), measure(HERE)) for _ in range(turns * runs)]
            for title in pairs[0][0]:
                _print_row(title, *(median(pair[side][title] for pair in pairs) for side in (0, 1)))
    if _PEERS in names or not names:
        print("\n| Work | Peer | Here | Ratio |\n|---|---|---|---|")
        for row in chain(peers.analysis(data, scale), peers.drawing()):
            _print_row(*row)


def _print_row(title: str, theirs: float, ours: float) -> None:
    ratio = f"{ours / theirs:.2f}" if theirs else ""
    print(f"| {title} | {theirs:.3g} | {ours:.3g} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
