"""Text files and spreadsheets, as people save them."""

import gzip
import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from storage.errors import AmbiguousInputError, CancelledError, StorageError
from storage.formats.plain_numbers import parse_plain
from storage.reader import ReadOptions, open_signals
from storage.text import decode_text

VALUES = np.round(np.sin(np.arange(300) / 7) * 3, 2)
MIDNIGHT = datetime.fromisoformat("2026-01-02T00:00:00")


def read(folder, content, name="a.csv", **options):
    path = folder / name
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with open_signals(path, ReadOptions(**options)) as file:
        return file, [file.read(channel, 0, channel.length) for channel in file.channels]


def table(header="time,PPG", stamp=lambda k: f"{k / 100:.2f}", rows=range(300)):
    return header + "\n" + "".join(f"{stamp(k)},{VALUES[k]}\n" for k in rows)


def dated(pattern):
    return table(stamp=lambda k: (MIDNIGHT + timedelta(seconds=k / 100 - 1)).strftime(pattern))


PLAIN = table()
FORMS = {
    "plain": PLAIN,
    **{
        name: table("시간,맥파").encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp949")
    },
    "western": table("time,PPG é (°)").encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , "),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "\n".join(f'"{line}"' for line in PLAIN.replace(",", '";"').split())
    .replace(".", ",")
    .replace(";", ","),
    "declared delimiter": "sep=;\n" + PLAIN.replace(",", ";"),
    "titles": "Night 2, bed 3\nGain,2\n7,8\n\n" + PLAIN,
    "units row": table("time,PPG\nms,mV", lambda k: k * 10),
    "blank rows": PLAIN.replace("\n", "\n\n,\n"),
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "footer": PLAIN + "\nTotal,12\nEnd of file\n",
    "repeated header": table(rows=range(5)) + table(rows=range(5, 300)),
    "comments": "# made by a logger\n# " + PLAIN + "# done\n",
    "no header": table(""),
    "counter": table("index,time,PPG", lambda k: f"{k},{k / 100}"),
    "text column": table("time,site,PPG", lambda k: f"{k / 100},finger"),
    "milliseconds": table("timer,PPG", lambda k: k * 10),
    "epoch": table("epoch,PPG", lambda k: 1_700_000_000_000 + k * 10),
    "ticks": table("time (0.01 s),PPG", str),
    "iso": dated("%Y-%m-%dT%H:%M:%S.%f+09:00"),
    "day first": dated("%d/%m/%Y %H:%M:%S.%f"),
    "half days": dated("%m/%d/%Y %I:%M:%S.%f %p"),
    "time of day": dated("%H:%M:%S.%f"),
    "minutes and seconds": dated("%M:%S.%f"),
    "whole seconds": dated("%Y-%m-%d %H:%M:%S"),
    "rate in the title": "Sampling rate: 100 Hz\nPPG\n" + "\n".join(map(str, VALUES)),
    "dash for no unit": table("time,PPG\n,-"),
    "spoilt first stamp": PLAIN.replace("0.00,", "about 0,", 1),
    "spreadsheet error": PLAIN.replace("0.00,", "#DIV/0!,", 1),
    "full-width digits": PLAIN.replace("0.00", "\uff10\uff0e\uff10", 1),
    "trailing minus": re.sub(r"-([\d.]+)", r"\1-", PLAIN),
    "nanoseconds": table("epoch,PPG", lambda k: 17 * 10**17 + k * 10**7),
    "plain dates": dated("%Y-%m-%d %H:%M:%S.%f"),
    "unicode minus": PLAIN.replace("-", "−"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_signal(tmp_path, form):
    file, samples = read(tmp_path, FORMS[form])
    assert [channel.rate_hz for channel in file.channels] == [100]
    assert file.channels[0].signal == (None if form == "no header" else "ppg")
    np.testing.assert_array_equal(samples[0], VALUES)


@pytest.mark.parametrize("header", ["", "PPG\n"])
def test_one_column_with_decimal_commas_is_one_channel(tmp_path, header):
    _, samples = read(tmp_path, header + "\n".join(map(str, VALUES)).replace(".", ","), rate_hz=100)
    np.testing.assert_array_equal(samples, [VALUES])


@pytest.mark.parametrize("rate_hz", [None, 100])
@pytest.mark.parametrize("lost", [range(100, 101), range(100, 250)])
def test_missing_rows_become_a_gap(tmp_path, lost, rate_hz):
    file, samples = read(tmp_path, table(rows=[k for k in range(300) if k not in lost]), rate_hz=rate_hz)
    np.testing.assert_array_equal(samples[0], np.where(np.isin(range(300), lost), np.nan, VALUES))
    assert "gaps: 1" in file.notes[-1]


def test_bad_cells_are_lost_samples_and_shift_nothing(tmp_path):
    file, samples = read(tmp_path, "PPG\n1\n2\nNA\n4\nerr\n6\ninf\n8\n9\n", rate_hz=10)
    np.testing.assert_array_equal(samples[0], [1, 2, np.nan, 4, np.nan, 6, np.nan, 8, 9])
    assert "'err' in line 6" in file.notes[0]


def test_a_long_file_is_the_same_across_its_blocks(tmp_path):
    values = np.arange(200_000) % 4096
    lines = [f"{k * 4},{value}" for k, value in enumerate(values)]
    lines[150_000] = "600000,"
    file, samples = read(tmp_path, "time_ms,BCG\n" + "\n".join(lines))
    assert file.channels[0].rate_hz == 250
    np.testing.assert_array_equal(samples[0], np.where(np.arange(200_000) == 150_000, np.nan, values))


@pytest.mark.parametrize(
    ("content", "option", "answer", "first"),
    [
        ("5\n7\n6\n", "rate", {"rate_hz": 1}, 5),
        ("time,a\n0,5\n1,7\n2,6\n", "rate", {"rate_hz": 1}, 5),
        ("time_s,a\n0,5\n0.01,7\n0.02,6\n-9,6\n", "rate", {"rate_hz": 1}, 5),
        ("time_s;a\n0;1,234\n1;2,345\n", "decimal", {"decimal": "."}, 1234),
        ("time_s;a\n0;1.002\n1;998\n", "decimal", {"decimal": ","}, 1002),
    ],
)
def test_what_is_ambiguous_is_asked_for(tmp_path, content, option, answer, first):
    with pytest.raises(AmbiguousInputError) as asked:
        read(tmp_path, content)
    assert asked.value.option == option
    assert read(tmp_path, content, **answer)[1][0][0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"only\nwords\n", "no columns of numbers"),
        (bytes(range(256)) * 20, "not text"),
        (gzip.compress(PLAIN.encode())[:-200], "damaged"),
        (gzip.compress(b"1" * 10**7), "line of over"),
        ((b"1," * 5000 + b"1\n") * 40, "limit is 1,024"),
        (b"time_s,a\n0,1\n0.01,1\n0.02,1\n0.03,1\n1e9,1\n", "limit is"),
    ],
    ids=["empty", "words", "binary", "cut gzip", "endless line", "too wide", "too long"],
)
def test_bad_files_are_refused(tmp_path, content, message):
    with pytest.raises(StorageError, match=message):
        read(tmp_path, content)


@given(st.text('0123456789,;.:-"\n\n\t e', max_size=80))
def test_any_text_opens_or_is_refused_in_one_line(tmp_path_factory, text):
    try:
        file, samples = read(tmp_path_factory.getbasetemp(), text, rate_hz=100)
    except StorageError as error:
        message = str(error)
    else:
        message = ""
        assert [len(values) for values in samples] == [channel.length for channel in file.channels]
    assert "\n" not in message


CELLS = st.from_regex(r"-?[0-9]{0,9}\.?[0-9]{1,7}", fullmatch=True) | st.text("01.-,\n", max_size=4)


@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=3))
def test_the_fast_parser_gives_what_float_gives_or_declines(rows):
    block = "\n".join(map(",".join, rows))
    numbers = parse_plain(block, ",", ".", 2)
    if numbers is not None:
        assert numbers.tolist() == [[float(cell) for cell in line.split(",")] for line in block.split("\n")]


def test_the_fast_parser_takes_plain_rows_only():
    assert parse_plain("0,1;-7\n-,25;3,14", ";", ",", 2).tolist() == [[0.1, -7], [-0.25, 3.14]]
    for block in ("1,2,3\n4", "1,", "1,-", "1,2-3", "1.2.3,4", "1,2\n\n3,4", "1,.-2"):
        assert parse_plain(block, ",", ".", 2) is None


def test_opening_can_be_cancelled(tmp_path):
    with pytest.raises(CancelledError):
        read(tmp_path, PLAIN, progress=lambda share: False)


def test_a_workbook_with_a_title_dates_and_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1])
    book.active.append([2])
    book.create_sheet("Notes").append(["Read me"])
    sheet = book.create_sheet("밤")
    for row in (["A title"], [], ["시간", "심탄도"]):
        sheet.append(row)
    for k, value in enumerate(VALUES):
        sheet.append([MIDNIGHT + timedelta(seconds=k / 100), value])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(AmbiguousInputError) as asked:
        read(tmp_path, None, "a.xlsx")
    assert (asked.value.option, asked.value.choices) == ("sheet", ("Sheet", "밤"))
    file, samples = read(tmp_path, None, "a.xlsx", sheet="밤")
    assert (file.channels[0].signal, file.channels[0].rate_hz, file.start) == ("bcg", 100, MIDNIGHT)
    np.testing.assert_array_equal(samples[0], VALUES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp949"])
def test_a_ward_file_from_notepad_decodes(encoding):
    assert decode_text('[ward]\r\nname = "3층 병동"\r\n'.encode(encoding)) == '[ward]\nname = "3층 병동"\n'


@pytest.mark.parametrize(
    ("name", "code_page"),
    [(name, "cp1252") for name in ("Étage", "Süd Größe", "36 °C", "µV", "Müller", "Señal")]
    + [(name, "cp949") for name in ("맥파", "층", "병동", "똠방각하")],
)
def test_a_short_text_is_read_in_its_own_encoding(tmp_path, name, code_page):
    for encoding in (code_page, "utf-8", "utf-16"):
        assert decode_text(f'name = "{name}"'.encode(encoding)) == f'name = "{name}"'
        file, _ = read(tmp_path, f"PPG,{name}\n1,2\n3,4\n".encode(encoding), rate_hz=1)
        assert file.channels[1].name == name


@pytest.mark.parametrize("encoding", ["utf-8", "cp949", "utf-16"])
@pytest.mark.parametrize("shift", range(3))
def test_the_encoding_is_found_wherever_the_first_block_ends(tmp_path, encoding, shift):
    content = " " * shift + "맥파,자세\n" + "1,바로누움바로누움바로누움\n" * 4000
    assert read(tmp_path, content.encode(encoding), rate_hz=1)[0].channels[0].name == "맥파"


@pytest.mark.parametrize(
    ("before", "after"), [(b"", bytes(40_000)), (b"\x81\xff\x8d\x00r\x90l\n", b"")], ids=["zeros", "noise"]
)
def test_text_with_stray_bytes_at_either_end_is_still_text(tmp_path, before, after):
    np.testing.assert_array_equal(read(tmp_path, before + PLAIN.encode() + after)[1], [VALUES])
