"""Plays many random histories, and prints each one that breaks a promise of the alarms.

With BEDBEAT_DATA set, every second long history has a patient built from real recordings.
"""

import logging
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from benchmarks.histories.drawing import HISTORIES_A_SCENE, brief, daily, long, with_ecg
from benchmarks.histories.play import play
from benchmarks.histories.unmended import UNMENDED, first_finding


@click.command(help=__doc__)
@click.option(
    "--count", default=2000, show_default=True, help="Of brief histories. Half as many again have an ECG."
)
@click.option(
    "--long", "long_count", default=200, show_default=True, help="Of ten-minute histories, and of daily ones."
)
@click.option("--first", default=7_000_000, show_default=True, help="The first seed.")
@click.option("--workers", default=2, show_default=True)
@click.option(
    "--unmended", is_flag=True, help="Take each safeguard out in turn, and print the first finding."
)
def main(count: int, long_count: int, first: int, workers: int, unmended: bool) -> None:
    briefs = [brief(seed) for seed in range(first, first + count)]
    longs = [long(seed) for seed in range(first, first + long_count)]
    dailies = [daily(seed) for seed in range(first, first + long_count)]
    logging.disable(logging.ERROR)
    if unmended:
        for fault in UNMENDED:
            print(
                f"{fault}: {first_finding(fault, [*longs[:8], *dailies[:8], *briefs]) or 'not found'}",
                flush=True,
            )
        return
    data = Path(folder) if (folder := os.environ.get("BEDBEAT_DATA")) else None
    real = [script for script in longs if data and script.scene.seed % 2]
    groups = {"brief": briefs, "long": [script for script in longs if script not in real], "real": real}
    groups["ECG"] = [with_ecg(seed) for seed in range(first, first + count // 2)]
    groups["daily"] = dailies
    broken = dict.fromkeys(groups, 0)
    with ProcessPoolExecutor(workers, initializer=logging.disable, initargs=(logging.ERROR,)) as pool:
        for name, scripts in groups.items():
            folders = [data if name == "real" else None] * len(scripts)
            findings = pool.map(play, scripts, folders, chunksize=HISTORIES_A_SCENE)
            for script, finding in zip(scripts, findings, strict=True):
                if finding:
                    broken[name] += 1
                    print(f"{name} {script.seed}, {finding}\n    {script.in_words()}", flush=True)
    for name, scripts in groups.items():
        hours = sum(script.scene.length_s for script in scripts) / 3600
        print(f"{broken[name]} of {len(scripts)} {name} histories broke a promise ({hours:.1f} h)")
    raise SystemExit(any(broken.values()))


if __name__ == "__main__":
    main()
