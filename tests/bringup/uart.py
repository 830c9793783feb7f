"""A serial line modelled bit by bit, on a clock of its own."""

import math
from datetime import datetime, timedelta

from drivers.bringup.line import Line
from drivers.bringup.probe import Hints, probe
from drivers.bringup.talker import Examine, Talker
from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.faults import Faults
from monitor.bringup.symptoms import BedInspection

START = datetime.fromisoformat("2026-01-05")
STEP_S = 0.01
_BITS = [bytes([0, *((byte >> n) & 1 for n in range(8)), 1]) for byte in range(256)]
_BYTES = {bits: byte for byte, bits in enumerate(_BITS)}


def as_received(data, sent_baud, received_baud):
    """What an 8N1 receiver makes of one burst: it waits for a falling edge, then samples mid-bit."""
    if sent_baud == received_baud or not data:
        return data
    bits = b"\1" + b"".join([_BITS[byte] for byte in data])
    bit_length, received, free_at = sent_baud / received_baud, bytearray(), 0
    idle_after = bits + b"\1" * math.ceil(9 * bit_length)
    while edge := bits.find(b"\1\0", max(math.ceil(free_at) - 1, 0)) + 1:
        start, *levels = [idle_after[int(edge + (n + 0.5) * bit_length)] for n in range(9)]
        free_at = edge + (0.5 if start else 9.5) * bit_length
        if not start:
            received.append(_BYTES[bytes([0, *levels, 1])])
    return bytes(received)


class Uart:
    """It is the link and the clock. With no `baud` it is a pseudo-terminal."""

    def __init__(self, device, baud=None, faults=None, starts_s=0.0):
        self.device, self.baud, self.host_baud, self.faults = device, baud, baud, faults or Faults()
        self.t = self._stepped_s = 0.0
        self._starts_s = starts_s
        self.sent = bytearray()
        device.faults = self.faults
        self._to_device = self._from_device = self._to_host = b""

    def monotonic(self):
        return self.t

    def sleep(self, seconds):
        self.t += seconds
        while self._stepped_s + STEP_S <= self.t + 1e-9:
            self._stepped_s += STEP_S
            room = round(self.baud / 10 * STEP_S) if self.baud else 2000
            heard, self._to_device = self._to_device[:room], self._to_device[room:]
            if (device_s := self._stepped_s - self._starts_s) > 0:
                frames = self.device.exchange(heard, device_s * self.faults.clock_speed)
                self._from_device += self.faults.apply(frames, device_s, ever_later=not self.device.numbered)
            burst, self._from_device = self._from_device[:room], self._from_device[room:]
            self._to_host += as_received(burst, self.baud, self.host_baud)

    def set_baud(self, baud):
        self.host_baud = baud
        return True

    def read(self):
        data, self._to_host = self._to_host, b""
        return data

    def write(self, data):
        self.sent += data
        self._to_device += as_received(data, self.host_baud, self.baud)


class Scripted(SimulatedDevice):
    """A board whose firmware is one function of what it heard and the time."""

    def __init__(self, firmware):
        self._firmware = firmware

    def exchange(self, received, device_s):
        return [data] if (data := self._firmware(received, device_s)) else []


class Altered(SimulatedDevice):
    """A simulated device with each frame changed on its way out."""

    def __init__(self, device, change):
        self._device, self._change = device, change

    def exchange(self, received, device_s):
        return [self._change(frame) for frame in self._device.exchange(received, device_s)]


def run_probe(uart, *, patient=False, **hints):
    line = Line(uart, uart.set_baud if uart.baud else None, virtual=not uart.baud, clock=uart)
    result = probe(line, Hints(**hints), patient=patient)
    assert uart.t < (25 if patient else 9) or "search_ids_to" in hints
    return result


def watch(uart, settings, duration_s=25):
    """An inspection of the exchange that a conformance check holds."""
    seen = BedInspection([settings], START)
    talker = Talker([settings], polled=seen.is_polled)
    talker.obey(Examine(settings if settings.type == "rftag" else None))
    seen.link_opened(0)
    while uart.t < duration_s:
        if data := uart.read():
            seen.received(uart.t, data)
            talker.feed(data)
        if request := talker.due(uart.t, START + timedelta(seconds=uart.t)):
            uart.write(request)
            seen.sent(uart.t, request)
        uart.sleep(2 * STEP_S)
    seen.pass_time(uart.t)
    return seen
