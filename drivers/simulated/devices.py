"""The firmware of the three published devices: requests and a time go in, frames come out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np

from drivers.dialects import Dialect, PacketDialect
from drivers.protocols.packets import LARGEST_PAYLOAD, STATUS_TYPE, Packet, packet_layout
from drivers.protocols.tag_frames import Reply, Request, TagFrameDecoder, encode_reply
from drivers.simulated.converter import SENSOR_FAULTS, Converter
from drivers.simulated.faults import LINK_FAULTS, Fault, Faults
from drivers.simulated.source import DEFAULT_RATES_HZ, Source
from dsp.detector import Detector
from dsp.methods import make_detector
from dsp.results import Samples
from dsp.signals import Signal

ROOM_TEMP_C = 23.0


class SimulatedDevice(ABC):
    possible_faults = LINK_FAULTS
    numbered = False
    """It numbers its samples. Any other stream at a fixed delay looks just like one that is on time."""
    faults = Faults()
    """Its simulator puts its own here."""

    @abstractmethod
    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        """The frames to send, now that the device's own clock reads `device_s`."""

    def holds_numbers(self, device_s: float) -> bool:
        return any(self.faults.has_begun(fault, device_s) for fault in (Fault.HOLD, Fault.FREEZE))


class AwaitingStart(SimulatedDevice):
    """A device that boots for a while, and then says nothing until it has received its start command."""

    def __init__(self, device: SimulatedDevice, start: bytes, boot_s: float = 0.0) -> None:
        self.possible_faults, self.numbered = device.possible_faults, device.numbered
        self._device, self._start, self._boot_s = device, start, boot_s
        self._heard = b""
        self._started = False

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        self._device.faults = self.faults
        frames = self._device.exchange(received, device_s)
        if not self._started and device_s >= self._boot_s:
            self._heard = self._heard[-len(self._start) :] + received
            self._started = self._start in self._heard
        return frames if self._started else []


def _fitted(counts: Samples, signal: Signal, highest: int) -> Samples:
    """For a converter with fewer bits than the source's counts have."""
    usual = signal.traits.counts[1]
    return counts if highest >= usual else np.minimum(counts // ((usual + 1) // (highest + 1)), highest)


class PacketDevice(SimulatedDevice):
    """The stethoscope, or a bed board in its `framed` format."""

    possible_faults = LINK_FAULTS | SENSOR_FAULTS
    numbered = True

    def __init__(
        self,
        source: Source,
        rates_hz: Mapping[Signal, float],
        *,
        battery_percent: int | None = None,
        only_while_polled: bool = False,
        dialect: Dialect = Dialect(),
    ) -> None:
        """`dialect` may be the device's settings, which also lay out its packets."""
        self.battery_percent = battery_percent
        self.only_while_polled = only_while_polled
        self._converters = [Converter(source, signal, rate_hz) for signal, rate_hz in rates_hz.items()]
        self._requests = TagFrameDecoder(dialect)
        self._layout = packet_layout(dialect if isinstance(dialect, PacketDialect) else None)
        self._polled_s = -np.inf
        self._statuses = 0

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        if received and any(isinstance(frame, Request) for frame in self._requests.feed(received)):
            self._polled_s = device_s
        packets = [packet for converter in self._converters for packet in self._packets(converter, device_s)]
        if self.battery_percent is not None and device_s >= self._statuses:
            self._statuses = int(device_s) + 1
            packets.append(Packet(STATUS_TYPE, int(device_s), bytes([self.battery_percent])))
        if self.only_while_polled and device_s - self._polled_s > 2.5:
            return []
        return [self._layout.encode(packet) for packet in packets]

    def _packets(self, converter: Converter, device_s: float) -> Iterator[Packet]:
        sample_format = self._layout.formats[converter.signal]
        most = LARGEST_PAYLOAD // sample_format.width
        for index, counts in converter.blocks(device_s, self.faults):
            if not np.isnan(counts).any():
                counts = _fitted(counts, converter.signal, sample_format.highest)
                for offset in range(0, len(counts), most):
                    payload = self._layout.encode_samples(converter.signal, counts[offset : offset + most])
                    yield Packet(sample_format.type, index + offset, payload)


class BareBoard(SimulatedDevice):
    """A bed board that sends `lines`, `u16le` or `u16be`, and listens to nothing."""

    possible_faults = LINK_FAULTS | SENSOR_FAULTS

    def __init__(
        self,
        source: Source,
        format: Literal["lines", "u16le", "u16be"],
        rate_hz: float = 100,
        *,
        column: int = 1,
        bits: int = 12,
    ) -> None:
        self._converter = Converter(source, Signal.BCG, rate_hz)
        self._format = format
        self._line = b"0," * (column - 1) + b"%d\r\n"
        self._highest = 2**bits - 1
        self._banner = [b"Simulated bed board\r\n"] if format == "lines" else []

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        frames, self._banner = self._banner, []
        for _, counts in self._converter.blocks(device_s, self.faults):
            known = _fitted(counts[~np.isnan(counts)], Signal.BCG, self._highest)
            frames += [self._encode(int(count)) for count in known]
        return frames

    def _encode(self, count: int) -> bytes:
        if self._format == "lines":
            return self._line % count
        return count.to_bytes(2, "little" if self._format == "u16le" else "big")


class _Tag:
    """Finds the heart rate as the real tag does: by the `rftag` method, in its wearer's sound."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._converter = Converter(source, Signal.PCG, DEFAULT_RATES_HZ[Signal.PCG], block_s=0.5)
        self._detector: Detector | None = None
        self.hr_bpm = 0

    def load_method(self) -> None:
        self._detector = make_detector("rftag", Signal.PCG, DEFAULT_RATES_HZ[Signal.PCG])

    def listen(self, device_s: float, faults: Faults, *, holding: bool) -> None:
        if self._detector is None:
            return
        for _, sound in self._converter.blocks(device_s, faults):
            for reading in self._detector.process(sound).readings:
                if not (holding and self.hr_bpm):
                    self.hr_bpm = round(reading.hr_bpm or 0)

    def temp_tenths_c(self, device_s: float, faults: Faults) -> int:
        """The mean of the last second at 10 Hz, as published; 0 where the source has no temperature."""
        if faults.has_begun(Fault.OFF, device_s):
            return round(10 * ROOM_TEMP_C)
        temps_c = [self._source.temp_c(max(device_s - step / 10, 0)) or 0.0 for step in range(10)]
        return round(sum(temps_c))


class TagLine(SimulatedDevice):
    """The tags on one port."""

    possible_faults = LINK_FAULTS | {Fault.HOLD, Fault.OFF}

    def __init__(
        self, wearers: Mapping[int | None, Source], dialect: Dialect = Dialect(), *, later: bool = False
    ) -> None:
        """`wearers` maps each user ID to that tag's wearer. The tag under None answers to any ID.

        With `later`, the tags tell no rate until `load_method`, and then hear what they have missed.
        """
        self._tags = {user_id: _Tag(source) for user_id, source in wearers.items()}
        self._dialect = dialect
        self._requests = TagFrameDecoder(dialect)
        if not later:
            self.load_method()

    def load_method(self) -> None:
        for tag in self._tags.values():
            tag.load_method()

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        for tag in self._tags.values():
            tag.listen(device_s, self.faults, holding=self.holds_numbers(device_s))
        replies = []
        for request in self._requests.feed(received) if received else []:
            if isinstance(request, Request) and (
                asked := self._tags.get(request.user_id, self._tags.get(None))
            ):
                temp_tenths_c = asked.temp_tenths_c(device_s, self.faults)
                replies.append(Reply(request.user_id, request.stamp, asked.hr_bpm, temp_tenths_c))
        return [encode_reply(reply, self._dialect) for reply in replies]


def bed_board(source: Source, format: Literal["lines", "u16le", "u16be", "framed"]) -> SimulatedDevice:
    return (
        PacketDevice(source, {Signal.BCG: DEFAULT_RATES_HZ[Signal.BCG]})
        if format == "framed"
        else BareBoard(source, format)
    )
