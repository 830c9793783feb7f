"""Works out the layout of stream packets from the packets themselves."""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, get_args

import numpy as np

from drivers.dialects import ByteOrder, PacketDialect, PacketFields
from drivers.protocols.checksums import WORD_RULES
from drivers.protocols.packets import FORMATS, SIGNAL_OF_TYPE, PacketLayout, packet_layout
from dsp.signals import Signal

FEWEST_PACKETS = 3

_SYNC_SIZES = (2, 1, 3, 4)
_JUDGED_PACKETS = 8
_LEAST_SHARE = 0.6
_CRC_STARTS = get_args(PacketDialect.model_fields["crc_from"].annotation)


@dataclass(frozen=True)
class Framing:
    """Packets whose lengths each lead to the next one's header."""

    dialect: PacketDialect
    packets: list[bytes]

    @property
    def layout(self) -> PacketLayout:
        return packet_layout(self.dialect)

    def of_signal(self, signal: Signal) -> list[bytes]:
        type_at = self.layout.spans["type"].start
        return [raw for raw in self.packets if raw[type_at] == FORMATS[signal].type]


def framings(data: bytes) -> Iterator[Framing]:
    """Each header and order of fields that fits, whatever the CRC is."""
    for size in _SYNC_SIZES:
        chains: dict[int, dict[bytes, list[bytes]]] = {}
        for fields in get_args(PacketFields):
            layout = _any_sync_layout(size, fields)
            if (length_at := layout.spans["length"].start) not in chains:
                chains[length_at] = _chains(data, layout)
            for sync, packets in chains[length_at].items():
                framing = Framing(PacketDialect(sync=sync.hex(), packet_fields=fields), packets)
                if sum(len(framing.of_signal(each)) for each in FORMATS) >= max(
                    FEWEST_PACKETS, len(packets) / 3
                ):
                    yield framing


@functools.cache
def _any_sync_layout(size: int, fields: PacketFields) -> PacketLayout:
    return PacketLayout(PacketDialect(sync="00" * size, packet_fields=fields))


def _chains(data: bytes, layout: PacketLayout) -> dict[bytes, list[bytes]]:
    """By header, the packets that follow one another and fill most of `data`."""
    size, length_at = len(layout.sync), layout.spans["length"].start
    octets = np.frombuffer(data, np.uint8)
    starts = np.arange(max(len(data) - layout.overhead, 0))
    ends = starts + layout.overhead + octets[length_at : length_at + len(starts)]
    for place in range(size):
        linked = (ends + place < len(data)) & (
            octets[starts + place] == octets.take(ends + place, mode="clip")
        )
        starts, ends = starts[linked], ends[linked]
    chains: dict[bytes, list[bytes]] = {}
    free_at: dict[bytes, int] = {}
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if start >= free_at.get(sync := data[start : start + size], 0):
            chains.setdefault(sync, []).append(data[start:end])
            free_at[sync] = end
    return {
        sync: packets
        for sync, packets in chains.items()
        if len(packets) >= FEWEST_PACKETS and sum(map(len, packets)) >= _LEAST_SHARE * len(data)
    }


def crc_keys(packets: list[bytes], dialect: PacketDialect) -> dict[str, Any] | None:
    """The settings of the CRC that most of `packets` have."""
    judged = packets[:_JUDGED_PACKETS]
    for crc, start in product(WORD_RULES, _CRC_STARTS):
        layout = packet_layout(dialect.model_copy(update={"crc_from": start}))
        sums = [WORD_RULES[crc](raw[layout.checked]) for raw in judged]
        for order in get_args(ByteOrder)[::-1]:
            found = [int.from_bytes(raw[layout.spans["crc"]], order) for raw in judged]
            if np.mean(np.equal(sums, found)) >= _LEAST_SHARE and len(set(found)) > 1:
                return {"crc": crc, "crc_from": start, "crc_order": order}
    return None


def sample_keys(framing: Framing) -> dict[str, Any] | None:
    """A sample's width is what a payload's bytes come to, for each step that the index takes."""
    for order in get_args(ByteOrder)[::-1]:
        widths = {
            signal: _width(packets, framing.layout, order)
            for signal in SIGNAL_OF_TYPE.values()
            if len(packets := framing.of_signal(signal)) > 1
        }
        if widths and all(widths.values()):
            bits = {f"{s}_bits": _bits(framing, s, width, order) for s, width in widths.items() if width}
            return {"packet_order": order, **bits}
    return None


def _width(packets: list[bytes], layout: PacketLayout, order: ByteOrder) -> int | None:
    indexed = [
        (int.from_bytes(raw[layout.spans["index"]], order), len(raw) - layout.overhead) for raw in packets
    ]
    ratios = Counter(
        size / (after - index) for (index, size), (after, _) in pairwise(indexed) if after > index
    )
    width, count = ratios.most_common(1)[0] if ratios else (0, 0)
    return int(width) if width in (1, 2, 3, 4) and count >= _LEAST_SHARE * (len(packets) - 1) else None


def _bits(framing: Framing, signal: Signal, width: int, order: ByteOrder) -> int:
    """The usual 12 bits of a bed board are kept where they fit, since its limits show saturation."""
    usual = FORMATS[signal]
    if signal is not Signal.BCG or width != usual.width:
        return 8 * width
    layout = packet_layout(framing.dialect.model_copy(update={"packet_order": order}))
    payloads = [raw[layout.spans["payload"]] for raw in framing.of_signal(signal)]
    fitting = [layout.payload_fault(usual.type, payload) is None for payload in payloads]
    return usual.highest.bit_length() if np.mean(fitting) >= 0.9 else 8 * width


def find_dialect(data: bytes) -> PacketDialect | None:
    for framing in framings(data):
        if (samples := sample_keys(framing)) and (crc := crc_keys(framing.packets, framing.dialect)):
            return framing.dialect.model_copy(update=samples | crc)
    return None
