"""Every type of device, with each of its settings, against its simulator and the others'."""

import functools
import random
from typing import get_args

import pytest

from drivers.catalog import SIMULATED_EXAMPLES, make_protocol
from drivers.dialects import PacketFields, TagDialect
from drivers.protocols.checksums import BYTE_RULES, WORD_RULES, crc8_maxim
from drivers.protocols.packets import Packet, encode_packet
from drivers.protocols.tag_frames import Reply, encode_reply
from drivers.settings import DEVICE_TYPES
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from tests.drivers.wired import Wired, ask, reports, samples, settings_of, values

STETHOSCOPE, TAG = {"type": "stethoscope"}, {"type": "rftag", "user_id": 7}


@functools.cache
def played(name):
    wired = Wired(settings_of(SIMULATED_EXAMPLES[name]))
    return wired.run(6), wired.received


def test_each_type_that_speaks_bytes_has_a_simulator():
    assert {table["type"] for table in SIMULATED_EXAMPLES.values()} == DEVICE_TYPES.keys() - {"microphone"}


@pytest.mark.parametrize("name", SIMULATED_EXAMPLES)
def test_a_device_gives_what_it_declares(name):
    settings, (events, _) = settings_of(SIMULATED_EXAMPLES[name]), played(name)
    assert {signal for signal in Signal if samples(events, signal)} == set(settings.signals)
    assert all(values(events, key) for key in settings.vital_signs)


@pytest.mark.parametrize("name", SIMULATED_EXAMPLES)
def test_another_types_stream_gives_no_value(name):
    table = SIMULATED_EXAMPLES[name]
    prints_lines = lambda each: each["type"] == "text" or each.get("format") == "lines"  # noqa: E731
    for other, other_table in SIMULATED_EXAMPLES.items():
        if other_table["type"] != table["type"] and not (prints_lines(table) and prints_lines(other_table)):
            protocol = make_protocol([settings_of(table)])
            ask(protocol, 0)
            events = protocol.feed(played(other)[1][:3000])
            assert not samples(events), other
            assert not any(values(events, key) for key in ("hr", "temp", "spo2")), other


@pytest.mark.parametrize("name", SIMULATED_EXAMPLES)
def test_random_bytes_give_no_value_and_are_not_called_text(name):
    protocol = make_protocol([settings_of(SIMULATED_EXAMPLES[name])])
    assert protocol.feed(random.Random(3).randbytes(20_000)) == []
    assert "ext arrive" not in protocol.why_silent()


@pytest.mark.parametrize("table", [STETHOSCOPE, TAG, {"type": "emfit", "format": "u16le"}])
def test_text_is_called_text(table):
    protocol = make_protocol([settings_of(table)])
    protocol.feed(b"red=101, ir=102\r\n" * 30)
    assert protocol.why_silent().startswith("Lines of text arrive")


def test_cut_packets_and_another_header_are_not_blamed_on_the_baud_rate():
    packet = encode_packet(Packet(1, 0, bytes(range(80))))
    for data, seen in ((packet[:20] * 30, "cut short"), ((b"\xaa\xbb" + packet[2:]) * 30, "no frame")):
        protocol = make_protocol([settings_of(STETHOSCOPE)])
        protocol.feed(data)
        assert seen in protocol.why_silent()
        assert "baud" not in protocol.why_silent()


def test_each_crc_gives_its_published_check_value():
    assert [rule(b"123456789") for rule in (*WORD_RULES.values(), crc8_maxim)] == [
        *(0x29B1, 0x31C3, 0x2189, 0x6F91, 0x906E, 0x4B37, 0xBB3D, 477, 0xA1)
    ]


@pytest.mark.parametrize(
    "keys",
    [
        *({"crc": name} for name in list(WORD_RULES)[1:]),
        *({"packet_fields": order} for order in get_args(PacketFields)[1:]),
        {"sync": "7e"},
        {"sync": "AA 55 AA 56", "crc_from": "sync", "crc_order": "big"},
        {"crc_from": "payload", "packet_order": "big"},
        {"pcg_bits": 24, "ppg_bits": 32},
        {"pcg_bits": 32, "ppg_bits": 19, "packet_order": "big"},
    ],
    ids=str,
)
def test_another_layout_of_packets_is_read_only_with_its_settings(keys):
    wired = Wired(settings_of(STETHOSCOPE, **keys))
    events, patient = wired.run(0.4), SyntheticPatient()
    assert samples(events, Signal.PCG) == patient.counts(Signal.PCG, 2000, 0, 800).tolist()
    assert samples(events, Signal.PPG) == patient.counts(Signal.PPG, 100, 0, 40).tolist()
    assert samples(make_protocol([settings_of(STETHOSCOPE)]).feed(wired.received)) != samples(events)


def test_a_packet_of_another_layout_written_by_hand():
    keys = {
        "sync": "7E",
        "packet_fields": "length type index",
        "packet_order": "big",
        "crc": "sum",
        "pcg_bits": 24,
    }
    packet = bytes.fromhex("7E 06 01 00000102 FFFFFE 000100 0703")
    (block,) = make_protocol([settings_of(STETHOSCOPE, **keys)]).feed(packet)
    assert (block.index, block.samples.tolist()) == (258, [-2, 256])


def test_all_24_bits_of_a_pulse_sample_are_kept():
    packet = encode_packet(Packet(2, 0, bytes.fromhex("FFFFFF 000004")))
    assert samples(make_protocol([settings_of(STETHOSCOPE)]).feed(packet)) == [2**24 - 1, 2**18]


@pytest.mark.parametrize(
    ("keys", "data", "sample"),
    [({"bcg_bits": 16}, b"60000\n", 60000), ({"bcg_bits": 14, "format": "u16be"}, b"\x3a\x98", 15000)],
)
def test_a_bed_board_with_a_wider_converter(keys, data, sample):
    assert set(samples(make_protocol([settings_of(type="emfit", **keys)]).feed(data * 40))) == {sample}
    assert samples(make_protocol([settings_of(keys, type="emfit", bcg_bits=12)]).feed(data * 40)) == []


@pytest.mark.parametrize(
    "keys",
    [
        *({"checksum": name} for name in list(BYTE_RULES)[1:]),
        {"checksum_from": 3},
        {"field_order": "temperature_first"},
        {"request_header": "REQ", "reply_header": "hex:02 41 42", "frame_end": "hex:03"},
    ],
    ids=str,
)
def test_another_dialect_of_tag_is_read_only_with_its_settings(keys):
    wired = Wired(settings_of(TAG, **keys))
    assert values(wired.run(1), "temp") == [36.5]
    usual = make_protocol([settings_of(TAG)])
    ask(usual, 0)
    assert reports(usual.feed(wired.received)) == []


def test_a_reply_of_another_dialect_written_by_hand():
    dialect = TagDialect(checksum="xor", checksum_from=3, field_order="temperature_first")
    assert encode_reply(Reply(7, bytes(6), 72, 365), dialect) == b"SSL\0\7" + bytes(6) + b"365\0\x48\x7fE"
