"""Devices as people own them, for the probe to find."""

import itertools
import math
import random

from drivers.catalog import make_simulator
from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.text_board import TextBoard
from dsp.signals import Signal
from monitor.bringup.target import make_device


def simulated(table):
    return make_simulator([make_device("p", table)], SyntheticPatient())


def printing(line, rate_hz=100, signals=(Signal.PPG,)):
    return TextBoard(SyntheticPatient(), rate_hz, signals, line)


def with_idle_pins(signal):
    """A clock, a pin that picks up mains, a noisy one and a drifting one, all livelier than the sensor."""
    noise = random.Random(3)
    drift = itertools.accumulate(iter(lambda: noise.gauss(0, 30), None))

    def line(count, t):
        hum = 2000 + 1500 * math.sin(2 * math.pi * 60.02 * t) + noise.gauss(0, 20)
        sample = count / 200 if signal is Signal.PPG else count - 2048
        return f"{1000 * t:.0f},{hum:.0f},{noise.randrange(4096)},{sample:.1f},{next(drift):.0f},0"

    return printing(line, 200, (signal,))


class Prompting(SimulatedDevice):
    """It prints a banner, and then waits for `key`; an empty one stands for any."""

    def __init__(self, device, banner, key=b""):
        self._device, self._banner, self._key, self._started = device, [banner], key, False

    def exchange(self, received, device_s):
        frames, banner, self._banner = self._device.exchange(b"", device_s), self._banner, []
        self._started |= bool(received) and self._key in received
        return frames if self._started else banner


class Playing(SimulatedDevice):
    """A capture's pieces, at their times and then over again."""

    def __init__(self, pieces, times_s):
        lap_s = times_s[-1] * len(times_s) / (len(times_s) - 1)
        laps = (
            (lap * lap_s + t, piece)
            for lap in itertools.count()
            for t, piece in zip(times_s, pieces, strict=True)
        )
        self._coming, self._next = laps, next(laps)

    @classmethod
    def evenly(cls, pieces, rate_hz):
        return cls(pieces, [number / rate_hz for number in range(len(pieces))])

    def exchange(self, received, device_s):
        due = []
        while self._next[0] <= device_s:
            due.append(self._next[1])
            self._next = next(self._coming)
        return due
