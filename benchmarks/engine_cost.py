"""The engine's CPU, by turns with that of another checkout or commit. Each bed has three devices."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import click
import psutil

from benchmarks.checkouts import HERE, beside_option, checkout
from monitor.model.ward import Ward
from monitor.runners.demo import demo_ward

_DEVICES = ("stethoscope", "emfit", "rftag")
_KEYS = {"type", "port", "user_id"}
_SETTLE_S = 20

# It stands for a window in either checkout, so it uses only names that both have.
_WINDOW = """
import json, pathlib, sys
from monitor.ipc.client import EngineClient
from monitor.ipc.launch import Launch
from monitor.model.ward import Ward

client = EngineClient(Launch(Ward.model_validate_json(input()), pathlib.Path(sys.argv[1]), demo=True))
for _ in sys.stdin:
    statuses = {bed.bed: bed.status for update in client.take() for bed in update.beds if bed.status}
    rated = sum(status.vitals.hr_bpm is not None for status in statuses.values())
    print(json.dumps([client.engine_pid, rated, client.failures]), flush=True)
client.close()
"""


def _measure(tree: Path, beds: int, seconds: float) -> tuple[float, int]:
    """The engine's share of one core in per cent, and how many beds had a heart rate at the end."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        demo_ward(beds, eventful=False) as launch,
        subprocess.Popen(
            [sys.executable, "-P", "-c", _WINDOW, str(Path(folder, "ward.toml"))],
            env={**os.environ, "PYTHONPATH": str(tree), "BEDBEAT_HOME": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as window,
    ):
        print(_with_common_keys(launch.ward), file=window.stdin, flush=True)
        time.sleep(_SETTLE_S)
        engine = psutil.Process(_ask(window)[0])
        began_s, cpu_s = time.monotonic(), sum(engine.cpu_times()[:2])
        time.sleep(seconds)
        share = (sum(engine.cpu_times()[:2]) - cpu_s) / (time.monotonic() - began_s)
        _, rated, failures = _ask(window)
    if failures:
        raise click.ClickException(f"The engine of {tree} stopped. See its log.")
    return 100 * share, rated


def _ask(window: "subprocess.Popen[str]") -> list[int]:
    assert window.stdout is not None
    print(file=window.stdin, flush=True)
    answer: list[int] = json.loads(window.stdout.readline())
    return answer


def _with_common_keys(ward: Ward) -> str:
    """With only the devices and keys that every version knows."""
    beds = [
        {"name": bed.name, "device": [d.model_dump(include=_KEYS) for d in bed.device if d.type in _DEVICES]}
        for bed in ward.bed
    ]
    return json.dumps({"bed": beds})


@click.command(help=__doc__)
@beside_option
@click.option("--beds", multiple=True, default=(16, 32), show_default=True)
@click.option("--turns", default=3, show_default=True)
@click.option("--seconds", default=30.0, show_default=True, help="Measured in each turn.")
def main(beside: str, beds: tuple[int, ...], turns: int, seconds: float) -> None:
    print(f"| beds | CPU of one core: {beside} | here | median ratio | beds with a rate |")
    print("|---|---|---|---|---|")
    with checkout(beside) as other:
        for count in beds:
            pairs = [[_measure(tree, count, seconds) for tree in (other, HERE)] for _ in range(turns)]
            theirs, ours = (", ".join(f"{pair[side][0]:.1f}" for pair in pairs) for side in (0, 1))
            ratio = median(here[0] / there[0] for there, here in pairs)
            rated = " and ".join(str(min(pair[side][1] for pair in pairs)) for side in (0, 1))
            print(f"| {count} | {theirs} % | {ours} % | {ratio:.2f} | {rated} |", flush=True)


if __name__ == "__main__":
    main()
