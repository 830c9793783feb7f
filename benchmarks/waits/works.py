"""Each work prepares its input, and gives a function that measures one checkout on it."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import mkdtemp

import psutil
import tomlkit

from benchmarks import first_trace
from benchmarks.checkouts import HERE
from benchmarks.screen import Screen, virtual_screen
from benchmarks.waits import inputs
from monitor.runners.demo import demo_ward

Measure = Callable[[Path], dict[str, float]]
"""From a checkout to its figures, each by its title with its unit."""

_BEDS = 16
_SETTLE_S = 14


@dataclass(frozen=True)
class Setting:
    data: Path
    folder: Path
    scale: float
    """Of the long inputs; 1 is their full size."""

    def environment(self, tree: Path) -> dict[str, str]:
        return {**os.environ, "PYTHONPATH": str(tree), "BEDBEAT_HOME": str(self.folder)}

    def times(self, title: str, tree: Path, *arguments: str | Path, status: int = 0) -> dict[str, float]:
        """The wait for one command, and the CPU time of all its processes."""
        before, began_s = os.times(), time.perf_counter()
        command = [sys.executable, tree / "main.py", *arguments]
        done = subprocess.run(command, env=self.environment(tree), capture_output=True, check=False)
        assert done.returncode == status, done.stderr
        return {
            f"{title}, s": time.perf_counter() - began_s,
            f"{title}, CPU s": sum(os.times()[2:4]) - sum(before[2:4]),
        }


@contextmanager
def usage(setting: Setting) -> Iterator[Measure]:
    yield lambda tree: {
        **setting.times("`--help`", tree, "--help"),
        **setting.times("`analyze` with no file", tree, "analyze", status=2),
    }


@contextmanager
def long_file(setting: Setting) -> Iterator[Measure]:
    hours = 8 * setting.scale
    path = inputs.pulse_table(setting.data, setting.folder, hours)
    arguments = "analyze", path, "--rate", str(inputs.PULSE_HZ), "--out"
    title = f"`analyze` of {hours:g} h of PPG from CSV"
    yield lambda tree: setting.times(title, tree, *arguments, mkdtemp(dir=setting.folder))


@contextmanager
def short_files(setting: Setting) -> Iterator[Measure]:
    paths = inputs.short_sounds(setting.data, round(400 * setting.scale))
    arguments: list[str | Path] = ["analyze", *paths, "--signal", "pcg", "--out"]
    title = f"`analyze` of {len(paths)} heart-sound files"
    yield lambda tree: setting.times(title, tree, *arguments, mkdtemp(dir=setting.folder))


@contextmanager
def ward(setting: Setting) -> Iterator[Measure]:
    def measure(tree: Path) -> dict[str, float]:
        path, lines_path = setting.folder / f"{time.monotonic_ns()}.toml", setting.folder / "lines"
        command: list[str | Path] = [sys.executable, tree / "main.py", "monitor", path, "--headless"]
        with demo_ward(_BEDS, eventful=False) as launch, lines_path.open("w") as lines:
            keys, kinds = {"type", "port", "user_id"}, ("stethoscope", "emfit")
            beds = [
                {"name": b.name, "device": [d.model_dump(include=keys) for d in b.device if d.type in kinds]}
                for b in launch.ward.bed
            ]
            path.write_text(tomlkit.dumps({"bed": beds}))
            with subprocess.Popen(
                command, env=setting.environment(tree), stdout=lines, stderr=subprocess.DEVNULL
            ) as monitor:
                try:
                    while monitor.poll() is None and lines_path.read_text().count("\n") < _SETTLE_S * _BEDS:
                        time.sleep(0.5)
                    share = _share_of_a_core(psutil.Process(monitor.pid), max(15 * setting.scale, 5))
                finally:
                    monitor.terminate()
        last = map(json.loads, lines_path.read_text().splitlines()[-_BEDS:])
        return {
            f"A headless ward of {_BEDS} beds, % of a core": 100 * share,
            "Its beds with a heart rate": sum(line["hr"] is not None for line in last),
        }

    yield measure


def _share_of_a_core(parent: psutil.Process, seconds: float) -> float:
    family = [parent, *parent.children(recursive=True)]
    before_s = sum(sum(each.cpu_times()[:2]) for each in family)
    time.sleep(seconds)
    return float(sum(sum(each.cpu_times()[:2]) for each in family) - before_s) / seconds


@contextmanager
def launch(_: Setting) -> Iterator[Measure]:
    titles = "Launch to the window, s", "Launch to the first trace, s"
    with virtual_screen() as screen:
        yield lambda tree: dict(zip(titles, first_trace.launch_s(screen, tree), strict=True))


@contextmanager
def pixels(setting: Setting) -> Iterator[Measure]:
    clicks, title = max(round(15 * setting.scale), 5), "A sample's arrival to its pixels, ms"
    with virtual_screen() as screen:
        yield lambda tree: {title: 1000 * median(first_trace.delays_s(screen, clicks, tree))}


def _own_benchmark(screen: Screen, tree: Path, name: str, settle_s: int, *arguments: str) -> str:
    """The table of a checkout's own benchmark, which knows that version's insides."""
    script = f"from benchmarks import {name}; {name}._SETTLE_S = {settle_s}; {name}.main()"
    environment = screen.environment | {"PYTHONPATH": str(tree), "ON_VIRTUAL_SCREEN": "1"}
    command = [sys.executable, "-P", "-c", script, *arguments]
    return subprocess.check_output(command, env=environment, text=True, stderr=subprocess.DEVNULL)


def _figures(table: str, row: str) -> list[float]:
    (cells,) = (line.split(" | ")[1] for line in table.splitlines() if line.startswith(f"| {row}"))
    return [float(number) for number in re.findall(r"[\d.]+", cells)]


@contextmanager
def frames(setting: Setting) -> Iterator[Measure]:
    def measure(tree: Path) -> dict[str, float]:
        table = _own_benchmark(
            screen, tree, "ward_load", _SETTLE_S, f"--minutes={max(setting.scale / 4, 0.1)}"
        )
        return {
            "Frames a second at 32 beds": _figures(table, "frames a second")[0],
            "99 % of them come within, ms": _figures(table, "99th-percentile")[0],
            "Trace points lost": _figures(table, "trace points lost")[0],
        }

    with virtual_screen() as screen:
        yield measure


@contextmanager
def station(setting: Setting) -> Iterator[Measure]:
    def measure(tree: Path) -> dict[str, float]:
        table = _own_benchmark(screen, tree, "station", 5, f"--seconds={max(15 * setting.scale, 5)}")
        median_ms, _, worst_ms, arrived, raised = _figures(table, "alarm, bedside to window")
        return {
            "An alarm from its bedside to a station of 128 beds, ms": median_ms,
            "The slowest of them, ms": worst_ms,
            "One whose bed must first be given a tile, ms": _figures(table, "alarm of a bed")[0],
            "Alarms that never came": raised - arrived,
        }

    with virtual_screen() as screen:
        yield measure


@contextmanager
def marks(setting: Setting) -> Iterator[Measure]:
    command = [sys.executable, "-P", str(HERE / "benchmarks/mark_delay.py")]
    command.append(f"--seconds={max(10 * setting.scale, 5)}")

    def measure(tree: Path) -> dict[str, float]:
        runs = [
            subprocess.Popen(
                [*command, f"--beds={beds}"], env=setting.environment(tree), stdout=subprocess.PIPE
            )
            for beds in (1, _BEDS)
        ]
        alone_s, among_s = (json.loads(run.communicate()[0])["mean_s"] for run in runs)
        return {
            "From a beat to its mark at the window with one bed, s": alone_s,
            f"How much later with {_BEDS} beds, s": among_s - alone_s,
        }

    yield measure


@contextmanager
def night(setting: Setting) -> Iterator[Measure]:
    hours, samples = 8 * setting.scale, inputs.night_samples(setting.data, setting.folder)
    command: list[str | Path] = [sys.executable, "-P", HERE / "benchmarks/review_speed.py", "--json"]
    command += ["--hours", str(hours), "--samples", samples]

    def measure(tree: Path) -> dict[str, float]:
        found = json.loads(subprocess.check_output(command, env=setting.environment(tree)))
        return {
            f"Opening a night of {hours:g} h until its events are listed, CPU s": found["events_s"],
            "Its report, CPU s": found["report_s"],
            "Its file, MB": found["mb"],
        }

    yield measure
