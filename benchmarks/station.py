"""The real station window behind a real Mosquitto with TLS: alarm delay, CPU and bandwidth."""

import contextlib
import random
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil
from PySide6.QtCore import QTimer

from benchmarks.local_broker import LocalBroker
from benchmarks.screen import rerun_on_virtual_screen
from benchmarks.station_bedsides import BEDS_A_BEDSIDE
from gui.application import application
from gui.monitor_window import MonitorWindow
from gui.start import open_monitor
from monitor.broker.setup.accounts import Role
from monitor.broker.station.client import Station, favour_alarms
from monitor.ipc.launch import start_module

_SETTLE_S = 8
_FRAMING_BYTES = 5 + 22 + 52  # MQTT, TLS, and TCP over IPv4, for each message


class _Stopwatch:
    """Raises alarms, and notes when the window has taken each to its tile and its speaker."""

    def __init__(self, window: MonitorWindow, raise_alarm: Callable[[str], None]) -> None:
        self._window, self._raise_alarm = window, raise_alarm
        self._delays_ms: dict[str, float] = {}
        self._random = random.Random(1)
        window.frame_timer.timeout.connect(self._look)

    def measure(self, beds: Callable[[], Sequence[str]], every_s: float, seconds: float) -> str:
        self._delays_ms, recent, raised = {}, [""], 0
        ends_s = time.monotonic() + seconds
        while time.monotonic() < ends_s:
            recent = [*recent[-8:], self._random.choice([bed for bed in beds() if bed not in recent])]
            self._raise_alarm(recent[-1])
            raised += 1
            _run_for(every_s * self._random.uniform(0.5, 1.5))
        _run_for(2.5)
        median, p99, worst = np.percentile(list(self._delays_ms.values()), [50, 99, 100])
        return f"{median:.0f} / {p99:.0f} / {worst:.0f} ms; {len(self._delays_ms)} of {raised} arrived"

    def _look(self) -> None:
        for bed in self._window.model.beds.values():
            for alarm in bed.status.alarms:
                if alarm.id.isdecimal():
                    self._delays_ms.setdefault(alarm.id, 1000 * time.monotonic() - int(alarm.id) / 1000)


def _run_for(seconds: float) -> None:
    QTimer.singleShot(round(1000 * seconds), application().exit)
    application().exec()


def _count_bytes(station: Station) -> Counter[str]:
    counts: Counter[str] = Counter()
    read = station.intake.read

    def counting(topic: str, payload: bytes, **how: Any) -> Any:
        counts[topic.split("/")[5]] += len(topic) + len(payload) + _FRAMING_BYTES
        return read(topic, payload, **how)

    station.intake.read = counting  # type: ignore[method-assign, assignment]
    return counts


def _measure(
    window: MonitorWindow,
    station: Station,
    broker: psutil.Process,
    stopwatch: _Stopwatch,
    beds: int,
    seconds: float,
) -> None:
    def cpu_s() -> Any:
        return np.array([time.process_time(), sum(broker.cpu_times()[:2])])

    _run_for(_SETTLE_S)
    frames: list[None] = []
    window.frame_timer.timeout.connect(lambda: frames.append(None))
    counts, began_s, began_cpu_s = _count_bytes(station), time.monotonic(), cpu_s()
    shown = list(window.model.beds)
    delays = stopwatch.measure(lambda: shown, 0.33, seconds)
    elapsed_s = time.monotonic() - began_s
    own, brokers = 100 * (cpu_s() - began_cpu_s) / elapsed_s
    status_kbit, traces_kbit = (8 * counts[kind] / 1000 / elapsed_s for kind in ("status", "traces"))
    print(f"| beds published, on screen | {beds}, {len(shown)} |\n|---|---|")
    print(f"| alarm, bedside to window: median / 99th percentile / worst | {delays} |")
    print(f"| station's CPU, of one core | {own:.0f} %, at {len(frames) / elapsed_s:.0f} frames a second |")
    print(f"| broker's CPU, of one core | {brokers:.0f} % |")
    print(f"| a bed's status | {status_kbit / beds:.1f} kbit/s |")
    print(f"| a bed's three traces, while on a screen | {traces_kbit / len(shown):.1f} kbit/s |", flush=True)
    if beds >= 2 * len(shown):
        every_bed = [str(number + 1) for number in range(beds)]
        delays = stopwatch.measure(
            lambda: [bed for bed in every_bed if bed not in window.model.beds], 1, seconds / 3
        )
        print(f"| alarm of a bed that must first be given a tile | {delays} |")
    print(f"| messages dropped, links lost | {station.intake.dropped}, {station.link.failures} |")


@click.command(help=__doc__)
@click.option("--beds", type=click.IntRange(16, 1024), default=128, show_default=True)
@click.option("--seconds", type=click.FloatRange(5), default=120.0, show_default=True)
@click.option("--screenshot", type=click.Path(path_type=Path))
def main(beds: int, seconds: float, screenshot: Path | None) -> None:
    if rerun_on_virtual_screen("benchmarks.station"):
        return
    rooms: dict[str, Role] = {f"room-{number + 1}": "bedside" for number in range(beds // BEDS_A_BEDSIDE)}
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(LocalBroker(folder / "setup", {**rooms, "desk": "station"}))
        paths = [str(broker.path(room)) for room in rooms]
        bedsides = stack.enter_context(
            start_module("benchmarks.station_bedsides", *paths, stdout=subprocess.PIPE)
        )
        assert bedsides.stdin and bedsides.stdout and broker.process  # noqa: PT018
        orders = bedsides.stdin
        bedsides.stdout.readline()

        def raise_alarm(bed: str) -> None:
            orders.write(f"{bed}\n".encode())
            orders.flush()

        favour_alarms()
        station = stack.enter_context(contextlib.closing(Station(*broker.settings("desk"), "Benchmark")))
        window = stack.enter_context(open_monitor(station, full_screen=True))
        published = len(rooms) * BEDS_A_BEDSIDE
        _measure(
            window,
            station,
            psutil.Process(broker.process.pid),
            _Stopwatch(window, raise_alarm),
            published,
            seconds,
        )
        if screenshot:
            window.grab().save(str(screenshot))


if __name__ == "__main__":
    main()
