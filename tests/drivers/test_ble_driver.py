import asyncio
import itertools
import os
import subprocess
import sys
import time

import psutil
import pytest
from bleak.uuids import normalize_uuid_16

from drivers.catalog import make_simulator
from drivers.driver import Patience
from drivers.links import ble_link
from drivers.links import radio as radio_module
from drivers.links.paired import paired_devices
from drivers.links.radio import radio
from drivers.settings import HeartRateSettings, OximeterSettings, StethoscopeSettings
from drivers.simulated.patient import SyntheticPatient
from dsp.signals import Signal
from tests.drivers.fake_bluez import Characteristic, Peripheral, UartPeripheral
from tests.drivers.running import assert_true_to_patient, blocks, gather, running
from tests.drivers.wired import values
from tests.other_systems import needs_linux
from tests.stethoscope import stethoscope
from tests.waiting import wait_until

_numbers = itertools.count(1)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(ble_link, "_SEARCH_S", 0.4)


def add_stethoscope(bluez, seed=0):
    address = f"C4:64:E3:00:11:{next(_numbers):02X}"
    device = stethoscope(SyntheticPatient(seed=seed), only_while_polled=True)
    return bluez.add(UartPeripheral(address, device)), StethoscopeSettings(address=address)


def test_streams_and_comes_back_after_each_loss_without_leaking(bluez):
    peripheral, settings = add_stethoscope(bluez)
    descriptors = []
    with running(settings) as driver:
        for _ in range(4):
            peripheral.in_range = True
            found = blocks(driver, Signal.PCG)
            assert_true_to_patient(found, SyntheticPatient(), 2000)
            descriptors.append(psutil.Process().num_fds())
            peripheral.in_range = False
            wait_until(lambda: "was not found" in (driver.problem or ""))
    assert peripheral.connections == 4
    assert descriptors[-1] <= descriptors[0]
    assert driver.protocol.counts["repeats"] == 0


def test_notifications_that_stop_on_a_live_connection_cause_a_reconnect(bluez):
    peripheral, settings = add_stethoscope(bluez)
    with running(settings) as driver:
        blocks(driver, Signal.PPG)
        peripheral.outlet.notifying = False
        wait_until(lambda: peripheral.connections == 2)
        assert_true_to_patient(blocks(driver, Signal.PPG), SyntheticPatient(), 100)


def test_two_beds_connect_while_a_third_is_searched_for(bluez):
    (_, first), (_, second) = add_stethoscope(bluez, seed=1), add_stethoscope(bluez, seed=2)
    absent = StethoscopeSettings(address="C4:64:E3:FF:FF:FF")
    with running(absent) as searching, running(first) as one, running(second) as two:
        assert_true_to_patient(blocks(one, Signal.PCG), SyntheticPatient(seed=1), 2000)
        assert_true_to_patient(blocks(two, Signal.PCG), SyntheticPatient(seed=2), 2000)
        assert "Switch it on" in wait_until(lambda: searching.problem)


def test_a_device_left_connected_by_a_killed_program_is_taken_over(bluez):
    peripheral, settings = add_stethoscope(bluez)
    bluez.do(lambda: peripheral.change(Connected=True, ServicesResolved=True))
    with running(settings) as driver:
        assert_true_to_patient(blocks(driver, Signal.PCG), SyntheticPatient(), 2000)


def test_a_foreign_device_is_named_as_such(bluez):
    _, settings = add_stethoscope(bluez)
    other = settings.model_copy(update={"service_uuid": "0000180d-0000-1000-8000-00805f9b34fb"})
    with running(other) as driver:
        assert "has no service 0000180d" in wait_until(lambda: driver.problem)


def test_a_missing_or_switched_off_adapter_is_named_and_waited_for(bluez):
    _, settings = add_stethoscope(bluez)
    bluez.set_adapter_present(False)
    with running(settings) as driver:
        wait_until(lambda: "no Bluetooth adapter" in (driver.problem or ""))
        bluez.adapter.values["Powered"] = False
        bluez.set_adapter_present(True)
        wait_until(lambda: "switched off" in (driver.problem or ""))
        bluez.do(lambda: bluez.adapter.change(Powered=True))
        assert blocks(driver, Signal.PCG)


def test_a_scan_that_bluez_has_dropped_is_begun_again_while_another_search_goes_on(bluez, monkeypatch):
    monkeypatch.setattr(radio_module, "_TRUSTED_SCAN_S", 0.3)
    endless = asyncio.run_coroutine_threadsafe(radio().find("C4:64:E3:FF:FF:FF", 600), radio()._loop)
    try:
        wait_until(lambda: bluez.adapter.scanning)
        bluez.adapter.scanning = False  # as when Bluetooth goes off and on
        _, settings = add_stethoscope(bluez)
        with running(settings) as driver:
            assert blocks(driver, Signal.PCG)
    finally:
        endless.cancel()


def test_a_device_that_needs_bonding_is_paired(bluez):
    peripheral, settings = add_stethoscope(bluez)
    peripheral.outlet.locked = True
    with running(settings) as driver:
        assert blocks(driver, Signal.PCG)
    assert peripheral.values["Paired"]


def test_a_thermometer_that_reports_seldom_stays_connected(bluez):
    reading = Characteristic(normalize_uuid_16(0x2A1C), ["indicate"])
    interval = Characteristic(normalize_uuid_16(0x2A21), ["read"], bytes([10, 0]))
    address = "C4:64:E3:00:44:01"
    thermometer = bluez.add(
        Peripheral(address, "Thermometer", {normalize_uuid_16(0x1809): [reading, interval]})
    )
    with running(HeartRateSettings(address=address), patience=Patience(0.01, 0.05, 0.01)) as driver:
        wait_until(lambda: reading.notifying)
        time.sleep(0.5)
        bluez.do(lambda: reading.notify(bytes.fromhex("00 6C0100 FF")))
        ((report,),) = (delivery.events for delivery in wait_until(driver.take))
    assert (report.temp_c, report.current_for_s, thermometer.connections) == (36.4, 22, 1)


def test_an_oximeter_over_ble(bluez):
    settings = OximeterSettings(model="pc60fw", address="C4:64:E3:00:44:02")
    bluez.add(UartPeripheral(settings.address, make_simulator([settings], SyntheticPatient()), "PC-60F"))
    with running(settings) as driver:
        assert values(gather(driver, lambda events: values(events, "spo2")), "spo2")[0] == 97


def test_paired_serial_devices_are_listed(bluez):
    tags = [Peripheral(f"00:19:01:00:00:0{n}", "ACODE-300", {normalize_uuid_16(0x1101): []}) for n in (1, 2)]
    tags[0].values["Paired"] = True
    for tag in tags:
        bluez.add(tag)
    assert paired_devices() == [("00:19:01:00:00:01", "ACODE-300")]


def test_scan_lists_what_is_in_range(bluez):
    _, settings = add_stethoscope(bluez)
    (seen,) = wait_until(lambda: radio().scan(0.3))
    assert (seen.address, seen.name) == (settings.address, "Mouse stethoscope")


@needs_linux("D-Bus")
def test_a_computer_with_no_bluetooth_service(tmp_path):
    script = "from drivers.links.radio import radio; radio().scan(1)"
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/none"}
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert "LinkError: There is no Bluetooth service" in result.stderr
