"""What the probe prints is given to a monitor, with the device switched on afresh."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.rehearsal import Rehearsal, Wire
from drivers.catalog import SIMULATED_EXAMPLES
from drivers.protocols.oximeters import nonin
from drivers.protocols.oximeters.contec9 import ERASE
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.simulated.devices import AwaitingStart
from drivers.simulated.oximeter import SimulatedOximeter
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.text_board import SKETCHES, sketch_board
from dsp.signals import Signal
from monitor.bringup.target import make_device, ward_lines
from monitor.model.status import LinkState
from monitor.model.ward_file import load_ward
from tests.bringup.boards import Playing, Prompting, printing, simulated, with_idle_pins
from tests.bringup.uart import Altered, Uart, run_probe
from training.ecg.records import beat_records
from training.parts import Part


class Bed(Rehearsal):
    def __init__(self, path, device):
        self._device = device
        super().__init__(load_ward(path), path.parent, tick_s=0.1)

    def _connect(self, devices):
        self.wires["p"] = Wire(devices, self._device)
        return self.wires["p"]


@pytest.fixture
def probed(tmp_path):
    def probed(make, baud=None, *, until=lambda status: status.vitals.hr_bpm, **hints):
        """The device's table, and the bed's first status with a heart rate."""
        uart = Uart(make(), baud)
        finding = run_probe(uart, patient=True, **hints)
        assert not ERASE.search(uart.sent)
        assert getattr(finding, "tables", None), finding
        (table,) = finding.tables
        (path := tmp_path / "ward.toml").write_text(ward_lines([make_device("p", table)]))
        with Bed(path, make()) as bed:
            status = next((each["1"] for each in bed.seconds(45) if until(each["1"])), None)
            assert status, (table, bed.statuses["1"].devices)
        assert status.devices[0].state is LinkState.LIVE
        return table, status

    return probed


def is_true(status, hr_bpm=72):
    return status.vitals.hr_bpm == pytest.approx(hr_bpm, abs=6) and not status.devices[0].problem


@pytest.mark.parametrize("name", SIMULATED_EXAMPLES)
def test_every_simulator(probed, name):
    example = SIMULATED_EXAMPLES[name]
    device = make_device("p", example)
    unlabelled = example.get("format") == "lines" or (device.type == "text" and not device.field)
    baud = device.serial_line.baud if device.type in ("oximeter", "rftag") else None
    table, status = probed(
        partial(simulated, example), baud, signal=device.signals[0] if unlabelled else None
    )
    assert is_true(status)
    assert table.items() >= example.items() or device.signals == (Signal.BCG,)


@pytest.mark.parametrize("name", SKETCHES)
def test_every_example_sketch(probed, name):
    sketch = SKETCHES[name]
    signal = None if isinstance(sketch.field, str) else sketch.signal
    table, status = probed(lambda: sketch_board(SyntheticPatient(), sketch), 57_600, signal=signal)
    assert is_true(status)
    assert "start" not in table


@pytest.mark.parametrize(
    "table",
    [
        {"type": "emfit", "format": "u16le", "rate_hz": 96},
        {
            "type": "emfit",
            "format": "framed",
            "sync": "7E",
            "packet_fields": "length type index",
            "crc": "modbus",
            "bcg_bits": 24,
        },
        {
            "type": "stethoscope",
            "sync": "AA BB CC",
            "packet_fields": "index type length",
            "packet_order": "big",
            "crc": "xmodem",
            "crc_from": "sync",
            "crc_order": "big",
            "pcg_bits": 32,
            "ppg_bits": 32,
        },
        {"type": "rftag", "user_id": 3, "checksum": "xor", "checksum_from": 3, "reply_header": "SRL"},
        {
            "type": "rftag",
            "user_id": 7,
            "field_order": "temperature_first",
            "temperature": "binary",
            "byte_order": "little",
        },
    ],
    ids=lambda table: "-".join(map(str, table.values())),
)
def test_a_published_device_in_another_dialect(probed, table):
    found, status = probed(partial(simulated, table))
    assert found.items() >= table.items()
    assert is_true(status)


def test_words_of_14_bits(probed):
    def make():
        return Altered(
            simulated({"type": "emfit", "format": "u16be"}), lambda w: (4 * int.from_bytes(w)).to_bytes(2)
        )

    table, status = probed(make, 19_200)
    assert (table["format"], table["bcg_bits"]) == ("u16be", 14)
    assert is_true(status)


def test_a_nonin_in_format_7_that_waits_for_its_command(probed):
    model = replace(OXIMETERS["nonin"], encode=lambda fingers, n: nonin.encode(fingers[0], n, data_format=7))
    _, status = probed(
        lambda: AwaitingStart(SimulatedOximeter(SyntheticPatient(), model), nonin.FORMAT_7_OF_3150),
        9600,
        until=lambda status: status.vitals.of("spo2"),
    )
    assert status.vitals.of("spo2") == 97


def pulse_board():
    return sketch_board(SyntheticPatient(), SKETCHES["max30102"])


@pytest.mark.parametrize(
    ("make", "baud"),
    [
        (lambda: Prompting(pulse_board(), b"Press any key to start conversion\r\n"), 115_200),
        (lambda: Prompting(pulse_board(), b"Ready. Send 'x' to start\r\n", b"x"), None),
        (lambda: Prompting(pulse_board(), b"", b"s"), None),
        (lambda: Prompting(simulated({"type": "emfit", "format": "u16le"}), b""), 9600),
        (lambda: Prompting(pulse_board(), b"", b"S"), 38_400),
        (lambda: AwaitingStart(pulse_board(), b"S", boot_s=14), None),
        (lambda: AwaitingStart(pulse_board(), b"", boot_s=15), 57_600),
    ],
    ids=[
        "any key",
        "a key that it names",
        "a common key",
        "words",
        "a letter of a poll",
        "slow with a key",
        "slow",
    ],
)
def test_a_board_that_must_be_started_or_waited_for(probed, make, baud):
    assert is_true(probed(make, baud)[1])


@pytest.mark.parametrize("signal", [Signal.PPG, Signal.BCG])
def test_the_sensor_is_told_from_idle_pins(probed, signal):
    table, status = probed(partial(with_idle_pins, signal), signal=signal)
    assert table["column"] == 4
    assert is_true(status)


def test_a_board_gives_all_that_its_labels_name(probed):
    def line(ppg, bcg, t):
        return f"ms={1000 * t:.0f} IR_value={ppg} bcg={bcg} BPM=72 temp=36.6"

    table, status = probed(partial(printing, line, signals=(Signal.PPG, Signal.BCG)))
    assert table == {
        "type": "text",
        "signal": "ppg",
        "field": "ir_value",
        "bcg_field": "bcg",
        "temp_field": "temp",
    }
    assert status.vitals.of("temp") == 36.6


def pieces_of(path, size=None):
    if path.suffix == ".hex":
        return [bytes.fromhex(line[1:]) for line in path.read_text().splitlines() if line.startswith("<")]
    data = path.read_bytes()
    if size is None:
        return data.splitlines(keepends=True)
    return [data[start : start + size] for start in range(0, len(data) - size + 1, size)]


@pytest.mark.parametrize(
    ("name", "size", "rate_hz", "signal", "hr_bpm"),
    [
        ("analog_ppg_100hz.txt", None, 100, Signal.PPG, 59),
        ("max30100_rawdata_100hz.txt", None, None, Signal.PPG, 60),
        ("max30102_sparkfun_spo2_25hz.txt", None, 25, None, 63),
        ("nonin_df2_75hz.bin", 5, 75, None, 70),
    ],
)
def test_a_real_wave(probed, real_data, name, size, rate_hz, signal, hr_bpm):
    pieces = pieces_of(path := real_data / "captures" / name, size)
    if rate_hz:
        make = partial(Playing.evenly, pieces, rate_hz)
    else:
        make = partial(
            Playing, pieces, [int(ms) / 1000 for ms in path.with_suffix(".arrival_ms").read_text().split()]
        )
    assert is_true(probed(make, signal=signal)[1], hr_bpm)


def test_a_real_pc60fw(probed, real_data):
    data = b"".join(pieces_of(real_data / "captures" / "pc60fw_notifications.hex"))
    tenths = re.split(rb"(?=\xaa\x55\x0f\x07\x02)", data)[1:-1]
    table, status = probed(partial(Playing.evenly, tenths, 10), until=lambda status: status.vitals.of("spo2"))
    assert table == {"type": "oximeter", "model": "pc60fw"}
    assert status.vitals.of("spo2") in (97, 98, 99)


@pytest.mark.parametrize(
    ("name", "size", "model", "finger_out"),
    [
        ("contec9_cms50e.bin", 9, "contec9", False),
        ("contec9_cms50dplus_session.hex", 9, "contec9", False),
        ("contec9_finger_out.hex", 9, "contec9", True),
        ("nonin_xpod_df2_one_frame.hex", 5, "nonin", True),
    ],
)
def test_a_real_oximeters_few_frames(probed, real_data, name, size, model, finger_out):
    """Played in a loop they are a frozen wave, which a bed rightly gives no rate."""
    frames = [raw for raw in pieces_of(real_data / "captures" / name, size) if raw[0] == 1] * 2
    make = partial(Playing.evenly, frames, OXIMETERS[model].rate_hz)
    table, status = probed(make, until=lambda status: status.devices[0].state is LinkState.LIVE)
    assert table == {"type": "oximeter", "model": model}
    assert ("off the patient" in (status.devices[0].problem or "")) == finger_out


def test_a_real_ecg_printed_as_an_ad8232_sketch_does(probed, real_data):
    record = next(beat_records(real_data, Part.DEVELOPMENT))
    counts = np.interp(np.arange(60 * 187) / 187, np.arange(len(record.samples)) / 360, record.samples)
    lines = [b"%d\r\n" % count for count in (350 + 150 * counts).clip(0, 1023)]
    table, status = probed(lambda: Playing.evenly(lines, 187), 9600, signal=Signal.ECG)
    assert (table["signal"], table["baud"]) == ("ecg", 9600)
    assert is_true(status, 60 / np.diff(record.beats_s[:10]).mean())


def test_an_ad8232_with_its_leads_off_is_known_unasked(probed):
    table, status = probed(
        lambda: Playing.evenly([b"!\r\n"] * 9, 320), 9600, until=lambda status: status.alarms
    )
    assert (table["signal"], status.alarms[0].kind) == ("ecg", "poor_signal")
    assert "ECG leads off" in status.alarms[0].text
