"""Size, memory and speed of a three-signal night: python -m benchmarks.storage_night [--hours 8 80]"""

import argparse
import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from dsp.results import Condition
from dsp.signals import Signal
from storage.export.exporting import export
from storage.recording.entries import Alarm, NightInfo, Vitals
from storage.recording.writer import RecordingWriter
from storage.review.timeline import Timeline, open_timeline

RATES_HZ = {Signal.PCG: 2000, Signal.PPG: 100, Signal.BCG: 100}
CLOCK_ERRORS = {Signal.PCG: 0.005, Signal.PPG: -0.005, Signal.BCG: 0.002}
BITS = {Signal.PCG: 16, Signal.PPG: 24, Signal.BCG: 12}
COLUMNS = 1920
SPANS_S = (1, 10, 30, 115, 300, 900, 1900, 3600, 7000, 28800)
NIGHT_H = 8


def memory_mb() -> float:
    return float(psutil.Process().memory_info().rss / 1e6)


def cpu_ms(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return 1000 * (time.process_time() - began)


def record(folder: Path, hours: float, bits: int) -> Path:
    """Noise of up to `bits`. Past 8 h, blocks and commits are larger to save time."""
    blocks_per_s, commit_s = (25, 0.5) if hours <= NIGHT_H else (1, 60)
    random = np.random.default_rng(0)
    noise = {
        s: random.integers(0, 2 ** min(bits, BITS[s]), (1009, RATES_HZ[s] // blocks_per_s), np.int32)
        for s in RATES_HZ
    }
    noise[Signal.PCG] -= 2 ** (min(bits, BITS[Signal.PCG]) - 1)
    info = NightInfo(datetime.now(UTC), RATES_HZ, "Demo 1", origin="Simulated")
    sent = dict.fromkeys(RATES_HZ, 0)
    memory, began = [], time.process_time()
    with RecordingWriter.create(folder, info) as writer:
        for half in range(1, round(hours * 7200) + 1):
            t = half / 2
            for signal, error in CLOCK_ERRORS.items():
                while (start_s := sent[signal] / blocks_per_s / (1 + error)) < t:
                    block = noise[signal][sent[signal] % 1009]
                    if start_s % 1800 < 1790:
                        writer.add_samples(signal, start_s, RATES_HZ[signal] * (1 + error), block)
                    sent[signal] += 1
            if half % 2 == 0:
                add_findings(writer, half // 2, 60 + 20 * random.random())
            if t % commit_s == 0:
                writer.commit()
            if t % 1800 == 0:
                memory.append(memory_mb())
    share = (time.process_time() - began) / hours / 36
    print(f"{hours:g} h: {writer.path.stat().st_size / 1e6:.0f} MB, {share:.2f} % of a core while recording")
    if memory:
        print(f"  memory after the first half hour and at the end: {memory[0]:.0f}, {memory[-1]:.0f} MB")
    return writer.path


def add_findings(writer: RecordingWriter, t: int, hr_bpm: float) -> None:
    for order, kind in enumerate(("S1", "J", "pulse", "S2")):
        writer.add_mark(kind, t - 0.9 + 0.11 * order, 0.1 if kind[0] == "S" else None)
    quality, condition = dict.fromkeys(RATES_HZ, hr_bpm / 90), dict.fromkeys(RATES_HZ, Condition.GOOD)
    writer.add_vitals(
        Vitals(t, hr_bpm, "pcg", 14.2, 36.5, True, False, 0, 31.5, 42.5, False, 210.5, quality, condition)
    )
    if t % 600 == 0:
        writer.set_alarm(Alarm("hr_high", "medium", t - 30, t))


def picture(timeline: Timeline, start_s: float, span_s: float) -> None:
    """All that a review window asks of storage for one view."""
    end_s = start_s + span_s
    for channel in timeline.file.channels:
        timeline.envelope(channel, start_s, end_s, COLUMNS)
        timeline.gaps(channel, start_s, end_s)
    timeline.annotations(start_s, end_s)
    if timeline.recording:
        timeline.recording.trends(start_s, end_s, COLUMNS)
        if span_s <= 120:
            timeline.recording.marks(start_s, end_s)


def review(path: Path) -> None:
    began = time.process_time()
    with open_timeline(path) as timeline:
        whole_s = timeline.duration_s
        picture(timeline, 0, whole_s)
        print(f"  opening and the first picture: {1000 * (time.process_time() - began):.0f} ms")
        random = np.random.default_rng(1)
        views_ms = {
            span_s: [
                cpu_ms(partial(picture, timeline, start_s, span_s))
                for start_s in random.uniform(0, whole_s - span_s, 20)
            ]
            for span_s in (*(span_s for span_s in SPANS_S if span_s < whole_s), round(whole_s) - 1)
        }
        medians = ", ".join(f"{span_s} s: {np.median(times):.0f}" for span_s, times in views_ms.items())
        print(f"  a view, median ms by span: {medians}; slowest {max(map(max, views_ms.values())):.0f} ms")
        print(f"  the check of the whole file: {cpu_ms(timeline.damage) / 1000:.2f} s")
        if whole_s < (NIGHT_H + 1) * 3600:
            for ending in (".edf", ".wav", ".mat"):
                took_ms = cpu_ms(partial(export, timeline, path.with_suffix(ending)))
                print(f"  export to {ending}: {took_ms / 1000:.1f} s, then {memory_mb():.0f} MB of memory")
    if whole_s < (NIGHT_H + 1) * 3600:
        os.truncate(path, path.stat().st_size - 4096)
        print(f"  salvage, with 4 kB cut off: {cpu_ms(lambda: open_timeline(path).close()) / 1000:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="+", default=[NIGHT_H, 10 * NIGHT_H])
    parser.add_argument("--bits", type=int, default=24, help="24 does not compress; 10 is slower to unpack")
    arguments = parser.parse_args()
    for hours in arguments.hours:
        with tempfile.TemporaryDirectory() as folder:
            # A new process, so that opening pays for whatever is done only once.
            reviewer = multiprocessing.get_context("spawn").Process(
                target=review, args=(record(Path(folder), hours, arguments.bits),)
            )
            reviewer.start()
            reviewer.join()


if __name__ == "__main__":
    main()
