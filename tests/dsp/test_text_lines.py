import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.text_lines import LONGEST_LINE, LineReader, LineSplitter, as_text, parse_line
from tests.buffers import held_bytes


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("102", [("", 102)]),
        ("40164\t39722", [("", 40164), ("", 39722)]),
        ("72,833,-512.5", [("", 72), ("", 833), ("", -512.5)]),
        ("4294967295 1.5e-3", [("", 4294967295), ("", 0.0015)]),
        (" R[101] IR[102] G[0] Hz[99.50]", [("r", 101), ("ir", 102), ("g", 0), ("hz", 99.5)]),
        ("IR=102, BPM=72.50, Avg BPM=70 No finger?", [("ir", 102), ("bpm", 72.5), ("avg bpm", 70)]),
        ("ir=102, HR=-999, SPO2=-999", [("ir", 102), ("hr", -999), ("spo2", -999)]),
        ("S512", [("s", 512)]),
        ("HX711 reading: -123456", [("hx711 reading", -123456)]),
        ("IR:102 Red:101", [("ir", 102), ("red", 101)]),
        ("Heart rate:72.5bpm / SpO2:97%", [("heart rate", 72.5), ("spo2", 97)]),
        (">ppg:1700:12.34e+2§mV|g", [("ppg", 1234)]),
        ('{"ir":102, "red": "101"}', [("ir", 102), ("red", 101)]),
        ("22:30:00.000 -> 5", [("", 5)]),
    ],
)
def test_each_shape_of_line(line, fields):
    (row,) = parse_line(line)
    assert list(zip(row.labels, row.values, strict=True)) == fields


@pytest.mark.parametrize(
    "line",
    [
        "Initializing MAX30102...",
        "ets Jun  8 2016 00:22:57",
        "rst:0x1 (POWERON_RESET),boot:0x13",
        "Found 2 sensors",
        "ir=1.2.3",
        "ir=14q689",
        ">state:5|t",
        ">path:1:2|xy",
        "",
    ],
)
def test_messages_and_damaged_numbers_are_no_rows(line):
    assert parse_line(line) == []


def test_teleplot_gives_a_row_for_each_point_with_its_time():
    assert [(row.time_s, *row.values) for row in parse_line(">ppg:10:5;20:6")] == [(0.01, 5), (0.02, 6)]


def test_what_a_board_could_not_print_is_not_finite():
    assert not any(map(math.isfinite, parse_line("nan, inf, ovf")[0].values))


def test_a_heading_names_columns_and_a_later_message_does_not_rename_them():
    reader = LineReader()
    *_, (row,) = map(reader.read, ["Sensor ready", "Red\tIR", "1\t2", "No finger", "3\t4"])
    assert (reader.names(row), reader.pick(row, "IR"), reader.pick(row, 1)) == (["red", "ir"], 4, 3)
    assert reader.pick(row, None) is reader.pick(row, 3) is reader.pick(row, "green") is None


def test_colours_string_ends_and_latin_units_are_still_text():
    assert [as_text(line) for line in (b"\x1b[0;32mir=5\x1b[0m", b"\x0012", b"T=36.5\xb0C", b"\xfe\x81")] == [
        "ir=5",
        "12",
        "T=36.5°C",
        None,
    ]


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.sampled_from([b"\r", b"\n", b"12", b"x" * 700]), max_size=20))
def test_lines_do_not_depend_on_how_bytes_are_cut(pieces):
    splitter = LineSplitter()
    assert [line for piece in pieces for line in splitter.feed(piece)] == LineSplitter().feed(
        b"".join(pieces)
    )
    assert held_bytes(splitter) <= LONGEST_LINE


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.text('0123456789.,;:=[]>|§-+e aifnov"\t٣', max_size=30))
def test_no_line_raises(line):
    assert all(len(row.labels) == len(row.values) > 0 for row in LineReader().read(line))
