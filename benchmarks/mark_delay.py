"""From a beat to the arrival of its mark at a window, in the first bed of a demo ward. It prints JSON.

It also runs on other versions, so it uses only names that they have.
"""

import contextlib
import json
import time
from statistics import mean

import click

from monitor.ipc.client import EngineClient
from monitor.model.status import WardUpdate
from monitor.runners.demo import demo_ward

_KINDS = ("S1", "S2", "pulse", "J")
_LONGEST_START_S = 120


@click.command(help=__doc__)
@click.option("--beds", default=16, show_default=True)
@click.option("--seconds", default=12.0, show_default=True)
def main(beds: int, seconds: float) -> None:
    delays_s: dict[str, list[float]] = {}

    def see(update: WardUpdate) -> None:
        for mark in (mark for bed in update.beds if bed.bed == "1" for mark in bed.marks):
            if mark.kind in _KINDS:
                delays_s.setdefault(mark.kind, []).append(time.monotonic() - mark.t)

    with demo_ward(beds, eventful=False) as launch, contextlib.closing(EngineClient(launch)) as client:
        client.eavesdroppers.append(see)
        began_s = time.monotonic()
        while len(delays_s) < len(_KINDS):
            assert time.monotonic() - began_s < _LONGEST_START_S, "some marks never came"
            time.sleep(0.1)
        time.sleep(2)  # a detector's first marks come in a heap
        delays_s.clear()
        time.sleep(seconds)
    print(json.dumps({"mean_s": mean(map(mean, delays_s.values()))}))


if __name__ == "__main__":
    main()
