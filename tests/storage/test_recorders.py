"""Files as oximeters, CPAP machines, straps, watches and phones write them."""

import unicodedata
from datetime import UTC, datetime, time, timedelta

import edfio
import numpy as np
import pytest

from storage.errors import AmbiguousInputError, StorageError
from storage.formats.dates import read_moment
from storage.reader import Annotation, Channel, ReadOptions, open_signals
from storage.signal_file import signal_named
from tests.storage.test_tables import read

START = datetime.fromisoformat("2025-03-14T23:50:00")
PERCENT = 96 - np.arange(300) % 7
WAVE = np.rint(300 * np.sin(np.arange(1300) / 7))


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Solar8000/PLETH_SPO2", "oxygen"),
        ("Intellivue/PLETH_SAT_O2", "oxygen"),
        ("SpO2.1s", "oxygen"),
        ("Solar8000/PLETH_HR", "pulse"),
        ("Pulse.1s", "pulse"),
        ("SNUADC/PLETH", "ppg"),
        ("SpO2 Pleth", "ppg"),
        ("Pleth (SpO2)", "ppg"),
        ("Intellivue/PLETH_PERF_REL", None),
        ("PR Reminder", None),
    ],
)
def test_a_number_named_after_a_wave_is_no_wave(name, kind):
    channel = Channel(name, 1, 1, signal=signal_named(name))
    assert ("oxygen" if channel.is_oxygen else "pulse" if channel.is_pulse_rate else channel.signal) == kind


def events_edf(records):
    """As a CPAP machine writes it: records of no length, each with a checksum."""
    fixed = f"{0:<8}{'X X X X':80}{'Startdate 14-FEB-2025 X X X':80}14.02.2523.10.00{768:<8}{'EDF+D':44}"
    fields = [("EDF Annotations", "Crc16", 16), ("", "", 88), *[(-32768, -32768, 8), (32767, 32767, 8)] * 2]
    fields += [("", "", 80), (20, 1, 8), ("", "", 32)]
    header = f"{fixed}{len(records):<8}{'0.00':8}{2:<4}" + "".join(f"{a:<{n}}{b:<{n}}" for a, b, n in fields)
    return header.encode() + b"".join(record.encode().ljust(40, b"\0") + b"\xc1\x0f" for record in records)


@pytest.mark.parametrize("stamps", [(0, 0), (600, 1500), ()])
def test_an_edf_of_annotations_alone(tmp_path, stamps):
    events = [Annotation(600, 12, "Apnea"), Annotation(1500, 0, "Hypopnea")][: len(stamps)]
    records = [
        f"+{stamp}\x14\x14\0+{event.t}\x15{event.duration_s}\x14{event.text}\x14"
        for stamp, event in zip(stamps, events, strict=True)
    ]
    file, _ = read(tmp_path, events_edf(records), "a.edf")
    assert (file.channels, file.annotations, file.start.time()) == ([], events, time(23, 10))


def night(row, header="Time,SpO2(%),PR(bpm)", start=START):
    """An oximeter's export, with a row every 4 s."""
    return "\n".join([header, *(row(start + timedelta(seconds=4 * k), v) for k, v in enumerate(PERCENT))])


def stamped(pattern, am="AM", pm="PM"):
    def row(when, percent):
        return f"{when:{pattern}},{percent},61".replace("AM", am).replace("PM", pm)

    return row


def assert_night(file, samples, expected=PERCENT):
    assert (file.start, file.channels[0].rate_hz) == (START, 0.25)
    assert (file.channels[0].is_oxygen, file.channels[1].is_pulse_rate) == (True, True)
    np.testing.assert_array_equal(samples[:2], [expected, expected * 0 + 61])


TWO_COLUMNS = "Date,Time,SpO2(%),PR(bpm)"
NIGHTS = {
    "O2Ring": night(stamped("%H:%M:%S %d/%m/%Y")),
    "O2Ring, month first": night(stamped("%H:%M:%S %m/%d/%Y")),
    "O2Ring, short year": night(stamped("%H:%M:%S %d/%m/%y")),
    "ViHealth": night(stamped("%H:%M:%S %b %d %Y"), "Time,Oxygen Level,Pulse Rate"),
    "O2 Insight Pro": night(
        lambda when, v: f'"{when:%I:%M:%S%p %b %d, %Y}",{v},61,0,0,0,',
        "Time,SpO2(%),Pulse Rate(bpm),Motion,SpO2 Reminder,PR Reminder,",
    ),
    "EMAY in Spanish": night(stamped("%d/%m/%Y,%I:%M:%S %p", "a. m.", "p. m."), TWO_COLUMNS),
    "EMAY in Korean": night(stamped("%Y. %m. %d.,%p %I:%M:%S", "오전", "오후"), TWO_COLUMNS),
    "EMAY in Chinese": night(stamped("%Y/%m/%d,%p%I:%M:%S", "上午", "下午"), TWO_COLUMNS),
    "EMAY in Greek": night(stamped("%d/%m/%Y,%I:%M:%S %p", "π.μ.", "μ.μ."), TWO_COLUMNS),
}


@pytest.mark.parametrize("form", NIGHTS)
def test_an_oximeters_night_has_its_start_and_both_numbers(tmp_path, form):
    assert_night(*read(tmp_path, NIGHTS[form]))


@pytest.mark.parametrize(
    "text",
    [
        "23:50:00 14 mars 2025",
        "14. März 2025, 23:50 Uhr",
        "23:50:00 Mär 14 2025",
        "viernes, 14 de marzo de 2025, 11:50:00 p.\u00a0m.",
        "14 марта 2025, 23:50:00",
        "2025. márc. 14. du. 11:50:00",
        "2025年3月14日 午後11:50:00",
        "2025년 3월 14일 금요일 오후 11:50:00",
        "14.03.2025 ÖS 11:50:00",
        "Fri Mar 14 23:50:00 2025",
        "March 14th, 2025 11:50\u202fPM",
        "23:50:00\u00a0Mar\u00a014\u00a02025",
        unicodedata.normalize("NFD", "2025-03-14 오후 11:50:00"),
        "14-Mar-25 23:50:00",
        "14.03.25 23:50:00",
        "3/14/25 11:50 pm",
    ],
)
def test_a_date_is_read_in_any_language(text):
    assert read_moment(text) == START


def test_a_date_that_is_not_understood_is_left_out_aloud(tmp_path):
    file, _ = read(tmp_path, night(stamped("%H:%M:%S %d Xyzzy %Y")))
    assert (file.has_date, file.start.time(), file.duration_s) == (False, START.time(), 1200)
    assert "was not understood" in file.notes[-1]


@pytest.mark.parametrize("marker", ["- -,- -", "--,--", ",", "255,65535", "127,511", "Finger out,Finger out"])
@pytest.mark.parametrize("off", [range(100, 200), range(250), range(200, 300)], ids=str)
def test_a_ring_that_is_off_gives_no_reading(tmp_path, marker, off):
    lines = NIGHTS["ViHealth"].split("\n")
    for k in off:
        lines[k + 1] = f"{lines[k + 1].partition(',')[0]},{marker}"
    assert_night(*read(tmp_path, "\n".join(lines)), np.where(np.isin(range(300), off), np.nan, PERCENT))


EARLY = datetime.fromisoformat("2025-03-06T01:00:00")


@pytest.mark.parametrize(
    "content",
    [
        night(stamped("%H:%M:%S %d/%m/%Y"), start=EARLY),
        night(stamped("%m/%d/%Y,%I:%M:%S %p"), TWO_COLUMNS, EARLY),
        night(stamped("%H:%M:%S"), "Start: 06/03/2025 01:00:00\nTime,SpO2,PR", EARLY),
    ],
    ids=["one column", "two columns", "title"],
)
def test_a_day_and_a_month_that_can_be_swapped_are_asked_for(tmp_path, content):
    with pytest.raises(AmbiguousInputError) as asked:
        read(tmp_path, content)
    assert asked.value.choices == ("2025-03-06 01:00:00", "2025-06-03 01:00:00")
    with open_signals(tmp_path / "a.csv", ReadOptions().answered(asked.value.option, str(EARLY))) as file:
        assert file.start == EARLY
    file, _ = read(tmp_path, content, start_time=EARLY.time())
    assert (file.has_date, file.start.time()) == (False, EARLY.time())


@pytest.mark.parametrize("pattern", ["%H:%M:%S %d/%m/%Y", "%H:%M:%S %m/%d/%Y"])
def test_a_title_or_a_late_midnight_settles_the_date(tmp_path, pattern):
    titled = night(stamped(pattern), "Start: 2025-03-06 01:00:00\nTime,SpO2,PR", EARLY)
    assert read(tmp_path, titled)[0].start == EARLY
    start = EARLY.replace(hour=23, minute=41)
    file, _ = read(tmp_path, night(stamped(pattern), start=start))
    assert (file.start, file.duration_s) == (start, 1200)


@pytest.mark.parametrize(
    ("is_filled", "lost_rows", "usable_s"),
    [
        (lambda k: k % 100 == 1, (), 120),
        (lambda k: k % 100 == (5, 0, 30)[k // 100 % 3], (), 120),
        (lambda k: k % 100 == 1 and k > 3000, (), 60),
        (lambda k: k % 100 == 1 and k != 3001, (), 118),
        (lambda k: k % 100 == 1, range(2000, 3000), 100),
    ],
    ids=["even", "jittering", "late", "one lost", "a gap in all"],
)
def test_a_column_that_is_empty_between_its_samples_is_a_slow_channel(
    tmp_path, is_filled, lost_rows, usable_s
):
    rows = (
        f"{k / 50},{k % 9},{90 + k // 1000 if is_filled(k) else ''}"
        for k in range(6000)
        if k not in lost_rows
    )
    file, (_, percent) = read(tmp_path, "\n".join(["Time,SNUADC/PLETH,Solar8000/PLETH_SPO2", *rows]))
    assert (file.channels[1].is_oxygen, file.channels[1].rate_hz) == (True, pytest.approx(0.5, rel=0.01))
    assert np.isfinite(percent).sum() * 2 == pytest.approx(usable_s, abs=0.1)
    assert percent[[35, 45, 55]].tolist() == [93, 94, 95]


def test_a_wave_that_lost_most_samples_keeps_the_rest(tmp_path):
    kept = np.where(np.random.default_rng(1).random(len(WAVE)) < 0.4, WAVE, np.nan)
    content = "time_s,PPG\n" + "".join(f"{k / 100},{value}\n" for k, value in enumerate(kept))
    np.testing.assert_array_equal(read(tmp_path, content)[1], [kept])


@pytest.mark.parametrize("header", ["", "PPG\n", '"Bed 3"\n""\n"PPG"\n'])
@pytest.mark.parametrize("lost", [range(300, 900), range(9)], ids=str)
def test_a_quoted_empty_cell_is_a_lost_sample(tmp_path, header, lost):
    content = header + "".join('""\n' if k in lost else f"{value}\n" for k, value in enumerate(WAVE))
    _, samples = read(tmp_path, content, rate_hz=32)
    np.testing.assert_array_equal(samples, [np.where(np.isin(range(len(WAVE)), lost), np.nan, WAVE)])


@pytest.mark.parametrize("rows", [1, 3, 60])
@pytest.mark.parametrize(("cell", "mark"), [('"[{}]"', ", "), ("[{}]", ","), ('"{}"', ";"), ("{}", " ")])
def test_lists_of_samples_in_cells_are_refused_by_name(tmp_path, rows, cell, mark):
    samples = cell.format(mark.join(map(str, WAVE[:200])))
    content = "id,start_date,data\n" + "".join(f"{k},{1600000000 + k},{samples}\n" for k in range(rows))
    with pytest.raises(StorageError, match="a list of samples in each cell"):
        read(tmp_path, content, rate_hz=100)


def test_an_id_is_never_a_signal(tmp_path):
    content = "id,device_serial,PatientID,value\n" + "".join(f"{k},7,12,{v}\n" for k, v in enumerate(WAVE))
    assert [channel.name for channel in read(tmp_path, content, rate_hz=100)[0].channels] == ["value"]
    with pytest.raises(StorageError, match="no signal"):
        read(tmp_path, "id,site\n1,arm\n2,arm\n3,arm\n", rate_hz=100)


def wave(header, row):
    return "\n".join([header, *(row(k, START + timedelta(seconds=k / 130), v) for k, v in enumerate(WAVE))])


IN_UTC = START.replace(tzinfo=UTC)
UNIX_NS = int(IN_UTC.timestamp()) * 10**9
POLAR_NS = UNIX_NS - 946_684_800 * 10**9
STEP_NS = 10**9 // 130
WATCH = (
    'Name,Demo 1\nDate of Birth,"Jan 1, 1980"\nRecorded Date,2025-03-14 23:50:00 +0000\nSymptoms,\n'
    'Software Version,1.90\nDevice,"Watch6,2"\nSample Rate,130 hertz\n\nLead,Lead I\nUnit,µV\n'
)
WAVES = {
    "Polar's stamps": (
        wave("sensor timestamp [ns];ecg [uV]", lambda k, _, v: f"{POLAR_NS + k * STEP_NS};{v}"),
        IN_UTC,
    ),
    "Polar's unset clock": (
        wave("timestamp,ecg", lambda k, _, v: f"{599_616_000 * 10**9 + k * STEP_NS},{v}"),
        None,
    ),
    "Polar Sensor Logger": (
        wave(
            "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
            lambda k, when, v: (
                f"{when.isoformat('T', 'milliseconds')};{POLAR_NS + k * STEP_NS};{k / 0.13};{v}"
            ),
        ),
        START,
    ),
    "ECGLogger": (
        wave(
            "time,ecg,hr,rr", lambda k, _, v: f"{UNIX_NS + k * STEP_NS},{v}" + ("" if k % 127 else ",61,980")
        ),
        IN_UTC,
    ),
    "Zephyr": (
        wave("Time,EcgWaveform", lambda _, when, v: f"{when:%d/%m/%Y %H:%M:%S.%f}"[:-3] + f",{v}"),
        START,
    ),
    "Sensor Logger": (
        wave("time,seconds_elapsed,z,y,x", lambda k, _, v: f"{UNIX_NS + k * STEP_NS},{k / 130},{v},0,0"),
        IN_UTC,
    ),
    "Apple Watch": (wave(WATCH, lambda _, __, v: f"{v:.3f}"), IN_UTC),
    "Apple Watch, saved again": (wave(WATCH, lambda _, __, v: f"{v:.3f},"), IN_UTC),
    "Apple Watch with decimal commas": (
        wave(WATCH.replace("Sample Rate", "Messrate"), lambda _, __, v: f"{v:.3f}".replace(".", ",")),
        IN_UTC,
    ),
}


@pytest.mark.parametrize("form", WAVES)
def test_a_straps_or_a_phones_wave_has_its_rate_and_its_start(tmp_path, form):
    content, start = WAVES[form]
    file, samples = read(tmp_path, content)
    assert (file.channels[0].rate_hz, file.start) == (pytest.approx(130, abs=0.02), start)
    np.testing.assert_array_equal(samples[0], WAVE)


def test_a_cpap_machines_oximetry(tmp_path):
    signals = [
        edfio.EdfSignal(values, rate_hz, label=label, physical_range=(-1, 300), digital_range=(-1, 300))
        for label, values, rate_hz in (
            ("Pulse.1s", np.full(300, 61.0), 1),
            ("SpO2.1s", PERCENT.astype(float), 1),
            ("Crc16", np.zeros(5), 1 / 60),
        )
    ]
    edfio.Edf(signals, data_record_duration=60).write(tmp_path / "a.edf")
    file, samples = read(tmp_path, None, "a.edf")
    assert [(c.is_pulse_rate, c.is_oxygen) for c in file.channels] == [(1, 0), (0, 1), (0, 0)]
    np.testing.assert_array_equal(samples[1], PERCENT)


@pytest.mark.parametrize(
    ("name", "usable_s", "start"),
    [
        ("vital_sparse.csv", 240, None),
        ("vbr.mp3", 40, None),
        ("partial.mp3", 40, None),
        ("header_short.wav", 40, None),
        ("header_zero.wav", 30, None),
        ("voice_memo.m4a", 20, None),
        ("time_then_date.csv", 3600, "2025-03-14 23:30:00"),
        ("ring_off.csv", 3000, "2025-03-14 23:30:00"),
        ("half_day.csv", 3600, "2025-03-14 23:30:00"),
    ],
)
def test_the_samples_in_recorders_layouts(real_data, name, usable_s, start):
    with open_signals(real_data / "misread" / name) as file:
        channel = next((each for each in file.channels if each.is_oxygen), file.channels[0])
        found_s = np.isfinite(file.read(channel, 0, channel.length)).sum() / channel.rate_hz
        assert (found_s, file.start and str(file.start)) == (pytest.approx(usable_s, abs=0.2), start)
