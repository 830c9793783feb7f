import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.bringup.fields import fields_of
from drivers.bringup.figures import fault_figures, traffic_figures
from drivers.bringup.frames import Dissector
from drivers.bringup.inspection import Inspection
from drivers.bringup.notation import parse_hex, parse_text
from drivers.bringup.signal_window import SignalWindow, spectrum_of
from drivers.events import SampleBlock
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.protocols.packets import Packet, encode_packet, packet_layout
from drivers.protocols.tag_frames import Reply, encode_reply
from drivers.settings import (
    EmfitSettings,
    HeartRateSettings,
    OximeterSettings,
    RfTagSettings,
    StethoscopeSettings,
    TextSettings,
)
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal

TAG, STRAP = RfTagSettings(port="p", user_id=7), HeartRateSettings(address="C4:64:E3:00:11:22")
DEVICES = [None, TAG, STRAP, StethoscopeSettings(port="p")]
DEVICES += [EmfitSettings(port="p", format=format) for format in ("lines", "u16le", "u16be")]
DEVICES += [
    TextSettings(port="p", signal="ppg"),
    *(OximeterSettings(port="p", model=name) for name in OXIMETERS),
]
REQUEST = bytes.fromhex("534D53 0007 1A0105 160A03 5200 000001 90 45")
REPLY = bytes.fromhex("53534C 0007 1A0105 160A03 0048 333635 22 45")


def laid_out(device, data):
    (frame,) = Dissector(device).received(0, data)
    return frame, {
        field.name: (data[field.start : field.end].hex(), field.value) for field in fields_of(frame, device)
    }


def test_a_reply_is_laid_out():
    frame, fields = laid_out(TAG, REPLY)
    assert frame.summary == "reply from ID 7, 72 bpm, 36.5 °C"
    assert fields["date"] == ("1a0105", "2026-01-05")
    assert fields["heart rate"] == ("0048", "72 bpm")
    assert fields["checksum"] == ("22", "0x22, good")


def test_a_rejected_frame_shows_the_checksum_found_and_expected():
    frame, fields = laid_out(TAG, REPLY[:16] + b"\x23E")
    assert frame.rejected
    assert fields["checksum"] == ("23", "0x23, expected 0x22")


def test_a_packet_and_a_record_are_laid_out():
    _, fields = laid_out(DEVICES[3], encode_packet(Packet(1, 258, bytes.fromhex("0100feff"))))
    assert (fields["index"], fields["sample 1"]) == (("02010000", "258"), ("feff", "-2"))
    frame, fields = laid_out(STRAP, bytes.fromhex("372A 04 16 48 0003"))
    assert (frame.summary, fields["RR, 1/1024 s"]) == ("heart rate 72 bpm, RR 750 ms", ("0003", "768"))


PIECES = st.sampled_from(
    [REPLY, REQUEST, b"\xa5\x5a\x02\x04", b"2048\r\n", b"\x37\x2a\x03", b"\x01\x08" * 14]
    + [
        bytes.fromhex(frame) * 13
        for frame in ("01E085B396C1E1FFFF", "01986300FC", "AA55F0030303F6", "8633064161")
    ]
)


@pytest.mark.parametrize("device", DEVICES)
@given(reads=st.lists(PIECES | st.binary(min_size=1, max_size=30), max_size=20))
def test_any_bytes_are_shown_as_plain_text_with_fields_inside_their_frame(device, reads):
    seen = Inspection([device] if device else [])
    for t, data in enumerate(reads):
        for frame in seen.received(t, data)[0] + seen.sent(t, data):
            assert frame.summary.isprintable()
            for field in fields_of(frame, device):
                assert 0 <= field.start <= field.end <= len(frame.raw)
                assert field.value.isprintable()
    assert seen.counts["bytes received"] == sum(map(len, reads))


def test_a_tags_figures():
    seen = Inspection([TAG])
    for t, sent, data in (
        (0, 1, REQUEST),
        (1, 1, REQUEST),
        (1.04, 0, REPLY),
        (1.06, 0, REPLY),
        (2, 1, REQUEST),
    ):
        (seen.sent if sent else seen.received)(t, data)
    figures = traffic_figures(seen, 9600) | fault_figures(seen)
    assert figures["Round trip"] == "40 to 40 ms, median 40"
    assert figures["Receiving"] == "18 bytes/s, 2 % of 9600 bit/s"
    assert (figures["Send count"], figures["Repeats"], figures["Unanswered requests"]) == (
        "1 (ID 7)",
        "1",
        "1",
    )


def test_typed_bytes():
    assert parse_hex("0xA5, 5a 0102") == b"\xa5\x5a\x01\x02"
    assert parse_text(r"AT\r\n\x00\\") == b"AT\r\n\0\\"
    for parse, text in ((parse_hex, "A5 5"), (parse_hex, ""), (parse_text, r"\q"), (parse_text, "x" * 5000)):
        with pytest.raises(ValueError, match=r"\. |1 to 4096"):
            parse(text)


def test_a_window_keeps_gaps_as_gaps_and_only_its_minute():
    window = SignalWindow(10)
    assert not len(window.outline(-60, 0, columns=2)[0])
    for index in (0, 6):
        window.add(SampleBlock(Signal.BCG, index, np.arange(index, index + 4)))
    assert np.array_equal(window.latest(5), [0, 1, 2, 3, np.nan, np.nan, 6, 7, 8, 9], equal_nan=True)
    for index in range(10, 5000, 10):
        window.add(SampleBlock(Signal.BCG, index, np.arange(index, index + 10)))
    assert np.array_equal(window.latest(1000), np.arange(4400, 5000))
    times_s, values = window.outline(-2, 0, columns=2)
    assert (times_s.tolist(), values.tolist()) == ([498, 498, 499, 499], [4980, 4989, 4990, 4999])


@pytest.mark.parametrize(
    ("signal", "rate_hz", "mains_hz", "height", "expected"),
    [
        (Signal.PCG, 2000, 50, 0, []),
        (Signal.PCG, 2000, 50, 3000, [(50, 50)]),
        (Signal.BCG, 100, 60, 0, []),
        (Signal.BCG, 100, 60, 20, [(60, 40)]),
    ],
)
def test_hum_is_marked_where_it_is_folded_to(signal, rate_hz, mains_hz, height, expected):
    hum = height * np.sin(2 * np.pi * mains_hz * np.arange(4 * rate_hz) / rate_hz)
    window = SignalWindow(rate_hz)
    window.add(SampleBlock(signal, 0, SyntheticPatient().counts(signal, rate_hz, 0, 4 * rate_hz) + hum))
    assert [(hum.mains_hz, hum.seen_at_hz) for hum in spectrum_of(window).hums if hum.present] == expected


def test_an_oximeters_frames_and_a_boards_lines_are_put_in_words():
    frames = Dissector(OximeterSettings(port="p", model="contec9")).received(
        0, bytes.fromhex("01E085B396C1E1FFFF" * 3)
    )
    assert frames[0].summary == "wave 51, SpO2 97 %, 65 bpm"
    frame, _ = laid_out(TextSettings(port="p", signal="ppg"), b" R[101] IR[102.5]\r\n")
    assert frame.summary == "r: 101, ir: 102.5"


def test_a_frame_is_laid_out_in_its_own_dialect():
    tag = RfTagSettings(port="p", user_id=7, field_order="temperature_first", checksum="xor")
    frame, fields = laid_out(tag, encode_reply(Reply(7, bytes(6), 72, 365), tag))
    assert (frame.rejected, fields["heart rate"]) == (False, ("0048", "72 bpm"))
    board = EmfitSettings(port="p", format="framed", sync="7E", packet_order="big", crc="modbus")
    frame, fields = laid_out(board, packet_layout(board).encode(Packet(3, 258, b"\x01\x02")))
    assert (frame.rejected, fields["index"], fields["sample 0"]) == (
        False,
        ("00000102", "258"),
        ("0102", "258"),
    )
