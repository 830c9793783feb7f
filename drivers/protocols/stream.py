"""A device that sends stream packets: the stethoscope, and the bed board's `framed` format."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from drivers.dialects import Dialect, PacketDialect
from drivers.events import Battery, Event, Restart, SampleBlock
from drivers.protocols.packets import (
    INDEX_SPAN,
    SIGNAL_OF_TYPE,
    STATUS_TYPE,
    Packet,
    PacketDecoder,
    packet_layout,
)
from drivers.protocols.polling import Poller
from drivers.protocols.protocol import Protocol, Rejected
from dsp.signals import Signal

_REPEAT_REACH_S = 1.0  # an unseen packet from further back means a restart whose first packets were lost
_REMEMBERED_PACKETS = 256


@dataclass
class _Sequence:
    """One channel's place in the stream."""

    next_index: int
    recent: deque[int] = field(default_factory=lambda: deque(maxlen=_REMEMBERED_PACKETS))


class StreamProtocol(Protocol):
    def __init__(self, rates_hz: Mapping[Signal, float], user_id: int, dialect: Dialect) -> None:
        super().__init__()
        self._rates_hz = rates_hz
        self._user_id = user_id
        self._poller = Poller([user_id], dialect)
        self._packets = dialect if isinstance(dialect, PacketDialect) else None
        self._layout = packet_layout(self._packets)
        self._decoder = PacketDecoder(self._packets)
        # These outlive a reconnect, after which BLE devices are known to send packets again.
        self._sequences: dict[Signal, _Sequence] = {}

    def reconnect(self) -> None:
        super().reconnect()
        self._decoder = PacketDecoder(self._packets)
        self._poller.poll_at_once()

    @property
    def due_at_s(self) -> float:
        return self._poller.due_at_s

    def due(self, now_s: float, local_time: datetime) -> bytes:
        return super().due(now_s, local_time) + self._poller.due(now_s, local_time)

    def unanswered(self, user_id: int) -> int:
        return self._poller.send_counts[self._user_id]

    def feed(self, data: bytes) -> list[Event]:
        events: list[Event] = []
        for packet in self._decoder.feed(data):
            if isinstance(packet, Rejected):
                self._reject(packet)
                continue
            self._poller.send_counts[self._user_id] = 0
            signal = SIGNAL_OF_TYPE.get(packet.type)
            if packet.type == STATUS_TYPE:
                self.counts["frames"] += 1
                events.append(Battery(packet.payload[0]))
            elif signal is None or signal not in self._rates_hz:
                self.counts["unknown types"] += 1
                self.complaint = f"packets of type {packet.type} arrive; check the device type"
            elif packet.payload:
                events += self._place(signal, packet)
        return events

    def _place(self, signal: Signal, packet: Packet) -> list[Event]:
        events: list[Event] = []
        sequence = self._sequences.setdefault(signal, _Sequence(packet.index))
        ahead = (packet.index - sequence.next_index + INDEX_SPAN // 2) % INDEX_SPAN - INDEX_SPAN // 2
        if ahead and self._is_restart(signal, sequence, packet, ahead):
            self.counts["restarts"] += 1
            events.append(Restart())
            sequence, ahead = _Sequence(packet.index), 0
            self._sequences = {signal: sequence}
        width = self._layout.formats[signal].width
        fresh = packet.payload[max(-ahead, 0) * width :]
        if ahead:
            self.counts["gaps" if ahead > 0 else "repeats"] += 1
        if not fresh:
            self.complaint = "the device sends the same packets again and again; restart it"
            return events
        self._accept()
        block = SampleBlock(
            signal, sequence.next_index + max(ahead, 0), self._layout.decode_samples(signal, fresh)
        )
        sequence.next_index = block.end
        sequence.recent.append(hash(packet))
        return [*events, block]

    def _is_restart(self, signal: Signal, sequence: _Sequence, packet: Packet, ahead: int) -> bool:
        far = abs(ahead) > _REPEAT_REACH_S * self._rates_hz[signal]
        if ahead > 0:
            return far and packet.index == 0
        unseen = hash(packet) not in sequence.recent
        return (far or unseen) if packet.index == 0 else (far and unseen)
