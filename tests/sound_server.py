"""Private sound servers whose outputs lead nowhere, and a recording of what PulseAudio's received."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import SkipTest

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 48_000
_ALSA = "pcm.!default { type pulse }\nctl.!default { type pulse }\n"
_SINK = f"sink_name=nowhere rate={RATE_HZ} channels=1 format=float32le norewinds=1"
_PRIVATE_FOLDERS = ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "PIPEWIRE_RUNTIME_DIR")
_FORMAT = ["--raw", "--format=float32le", f"--rate={RATE_HZ}", "--channels=1"]


class SoundServer:
    def __init__(self, environment: dict[str, str]) -> None:
        self.environment = environment
        """Whole, for a child process. Its default output is the sink, and its default input hears that."""
        self.arrivals: list[tuple[float, int]] = []
        """The monotonic time of each read from the sink, and how many samples had come by then."""
        self._received = bytearray()

    def heard(self) -> NDArray[np.float32]:
        """All that the sink has received so far, at `RATE_HZ`."""
        return np.frombuffer(self._received[: len(self._received) // 4 * 4], "<f4")

    def play(self, sound: NDArray[np.floating]) -> None:
        """Plays sound at `RATE_HZ` to its end, for a microphone to hear."""
        data = sound.astype("<f4").tobytes()
        subprocess.run(["pacat", *_FORMAT], input=data, env=self.environment, check=True, timeout=120)

    def collect(self, descriptor: int) -> None:
        while data := os.read(descriptor, 2**16):
            self._received += data
            self.arrivals.append((time.monotonic(), len(self._received) // 4))


@contextlib.contextmanager
def sound_server() -> Iterator[SoundServer]:
    """PortAudio reads its environment once, so whatever plays or records must be a child process."""
    if not shutil.which("pulseaudio"):
        raise SkipTest("install PulseAudio")
    with tempfile.TemporaryDirectory(prefix="sound-") as folder, contextlib.ExitStack() as running:
        socket = Path(folder, "socket")
        Path(folder, "alsa.conf").write_text(_ALSA)
        Path(folder, "client.conf").write_text("autospawn = no\n")
        private = {
            "PULSE_SERVER": f"unix:{socket}",
            "PULSE_CLIENTCONFIG": f"{folder}/client.conf",
            "PULSE_COOKIE": f"{folder}/cookie",
            "PULSE_RUNTIME_PATH": folder,
            "PULSE_STATE_PATH": folder,
            "ALSA_CONFIG_PATH": f"{folder}/alsa.conf",
        }
        server = SoundServer({**os.environ, **private})
        daemon = [
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no"),
            "--high-priority=no",
            f"--load=module-null-sink {_SINK}",
            f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1",
        ]
        no_bus = f"unix:path={folder}/no-bus"
        alone = {"HOME": folder, "DBUS_SESSION_BUS_ADDRESS": no_bus, "DBUS_SYSTEM_BUS_ADDRESS": no_bus}
        process = running.enter_context(
            subprocess.Popen(daemon, env={**server.environment, **alone}, stderr=subprocess.DEVNULL)
        )
        running.callback(process.kill)
        _wait_for(socket, process)
        record = ["parec", *_FORMAT, "--device=nowhere.monitor", "--latency-msec=5"]
        recorder = running.enter_context(
            subprocess.Popen(record, env=server.environment, stdout=subprocess.PIPE)
        )
        assert recorder.stdout is not None
        reader = threading.Thread(target=server.collect, args=(recorder.stdout.fileno(),), daemon=True)
        reader.start()
        running.callback(reader.join)
        running.callback(recorder.kill)
        while not server.arrivals:
            assert recorder.poll() is None, "parec could not record the private sound server"
            time.sleep(0.01)
        yield server


@contextlib.contextmanager
def pipewire() -> Iterator[dict[str, str]]:
    """Yields a child's environment."""
    programs = ("pipewire", "wireplumber", "pipewire-pulse")
    if not all(map(shutil.which, (*programs, "pactl"))):
        raise SkipTest("install pipewire-pulse and wireplumber")
    with tempfile.TemporaryDirectory(prefix="sound-") as folder, contextlib.ExitStack() as running:
        bus = f"unix:path={folder}/bus"
        environment = {
            **os.environ,
            **dict.fromkeys(_PRIVATE_FOLDERS, folder),
            "PULSE_SERVER": f"unix:{folder}/pulse/native",
            "DBUS_SESSION_BUS_ADDRESS": bus,
            "DBUS_SYSTEM_BUS_ADDRESS": bus,
        }
        for command, socket in [
            (["dbus-daemon", "--session", f"--address={bus}"], "bus"),
            (["pipewire"], "pipewire-0"),
            (["wireplumber"], ""),
            (["pipewire-pulse"], "pulse/native"),
        ]:
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            running.callback(running.enter_context(process).kill)
            _wait_for(Path(folder, socket), process)
        yield environment


def _wait_for(socket: Path, process: "subprocess.Popen[bytes]") -> None:
    deadline_s = time.monotonic() + 30
    while not socket.exists():
        assert process.poll() is None, f"{process.args!r} ended at once"
        assert time.monotonic() < deadline_s, f"{process.args!r} did not open its socket"
        time.sleep(0.01)
