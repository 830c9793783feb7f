"""The bench's window on a full 921600 bit/s line, while it records a capture.

python -m benchmarks.bench_throughput [--seconds 300] [--format packets|lines|u16le]

The board is another process. Like a wire it never waits, so what the bench does not take in time is lost.
"""

import argparse
import contextlib
import itertools
import logging
import multiprocessing
import os
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from drivers.protocols.packets import Packet, encode_packet, encode_samples
from drivers.simulated.outlets import LoopbackOutlet, Outlet, PtyOutlet
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from storage.capture import Kind, open_capture

BAUD = 921_600
BYTES_A_SECOND = BAUD // 10
_SAMPLES_A_PACKET, _PACKET_BYTES = 127, 264
_PCG_HZ = BYTES_A_SECOND / _PACKET_BYTES * _SAMPLES_A_PACKET
_TABLES: dict[str, dict[str, Any]] = {
    "packets": {"type": "stethoscope", "pcg_rate_hz": round(_PCG_HZ)},
    "lines": {"type": "emfit", "format": "lines", "rate_hz": 2000},
    "u16le": {"type": "emfit", "format": "u16le", "rate_hz": 2000},
}
_PANES = ("Traffic", "Link", "Scope")
_TURN_S = 10.0


def _frames(format: str) -> Iterator[bytes]:
    patient = SyntheticPatient()
    if format == "packets":
        sound = patient.counts(Signal.PCG, round(_PCG_HZ), 0, 3490 * _SAMPLES_A_PACKET)
        payloads = [encode_samples(Signal.PCG, each) for each in sound.reshape(-1, _SAMPLES_A_PACKET)]
        numbered = enumerate(itertools.cycle(payloads))
        return (encode_packet(Packet(1, n * _SAMPLES_A_PACKET, payload)) for n, payload in numbered)
    blocks = patient.counts(Signal.BCG, 2000, 0, 20_000).astype("<u2").reshape(-1, 20)
    as_lines = [b"".join(b"%d\r\n" % count for count in block) for block in blocks]
    return itertools.cycle(as_lines if format == "lines" else [block.tobytes() for block in blocks])


def _be_the_board(format: str, duration_s: float, pipe: Any) -> None:
    outlet: Outlet = LoopbackOutlet() if sys.platform == "win32" else PtyOutlet()
    frames, sent, crc = _frames(format), 0, 0
    with contextlib.closing(outlet):
        pipe.send(outlet.port)
        pipe.recv()
        started_s = time.monotonic()
        while sent < duration_s * BYTES_A_SECOND:
            time.sleep(0.002)
            outlet.read()
            data, due = b"", min(time.monotonic() - started_s, duration_s) * BYTES_A_SECOND - sent
            while len(data) < min(due, 512):  # a board that was held up catches up in steps
                data += next(frames)
            outlet.write(data)
            sent, crc = sent + len(data), zlib.crc32(data, crc)
        pipe.send((sent, crc, time.monotonic() - started_s))
        pipe.recv()


def _watch(format: str, duration_s: float, pipe: Any, capture: Path) -> tuple[int, int, int]:
    """Returns the bytes sent, their CRC, and the bytes that the window decoded."""
    from PySide6.QtCore import QEventLoop, QTimer

    from gui.bench.start import make_window
    from monitor.bringup.target import Target, make_device

    def run_for(seconds: float) -> None:
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec()

    window, port = make_window(), pipe.recv()
    window.resize(1366, 768)
    window.show()
    window.open_target(Target(port, (make_device(port, _TABLES[format] | {"baud": BAUD}),)))
    session = window.session
    assert session is not None
    session.start_capture(capture)
    while not session.opened:
        run_for(0.1)
    ticks_s: list[float] = []
    window.frame_timer.timeout.connect(lambda: ticks_s.append(time.monotonic()))
    gaps_s: dict[str, list[float]] = {name: [] for name in _PANES}
    cpu_s, memory_mb = dict.fromkeys(_PANES, 0.0), []
    pipe.send("go")
    turns = max(round(duration_s / _TURN_S), len(_PANES))
    for name in itertools.islice(itertools.cycle(_PANES), turns):
        window.tabs.setCurrentWidget(window.panes[name])
        ticks_s[:], before_s = [time.monotonic()], time.process_time()
        run_for(duration_s / turns)
        cpu_s[name] += time.process_time() - before_s
        gaps_s[name] += np.diff(ticks_s).tolist()
        memory_mb.append(psutil.Process().memory_info().rss / 1e6)
    while not pipe.poll():
        run_for(0.1)
    run_for(1)
    session.advance()
    window.close()
    print("pane      frames a second   99 % of frames within   CPU, % of a core")
    for name, gaps in gaps_s.items():
        slow_ms, load = 1000 * np.percentile(gaps, 99), 100 * cpu_s[name] / sum(gaps)
        print(f"{name:8} {len(gaps) / sum(gaps):16.1f} {slow_ms:20.0f} ms {load:18.0f}")
    rounds = [max(memory_mb[first : first + len(_PANES)]) for first in range(0, turns, len(_PANES))]
    print(f"memory, MB, each {duration_s / len(rounds):.0f} s: {' '.join(f'{mb:.0f}' for mb in rounds)}")
    sent, crc, sending_s = pipe.recv()
    print(f"the line carried {10 * sent / sending_s:,.0f} bit/s for {sending_s:.0f} s")
    return sent, crc, session.inspection.counts["bytes received"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--format", choices=list(_TABLES), default="packets")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # Qt grumbles when it has no screen
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    board = context.Process(target=_be_the_board, args=(options.format, options.seconds, theirs), daemon=True)
    board.start()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.bbcap")
        sent, sent_crc, decoded = _watch(options.format, options.seconds, ours, path)
        ours.send("done")
        captured = crc = 0
        with contextlib.closing(open_capture(path)) as reader:
            for data in (entry.data for entry in reader if entry.kind is Kind.RECEIVED):
                captured, crc = captured + len(data), zlib.crc32(data, crc)
    board.join()
    print(f"{options.format}: {sent:,} bytes sent, {decoded:,} decoded, {captured:,} captured")
    whole = sent == decoded == captured and crc == sent_crc
    print("No byte was lost or changed." if whole else "BYTES WERE LOST.")
    return 0 if whole else 1


if __name__ == "__main__":
    sys.exit(main())
