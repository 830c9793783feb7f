import errno
import itertools
import socket

import numpy as np
import pytest
import serial

from drivers.driver import Patience
from drivers.events import Battery
from drivers.links.link import LinkError
from drivers.links.ports import PortInfo
from drivers.links.serial_link import SerialLink, explain_open_failure
from drivers.settings import EmfitSettings, RfTagSettings, StethoscopeSettings
from drivers.simulated.devices import TagLine, bed_board
from drivers.simulated.faults import ALWAYS, Fault, Faults
from drivers.simulated.outlets import LoopbackOutlet, PtyOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.rig import Rig, Simulator
from dsp.signals import Signal
from tests.drivers.running import assert_true_to_patient, blocks, gather, running
from tests.other_systems import needs_posix
from tests.stethoscope import stethoscope
from tests.waiting import wait_until

OUTLETS = {"pty": lambda: PtyOutlet(pluggable=True), "loopback": LoopbackOutlet}


@pytest.mark.parametrize("format", ["lines", "u16le", "u16be", "framed"])
def test_bed_board_over_a_pty(format):
    outlet = PtyOutlet()
    with (
        Rig([Simulator(bed_board(SyntheticPatient(), format), outlet)]),
        running(EmfitSettings(port=outlet.port, format=format)) as driver,
    ):
        received = np.concatenate([block.samples for block in blocks(driver, Signal.BCG)])
    sent = SyntheticPatient().counts(Signal.BCG, 100, 0, 3000).astype(np.int32)
    assert received.tobytes() in sent.tobytes()


def test_stethoscope_that_streams_only_while_polled():
    outlet = PtyOutlet()
    device = stethoscope(SyntheticPatient(), battery_percent=41, only_while_polled=True)
    with Rig([Simulator(device, outlet)]), running(StethoscopeSettings(port=outlet.port)) as driver:
        assert_true_to_patient(blocks(driver, Signal.PCG), SyntheticPatient(), 2000)
        assert_true_to_patient(blocks(driver, Signal.PPG), SyntheticPatient(), 100)
        assert Battery(41) in gather(driver, lambda events: any(isinstance(e, Battery) for e in events))


def test_three_tags_on_one_pty_of_which_one_is_out_of_range():
    outlet = PtyOutlet()
    wearers = {7: SyntheticPatient([Phase(temp_c=33)]), 9: SyntheticPatient([Phase(temp_c=37)])}
    tags = [RfTagSettings(port=outlet.port, user_id=user_id) for user_id in (7, 8, 9)]
    with Rig([Simulator(TagLine(wearers), outlet)]), running(*tags) as driver:
        readings = gather(driver, lambda events: len(events) >= 4)
        assert {(reading.user_id, round(reading.temp_c)) for reading in readings} == {(7, 33), (9, 37)}
        assert driver.protocol.unanswered(8) >= 1


@pytest.mark.parametrize("outlet_kind", OUTLETS)
def test_reconnects_after_a_disconnect(outlet_kind):
    outlet, faults = OUTLETS[outlet_kind](), Faults(outage=ALWAYS)
    with (
        Rig([Simulator(stethoscope(SyntheticPatient()), outlet, faults)]),
        running(StethoscopeSettings(port=outlet.port)) as driver,
    ):
        for _ in range(2):
            before = blocks(driver, Signal.PCG)
            faults.active.add(Fault.DISCONNECT)
            assert outlet.port in wait_until(lambda: driver.problem)
            faults.active.clear()
            after = blocks(driver, Signal.PCG)
            assert after[0].index >= before[-1].end
            assert_true_to_patient(after, SyntheticPatient(), 2000)


def test_damaged_packets_become_gaps_and_never_wrong_samples():
    outlet = PtyOutlet()
    faults = Faults([Fault.FLIP, Fault.LOSE, Fault.REPEAT], chance=0.2)
    with (
        Rig([Simulator(stethoscope(SyntheticPatient()), outlet, faults)]),
        running(StethoscopeSettings(port=outlet.port)) as driver,
    ):
        found = blocks(driver, Signal.PCG, 25)
    assert_true_to_patient(found, SyntheticPatient(), 2000)
    assert all(after.index >= before.end for before, after in itertools.pairwise(found))
    assert all(driver.protocol.counts[name] for name in ("checksum", "gaps", "repeats"))


class _MuteLink:
    """Opens, and then says nothing; or fails in a way that nobody foresaw."""

    def __init__(self, failure=None):
        self.opened, self.closed, self._failure = 0, 0, failure

    def open(self):
        self.opened += 1
        if self._failure:
            raise self._failure

    def read(self):
        return b""

    def write(self, data):
        pass

    def close(self):
        self.closed += 1


@pytest.mark.parametrize("failure", [None, KeyError("bug")])
def test_silence_or_a_bug_reopens_the_link_again_and_again(failure):
    link = _MuteLink(failure)
    with running(EmfitSettings(port="x"), link=link, patience=Patience(0.001, 0.01, 0.001, 0.004)):
        wait_until(lambda: link.opened >= 6)
    assert link.closed == link.opened


def _open_failure(port, **options):
    link = SerialLink(port, 9600, **options)
    with pytest.raises(LinkError) as caught:
        link.open()
    link.close()
    return str(caught.value)


def test_each_failure_to_open_names_its_cause_and_cure(tmp_path):
    assert "There is no port" in _open_failure(str(tmp_path / "ttyUSB9"))
    assert "cannot be opened" in _open_failure("nonsense://x")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "Nothing listens" in _open_failure(f"socket://127.0.0.1:{unused.getsockname()[1]}")
    denied = serial.SerialException(errno.EACCES, "could not open port")
    assert "dialout" in explain_open_failure("/dev/ttyUSB0", denied)
    on_windows = serial.SerialException(
        "could not open port 'COM5': PermissionError(13, 'Access is denied.', None, 5)"
    )
    assert "in use" in explain_open_failure("COM5", on_windows)
    in_german = serial.SerialException("Could not open port: [WinError 10061] Verbindung verweigert")
    assert "Nothing listens" in explain_open_failure("socket://127.0.0.1:9", in_german)


@needs_posix("ports that are files")
def test_a_file_is_no_port(tmp_path):
    (tmp_path / "notes").write_text("text")
    assert "not a serial port" in _open_failure(str(tmp_path / "notes"))


def test_a_port_is_opened_exclusively():
    outlet = PtyOutlet()
    with serial.Serial(outlet.port, exclusive=True):
        assert "in use by another program" in _open_failure(outlet.port)
    outlet.close()


def test_an_adapter_is_followed_by_its_serial_number():
    first, second = PtyOutlet(), PtyOutlet()
    ports = [PortInfo(first.port, usb_serial="OURS"), PortInfo(second.port, usb_serial="THEIRS")]
    link = SerialLink(first.port, 9600, list_ports=lambda: ports)
    link.open()
    link.close()
    ports[:] = [PortInfo(first.port, usb_serial="THEIRS")]
    with pytest.raises(LinkError, match="OURS is not plugged in"):
        link.open()
    ports.append(PortInfo(second.port, usb_serial="OURS"))
    link.open()
    first.write(b"another bed")
    second.write(b"our bed")
    assert wait_until(link.read) == b"our bed"
    for each in (link, first, second):
        each.close()
