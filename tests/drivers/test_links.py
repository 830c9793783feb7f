import errno
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217

from drivers.catalog import make_link
from drivers.driver import Patience
from drivers.links import adapters, sound_card
from drivers.links.adapters import AdapterClaim, identity_keys
from drivers.links.link import LinkError
from drivers.links.ports import PortInfo, other_readers
from drivers.links.rfcomm_link import RfcommLink
from drivers.links.serial_link import SerialLink, explain_open_failure
from drivers.settings import EmfitSettings, OximeterSettings, RfTagSettings, TextSettings
from drivers.simulated.outlets import LoopbackOutlet, PtyOutlet
from monitor.bringup.identify import identify
from tests.drivers.running import running
from tests.drivers.wired import samples
from tests.other_systems import needs_posix
from tests.waiting import wait_until

ADDRESS = "00:19:01:37:BC:6E"


@pytest.fixture(autouse=True)
def no_adapters_seen(monkeypatch):
    monkeypatch.setattr(adapters, "_shared_serials", set())
    monkeypatch.setattr(adapters, "_claims", set())


def adapter(name, usb_socket, usb_serial="TWIN"):
    return PortInfo(
        name, usb_id="0403:6001", usb_serial=usb_serial, usb_interface="1.0", usb_location=f"{usb_socket}:1.0"
    )


def test_adapters_with_one_serial_number_are_told_apart_by_their_sockets():
    claim = AdapterClaim("COM1", None, None)
    assert claim.find([adapter("COM1", "1-1"), adapter("COM2", "1-2")]) == "COM1"
    for twin in (adapter("COM2", "1-2"), adapter("COM1", "1-2")):
        with pytest.raises(LinkError, match="USB socket 1-1"):
            claim.find([twin])
    assert claim.find([adapter("COM1", "1-2"), adapter("COM2", "1-1")]) == "COM2"


def test_another_beds_adapter_is_not_taken_while_ours_has_never_been_seen():
    ours, theirs = AdapterClaim("COM1", "TWIN", None), AdapterClaim("COM2", None, None)
    for _ in range(2):
        with pytest.raises(LinkError, match="not plugged in"):
            ours.find([adapter("COM2", "1-2")])
        assert theirs.find([adapter("COM2", "1-2")]) == "COM2"


def test_adapters_with_numbers_of_their_own_may_swap_ports():
    claims = [AdapterClaim("COM1", "ONE", None), AdapterClaim("COM2", "TWO", None)]
    assert [c.find([adapter("COM1", "1-1", "TWO"), adapter("COM2", "1-2", "ONE")]) for c in claims] == [
        "COM2",
        "COM1",
    ]


def test_only_a_serial_number_that_is_unique_is_saved():
    ports = [
        adapter("COM1", "1-1"),
        adapter("COM2", "1-2"),
        adapter("COM3", "1-3", "0001"),
        adapter("COM4", "1-4", "OWN"),
    ]
    assert [identity_keys(port, ports) for port in ports[1:]] == [
        {"usb_location": "1-2:1.0"},
        {"usb_location": "1-3:1.0"},
        {"usb_serial": "OWN"},
    ]


def windows_ftdi(name, usb_serial):
    """As pyserial lists it: with no socket, and with a letter added or a number that Windows made up."""
    return PortInfo(name, usb_id="0403:6001", usb_serial=usb_serial)


def test_on_windows_an_ftdi_clone_is_not_followed_to_another_beds_port():
    clone, own = windows_ftdi("COM3", "A50285BIA"), windows_ftdi("COM5", "AB0KX7QZA")
    assert [identity_keys(port, [clone, own]) for port in (clone, own, windows_ftdi("COM4", "6"))] == [
        {},
        {"usb_serial": "AB0KX7QZA"},
        {},
    ]
    assert AdapterClaim("COM4", "A50285BIA", None).find([clone]) == "COM4"
    assert AdapterClaim("COM3", "A50285BIA", None).find([clone, own]) == "COM3"


def test_on_windows_ftdi_twins_are_refused_since_their_ports_follow_the_order_of_plugging_in():
    ports = [windows_ftdi("COM3", "A50285BIA"), windows_ftdi("COM4", "6")]
    for port in ports:
        with pytest.raises(LinkError, match="cannot be told apart"):
            AdapterClaim(port.name, None, None).find(ports)
    numberless = [
        windows_ftdi("COM3", "5"),
        windows_ftdi("COM4", "6"),
    ]  # Windows knows these by their sockets
    assert AdapterClaim("COM4", None, None).find(numberless) == "COM4"


def test_parity_and_control_lines_are_set_before_the_port_opens(monkeypatch):
    seen = []
    monkeypatch.setattr(
        serial.Serial, "open", lambda p: seen.append((p.baudrate, p.parity, p.dtr, p.rts, p.xonxoff))
    )
    make_link(OximeterSettings(model="contec5", port="COM9")).open()
    make_link(TextSettings(signal="ppg", port="COM8", parity="even", dtr=False, rts=False)).open()
    assert seen == [(19200, "O", True, True, False), (115200, "E", False, False, False)]


def test_a_pseudo_terminal_opens_again_and_again_whatever_the_parity():
    outlet = PtyOutlet()
    link = make_link(OximeterSettings(model="contec5", port=outlet.port))
    for _ in range(2):
        link.open()
        outlet.write(b"\x11\x13")
        assert wait_until(link.read) == b"\x11\x13"
        link.close()
    outlet.close()


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (
            "PermissionError(13, 'A device attached to the system is not functioning.', None, 31)",
            "does not work",
        ),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "Bluetooth device"),
    ],
)
def test_windows_errors_are_named_by_their_number(error, cause):
    assert cause in explain_open_failure(
        "COM5", serial.SerialException(f"could not open port 'COM5': {error}")
    )


def test_rfc2217_hands_over_all_that_has_arrived():
    def serve(listener):
        with listener.accept()[0] as client, serial.serial_for_url("loop://") as port:
            manager = serial.rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while data := client.recv(1000):
                if b"".join(manager.filter(data)):
                    client.sendall(b"x" * 3000)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, args=[listener], daemon=True)
        server.start()
        link = SerialLink(f"rfc2217://127.0.0.1:{listener.getsockname()[1]}", 115_200)
        with pytest.warns(DeprecationWarning):  # noqa: PT030 - pyserial's own, about its threads
            link.open()
        link.write(b"?")
        wait_until(lambda: link._port.in_waiting == 3000)
        assert link.read() == b"x" * 3000
        link.close()
        server.join()


class PairedSocket(socket.socket):
    failure = None

    def connect(self, address):
        self.address = address
        if self.failure:
            raise self.failure


def test_a_tag_by_address_above_the_socket():
    ours, theirs = socket.socketpair()
    radio = PairedSocket(fileno=ours.detach())
    link = RfcommLink(ADDRESS, make_socket=lambda: radio)
    link.open()
    link.write(b"poll")
    assert (radio.address, theirs.recv(10), link.read()) == ((ADDRESS, 1), b"poll", b"")
    theirs.sendall(b"reply")
    theirs.close()
    assert link.read() == b"reply"
    with pytest.raises(LinkError, match="disconnected"):
        link.read()
    link.close()


@pytest.mark.parametrize(
    ("number", "cure"),
    [(errno.ECONNREFUSED, "Pair it"), (errno.EHOSTDOWN, "Switch it on"), (errno.ENETDOWN, "adapter")],
)
def test_each_failure_to_reach_a_tag_names_its_cure(number, cure):
    radio = PairedSocket()
    radio.failure = OSError(number, "")
    link = RfcommLink(ADDRESS, make_socket=lambda: radio)
    with pytest.raises(LinkError, match=cure):
        link.open()
    link.close()


def test_a_python_without_bluetooth_sockets_names_the_port_instead(monkeypatch):
    monkeypatch.delattr(socket, "AF_BLUETOOTH", raising=False)
    with pytest.raises(LinkError, match=r"no Bluetooth sockets.*set port to"):
        make_link(RfTagSettings(address=ADDRESS, user_id=7)).open()


class ResettingBoard:
    """Boots for three times as long as the silence that ends a working link."""

    openings = 0

    def open(self):
        self.openings += 1
        self._ready_s = time.monotonic() + 0.6

    def read(self):
        return b"512\n" * 10 if time.monotonic() > self._ready_s else b""

    def close(self):
        pass


def test_a_board_that_resets_on_opening_is_left_to_boot():
    board = ResettingBoard()
    with running(EmfitSettings(port="x"), link=board, patience=Patience(0.01, 0.2)) as driver:
        wait_until(driver.take)
    assert board.openings == 1
    assert Patience().boot_s > 15


@pytest.mark.parametrize("make_outlet", [LoopbackOutlet, lambda: PtyOutlet(pluggable=True)])
@needs_posix("links that are read without blocking")
def test_fetching_loses_nothing_and_the_thread_takes_over_when_it_stops(make_outlet):
    outlet, events, readers = make_outlet(), [], []
    with running(EmfitSettings(port=outlet.port)) as driver:
        driver.extra_rest_s = 0.02
        driver.tap = lambda *_: readers.append(threading.current_thread())

        def send_until(condition, *, fetch):
            def step():
                outlet.read()
                step.count += 1
                outlet.write(b"%d\n" % step.count)
                if fetch:
                    driver.fetch()
                events.extend(event for delivery in driver.take() for event in delivery.events)
                return condition()

            step.count = send_until.count
            wait_until(step)
            send_until.count = step.count

        send_until.count, here = 0, threading.current_thread()
        send_until(lambda: readers[-10:] == [here] * 10 and events, fetch=True)
        send_until(lambda: readers[-1] is not here, fetch=False)
        send_until(lambda: readers[-3:] == [here] * 3, fetch=True)
        found = samples(events)
        assert found == list(range(found[0], found[-1] + 1))
        outlet.set_plugged(False)
        assert outlet.port in wait_until(lambda: driver.fetch() or driver.problem)
    outlet.close()


class FakePortAudio:
    """Like the real one, it knows only the devices that were there when it started."""

    PortAudioError = OSError

    def __init__(self, *devices):
        self.plugged = [{"name": name, "hostapi": api, "max_input_channels": 1} for name, api in devices]
        self._initialize()
        library = self

        class InputStream:
            def __init__(self, channels, device):
                if not isinstance(device, int) or library.listed[device]["hostapi"] == "busy":
                    raise OSError(device)
                self.device, self.active = device, True

            def abort(self, ignore_errors):
                self.active = False

            def close(self, *_):
                pass

            __enter__ = __exit__ = close

        self.InputStream = InputStream

    def query_devices(self):
        return self.listed

    def _initialize(self):
        self.listed = list(self.plugged)

    def _terminate(self):
        pass


@pytest.fixture
def port_audio(monkeypatch):
    library = FakePortAudio(("USB mic", "busy"), ("USB mic 2", "MME"), ("USB mic", "WASAPI"))
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    monkeypatch.setattr(sound_card, "_state", sound_card._State())
    monkeypatch.setattr(sound_card, "_listed_afresh", lambda: library.plugged)
    return library


def test_an_input_that_each_host_api_offers_opens_by_its_name(port_audio):
    with sound_card.sound_stream("InputStream", device="USB mic") as stream:
        assert stream.device == 2


def test_a_microphone_plugged_in_later_is_found_beside_an_open_stream(port_audio):
    with sound_card.sound_stream("InputStream", device="USB mic") as first:
        port_audio.plugged.append({"name": "Stethoscope", "hostapi": "MME", "max_input_channels": 1})
        assert "Stethoscope" in sound_card.sound_inputs()
        with (
            pytest.raises(OSError, match="Stethoscope"),
            sound_card.sound_stream("InputStream", device="Stethoscope"),
        ):
            pass
        assert not first.active
    with (
        sound_card.sound_stream("InputStream", device="USB mic"),
        sound_card.sound_stream("InputStream", device="Stethoscope") as late,
    ):
        assert late.device == 3


@pytest.mark.skipif(sys.platform != "linux", reason="other systems give a port to one program only")
def test_a_probe_names_another_program_that_reads_the_port():
    with closing(PtyOutlet()) as outlet, subprocess.Popen(["cat", outlet.port]) as reader:
        try:
            wait_until(lambda: other_readers(outlet.port))
            with pytest.raises(LinkError, match=rf"in use by another program: cat \({reader.pid}\)"):
                identify(outlet.port)
        finally:
            reader.kill()
