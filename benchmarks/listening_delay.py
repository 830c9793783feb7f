"""From a stethoscope's converter to the speaker: `python -m benchmarks.listening_delay`.

A simulated stethoscope hums, and chirps at each whole second of this computer's clock. The real driver,
engine and listener bring that to a private PulseAudio, whose output is recorded. Linux only.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import signal

from drivers.protocols.packets import FORMATS, Packet, encode_packet, encode_samples
from drivers.simulated.outlets import LoopbackOutlet
from dsp.listening.modes import ListeningMode
from dsp.results import Samples
from dsp.signals import Signal
from gui.listening.listener import Listener
from monitor.ipc.client import EngineClient
from monitor.ipc.launch import Launch
from monitor.model.ward import Ward
from tests.sound_server import RATE_HZ, SoundServer, sound_server

_DEVICE_HZ, _PACKET = 2000, 40
_HUM_HZ, _CHIRP_HZ, _CHIRP_S = 80, 300, 0.1
_SETTLE_S, _MEASURE_S = 8.0, 20.0
_BUSY_S = 2.0
_CASES = {
    "plain": (ListeningMode.PLAIN, False, 1.0),
    "plain, window busy": (ListeningMode.PLAIN, True, 1.0),
    "plain, window busy, device 0.5 % fast": (ListeningMode.PLAIN, True, 1.005),
    "plain, window busy, device 0.5 % slow": (ListeningMode.PLAIN, True, 0.995),
    "impulse, window busy": (ListeningMode.IMPULSE, True, 1.0),
}


def _listen(port: str, case: str) -> None:
    """Stands for the window. Busy, it runs Python without a pause, and tends the listener every 2 s."""
    mode, busy, _ = _CASES[case]
    ward = Ward.model_validate({"bed": [{"name": "1", "device": [{"type": "stethoscope", "port": port}]}]})
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(EngineClient(Launch(ward, Path(folder, "ward.toml")))) as client,
    ):
        while not (stays := [b.status.stay.id for u in client.take() for b in u.beds if b.status]):
            time.sleep(0.05)
        listener = Listener(client, "1", stays[0], mode)
        ends_s = float("inf")
        while time.monotonic() < ends_s and listener.problem is None:
            if ends_s == float("inf") and listener.is_heard:
                ends_s = time.monotonic() + _SETTLE_S + _MEASURE_S + 1
                print(ends_s - 1, flush=True)
            client.take()
            listener.tend(1.0)
            pause_ends_s = time.monotonic() + (_BUSY_S if busy and listener.is_heard else 0.1)
            while time.monotonic() < pause_ends_s:
                sum(range(1000)) if busy else time.sleep(0.1)
        listener.stop()
        sys.exit(listener.problem)


def _be_stethoscope(outlet: LoopbackOutlet, speed: float, window: "subprocess.Popen[bytes]") -> None:
    started_s, index = time.monotonic(), 0
    while window.poll() is None:
        times_s = started_s + (index + np.arange(_PACKET)) / (_DEVICE_HZ * speed)
        time.sleep(max(times_s[-1] - time.monotonic(), 0))
        chirp = np.sin(np.pi * np.minimum(times_s % 1 / _CHIRP_S, 1)) ** 2 * np.sin(
            2 * np.pi * _CHIRP_HZ * times_s
        )
        counts = np.round(8000 * chirp + 1000 * np.sin(2 * np.pi * _HUM_HZ * times_s))
        outlet.read()
        outlet.write(
            encode_packet(Packet(FORMATS[Signal.PCG].type, index, encode_samples(Signal.PCG, counts)))
        )
        index += _PACKET


def _envelope(sound: Samples, around_hz: float) -> Samples:
    shifted = sound * np.exp(-2j * np.pi * around_hz * np.arange(len(sound)) / RATE_HZ)
    return np.abs(signal.sosfiltfilt(signal.butter(4, 50, fs=RATE_HZ, output="sos"), shifted))


def _score(server: SoundServer, ends_s: float) -> str:
    arrived_s, counts = np.array(server.arrivals).T
    first, last = np.interp([ends_s - _MEASURE_S, ends_s], arrived_s, counts).astype(int)
    sound = server.heard()[first:last].astype(np.float64)
    chirps, hum = _envelope(sound, _CHIRP_HZ), _envelope(sound, _HUM_HZ)[RATE_HZ // 10 : -RATE_HZ // 10]
    peaks, _ = signal.find_peaks(chirps, height=chirps.max() / 2, distance=RATE_HZ // 2)
    delays_ms = 1000 * ((np.interp(first + peaks, counts, arrived_s) - _CHIRP_S / 2) % 1)
    breaks = np.count_nonzero(np.diff((hum < np.median(hum) / 2).astype(int)) == 1)
    return f"{np.median(delays_ms):.0f} ms | {delays_ms.max():.0f} ms | {breaks}"


def main() -> None:
    print(f"| listening for {_MEASURE_S:g} s | median delay | longest | breaks |\n|---|---|---|---|")
    for case, (_, _, speed) in _CASES.items():
        with sound_server() as server, contextlib.closing(LoopbackOutlet(0)) as outlet:
            command = [sys.executable, "-m", "benchmarks.listening_delay", outlet.port, case]
            with subprocess.Popen(command, env=server.environment, stdout=subprocess.PIPE) as window:
                _be_stethoscope(outlet, speed, window)
                print(f"| {case} | {_score(server, float(window.communicate()[0]))} |", flush=True)


if __name__ == "__main__":
    _listen(*sys.argv[1:]) if sys.argv[1:] else main()
