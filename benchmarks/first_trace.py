"""Launch to first trace, and a sample's arrival to its pixels, watched from outside on a virtual screen."""

import contextlib
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.checkouts import HERE
from benchmarks.screen import Screen, virtual_screen
from drivers.protocols.packets import Packet, encode_packet, encode_samples
from drivers.simulated.outlets import PtyOutlet
from dsp.signals import Signal

_PACKET, _PACKET_S = 80, 0.04
_WHOLE_TRACE = np.s_[170:380, 10:1350]
_QUIET_PACKETS = 250


def _green(screen: Screen, area: tuple[slice, slice]) -> NDArray[np.bool_]:
    return screen.pixels[area][..., 1] > 150


def _below_the_baseline(screen: Screen) -> tuple[slice, slice]:
    """Close under it, since a signal with no heart in it is not magnified."""
    baseline = _WHOLE_TRACE[0].start + int(_green(screen, _WHOLE_TRACE).sum(axis=1).argmax())
    return np.s_[baseline + 5 : baseline + 8, :1416]


@contextlib.contextmanager
def _bedbeat(screen: Screen, tree: Path, *arguments: str) -> Iterator[None]:
    environment = screen.environment | {"PYTHONPATH": str(tree)}
    with subprocess.Popen([sys.executable, tree / "main.py", *arguments], env=environment) as process:
        try:
            yield
        finally:
            process.terminate()


def launch_s(screen: Screen, tree: Path = HERE) -> tuple[float, float]:
    """Until the demo's window, and until its first trace."""
    began_s = time.monotonic()

    def until(is_seen: Callable[[], object]) -> float:
        while not is_seen():
            assert time.monotonic() - began_s < 60, "nothing came"
            time.sleep(0.02)
        return time.monotonic() - began_s

    def is_covered() -> bool:
        return bool(screen.pixels[::32, ::32, :3].any(axis=2).mean() > 0.5)

    until(lambda: not is_covered())
    began_s = time.monotonic()
    with _bedbeat(screen, tree, "demo", "--beds", "1"):
        return until(is_covered), until(lambda: _green(screen, _WHOLE_TRACE).any())


def delays_s(screen: Screen, count: int, tree: Path = HERE) -> list[float]:
    """A silent stethoscope sends a click now and then, at the very end of a packet: the worst place."""
    click = np.zeros(_PACKET)
    click[-12:] = -400 * np.hanning(12)
    delays: list[float] = []
    chance = random.Random(0)
    with contextlib.closing(PtyOutlet()) as outlet:
        ward = screen.folder / "ward.toml"
        ward.write_text(
            f'[[bed]]\nname = "1"\n[[bed.device]]\ntype = "stethoscope"\nport = "{outlet.port}"\n'
        )
        with _bedbeat(screen, tree, "monitor", str(ward)):
            began_s, number, next_click, sent_s = time.monotonic(), 0, _QUIET_PACKETS, None
            watched = _below_the_baseline(screen)
            lit = _green(screen, watched)
            while len(delays) < count:
                if time.monotonic() >= began_s + (number + 1) * _PACKET_S:
                    payload = encode_samples(Signal.PCG, click * (number == next_click))
                    outlet.read()
                    outlet.write(encode_packet(Packet(1, number * _PACKET, payload)))
                    if number == _QUIET_PACKETS - 10:
                        watched = _below_the_baseline(screen)
                    if number == next_click:
                        assert sent_s is None, "a click never reached the screen"
                        sent_s, next_click = time.monotonic(), number + chance.randint(15, 25)
                    number += 1
                before, lit = lit, _green(screen, watched)
                if sent_s and (lit & ~before).any():
                    delays.append(time.monotonic() - sent_s)
                    sent_s = None
                time.sleep(0.001)
    return delays


def main() -> None:
    with virtual_screen() as screen:
        launches = [launch_s(screen)[1] for _ in range(5)]
        delays_ms = 1000 * np.array(delays_s(screen, 50))
    print("| | median | worst |\n|---|---|---|")
    print(f"| launch to first trace, 5 runs | {np.median(launches):.1f} s | {max(launches):.1f} s |")
    print(f"| arrival to pixels, 50 clicks | {np.median(delays_ms):.0f} ms | {delays_ms.max():.0f} ms |")


if __name__ == "__main__":
    main()
