import itertools
import random
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.dialects import Dialect
from drivers.events import Report
from drivers.protocols.rftag import RfTagProtocol
from drivers.protocols.tag_frames import Reply, Request, TagFrameDecoder, encode_reply
from tests.buffers import held_bytes
from tests.drivers.chunking import accepted, cuts, damage, feed_bytewise, feed_in_pieces, reasons

TIME = datetime(2026, 1, 5, 22, 10, 3)  # noqa: DTZ001
STAMP = bytes([26, 1, 5, 22, 10, 3])
REQUEST = bytes.fromhex("53 4D53 0007 1A0105 160A03 5200 000001 90 45")
REPLY = bytes.fromhex("53 534C 0007 1A0105 160A03 0048 333635 22 45")
DIALECTS = [
    Dialect(byte_order=order, date_time=stamp, temperature=temperature, checksum_from=first)
    for order, stamp, temperature, first in itertools.product(
        ("big", "little"), ("binary", "bcd"), ("ascii", "binary"), (0, 1)
    )
]


def reply(hr_bpm=72, user_id=7, tenths=365, dialect=Dialect()):
    return encode_reply(Reply(user_id, STAMP, hr_bpm, tenths), dialect)


def polled(user_ids=(7,), dialect=Dialect()):
    protocol = RfTagProtocol(user_ids, dialect)
    protocol.due(0, TIME)
    return protocol


def requests(protocol, times_s):
    return accepted(TagFrameDecoder(Dialect()).feed(b"".join(protocol.due(t, TIME) for t in times_s)))


def test_first_request_is_the_documented_bytes():
    assert RfTagProtocol([7], Dialect()).due(0, TIME) == REQUEST


def test_request_in_the_opposite_dialect():
    dialect = Dialect(byte_order="little", date_time="bcd", checksum_from=1)
    assert RfTagProtocol([7], dialect).due(0, TIME) == bytes.fromhex(
        "53 4D53 0700 260105 221003 5200 010000 5B 45"
    )


def test_documented_reply():
    assert polled().feed(REPLY) == [Report.of_tag(7, 72, 36.5)]
    assert reply() == REPLY


def test_reply_with_a_binary_temperature():
    frame = bytes.fromhex("53 534C 0700 1A0105 160A03 4800 6D0100 F2 45")
    assert polled(dialect=Dialect(byte_order="little", temperature="binary")).feed(frame) == [
        Report.of_tag(7, 72, 36.5)
    ]


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("hr_bpm", [69, 83])
def test_rates_that_spell_the_frames_own_letters(dialect, hr_bpm):
    assert feed_bytewise(polled(dialect=dialect), reply(hr_bpm, dialect=dialect)) == [
        Report.of_tag(7, hr_bpm, 36.5)
    ]


@pytest.mark.parametrize("ours", DIALECTS)
def test_a_wrong_dialect_never_gives_a_wrong_number(ours):
    for theirs in DIALECTS:
        assert polled(dialect=ours).feed(reply(dialect=theirs)) in ([], [Report.of_tag(7, 72, 36.5)])


@pytest.mark.parametrize(("hr_bpm", "tenths"), [(0, 0), (18432, 999), (3, 50)])
def test_absent_or_impossible_values_are_none(hr_bpm, tenths):
    assert polled().feed(reply(hr_bpm, tenths=tenths)) == [Report.of_tag(7, None, None)]


def test_send_count_rises_until_a_reply_comes():
    protocol = RfTagProtocol([7], Dialect())
    assert [r.send_count for r in requests(protocol, [0, 0.5, 1, 2, 2.9])] == [1, 2, 3]
    protocol.feed(REPLY)
    assert protocol.unanswered(7) == 0
    assert [r.send_count for r in requests(protocol, [3])] == [1]


def test_bad_checksum_is_asked_again_at_once_but_not_for_ever():
    protocol, counts = polled(), []
    for step in range(1, 6):
        assert protocol.feed(REPLY[:16] + b"\x23E") == []
        counts += [r.send_count for r in requests(protocol, [step / 10])]
    assert counts == [2, 3]
    assert protocol.complaint.startswith("checksum 0x23 where 0x22 was expected")


def test_another_users_reply_is_never_passed_on():
    protocol = polled()
    assert protocol.feed(reply(user_id=8)) == []
    assert protocol.unanswered(7) == 1
    assert "user ID 8" in protocol.complaint


def test_a_repeated_reply_and_an_echo_count_for_nothing():
    protocol = polled()
    assert len(protocol.feed(REQUEST + REPLY + REPLY)) == 1
    assert (protocol.counts["echoes"], protocol.counts["repeats"]) == (1, 1)


def test_tags_on_one_port_are_each_polled_once_a_second():
    sent = requests(RfTagProtocol([7, 8, 9], Dialect()), [step * 0.03 for step in range(100)])
    assert [(r.user_id, r.send_count) for r in sent] == [
        (tag, count) for count in (1, 2, 3) for tag in (7, 8, 9)
    ]


def test_a_wrong_end_byte_is_named():
    assert reasons(TagFrameDecoder(Dialect()).feed(REPLY[:17] + b"X")) == [
        "a frame ends in 0x58 where E was expected"
    ]


def test_every_single_changed_byte_is_caught():
    for position, change in itertools.product(range(18), range(1, 256)):
        frame = bytearray(REPLY)
        frame[position] ^= change
        assert accepted(TagFrameDecoder(Dialect()).feed(bytes(frame))) == []


@given(st.lists(st.integers(0, 300), max_size=8), cuts)
def test_any_chunking_gives_the_same_frames(rates, positions):
    data = b"SS" + b"".join(map(reply, rates)) + REQUEST
    found = accepted(feed_in_pieces(TagFrameDecoder(Dialect()), data, positions))
    assert found == [*(Reply(7, STAMP, rate, 365) for rate in rates), Request(7, STAMP, 1)]


@given(damage(REPLY * 3), cuts)
def test_after_any_damage_the_next_good_frame_is_found(damaged, positions):
    found = accepted(feed_in_pieces(TagFrameDecoder(Dialect()), damaged + reply(99), positions))
    assert found[-1].hr_bpm == 99


@pytest.mark.parametrize("alphabet", [bytes(range(256)), b"SLME\x00", b"S"])
def test_noise_gives_no_frame_and_fills_no_buffer(alphabet):
    decoder, noise = TagFrameDecoder(Dialect()), random.Random(1)
    for _ in range(100):
        assert accepted(decoder.feed(bytes(noise.choices(alphabet, k=500)))) == []
        assert held_bytes(decoder) < 18
