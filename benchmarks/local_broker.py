"""A real Mosquitto on loopback, run from a set-up as `bedbeat broker setup` writes it."""

import os
import shutil
import socket
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from monitor.broker.setup.accounts import Account, Role
from monitor.broker.setup.mosquitto import settings_path, write_setup
from monitor.model.broker_settings import BrokerSettings
from monitor.model.ward_file import load_ward

WARD = "3-west"
HOST = "127.0.0.1"


def find_mosquitto() -> str | None:
    places = [os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"]
    return shutil.which("mosquitto", path=os.pathsep.join(places))


def free_port() -> int:
    with socket.create_server((HOST, 0)) as listener:
        return int(listener.getsockname()[1])


def read_settings(path: Path) -> tuple[BrokerSettings, Path]:
    settings = load_ward(path).broker
    assert settings is not None
    return settings, path.parent


class LocalBroker:
    def __init__(self, folder: Path, computers: Mapping[str, Role]) -> None:
        self.folder, self.port = folder, free_port()
        self.accounts = {name: Account(WARD, name, role) for name, role in computers.items()}
        self.process: subprocess.Popen[bytes] | None = None
        write_setup(folder, [HOST], self.port, list(self.accounts.values()))

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def path(self, computer: str) -> Path:
        return settings_path(self.folder, self.accounts[computer])

    def settings(self, computer: str, **changes: object) -> tuple[BrokerSettings, Path]:
        settings, folder = read_settings(self.path(computer))
        return settings.model_copy(update=changes), folder

    def start(self) -> None:
        log = self.folder / "mosquitto.log"
        with log.open("wb") as file:
            command = [find_mosquitto() or "mosquitto", "-c", str(self.folder / "broker/mosquitto.conf")]
            self.process = subprocess.Popen(command, stdout=file, stderr=file)
        while b" running" not in log.read_bytes():
            if self.process.poll() is not None:
                raise OSError(f"Mosquitto did not start: {log.read_text()}")
            time.sleep(0.01)

    def stop(self, *, kill: bool = False) -> None:
        if self.process:
            (self.process.kill if kill else self.process.terminate)()
            self.process.wait()
