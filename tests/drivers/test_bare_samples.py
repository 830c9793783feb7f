import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.protocols.bare_samples import BareSampleProtocol
from drivers.protocols.lines import LineDecoder
from drivers.protocols.words import WordDecoder
from tests.buffers import held_bytes
from tests.drivers.chunking import accepted, cuts, damage, feed_bytewise, feed_in_pieces, reasons

SAMPLES = [2048, 0, 4095, 17, 300, 2047, 1024, 999] * 5
DECODERS = {"lines": LineDecoder, "little": lambda: WordDecoder("little"), "big": lambda: WordDecoder("big")}


def wire(kind, samples):
    if kind == "lines":
        return b"\n" + b"".join(b"%d\r\n" % sample for sample in samples)
    return b"".join(sample.to_bytes(2, kind) for sample in samples)


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r", b"\n\r"])
def test_lines_with_any_ending(ending):
    data = ending.join([b"48", b"2048", b" 0 ", b"4095", b"+17", b"300.00", b"0012", b"99"])
    assert accepted(feed_bytewise(LineDecoder(), data)) == [
        2048,
        0,
        4095,
        17,
        300,
        12,
    ]  # not the two half lines


@pytest.mark.parametrize(
    "line", [b"10,2048,7", b"10; 2048;7;", b"10\t2048\t7", b"BCG 2048 ok", b"1.5 , 2048"]
)
def test_a_column_is_picked(line):
    assert accepted(LineDecoder(column=2).feed((line + b"\n") * 8)) == [2048] * 7


@pytest.mark.parametrize(
    ("column", "line", "reason"),
    [
        (None, b"10,2048", "2 columns; set column"),
        (3, b"10,2048", "2 columns, but column is 3"),
        (None, b"4096", "outside 0-4095"),
        (None, b"-1", "outside 0-4095"),
        (None, b"1.65", "fractions"),
        (None, b"$GPGGA,123519,4807.038,N", "no samples"),
        (None, b"\xf8\x80\x00", "check the baud rate"),
    ],
)
def test_lines_that_are_no_samples_say_why(column, line, reason):
    items = LineDecoder(column).feed((line + b"\n") * 20)
    assert accepted(items) == []
    assert reason in reasons(items)[-1]


def test_a_banner_is_counted_and_leaves_no_gap():
    protocol = BareSampleProtocol(LineDecoder())
    (block,) = protocol.feed(wire("lines", SAMPLES) + b"Board v1.2 ready\n5\n")
    assert (block.index, block.samples.tolist()) == (0, [*SAMPLES, 5])
    assert protocol.counts["banner"] == 1


def test_a_damaged_line_leaves_a_gap():
    first, second = BareSampleProtocol(LineDecoder()).feed(
        wire("lines", SAMPLES) + b"2\xc348" + wire("lines", SAMPLES)
    )
    assert (first.end, second.index, second.samples.tolist()) == (40, 41, SAMPLES)


@pytest.mark.parametrize(
    ("order", "words"), [("little", "0008 FF0F 1100 2C01"), ("big", "0800 0FFF 0011 012C")]
)
@pytest.mark.parametrize("skipped", [0, 1])
def test_words_written_by_hand_from_either_byte(order, words, skipped):
    found = accepted(feed_bytewise(WordDecoder(order), (bytes.fromhex(words) * 5)[skipped:]))
    assert found == ([2048, 4095, 17, 300] * 5)[skipped:-2]


@pytest.mark.parametrize("order", ["little", "big"])
def test_a_quiet_signal_that_fits_both_alignments(order):
    quiet = [2052 + step % 5 for step in range(40)]
    assert accepted(WordDecoder(order).feed(wire(order, quiet)[1:])) == quiet[1:-2]


@pytest.mark.parametrize("order", ["little", "big"])
def test_a_lost_byte_gives_no_wild_sample(order):
    wave = [2100 + 3 * step for step in range(60)]
    data = wire(order, wave)
    for lost in range(30, 70):
        found = accepted(WordDecoder(order).feed(data[:lost] + data[lost + 1 :]))
        assert set(found) <= set(wave)
        assert len(found) >= 53


@pytest.mark.parametrize("kind", DECODERS)
@given(data=st.data(), positions=cuts)
def test_any_chunking_of_any_damage_gives_the_same_samples_and_locks_again(kind, data, positions):
    damaged = data.draw(damage(wire(kind, SAMPLES))) + wire(kind, SAMPLES)
    whole = accepted(DECODERS[kind]().feed(damaged))
    assert accepted(feed_in_pieces(DECODERS[kind](), damaged, positions)) == whole
    assert whole[-30:] == (SAMPLES if kind == "lines" else SAMPLES[:-2])[-30:]


@pytest.mark.parametrize("kind", DECODERS)
@pytest.mark.parametrize("alphabet", [bytes(range(256)), b"7", b"\x80\xf8\xfe\x78", b"Hello, world\r\n"])
def test_noise_gives_no_samples_and_fills_no_buffer(kind, alphabet):
    decoder, noise = DECODERS[kind](), random.Random(3)
    for _ in range(100):
        assert accepted(decoder.feed(bytes(noise.choices(alphabet, k=500)))) == []
        assert held_bytes(decoder) < 300
