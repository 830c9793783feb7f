"""The Polar H10, against bytes that are written out here from its maker's description."""

import pytest

from drivers.events import Restart, SampleBlock
from drivers.protocols.polar import PolarProtocol
from drivers.settings import PolarSettings
from dsp.signals import Signal
from monitor.bringup.identify import identify
from tests.drivers.fake_bluez import Characteristic, Peripheral
from tests.drivers.running import blocks, running
from tests.waiting import wait_until

SERVICE, CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in "012")
START = bytes.fromhex("02 00 00 01 82 00 01 01 0E 00")
PACKET_NS = round(73 / 129.9 * 1e9)


def packet(last_ns, frame_type="00"):
    samples = bytes.fromhex("010000 FFFFFF E80300 18FCFF") + bytes(3 * 69)
    return b"\0" + last_ns.to_bytes(8, "little") + bytes.fromhex(frame_type) + samples


def record(value):
    return bytes([0x82, 0x5C, len(value)]) + value


class Strap(Peripheral):
    def __init__(self, address, status=0):
        self.control, self.data = (
            Characteristic(CONTROL, ["write", "indicate"]),
            Characteristic(DATA, ["notify"]),
        )
        super().__init__(address, "Polar H10 1234", {SERVICE: [self.control, self.data]})
        self.status, self.streaming, self.sent = status, False, 0

    def step(self, t, *, scanning):
        super().step(t, scanning=scanning)
        written, self.control.written = self.control.written, b""
        if START in written:
            self.control.notify(bytes([0xF0, 2, 0, self.status]))
            self.streaming = self.status in (0, 6)
        if written.endswith(b"\3\0"):
            self.streaming = False
        if self.streaming:
            self.sent += 1
            self.data.notify(packet(self.sent * PACKET_NS))


def test_samples_are_signed_microvolts_however_the_bytes_are_cut():
    protocol = PolarProtocol()
    (block,) = [event for byte in record(packet(5)) for event in protocol.feed(bytes([byte]))]
    assert (block.signal, len(block.samples), block.samples[:4].tolist()) == ("ecg", 73, [1, -1, 1000, -1000])


def test_the_stamps_show_a_loss_a_repeat_and_a_clock_that_was_set():
    stamps = [k * PACKET_NS for k in (1, 2, 2, 4, 10**9)]
    events = PolarProtocol().feed(b"".join(record(packet(stamp)) for stamp in stamps))
    assert [e.index if isinstance(e, SampleBlock) else e for e in events] == [0, 73, 219, Restart(), 0]


def test_another_frame_type_and_a_cut_packet_give_no_samples():
    protocol = PolarProtocol()
    assert protocol.feed(record(packet(1, "01")) + record(packet(2)[:20])) == []
    assert "not a whole ECG packet" in protocol.why_silent()


@pytest.mark.parametrize("status", [0, 6])
def test_it_is_started_and_is_stopped_on_leaving(bluez, status):
    strap = bluez.add(Strap(f"A0:9E:1A:00:00:0{status}", status))
    with running(PolarSettings(address=strap.values["Address"])) as driver:
        assert blocks(driver, Signal.ECG)[0].samples[2] == 1000
    wait_until(lambda: not strap.streaming)


def test_a_refusal_names_its_cause(bluez):
    strap = bluez.add(Strap("A0:9E:1A:00:00:10", status=10))
    with running(PolarSettings(address=strap.values["Address"])) as driver:
        wait_until(lambda: "MTU" in driver.protocol.why_silent())


def test_the_probe_finds_it(bluez):
    bluez.add(Strap("A0:9E:1A:00:00:11"))
    assert [device.type for device in identify("A0:9E:1A:00:00:11").target.devices] == ["polar_h10"]
