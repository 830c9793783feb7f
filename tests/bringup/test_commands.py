import json
import threading
from contextlib import contextmanager

import pytest
from bleak.uuids import normalize_uuid_16

from cli.app import bedbeat
from cli.errors import run_reporting_errors
from drivers.links.ports import PortInfo
from drivers.links.serial_link import SerialLink
from drivers.simulated.devices import bed_board
from drivers.simulated.faults import Fault, Faults, Outage
from drivers.simulated.outlets import LoopbackOutlet, PtyOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Rig, Simulator
from monitor.bringup.target import Target, encode_setup, make_device
from monitor.model.ward_file import load_ward
from storage.capture import MAGIC, Entry, Kind, encode_entry
from tests.bringup.boards import simulated
from tests.bringup.test_frames import REPLY, REQUEST
from tests.cli import running
from tests.drivers.fake_bluez import Characteristic, Peripheral, UartPeripheral
from tests.other_systems import needs_linux
from tests.stethoscope import stethoscope


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.setattr("cli.work.bench.start_log", lambda _: None)
    monkeypatch.setattr("cli.work.bench.stop_on_signals", lambda *_: threading.Event())

    def run(*arguments):
        words = list(map(str, arguments))
        status = run_reporting_errors(lambda: bedbeat.main(words, "bedbeat", standalone_mode=False))
        return status, *capsys.readouterr()

    return run


@contextmanager
def plugged(device, outlet, faults=None):
    with Rig([Simulator(device, outlet, faults or Faults())]):
        yield outlet.port


def capture_of(path, table, *entries):
    setup = encode_setup(Target("COM5", (make_device("COM5", table),)))
    path.write_bytes(MAGIC + b"".join(map(encode_entry, [Entry(0, Kind.SETUP, setup), *entries])))
    return path


@needs_linux("D-Bus")
def test_ports_says_why_there_is_no_bluetooth(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    done = running.bedbeat("ports")
    assert done.returncode == 0
    assert done.stdout.startswith("Serial ports\n")
    assert "There is no Bluetooth service" in done.stdout


def test_ports_shows_identities_and_strength_and_no_escapes(run, bluez, monkeypatch):
    monkeypatch.setattr(
        "cli.work.ports.serial_ports", lambda: [PortInfo("COM5", "FT\x1b[2J232", "0403:6001", "A1")]
    )
    bluez.add(UartPeripheral("C4:64:E3:00:77:01", stethoscope(SyntheticPatient()), name="Mouse\x1b]0;x\x07"))
    status, out, _ = run("ports", "--scan", 0.7)
    assert status == 0
    assert "COM5  USB 0403:6001  serial A1  FT [2J232" in out
    assert "C4:64:E3:00:77:01  -6" in out
    assert "Nordic UART" in out
    assert "\x1b" not in out


def test_the_probes_output_is_a_ward_file(run, tmp_path):
    with plugged(bed_board(SyntheticPatient(), "u16be"), PtyOutlet()) as port:
        status, out, _ = run("probe", port, "--bed", '12"A')
    (tmp_path / "ward.toml").write_text(out)
    ((bed, device),) = load_ward(tmp_path / "ward.toml").devices()
    assert (status, bed.name, device.type, device.port, device.format) == (0, '12"A', "emfit", port, "u16be")


def test_a_ble_address_is_probed_by_its_services(run, bluez):
    measurement = Characteristic(normalize_uuid_16(0x2A37), ["notify"])
    bluez.add(Peripheral("C4:64:E3:00:77:02", "Strap", {normalize_uuid_16(0x180D): [measurement]}))
    bluez.add(UartPeripheral("C4:64:E3:00:77:03", stethoscope(SyntheticPatient(), only_while_polled=True)))
    assert 'type = "heart_rate"\naddress = "C4:64:E3:00:77:02"' in run("probe", "c4:64:e3:00:77:02")[1]
    assert 'type = "stethoscope"\naddress = "C4:64:E3:00:77:03"' in run("probe", "C4:64:E3:00:77:03")[1]


def test_a_disconnection_fails_the_check_and_its_capture_alike(run, tmp_path):
    faults = Faults([Fault.DISCONNECT], outage=Outage(first_s=3, lasts_s=0.5))
    with plugged(stethoscope(SyntheticPatient()), LoopbackOutlet(), faults) as port:
        status, out, _ = run(
            "check", port, "--type", "stethoscope", "--duration", 5, "--capture", tmp_path / "a.bbcap"
        )
    assert status == 1
    assert "FAILED    link" in out
    status, out, _ = run("check", tmp_path / "a.bbcap", "--json")
    outcomes = {rule["rule"]: rule["outcome"] for rule in json.loads(out)["rules"]}
    assert (status, outcomes["link"], outcomes["checksum"]) == (1, "failed", "passed")


def test_a_conforming_capture_exits_with_0_unless_it_is_damaged(run, tmp_path):
    entries = (Entry(0, Kind.SENT, REQUEST), Entry(0.04, Kind.RECEIVED, REPLY))
    path = capture_of(tmp_path / "tag.bbcap", {"type": "rftag", "user_id": 7}, *entries)
    assert run("check", path)[0] == 0
    assert run("check", path, "--type", "rftag", "--user-id", 7, "--set", "checksum_from=1")[0] == 1
    path.write_bytes(path.read_bytes() + b"\1\2")
    status, _, error = run("check", path)
    assert (status, "damaged or cut short" in error) == (1, True)


def test_frames_are_printed_without_the_devices_escapes(run, tmp_path):
    entries = (Entry(1, Kind.RECEIVED, b"2048\n\x1b[2Jhi\n"), Entry(2, Kind.LOST, b"\x1b]0;title\x07"))
    status, out, _ = run("bench", capture_of(tmp_path / "a.bbcap", {"type": "emfit"}, *entries), "--headless")
    assert status == 0
    assert "1.000 RX 32 30 34 38 0A  sample 2048" in out
    assert "1B 5B 32 4A 68 69 0A  REJECTED" in out
    assert all(line.isprintable() for line in out.splitlines())


@pytest.mark.parametrize(
    ("arguments", "expected_status", "words"),
    [
        (("probe", "{folder}/absent"), 1, "There is no port"),
        (("probe", "{folder}/absent", "--set", "start=hex:7D 81 AE 80"), 2, "would erase"),
        (("probe", "{folder}/absent", "--set", "parity=mark"), 2, "parity: expected"),
        (("probe", " "), 2, "expected a port"),
        (("check", "{folder}/absent", "--type", "emfit"), 1, "There is no port"),
        (("check", "{folder}/absent", "--type", "rftag"), 2, "needs --user-id"),
        (("check", "{folder}/absent", "--type", "emfit", "--set", "formt=lines"), 2, "no setting formt"),
        (("check", "{folder}/absent", "--type", "emfit", "--set", "rate_hz=1"), 2, "rate_hz"),
        (("bench", "{folder}/absent.bbcap", "--headless"), 1, "Cannot read"),
        (("bench", "{folder}/absent", "--type", "emfit", "--headless"), 1, "There is no port"),
        (("bench", "--headless"), 2, "need a PORT"),
    ],
)
def test_a_mistake_is_one_line(run, tmp_path, arguments, expected_status, words):
    status, _, error = run(*(word.format(folder=tmp_path) for word in arguments))
    assert (status, error.count("\n")) == (expected_status, 1)
    assert words in error


def test_the_probe_asks_what_a_wave_measures(run):
    with plugged(bed_board(SyntheticPatient(), "lines"), LoopbackOutlet()) as port:
        status, out, error = run("probe", port)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert "--signal bcg" in error


def test_an_oximeter_on_the_stethoscopes_service_is_told_from_it(run, bluez):
    bluez.add(UartPeripheral("C4:64:E3:00:77:06", simulated({"type": "oximeter", "model": "pc60fw"})))
    assert 'address = "C4:64:E3:00:77:06"\nmodel = "pc60fw"' in run("probe", "C4:64:E3:00:77:06")[1]


def test_a_paired_tag_is_probed_through_its_socket(run, monkeypatch):
    with plugged(
        simulated({"type": "rftag", "user_id": 7, "temperature": "binary"}), LoopbackOutlet()
    ) as port:
        monkeypatch.setattr("monitor.bringup.identify.paired_devices", lambda: [("00:19:01:00:11:22", "Tag")])
        monkeypatch.setattr("monitor.bringup.identify.RfcommLink", lambda _: SerialLink(port, 9600))
        out = run("probe", "00:19:01:00:11:22", "--user-id", 7)[1]
    assert 'type = "rftag"\naddress = "00:19:01:00:11:22"\nuser_id = 7' in out


def test_the_monitor_runs_what_the_probe_printed(run, tmp_path):
    with plugged(simulated({"type": "oximeter", "model": "contec9"}), PtyOutlet()) as port:
        (tmp_path / "ward.toml").write_text(run("probe", port)[1])
        done = running.bedbeat("monitor", tmp_path / "ward.toml", "--headless", "--duration", 6)
    assert 97 in [json.loads(line).get("spo2") for line in done.stdout.splitlines()]
