import random
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given

from drivers.dialects import Dialect
from drivers.events import Battery, Restart, SampleBlock
from drivers.protocols.packets import Packet, PacketDecoder, encode_packet, encode_samples, packet_layout
from drivers.protocols.stream import StreamProtocol
from dsp.signals import Signal
from tests.buffers import held_bytes
from tests.drivers.chunking import accepted, cuts, damage, feed_bytewise, feed_in_pieces, reasons

RATES_HZ = {Signal.PCG: 2000, Signal.PPG: 100, Signal.BCG: 100}


def bitwise_crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte << 8
        for _ in range(8):
            value = (value << 1 ^ (0x1021 if value & 0x8000 else 0)) & 0xFFFF
    return value


def by_hand(body_hex):
    body = bytes.fromhex(body_hex)
    return b"\xa5\x5a" + body + bitwise_crc(body).to_bytes(2, "little")


def bcg(index, count=4, level=100):
    return encode_packet(Packet(3, index, encode_samples(Signal.BCG, np.full(count, level))))


def stream():
    return StreamProtocol(RATES_HZ, 0, Dialect())


def spans(events):
    return [(e.index, e.end) if isinstance(e, SampleBlock) else "restart" for e in events]


def test_crc_has_the_standard_check_value():
    assert packet_layout().rule(b"123456789") == bitwise_crc(b"123456789") == 0x29B1


@pytest.mark.parametrize(
    ("body", "signal", "index", "samples"),
    [
        ("01 06 10270000 0100 FFFF 0080", Signal.PCG, 10_000, [1, -1, -32768]),
        ("02 06 02000000 C0D401 FFFF03", Signal.PPG, 2, [120_000, 262_143]),
        ("03 04 FEFFFFFF 0008 FF0F", Signal.BCG, 2**32 - 2, [2048, 4095]),
    ],
)
def test_samples_written_by_hand(body, signal, index, samples):
    (block,) = feed_bytewise(stream(), by_hand(body))
    assert (block.signal, block.index, block.samples.tolist()) == (signal, index, samples)
    assert encode_samples(signal, np.array(samples)) == bytes.fromhex(body)[6:]


def test_status_and_unknown_types():
    protocol = stream()
    assert protocol.feed(by_hand("04 01 00000000 57") + by_hand("09 02 00000000 A55A")) == [Battery(87)]
    assert protocol.counts["unknown types"] == 1


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("01 03 00000000 010203", "no whole number of samples"),
        ("03 02 00000000 0010", "above 4095"),
        ("04 01 00000000 65", "battery"),
        ("04 00 00000000", "battery"),
    ],
)
def test_a_payload_that_breaks_its_format_is_refused(body, reason):
    (found,) = reasons(PacketDecoder().feed(by_hand(body)))
    assert reason in found


def test_a_jump_is_a_gap_and_a_repeat_is_dropped():
    protocol = stream()
    assert spans(protocol.feed(bcg(0) + bcg(0) + bcg(4) + bcg(4) + bcg(20))) == [(0, 4), (4, 8), (20, 24)]
    assert (protocol.counts["repeats"], protocol.counts["gaps"]) == (2, 1)


def test_only_the_new_part_of_an_overlapping_packet_counts():
    assert spans(stream().feed(bcg(8) + bcg(10))) == [(8, 12), (12, 14)]


def test_packets_sent_again_after_a_reconnect_are_dropped():
    protocol, packets = stream(), [bcg(index) for index in range(1000, 1400, 4)]
    protocol.feed(b"".join(packets) + bcg(1400)[:7])
    protocol.reconnect()
    assert spans(protocol.feed(b"".join(packets) + bcg(1400))) == [(1400, 1404)]


@pytest.mark.parametrize("resumes_at", [0, 40])
@pytest.mark.parametrize("was_at", [5000, 2**31 + 5000])
def test_a_restart_is_seen_even_when_its_first_packets_are_lost(was_at, resumes_at):
    events = stream().feed(bcg(was_at) + bcg(resumes_at))
    assert len(events[-1].samples) == 4
    assert (Restart() in events) == (was_at == 5000 or resumes_at == 0)


def test_one_restart_serves_all_channels():
    def ppg(index):
        return encode_packet(Packet(2, index, bytes(12)))

    events = stream().feed(bcg(5000) + ppg(5000) + bcg(0) + ppg(0))
    assert spans(events) == [(5000, 5004), (5000, 5004), "restart", (0, 4), (0, 4)]


def test_the_index_wraps_without_a_restart():
    assert spans(stream().feed(bcg(2**32 - 4) + bcg(0) + bcg(4)))[1:] == [
        (2**32, 2**32 + 4),
        (2**32 + 4, 2**32 + 8),
    ]


def test_any_valid_packet_answers_the_poll():
    protocol = stream()
    polls = [protocol.due(t, datetime.now().astimezone()) for t in (0, 0.5, 1)]
    assert ([len(poll) for poll in polls], protocol.unanswered(0)) == ([18, 0, 18], 2)
    protocol.feed(by_hand("09 00 00000000"))
    assert protocol.unanswered(0) == 0


PACKETS = [Packet(1, 20 * number, b"\xa5\x5a" * 10 + bytes([number]) * 20) for number in range(8)]
WIRE = b"".join(map(encode_packet, PACKETS))


@given(cuts)
def test_any_chunking_gives_the_same_packets(positions):
    assert feed_in_pieces(PacketDecoder(), WIRE, positions) == PACKETS


@given(damage(WIRE), cuts)
def test_damage_costs_only_the_packets_it_touches(damaged, positions):
    found = accepted(feed_in_pieces(PacketDecoder(), damaged + WIRE, positions))
    assert found[-8:] == PACKETS
    assert len(found) >= 14
    assert all(packet in PACKETS for packet in found)


@pytest.mark.parametrize("alphabet", [bytes(range(256)), b"\xa5\x5a\xff", b"\xa5"])
def test_noise_gives_no_samples_and_fills_no_buffer(alphabet):
    decoder, noise = PacketDecoder(), random.Random(2)
    for _ in range(100):
        assert accepted(decoder.feed(bytes(noise.choices(alphabet, k=500)))) == []
        assert held_bytes(decoder) < 265
