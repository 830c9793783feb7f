import itertools
import random
import re
from binascii import crc_hqx
from functools import reduce
from operator import xor

import pytest

from drivers.bringup.finding import Diagnosis
from drivers.bringup.line import Line
from drivers.bringup.probe import BAUDS, probe
from drivers.bringup.streams import ORDER_DOUBT
from drivers.bringup.tags import RARE_DIALECTS, SEARCH_DIALECTS, search_requests
from drivers.dialects import Dialect
from drivers.protocols.checksums import WORD_RULES
from drivers.protocols.oximeters.contec9 import ERASE
from drivers.protocols.tag_frames import Reply, encode_reply
from drivers.simulated.devices import BareBoard, PacketDevice, TagLine, bed_board
from drivers.simulated.faults import Fault, Faults
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from tests.bringup.boards import printing
from tests.bringup.uart import Altered, Scripted, Uart, as_received, run_probe
from tests.stethoscope import stethoscope

FORMATS = ("lines", "u16le", "u16be", "framed")
DIALECTS = [
    {"byte_order": order, "temperature": temperature, "checksum_from": start}
    for order, temperature, start in itertools.product(("big", "little"), ("ascii", "binary"), (0, 1))
]


def test_the_model_garbles_as_a_uart_does():
    assert as_received(b"Hello", 9600, 9800) == b"Hello"
    assert as_received(b"\r", 9600, 19200) == b"\xe6\x80"  # the well-known pair of autobaud tables
    assert set(as_received(b"Hello", 9600, 921_600)) == {0}


@pytest.mark.parametrize("baud", [None, *BAUDS])
@pytest.mark.parametrize("format", FORMATS)
def test_a_bed_board_is_found_at_every_rate(format, baud):
    if (baud == 2400 and format in ("lines", "framed")) or (baud == 4800 and format == "lines"):
        board = BareBoard(SyntheticPatient(), "u16le", 50)  # the others do not fit through so slow a line
        expected = {"format": "u16le", "rate_hz": 50}
    else:
        board, expected = bed_board(SyntheticPatient(seed=baud or 0), format), {"format": format}
    finding = run_probe(Uart(board, baud), signal=Signal.BCG)
    assert finding.tables == [{"type": "emfit", **expected} | ({"baud": baud} if baud else {})]


@pytest.mark.parametrize("baud", [57_600, 115_200, 921_600])
@pytest.mark.parametrize("only_while_polled", [False, True])
def test_a_stethoscope_is_found(baud, only_while_polled):
    finding = run_probe(Uart(stethoscope(SyntheticPatient(), only_while_polled=only_while_polled), baud))
    assert (finding.tables, finding.doubts) == ([{"type": "stethoscope", "baud": baud}], [])


@pytest.mark.parametrize("fault", [Fault.FLIP, Fault.LOSE, Fault.REPEAT, Fault.DRIFT])
@pytest.mark.parametrize("format", FORMATS)
def test_a_faulty_board_is_still_found(format, fault):
    finding = run_probe(
        Uart(bed_board(SyntheticPatient(), format), faults=Faults([fault])), signal=Signal.BCG
    )
    (table,) = finding.tables
    # Samples with no numbers that are lost or repeated do come at another rate.
    rate_hz = 100 if format == "framed" else {Fault.LOSE: 98, Fault.REPEAT: 102}.get(fault, 100)
    assert table.pop("rate_hz", 100) == pytest.approx(rate_hz, abs=2)
    assert table == {"type": "emfit", "format": format}


@pytest.mark.parametrize("format", ["u16le", "u16be"])
def test_the_byte_order_of_an_empty_bed_is_found(format):
    finding = run_probe(Uart(bed_board(SyntheticPatient([Phase(in_bed=False)]), format)))
    assert (finding.tables[0]["format"], finding.doubts) == (format, [])


def test_words_that_never_carry_leave_the_byte_order_open():
    wobble = itertools.cycle(range(0x0820, 0x0830))
    finding = run_probe(Uart(Scripted(lambda *_: next(wobble).to_bytes(2, "big"))))
    assert ORDER_DOUBT in finding.doubts


def test_other_sample_rates_are_measured():
    device = PacketDevice(SyntheticPatient(), {Signal.PCG: 4000, Signal.PPG: 200})
    assert run_probe(Uart(device)).tables == [
        {"type": "stethoscope", "pcg_rate_hz": 4000, "ppg_rate_hz": 200}
    ]


def test_the_sensor_is_picked_from_several_columns():
    millis = itertools.count(0, 10)
    board = Altered(bed_board(SyntheticPatient(), "lines"), lambda line: b"%d,1,%s" % (next(millis), line))
    assert run_probe(Uart(board), signal=Signal.BCG).tables == [
        {"type": "emfit", "format": "lines", "column": 3}
    ]


def test_a_board_that_takes_two_seconds_to_start_is_found():
    finding = run_probe(Uart(bed_board(SyntheticPatient(), "lines"), 115_200, starts_s=2), signal=Signal.BCG)
    assert finding.tables[0]["baud"] == 115_200


@pytest.mark.parametrize("dialect", DIALECTS, ids=lambda dialect: "-".join(map(str, dialect.values())))
@pytest.mark.parametrize(("user_id", "baud"), [(None, 9600), (23, 9600), (4321, None)])
def test_every_dialect_is_found(dialect, user_id, baud):
    (table,) = run_probe(Uart(TagLine({user_id: SyntheticPatient()}, Dialect(**dialect)), baud)).tables
    assert table.pop("baud", None) == baud
    assert table == {"type": "rftag", "user_id": user_id or 1, "date_time": "binary", **dialect}


def test_all_the_tags_with_small_ids_are_found():
    tags = TagLine(dict.fromkeys((3, 7, 12), SyntheticPatient()))
    assert [table["user_id"] for table in run_probe(Uart(tags, 9600)).tables] == [3, 7, 12]


def test_a_large_id_is_admitted_to_be_out_of_reach_and_found_when_given():
    def uart(baud=9600):
        return Uart(TagLine({100: SyntheticPatient()}, Dialect(byte_order="little")), baud)

    diagnosis = run_probe(uart())
    assert diagnosis.trouble == "silence"
    assert re.search(r"IDs 0 to \d\d got no answer at 9600", diagnosis.text)
    assert "--user-id" in diagnosis.text
    assert run_probe(uart(), search_ids_to=200).tables[0]["user_id"] == 100
    (table,) = run_probe(uart(38_400), user_ids=(100,)).tables
    assert (table["user_id"], table["baud"], table["byte_order"]) == (100, 38_400, "little")


def test_a_tag_with_no_heart_rate_leaves_its_byte_order_open():
    finding = run_probe(Uart(Altered(TagLine({None: SyntheticPatient()}), lambda _: _reply(hr_bpm=0)), 9600))
    assert any("byte_order is a guess" in doubt for doubt in finding.doubts)


def test_a_tag_that_keeps_its_own_time_shows_its_notation():
    stamp = bytes.fromhex("251231235959")
    finding = run_probe(
        Uart(Altered(TagLine({None: SyntheticPatient()}), lambda _: _reply(stamp=stamp)), 9600)
    )
    assert finding.tables[0]["date_time"] == "bcd"


def _reply(hr_bpm=72, stamp=bytes([9, 1, 2, 3, 4, 5])):
    return encode_reply(Reply(1, stamp, hr_bpm, 365), Dialect())


@pytest.mark.parametrize(
    ("baud", "bytes_a_step"), [(None, 1), (None, 20), (None, 400), (9600, 9), (115_200, 30)]
)
def test_nothing_is_claimed_for_random_bytes(baud, bytes_a_step):
    noise = random.Random(bytes_a_step)
    diagnosis = run_probe(Uart(Scripted(lambda *_: noise.randbytes(bytes_a_step)), baud))
    assert (diagnosis.trouble, diagnosis.likely) == ("baud", None)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("baud", [14_400, 74_880, 2_000_000])
def test_an_unlisted_rate_is_called_a_wrong_one_and_found_when_given(format, baud):
    diagnosis = run_probe(Uart(bed_board(SyntheticPatient(), format), baud))
    assert diagnosis.trouble == "baud"
    assert (
        run_probe(Uart(bed_board(SyntheticPatient(), format), baud), baud=baud, signal=Signal.BCG).tables[0][
            "format"
        ]
        == format
    )


@pytest.mark.parametrize("baud", [None, 9600])
def test_silence_and_echo_are_told_apart(baud):
    assert run_probe(Uart(Scripted(lambda *_: b""), baud)).trouble == "silence"
    assert run_probe(Uart(Scripted(lambda received, _: received), baud)).trouble == "echo"


def test_another_checksum_rule_is_named():
    tag = Altered(TagLine({None: SyntheticPatient()}), lambda f: f[:16] + bytes([reduce(xor, f[:16])]) + b"E")
    diagnosis = run_probe(Uart(tag, 9600))
    assert (diagnosis.trouble, diagnosis.baud) == ("checksum", 9600)
    assert "the XOR of bytes 0-15" in diagnosis.text
    mouse = Altered(stethoscope(SyntheticPatient()), lambda f: f[:-2] + crc_hqx(f[2:-2], 7).to_bytes(2))
    assert "a checksum rule that is not known" in run_probe(Uart(mouse, 230_400)).text


def test_the_crcs_give_their_catalogued_check_values():
    sums = [rule(b"123456789") for rule in WORD_RULES.values()]
    assert sums == [0x29B1, 0x31C3, 0x2189, 0x6F91, 0x906E, 0x4B37, 0xBB3D, 477]


def test_text_that_is_no_samples_is_quoted_without_its_escapes():
    diagnosis = run_probe(Uart(Scripted(lambda _, t: b"\x1b[2Jvoltage of the film is %.3f\r\n" % t), 57_600))
    assert isinstance(diagnosis, Diagnosis)
    assert 'at 57600 bit/s, such as ".[2Jvoltage' in diagnosis.text
    assert "counters" in run_probe(Uart(Scripted(lambda _, t: b"%.3f\r\n" % (t + 0.001)))).text


def test_an_unlabelled_wave_is_never_guessed_at():
    finding = run_probe(Uart(bed_board(SyntheticPatient(), "lines")))
    assert finding.tables == []
    assert finding.choices[Signal.PPG].tables == [{"type": "text", "signal": "ppg"}]
    assert "a PCG needs 500" in finding.choices[Signal.PCG].verdict().text


@pytest.mark.parametrize(
    ("device", "words"),
    [
        (lambda: printing(lambda count, t: f"ir={count}", 10), "10 samples come a second"),
        (lambda: printing(lambda count, t: "BPM=72, SpO2=97"), "needs the wave itself"),
        (lambda: Scripted(lambda *_: b"512 "), "no line ends"),
        (lambda: Altered(stethoscope(SyntheticPatient()), lambda f: f[:20]), "cut short after 20 bytes"),
        (lambda: Scripted(lambda _, t: b"\xff\xaa" + random.Random(t).randbytes(18)), "Frames of 20 bytes"),
        (lambda: Altered(TagLine({None: SyntheticPatient()}), lambda _: _reply(hr_bpm=365)), "in no order"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_hint_names_what_was_seen(device, words):
    text = run_probe(Uart(device())).text
    assert words in text
    assert "baud" not in text


@pytest.mark.parametrize("parity", ["even", "odd"])
def test_a_board_with_parity_is_found(parity):
    uart = Uart(printing(lambda count, t: f"ir={count}"), 19_200)

    def retune(baud, tried):
        return uart.set_baud(baud if tried == parity else 1.3 * baud)  # frames of another length garble alike

    finding = probe(Line(uart, uart.set_baud, clock=uart, retune=retune), patient=True)
    assert (finding.tables[0]["baud"], finding.tables[0]["parity"]) == (19_200, parity)


def test_no_request_holds_the_command_that_erases_an_oximeter():
    user_ids = [high << 8 | low for other in range(256) for high, low in ((0x7D, other), (other, 0x7D))]
    requests = b"".join(search_requests(user_ids, (*SEARCH_DIALECTS, *RARE_DIALECTS)))
    assert not ERASE.search(requests)
