"""Plays many random histories, and prints each one that breaks a promise of the alarms."""

import logging
import time
from concurrent.futures import ProcessPoolExecutor

import click

from benchmarks.histories.play import play
from benchmarks.histories.script import HISTORIES_A_SCENE, draw
from benchmarks.histories.unmended import UNMENDED, first_finding


@click.command(help=__doc__)
@click.option("--count", default=10_000, show_default=True)
@click.option("--first", default=6_000_000, show_default=True, help="The first seed.")
@click.option("--workers", default=2, show_default=True)
@click.option(
    "--unmended", is_flag=True, help="Take each safeguard out in turn, and print the first finding."
)
def main(count: int, first: int, workers: int, unmended: bool) -> None:
    seeds = range(first, first + count)
    logging.disable(logging.ERROR)
    if unmended:
        for fault in UNMENDED:
            print(f"{fault}: {first_finding(fault, seeds) or 'not found'}", flush=True)
        return
    started_s, broken = time.monotonic(), 0
    with ProcessPoolExecutor(workers, initializer=logging.disable, initargs=(logging.ERROR,)) as pool:
        for seed, finding in zip(seeds, pool.map(play, seeds, chunksize=HISTORIES_A_SCENE), strict=True):
            if finding:
                broken += 1
                print(f"{finding}\n    {draw(seed).in_words()}", flush=True)
    hours, took_s = sum(draw(seed).scene.length_s for seed in seeds) / 3600, time.monotonic() - started_s
    print(f"{broken} of {count} histories broke a promise ({hours:.0f} h in {took_s:.0f} s)")
    raise SystemExit(bool(broken))


if __name__ == "__main__":
    main()
