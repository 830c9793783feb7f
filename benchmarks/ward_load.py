"""Frame rate, lost samples, CPU and memory of the real window and engine. The simulators are not counted."""

import contextlib
import time
from array import array
from pathlib import Path

import click
import numpy as np
import psutil

from benchmarks.screen import rerun_on_virtual_screen
from dsp.signals import Signal
from monitor.ipc.client import EngineClient
from monitor.model.status import WardUpdate
from monitor.runners.demo import demo_ward

_SETTLE_S = 30


class _Continuity:
    """Counts the trace points that reached the window, and those missing between them."""

    def __init__(self) -> None:
        self.received = self.missing = 0
        self._ends: dict[tuple[str, Signal], int] = {}

    def see(self, update: WardUpdate) -> None:
        for bed in update.beds:
            for chunk in bed.chunks:
                self.missing += max(chunk.first - self._ends.get((bed.bed, chunk.signal), chunk.first), 0)
                self.received += len(chunk.values)
                self._ends[bed.bed, chunk.signal] = chunk.first + len(chunk.values)


def _measure(beds: int, minutes: float, screenshot: Path | None) -> None:
    from PySide6.QtCore import QTimer

    from gui.application import application
    from gui.start import open_monitor

    def run_for(seconds: float) -> None:
        QTimer.singleShot(round(1000 * seconds), application().exit)
        application().exec()

    with (
        demo_ward(beds, eventful=False) as launch,
        contextlib.closing(EngineClient(launch)) as client,
        open_monitor(client, full_screen=True) as window,
    ):
        run_for(_SETTLE_S)
        processes = [psutil.Process(), psutil.Process(client.engine_pid)]
        continuity, frames_s = _Continuity(), array("d")
        client.eavesdroppers.append(continuity.see)
        window.frame_timer.timeout.connect(lambda: frames_s.append(time.monotonic()))
        began_s, cpu_s = time.monotonic(), np.array([sum(each.cpu_times()[:2]) for each in processes])
        memory_mb = []
        for _ in range(10):
            run_for(6 * minutes)
            memory_mb.append(sum(each.memory_info().rss for each in processes) / 1e6)
        elapsed_s = time.monotonic() - began_s
        shares = 100 * (np.array([sum(each.cpu_times()[:2]) for each in processes]) - cpu_s) / elapsed_s
        assert not client.failures, "the engine was lost"
        if screenshot:
            window.grab().save(str(screenshot))
    print(f"| beds, each with three devices | {beds}, for {minutes:g} min |\n|---|---|")
    print(f"| frames a second | {len(frames_s) / elapsed_s:.1f} |")
    print(f"| 99th-percentile time between frames | {1000 * np.percentile(np.diff(frames_s), 99):.0f} ms |")
    print(f"| trace points lost | {continuity.missing} of {continuity.received:,} |")
    print(f"| CPU, of one core | {shares.sum():.0f} % (window {shares[0]:.0f}, engine {shares[1]:.0f}) |")
    print(f"| memory at each tenth of the run, MB | {', '.join(f'{each:.0f}' for each in memory_mb)} |")


@click.command(help=__doc__)
@click.option("--beds", default=32, show_default=True)
@click.option("--minutes", default=20.0, show_default=True)
@click.option("--screenshot", type=click.Path(path_type=Path))
def main(beds: int, minutes: float, screenshot: Path | None) -> None:
    if not rerun_on_virtual_screen("benchmarks.ward_load"):
        _measure(beds, minutes, screenshot)


if __name__ == "__main__":
    main()
