"""Inputs of any multiple of the usual size. Each is made once, and kept in the folder."""

import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import astuple, dataclass
from datetime import time as time_of_day
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.review_speed import write_night
from benchmarks.waits import inputs
from drivers.catalog import make_simulator
from drivers.settings import StethoscopeSettings
from drivers.simulated.patient import SyntheticPatient
from monitor.bringup.target import Target, encode_setup
from storage import capture
from storage.history import Entry, History

_NIGHT_H = 8


@dataclass(frozen=True)
class Inputs:
    data: Path
    folder: Path
    times: float

    def _kept(self, name: str, make: Callable[[Path], object]) -> Path:
        if not (path := self.folder / f"{self.times:g} times {name}").exists():
            make(path)
        return path

    def night(self) -> Path:
        """8 h of three real signals, with SpO2."""

        def make(path: Path) -> None:
            samples = inputs.night_samples(self.data, self.folder)
            write_night(self.folder, _NIGHT_H * self.times, True, samples).rename(path)

        return self._kept("night.bedbeat", make)

    def nights(self) -> Path:
        """A folder of 8 nights of an hour."""

        def make(path: Path) -> None:
            path.mkdir()
            for number in range(round(8 * self.times)):
                os.link(Inputs(self.data, self.folder, 1 / _NIGHT_H).night(), path / f"{number}.bedbeat")

        return self._kept("nights", make)

    def sleep_study(self, *, with_pulse: bool = False) -> Path:
        """An EDF of 8 h: real SpO2 and pulse rates, an airflow, the lab's scoring, and maybe a PPG."""
        from edfio import Edf, EdfAnnotation, EdfSignal

        def make(path: Path) -> None:
            seconds = round(_NIGHT_H * 3600 * self.times)
            table = np.loadtxt(self.data / "apnoea_oximetry/C1.csv.gz", delimiter=",", skiprows=1)
            waves = {"SpO2": (table[:, 1], 1.0), "Pulse": (table[:, 2], 1.0)}
            waves["Flow"] = np.sin(np.arange(100) * np.pi / 50), 25
            waves |= {"Pleth": inputs.pulse(self.data)} if with_pulse else {}
            signals = [
                EdfSignal(np.resize(samples, round(seconds * hz)), hz, label=name)
                for name, (samples, hz) in waves.items()
            ]
            scored = [EdfAnnotation(t, 30, f"Sleep stage N{t // 900 % 3 + 1}") for t in range(0, seconds, 30)]
            scored += [EdfAnnotation(t, 15, "Obstructive apnea") for t in range(10, seconds, 120)]
            Edf(signals, starttime=time_of_day(22), annotations=scored).write(path)

        return self._kept(f"study{' with pulse' * with_pulse}.edf", make)

    def sound(self) -> Path:
        """20 s of a real heart."""

        def make(path: Path) -> None:
            samples, rate_hz = soundfile.read(inputs.short_sounds(self.data, 1)[0])
            soundfile.write(path, np.resize(samples, round(20 * rate_hz * self.times)), rate_hz)

        return self._kept("sound.wav", make)

    def history(self) -> Path:
        """20,000 entries, which is about a month of a ward."""

        def make(path: Path) -> None:
            History(path).close()
            count, now_s = round(20_000 * self.times), time.time()
            entries = (
                Entry(
                    now_s - 130 * (count - n), str(n % 16), str(n // 99), "Demo", "D", "raised", "Pulse 141"
                )
                for n in range(count)
            )
            with closing(sqlite3.connect(path)) as db, db:
                db.executemany(f"INSERT INTO entry VALUES (NULL{', ?' * 13})", map(astuple, entries))

        return self._kept("ward.history", make)

    def capture(self) -> Path:
        """4 minutes of a stethoscope's bytes."""

        def make(path: Path) -> None:
            settings = StethoscopeSettings(port="COM3")
            device = make_simulator([settings], SyntheticPatient())
            entries = [capture.Entry(0, capture.Kind.SETUP, encode_setup(Target("COM3", (settings,))))]
            entries.append(capture.Entry(0, capture.Kind.OPENED))
            for t in np.arange(0.04, 240 * self.times, 0.04).tolist():
                entries.append(capture.Entry(t, capture.Kind.RECEIVED, b"".join(device.exchange(b"", t))))
            path.write_bytes(capture.MAGIC + b"".join(map(capture.encode_entry, entries)))

        return self._kept("stethoscope.bbcap", make)
