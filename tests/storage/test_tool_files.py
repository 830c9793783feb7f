"""Files in the layouts of acquisition programs, serial monitors and loggers."""

import gzip
import json
import shutil
from datetime import UTC, datetime, time, timedelta

import edfio
import numpy as np
import openpyxl
import pytest
import scipy.io

from storage.errors import AmbiguousInputError, StorageError
from storage.reader import ReadOptions, channel_named, choose_channels, open_signals
from storage.signal_file import is_oxygen_name
from storage.start_time import UNKNOWN_DATE, parse_start_time
from tests.storage.test_tables import read

VALUES = np.rint(500 + 300 * np.sin(np.arange(1200) / 7))
START = datetime.fromisoformat("2025-03-06T23:59:55")
UNIX = START.replace(tzinfo=UTC).timestamp()
SERIAL_DAY = 45722 + 86395 / 86400
NO_DATE, IN_UTC = datetime.combine(UNKNOWN_DATE, START.time()), START.replace(tzinfo=UTC)


def rows(line, first=0, count=1200):
    return "".join(line(k, f"{VALUES[k]:.0f}") + "\n" for k in range(first, first + count))


def at(k, pattern="%H:%M:%S.%f"):
    text = (START + timedelta(seconds=k / 100)).strftime(pattern.replace("%f", "%f|"))
    return text.replace("000|", "")


def burst(k):
    return k // 48 * 48 + k % 48 / 100


def labchart(first=0, count=1200, interval="0.01 s", later_s=0, comment=""):
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t{SERIAL_DAY + later_s / 86400:.16e}\t03/06/25 23:59:55\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tOff\tPPG\nRange=\t10.000 V\t10.000 V\n"
        "UnitName=\t*\tmV\nTopValue=\t*\t5.0\nBottomValue=\t*\t-5.0\n"
    ) + rows(
        lambda k, v: f"{(k - first) / 100}\tNaN\t{v}" + (comment if k == first + 50 else ""), first, count
    )


BIOPAC = "a.acq\nRecording on: 2025-03-06 23:59:55.000\n10 msec/sample\n2 channels\nBelt\n\nPPG100C\nVolts\n"
DEVICE = {"column": ["nSeq", "DI", "CH1"], "label": ["CH1"], "sampling rate": 100, "time": "23:59:55.0"}
DEVICES = {
    "b": DEVICE | {"sensor": ["BVP"], "position": 1},
    "a": DEVICE | {"sensor": ["EMG"], "date": "2025-3-6"},
}
SOMNO = (
    "Signal Type: Pleth_Type\nStart Time: 3/6/2025 11:59:55 PM\n"
    "Sample Rate: 100\nLength: 1200\nUnit: \n\nData:\n"
)
FORMS = {
    "empatica": (f"{UNIX:f}\n100.000000\n" + rows(lambda k, v: v), IN_UTC),
    "empatica with a date": (f"{START}\n100.0\n" + rows(lambda k, v: v), IN_UTC),
    "biopac in minutes": (
        BIOPAC + "min,CH1,CH2,\n,1200,1200,\n" + rows(lambda k, v: f"{k / 6000:.4g},0,{v},"),
        START,
    ),
    "biopac in ms": (
        BIOPAC
        + "milliSec\tCH1\tCH2\n\t1200 samples\t1200 samples\n"
        + rows(lambda k, v: f"{k * 10}\t0\t{v}"),
        START,
    ),
    "biopac without time": (BIOPAC + "CH1\tCH2\t\n1200\t1200\t\n" + rows(lambda k, v: f"0\t{v}\t"), START),
    "labchart": (labchart(comment="\t#* cuff on"), START),
    "labchart under a title": ("Bed 3\n\n" + labchart(), START),
    "labchart with commas": (labchart().replace(".", ","), START),
    "opensignals": (
        f"# OpenSignals Text File Format\n# {json.dumps(DEVICES)}\n# EndOfHeader\n"
        + rows(lambda k, v: f"{k % 16}\t0\t7\t{k % 16}\t0\t{v}\t"),
        START,
    ),
    "shimmer consensys": (
        '"sep=\t"\nS_1_TimestampSync_Unix_CAL\tS_1_PPG_A13_CAL\tS_1_PPGtoHR_CAL\t\nms\tmV\tBPM\t\n'
        + rows(lambda k, v: f"{UNIX * 1000 + k * 10:.12E}\t{v}\t-1\t"),
        IN_UTC,
    ),
    "shimmer capture": (
        "Shimmer,Shimmer,Shimmer,Shimmer\nTimestamp,Timestamp,PPG,PPG\n"
        "RAW,CAL,RAW,CAL\nno units,mSecs,no units,mVolts\n"
        + rows(lambda k, v: f"{k * 328 % 65536},{k * 10},7,{v}"),
        None,
    ),
    "openbci 4": (
        "%OpenBCI Raw EEG Data\n%Sample Rate = 100.0 Hz\n%First Column = SampleIndex\n"
        + rows(lambda k, v: f"{k % 256}, {v}, {at(k // 48 * 48)}, {UNIX * 1000 + k // 48 * 480:.0f}"),
        START,
    ),
    "somnomedics": (SOMNO + rows(lambda k, v: f"{at(k, '%d.%m.%Y %H:%M:%S,%f')}; {v}"), START),
    "somnomedics without dates": (SOMNO + rows(lambda k, v: f"{at(k, '%H:%M:%S,%f')}; {v}"), START),
    "somnomedics without times": (SOMNO + rows(lambda k, v: v), START),
    "somnomedics analysis": (
        "Signal ID: Pleth\nSignal Type: Analog\n\n" + rows(lambda k, v: f"{at(k, '%H:%M:%S,%f')}; {v}"),
        NO_DATE,
    ),
    "titles": (
        "Date:,06.03.2025\nStart time:,23:59:55\nSample rate (Hz),100\nPPG\n" + rows(lambda k, v: v),
        START,
    ),
    "interval": ("# Sampling interval: 10 ms\n" + rows(lambda k, v: v), None),
    "rates under the names": ("time,PPG\nSample rate,100\n" + rows(lambda k, v: f"{k / 100},{v}"), None),
    "counts under the names": ("sec,PPG\n,1200\n" + rows(lambda k, v: f"{k / 100},{v}"), None),
    "arduino": (
        f"{at(0)} -> Baud: 9600\n{at(0)} -> 7\n"
        + rows(lambda k, v: f"{at(k)} -> 1,{v}").replace("1,", "x:1,ppg:"),
        NO_DATE,
    ),
    "arduino with a heading": (f"{at(0)} -> x,ppg\n" + rows(lambda k, v: f"{at(k)} -> 1,{v}"), NO_DATE),
    "tera term": (rows(lambda k, v: f"[{at(k, '%Y-%m-%d %H:%M:%S.%f')}]  R[1] PPG[{v}]"), START),
    "a field on each line": (rows(lambda k, v: f"{at(k)} > >red:1\n{at(k)} > >ppg:{v}"), NO_DATE),
    "teleplot": (rows(lambda k, v: f">ppg:{k * 10}:{v}"), None),
    "json": (rows(lambda k, v: f'{{"millis":{k * 10},"ppg":{v}}}'), None),
    "rows for signals": (
        "time,"
        + ",".join(str(k / 100) for k in range(1200))
        + "\nppg,"
        + rows(lambda k, v: v).replace("\n", ","),
        None,
    ),
    "units in cells": (
        "time,PPG\n" + rows(lambda k, v: f"{k * 10} ms,{v} mV" if k % 9 else f"{k / 100}s,{int(v) / 1000} V"),
        None,
    ),
    "excel days": ("Time,PPG\n" + rows(lambda k, v: f"{SERIAL_DAY + k / 8640000:.10f},{v}"), START),
    "excel date and time": (
        "Date,Time,PPG\n"
        + rows(lambda k, v: f"{45722 + (k >= 500)},{(8639500 + k) % 8640000 / 8640000:.12f},{v}"),
        START,
    ),
    "colon before milliseconds": ("Time,PPG\n" + rows(lambda k, v: f"{at(k, '%H:%M:%S:%f')},{v}"), NO_DATE),
    "stopwatch": ("Time,PPG\n" + rows(lambda k, v: f"00:00:{k / 100:06.3f},{v}"), None),
    "minutes": ("min,PPG\n" + rows(lambda k, v: f"{k / 6000:.5f},{v}"), None),
    "date and time": ("Date;Time;PPG\n" + rows(lambda k, v: f"{at(k, '%d.%m.%Y;%H:%M:%S.%f')};{v}"), START),
    "iso date and time": ("Date,Time,PPG\n" + rows(lambda k, v: f"{at(k, '%Y-%m-%d,%H:%M:%S')},{v}"), START),
    "day told by midnight": (
        "Date,Time,PPG\n" + rows(lambda k, v: f"{at(k, '%d/%m/%Y,%H:%M:%S.%f')},{v}"),
        START,
    ),
    "american date and time": (
        "Date,Time,PPG\n" + rows(lambda k, v: f"{at(k, '%m/%d/%Y,%I:%M:%S.%f %p')},{v}"),
        START,
    ),
    "named month": ("Time,PPG\n" + rows(lambda k, v: f"{at(k, '%d-%b-%Y %H:%M:%S.%f')},{v}"), START),
    "a column for each part": (
        "Year,Month,Day,Hour,Minute,Second,PPG\n" + rows(lambda k, v: f"{at(k, '%Y,%m,%d,%H,%M,%S')},{v}"),
        START,
    ),
    "bursts": ("timestamp,PPG\n" + rows(lambda k, v: f"{UNIX + burst(k) / 100:.4f},{v}"), IN_UTC),
    "a stall": ("time_s,PPG\n" + rows(lambda k, v: f"{(650 if 500 < k < 650 else k) / 100},{v}"), None),
    "pages": ("Epoch,Time (s),PPG\n" + rows(lambda k, v: f"{1 + k // 300},{k / 100},{v}"), None),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_samples_their_rate_and_their_start(tmp_path, form):
    content, start = FORMS[form]
    file, samples = read(tmp_path, content)
    (channel,) = (
        choose_channels(file, signal="ppg").values()
        if len(file.channels) == 1
        else choose_channels(file).values()
    )
    assert (channel.rate_hz, file.start) == (100, start)
    np.testing.assert_allclose(samples[file.channels.index(channel)], VALUES)


def test_a_programs_heading_is_read_from_a_workbook_too(tmp_path):
    book = openpyxl.Workbook()
    for line in FORMS["biopac in ms"][0].splitlines():
        book.active.append([int(cell) if cell.isdecimal() else cell or None for cell in line.split("\t")])
    book.save(tmp_path / "a.xlsx")
    file, samples = read(tmp_path, None, "a.xlsx")
    assert ([c.name for c in file.channels], file.channels[1].rate_hz, file.start) == (
        ["Belt", "PPG100C"],
        100,
        START,
    )
    np.testing.assert_array_equal(samples[1], VALUES)


def test_labchart_blocks_lie_where_the_clock_puts_them(tmp_path):
    file, samples = read(tmp_path, labchart(0, 100) + labchart(100, 1100, later_s=61, comment="\t#1 turn"))
    np.testing.assert_array_equal(samples[1], np.insert(VALUES, 100, np.full(6000, np.nan)))
    assert [(note.t, note.text) for note in file.annotations] == [(61.5, "turn")]
    mixed = labchart(0, 100, "0.02 s") + labchart(100, 1100, later_s=61)
    with pytest.raises(AmbiguousInputError, match="block: 1 to 2"):
        read(tmp_path, mixed)
    file, samples = read(tmp_path, mixed, block=2)
    assert (file.start, file.channels[1].rate_hz) == (START + timedelta(seconds=61), 100)
    np.testing.assert_array_equal(samples[1], VALUES[100:])


def test_labchart_blocks_in_a_mat_file(tmp_path):
    variables = {
        "data": np.r_[np.zeros(10), VALUES],
        "titles": ["Belt", "PPG "],
        "datastart": [[1, -1], [11, 111]],
        "dataend": [[10, -1], [110, 1210]],
        "samplerate": [[10, 0], [100, 100]],
        "blocktimes": SERIAL_DAY + 693960 + np.array([0, 3 / 86400]),
    }
    scipy.io.savemat(tmp_path / "a.mat", variables)
    file, samples = read(tmp_path, None, "a.mat")
    assert ([(c.name, c.rate_hz) for c in file.channels], file.start) == ([("Belt", 10), ("PPG", 100)], START)
    np.testing.assert_array_equal(samples[1], np.insert(VALUES, 100, np.full(200, np.nan)))


ECG = np.zeros(2400)


@pytest.mark.parametrize(
    ("variables", "rate_hz"),
    [
        ({"ecg": ECG, "fs_ecg": 200}, None),
        ({"fsECG": 200}, None),
        ({"ecg": {"signal": ECG, "fs": 200}}, None),
        ({"ecg": ECG, "fs": 200}, None),
        ({"ecg": VALUES, "t_ecg": np.arange(1200) / 200}, None),
        ({"ecg": ECG, "fs_ecg": 200, "fs": 100}, 100),
        ({"ecg": ECG, "FsPPG": 100}, 100),
        ({"peaks": np.arange(20), "header": {"fs": 100}}, 100),
    ],
)
def test_a_rate_is_never_borrowed_from_another_variable(tmp_path, variables, rate_hz):
    scipy.io.savemat(tmp_path / "a.mat", {"ppg": VALUES} | variables)
    if rate_hz is None:
        with pytest.raises(AmbiguousInputError, match="belongs to 'ppg'"):
            read(tmp_path, None, "a.mat")
    file, _ = read(tmp_path, None, "a.mat", rate_hz=None if rate_hz else 100)
    assert choose_channels(file)["ppg"].rate_hz == 100


@pytest.mark.parametrize(
    "content",
    [
        "Epoch,PPG\n" + rows(lambda k, v: f"{1 + k // 300},{v}"),
        "Time,PPG\n" + rows(lambda k, v: f"{k / 6000:.6f},{v}"),
        "ECG sample rate: 250 Hz\nPPG sample rate: 100 Hz\nPPG\n" + rows(lambda k, v: v),
        rows(lambda k, v: f"IR={v}, BPM=72"),
        rows(lambda k, v: v).replace("\n", ", "),
    ],
    ids=["pages", "minutes or seconds", "two rates", "no stamps", "one row"],
)
def test_a_rate_that_the_file_cannot_settle_is_asked_for(tmp_path, content):
    with pytest.raises(AmbiguousInputError, match="give the rate"):
        read(tmp_path, content)
    np.testing.assert_array_equal(read(tmp_path, content, rate_hz=100)[1][0], VALUES)


def test_a_row_longer_than_any_line_is_read(tmp_path):
    values = np.arange(400_000) % 977
    np.testing.assert_array_equal(read(tmp_path, str(values.tolist()), rate_hz=100)[1], [values])


@pytest.mark.parametrize(
    "line",
    [lambda k, v: f"{k % 256},{v},{UNIX}", lambda k, v: f"0,{v},{UNIX + burst(k) / 100}"],
    ids=["by the counter", "between bursts"],
)
def test_lost_packets_are_gaps(tmp_path, line):
    heading = "%OpenBCI Raw EXG Data\n%Sample Rate = 100 Hz\nSample Index, A0, Timestamp\n"
    _, (samples,) = read(tmp_path, heading + rows(line, 0, 480) + rows(line, 672, 528))
    np.testing.assert_array_equal(samples, np.where(np.isin(range(1200), range(480, 672)), np.nan, VALUES))


def test_a_gap_of_days_between_dates_is_kept(tmp_path):
    content = "Time,PPG\n" + rows(
        lambda k, v: f"{at(k + 2 * 8640000 * (k >= 600), '%d.%m.%Y %H:%M:%S.%f')},{v}"
    )
    (path := tmp_path / "a.csv").write_text(content)
    with open_signals(path) as file:
        assert file.stretches(file.channels[0]) == [(0, 600), (17_280_600, 17_281_200)]


@pytest.mark.parametrize(
    ("content", "rate_hz"),
    [
        (
            "Time,SpO2(%),Pulse Rate(bpm)\n"
            + rows(lambda k, v: f"{at(400 * k, '%I:%M:%S%p %b %d %Y')},97,60"),
            0.25,
        ),
        ("time,OSat,PR\n" + rows(lambda k, v: f"{4 * k},97%,60"), 0.25),
        ("seconds;SaO2\n" + rows(lambda k, v: f"{k};97%"), 1),
        ("t,hr,rr,spo2\n" + rows(lambda k, v: f"{k},60,12,97"), 1),
        ("time,SaO2\n" + rows(lambda k, v: f"{k},97"), 1),
        ("time_s,Pleth,SpO2\n" + rows(lambda k, v: f"{k / 100},{v},{'' if k % 100 else 97}"), 1),
    ],
)
def test_oxygen_is_found_at_its_own_rate(tmp_path, content, rate_hz):
    file, samples = read(tmp_path, content)
    (channel,) = [channel for channel in file.channels if channel.is_oxygen]
    assert (channel.rate_hz, set(samples[file.channels.index(channel)])) == (rate_hz, {97})


def test_names_of_oxygen():
    assert all(map(is_oxygen_name, ["SpO₂", "Sp02", "SAO2 %", "O2 Sat", "Oxygen Level", "SAT", "산소포화도"]))
    assert not any(map(is_oxygen_name, ["SpO2 Status", "SpO2 wave", "O2", "Oxygen flow", "Saturday"]))


def test_a_channel_answers_to_its_sensor_and_to_its_name_without_the_unit(tmp_path):
    assert channel_named(read(tmp_path, FORMS["opensignals"][0])[0], "bvp").name == "CH1 #2"
    assert channel_named(read(tmp_path, "a (V),b (V)\n1,2\n3,4\n", rate_hz=1)[0], "B").name == "b (V)"


@pytest.mark.parametrize(
    ("form", "given", "start"),
    [
        ("minutes", "2025-03-06 23:59:55", START),
        ("minutes", "23:59:55", NO_DATE),
        ("bursts", "8:59", START.replace(day=7, hour=8, second=0)),
    ],
)
def test_a_start_time_can_be_given(tmp_path, form, given, start):
    assert read(tmp_path, FORMS[form][0], start_time=parse_start_time(given))[0].start == start
    with pytest.raises(StorageError, match="no start time"):
        ReadOptions().answered("start-time", "25:00")


@pytest.mark.parametrize(("tail", "length"), [(b"", 1200), (bytes(900), 1200)])
def test_an_edf_with_too_low_a_count_and_a_leap_second(tmp_path, tail, length):
    edfio.Edf([edfio.EdfSignal(VALUES, 100)], starttime=time(22, 30)).write(path := tmp_path / "a.edf")
    data = path.read_bytes()
    path.write_bytes(data[:182] + b"61" + data[184:236] + (b"12" if tail else b"3 ") + data[238:] + tail)
    file, (samples,) = read(tmp_path, None, "a.edf")
    assert (len(samples), file.start.time(), len(file.notes)) == (length, time(22, 31, 1), 2)


@pytest.mark.parametrize("filling", [b"\n", b" \r\n", b"#\n"])
@pytest.mark.parametrize("start", [b"", b"1\n2\n3\n" * 99])
def test_a_gzip_of_nothing_is_refused_before_it_is_unpacked(tmp_path, start, filling):
    shares = []
    with pytest.raises(StorageError):
        read(
            tmp_path,
            gzip.compress(start) + gzip.compress(filling * 2**20) * 1000,
            rate_hz=1,
            progress=shares.append,
        )
    assert len(shares) < 70


def test_a_table_never_takes_the_last_of_the_disk(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(total=10**11, free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with pytest.raises(StorageError, match="free some room"):
        read(tmp_path, "1\n" * 600_000, rate_hz=100)


@pytest.mark.parametrize(
    ("name", "channel", "rate_hz", "length", "start"),
    [
        ("arduino_ppg_first.txt", "1", 100, 3000, True),
        ("arduino_labels.txt", "ir", 50, 1500, True),
        ("e4_BVP.csv", "BVP", 64, 1920, True),
        ("biopac_sec.txt", "PPG100C", 200, 6000, False),
        ("labchart.txt", "PPG", 100, 3000, True),
        ("labchart.mat", "PPG", 200, 6000, False),
        ("opensignals.txt", "A1", 100, 3000, True),
        ("openbci_v5_bursts.txt", "1", 250, 7500, True),
        ("epoch_col.csv", "Pleth", 100, 12000, False),
        ("clock_colon_ms.csv", "PPG", 100, 3000, True),
        ("toofew.edf", "Pleth", 100, 6000, True),
        ("somno_pleth.txt", "Pleth", 100, 3000, True),
        ("unix.csv", "PPG", 100, 3000, True),
    ],
)
def test_the_awkward_samples(real_data, name, channel, rate_hz, length, start):
    with open_signals(real_data / "awkward" / name) as file:
        found = channel_named(file, channel)
        assert (found.rate_hz, found.length) == (rate_hz, length)
        assert (file.start and f"{file.start:%H:%M:%S}") == ("22:30:00" if start else None)
